"""A window's traffic, summed by all that decides its demand and by nothing else.

A cell's key is eight words: exporter, input and output interface, marks, sampling rate, and two words
each for the next hop and the top label's address. The marks are, from the lowest bit, the direction, the
prefix router and whether the prefix is steerable. Its sums are octets, packets and records.
"""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from dataclasses import dataclass

import numpy as np

from fewpath_adapters.flows.addresses import Prefix, PrefixTable
from fewpath_adapters.flows.decoding.columns import Floats, Words, fingerprints, group, totals
from fewpath_adapters.flows.decoding.records import Records
from fewpath_adapters.flows.directory import Directory
from fewpath_adapters.flows.mapping import MatrixBuilder, Scale, Usage

KEY_WORDS, SUM_COUNT = 8, 3

_ONE, _HALF, _LOW_HALF = np.uint64(1), np.uint64(32), np.uint64(2**32 - 1)
_STEERABLE = 2**32
_NOT_COUNTED = Scale(0, 0)


class CellKeys:
    """Destinations are far too many to keep, so they are looked up in the prefix table at once."""

    def __init__(self, prefixes: Mapping[Prefix, str], steerable: Iterable[Prefix] = ()) -> None:
        table, listed = PrefixTable(prefixes), PrefixTable(dict.fromkeys(steerable, _STEERABLE))
        starts = sorted({*table.starts, *listed.starts})
        self.prefix_routers = (None, *sorted(set(prefixes.values())))
        numbers = {name: number for number, name in enumerate(self.prefix_routers)}
        self._starts = np.array([start.to_bytes(16) for start in starts], "S16")
        self._marks = np.array(
            [numbers[table.get(start)] << 1 | (listed.get(start) or 0) for start in starts], np.uint64
        )

    def of(self, records: Records) -> list[Words]:
        """One array for each word. Where an egress record goes does not matter, so that takes no cells."""
        marks = records.egress.astype(np.uint64)
        ingress = _ONE - marks
        if len(self.prefix_routers) > 1:
            destinations = np.ascontiguousarray(records.destination.T, ">u8").view("S16")[:, 0]
            ranges = np.searchsorted(self._starts, destinations, side="right") - 1
            marks |= self._marks[ranges] * ingress
        return [
            np.array([origin.exporter.number for origin in records.origins], np.uint64)[records.origin],
            records.in_interface << _HALF | (records.out_interface & _LOW_HALF) * ingress,
            marks,
            records.rate.view(np.uint64),
            *(records.next_hop * ingress),
            *(records.label_hop * ingress),
        ]


@dataclass(frozen=True)
class Cells:
    """One row for each word of the key, and for each sum."""

    keys: Words
    sums: Floats
    prefix_routers: tuple[str | None, ...]

    def add_to(self, builder: MatrixBuilder, directory: Directory, routers: Mapping[int, str]) -> None:
        """As `builder.add` for each cell of those exporters, by number, that are routers.

        The builder is asked once for each way in and once for each way out, which are far fewer.
        """
        rate, overhead_bytes = self._enter(builder, routers).T
        counted = rate > 0
        octets = np.maximum(self.sums[0] + overhead_bytes * self.sums[1], 0) * rate
        exporter, interfaces, marks, _, *addresses = self.keys
        rows, ways = group(fingerprints([marks >> _ONE, *addresses]))
        tails, hops, steerable = [], [], []
        for _, _, mark, _, hop_high, hop_low, label_high, label_low in self.keys[:, rows].T.tolist():
            next_hop, label_hop = hop_high << 64 | hop_low, label_high << 64 | label_low
            tails.append(directory.tail(next_hop, label_hop, self.prefix_routers[mark % _STEERABLE >> 1]))
            hops.append(next_hop or label_hop)
            steerable.append(directory.steerable(tails[-1], hops[-1], mark >= _STEERABLE))
        out_interface = (interfaces & _LOW_HALF) * np.array([tail is None for tail in tails], bool)[ways]
        exporter, ways, out_interface = exporter[counted], ways[counted], out_interface[counted]
        rows, exits = group(fingerprints([exporter, ways.astype(np.uint64), out_interface]))
        for number, way, interface, sent, records in zip(
            exporter[rows].tolist(),
            ways[rows].tolist(),
            out_interface[rows].tolist(),
            totals(exits, octets[counted]).tolist(),
            totals(exits, self.sums[2][counted]).tolist(),
            strict=True,
        ):
            builder.leave(routers[number], tails[way], hops[way], interface, sent, records, steerable[way])

    def _enter(self, builder: MatrixBuilder, routers: Mapping[int, str]) -> Floats:
        """Each cell's rate and overhead. The rate is 0 where it is no demand."""
        exporter, interfaces, marks, rate = self.keys[:4]
        in_interface, egress = interfaces >> _HALF, marks & _ONE
        rows, entries = group(fingerprints([exporter, in_interface, egress, rate]))
        scales = []
        for number, interface, leaving, announced, octets, packets, records in zip(
            exporter[rows].tolist(),
            in_interface[rows].tolist(),
            egress[rows].tolist(),
            rate[rows].view(np.float64).tolist(),
            *(totals(entries, column).tolist() for column in self.sums),
            strict=True,
        ):
            scale = None
            if number in routers:
                usage = Usage(
                    routers[number],
                    octets,
                    packets,
                    announced,
                    interface,
                    egress=bool(leaving),
                    records=records,
                )
                scale = builder.enter(usage)
            scales.append(scale or _NOT_COUNTED)
        return np.array(scales, np.float64).reshape(-1, 2)[entries]
