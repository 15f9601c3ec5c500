"""Sums by key, in arrays. Its size follows the distinct keys, up to a bound, and not the records."""

from __future__ import annotations

import numpy as np

from fewpath_adapters.flows.columns import Flags, Floats, Words


class Tally:
    """`keys` and `sums` hold one cell in each row, in order of first appearance."""

    def __init__(self, key_words: int, sum_columns: int, max_cells: int) -> None:
        self._max_cells = max_cells
        self._keys = np.zeros((0, key_words), np.uint64)
        self._sums = np.zeros((0, sum_columns))
        self._prints = np.zeros(0, np.uint64)
        self._cells = np.zeros(0, np.intp)

    @property
    def keys(self) -> Words:
        return self._keys[: len(self._cells)]

    @property
    def sums(self) -> Floats:
        return self._sums[: len(self._cells)]

    def add(self, prints: Words, keys: Words, sums: Floats) -> Flags:
        """Add rows whose fingerprints are distinct and ascending. Returns which of them found no room."""
        used = len(self._cells)
        places = np.searchsorted(self._prints, prints)
        known = places < used
        known[known] = self._prints[places[known]] == prints[known]
        self._sums[self._cells[places[known]]] += sums[known]
        new = np.flatnonzero(~known)[: self._max_cells - used]
        if len(new):
            self._reserve(used + len(new))
            self._keys[used : used + len(new)] = keys[new]
            self._sums[used : used + len(new)] = sums[new]
            self._prints = np.insert(self._prints, places[new], prints[new])
            self._cells = np.insert(self._cells, places[new], np.arange(used, used + len(new)))
            known[new] = True
        return ~known

    def _reserve(self, cells: int) -> None:
        if cells > len(self._keys):
            more = ((0, min(2 * cells, self._max_cells) - len(self._keys)), (0, 0))
            self._keys, self._sums = np.pad(self._keys, more), np.pad(self._sums, more)
