"""Sums by key, in arrays. Its size follows the distinct keys, up to a bound, and not the records."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from fewpath_adapters.flows.decoding.columns import Flags, Floats, Indexes, Words


class Tally:
    """`keys` and `sums` hold one cell in each column, in order of first appearance."""

    def __init__(self, key_words: int, sum_count: int, max_cells: int) -> None:
        self._max_cells = max_cells
        self._keys = np.zeros((key_words, 0), np.uint64)
        self._sums = np.zeros((sum_count, 0))
        self._prints = np.zeros(0, np.uint64)
        self._cells = np.zeros(0, np.intp)

    @property
    def keys(self) -> Words:
        return self._keys[:, : len(self._cells)]

    @property
    def sums(self) -> Floats:
        return self._sums[:, : len(self._cells)]

    def add(self, prints: Words, sums: Sequence[Floats], keys: Sequence[Words], rows: Indexes) -> Flags:
        """Add to the cells with these fingerprints, which are distinct and ascending.

        Each one's key is at its entry of `rows` in `keys`. Returns which of them found no room.
        """
        used = len(self._cells)
        places = np.searchsorted(self._prints, prints)
        cells = np.full(len(prints), -1)
        if used:
            known = self._prints.take(places, mode="clip") == prints
            cells = np.where(known, self._cells.take(places, mode="clip"), -1)
        new = np.flatnonzero(cells < 0)[: self._max_cells - used]
        if len(new):
            self._reserve(used + len(new))
            cells[new] = np.arange(used, used + len(new))
            self._keys[:, used : used + len(new)] = [word[rows[new]] for word in keys]
            self._prints = np.insert(self._prints, places[new], prints[new])
            self._cells = np.insert(self._cells, places[new], cells[new])
        placed = cells >= 0
        for total, part in zip(self._sums, sums, strict=True):
            np.add.at(total, cells[placed], part[placed])
        return ~placed

    def _reserve(self, cells: int) -> None:
        room = self._keys.shape[1]
        if cells > room:
            more = ((0, 0), (0, min(2 * cells, self._max_cells) - room))
            self._keys, self._sums = np.pad(self._keys, more), np.pad(self._sums, more)
