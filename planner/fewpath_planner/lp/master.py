"""The paper's LP in path form, holding only the rows and columns that have turned out to matter.

    minimize    cost_u u + cost_s sum(s) + cost_h h + cost . x
    subject to  base[cell] + sum_j effect_j[cell] x_j <= u + s[link of the cell]    for each cell
                low[pair] <= the sum of the pair's x_j <= high[pair]                for each pair
                0 <= x_j <= 1,   and the rows of a budget, if there is one

In the cells of the working state, the headroom h is added to the left side.

x_j is the part of a demand that follows the j-th split, which is nearly always a single path. Bounds
and costs on u, s and h turn this one model into each stage of planning. Inside, utilizations are divided
by the base's worst, so that the solver's tolerances mean the same on every network.
"""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np
from scipy.sparse import csr_array

from fewpath_planner.lp.budget import NO_BUDGET, Budget
from fewpath_planner.lp.columns import Columns
from fewpath_planner.lp.pricing import Prices
from fewpath_planner.lp.problem import Problem
from fewpath_planner.lp.solver import EPSILON as EPSILON
from fewpath_planner.lp.solver import Solver
from fewpath_planner.lp.splits import Split, single
from fewpath_planner.routing.graph import Floats, Ints, Path, by_rows, sum_by

# HiGHS's own tolerance on reduced costs: it would not take a column that pays less.
LEAST_PROFIT = 1e-7
# More columns a round mean fewer rounds but a larger LP; between 50 and 300 it matters little.
COLUMNS_PER_ROUND = 100
# Most links never bind, so only the most violated get a row in each round.
ROWS_PER_ROUND = 30
# An LP that has taken this many pivots is a hard one, which is worth some corners cut.
HARD_PIVOTS = 8_000
# There, only this many unused columns stay loaded: those that come nearest to paying.
SPARE_COLUMNS = 400
# Its rounds are dear, so each may add this part of the columns in use.
HARD_GROWTH = 0.2
# A path twice as long as the IGP's costs this part of an LSP more: enough to break ties.
DETOUR_COST = 0.002
# A parked column is loaded again if it pays clearly more than the solver's tolerance.
MISSED_PROFIT = 10 * LEAST_PROFIT


@dataclass(frozen=True)
class Range:
    """Bounds, in utilization, and the cost of a whole base worst, for u, for h or for every s."""

    low: float | Floats
    high: float | Floats
    cost: float


ZERO = Range(0, 0, 0)


@dataclass(frozen=True)
class Proof:
    """No routing brings all these cells below the bound. The cells that weigh most come first."""

    bound: float
    cells: Ints
    capped: bool = False
    """Whether that holds only for routings within the budget."""


