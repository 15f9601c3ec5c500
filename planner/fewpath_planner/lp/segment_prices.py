"""The cheapest midpoint of every pair, from the price C of every pair on the IGP:

    price[h, m, t] = C[h, m] + C[m, t]

Both leave out the scenarios that cut t off from h, in which the list carries nothing. In the scenario
of m itself both are zero, and the list pays what the IGP pays from h to t.
"""

from __future__ import annotations

from collections.abc import Callable, Collection

import numpy as np

from fewpath_planner.lp.midpoints import MidpointRules
from fewpath_planner.lp.routes import Tolls
from fewpath_planner.routing.graph import Bools, Floats, Ints, Path
from fewpath_planner.routing.reroute import Rerouting

# Pairs times midpoints in one step: few enough to stay in the processor's cache.
_CELLS_AT_ONCE = 60_000


class SegmentOffers:
    """Fills `Offers`. The floor heeds only the rules on single segments; `find` heeds all."""

    def __init__(
        self, rerouting: Rerouting, tolls: Tolls, rules: MidpointRules, allowed: Callable[[int], Bools]
    ) -> None:
        igp = rerouting.igp
        self._size, self._rules, self._allowed, self._on_igp = igp.graph.size, rules, allowed, tolls.on_igp
        ties = igp.distance[rules.open] * (tolls.tie_total / 2 / igp.distance[rules.open].max(initial=1))
        cost = np.full(self._size**2, np.inf)
        cost[rules.open] = np.maximum(tolls.on_igp[rules.open], 0) + ties
        self._to = cost.reshape(self._size, -1)
        self._from = self._to.T.copy()
        cutting = np.isin(tolls.scenarios, rerouting.scenario[rerouting.cut])
        self._cuts: list[tuple[Bools, Floats]] = []
        """For each scenario that cuts some pairs off: which, and what each pair pays in it alone."""
        self._fallback: dict[int, Floats] = {}
        """The latter again, by the router that fails."""
        for at in np.flatnonzero(cutting)[:, None]:
            cut = np.zeros(self._size**2, dtype=bool)
            cut[rerouting.pair[rerouting.cut & (rerouting.scenario == tolls.scenarios[at])]] = True
            alone = rerouting.prices(tolls.scenarios[at], tolls.by_scenario[at])
            self._cuts.append((cut, alone))
            if (router := rerouting.dead.item(tolls.scenarios[at[0]])) >= 0:
                self._fallback[router] = alone
        self.floor: Floats = np.zeros(self._size**2)
        wanted = np.flatnonzero(tolls.wanted & (tolls.on_igp > 0))
        step = max(1, _CELLS_AT_ONCE // self._size)
        for start in range(0, len(wanted), step):
            pairs = wanted[start : start + step]
            self.floor[pairs] = np.maximum(self._table(pairs).min(axis=1), 0)

    def find(self, pair: int, barred: Collection[Path]) -> Path:
        cost = np.where(self._allowed(pair), self._table(np.array([pair]))[0], np.inf)
        cost[[path[0] // self._size for path in barred]] = np.inf
        best = int(cost.argmin())
        first, second = self._rules.segments(pair)
        return (int(first[best]), int(second[best])) if cost[best] < np.inf else ()

    def price(self, path: Path) -> float:
        pair, segments = path[-1] // self._size * self._size + path[0] % self._size, list(path)
        unpaid = sum(alone[segments].sum() for cut, alone in self._cuts if cut[pair])
        fallback = self._fallback.get(path[0] // self._size) if len(path) > 1 else None
        return float(self._on_igp[segments].sum() - unpaid + (0 if fallback is None else fallback[pair]))

    def _table(self, pairs: Ints) -> Floats:
        """Indexed [position in `pairs`, midpoint]."""
        tails, heads = np.divmod(pairs, self._size)
        table: Floats = self._from[heads] + self._to[tails]
        for cut, alone in self._cuts:
            if len(rows := np.flatnonzero(cut[pairs])):
                to = alone.reshape(self._size, -1)
                table[rows] -= to.T[heads[rows]] + to[tails[rows]]
        for midpoint, paid in self._fallback.items():
            table[:, midpoint] += paid[pairs]
        return table
