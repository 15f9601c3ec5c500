"""HiGHS, holding the levels and those of the LP's columns that are in play.

A pivot takes time by the columns that the solver holds, and in a large LP most were of use only on the way.
Those are *parked*: they keep their numbers, costs and bounds, and count as zero until they are loaded again.
"""

from __future__ import annotations

import highspy
import numpy as np
from numpy.typing import NDArray
from scipy.sparse import hstack

from fewpath_planner.routing.graph import Bools, Floats, Ints, Sparse

# Violations and shares below this are the solver's noise.
EPSILON = 1e-8
# One solve takes some thousands of pivots at most. Far more means that it is going in circles.
MOST_PIVOTS = 30_000
MOST_INTERIOR_STEPS = 300


class Solver:
    def __init__(self, levels: int) -> None:
        self.loaded: Ints = np.empty(0, dtype=np.intp)
        """The columns that HiGHS holds, in its order."""
        self.pivots = 0
        self._levels = levels
        self._at: Ints = np.empty(0, dtype=np.intp)
        self._cost: Floats = np.empty(0)
        self._low: Floats = np.empty(0)
        self._high: Floats = np.empty(0)
        self._highs = highspy.Highs()  # type: ignore[no-untyped-call]
        for option, value in (
            ("output_flag", False),
            ("presolve", "off"),
            ("solver", "simplex"),
            ("primal_feasibility_tolerance", EPSILON / 10),
            ("small_matrix_value", 1e-12),
            ("simplex_iteration_limit", MOST_PIVOTS),
            ("ipm_iteration_limit", MOST_INTERIOR_STEPS),
        ):
            self._highs.setOptionValue(option, value)
        self._highs.addVars(levels, np.zeros(levels), np.zeros(levels))

    @property
    def rows(self) -> int:
        return self._highs.getNumRow()

    def parked(self, columns: Ints) -> Bools:
        return self._at[columns] < 0

    def parked_costs(self) -> tuple[Ints, Floats]:
        """The parked columns that their bounds would let in, and their costs."""
        columns = np.flatnonzero((self._at < 0) & (self._high > 0))
        return columns, self._cost[columns]

    def set_levels(self, low: Floats, high: Floats, costs: Floats) -> None:
        index = np.arange(self._levels, dtype=np.int32)
        self._highs.changeColsBounds(self._levels, index, low, high)
        self._highs.changeColsCost(self._levels, index, costs)

    def set_costs(self, columns: Ints, costs: Floats) -> None:
        self._cost[columns] = costs
        held = columns[~self.parked(columns)]
        self._highs.changeColsCost(len(held), self._index(held), self._cost[held])

    def bound(self, columns: Ints, low: float | Floats, high: float | Floats) -> None:
        self._low[columns], self._high[columns] = low, high
        held = columns[~self.parked(columns)]
        self._highs.changeColsBounds(len(held), self._index(held), self._low[held], self._high[held])

    def bound_row(self, row: int, low: float, high: float) -> None:
        self._highs.changeRowBounds(row, low, high)

    def declare(self, costs: Floats) -> None:
        """More columns, which begin parked."""
        count = len(costs)
        self._cost, self._at = np.append(self._cost, costs), np.append(self._at, np.full(count, -1))
        self._low, self._high = np.append(self._low, np.zeros(count)), np.append(self._high, np.ones(count))

    def load(self, columns: Ints, matrix: Sparse) -> None:
        """`matrix` is indexed [position in `columns`, row]."""
        self._at[columns] = len(self.loaded) + np.arange(len(columns))
        self.loaded = np.append(self.loaded, columns)
        low, high = self._low[columns], self._high[columns]
        self._highs.addCols(len(columns), self._cost[columns], low, high, *_packed(matrix))

    def park(self, columns: Ints) -> None:
        index = np.sort(self._index(columns))
        self._highs.deleteCols(len(index), index)
        self._at[columns] = -1
        self.loaded = self.loaded[~self.parked(self.loaded)]
        self._at[self.loaded] = np.arange(len(self.loaded))

    def add_row(self, low: float, high: float, columns: Ints, values: Floats) -> int:
        held = ~self.parked(columns)
        self._highs.addRow(low, high, int(held.sum()), self._index(columns[held]), values[held])
        return self.rows - 1

    def add_rows(self, high: Floats, on_levels: Sparse, on_loaded: Sparse) -> Ints:
        first, count = self.rows, len(high)
        self._highs.addRows(
            count, np.full(count, -np.inf), high, *_packed(hstack([on_levels, on_loaded], "csr"))
        )
        return first + np.arange(count)

    def forget(self) -> None:
        """The next run begins without a basis, by the interior-point method: the simplex method can stall."""
        self._highs.clearSolver()
        self._highs.setOptionValue("solver", "ipm")

    def run(self) -> bool:
        for _ in range(2):
            self._highs.run()
            self._highs.setOptionValue("solver", "simplex")
            self.pivots += self._highs.getInfo().simplex_iteration_count
            if self._highs.getModelStatus() == highspy.HighsModelStatus.kOptimal:
                return True
            # A warm basis can be numerically bad where a cold start is not.
            self.forget()
        return False

    def solution(self) -> tuple[Floats, Floats, Floats, Floats]:
        """The levels, each column's value and its reduced cost, and the rows' duals."""
        solution, first = self._highs.getSolution(), self._levels
        values, (x, reduced_costs) = np.array(solution.col_value), np.zeros((2, len(self._at)))
        x[self.loaded], reduced_costs[self.loaded] = values[first:], solution.col_dual[first:]
        return values[:first], x, reduced_costs, np.array(solution.row_dual)

    def _index(self, columns: Ints) -> NDArray[np.int32]:
        return (self._levels + self._at[columns]).astype(np.int32)


def _packed(matrix: Sparse) -> tuple[int, Sparse, Sparse, Sparse]:
    return matrix.nnz, matrix.indptr[:-1].astype(np.int32), matrix.indices.astype(np.int32), matrix.data
