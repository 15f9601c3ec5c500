"""Label switching: where a stack of node SIDs takes a packet, as each router on the way reads it.

None of the daemon's label arithmetic is used here, so that a mistake in it shows in the counters.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from itertools import count

from fewpath_planner.model import Network

# Seven blocks in turn, so that neighbors seldom share one and a label from the wrong block means nothing.
_FIRST_LABELS = range(16000, 86000, 10000)
_BLOCK_SIZE = 8000


def with_segment_routing(network: Network) -> Network:
    """The network as it is if it states node SIDs and SRGBs. Otherwise every router gets what it lacks."""
    if network.has_node_sids and any(router.srgb for router in network.routers):
        return network
    numbers = count(1)
    routers = []
    for router in network.routers:
        if not router.pseudonode:
            number = next(numbers)
            block = _FIRST_LABELS[(number - 1) % len(_FIRST_LABELS)], _BLOCK_SIZE
            sid = router.node_sid if network.has_node_sids else number
            router = replace(router, node_sid=sid, srgb=router.srgb or (block,))
        routers.append(router)
    return replace(network, routers=tuple(routers))


def label_at(network: Network, reader: str, owner: str) -> int | None:
    """The label under which the reader forwards to the owner."""
    index, passed = network.router[owner].node_sid, 0
    for first, size in network.router[reader].srgb:
        if index is not None and passed <= index < passed + size:
            return first + index - passed
        passed += size
    return None


def meanings(network: Network, head: str, labels: Sequence[int]) -> tuple[str, ...]:
    """The router that each label stands for, up to the first that its reader does not know."""
    routers = [head]
    for label in labels:
        owner = next((name for name in network.router if label_at(network, routers[-1], name) == label), None)
        if owner is None:
            break
        routers.append(owner)
    return tuple(routers[1:])


def visits(network: Network, head: str, labels: Sequence[int]) -> tuple[str, ...]:
    """The ends of the segments that a packet completes. It is dropped where a label has no route."""
    routers = [head]
    for owner in meanings(network, head, labels):
        if owner not in network.reached_from(routers[-1]):
            break
        routers.append(owner)
    return tuple(routers[1:])