class Master:
    def __init__(self, problem: Problem, budget: Budget = NO_BUDGET) -> None:
        self.problem, self.budget = problem, budget
        self.scale = float(problem.base.max(initial=0)) or 1.0
        self.splits: list[Split] = []
        self.pairs: Ints = np.empty(0, dtype=np.intp)
        self.x: Floats = np.empty(0)
        self.u = self.headroom = 0.0
        self.s: Floats = np.zeros(problem.graph.link_count)
        self.entry_cost: Floats = np.zeros(problem.graph.size**2)
        """By pair, the cost that a generated column gets. Where it is infinite, none is generated."""
        self.barred: dict[int, set[Path]] = {}
        """By pair, routes for which no column is generated."""
        self.proof = _first_proof(problem)
        """The best lower bound that any round's duals have given."""
        self.capped_proof = self.proof
        """The same for plans within the budget."""
        self._first_x = 2 + problem.graph.link_count
        self._column: dict[tuple[int, Split], int] = {}
        self._pair_row: dict[int, int] = {}
        self._cells: Ints = np.empty(0, dtype=np.intp)
        self._cell_rows: Ints = np.empty(0, dtype=np.intp)
        self._duals: Floats = np.empty(0)
        self._reduced_costs: Floats = np.empty(0)
        self._columns = Columns(problem, self.scale)
        self._room = budget.room()
        self._usage = budget.usage(len(self.entry_cost) if budget.capped else 0)
        self._spending: Floats = np.empty((2, 0))
        self._budget_row: dict[int, int] = {}
        self._pinned: set[int] = set()
        self._detours: Floats = np.empty(0)
        self.restarted = False
        self.parks = True
        self._solver = Solver(self._first_x)
        self.columns(list(budget.anchor.items()))
        self._spending[1] = -1

    # Building

    def set_levels(self, u: Range, s: Range, headroom: Range = ZERO) -> None:
        def stacked(of_u: float | Floats, of_h: float | Floats, of_s: float | Floats) -> Floats:
            return np.append([of_u, of_h], np.broadcast_to(of_s, self._first_x - 2))

        low, high = (
            stacked(u.low, headroom.low, s.low) / self.scale,
            stacked(u.high, headroom.high, s.high) / self.scale,
        )
        self._solver.set_levels(low, np.maximum(low, high), stacked(u.cost, headroom.cost, s.cost))

    def set_costs(self, costs: Floats) -> None:
        self._solver.set_costs(np.arange(len(costs)), costs)

    def bound_columns(self, columns: Ints, low: float | Floats = 0.0, high: float | Floats = 1.0) -> None:
        self._load(columns[np.broadcast_to(low, len(columns)) > 0])
        self._solver.bound(columns, low, high)

    def bound_pair(self, pair: int, low: float, high: float) -> None:
        if pair in self._pair_row:
            self._solver.bound_row(self._pair_row[pair], low, high)
        else:
            columns = np.flatnonzero(self.pairs == pair)
            self._pair_row[pair] = self._solver.add_row(low, high, columns, np.ones(len(columns)))

    def hold_to(self, budget: Budget) -> None:
        """Give the budget's rows other caps. `capped_proof` stays about those that the master began with."""
        self._room = budget.room()
        for cap, row in self._budget_row.items():
            self._solver.bound_row(row, -np.inf, self._room[cap])

    def release(self) -> None:
        """Undo every bound on columns and pairs, and lift the budget."""
        self.hold_to(NO_BUDGET)
        self.bound_columns(np.arange(len(self.splits)))
        for pair in self._pair_row:
            self.bound_pair(pair, -np.inf, 1)
        self.entry_cost[:] = 0
        self.barred.clear()

    def columns(self, wanted: Sequence[tuple[int, Split]]) -> Ints:
        """The columns of these pairs and splits, added if need be. They are never parked."""
        columns = self._add_columns(wanted)
        self._pinned.update(columns.tolist())
        return columns

    def pin_solution(self) -> None:
        """Never park the columns now in use, so that their level stays in reach whatever rows are added."""
        self._pinned.update(np.flatnonzero(self.x).tolist())

    def restart(self, wanted: Sequence[tuple[int, Split]], cells: Ints) -> None:
        """Forget the last solution, and go on with these columns alone loaded and these cells as rows too."""
        self.restarted = True
        self._solver.forget()
        self._solver.park(np.setdiff1d(self._solver.loaded, list(self._pinned)))
        self._add_rows(np.setdiff1d(cells, self._cells))
        self._add_columns(wanted)
        for pair in np.flatnonzero(np.bincount(self.pairs[self._solver.loaded]) > 1).tolist():
            self.bound_pair(pair, -np.inf, 1)

    def _add_columns(self, wanted: Sequence[tuple[int, Split]]) -> Ints:
        if new := [column for column in dict.fromkeys(wanted) if column not in self._column]:
            pairs = [pair for pair, _ in new]
            self._columns.add(new)
            self._solver.declare(np.nan_to_num(self.entry_cost[pairs], posinf=0))
            self._column.update({column: len(self.splits) + at for at, column in enumerate(new)})
            self.splits += (split for _, split in new)
            self.pairs = np.append(self.pairs, pairs)
            self.x = np.append(self.x, np.zeros(len(new)))
            if self.budget.capped:
                self._spending = np.hstack([self._spending, self._usage[:, pairs]])
        columns = np.array([self._column[column] for column in wanted], dtype=np.intp)
        self._load(columns)
        return columns

    def _load(self, columns: Ints) -> None:
        if not len(columns := np.unique(columns[self._solver.parked(columns)])):
            return
        count, block = len(columns), self._columns.coefficients(columns, self._cells)
        shape = (count, self._solver.rows)
        matrix = csr_array((block.data, self._cell_rows[block.indices], block.indptr), shape=shape)
        own_rows = np.array([self._pair_row.get(pair, -1) for pair in self.pairs[columns].tolist()])
        tied = np.flatnonzero(own_rows >= 0)
        matrix = matrix + by_rows(tied, own_rows[tied], np.ones(len(tied)), shape)
        for cap, row in self._budget_row.items():
            matrix = matrix + by_rows(
                np.arange(count), np.full(count, row), self._spending[cap, columns], shape
            )
        self._solver.load(columns, matrix)

    def _park(self, most: int) -> None:
        """If a hard LP has more unused columns than this, park all but the most promising."""
        if not (self.hard and self.parks):
            return
        idle = np.flatnonzero((self.x == 0) & (self._reduced_costs > LEAST_PROFIT))
        idle = idle[~np.isin(idle, list(self._pinned))]
        if len(idle) > most:
            self._solver.park(idle[np.argsort(self._reduced_costs[idle], kind="stable")[SPARE_COLUMNS:]])

    def _missed(self) -> Ints:
        """The parked columns that would pay most."""
        columns, costs = self._solver.parked_costs()
        if not len(columns):
            return columns
        by_pair = np.zeros(len(self.entry_cost))
        by_pair[list(self._pair_row)] = self._duals[list(self._pair_row.values())]
        costs += self._columns.prices(*self.binding())[columns] - by_pair[self.pairs[columns]]
        if self._budget_row:
            costs += self.budget_prices() @ self._spending[:, columns]
        best = np.argsort(costs, kind="stable")[:COLUMNS_PER_ROUND]
        missed: Ints = columns[best[costs[best] < -MISSED_PROFIT]]
        return missed

    def _add_rows(self, cells: Ints) -> None:
        if not len(cells):
            return
        count, links = len(cells), cells % self.problem.graph.link_count
        levels = by_rows(
            np.repeat(np.arange(count), 3),
            np.column_stack([np.zeros_like(links), np.ones_like(links), 2 + links]).ravel(),
            np.column_stack([-np.ones(count), cells == links, -np.ones(count)]).ravel(),
            (count, self._first_x),
        )
        levels.eliminate_zeros()
        block = self._columns.coefficients(self._solver.loaded, cells).T.tocsr()
        room = -self.problem.base.ravel()[cells] / self.scale
        self._cells = np.append(self._cells, cells)
        self._cell_rows = np.append(self._cell_rows, self._solver.add_rows(room, levels, block))

    def _add_budget_row(self, cap: int) -> None:
        used = np.flatnonzero(self._spending[cap])
        self._budget_row[cap] = self._solver.add_row(
            -np.inf, self._room[cap], used, self._spending[cap, used]
        )

    # Solving

    def solve(self, stop: Callable[[], bool] | None = None) -> bool:
        """Add violated rows, and paying columns until `stop` says so; without it, no column.

        Either way the solution holds in every cell. False if the solver failed.
        """
        while self._run():
            cells = self._violated()
            overdrawn = sorted(
                set(np.flatnonzero(self.steered() > 1 + EPSILON).tolist()) - set(self._pair_row)
            )
            overspent, missed = self._overspent(), self._missed()
            grew = stop is not None and not stop() and self._generate()
            missed = missed[:0] if grew else missed
            if not (grew or len(cells) or overdrawn or overspent or len(missed)):
                self._park(2 * SPARE_COLUMNS)
                return True
            self._load(missed)
            for cap in overspent:
                self._add_budget_row(cap)
            self._add_rows(cells)
            for pair in overdrawn:
                self.bound_pair(pair, -np.inf, 1)
        return False

    def _run(self) -> bool:
        if solved := self._solver.run():
            levels, x, self._reduced_costs, self._duals = self._solver.solution()
            levels = levels * self.scale
            self.u, self.headroom, self.s = float(levels[0]), float(levels[1]), levels[2:]
            self.x = np.where(x > EPSILON / 10, x, 0)
        return solved

    def _violated(self) -> Ints:
        """The most violated cells that are no rows yet."""
        cells, over = self._columns.violated(self.x, self.u + self.s, self._cells, self.headroom)
        most: Ints = cells[over > EPSILON * self.scale][:ROWS_PER_ROUND]
        return most

    def _overspent(self) -> list[int]:
        """The caps that are exceeded and have no row yet."""
        spent = self._spending @ self.x if self.budget.capped else self._room
        return [
            cap for cap in range(2) if spent[cap] > self._room[cap] + EPSILON and cap not in self._budget_row
        ]

    def _generate(self) -> bool:
        cells, duals = self.binding()
        if not len(cells):
            return False
        prices = Prices(self.problem, cells, duals / self.scale, np.isfinite(self.entry_cost))
        hurdle = self.entry_cost + max(LEAST_PROFIT, EPSILON * duals.sum() / 10)
        hurdle[list(self._pair_row)] -= self._duals[list(self._pair_row.values())]
        if self._budget_row:
            hurdle += self.budget_prices() @ self._usage
        whole = np.flatnonzero(self.x > 1 - EPSILON)
        hurdle[self.pairs[whole]] -= np.minimum(self._reduced_costs[whole], 0)
        paying = ((pair, single(path)) for pair, path in prices.paying(hurdle, self.barred))
        new = []
        most = max(COLUMNS_PER_ROUND, self.hard * HARD_GROWTH * np.count_nonzero(self.x))
        for column in paying:
            if column not in self._column:
                new.append(column)
                if len(new) >= most:
                    break
        if prices.linear:
            self.take_proof(prices, cells, duals)
        if new:
            self._park(SPARE_COLUMNS)
        self._add_columns(new)
        return bool(new)

    def prove(self) -> None:
        """Take a bound from the last solution. Where prices are not linear, no round does: it is slow."""
        cells, duals = self.binding()
        if len(cells):
            self.take_proof(Prices(self.problem, cells, duals / self.scale), cells, duals)

    def take_proof(self, prices: Prices, cells: Ints, duals: Floats) -> None:
        """Any duals prove a bound. Keep it if it is the best so far."""
        cells, unit, least = (
            cells[np.argsort(-duals, kind="stable")],
            self.scale / duals.sum(),
            prices.lower_bound(),
        )
        if least * unit > self.proof.bound:
            self.proof = Proof(least * unit, cells)
        if self.budget.capped:
            least += prices.savings().sum() - self.budget.most_saved(prices, self.budget_prices()[0])
            if least * unit > self.capped_proof.bound:
                self.capped_proof = Proof(float(least * unit), cells, capped=True)
        if self.proof.bound >= self.capped_proof.bound * (1 - EPSILON):
            self.capped_proof = self.proof

    # Reading back

    @property
    def met_budget(self) -> bool:
        """Whether a cap ever came into play. Until then, all is just as it would be without them."""
        return bool(self._budget_row)

    def budget_prices(self) -> Floats:
        """What one more LSP, and one more change, would take off the objective."""
        prices = np.zeros(2)
        prices[list(self._budget_row)] = -self._duals[list(self._budget_row.values())]
        return np.maximum(prices, 0)

    @property
    def pivots(self) -> int:
        """A measure of work that, unlike time, is the same in every run."""
        return self._solver.pivots

    @property
    def hard(self) -> bool:
        return self.pivots > HARD_PIVOTS or self.restarted

    def route_costs(self) -> Floats:
        """By column: one LSP, and a little more for a detour."""
        problem, known = self.problem, len(self._detours)
        lengths = [problem.routes.length(split[0][0]) for split in self.splits[known:]]
        shortest = np.minimum(problem.evaluator.igp.distance[self.pairs[known:]], lengths)
        self._detours = np.append(self._detours, 1 - shortest / lengths)
        return 1 + 2 * DETOUR_COST * self._detours

    def binding(self) -> tuple[Ints, Floats]:
        """The cells that bind, and what a unit of scaled utilization costs in each."""
        duals = -self._duals[self._cell_rows]
        binding = np.flatnonzero(duals > 0)
        return self._cells[binding], duals[binding]

    def table(self) -> Floats:
        """The utilization of every cell in the current solution."""
        return self._columns.above(self.x, np.full(len(self.s), -np.inf))[1]

    def steered(self) -> Floats:
        """By pair, the sum of its columns."""
        return sum_by(self.pairs, self.x, len(self.entry_cost))

    def steering(self) -> dict[int, Split]:
        shares: dict[int, dict[Path, float]] = {}
        for column in np.flatnonzero(self.x).tolist():
            of_pair = shares.setdefault(int(self.pairs[column]), {})
            for path, share in self.splits[column]:
                of_pair[path] = of_pair.get(path, 0) + share * float(self.x[column])
        return {pair: tuple(sorted(shares[pair].items())) for pair in sorted(shares)}


def _first_proof(problem: Problem) -> Proof:
    """A bound that needs no LP: what a router sends must leave over its own links."""
    graph = problem.graph
    routed_bps = problem.demands.whole_bps * problem.evaluator.igp.reachable
    sent_bps = routed_bps.reshape(graph.size, -1).sum(axis=0)
    bounds = sent_bps[graph.source] / sum_by(graph.source, graph.capacity_bps, graph.size)[graph.source]
    return Proof(float(bounds.max()), np.flatnonzero(graph.source == graph.source[bounds.argmax()]))
