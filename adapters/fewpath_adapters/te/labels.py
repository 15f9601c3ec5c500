"""Segment routing's arithmetic: a label is a node SID's index into the SRGB of the router that reads it."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import replace

from fewpath_planner.model import LABELS, Network, Router

Srgb = tuple[tuple[int, int], ...]


def srgb(blocks: Iterable[tuple[int | None, int | None]]) -> Srgb:
    """The advertised ranges, once each. RFC 8660, section 2.3, has routers ignore all if one is invalid."""
    found: list[tuple[int, int]] = []
    for first, size in dict.fromkeys(blocks):
        if not first or not size or first not in LABELS or first + size - 1 not in LABELS:
            return ()
        if any(first < other + length and other < first + size for other, length in found):
            return ()
        found.append((first, size))
    return tuple(found)


def label(reader: Router, owner: Router) -> int | None:
    """The label that `reader` takes to mean `owner`."""
    index = owner.node_sid
    if index is None:
        return None
    for first, size in reader.srgb:
        if index < size:
            return first + index
        index -= size
    return None


def stack(network: Network, head: str, segments: Sequence[str]) -> tuple[int, ...] | None:
    """The labels of a list, top first. The head-end reads the first, and each midpoint the next."""
    if not all(name in network.router for name in (head, *segments)):
        return None
    readers = (head, *segments[:-1])
    labels = [label(network.router[a], network.router[b]) for a, b in zip(readers, segments, strict=True)]
    return None if None in labels else tuple(filter(None, labels))


def unusable_sids(network: Network) -> dict[str, str]:
    """The routers whose node SID some router on the way might not forward to them, each with the reason."""
    uses = Counter(router.node_sid for router in network.routers)
    sizes = [(sum(size for _, size in one.srgb), one.name) for one in network.routers if one.srgb]
    room, smallest = min(sizes, default=(0, ""))
    found = {}
    for router in network.routers:
        if router.node_sid is None:
            continue
        if not router.srgb:
            found[router.name] = "it has no SRGB"
        elif uses[router.node_sid] > 1:
            found[router.name] = f"{uses[router.node_sid]} routers have the index {router.node_sid}"
        elif router.node_sid >= room:
            found[router.name] = f"its index {router.node_sid} is beyond the SRGB of {smallest}"
    return found


def without_sids(network: Network, names: Iterable[str]) -> Network:
    dropped = set(names)
    routers = (replace(one, node_sid=None) if one.name in dropped else one for one in network.routers)
    return replace(network, routers=tuple(routers)) if dropped else network
