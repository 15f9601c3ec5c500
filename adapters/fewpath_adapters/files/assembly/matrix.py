"""Makes a matrix of a draft's demands: finds their routers, adds up repeats, and drops self-demands."""

from __future__ import annotations

import math
from collections.abc import Mapping

from fewpath_adapters.files.draft import Draft, Place, describe
from fewpath_adapters.files.units import format_rate
from fewpath_adapters.files.wording import count, quoted, suggestion
from fewpath_planner.model import Matrix, Network, Pair, as_estimate, with_unsteerable

# A million times any backbone's traffic, and far enough from overflow that sums stay finite.
_MAX_DEMAND_BPS = 1e21
# A real matrix that chance confines to neighbors less often than this is taken for link counters.
_UNLIKELY = 0.01
LINK_LOADS_HINT = "give them to 'fewpath plan' with --link-loads, which estimates a matrix from them"


def build_matrix(draft: Draft, network: Network, numbers: Mapping[str, str] | None = None) -> Matrix:
    """`numbers` gives the router behind each number, for formats that do not use names."""
    demands = draft.demands or []
    routers = {router.name: router.name for router in network.routers if not router.pseudonode}
    known = routers if numbers is None else {key: name for key, name in numbers.items() if name in routers}
    matrix: dict[Pair, float] = {}
    repeats: dict[Pair, list[float]] = {}
    first_repeat: Place = 0
    local = []
    for head, tail, rate_bps, place in demands:
        if head not in known or tail not in known:
            for end in (head, tail):
                known[end] = known.get(end) or _find(draft, network, numbers, end, place)
        if rate_bps > _MAX_DEMAND_BPS:
            raise draft.error(
                f"the demand of {rate_bps:g} bit/s is beyond any network; check its unit", place
            )
        pair = known[head], known[tail]
        if not rate_bps:
            continue
        if pair[0] == pair[1]:
            local.append(rate_bps)
        elif pair in matrix:
            repeats.setdefault(pair, [matrix[pair]]).append(rate_bps)
            first_repeat = first_repeat or place
        else:
            matrix[pair] = rate_bps
    # fsum, so that the order of the lines cannot change the last digit.
    matrix.update((pair, math.fsum(rates)) for pair, rates in repeats.items())
    draft.check_unitless("traffic", min((link.capacity_bps for link in network.links), default=0.0))
    if repeats:
        draft.warn(
            f"added up the demands of {count(len(repeats), 'pair')} listed more than once "
            f"(first at {describe(first_repeat)})"
        )
    if local:
        draft.warn(
            f"left out {count(len(local), 'demand')} from a router to itself "
            f"({format_rate(math.fsum(local))} in all), since such traffic crosses no link"
        )
    if draft.estimate:
        draft.warn("these demands are an estimate from link loads, not a measurement")
    elif _looks_like_link_loads(draft, network, matrix):
        draft.warn(
            "every demand is between two neighbors, so these may be the loads of links, and not traffic from "
            f"where it enters the network to where it leaves; if so, {LINK_LOADS_HINT}"
        )
    if not matrix:
        draft.warn("the matrix is empty: it holds no traffic between two routers")
    parts: dict[Pair, list[float]] = {}
    for head, tail, part_bps, _ in draft.unsteerable:
        parts.setdefault((known[head], known[tail]), []).append(part_bps)
    matrix = as_estimate(dict(sorted(matrix.items())), draft.estimate)
    return with_unsteerable(matrix, {pair: math.fsum(parts[pair]) for pair in parts})


def _looks_like_link_loads(draft: Draft, network: Network, matrix: Matrix) -> bool:
    neighbors = {(link.source, link.target) for link in network.links}
    if not matrix or not all(pair in neighbors for pair in matrix):
        return False
    routers = len(network.routers)
    by_chance = (len(neighbors) / (routers * (routers - 1))) ** len(set(map(frozenset, matrix)))
    return draft.headed_as_loads or by_chance < _UNLIKELY


def _find(draft: Draft, network: Network, numbers: Mapping[str, str] | None, name: str, place: Place) -> str:
    """The one router that has this router id, or this name in another letter case."""
    if numbers is not None:
        if name in numbers:
            raise draft.error(
                f"the demand names unknown router {quoted(numbers[name])} (number {name})", place
            )
        cause = f"the demand names unknown router {quoted(name)}; the numbers end at {len(numbers) - 1}"
        raise draft.error(cause, place)
    routers = [router for router in network.routers if not router.pseudonode]
    matches = [
        router.name
        for router in routers
        if name == router.router_id or name.casefold() == router.name.casefold()
    ]
    if len(matches) == 1:
        return matches[0]
    names = [router.name for router in routers]
    hint = suggestion(name, names) or f"; the topology has {', '.join(map(quoted, names[:3]))} and so on"
    raise draft.error(f"the demand names unknown router {quoted(name)}{hint}", place)
