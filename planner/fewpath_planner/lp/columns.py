"""What each column of the LP does to every cell, kept so that the work follows the columns and not the cells.

A large network has millions of cells, and a plan of a hundred LSPs touches a few thousand.
"""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
from scipy.sparse import csr_array, vstack

from fewpath_planner.lp.problem import Problem
from fewpath_planner.lp.splits import Split
from fewpath_planner.routing.graph import Floats, Ints, Sparse, by_rows, sum_by


class Columns:
    """Effects are divided by `scale`. Each cell that one touches has a *slot*; slot 0 stands for the rest."""

    def __init__(self, problem: Problem, scale: float) -> None:
        self._problem, self._scale, self._links = problem, scale, problem.graph.link_count
        self._base_worst: Floats = problem.base.max(axis=0)
        self._slot = np.zeros(problem.base.size, dtype=np.int32)
        self._scenario: Ints = np.zeros(1, dtype=np.intp)
        self._link: Ints = np.zeros(1, dtype=np.intp)
        self._base: Floats = np.zeros(1)
        self._on_links: Sparse = csr_array((0, self._links))
        self._on_slots: Sparse = csr_array((0, 1))

    def add(self, new: Sequence[tuple[int, Split]]) -> None:
        problem = self._problem
        effect, of_links, of_cells = problem.effects(new)
        on_links = _stack(of_links, effect.links, effect.on_links / self._scale, (len(new), self._links))
        on_cells = _stack(
            of_cells, effect.cells, effect.on_cells / self._scale, (len(new), problem.base.size)
        )
        # Where a new route shares links with the old, much cancels.
        on_cells.eliminate_zeros()
        fresh = np.unique(on_cells.indices[self._slot[on_cells.indices] == 0])
        self._slot[fresh] = len(self._base) + np.arange(len(fresh))
        self._scenario = np.append(self._scenario, fresh // self._links)
        self._link = np.append(self._link, fresh % self._links)
        self._base = np.append(self._base, problem.base.ravel()[fresh])
        shape = (len(new), len(self._base))
        on_slots = csr_array((on_cells.data, self._slot[on_cells.indices], on_cells.indptr), shape=shape)
        self._on_slots.resize(self._on_slots.shape[0], shape[1])
        self._on_links = vstack([self._on_links, on_links], format="csr")
        self._on_slots = vstack([self._on_slots, on_slots], format="csr")

    def coefficients(self, columns: Ints, cells: Ints) -> Sparse:
        """Indexed [position in `columns`, position in `cells`]."""
        on_links, on_slots = self._on_links[columns], self._on_slots[columns]
        block = on_links[:, cells % self._links] + on_slots[:, self._slot[cells]]
        block.data[abs(block.data) < 1e-12] = 0
        block.eliminate_zeros()
        return block

    def prices(self, cells: Ints, duals: Floats) -> Floats:
        """What each column pays when a unit in `cells[i]` costs `duals[i]`."""
        prices: Floats = self._on_links @ sum_by(cells % self._links, duals, self._links)
        prices += self._on_slots @ sum_by(self._slot[cells].astype(np.intp), duals, len(self._base))
        return prices

    def violated(self, x: Floats, levels: Floats, known: Ints, headroom: float = 0) -> tuple[Ints, Floats]:
        """Each link's cell that is furthest above its level, the known aside, and by how much. Most first."""
        links, table = self.above(x, levels - headroom)
        table[0] += headroom
        scenario, link = np.divmod(known, self._links)
        here = np.isin(link, links, kind="table")
        table[scenario[here], np.searchsorted(links, link[here])] = -np.inf
        over = table.max(axis=0) - levels[links]
        worst = np.argsort(-over, kind="stable")
        worst = worst[over[worst] > 0]
        return table[:, worst].argmax(axis=0) * self._links + links[worst], over[worst]

    def above(self, x: Floats, levels: Floats) -> tuple[Ints, Floats]:
        """The links that may be above their levels with these shares, and their part of the table."""
        used = np.flatnonzero(x)
        shares = x[used] * self._scale
        on_links = self._on_links.T @ (x * self._scale)
        on_slots = self._on_slots[used].T @ shares
        touched = np.flatnonzero(on_slots)
        link, values = self._link[touched], on_slots[touched] + self._base[touched]
        most = self._base_worst.copy()
        np.maximum.at(most, link, values)
        chosen = most + on_links > levels
        links, mine = np.flatnonzero(chosen), chosen[link]
        table: Floats = self._problem.base.take(links, axis=1)
        table[self._scenario[touched[mine]], (np.cumsum(chosen) - 1)[link[mine]]] = values[mine]
        table += on_links[links]
        return links, table


def _stack(rows: Ints, columns: Ints, values: Floats, shape: tuple[int, int]) -> Sparse:
    matrix = by_rows(rows, columns, values, shape)
    matrix.sum_duplicates()
    return matrix
