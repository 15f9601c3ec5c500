"""Between the planner's segment lists, which name routers, and a router's policies, which hold labels.

A router checks only a list's first label. So a list records where it is meant to go, and is taken to go
there only while its labels are those that the topology calls for.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import replace

import networkx

from fewpath_adapters.routers.device import HeadEndState, SegmentList, Tunnel
from fewpath_adapters.routers.dialects import dialect
from fewpath_adapters.routers.names import GONE, free_name, router_id
from fewpath_adapters.routers.settings import SteeringSettings, Vendor
from fewpath_adapters.te.labels import stack
from fewpath_planner.model import Lsp, ModelError, Network


def to_policies(
    network: Network,
    head: str,
    lists: Iterable[Lsp],
    steering: SteeringSettings,
    state: HeadEndState,
    vendor: Vendor,
    mark: str | None,
) -> Iterator[Tunnel]:
    """One for each tail. One that the head-end holds keeps its name, whatever becomes of its lists."""
    by_tail = defaultdict(list)
    for lsp in lists:
        by_tail[lsp.tail].append(lsp)
    held = {policy.destination: policy for policy in state.tunnels if policy.lists}
    names = {tunnel.name for tunnel in state.tunnels}
    distances = _distances(network, head) if by_tail else {}
    for tail, members in sorted(by_tail.items()):
        destination = router_id(network, tail)
        old = held.get(destination)
        broken = not all(lsp.is_intact(network) for lsp in members)
        if old and broken and _weights(members) == _weights(to_lists(network, head, old)):
            # A broken policy that the plan leaves alone has no right labels to be given.
            yield old
            continue
        name = old.name if old else free_name(steering.prefix, tail, (destination,), names, mark)
        names.add(name)
        stacks = tuple(sorted(_segment_list(network, lsp) for lsp in members))
        metric = distances[tail] + network.router[tail].loopback_metric if tail in distances else None
        policy = Tunnel(name, destination, (), 1, lists=stacks, metric=metric)
        yield dialect(vendor).as_held(policy, steering, old, mark)


def to_lists(network: Network, head: str, policy: Tunnel) -> Iterator[Lsp]:
    """In the policy's order. One with a wrong label goes through a router that is gone, so is not intact."""
    names = {router.router_id: router.name for router in network.routers}
    tail = names.get(policy.destination, GONE + policy.destination)
    for one in policy.lists:
        segments = (*(names.get(midpoint, midpoint) for midpoint in one.midpoints), tail)
        right = stack(network, head, segments)
        if right is None or one.labels != (right[1:] if policy.recursive else right):
            segments = (GONE + ("+".join(segments[:-1]) or tail), tail)
        yield Lsp(head, tail, (), weight=one.weight, segments=segments)


def wrong_labels(network: Network, head: str, policy: Tunnel) -> tuple[SegmentList, ...]:
    """The lists whose labels are not known to lead where they are meant to."""
    both = zip(policy.lists, to_lists(network, head, policy), strict=True)
    return tuple(one for one, lsp in both if lsp.segments[0].startswith(GONE))


def relabeled(
    network: Network, head: str, tunnels: Sequence[Tunnel], spared: Iterable[Tunnel] = ()
) -> tuple[Tunnel, ...]:
    """The tunnels with the labels that their lists need now, except for lists that `spared` has too.

    A list through a router that has lost its SID or SRGB goes. One that the topology cannot judge stays.
    """
    names = {router.router_id: router.name for router in network.routers}
    kept = {(policy.name, one.midpoints, one.labels) for policy in spared for one in policy.lists}

    def mended(policy: Tunnel) -> Iterator[SegmentList]:
        for one in policy.lists:
            segments = [names.get(address, GONE) for address in (*one.midpoints, policy.destination)]
            judged = network.has_node_sids and head in network.router and GONE not in segments
            if not judged or (policy.name, one.midpoints, one.labels) in kept:
                yield one
            elif labels := stack(network, head, segments):
                yield replace(one, labels=labels[1:] if policy.recursive else labels)

    found = ((tunnel, tuple(mended(tunnel))) for tunnel in tunnels)
    return tuple(replace(tunnel, lists=lists) for tunnel, lists in found if lists or not tunnel.lists)


def beside(old: Tunnel, new: Tunnel) -> Tunnel:
    """The policy between make and break: its lists as they are, and the new ones beside them.

    A list that gets other labels has wrong ones, and is replaced at once.
    """
    lists = {one.midpoints: one for one in old.lists}
    for one in new.lists:
        if one.midpoints not in lists or lists[one.midpoints].labels != one.labels:
            lists[one.midpoints] = one
    return replace(old, lists=tuple(sorted(lists.values())))


def _weights(lists: Iterable[Lsp]) -> dict[Sequence[str], int | None]:
    return {lsp.segments: lsp.weight for lsp in lists}


def _segment_list(network: Network, lsp: Lsp) -> SegmentList:
    labels = stack(network, lsp.head, lsp.segments)
    if labels is None or not lsp.weight:
        lack = "a node SID or an SRGB" if labels is None else "a weight"
        raise ModelError(
            f"the list from {lsp.head!r} through {', '.join(map(repr, lsp.segments))} lacks {lack}"
        )
    return SegmentList(tuple(router_id(network, name) for name in lsp.midpoints), labels, lsp.weight)


def _distances(network: Network, head: str) -> Mapping[str, int]:
    """The IGP's, to each router that it reaches."""
    graph = networkx.MultiDiGraph()
    graph.add_node(head)
    graph.add_weighted_edges_from(
        (link.source, link.target, link.metric)
        for link in network.links
        if link.in_spf and (link.source == head or not network.router[link.source].overloaded)
    )
    return {
        name: int(cost) for name, cost in networkx.single_source_dijkstra_path_length(graph, head).items()
    }
