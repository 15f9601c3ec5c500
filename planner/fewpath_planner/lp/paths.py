"""Which pairs may be steered, and the cheapest path that the constraints allow each of them."""

from __future__ import annotations

import heapq
import math

import numpy as np

from fewpath_planner.routing.checks import DELAY_SLACK_MS
from fewpath_planner.routing.drains import drained_links
from fewpath_planner.routing.evaluate import Evaluator
from fewpath_planner.routing.failures import both_directions
from fewpath_planner.routing.graph import Bools, Floats, Graph, Ints, Path, Trees, entries
from fewpath_planner.routing.reservations import full_links, per_weight_bps
from fewpath_planner.settings import Constraints


def steerable_pairs(graph: Graph, constraints: Constraints) -> Bools:
    """By pair, whether the operator lets it be steered, in any model."""
    tails = ~graph.pseudonode & ~graph.among(constraints.closed_routers)
    heads = tails & ~graph.among(constraints.no_head_ends)
    steerable: Bools = np.outer(tails, heads).ravel() & (constraints.max_lsps != 0)
    for pair in constraints.never_steer:
        if all(end in graph.router_number for end in pair):
            steerable[graph.pair_number(pair)] = False
    return steerable


class PathRules:
    """The operator's constraints on LSPs, and three of the model's own.

    No LSP crosses a LAN. None takes a link without a bypass, unless the same failure cuts its pair
    off anyway: the LP would otherwise relieve links by losing traffic that the IGP delivers.
    And none takes a link on which its head-end could not reserve one unit of weight.
    """

    def __init__(self, evaluator: Evaluator) -> None:
        graph, network = evaluator.graph, evaluator.network
        constraints = evaluator.settings.constraints
        self.graph = graph
        self.max_hops = math.inf if constraints.max_hops is None else constraints.max_hops
        self.max_delay_ms = constraints.max_delay_ms
        self.delay_ms = [math.inf if link.delay_ms is None else link.delay_ms for link in network.links]
        closed = graph.pseudonode | graph.among(constraints.closed_routers)
        self.open_links: Bools = ~closed[graph.source] & ~closed[graph.target]
        self.open_links[list(graph.path(both_directions(network, constraints.closed_links)))] = False
        self.open_links[list(graph.path(drained_links(network, constraints, network.link)))] = False
        if self.max_delay_ms is not None:
            self.open_links &= np.isfinite(self.delay_ms)
        heads = ~closed & ~graph.among(constraints.no_head_ends)
        self.steerable = steerable_pairs(graph, constraints)
        self._unfit = frozenset(graph.path(constraints.no_new_lsps & network.link.keys()))
        reserving = evaluator.settings.model != "ideal"
        needs_bps = [per_weight_bps(network, name) if reserving else 0 for name in network.router]
        full = {bps: frozenset(graph.path(full_links(network, bps))) for bps in set(needs_bps)}
        self._full = [full[bps] for bps in needs_bps]
        least_bps = min((bps for bps, head in zip(needs_bps, heads, strict=True) if head), default=0)
        self.open_links[list(self._unfit | full.get(least_bps, frozenset()))] = False
        self._rerouting = evaluator.rerouting
        self._unprotected: dict[int, set[int]] = {}
        links, scenarios, _ = entries(evaluator.bypasses.unprotected, np.arange(graph.link_count))
        for link, scenario in zip(links.tolist(), scenarios.tolist(), strict=True):
            self._unprotected.setdefault(link, set()).add(scenario)

    def stranding_links(self, pair: int, path: Path) -> frozenset[int]:
        """The links of a path whose failure would lose traffic that the IGP could still deliver."""
        risky = [link for link in path if link in self._unprotected]
        if not risky:
            return frozenset()
        _, detours = self._rerouting.detours_of(np.array([pair]))
        cut_off = set(self._rerouting.scenario[detours[self._rerouting.cut[detours]]].tolist())
        return frozenset(link for link in risky if not self._unprotected[link] <= cut_off)

    def takes_no_more(self, pair: int, path: Path) -> bool:
        """Whether an LSP on this path may stay, but could not be added."""
        return not (self._unfit.isdisjoint(path) and self._full[pair % self.graph.size].isdisjoint(path))

    def barred_links(self, pair: int, path: Path) -> frozenset[int]:
        """For a path over open links: what this pair must go around. Empty if the path will do."""
        full = self._full[pair % self.graph.size]
        return self.stranding_links(pair, path) if full.isdisjoint(path) else full

    def within_bounds(self, hops: int, delay_ms: float) -> bool:
        return hops <= self.max_hops and (
            self.max_delay_ms is None or delay_ms <= self.max_delay_ms + DELAY_SLACK_MS
        )

    def allows(self, pair: int, path: Path) -> bool:
        """For a path over open links: whether it is within the bounds, and none of them is barred."""
        delay_ms = sum(self.delay_ms[link] for link in path)
        return self.within_bounds(len(path), delay_ms) and not self.barred_links(pair, path)


