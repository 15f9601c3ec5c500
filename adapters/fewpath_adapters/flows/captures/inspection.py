"""What a capture of flow exports holds, exporter by exporter, read by the collector's own decoder.

Everything is counted, egress and transit records too: no topology is at hand to tell edge from core.
"""

from __future__ import annotations

import math
import struct
from collections import Counter, defaultdict
from dataclasses import dataclass, replace
from fractions import Fraction
from pathlib import Path

import numpy as np

from fewpath_adapters.errors import InputError
from fewpath_adapters.flows.addresses import format_address
from fewpath_adapters.flows.captures.capture import Capture
from fewpath_adapters.flows.captures.findings import (
    ExporterSummary,
    Inspection,
    RateUse,
    capture_warnings,
    missing,
)
from fewpath_adapters.flows.decoding.columns import fingerprints, group
from fewpath_adapters.flows.decoding.decoder import BATCH_DATAGRAMS, Decoder
from fewpath_adapters.flows.decoding.domains import Domain
from fewpath_adapters.flows.decoding.exporters import Exporter, Identity, total
from fewpath_adapters.flows.decoding.messages import reader_for
from fewpath_adapters.flows.decoding.records import Records
from fewpath_adapters.flows.drops import MalformedError
from fewpath_adapters.flows.settings import FlowSettings

# Combinations of exporter, interface, next hop and rate. It bounds the memory that a capture takes.
_MAX_CELLS = 500_000


@dataclass(frozen=True, slots=True)
class _Cell:
    exporter: Exporter
    rate: float
    in_interface: int = 0
    next_hop: int = 0
    label_hop: int = 0
    egress: bool = False


class _Sums:
    """Records and octets by cell. A rate that comes after its records is applied to them at the end."""

    def __init__(self, path: Path) -> None:
        self._path = path
        self._records: Counter[tuple[_Cell, tuple[Domain, int, int] | None]] = Counter()
        self._octets: Counter[tuple[_Cell, tuple[Domain, int, int] | None]] = Counter()
        self.without_direction: Counter[Exporter] = Counter()
        self.unknown_direction: Counter[Exporter] = Counter()

    def add_all(self, batches: list[Records]) -> None:
        for records in batches:
            self._add(records)
            self._count_undirected(records)

    def _count_undirected(self, records: Records) -> None:
        """NetFlow v5 has no such field, and is taken on input."""
        stated = records.direction
        undirected = records.origin if stated is None else records.origin[stated > 1]
        for origin, number in zip(records.origins, np.bincount(undirected).tolist(), strict=False):
            if origin.domain.session.key.protocol != "netflow_v5":
                self.without_direction[origin.exporter] += number
                self.unknown_direction[origin.exporter] += 0 if stated is None else number

    def _add(self, records: Records) -> None:
        keys = [
            records.origin.astype(np.uint64),
            records.sampler,
            records.in_interface,
            records.egress.astype(np.uint64),
            *records.next_hop,
            *records.label_hop,
        ]
        rows, groups = group(fingerprints([*keys, records.rate.view(np.uint64)]))
        for key, rate, number, octets in zip(
            np.stack(keys, axis=1)[rows].tolist(),
            records.rate[rows].tolist(),
            np.bincount(groups).tolist(),
            np.bincount(groups, records.octets).tolist(),
            strict=True,
        ):
            at, sampler, interface, egress, hop_high, hop_low, label_high, label_low = key
            origin = records.origins[at]
            next_hop, label_hop = hop_high << 64 | hop_low, label_high << 64 | label_low
            cell = _Cell(origin.exporter, rate, interface, next_hop, label_hop, bool(egress))
            place = cell, (None if rate else (origin.domain, origin.template_id, sampler))
            if len(self._records) >= _MAX_CELLS and place not in self._records:
                raise InputError(
                    f"more than {_MAX_CELLS:,} combinations of exporter, interface and next hop; inspect a "
                    "shorter capture, or one exporter's",
                    file=self._path,
                )
            self._records[place] += number
            self._octets[place] += int(octets)

    def by_exporter(self) -> dict[Exporter, list[tuple[_Cell, int, int]]]:
        cells = defaultdict(list)
        for place, records in self._records.items():
            cell, unrated = place
            if unrated:
                domain, template_id, sampler = unrated
                cell = replace(cell, rate=domain.rate(domain.rates, template_id, sampler, cell.in_interface))
            cells[cell.exporter].append((cell, records, self._octets[place]))
        return cells


def _is_export(payload: bytes) -> bool:
    """A version number is not enough: one DNS query in 20,000 starts like NetFlow."""
    reader = reader_for(payload)
    try:
        message = reader(payload) if reader else None
    except (MalformedError, struct.error):
        return False
    return message is not None and (bool(message.agent) or any(body for _, body in message.sets))


