"""Reads one field of many records at once, and groups rows that agree."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from fewpath_adapters.flows.addresses import IPV4_MAPPED
from fewpath_adapters.flows.decoding.layout import Layout

Words = NDArray[np.uint64]
Floats = NDArray[np.float64]
Flags = NDArray[np.bool_]
Indexes = NDArray[np.intp]

# Odd, with well-mixed bits: 2**64 over the golden ratio.
_MULTIPLIER = np.uint64(0x9E3779B97F4A7C15)


class Columns:
    """Packed records of one layout. A field that the layout lacks reads as zero."""

    def __init__(self, layout: Layout, packed: bytes) -> None:
        self._place = layout.place
        self._rows = np.frombuffer(packed, np.uint8).reshape(-1, layout.size)
        self.count = len(self._rows)

    def __contains__(self, element: int) -> bool:
        return element in self._place

    def words(self, *elements: int) -> Words:
        """The first of these elements that the layout has."""
        for element in elements:
            if element in self._place:
                return self._read(*self._place[element])
        return np.zeros(self.count, np.uint64)

    def floats(self, *elements: int) -> Floats:
        return self.words(*elements).astype(np.float64)

    def addresses(self, ipv4_element: int, ipv6_element: int) -> Words:
        """Whichever of the two is set, as two rows: the high and the low 64 bits."""
        halves = np.zeros((2, self.count), np.uint64)
        if ipv6_element in self._place:
            at, _ = self._place[ipv6_element]
            halves[0], halves[1] = self._read(at, 8), self._read(at + 8, 8)
            halves[1, (halves[0] == 0) & (halves[1] == IPV4_MAPPED)] = 0
        if ipv4_element in self._place:
            ipv4 = self.words(ipv4_element)
            halves[0] *= ipv4 == 0
            halves[1] = np.where(ipv4 != 0, ipv4 | np.uint64(IPV4_MAPPED), halves[1])
        return halves

    def _read(self, at: int, length: int) -> Words:
        field = self._rows[:, at : at + length]
        if length not in (1, 2, 4, 8):
            field, length = np.pad(field, ((0, 0), (8 - length, 0))), 8
        return field.view(f">u{length}")[:, 0].astype(np.uint64)


def fingerprints(columns: Sequence[Words]) -> Words:
    """64 bits for each row. Among a million different rows, two agree once in 30 million tries."""
    mixed = np.ones(len(columns[0]), np.uint64)
    for column in columns:
        mixed ^= column
        for _ in range(2):
            mixed *= _MULTIPLIER
            mixed ^= mixed >> np.uint64(32)
    return mixed


def group(prints: Words) -> tuple[Indexes, Indexes]:
    """One row of each group, in ascending order of fingerprint, and the group of each row."""
    order = np.argsort(prints)
    ordered = prints[order]
    first = np.ones(len(prints), np.bool_)
    first[1:] = ordered[1:] != ordered[:-1]
    groups = np.empty(len(prints), np.intp)
    groups[order] = np.cumsum(first) - 1
    return order[first], groups


def totals(groups: Indexes, values: Floats) -> Floats:
    return np.bincount(groups, values).astype(np.float64, copy=False)
