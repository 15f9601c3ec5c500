"""The sum of one window's flows. Its size follows the routers and their interfaces, not the flows."""

from __future__ import annotations

import math
from collections import Counter, defaultdict
from collections.abc import Iterator
from contextlib import suppress
from datetime import tzinfo
from itertools import pairwise

from fewpath_adapters.collectors.dialects import (
    PMACCT,
    STATEMENT,
    Dialect,
    Flow,
    Row,
    may_be_dropped,
    read_exporter,
    read_flow,
)
from fewpath_adapters.collectors.settings import CollectedSettings
from fewpath_adapters.errors import InputError
from fewpath_adapters.flows.addresses import PrefixTable
from fewpath_adapters.flows.directory import steerable_destinations
from fewpath_adapters.flows.mapping import Usage

Exporter = int | str
_Cell = tuple[Exporter, float | None, int, int, bool, int, int, str | None, bool]

# Arrivals are noted to a hundredth of the window, which is enough to find a silence.
_SLICES_PER_WINDOW = 100


class Tally:
    """Knows nothing of the network, so that it outlasts a change of topology."""

    def __init__(self, settings: CollectedSettings, window_s: float, origin: object) -> None:
        self.origin = origin
        self.dialect: Dialect | None = None
        self.rows = 0
        self.malformed = 0
        self.first_malformed = ""
        self.discarded = 0
        self.earliest, self.latest = math.inf, -math.inf
        self.scaled: set[Exporter] = set()
        self.zeroed: Counter[Exporter] = Counter()
        """Records without bytes: what pmacct leaves when it renormalizes by a rate that it takes for 0."""
        self.unreadable: Counter[Exporter] = Counter()
        """The malformed rows that at least name their exporter."""
        self.maybe_dropped: defaultdict[Exporter, float] = defaultdict(float)
        """Sampled octets with no output interface and no forwarding status."""
        self._settings = settings
        self._steerable = steerable_destinations(settings)
        self._prefixes = PrefixTable(settings.prefixes)
        self._slice_s = window_s / _SLICES_PER_WINDOW
        self._cells: dict[_Cell, list[float]] = {}
        self._arrivals: defaultdict[Exporter, set[int]] = defaultdict(set)

    def add(self, row: Row | None, dialect: Dialect, place: str, zone: tzinfo | None = None) -> None:
        """A row that makes no sense is counted, and judged with the others at the end."""
        self.rows += 1
        try:
            if row is None:
                raise ValueError("the record cannot be parsed")
            if self.dialect is None:
                self._check_fields(row, dialect)
            flow = read_flow(row, dialect, zone, destinations=bool(self._settings.prefixes))
            self._add(flow)
            if (
                not flow.out_interface
                and flow.next_hop
                and dialect is not STATEMENT
                and may_be_dropped(row, dialect)
            ):
                self.maybe_dropped[flow.exporter] += flow.octets
        except ValueError as error:
            self.malformed += 1
            self.first_malformed = self.first_malformed or f"{place}: {str(error)[:120]}"
            if row and len(self.unreadable) < self._settings.max_cells:
                with suppress(ValueError):
                    self.unreadable[read_exporter(row, dialect)] += 1

    def usage(self) -> Iterator[tuple[Exporter, Usage]]:
        """The router of each usage is left empty."""
        for cell, (octets, packets, records) in self._cells.items():
            yield cell[0], Usage("", octets, packets, *cell[1:-1], records, cell[-1])

    def arrivals(self, exporters: set[Exporter]) -> list[float]:
        """When records came from any of a router's addresses, in order."""
        slices = {index for exporter in exporters for index in self._arrivals.get(exporter, ())}
        return [index * self._slice_s for index in sorted(slices)]

    def _check_fields(self, row: Row, dialect: Dialect) -> None:
        for what, keys in (("exporter", dialect.exporter), ("byte count", dialect.octets)):
            if not any(key in row for key in keys):
                raise InputError(f"the records have no {what}; {dialect.remedy}", file=self.origin)
        self.dialect = dialect

    def _add(self, flow: Flow) -> None:
        if flow.time is not None:
            self.earliest, self.latest = min(self.earliest, flow.time), max(self.latest, flow.time)
            # A file that spans several windows is doubted anyway, and must not grow this without bound.
            if self.latest - self.earliest <= 2 * _SLICES_PER_WINDOW * self._slice_s:
                self._arrivals[flow.exporter].add(round(flow.time / self._slice_s))
        if flow.discarded:
            self.discarded += int(flow.records)
            return
        cell = (
            flow.exporter,
            flow.sampling_rate,
            flow.in_interface,
            flow.out_interface,
            flow.egress,
            flow.next_hop,
            flow.label_hop,
            self._prefixes.get(flow.destination),
            bool(flow.destination and self._steerable.get(flow.destination)),
        )
        sums = self._cells.get(cell)
        if sums is None:
            if len(self._cells) >= self._settings.max_cells:
                cause = f"more than {len(self._cells):,} combinations of exporter, interfaces and next hop"
                raise InputError(f"{cause}; raise max_cells if that is right", file=self.origin)
            sums = self._cells[cell] = [0.0, 0.0, 0.0]
        sums[0] += flow.octets
        sums[1] += flow.packets
        sums[2] += flow.records
        if flow.scaled:
            self.scaled.add(flow.exporter)
        if not flow.octets and self.dialect is PMACCT:
            self.zeroed[flow.exporter] += int(flow.records)


def gaps_s(arrivals: list[float], start: float, end: float) -> list[float]:
    """The longest first."""
    return sorted((after - before for before, after in pairwise([start, *arrivals, end])), reverse=True)