def inspect_capture(path: Path) -> Inspection:
    capture = Capture(path)
    decoder = Decoder(FlowSettings(relays=()), -math.inf, drop_duplicates=False)
    sums = _Sums(path)
    streams: set[tuple[int, int]] = set()
    other = cut = 0
    for datagram in capture.datagrams():
        stream = datagram.source, datagram.destination_port
        if not datagram.whole:
            cut += reader_for(datagram.payload) is not None
            other += reader_for(datagram.payload) is None
        elif stream in streams or _is_export(datagram.payload):
            if len(streams) < _MAX_CELLS:
                streams.add(stream)
            decoder.feed(datagram.payload, datagram.source, datagram.source_port, datagram.time)
            if decoder.datagrams % BATCH_DATAGRAMS == 0:
                sums.add_all(decoder.take())
        else:
            other += 1
    sums.add_all(decoder.take())
    decoder.give_up_waiting(math.inf)
    cells = sums.by_exporter()
    summaries = tuple(
        _summarize(identity, exporters, [cell for e in exporters for cell in cells.get(e, ())], decoder, sums)
        for identity, exporters in sorted(_routers(decoder).items())
    )
    by_next_hop: Counter[str] = Counter()
    for summary in summaries:
        by_next_hop.update(summary.raw_octets_by_bgp_next_hop)
    return Inspection(
        flow_records=sum(summary.flow_records for summary in summaries),
        options_records=sum(summary.options_records for summary in summaries),
        raw_octets=sum(summary.raw_octets for summary in summaries),
        scaled_octets=sum(summary.scaled_octets for summary in summaries),
        raw_octets_by_bgp_next_hop=dict(by_next_hop.most_common()),
        raw_octets_without_bgp_next_hop=sum(summary.raw_octets_without_bgp_next_hop for summary in summaries),
        datagrams=decoder.datagrams,
        frames=capture.frames,
        skipped=other + capture.other_frames,
        drops=dict(+decoder.drops),
        warnings=capture_warnings(capture, cut_datagrams=cut, found=bool(summaries)),
        exporters=summaries,
    )


def _routers(decoder: Decoder) -> dict[Identity, list[Exporter]]:
    """What a source sent before it named itself belongs to the one name that it ever gave."""
    claims = defaultdict(list)
    for source, claimed in decoder.exporters:
        if claimed:
            claims[source].append(claimed)
    routers = defaultdict(list)
    for (source, claimed), exporter in decoder.exporters.items():
        routers[Identity(source, claims[source][0] if len(claims[source]) == 1 else claimed)].append(exporter)
    return routers


def _summarize(
    identity: Identity,
    exporters: list[Exporter],
    cells: list[tuple[_Cell, int, int]],
    decoder: Decoder,
    sums: _Sums,
) -> ExporterSummary:
    counts = total(exporter.counts for exporter in exporters)
    claims = {exporter.identity.claimed for exporter in exporters}
    domains = [d for d in decoder.domains if d.session.key.source == identity.source and d.claimed in claims]
    rates = Counter({rate: 0 for domain in domains for rate in domain.rates.values()})
    by_next_hop: Counter[int] = Counter()
    by_label: Counter[int] = Counter()
    by_interface: Counter[int] = Counter()
    for cell, records, octets in cells:
        rates[cell.rate] += records
        by_next_hop[cell.next_hop] += octets
        by_label[cell.label_hop] += octets
        if not cell.egress:
            by_interface[cell.in_interface] += octets
    summary = ExporterSummary(
        source=format_address(identity.source),
        claimed_address=format_address(identity.claimed) if identity.claimed else None,
        protocols=tuple(sorted({protocol for exporter in exporters for protocol in exporter.protocols})),
        domains=tuple(sorted({domain.id & 0xFFFFFFFF for domain in domains})),
        templates=sum(len(domain.templates) for domain in domains),
        datagrams=counts.datagrams,
        flow_records=counts.records,
        egress_records=sum(records for cell, records, _ in cells if cell.egress),
        options_records=counts.options_records,
        raw_octets=by_next_hop.total(),
        scaled_octets=sum(round(octets * Fraction(cell.rate or 1)) for cell, _, octets in cells),
        sampling=tuple(RateUse(_plain(rate), records) for rate, records in rates.most_common()),
        raw_octets_by_bgp_next_hop={format_address(hop): n for hop, n in by_next_hop.most_common() if hop},
        raw_octets_without_bgp_next_hop=by_next_hop[0],
        raw_octets_by_top_label_address={format_address(hop): n for hop, n in by_label.most_common() if hop},
        raw_octets_without_egress_hint=sum(
            n for cell, _, n in cells if not (cell.next_hop or cell.label_hop)
        ),
        ingress_octets_by_interface=dict(by_interface.most_common()),
        loss_ratio=counts.lost_ratio,
        drops=dict(sum((exporter.drops for exporter in exporters), Counter())),
        records_without_direction=sum(sums.without_direction[exporter] for exporter in exporters),
        records_of_unknown_direction=sum(sums.unknown_direction[exporter] for exporter in exporters),
    )
    return replace(summary, missing=missing(summary))


def _plain(rate: float) -> float | None:
    return (int(rate) if rate % 1 == 0 else rate) or None
