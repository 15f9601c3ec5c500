"""Column generation without the simplex method, for dense meshes, where hundreds of cells bind at once.

There a round of the exact LP takes thousands of pivots, and its duals leap about. The smoothed dual's rounds
are cheap and steady. Any duals prove a bound, so the sketch's bound is true. Its shares hold only roughly:
all they do is tell the exact LP which rows and columns to begin with.
"""

from __future__ import annotations

from collections.abc import Sequence
from itertools import islice

import numpy as np

from fewpath_planner.deadline import Deadline
from fewpath_planner.lp.columns import Columns
from fewpath_planner.lp.master import Master
from fewpath_planner.lp.pricing import Prices
from fewpath_planner.lp.smoothed import SmoothedDual
from fewpath_planner.lp.splits import Split, single
from fewpath_planner.routing.graph import Floats, Ints

MOST_ROUNDS = 80
# The bound will do this near, in parts of the tolerance, to the level that the rounds have reached.
NEAR_PART = 0.1
# In seeking the bound, a pair's blur is a part of what its traffic pays on average. It follows the gap.
WIDEST_BLUR, BLUR_OF_GAP, SHARPEST_BLUR = 0.03, 0.2, 0.0002
# A round need not reach the top, as the next has other columns. Below this blur the climb is slower.
STEPS, FINE_STEPS, FINE_BLUR = 80, 200, 0.003
# A level below the bound shows that a climb ended far from the top. Later ones get longer, to a limit.
MOST_PATIENCE = 3
# In seeking few LSPs, the blur of each round, in LSPs.
BLURS = (0.2, 0.1, 0.05, 0.03, 0.02)
# The last is repeated, at most so often, while the sum of the duals still rises by this part.
MORE_ROUNDS, SETTLED = 10, 0.03
# There the duals begin low, as they rise much faster than they fall: at this part of all LSPs for the room.
FIRST_PRICE_PART = 1 / 16
# A round adds this part of the sum of shares in columns, or else the least.
GROWTH, LEAST_GROWTH = 0.5, 500
# A pair keeps its largest few columns, if they have the least share. The exact LP gets only larger ones.
MOST_PER_PAIR, LEAST_SHARE, LEAST_HANDED_OVER = 4, 0.001, 0.02


class Sketch:
    """It begins from a master's last solution, and gives its bounds to that master. Prices must be linear."""

    def __init__(self, master: Master) -> None:
        self._master, self._problem = master, master.problem
        self._columns = Columns(master.problem, master.scale)
        self._number: dict[tuple[int, Split], int] = {}
        self._pairs: Ints = np.empty(0, dtype=np.intp)
        used = np.flatnonzero(master.x).tolist()
        self._active = self._numbers([(int(master.pairs[at]), master.splits[at]) for at in used])
        self._x: Floats = master.x[used]
        self._patience = 1
        self._cells, duals = master.binding()
        self._duals: Floats = duals * master.u / master.scale / duals.sum()

    def seek_bound(self, deadline: Deadline) -> bool:
        """Minimize half the square of the level, which then is the sum of the duals. False if it gave up."""
        master, demands_bps, part = self._master, self._problem.demands_bps, WIDEST_BLUR
        near = NEAR_PART * self._problem.settings.tolerance
        for _ in range(MOST_ROUNDS):
            if deadline.passed():
                break
            before = master.proof.bound
            paid = self._duals @ self._problem.base.ravel()[self._cells] / master.scale
            blur = part * paid * demands_bps / demands_bps.sum()
            # A route costs one blur, so that a pair with nothing to gain keeps to the IGP.
            self._climb(0, 1, blur, blur, FINE_STEPS if part < FINE_BLUR else STEPS)
            level = float(self._duals.sum()) * master.scale
            self._grow(level, np.zeros(len(blur)), 1.5 * blur)
            gap = 1 - master.proof.bound / level
            if gap < -near and self._patience < MOST_PATIENCE:
                self._patience += 1
            elif part == SHARPEST_BLUR and gap < near and master.proof.bound < before * (1 + near / 4):
                return True
            part = min(max(BLUR_OF_GAP * gap, part / 3, SHARPEST_BLUR), WIDEST_BLUR)
        return False

    def seek_few(self, level: float, deadline: Deadline) -> None:
        """Minimize the sum of shares at a level above the bound, and restart the master from there."""
        master, each = self._master, np.ones(len(self._problem.demands_bps))
        room = (level - master.proof.bound) / master.scale
        price = max(float(self._x.sum()), 1) / room
        self._duals *= FIRST_PRICE_PART * price / self._duals.sum()
        give = NEAR_PART * room / price
        for number, blur in enumerate(BLURS + BLURS[-1:] * MORE_ROUNDS):
            if deadline.passed():
                break
            before = self._duals.sum()
            self._climb(level, give, each, blur * each, STEPS)
            self._grow(level, each, blur / 2 * each)
            if number >= len(BLURS) - 1 and self._duals.sum() < before * (1 + SETTLED):
                break
        self._climb(level, give, each, BLURS[-1] * each, FINE_STEPS)
        columns = list(self._number)
        master.restart([columns[at] for at in np.flatnonzero(self._x > LEAST_HANDED_OVER)], self._cells)

    def _climb(self, level: float, give: float, costs: Floats, blur: Floats, steps: int) -> None:
        """Costs and blur are by pair."""
        pairs, effects = self._pairs[self._active], self._columns.coefficients(self._active, self._cells)
        excess = (self._problem.base.ravel()[self._cells] - level) / self._master.scale
        dual = SmoothedDual(effects, excess, pairs, costs[pairs], blur[pairs], give)
        self._duals, shares = dual.climb(self._duals, steps * self._patience)
        self._x = np.zeros(len(self._pairs))
        self._x[self._active] = shares
        order = np.lexsort((-shares, pairs))
        rank = np.arange(len(order)) - np.searchsorted(pairs[order], pairs[order])
        self._active = self._active[order[(rank < MOST_PER_PAIR) & (shares[order] > LEAST_SHARE)]]

    def _grow(self, level: float, costs: Floats, margin: Floats) -> None:
        """Add the violated rows, and the columns that beat their pair's best by the margin."""
        problem, master, pairs = self._problem, self._master, self._pairs[self._active]
        cells, duals = self._cells[self._duals > 0], self._duals[self._duals > 0]
        violated, _ = self._columns.violated(self._x, np.full(problem.graph.link_count, level), self._cells)
        self._cells = np.append(self._cells, violated)
        self._duals = np.append(self._duals, np.zeros(len(violated)))
        if not len(cells):
            return
        best = np.zeros(len(costs))
        np.minimum.at(best, pairs, self._columns.prices(cells, duals)[self._active] + costs[pairs])
        prices = Prices(problem, cells, duals / master.scale)
        most = max(LEAST_GROWTH, int(GROWTH * self._x.sum()))
        new = [(pair, single(path)) for pair, path in islice(prices.paying(costs + margin - best), most)]
        master.take_proof(prices, cells, duals)
        self._active = np.union1d(self._active, self._numbers(new))

    def _numbers(self, wanted: Sequence[tuple[int, Split]]) -> Ints:
        if new := [column for column in wanted if column not in self._number]:
            self._columns.add(new)
            self._number.update({column: len(self._pairs) + at for at, column in enumerate(new)})
            self._pairs = np.append(self._pairs, [pair for pair, _ in new])
        return np.array([self._number[column] for column in wanted], dtype=np.intp)
