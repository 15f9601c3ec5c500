"""The routes of the `sr` model: segment lists, which are the IGP's route or two of them end to end."""

from __future__ import annotations

from collections.abc import Collection, Iterable, Sequence
from functools import lru_cache

import numpy as np

from fewpath_planner.lp.effects import Effect, IgpLoads, combined
from fewpath_planner.lp.midpoints import MidpointRules
from fewpath_planner.lp.routes import Clash, Room, Tolls
from fewpath_planner.lp.segment_prices import SegmentOffers
from fewpath_planner.lp.splits import POLICIES, Split, Steering, integer_weights
from fewpath_planner.model import Lsp, Pair, shares_from_weights
from fewpath_planner.routing.checks import Unmet, describe_lsp, violation
from fewpath_planner.routing.evaluate import SAME, Evaluator
from fewpath_planner.routing.graph import Bools, Floats, Ints, Path, entries, sum_by
from fewpath_planner.routing.lists import segment_pairs

# The local search goes back and forth among about a dozen pairs.
_PAIRS_REMEMBERED = 32
# A search for a midpoint takes time by the network's pairs. This many in all take a few seconds. The LP
# prefers short lists anyway, so little is lost on the small demands that go without.
_SHORTENING_PAIRS = 10_000_000


class SegmentLists:
    """Fills `Routes`. The `fixed` lists are those that the plan must leave alone.

    A single-list head-end steers with a static route to the midpoint. If it steers that midpoint's traffic
    too, the two routes nest, and traffic passes both midpoints: the lists clash.
    """

    def __init__(self, evaluator: Evaluator, on_igp: IgpLoads, fixed: Iterable[Lsp] = ()) -> None:
        graph, settings = evaluator.graph, evaluator.settings
        self._evaluator, self._graph, self._on_igp = evaluator, graph, on_igp
        self._rules = MidpointRules(evaluator)
        self._loads: dict[Path, Effect] = {}
        self._segment_loads = lru_cache(_PAIRS_REMEMBERED)(self._find_segment_loads)
        self._single = np.tile(graph.among(settings.constraints.single_list_heads), graph.size)
        self.tally = POLICIES
        # A policy holds no state beyond its head-end, so keeping it costs less than bringing it back.
        self.wary = True
        self.most_shortened: int | None = _SHORTENING_PAIRS // max(1, graph.size**2)
        self.weighted = True
        self.steerable = self._rules.steerable.copy()
        self.whole: Bools = self._single | (settings.most_per_pair == 1)
        self._nesting: Bools = np.zeros_like(self._single)
        self._nesting[[graph.pair_number(pair) for pair in settings.constraints.foreign_routes]] = True
        for lsp in fixed:
            if lsp.head in settings.constraints.single_list_heads and lsp.is_intact(graph.network):
                self._nesting[graph.pair_number(lsp.pair)] = bool(lsp.segments)
                self.steerable[list(self.path(lsp)[:1])] = False

    def most(self, pair: int) -> int:
        return 1 if self._single[pair] else self._evaluator.settings.most_per_pair

    def igp_route(self, pair: int) -> Path:
        return (pair,)

    def prepare(self, paths: Iterable[Path]) -> None:
        self._on_igp.prepare(segment for path in paths for segment in path)

    def load(self, path: Path) -> Effect:
        """The sum of its segments' loads, but nothing in the scenarios that cut its tail off."""
        if len(path) == 1:
            return self._on_igp[path[0]]
        if path not in self._loads:
            load, links = combined([(self._on_igp[segment], 1) for segment in path]), self._graph.link_count
            if len(cut := self._evaluator.rerouting.cut_in(self._pair(path))):
                kept = ~np.isin(load.cells // links, cut)
                cells = np.append(load.cells[kept], cut[:, None].astype(np.intp) * links + load.links)
                on_cells = np.append(load.on_cells[kept], np.tile(-load.on_links, len(cut)))
                load = Effect(load.links, load.on_links, cells, on_cells)
            self._loads[path] = load
        return self._loads[path]

    def needs(self, path: Path) -> Collection[int]:
        """Any other router that a list cannot do without cuts its tail off too."""
        scenario = len(path) > 1 and self._evaluator.rerouting.scenario_of.item(path[0] // self._graph.size)
        return (scenario,) if scenario else ()

    def length(self, path: Path) -> float:
        return float(self._evaluator.igp.distance[list(path)].sum())

    def offers(self, tolls: Tolls) -> SegmentOffers:
        return SegmentOffers(self._evaluator.rerouting, tolls, self._rules, self._allowed)

    def fitting(self, pair: int, room: Room, steering: Steering) -> Path:
        """The two segments are judged apart, and so are a link's own load and what a failure adds."""
        first, second = self._rules.segments(pair)
        (owner, link, share), (failed_owner, scenario, failed_link, failed_share) = self._segment_loads(pair)
        added = share * room.added[link]
        cost = sum_by(owner, np.clip((room.worst - room.limit)[link] + added, 0, added), 2 * len(first))
        added = failed_share * room.added[failed_link]
        over = room.table[failed_link, scenario] - room.limit[failed_link] + added
        cost += sum_by(failed_owner, np.clip(over, 0, added), len(cost))
        cost = cost.reshape(2, -1).sum(axis=0)
        if len(self._evaluator.rerouting.router_scenarios):
            cost += self._on_igp.fallback_costs(pair, room.table, room.limit, room.added)
        cost[cost < room.noise] = 0
        allowed = self._allowed(pair)
        if self._single[pair]:
            allowed &= [not steering.get(segment) for segment in first.tolist()]
        # With the tail as its midpoint, a list is the IGP's.
        tail = pair // self._graph.size
        allowed[tail] = True
        length = self._evaluator.igp.distance[first] + self._evaluator.igp.distance[second]
        length[tail] = 0
        midpoints = np.flatnonzero(allowed)
        best = midpoints[np.lexsort((length[midpoints], cost[midpoints]))[0]]
        return (pair,) if best == tail else (int(first[best]), int(second[best]))

    def _find_segment_loads(
        self, pair: int
    ) -> tuple[tuple[Ints, Ints, Floats], tuple[Ints, Ints, Ints, Floats]]:
        """For all first and second segments: their shares of links, and of the cells where they have more."""
        segments, shares = np.concatenate(self._rules.segments(pair)), self._evaluator.igp.shares
        owner, cells, change = self._on_igp.changes(segments)
        owner, change, (scenario, link) = (
            owner[change > 0],
            change[change > 0],
            np.divmod(cells[change > 0], self._graph.link_count),
        )
        return entries(shares, segments), (
            owner,
            scenario,
            link,
            change + shares[segments].toarray()[owner, link],
        )

    def clashes(self, steering: Steering, pair: int, split: Split) -> list[Clash]:
        if not (split and self._single[pair]):
            return []
        # A first segment has the number of the pair that it would nest in.
        own = [Clash(pair, path, path[0]) for path, _ in split if len(path) > 1 and steering.get(path[0])]
        return own + [
            Clash(other, path, pair)
            for other in self._rules.segments(pair)[0].tolist()
            for path, _ in steering.get(other, ())
            if path[0] == pair != other
        ]

    def lsps(self, pair: int, split: Split) -> Sequence[Lsp]:
        names = self._graph.pair_names
        return shares_from_weights(
            Lsp(*names(pair), (), share, weight, tuple(names(segment)[1] for segment in path))
            for (path, share), weight in zip(split, integer_weights(split), strict=True)
        )

    def path(self, lsp: Lsp) -> Path:
        return segment_pairs(self._graph, lsp)

    def violation(self, lsp: Lsp) -> Unmet | None:
        """The IGP's list goes where the traffic would go without a policy, so no rule on routes binds it."""
        unmet = violation(self._graph.network, self._evaluator.settings.constraints, lsp)
        broken = self._rules.broken(list(self.path(lsp))) if lsp.midpoints else ()
        return unmet or next((Unmet(name, f"{describe_lsp(lsp)} {what}") for name, what in broken), None)

    def fault(self, lsp: Lsp, deployed: Collection[Pair]) -> str | None:
        graph, rules, name = self._graph, self._rules, describe_lsp(lsp)
        if not lsp.is_intact(graph.network):
            return f"{name} names a router that is out of reach, or has no node SID"
        if unmet := self.violation(lsp):
            return unmet.detail
        pair, path = graph.pair_number(lsp.pair), list(self.path(lsp))
        ends = [graph.router_number[end] for end in lsp.segments]
        for broken, what in (
            (lsp.share < SAME, "has no share of the traffic"),
            (len(path) > 2 or lsp.tail in lsp.midpoints, "is not a list of one midpoint and the tail"),
            (not rules.ends[ends].all(), "names a router that has no usable node SID"),
            (rules.shallow[pair % graph.size], "needs more labels than its head-end can push"),
            (graph.overloaded[ends[:-1]].any(), "has an overloaded midpoint"),
            (not self._evaluator.igp.reachable[[pair, *path]].all(), "does not reach its tail"),
            (rules.unlabeled[[pair, *path]].any(), "can meet a router that runs no segment routing"),
            (rules.fragile(pair)[ends[:-1]].any(), "has a midpoint that a failure would cut off"),
            (
                self._single[pair] and any((lsp.head, midpoint) in deployed for midpoint in lsp.midpoints),
                "nests in the policy to its midpoint",
            ),
            (
                any(
                    (lsp.head, midpoint) in self._evaluator.settings.constraints.foreign_routes
                    for midpoint in lsp.midpoints
                ),
                "nests in someone else's route to its midpoint",
            ),
        ):
            if broken:
                return f"{name} {what}"
        return None

    def takes_no_more(self, pair: int, path: Path) -> bool:
        """Lists reserve no bandwidth."""
        return False

    def _allowed(self, pair: int) -> Bools:
        return self._rules.allowed(pair) & ~self._nesting[self._rules.segments(pair)[0]]

    def _pair(self, path: Path) -> int:
        size = self._graph.size
        return path[-1] // size * size + path[0] % size
