"""The TE database as a controller would serve it. Every lab router answers, though no real one does."""

from __future__ import annotations

from collections.abc import Mapping

from fewpath_adapters.lab.inventory import ports_by_router
from fewpath_adapters.lab.netconf.messages import Element, leaf, nested, node
from fewpath_adapters.lab.vendors import isis
from fewpath_adapters.lab.vendors.vendor import Query
from fewpath_planner.model import Link, Network, Router

_NETWORK = "urn:ietf:params:xml:ns:yang:ietf-network"
_TOPOLOGY = "urn:ietf:params:xml:ns:yang:ietf-network-topology"
_TE = "urn:ietf:params:xml:ns:yang:ietf-te-topology"


def _networks(network: Network) -> Element:
    """Ids are numbers, because the model wants URIs and names may be anything."""
    ids = {router.name: f"node-{number}" for number, router in enumerate(network.routers)}
    ports = ports_by_router(network)
    srlgs = isis.srlg_numbers(network)
    return nested(
        "networks/network",
        node("network-id", "lab"),
        node("network-types", node("te-topology", xmlns=_TE)),
        (
            _node(router, ids[router.name], [port.address for port in ports.get(router.name, ())])
            for router in network.routers
        ),
        (_link(link, number, ids, srlgs) for number, link in enumerate(network.links)),
        xmlns=_NETWORK,
    )


def _node(router: Router, node_id: str, addresses: list[str]) -> Element:
    if router.router_id is None:
        return nested("node/node-id", node_id)
    return node(
        "node",
        node("node-id", node_id),
        (
            node(
                "termination-point",
                node("tp-id", address),
                node("te-tp-id", address, xmlns=_TE),
                xmlns=_TOPOLOGY,
            )
            for address in dict.fromkeys(addresses)
        ),
        node("te-node-id", router.router_id, xmlns=_TE),
        nested("te/te-node-attributes/name", router.name, xmlns=_TE),
    )


def _link(link: Link, number: int, ids: Mapping[str, str], srlgs: Mapping[str, int]) -> Element:
    unreserved = nested("te-bandwidth/generic", round(isis.unreserved_bps(link) / 8))
    groups = link.colors.to_bytes((link.colors.bit_length() + 7) // 8).hex(":")
    attributes = node(
        "te-link-attributes",
        leaf("administrative-group", groups or None),
        nested("max-resv-link-bandwidth/te-bandwidth/generic", round(isis.reservable_bps(link) / 8)),
        None
        if link.unreserved_bps is None
        else node("unreserved-bandwidth", node("priority", 7), unreserved),
        nested("max-link-bandwidth/te-bandwidth/generic", round(link.capacity_bps / 8)),
        node("te-default-metric", isis.te_metric(link)),
        leaf("te-delay-metric", isis.delay_us(link)),
        node("te-igp-metric", link.metric),
        node("te-srlgs", (node("value", srlgs[name]) for name in link.srlgs)) if link.srlgs else None,
    )
    return node(
        "link",
        node("link-id", f"link-{number}"),
        node("source", node("source-node", ids[link.source]), leaf("source-tp", link.source_address)),
        node("destination", node("dest-node", ids[link.target]), leaf("dest-tp", link.target_address)),
        node("te", attributes, node("oper-status", "up"), xmlns=_TE),
        xmlns=_TOPOLOGY,
    )


QUERY = Query("get/networks", "get-topology", lambda router: router.te_database(_networks))
