"""What `flows inspect` reports, and its sentences on what the collector would lack."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass

from fewpath_adapters.flows.captures.capture import Capture


@dataclass(frozen=True)
class RateUse:
    rate: float | None
    """None when it is not announced; it then counts as 1."""
    records: int


@dataclass(frozen=True)
class ExporterSummary:
    source: str
    claimed_address: str | None
    """From IE 130 or 131, or the sFlow agent."""
    protocols: tuple[str, ...]
    domains: tuple[int, ...]
    templates: int
    datagrams: int
    flow_records: int
    egress_records: int
    options_records: int
    raw_octets: int
    scaled_octets: int
    sampling: tuple[RateUse, ...]
    raw_octets_by_bgp_next_hop: Mapping[str, int]
    raw_octets_without_bgp_next_hop: int
    raw_octets_by_top_label_address: Mapping[str, int]
    raw_octets_without_egress_hint: int
    ingress_octets_by_interface: Mapping[int, int]
    loss_ratio: float
    drops: Mapping[str, int]
    missing: tuple[str, ...] = ()
    records_without_direction: int = 0
    """Of NetFlow v9 and IPFIX: those that lack IE 61, or give neither ingress nor egress in it."""
    records_of_unknown_direction: int = 0
    """The second kind alone. Their exporter says that it does not tell the two apart."""


@dataclass(frozen=True)
class Inspection:
    flow_records: int
    options_records: int
    raw_octets: int
    scaled_octets: int
    raw_octets_by_bgp_next_hop: Mapping[str, int]
    raw_octets_without_bgp_next_hop: int
    datagrams: int
    frames: int
    skipped: int
    """Packets that are not flow exports."""
    drops: Mapping[str, int]
    warnings: tuple[str, ...]
    exporters: tuple[ExporterSummary, ...]


_DROP_FINDINGS = {
    "no_template": "Data sets with no template: {}. Capture for longer than the template refresh interval.",
    "malformed": "Malformed datagrams: {}.",
    "unknown_version": "Datagrams of another protocol or version: {}.",
    "no_octets": "Records with no byte count (IE 1, 312 or 352): {}. They add no traffic.",
    "duplicate": "Repeated datagrams: {}. They are counted here; the collector drops them.",
    "state_limit": "Templates beyond the bound, left out: {}.",
}


def missing(summary: ExporterSummary) -> tuple[str, ...]:
    found = []
    if unrated := sum(use.records for use in summary.sampling if use.rate is None):
        found.append(
            f"No sampling rate for {unrated:,} of {summary.flow_records:,} records; they count as 1 in 1 "
            "here. Have it announced, capture for longer, or set sampling_rate."
        )
    if summary.raw_octets_without_egress_hint:
        found.append(
            f"No BGP next hop or top label address for {summary.raw_octets_without_egress_hint:,} of "
            f"{summary.raw_octets:,} octets. Export one, or list the destinations under prefixes."
        )
    if summary.ingress_octets_by_interface.get(0):
        share = summary.ingress_octets_by_interface[0] / sum(summary.ingress_octets_by_interface.values())
        found.append(
            f"No input interface for {share:.1%} of the ingress octets, so edge cannot be told from core."
        )
    if not summary.flow_records:
        found.append("No flow records.")
    elif summary.egress_records == summary.flow_records:
        found.append("No ingress records, and only those are counted. Sample the edge interfaces on input.")
    if summary.records_of_unknown_direction:
        found.append(
            f"No direction for {summary.records_of_unknown_direction:,} of {summary.flow_records:,} records. "
            "They count as ingress, so traffic that is also sampled on output counts twice. Sample on input "
            "only, or export the direction (on Junos, flow-key flow-direction)."
        )
    if summary.loss_ratio:
        found.append(f"Sequence numbers show {summary.loss_ratio:.1%} lost, on the way or by the capture.")
    found += [
        text.format(f"{summary.drops[key]:,}")
        for key, text in _DROP_FINDINGS.items()
        if summary.drops.get(key)
    ]
    return tuple(found)


def capture_warnings(capture: Capture, *, cut_datagrams: int, found: bool) -> tuple[str, ...]:
    warnings = []
    if capture.cut_short:
        warnings.append("The capture ends within a frame; the frames before it were read.")
    if cut_datagrams:
        warnings.append(f"Exports cut by the snap length, left out: {cut_datagrams:,}. Capture with -s 0.")
    if capture.unfinished_datagrams:
        warnings.append(
            f"Datagrams that lack fragments, left out: {capture.unfinished_datagrams:,}. A filter on the "
            "port passes only the first fragment; filter on `udp` instead."
        )
    warnings += [
        f"Frames of link type {link_type}, which is not supported: {frames:,}."
        for link_type, frames in sorted(capture.unknown_link_types.items())
    ]
    if not found:
        warnings.append("No NetFlow v5 or v9, IPFIX or sFlow v5 over UDP was found.")
    return tuple(warnings)
