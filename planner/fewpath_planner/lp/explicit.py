"""The routes of the `rsvp` and `ideal` models: explicit paths, with a bypass around each link."""

from __future__ import annotations

from collections.abc import Collection, Iterable, Sequence
from functools import cached_property
from itertools import chain, pairwise

import numpy as np

from fewpath_planner.lp.effects import Effect, IgpLoads, combined
from fewpath_planner.lp.path_prices import path_offers
from fewpath_planner.lp.paths import CheapestPaths, PathRules
from fewpath_planner.lp.routes import Clash, Offers, Room, Tolls
from fewpath_planner.lp.splits import LSPS, Split, Steering, integer_weights
from fewpath_planner.model import Lsp, Pair, shares_from_weights
from fewpath_planner.routing.checks import Unmet, describe_lsp, violation
from fewpath_planner.routing.evaluate import SAME, Evaluator
from fewpath_planner.routing.graph import Bools, Floats, Ints, Path, entries, sum_by


class ExplicitPaths:
    """Fills `Routes`."""

    def __init__(self, evaluator: Evaluator, on_igp: IgpLoads | None = None) -> None:
        self._evaluator, self._graph = evaluator, evaluator.graph
        self._rules = PathRules(evaluator)
        self._on_igp = on_igp or IgpLoads(evaluator.rerouting)
        scenarios = evaluator.rerouting.scenario_of[self._graph.target].tolist()
        self._end_scenario = {link: scenario for link, scenario in enumerate(scenarios) if scenario}
        self._loads: dict[Path, Effect] = {}
        self.tally = LSPS
        self.wary = False
        self.most_shortened: int | None = None
        self.weighted = evaluator.settings.model != "ideal"
        self.steerable = self._rules.steerable
        self.whole: Bools = np.full(len(self.steerable), self.weighted)

    def most(self, pair: int) -> int:
        return self._evaluator.settings.most_per_pair

    def igp_route(self, pair: int) -> Path:
        return ()

    def prepare(self, paths: Iterable[Path]) -> None:
        new = [path for path in dict.fromkeys(paths) if path and path not in self._loads]
        links = np.fromiter(chain.from_iterable(new), np.intp)
        hop, cells, on_cells = entries(self._evaluator.bypasses.shift, links)
        hops, ones = np.cumsum([0, *map(len, new)]), np.ones(len(links))
        spans = zip(pairwise(hops.tolist()), pairwise(np.searchsorted(hop, hops).tolist()), strict=True)
        for path, ((first, last), (start, stop)) in zip(new, spans, strict=True):
            load = Effect(links[first:last], ones[first:last], cells[start:stop], on_cells[start:stop])
            if self._end_scenario:
                routers = np.append(self._graph.source[path[0]], self._graph.target[load.links])
                down = dict.fromkeys(filter(None, self._evaluator.rerouting.scenario_of[routers].tolist()), 1)
                load = combined([(load, 1), (self._on_igp.only_in(load, down), -1)])
            self._loads[path] = load

    def load(self, path: Path) -> Effect:
        if path not in self._loads:
            self.prepare([path])
        return self._loads[path]

    def needs(self, path: Path) -> Collection[int]:
        scenario = self._end_scenario
        return [scenario[link] for link in path[:-1] if link in scenario] if scenario else ()

    def length(self, path: Path) -> float:
        return float(self._graph.metric[list(path)].sum())

    def offers(self, tolls: Tolls) -> Offers:
        return path_offers(self._evaluator, self._rules, tolls)

    def fitting(self, pair: int, room: Room, steering: Steering) -> Path:
        """A link and a bypass that meet are judged apart."""
        graph, added = self._graph, room.added
        failed, scenario, link, part = self._bypass_links
        on_bypass = room.table[link, scenario] - room.limit[link]
        cost = np.clip(room.worst - room.limit + added, 0, added)
        cost += sum_by(failed, np.clip(on_bypass + part * added[link], 0, part * added[link]), len(cost))
        if self._end_scenario:
            cost += self._on_igp.fallback_costs(pair, room.table, room.limit, added)[graph.target]
        cost[cost < room.noise] = 0
        cost += room.noise * graph.metric / graph.metric.sum()
        return CheapestPaths(self._rules, cost, only_tail=pair // graph.size).find(pair)

    @cached_property
    def _bypass_links(self) -> tuple[Ints, Ints, Ints, Floats]:
        """For each link of each bypass: the failed link, the scenario, the link and its share."""
        links = self._graph.link_count
        failed, cells, share = entries(self._evaluator.bypasses.shift, np.arange(links))
        return failed[share > 0], *np.divmod(cells[share > 0], links), share[share > 0]

    def clashes(self, steering: Steering, pair: int, split: Split) -> list[Clash]:
        return []

    def lsps(self, pair: int, split: Split) -> Sequence[Lsp]:
        weights = integer_weights(split) if self.weighted else [None] * len(split)
        found = [
            Lsp(*self._graph.pair_names(pair), self._graph.link_ids(path), share, weight)
            for (path, share), weight in zip(split, weights, strict=True)
        ]
        return shares_from_weights(found) if self.weighted else found

    def path(self, lsp: Lsp) -> Path:
        return self._graph.path(lsp.links)

    def violation(self, lsp: Lsp) -> Unmet | None:
        return violation(self._graph.network, self._evaluator.settings.constraints, lsp)

    def fault(self, lsp: Lsp, deployed: Collection[Pair]) -> str | None:
        network, name = self._graph.network, describe_lsp(lsp)
        if not lsp.is_intact(network):
            return f"{name} crosses a link that is down"
        if unmet := self.violation(lsp):
            return unmet.detail
        transit = [network.router[network.link[link].source] for link in lsp.links[1:]]
        for broken, what in (
            (lsp.share < SAME, "has no share of the traffic"),
            (len({lsp.head, lsp.tail, *(router.name for router in transit)}) <= len(lsp.links), "has a loop"),
            (any(router.overloaded for router in transit), "crosses an overloaded router"),
            (any(router.pseudonode for router in transit), "crosses a LAN"),
            (
                bool(self._rules.stranding_links(self._graph.pair_number(lsp.pair), self.path(lsp))),
                "takes a link that has no bypass",
            ),
        ):
            if broken:
                return f"{name} {what}"
        return None

    def takes_no_more(self, pair: int, path: Path) -> bool:
        return self._rules.takes_no_more(pair, path)
