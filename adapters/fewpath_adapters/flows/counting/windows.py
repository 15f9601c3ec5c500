"""Back-to-back windows of time, each with its traffic and with how its exporters fared.

A flow's bytes are spread over its duration, and a window closes late, so that active timeouts make no
spikes. Nothing here knows the network: addresses and interfaces are mapped when a window is read.
"""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Mapping
from copy import copy
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from fewpath_adapters.flows.counting.cells import KEY_WORDS, SUM_COUNT, CellKeys, Cells
from fewpath_adapters.flows.counting.tally import Tally
from fewpath_adapters.flows.decoding.columns import Floats, fingerprints, group, totals
from fewpath_adapters.flows.decoding.decoder import FORGET_AFTER_S, Decoder
from fewpath_adapters.flows.decoding.exporters import Counts, Identity
from fewpath_adapters.flows.decoding.records import Records
from fewpath_adapters.flows.decoding.timing import CLOCK_TOLERANCE_S
from fewpath_adapters.flows.settings import FlowSettings

# A flow of one packet is given this duration, so that one formula spreads all flows.
_INSTANT_S = 1e-5
# Windows wait no longer than this for queued datagrams, which bounds how many are open.
_MAX_BACKLOG_S = 10.0


class ExporterWindow(NamedTuple):
    """An exporter from a window's start to its closing."""

    identity: Identity
    last_seen: float
    steady_since: float
    counts: Counts
    flow_protocols: frozenset[str]


@dataclass(frozen=True)
class ClosedWindow:
    start: float
    end: float
    closed_at: float
    cells: Cells
    exporters: Mapping[int, ExporterWindow]
    overflow_ratio: float
    """The share of datagrams that the kernel dropped."""
    full: bool


@dataclass
class _OpenWindow:
    tally: Tally
    counts: dict[int, Counts] = field(default_factory=dict)
    datagrams: int = 0
    overflows: int = 0
    full: bool = False


class Windows:
    """Window 0 starts at `origin`. Those before it only serve to tell what is late."""

    def __init__(self, settings: FlowSettings, decoder: Decoder, origin: float) -> None:
        self._settings = settings
        self._decoder = decoder
        self._cell_keys = CellKeys(settings.prefixes, settings.steerable_prefixes or ())
        self._now: float
        self._first_open: int
        self._open: dict[int, _OpenWindow]
        self._start_at(origin)

    def advance(self, now: float, read_until: float | None = None) -> ClosedWindow | None:
        """Take the decoder's records, then close what is due. Returns the latest window that closed.

        While datagrams that arrived after `read_until` are still queued, their windows stay open.
        """
        settings = self._settings
        if now < self._now - CLOCK_TOLERANCE_S:
            self._start_at(now)
        self._now = now
        settled = now if read_until is None else min(max(read_until, now - _MAX_BACKLOG_S), now)
        first_open = max(self._index(settled - settings.lateness_s), self._first_open)
        # After a long stall, skip the windows that would close before anyone saw them.
        self._first_open = max(self._first_open, first_open - 2)
        for index in range(max(self._first_open, 0), self._index(now) + 1):
            if index not in self._open:
                self._open[index] = self._new_window()
        for records in self._decoder.take():
            self._add(records)
        closed = None
        if first_open > self._first_open:
            if first_open > 0:
                closed = self._close(first_open - 1, settled)
            self._first_open = first_open
            self._open = {index: window for index, window in self._open.items() if index >= first_open}
            self._decoder.forget(now - FORGET_AFTER_S - settings.window_s - settings.lateness_s)
        self._decoder.give_up_waiting(settled - settings.lateness_s)
        return closed

    def _start_at(self, origin: float) -> None:
        """Begin afresh, as is also needed when the clock has been set back."""
        self._origin = self._now = origin
        self._first_open = self._index(origin - self._settings.lateness_s)
        self._open = {0: self._new_window()}
        for exporter in self._decoder.exporters.values():
            exporter.last_seen = exporter.steady_since = origin

    def _index(self, moment: float) -> int:
        return math.floor((moment - self._origin) / self._settings.window_s)

    def _new_window(self) -> _OpenWindow:
        decoder = self._decoder
        return _OpenWindow(
            Tally(KEY_WORDS, SUM_COUNT, self._settings.max_cells),
            {exporter.number: copy(exporter.counts) for exporter in decoder.exporters.values()},
            decoder.datagrams,
            decoder.drops["socket_overflow"],
        )

    def _add(self, records: Records) -> None:
        drops, window_s = self._decoder.drops, self._settings.window_s
        keys = self._cell_keys.of(records)
        prints = fingerprints(keys)
        rows, groups = group(prints)
        forwarded = ~records.discarded
        drops["discarded"] += int(records.discarded.sum())
        end, duration_s = records.end - self._origin, np.maximum(records.duration_s, _INSTANT_S)

        def share_before(index: int) -> Floats:
            share: Floats = np.clip(1 - (end - index * window_s) / duration_s, 0, 1) * forwarded
            return share

        self._count_late(records, share_before(self._first_open))
        for index, window in self._open.items():
            if index < self._first_open:
                continue
            share = share_before(index + 1) - share_before(index)
            if share.any():
                used = np.flatnonzero(np.bincount(groups, share))
                weights = (records.octets * share, records.packets * share, share)
                sums = [totals(groups, weight)[used] for weight in weights]
                refused = window.tally.add(prints[rows[used]], sums, keys, rows[used])
                if refused.any():
                    window.full = True
                    drops["cell_limit"] += math.ceil(sums[2][refused].sum())

    def _count_late(self, records: Records, late_share: Floats) -> None:
        self._decoder.drops["late"] += int(np.count_nonzero(late_share))
        octets = records.octets * ~records.egress
        totals = np.bincount(records.origin, octets).tolist()
        lates = np.bincount(records.origin, octets * late_share).tolist()
        for origin, total, late in zip(records.origins, totals, lates, strict=True):
            counts = origin.exporter.counts
            counts.flow_octets += total
            counts.late_octets += late

    def _close(self, index: int, closed_at: float) -> ClosedWindow:
        decoder, window = self._decoder, self._open[index]
        overflows = decoder.drops["socket_overflow"] - window.overflows
        start = self._origin + index * self._settings.window_s
        protocols: defaultdict[tuple[int, int], set[str]] = defaultdict(set)
        for domain in decoder.domains:
            if (last_flows := domain.last_flows()) and last_flows[0] >= start:
                protocols[domain.session.key.source, domain.claimed].add(domain.session.key.protocol)
        return ClosedWindow(
            start=start,
            end=self._origin + (index + 1) * self._settings.window_s,
            closed_at=closed_at,
            cells=Cells(window.tally.keys, window.tally.sums, self._cell_keys.prefix_routers),
            exporters={
                e.number: ExporterWindow(
                    e.identity,
                    e.last_seen,
                    e.steady_since,
                    e.counts.plus(window.counts.get(e.number, Counts()), -1),
                    frozenset(protocols[e.identity.source, e.identity.claimed]),
                )
                for e in decoder.exporters.values()
            },
            overflow_ratio=overflows / (overflows + decoder.datagrams - window.datagrams or 1),
            full=window.full,
        )
