"""A closed window, seen through today's network: the matrix, the exporters' health and the doubts."""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Collection, Iterable, Mapping
from dataclasses import dataclass, field

from fewpath_adapters.flows.counting.windows import ClosedWindow, ExporterWindow
from fewpath_adapters.flows.decoding.exporters import Counts, Identity, total
from fewpath_adapters.flows.directory import Directory
from fewpath_adapters.flows.mapping import MappedTraffic, MatrixBuilder
from fewpath_adapters.flows.settings import FlowSettings
from fewpath_adapters.flows.trust import (
    double_export_warnings,
    doubt_about,
    mapping_doubts,
    mapping_warnings,
    name_some,
    silence_doubts,
)
from fewpath_adapters.traffic import Doubt, ExporterHealth, TrafficReading

# A window is replaced every `window_s`. This much more allows for a busy machine, where windows are short.
_STALE_SLACK_S = 5.0


@dataclass(frozen=True)
class Heard:
    """When each sender was last heard, as of now and not of the window."""

    exporters: Mapping[Identity, float] = field(default_factory=dict)
    strangers: Mapping[int, float] = field(default_factory=dict)


def _router_of(identity: Identity, directory: Directory) -> str | None:
    """Only a relay or a router is believed when it names the exporter."""
    sender = directory.router_at(identity.source)
    return (directory.router_at(identity.claimed) or sender) if sender or identity.relayed else None


def map_window(
    window: ClosedWindow, directory: Directory, core: Mapping[str, frozenset[int]], heard: Heard
) -> MappedTraffic:
    builder = MatrixBuilder(directory, core)
    routers = {}
    for number, exporter in window.exporters.items():
        if router := _router_of(exporter.identity, directory):
            routers[number] = router
        elif exporter.counts.records:
            source, claimed, relayed = exporter.identity
            builder.add_stranger(claimed if relayed and claimed else source)
    for source, last_seen in heard.strangers.items():
        if last_seen >= window.start:
            builder.add_stranger(source)
    window.cells.add_to(builder, directory, routers)
    return builder.finish(window.end - window.start)


def judge_window(
    window: ClosedWindow,
    mapped: MappedTraffic,
    directory: Directory,
    settings: FlowSettings,
    heard: Heard,
    now: float,
) -> TrafficReading:
    by_router: defaultdict[str, list[ExporterWindow]] = defaultdict(list)
    for exporter in window.exporters.values():
        if router := _router_of(exporter.identity, directory):
            by_router[router].append(exporter)
    last_seen = _last_seen(heard, directory)
    expected = directory.expected_exporters
    counts = {router: total(e.counts for e in by_router[router]) for router in expected | by_router.keys()}
    silent = {
        router for router in expected if now - last_seen.get(router, -math.inf) > settings.silent_after_s
    }
    interrupted = {
        router
        for router in expected - silent
        if not _covers(window, by_router[router], settings, had_flows=router in mapped.routers)
    }
    doubts = (
        *_window_doubts(window, settings, now),
        *silence_doubts(silent),
        *doubt_about(interrupted, "exporter_silent", "Flow exports from {} cover only part of the window."),
        *_loss_doubts({router: counts[router] for router in expected}, settings),
        *mapping_doubts(mapped, settings),
    )
    warnings = mapping_warnings(mapped, settings)
    covered = expected - silent - interrupted - mapped.routers.keys()
    if idle := [router for router in covered if not counts[router].records_without_octets]:
        warnings += (f"Exports from {name_some(idle)} hold no flows, so no traffic is taken to enter there.",)
    warnings += double_export_warnings([router for router in expected if _exports_twice(by_router[router])])
    health = tuple(
        ExporterHealth(
            router=router,
            last_seen=last_seen.get(router),
            silent=router in silent,
            records=own.records,
            loss_ratio=_loss_ratio(own),
            sampling_rate=mapped.routers[router].sampling_rate if router in mapped.routers else None,
        )
        for router, own in sorted(counts.items())
    )
    return TrafficReading(
        mapped.matrix,
        window.start,
        window.end,
        doubts,
        warnings,
        mapped.unmapped_ratio,
        health,
        assumed_unsteerable_bps=mapped.assumed_unsteerable_bps,
    )


