"""What a Junos router answers to `show` RPCs, after junos-rpc-ted.yang and junos-rpc-mpls.yang."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterator
from decimal import Decimal

from fewpath_adapters.lab.inventory import Port
from fewpath_adapters.lab.netconf.messages import Element, leaf, nested, node
from fewpath_adapters.lab.vendors import isis
from fewpath_adapters.lab.vendors.vendor import HeldLsp, Query, RouterView
from fewpath_planner.model import Link, Network, Router

_ROUTING = "http://xml.juniper.net/junos/24.4R1/junos-routing"
_INTERFACE = "http://xml.juniper.net/junos/24.4R1/junos-interface"
_NO_ADDRESS = "0.0.0.0"


def interface_name(port: Port) -> str:
    return f"et-0/0/{port.number}"


def _te_database(network: Network) -> Element:
    ids = {
        name: f"{router}.{circuit:02x}" + ("" if circuit else f"({network.router[router].router_id})")
        for name, (router, circuit) in isis.node_ids(network).items()
    }
    leaving = isis.links_by_source(network)
    arriving = Counter(link.target for link in network.links)
    return node(
        "ted-database-information",
        node(
            "ted-database-summary",
            node("ted-database-iso-count", len(ids)),
            node("ted-database-inet-count", sum(not router.pseudonode for router in network.routers)),
        ),
        (
            node(
                "ted-database",
                node("ted-database-id", ids[router.name]),
                leaf("ted-database-id-overload", "Overload" if router.overloaded else None),
                node("ted-database-type", "Net" if router.pseudonode else "Rtr"),
                node("ted-database-link-in", arriving[router.name]),
                node("ted-database-link-out", len(leaving[router.name])),
                node("ted-database-protocol", "IS-IS(2)"),
                (_te_link(link, ids[link.target], router.pseudonode) for link in leaving[router.name]),
                _segment_routing(router),
            )
            for router in network.routers
            if router.name in ids
        ),
        xmlns=_ROUTING,
    )


def _segment_routing(router: Router) -> Iterator[Element]:
    if router.node_sid is not None:
        yield nested(
            "ted-prefixes/ted-prefix",
            node("ted-prefix-address", router.router_id),
            node("ted-prefix-length", 32),
            node("ted-prefix-igp-metric", router.loopback_metric),
            node(
                "ted-prefix-sid",
                node("ted-prefix-sid-index", router.node_sid),
                node("ted-prefix-sid-algo", 0),
            ),
        )
    if router.srgb:
        block = "ted-spring-srgb-block"
        yield node(
            "ted-spring-capability",
            (
                node(block, node(f"{block}-start", first), node(f"{block}-range", size))
                for first, size in router.srgb
            ),
        )
    if router.max_sid_depth is not None:
        depth = node("ted-node-msd-type", 1), node("ted-node-msd-value", router.max_sid_depth)
        yield nested("ted-node-msd-types/ted-node-msd-entry", depth)


def _te_link(link: Link, neighbor: str, from_lan: bool) -> Element:
    ends = (
        node("ted-link-to", neighbor),
        node("ted-link-local-address", link.source_address or _NO_ADDRESS),
        node("ted-link-remote-address", _NO_ADDRESS if from_lan else link.target_address or _NO_ADDRESS),
    )
    if from_lan:
        return node("ted-link", ends, node("ted-link-metric", 0))
    return node(
        "ted-link",
        ends,
        node("ted-link-metric", isis.te_metric(link)),
        node("ted-link-igp-metric", link.metric),
        leaf("ted-link-avg-delay", isis.delay_us(link)),
        node("ted-link-static-bandwidth", _bandwidth(link.capacity_bps)),
        node("ted-link-reservable-bandwidth", _bandwidth(isis.reservable_bps(link))),
        node("ted-link-avail-bw7", f"[7] {_bandwidth(isis.unreserved_bps(link))} ")
        if link.unreserved_bps is not None
        else None,
        nested("admin-groups/color", hex(link.colors % 2**32)) if link.colors else None,
        node("ted-link-srlg", (node("srlg-name", name) for name in link.srlgs)) if link.srlgs else None,
    )


def _bandwidth(bps: float) -> str:
    """Text such as 2.488Gbps. The schema says int32, but this is what routers send."""
    unit, size = next(
        (unit, size) for unit, size in (("G", 10**9), ("M", 10**6), ("", 1)) if bps >= size or size == 1
    )
    return f"{(Decimal(round(bps)) / size).normalize():f}{unit}bps"


def _lsp_information(router: RouterView) -> Element:
    lsps = router.lsps()
    return nested(
        "mpls-lsp-information/rsvp-session-data",
        node("session-type", "Ingress"),
        node("count", len(lsps)),
        (_session(lsp, router.router_id) for lsp in lsps),
        xmlns=_ROUTING,
    )


def _session(lsp: HeldLsp, router_id: str) -> Element:
    return nested(
        "rsvp-session/mpls-lsp",
        node("destination-address", lsp.destination),
        node("source-address", router_id if lsp.up else _NO_ADDRESS),
        node("lsp-state", "Up" if lsp.up else "Dn"),
        node("route-count", 0),
        node("name", lsp.name),
    )


def _policy_information(router: RouterView) -> Element:
    policies = (
        node(
            "spring-te-lsp",
            node("stl-dest-address", policy.destination + (f"-{policy.color}<c>" if policy.color else "")),
            node("stl-lsp-state", "Up" if policy.up else "Down"),
            node("stl-lsp-name", policy.name),
            (
                node(
                    "stl-path",
                    node("stl-path-name", one.name),
                    node("stl-path-state", "Up" if one.valid else "Down"),
                )
                for one in policy.lists
            ),
        )
        for policy in router.policies()
    )
    return node("spring-te-lsp-information", policies, xmlns=_ROUTING)


def _interface_information(router: RouterView) -> Element:
    return node(
        "interface-information",
        (_interface(port, router.sent_octets(port)) for port in router.ports),
        xmlns=_INTERFACE,
    )


def _interface(port: Port, sent_octets: int) -> Element:
    # Junos puts values on lines of their own in this reply.
    return node(
        "physical-interface",
        node("name", f"\n{interface_name(port)}\n"),
        node(
            "logical-interface",
            node("name", f"\n{interface_name(port)}.0\n"),
            node("snmp-index", f"\n{port.if_index}\n"),
            nested("traffic-statistics/output-bytes", f"\n{sent_octets}\n"),
            node(
                "address-family",
                node("address-family-name", "\ninet\n"),
                nested("interface-address/ifa-local", f"\n{port.address}\n"),
            ),
        ),
    )


def _commit_information(router: RouterView) -> Element:
    pending = [node("rollback-pending", "rollback pending")] if router.pending else []
    return node("commit-information", node("commit-history", node("sequence-number", "0"), *pending))


def _routing_engines(router: RouterView) -> Element:
    return node("route-engine-information", (nested("route-engine/slot", slot) for slot in "01"))


QUERIES = (
    Query("get-route-engine-information", "get", _routing_engines),
    Query("get-commit-information", "get", _commit_information),
    Query("get-ted-database-information", "get-topology", lambda router: router.te_database(_te_database)),
    Query("get-mpls-lsp-information", "get-lsps", _lsp_information),
    Query("get-spring-te-lsp-information", "get-lsps", _policy_information),
    Query("get-interface-information", "get-counters", _interface_information),
)
