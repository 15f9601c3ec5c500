"""The TE database, checked against IS-IS's own.

The TE database leaves out the overload bit, LANs, and every link without `link-params`. The IGP uses those
all the same, so a model without them would be wrong, and nothing in the TE database would show it.
"""

from __future__ import annotations

import re
from collections import Counter, defaultdict
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Any

from fewpath_adapters.markup import address, printable
from fewpath_adapters.routers.device import RouterError
from fewpath_adapters.routers.frr.shell import Shell, show
from fewpath_adapters.te.database import TeLink, TeNode
from fewpath_adapters.te.frr import (
    OVERFLOWED_BYTES_PER_S,
    bits_per_s,
    keeps_its_label,
    popped_early,
    segment_routing,
)

_LSP = re.compile(r"(\S+)\.([0-9a-f]{2})-([0-9a-f]{2}) .* [01]/[01]/([01])")
_NEIGHBOR = re.compile(r"  Extended Reachability: ([0-9a-f.]{14})\.([0-9a-f]{2}) ")
_ROUTER_ID = re.compile(r"  (?:TE Router ID|Router Capability): ([0-9.]+)")
_POPPED_EARLY = (
    "taken to have no node SID until it has no-php-flag, since FRR pops a label too soon where a link ties "
    "with a longer path"
)


@dataclass
class _Advertised:
    """What one router says in all its fragments of one level."""

    name: str
    overloaded: bool
    router_id: str | None = None
    neighbors: Counter[str] = field(default_factory=Counter)
    """By system id."""


def read_te_database(shell: Shell) -> list[TeNode]:
    (document,), text = show(shell, ["isis mpls-te database"], ["isis database detail"])
    database = document.get("ted") or {}
    if not database.get("vertices"):
        raise RouterError("its TE database is empty; set `mpls-te on` under `router isis`")
    advertised = _advertised(text)
    overloaded = {one.router_id for one in advertised if one.overloaded}
    links = defaultdict(list)
    for edge in database.get("edges", ()):
        link = _link(edge)
        # A dual-stack link has an edge for each family.
        if link.local_address and "remote-vertex-id" in edge and edge.get("status") != "Delete":
            links[edge.get("local-vertex-id")].append(link)
    subnets = [one for one in database.get("subnets", ()) if "segment-routing" in one]
    nodes = [
        TeNode(
            str(vertex["vertex-id"]),
            printable(vertex.get("name", "")) or None,
            router_id := address(vertex.get("router-id", "")),
            overloaded=router_id is not None and router_id in overloaded,
            links=tuple(links[vertex["vertex-id"]]),
            **segment_routing(vertex, subnets)._asdict(),
        )
        for vertex in database["vertices"]
    ]
    _refuse_gaps(nodes, advertised, database)
    at_risk = popped_early((one.key, link.to, link.igp_metric or 0) for one in nodes for link in one.links)
    safe = {one["subnet-id"] for one in subnets if keeps_its_label(one)}
    return [
        replace(node, node_sid=None, warning=_POPPED_EARLY)
        if node.node_sid is not None and node.key in at_risk and f"{node.router_id}/32" not in safe
        else node
        for node in nodes
    ]


def _link(edge: Mapping[str, Any]) -> TeLink:
    attributes = edge.get("edge-attributes", {})
    bytes_per_s = float(attributes.get("max-link-bandwidth", 0))
    numbers = (edge.get("metric"), attributes.get("te-metric"), attributes.get("delay"))
    igp_metric, te_metric, delay_us = (None if one is None else int(one) for one in numbers)
    return TeLink(
        str(edge.get("remote-vertex-id")),
        address(attributes.get("local-address", "")),
        address(attributes.get("remote-address", "")),
        igp_metric=igp_metric,
        te_metric=te_metric,
        bandwidth_bps=bits_per_s(bytes_per_s) if 0 < bytes_per_s != OVERFLOWED_BYTES_PER_S else None,
        delay_us=delay_us,
        srlgs=tuple(str(int(group["srlg"])) for group in attributes.get("srlgs", ())),
    )


def _advertised(text: str) -> list[_Advertised]:
    """Fragments follow their first, which alone has a valid overload bit."""
    routers, current = [], _Advertised("", False)
    for line in text.splitlines():
        if match := _LSP.fullmatch(line.rstrip()):
            if match[3] == "00":
                current = _Advertised(printable(match[1]), match[4] == "1")
                if match[2] == "00":
                    routers.append(current)
        elif match := _ROUTER_ID.match(line):
            current.router_id = current.router_id or match[1]
        elif match := _NEIGHBOR.match(line):
            if match[2] != "00":
                raise RouterError(
                    f"{current.name} is on a LAN, which FRR's TE database does not show; set "
                    "`isis network point-to-point` on its backbone links, or give topology.file"
                )
            current.neighbors[match[1]] += 1
    return routers


def _refuse_gaps(nodes: list[TeNode], advertised: list[_Advertised], database: Mapping[str, Any]) -> None:
    """Only links that both ends advertise count: a dead router's last words stay for twenty minutes."""
    if not advertised:
        raise RouterError("`show isis database detail` lists no router")
    keys = {one["advertised-router"]: str(one.get("vertex-id")) for one in database.get("subnets", ())}
    by_id = {node.router_id: node.key for node in nodes if node.router_id}
    in_igp: Counter[tuple[str, str]] = Counter()
    for one in advertised:
        if one.neighbors and one.router_id not in by_id:
            raise RouterError(f"{one.name} is not in the TE database; set `mpls-te router-address` there")
        own = by_id.get(one.router_id or "", "")
        in_igp |= {(own, keys.get(system, system)): count for system, count in one.neighbors.items()}
    in_te = Counter((node.key, link.to) for node in nodes for link in node.links)
    names = {node.key: node.host_name or node.key for node in nodes}
    for (here, there), count in sorted(in_igp.items()):
        if min(count, in_igp[there, here]) > in_te[here, there]:
            raise RouterError(
                f"IS-IS has a link from {names[here]} to {names[there]} that the TE database lacks; give "
                "it an IPv4 address and `link-params`, then take it down and up again"
            )
