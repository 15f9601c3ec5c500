"""Which midpoints the constraints allow a pair.

A segment spreads over all its shortest paths, so a rule holds for it only if it holds on every one.
The operator's rules are about the intact network, as they are for LSPs, whose bypasses go anywhere.
"""

from __future__ import annotations

import math
from collections.abc import Iterator
from functools import cached_property

import numpy as np

from fewpath_planner.lp.paths import steerable_pairs
from fewpath_planner.routing.checks import DELAY_SLACK_MS
from fewpath_planner.routing.drains import drained_links
from fewpath_planner.routing.evaluate import Evaluator
from fewpath_planner.routing.failures import both_directions
from fewpath_planner.routing.graph import Bools, Floats, Ints, entries
from fewpath_planner.routing.igp import Igp
from fewpath_planner.routing.labels import segment_ends, shallow_routers, unlabeled_routers


class MidpointRules:
    """The operator's constraints on segment lists, and three of the model's own.

    No midpoint is overloaded. No segment meets a router without segment routing, in any scenario. And no
    failure but the midpoint's own cuts a segment unless it cuts the pair off too: then a list's load under
    link failures is linear in its share, which the bound rests on, and no traffic is lost beyond a midpoint.
    """

    def __init__(self, evaluator: Evaluator) -> None:
        graph, network, igp = evaluator.graph, evaluator.network, evaluator.igp
        constraints = evaluator.settings.constraints
        self._size, self._rerouting = graph.size, evaluator.rerouting
        self.ends = graph.among(segment_ends(network, constraints))
        self.shallow = graph.among(shallow_routers(network))
        unlabeled = graph.among(unlabeled_routers(network, constraints))
        self.unlabeled = self._rerouting.takes(unlabeled[graph.source])
        """By pair: whether its route meets a router that has no labels, in some scenario."""
        self.steerable = steerable_pairs(graph, constraints) & ~self.unlabeled
        self.steerable &= np.outer(self.ends, ~self.shallow).ravel()

        closed = graph.among(constraints.closed_routers)
        links = np.zeros((3, graph.link_count))
        links[0, list(graph.path(both_directions(network, constraints.closed_links)))] = 1
        links[1, list(graph.path(drained_links(network, constraints, network.link)))] = 1
        links[2] = closed[graph.source] | closed[graph.target]
        crossing = [igp.shares @ row > 0 for row in links]
        self._crossing = [
            ("closed_links", "crosses a closed link", crossing[0]),
            ("drained_metric", "crosses a drained link", crossing[1]),
            ("closed_routers", "touches a closed router", crossing[2]),
        ]
        self.open: Bools = igp.reachable & ~self.unlabeled & ~np.any(crossing, axis=0)
        """By pair: whether a list may have it as a segment."""
        self.open[:: graph.size + 1] = False
        self._midpoints = self.ends & ~graph.overloaded & ~closed

        # A LAN is one hop, and has the delay of the link into it.
        from_lan = graph.pseudonode[graph.source]
        delay_ms = np.array([math.inf if link.delay_ms is None else link.delay_ms for link in network.links])
        delay_ms[from_lan & np.isinf(delay_ms)] = 0
        self._bounds: list[tuple[str, str, Floats, float]] = []
        if (hops := constraints.max_hops) is not None:
            self._bounds.append(
                ("max_hops", f"has more than {hops} hops", longest(igp, 1.0 * ~from_lan), hops)
            )
        if (most_ms := constraints.max_delay_ms) is not None:
            what = f"is not known to stay within {most_ms} ms"
            self._bounds.append(("max_delay_ms", what, longest(igp, delay_ms), most_ms + DELAY_SLACK_MS))

    def segments(self, pair: int) -> tuple[Ints, Ints]:
        """By midpoint, the pair numbers of the first segment and of the second."""
        tail, head = divmod(pair, self._size)
        midpoints = np.arange(self._size)
        return midpoints * self._size + head, tail * self._size + midpoints

    def allowed(self, pair: int) -> Bools:
        """By midpoint."""
        first, second = self.segments(pair)
        allowed: Bools = self._midpoints & self.open[first] & self.open[second] & ~self.fragile(pair)
        for _, _, of_pair, most in self._bounds:
            allowed &= of_pair[first] + of_pair[second] <= most
        return allowed

    def fragile(self, pair: int) -> Bools:
        """By midpoint, whether a failure not its own cuts one of its segments and leaves the pair a route."""
        first, second = self.segments(pair)
        cuts = self._cut_bits
        # The pair from a router to itself has the bit of that router's own failure.
        own = cuts[:: self._size + 1]
        fragile: Bools = ((cuts[first] | cuts[second]) & ~(cuts[pair] | own)).any(axis=1)
        return fragile

    def broken(self, segments: list[int]) -> Iterator[tuple[str, str]]:
        """The constraints that a list's segments break, each by its name and in words."""
        for constraint, what, crossing in self._crossing:
            if crossing[segments].any():
                yield constraint, what
        for constraint, what, of_pair, most in self._bounds:
            if of_pair[segments].sum() > most:
                yield constraint, what

    @cached_property
    def _cut_bits(self) -> np.ndarray[tuple[int, ...], np.dtype[np.uint8]]:
        """By pair, one bit for each scenario that cuts any pair: whether it cuts this one."""
        pair, scenario, _ = entries(self._rerouting.cuts, np.arange(self._size**2))
        failing = self._rerouting.router_scenarios
        pair = np.append(pair, self._rerouting.dead[failing] * (self._size + 1))
        scenario = np.append(scenario, failing)
        cutting, bit = np.unique(scenario, return_inverse=True)
        bits = np.zeros((self._size**2, (len(cutting) + 7) // 8), dtype=np.uint8)
        np.bitwise_or.at(bits, (pair, bit // 8), (1 << bit % 8).astype(np.uint8))
        return bits


def longest(igp: Igp, link_cost: Floats) -> Floats:
    """By pair, the cost of the dearest of its shortest paths."""
    graph = igp.graph
    pair, link, _ = entries(igp.shares, np.arange(graph.size**2))
    first = graph.source[link] == pair % graph.size
    pair, link = pair[first], link[first]
    onward = pair - graph.source[link] + graph.target[link]
    cost = np.zeros(graph.size**2)
    while ((further := link_cost[link] + cost[onward]) > cost[pair]).any():
        np.maximum.at(cost, pair, further)
    return cost
