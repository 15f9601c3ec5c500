"""What FRR's TE database means, whether it comes from a router or from a file."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from typing import Any, NamedTuple

import networkx

from fewpath_adapters.te.labels import Srgb, srgb

# What FRR 8.4 advertises for a 10G port without `max-bw`: 10^10 modulo 2^32, in bytes.
OVERFLOWED_BYTES_PER_S = 176258176
# The flags of a prefix SID that is a label and no index: V and L, in IS-IS and in OSPF alike.
_ABSOLUTE = 0x0C
_NO_PHP = 0x20


class SegmentRouting(NamedTuple):
    node_sid: int | None
    srgb: Srgb
    max_sid_depth: int | None


def bits_per_s(bytes_per_s: float) -> float:
    """The IGP carries a 32-bit float, which turns 100G into 99,999,997,952."""
    return float(f"{bytes_per_s * 8:.6g}")


def segment_routing(vertex: Mapping[str, Any], subnets: Iterable[Mapping[str, Any]]) -> SegmentRouting:
    """What is not as it should be counts as absent, which closes the router to policies."""
    own, loopback = _section(vertex), f"{vertex.get('router-id')}/32"
    sids = (
        _section(subnet)
        for subnet in subnets
        if subnet.get("subnet-id") == loopback
        and subnet.get("vertex-id") == vertex.get("vertex-id")
        and subnet.get("status") != "Delete"
    )
    indexes = (
        _number(sid.get("pref-sid")) for sid in sids if _number(sid.get("algo", 0)) == 0 and _is_index(sid)
    )
    block = srgb([(_number(own.get("srgb-lower")), _number(own.get("srgb-size")))])
    return SegmentRouting(next(indexes, None), block, _number(own.get("msd")) or None)


def popped_early(links: Iterable[tuple[str, str, int]]) -> set[str]:
    """The routers whose label FRR may pop too soon, given each link's source, target and metric.

    Where a link to a router ties with a path of several hops, FRR 8.4 pops its label on both. Failures only
    lengthen paths, so a link that is shorter than every such path never ties.
    """
    graph = networkx.MultiDiGraph()
    graph.add_weighted_edges_from(links)
    longest = max((metric for _, _, metric in graph.edges(data="weight")), default=0)
    near = dict(networkx.all_pairs_dijkstra_path_length(graph, cutoff=longest))
    return {
        target
        for source, target, metric in graph.edges(data="weight")
        for _, first, cost in graph.edges(source, data="weight")
        if first != target and cost + near[first].get(target, metric) <= metric
    }


def keeps_its_label(subnet: Mapping[str, Any]) -> bool:
    """Whether an IS-IS prefix SID has `no-php-flag`, so that nobody but its owner pops it."""
    return bool(int(str(_section(subnet).get("flags", "0")), 16) & _NO_PHP)


def _section(entry: Mapping[str, Any]) -> Mapping[str, Any]:
    found = entry.get("segment-routing")
    return found if isinstance(found, dict) else {}


def _number(value: object) -> int | None:
    text = str(value).removesuffix(".0")
    return int(text) if text.isascii() and text.isdigit() and len(text) < 10 else None


def _is_index(sid: Mapping[str, Any]) -> bool:
    try:
        return not int(str(sid.get("flags", "0")), 16) & _ABSOLUTE
    except ValueError:
        return False
