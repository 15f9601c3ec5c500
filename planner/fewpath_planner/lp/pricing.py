"""Column generation's question: at these prices on (scenario, link), which LSPs would pay?"""

from __future__ import annotations

from collections.abc import Collection, Iterator, Mapping
from functools import cached_property

import numpy as np

from fewpath_planner.lp.problem import Problem
from fewpath_planner.lp.routes import Tolls
from fewpath_planner.lp.splits import Split
from fewpath_planner.routing.graph import Bools, Floats, Ints, Path, sum_by

# Most links have no price. The IGP metric, scaled so that all links together cost this part of the
# highest price, breaks the ties in favor of short paths.
TIE_BREAK = 1e-9


class Prices:
    """What a bit/s pays when a unit of utilization in `cells[i]` costs `duals[i]`.

    on the IGP:   the sum over scenarios of price[scenario] . shares[scenario, pair]
    on a route:   the same sum over its load, which the model's `Offers` work out

    Pairs that are not `wanted` may be priced too low, which weakens the bound and leaves it true.
    """

    def __init__(self, problem: Problem, cells: Ints, duals: Floats, wanted: Bools | None = None) -> None:
        graph = problem.graph
        self._problem = problem
        self._base = float(problem.base.ravel()[cells] @ duals)
        scenario, link = np.divmod(cells, graph.link_count)
        self._cells, self._duals = cells, duals
        self._group = problem.evaluator.rerouting.group[scenario]
        self.linear = len(set(self._group.tolist())) < 2
        """Whether no split is cheaper than its cheapest route. With routers one can be: see `proving.py`."""
        price = duals / graph.capacity_bps[link]
        scenarios, row = np.unique(scenario, return_inverse=True)
        by_scenario = np.zeros((len(scenarios), graph.link_count))
        by_scenario[row, link] = price
        self.on_igp = problem.evaluator.rerouting.prices(scenarios, by_scenario)
        self._tie_total = TIE_BREAK * (price.max(initial=0) or 1 / graph.capacity_bps.max())
        wanted = problem.steerable if wanted is None else problem.steerable & wanted
        self._offers = problem.routes.offers(
            Tolls(scenarios, by_scenario, self.on_igp, self._tie_total, wanted)
        )
        self._on_lsp = np.where(problem.steerable, self._offers.floor, np.inf)

    def on_path(self, path: Path) -> float:
        return self._offers.price(path)

    def paying(
        self, hurdle: Floats, barred: Mapping[int, Collection[Path]] | None = None
    ) -> Iterator[tuple[int, Path]]:
        """The cheapest path of each pair for which it saves more than the hurdle, best first."""
        demands_bps = self._problem.demands_bps
        pairs = np.flatnonzero(np.isfinite(self._on_lsp))
        profit = demands_bps[pairs] * (self.on_igp[pairs] - self._on_lsp[pairs]) - hurdle[pairs]
        pairs, profit = pairs[profit > 0], profit[profit > 0]
        for pair in map(int, pairs[np.argsort(-profit, kind="stable")]):
            avoided = barred.get(pair, ()) if barred else ()
            path = self._offers.find(pair, avoided)
            exact = self.on_path(path) if path else np.inf
            if not avoided:
                self._on_lsp[pair] = max(self._on_lsp[pair], exact)
            if demands_bps[pair] * (self.on_igp[pair] - exact) > hurdle[pair]:
                yield pair, path

    def lower_bound(self) -> float:
        """No routing has a lower sum of duals times utilizations. With duals that sum to 1, none has
        a lower worst utilization, since a maximum is at least any weighted mean:

            duals . base - the sum over pairs of steerable demand * max(0, price on the IGP - cheapest LSP)
        """
        return self._base - float(self._problem.demands_bps @ (self.on_igp - self.least()))

    def savings(self) -> Floats:
        """By pair: at least what it pays less on its cheapest routing than on the IGP."""
        return self._problem.demands_bps * (self.on_igp - self.least())

    def saved_by(self, pair: int, split: Split) -> float:
        if self._problem.routers_fail:
            effect, links = self._problem.effect(pair, split), self._problem.graph.link_count
            change = sum_by(effect.links, effect.on_links, links)[self._cells % links]
            change += (self._cells[:, None] == effect.cells) @ effect.on_cells
            return -float(change @ self._duals)
        saved = sum(share * (self.on_igp[pair] - self.on_path(path)) for path, share in split)
        return float(self._problem.demands_bps[pair] * saved)

    def least(self) -> Floats:
        """By pair: at most what a bit/s pays on its cheapest routing.

        Under linear prices it is exact once `paying` has seen the pair.
        """
        if not self.linear:
            return self._least_by_group
        least: Floats = np.minimum(self.on_igp, np.maximum(self._on_lsp - self._tie_total, 0))
        return least

    @cached_property
    def _least_by_group(self) -> Floats:
        """As if a pair could choose its routes anew for each router's failure."""
        members = (self._group == group for group in np.unique(self._group))
        least = (Prices(self._problem, self._cells[own], self._duals[own]).least() for own in members)
        return sum(least, np.zeros(len(self.on_igp)))