class CheapestPaths:
    """Paths under one set of link costs, which must be above zero. An infinite cost bars a link.

    `floor[pair]` ignores the bounds on hops and delay, so it takes one Dijkstra run for all pairs.
    `find` is exact, and searches again only where the cheapest path is not allowed.
    """

    def __init__(self, rules: PathRules, link_cost: Floats, *, only_tail: int | None = None) -> None:
        self._rules = rules
        self._cost = np.where(rules.open_links, link_cost, np.inf)
        self._only_tail = only_tail
        self._trees = Trees(rules.graph, self._cost, None if only_tail is None else np.array([only_tail]))
        self.floor: Floats = self._trees.cost.ravel()
        self._searched: dict[tuple[int, frozenset[int]], dict[int, Path]] = {}

    def links_of(self, pairs: Ints) -> tuple[Ints, Ints]:
        """The links of the paths that `floor` prices: each one's position in `pairs`, and its number."""
        return self._trees.links_of(*np.divmod(pairs, self._rules.graph.size))

    def find(self, pair: int) -> Path:
        """The cheapest allowed path; empty if there is none."""
        tail, head = divmod(pair, self._rules.graph.size)
        path = self._trees.path(tail if self._only_tail is None else 0, head)
        if self._rules.allows(pair, path):
            return path
        barred: frozenset[int] = frozenset()
        while True:
            if (head, barred) not in self._searched:
                self._searched[head, barred] = self._search(head, barred)
            path = self._searched[head, barred].get(tail, ())
            if not (more := self._rules.barred_links(pair, path)):
                return path
            barred |= more

    def _search(self, head: int, barred: frozenset[int]) -> dict[int, Path]:
        """Label setting: a router is visited again only by a path with fewer hops or less delay."""
        rules, graph = self._rules, self._rules.graph
        out: list[list[tuple[int, int, float]]] = [[] for _ in range(graph.size)]
        columns = (graph.source.tolist(), graph.target.tolist(), self._cost.tolist())
        for link, (source, target, cost) in enumerate(zip(*columns, strict=True)):
            if cost < math.inf and link not in barred and (source == head or not graph.overloaded[source]):
                out[source].append((link, target, cost))
        hop = int(rules.max_hops < math.inf)
        delays_ms = rules.delay_ms if rules.max_delay_ms is not None else [0.0] * graph.link_count
        best: dict[int, Path] = {}
        visits: list[list[tuple[int, float]]] = [[] for _ in range(graph.size)]
        queue: list[tuple[float, int, float, int, Path]] = [(0.0, 0, 0.0, head, ())]
        while queue:
            total, hops, delay_ms, router, path = heapq.heappop(queue)
            if any(seen_hops <= hops and seen_ms <= delay_ms for seen_hops, seen_ms in visits[router]):
                continue
            visits[router].append((hops, delay_ms))
            best.setdefault(router, path)
            for link, target, cost in out[router]:
                if rules.within_bounds(hops + hop, later_ms := delay_ms + delays_ms[link]):
                    heapq.heappush(queue, (total + cost, hops + hop, later_ms, target, (*path, link)))
        return best
