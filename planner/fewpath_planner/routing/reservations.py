"""The bandwidth that RSVP must find on every link of an LSP before the LSP comes up.

Junos weighs LSPs by what they reserve. It is little, but a link may have none to give. A bypass reserves
nothing, and neither does an IOS XR tunnel, so both cross any link.
"""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Iterable
from dataclasses import replace

from fewpath_planner.deadline import Deadline
from fewpath_planner.model import Link, Lsp, Network
from fewpath_planner.routing.checks import Unmet
from fewpath_planner.routing.names import named
from fewpath_planner.settings import PlanSettings

# For a head-end that does not say: what fewpath writes on Junos by default.
BANDWIDTH_PER_WEIGHT_BPS = 1000
_EXAMPLES = 8


def per_weight_bps(network: Network, head: str) -> float:
    stated = network.router[head].bandwidth_per_weight_bps
    return BANDWIDTH_PER_WEIGHT_BPS if stated is None else stated


def room_bps(link: Link) -> float:
    """The most that one more LSP could reserve."""
    return min(
        (bps for bps in (link.reservable_bps, link.unreserved_bps) if bps is not None), default=math.inf
    )


def full_links(network: Network, needed_bps: float) -> frozenset[str]:
    return frozenset(link.id for link in network.links if room_bps(link) < needed_bps)


def overbooked(network: Network, before: Iterable[Lsp], after: Iterable[Lsp]) -> frozenset[str]:
    """The links that cannot hold what a change adds. New LSPs come up while the old are still there."""
    weights = {lsp.key: lsp.weight or 0 for lsp in before if lsp.links and lsp.is_intact(network)}
    held: dict[str, float] = defaultdict(float)
    added: dict[str, float] = defaultdict(float)
    for (head, _, links), weight in weights.items():
        for link_id in links:
            held[link_id] += weight * per_weight_bps(network, head)
    for lsp in after:
        if (more := (lsp.weight or 0) - weights.get(lsp.key, 0)) > 0 and lsp.is_intact(network):
            for link_id in lsp.links:
                added[link_id] += more * per_weight_bps(network, lsp.head)
    return frozenset(
        link.id
        for link in map(network.link.__getitem__, added)
        if added[link.id] > room_bps(link)
        or (
            added[link.id]
            and link.reservable_bps is not None
            and held[link.id] + added[link.id] > link.reservable_bps
        )
    )


def without(links: frozenset[str], settings: PlanSettings, deadline: Deadline) -> PlanSettings:
    """The settings for another try, in the time that is left, with no new LSP on these links.

    One that is overbooked even so, by a repair that gives an old LSP more weight, is closed altogether.
    """
    given = settings.constraints
    closed_links = given.closed_links | (links & given.no_new_lsps)
    constraints = replace(given, no_new_lsps=given.no_new_lsps | links, closed_links=closed_links)
    left_s = None if settings.time_limit_s is None else max(deadline.left_s(), 1e-3)
    return replace(settings, constraints=constraints, time_limit_s=left_s)


def closed_for_the_sum(network: Network, links: frozenset[str]) -> Unmet:
    some = _some(named(network, links))
    detail = f"no new LSP takes {some}, where the plan's LSPs together could not have reserved enough"
    return Unmet("reservable_bandwidth", detail)


def reservation_warnings(network: Network) -> list[str]:
    needs = {per_weight_bps(network, router.name) for router in network.routers if not router.pseudonode}
    if not (full := full_links(network, max(needs, default=0))):
        return []
    which = "new LSPs that reserve bandwidth, as those of Junos do" if 0 in needs else "new LSPs"
    return [f"Closed to {which}, for lack of reservable bandwidth: {_some(named(network, full))}."]


def _some(links: list[str]) -> str:
    more = f" and {len(links) - _EXAMPLES} more" if len(links) > _EXAMPLES else ""
    return ", ".join(links[:_EXAMPLES]) + more
