"""The cheapest explicit path of every pair, under one set of tolls.

Under link failures a path's price is a sum over its links, so one shortest-path run finds the cheapest. In
the scenario of a router, a path that crosses it pays what the IGP pays instead. The price of a link then
depends on the rest of the path, and the search is the best of several runs.
"""

from __future__ import annotations

from collections.abc import Collection, Iterator
from itertools import islice

import numpy as np

from fewpath_planner.lp.paths import CheapestPaths, PathRules
from fewpath_planner.lp.routes import Tolls
from fewpath_planner.routing.evaluate import Evaluator
from fewpath_planner.routing.graph import Floats, Path, by_rows

# Further runs, for the routers that weigh least, find little that a later round would not.
_RUNS = 6


def path_offers(evaluator: Evaluator, rules: PathRules, tolls: Tolls) -> PathOffers | TeardownOffers:
    """On link l a bit/s pays the sum over scenarios of toll[scenario, l], plus shift[l] . toll."""
    graph, rerouting = evaluator.graph, evaluator.rerouting
    of_links = rerouting.dead[tolls.scenarios] < 0
    by_cell = np.zeros((rerouting.scenario_count, graph.link_count))
    by_cell[tolls.scenarios] = tolls.by_scenario
    everywhere = tolls.by_scenario[of_links].sum(axis=0)
    on_link = np.maximum(everywhere + evaluator.bypasses.shift @ by_cell.ravel(), 0)
    tied = on_link + tolls.tie_total * graph.metric / graph.metric.sum()
    if of_links.all():
        return PathOffers(on_link, CheapestPaths(rules, tied))
    return TeardownOffers(evaluator, rules, tolls, on_link, tied)


class PathOffers:
    """Fills `Offers` where no router's scenario has a toll."""

    def __init__(self, on_link: Floats, paths: CheapestPaths) -> None:
        self._on_link, self._paths = on_link, paths
        self.floor = paths.floor

    def find(self, pair: int, barred: Collection[Path]) -> Path:
        """Paths never clash, so none is barred."""
        return self._paths.find(pair)

    def price(self, path: Path) -> float:
        return float(self._on_link[list(path)].sum())


class TeardownOffers:
    """Fills `Offers`. It is exact if all tolls are in the scenario of one router, and else a good guess."""

    def __init__(
        self, evaluator: Evaluator, rules: PathRules, tolls: Tolls, on_link: Floats, tied: Floats
    ) -> None:
        graph, rerouting = evaluator.graph, evaluator.rerouting
        self._graph, self._rules, self._on_link, self._tied = graph, rules, on_link, tied
        rows = np.flatnonzero(rerouting.dead[tolls.scenarios] >= 0)
        rows = rows[np.argsort(-tolls.by_scenario[rows] @ graph.capacity_bps, kind="stable")]
        # These are indexed [link or pair, router], with the routers whose scenarios weigh most first.
        self._tolls = tolls.by_scenario[rows].T
        self._touches = rerouting.failed[tolls.scenarios[rows]].toarray().T
        self._on_igp = np.column_stack(
            [rerouting.prices(tolls.scenarios[row], tolls.by_scenario[row]) for row in rows[:, None]]
        )
        if len(tolls.scenarios) == 1:
            around = CheapestPaths(rules, np.where(self._touches[:, 0], np.inf, tied + self._tolls[:, 0]))
            self._runs, self.floor = [around], around.floor
            self._best = np.zeros(len(self.floor), dtype=np.intp)
            return
        self._runs = [CheapestPaths(rules, cost) for cost in islice(self._costs(), _RUNS)]
        self.floor = np.full(graph.size**2, np.inf)
        self._best = np.zeros(len(self.floor), dtype=np.intp)
        wanted = np.flatnonzero(tolls.wanted & (tolls.on_igp > 0))
        for number, run in enumerate(self._runs):
            pairs = wanted[np.isfinite(run.floor[wanted])]
            owner, link = run.links_of(pairs)
            links = by_rows(owner, link, np.ones(len(link)), (len(pairs), graph.link_count))
            paid = np.where(links @ self._touches, self._on_igp[pairs], links @ self._tolls)
            price = links @ tied + paid.sum(axis=1)
            better = price < self.floor[pairs]
            self.floor[pairs[better]], self._best[pairs[better]] = price[better], number

    def _costs(self) -> Iterator[Floats]:
        """Around all the routers, through any, and then for each: around it alone, and heedless of it."""
        paid = self._tied + self._tolls.sum(axis=1)
        crossing = self._touches * self._tolls.sum(axis=0) / 2
        around = paid + crossing.sum(axis=1)
        yield around
        yield paid
        for router in range(self._tolls.shape[1]):
            yield paid + crossing[:, router]
            yield np.maximum(around - crossing[:, router] - self._tolls[:, router], self._tied)

    def find(self, pair: int, barred: Collection[Path]) -> Path:
        return self._runs[int(self._best[pair])].find(pair)

    def price(self, path: Path) -> float:
        graph, links = self._graph, list(path)
        pair = graph.target[path[-1]] * graph.size + graph.source[path[0]]
        down = self._touches[links].any(axis=0)
        paid = np.where(down, self._on_igp[pair], self._tolls[links].sum(axis=0))
        return float(self._on_link[links].sum() + paid.sum())
