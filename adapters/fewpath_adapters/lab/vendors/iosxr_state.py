"""The operational data of an IOS XR router, after Cisco-IOS-XR-mpls-te-oper and its neighbors."""

from __future__ import annotations

from collections.abc import Mapping

from fewpath_adapters.lab.inventory import Port
from fewpath_adapters.lab.netconf.messages import Element, leaf, nested, node
from fewpath_adapters.lab.vendors import isis
from fewpath_adapters.lab.vendors.vendor import Query, RouterView
from fewpath_planner.model import Link, Network, Router

MODELS = "http://cisco.com/ns/yang/Cisco-IOS-XR-"
_TE = MODELS + "mpls-te-oper"
_ISIS_INSTANCE = "core"


def interface_name(port: Port) -> str:
    return f"HundredGigE0/0/0/{port.number}"


def system_ids(network: Network) -> dict[str, str]:
    """Made from the router id, as operators commonly do: 198.18.0.1 becomes 1980.1800.0001."""
    ids = {}
    for router in network.routers:
        if router.router_id is not None:
            digits = "".join(part.zfill(3) for part in router.router_id.split("."))
            ids[router.name] = f"{digits[:4]}.{digits[4:8]}.{digits[8:]}"
    return ids


def _topology(network: Network) -> Element:
    systems = system_ids(network)
    ids = {
        name: f"{systems[router]}.{circuit:02x}" for name, (router, circuit) in isis.node_ids(network).items()
    }
    leaving = isis.links_by_source(network)
    srlgs = isis.srlg_numbers(network)
    return nested(
        "mpls-te/topology-nodes",
        (
            node(
                "topology-node",
                node("protocol", "isis"),
                node("igp-id", _ISIS_INSTANCE),
                node("area", 2),
                node("topology-node-type", "network" if router.pseudonode else "router"),
                node("igp-node-id", ids[router.name]),
                _segment_routing(router),
                leaf("topology-node-te-router-id", router.router_id),
                node("topology-node-overloaded", str(router.overloaded).lower()),
                (_link(link, ids[link.target], srlgs) for link in leaving[router.name]),
            )
            for router in network.routers
            if router.name in ids
        ),
        xmlns=_TE,
    )


def _segment_routing(router: Router) -> Element | None:
    """The model has room for one range of the SRGB."""
    if not router.srgb:
        return None
    first, size = router.srgb[0]
    values = node("segment-id", router.node_sid or 0), node("srgb-start", first), node("srgb-size", size)
    return node("topology-node-sid-and-srbg", values)


def _te_topology(router: RouterView) -> Element:
    return router.te_database(_topology) if router.runs_rsvp else _topology(Network((), ()))


def _link(link: Link, neighbor: str, srlgs: Mapping[str, int]) -> Element:
    if link.source_address is None:
        return node(
            "topology-node-link",
            node("topology-link-type", "broadcast"),
            node("topology-link-neighbor-system-id", neighbor),
            node("topology-link-te-metric", 0),
            node("topology-link-igp-metric", 0),
        )
    return node(
        "topology-node-link",
        node(
            "topology-link-bandwidth",
            _bandwidths(link),
            node("bandwidth-migration-mode", "rrr-dste-mode-prestandard"),
        ),
        node("topology-link-type", "p2p" if link.target_address else "broadcast"),
        node("topology-link-interface-address", link.source_address),
        node("topology-link-neighbor-address", link.target_address or "0.0.0.0"),
        node("topology-link-neighbor-system-id", neighbor),
        node("topology-link-te-metric", isis.te_metric(link)),
        node("topology-link-igp-metric", link.metric),
        leaf("topology-link-uni-delay", isis.delay_us(link)),
        (
            nested("topology-link-extended-affinity-bit/entry", (link.colors >> bit) % 2**32)
            for bit in range(0, link.colors.bit_length(), 32)
        ),
        (
            node("shared-risk-link-group", node("shared-risk-group", srlgs[name]), node("srlg-name", name))
            for name in link.srlgs
        ),
    )


def _bandwidths(link: Link) -> Element:
    prefix = "topology-link-prestandard-bandwidth"
    available = (
        nested(f"{prefix}-available-global/entry", int(isis.unreserved_bps(link) / 1000))
        for _priority in range(0 if link.unreserved_bps is None else 8)
    )
    return node(
        "topology-link-bandwidth-prestandard",
        node(f"{prefix}-physical", round(link.capacity_bps / 1000)),
        node(f"{prefix}-reservation-global", round(isis.reservable_bps(link) / 1000)),
        available,
    )


def _host_names(network: Network) -> Element:
    names = (
        node("host-name", node("system-id", system_id), node("host-name", name))
        for name, system_id in system_ids(network).items()
    )
    return nested(
        "isis/instances/instance",
        node("instance-name", _ISIS_INSTANCE),
        node("host-names", names),
        xmlns=MODELS + "clns-isis-oper",
    )


def _tunnel_heads(router: RouterView) -> Element:
    heads = (
        node(
            "tunnel-head",
            node("tunnel-name", lsp.interface),
            node("operational-state", "operational-up" if lsp.up else "operational-down"),
            node("signaled-name", lsp.name),
            node("is-auto-backup", "false"),
            nested("destination/destination-address", lsp.destination or "0.0.0.0"),
        )
        for lsp in router.lsps()
    )
    return nested("mpls-te/p2p-p2mp-tunnel/tunnel-heads", heads, xmlns=_TE)


def _interface_indexes(router: RouterView) -> Element:
    indexes = (
        node(
            "interface-index",
            node("interface-index", port.if_index),
            node("interface-name", interface_name(port)),
        )
        for port in router.ports
    )
    return nested("snmp/interface-indexes", indexes, xmlns=MODELS + "snmp-agent-oper")


def _statistics(router: RouterView) -> Element:
    interfaces = (
        node(
            "interface",
            node("interface-name", interface_name(port)),
            nested("latest/generic-counters/bytes-sent", router.sent_octets(port)),
        )
        for port in router.ports
    )
    return nested("infra-statistics/interfaces", interfaces, xmlns=MODELS + "infra-statsd-oper")


QUERIES = (
    Query("get/mpls-te/topology-nodes", "get-topology", _te_topology),
    Query("get/mpls-te/p2p-p2mp-tunnel", "get-lsps", _tunnel_heads),
    Query("get/infra-statistics", "get-counters", _statistics),
    Query("get/snmp", "get", _interface_indexes),
    Query("get/isis", "get", lambda router: router.te_database(_host_names)),
)