def no_window_yet(
    started: float, directory: Directory, settings: FlowSettings, heard: Heard, now: float
) -> TrafficReading:
    last_seen = _last_seen(heard, directory)
    wait_s = started + settings.window_s + settings.lateness_s - now
    if wait_s < -settings.window_s - _STALE_SLACK_S:
        doubt = Doubt("traffic_unavailable", "The flow receiver has delivered no window; the log says why.")
    else:
        detail = f"The first window of flow exports closes in about {max(wait_s, 1):.0f} s."
        doubt = Doubt("traffic_incomplete", detail)
    health = tuple(
        ExporterHealth(
            router=router,
            last_seen=last_seen.get(router),
            silent=now - last_seen.get(router, started) > settings.silent_after_s,
            records=0,
            loss_ratio=0.0,
            sampling_rate=None,
        )
        for router in sorted(directory.expected_exporters)
    )
    return TrafficReading({}, started, started, (doubt,), exporters=health)


def _last_seen(heard: Heard, directory: Directory) -> dict[str, float]:
    latest_last = sorted(heard.exporters.items(), key=lambda item: item[1])
    return {router: at for identity, at in latest_last if (router := _router_of(identity, directory))}


def _exports_twice(exporters: Collection[ExporterWindow]) -> bool:
    sources = {exporter.identity.source for exporter in exporters if exporter.counts.records}
    protocols = {protocol for exporter in exporters for protocol in exporter.flow_protocols}
    return len(sources) > 1 or len(protocols) > 1


def _loss_causes(counts: Counts) -> list[float]:
    return [counts.lost_ratio, counts.unread_ratio, counts.late_ratio, counts.without_octets_ratio]


def _loss_ratio(counts: Counts) -> float:
    return 1 - math.prod(1 - ratio for ratio in _loss_causes(counts))


def _covers(
    window: ClosedWindow, exporters: Iterable[ExporterWindow], settings: FlowSettings, *, had_flows: bool
) -> bool:
    """Whether a router was heard without a break from before the window until after it."""
    until = max(window.closed_at - settings.silent_after_s, window.end if had_flows else -math.inf)
    return any(e.steady_since <= window.start and e.last_seen >= until for e in exporters)


def _window_doubts(window: ClosedWindow, settings: FlowSettings, now: float) -> Iterable[Doubt]:
    age_s = now - window.end
    if not 0 <= age_s <= 2 * settings.window_s + settings.lateness_s + _STALE_SLACK_S:
        yield Doubt("traffic_stale", f"The latest window of flow exports ended {age_s:.0f} s ago.")
    if window.overflow_ratio > settings.max_loss_ratio:
        yield Doubt(
            "flow_loss",
            f"The receive buffer overflowed and lost {window.overflow_ratio:.1%} of the flow exports: raise "
            "net.core.rmem_max and receive_buffer_bytes, or sample less.",
        )
    if window.full:
        yield Doubt(
            "flow_loss",
            f"The window has more than {settings.max_cells} combinations of interfaces and next hops, and "
            "left some out: raise max_cells.",
        )


def _loss_doubts(counts: Mapping[str, Counts], settings: FlowSettings) -> Iterable[Doubt]:
    """The causes add up, and the largest names the doubt."""
    lossy: defaultdict[int, dict[str, float]] = defaultdict(dict)
    for router, own in counts.items():
        if _loss_ratio(own) > settings.max_loss_ratio:
            causes = _loss_causes(own)
            lossy[causes.index(max(causes))][router] = _loss_ratio(own)
    explanations = (
        "their sequence numbers show datagrams lost on the way",
        "their templates have not arrived or do not fit them, or they are malformed",
        "they arrive after their window has closed; set lateness_s above the active timeout",
        "they have no byte count; export IE 1, and send NAT and firewall logs elsewhere",
    )
    for cause, ratios in sorted(lossy.items()):
        yield Doubt(
            "flow_loss",
            f"Up to {max(ratios.values()):.1%} of the flow exports from {name_some(ratios)} are missing (the "
            f"limit is {settings.max_loss_ratio:.1%}): {explanations[cause]}.",
        )
