"""The metrics that describe the present.

They are made anew from the latest posting at each scrape, so that a scrape never mixes two cycles and
the series of a link or LSP that is gone are gone too.
"""

from __future__ import annotations

import time
from collections.abc import Callable, Iterable, Iterator, Sequence

from prometheus_client.core import CounterMetricFamily, GaugeMetricFamily, Metric
from prometheus_client.registry import Collector

from fewpath.report.steered import via
from fewpath.schema.documents import Inputs, Status
from fewpath.schema.holds import HOLD_REASONS
from fewpath.schema.report import NetworkView
from fewpath.state.board import Board, Posting
from fewpath_adapters.flows.collector import FlowCounters

Row = tuple[Sequence[str], float | None]
_LINK = ("link", "source", "target")


class StateMetrics(Collector):
    def __init__(
        self, board: Board, status: Callable[[], Status], flows: Callable[[], FlowCounters | None]
    ) -> None:
        self._board = board
        self._status = status
        self._flows = flows

    def collect(self) -> Iterator[Metric]:
        posting, status = self._board.posting, self._status()
        yield from _daemon(status)
        yield from _inputs(status.inputs)
        yield from _routers(status.inputs)
        yield from _flows(self._flows())
        yield from network_metrics(posting)


def network_metrics(posting: Posting) -> Iterator[Metric]:
    if posting.view is not None and not posting.stale:
        yield from _utilization(posting.view)
        yield from _links(posting.view, posting)
        yield from _plan(posting.view, posting)


def _family(name: str, text: str, labels: Sequence[str], rows: Iterable[Row]) -> Metric:
    """A value that is not known has no series."""
    kind = CounterMetricFamily if name.endswith("_total") else GaugeMetricFamily
    family = kind(f"fewpath_{name}", text, labels=labels)
    for values, value in rows:
        if value is not None:
            family.add_metric(values, float(value))
    return family


def _single(name: str, text: str, value: float | None) -> Metric:
    return _family(name, text, (), [((), value)])


def _daemon(status: Status) -> Iterator[Metric]:
    yield _family("info", "Version and mode.", ("version", "mode"), [((status.version, status.mode), 1)])
    yield _single("interval_seconds", "Time from one cycle to the next.", status.interval_s)
    yield _single(
        "last_success_timestamp_seconds",
        "When a cycle last ended without a hold or a failure; 0 if none has.",
        status.last_success_at or 0,
    )
    yield _single("paused", "1 while an operator has paused pushes.", status.paused)
    yield _single("change_pending", "1 while a change awaits approval.", status.pending_change_id is not None)
    yield _single("state_writable", "0 while the state is kept in memory alone.", status.state_fault is None)
    reasons = {held.reason for held in status.holds}
    yield _family(
        "hold",
        "1 for each reason for which the latest cycle held.",
        ("reason",),
        (((reason,), reason in reasons) for reason in HOLD_REASONS),
    )


def _inputs(inputs: Inputs) -> Iterator[Metric]:
    now = time.time()
    read_at = {"topology": inputs.topology_read_at, "traffic": inputs.traffic_window_end}
    yield _family(
        "input_age_seconds",
        "Age of the topology and of the matrix that were last read.",
        ("input",),
        (((name,), max(0.0, now - at)) for name, at in read_at.items() if at is not None),
    )
    total_bps = inputs.traffic_total_bps
    yield _single("traffic_bytes_per_second", "Sum of the latest matrix.", total_bps and total_bps / 8)
    yield _single("traffic_unmapped_ratio", "Part of the traffic with no known tail.", inputs.unmapped_ratio)
    yield _single(
        "traffic_unsteerable_ratio", "Part of the latest matrix that enters no LSP.", inputs.unsteerable_ratio
    )
    for name, text, values in (
        ("up", "0 when the exporter is silent.", [not one.silent for one in inputs.exporters]),
        ("loss_ratio", "Part of its exports that was lost.", [one.loss_ratio for one in inputs.exporters]),
        ("sampling_rate", "N, for one packet sampled in N.", [one.sampling_rate for one in inputs.exporters]),
        (
            "last_seen_timestamp_seconds",
            "When it was last heard.",
            [one.last_seen for one in inputs.exporters],
        ),
    ):
        names = [(one.router,) for one in inputs.exporters]
        yield _family(f"exporter_{name}", text, ("router",), zip(names, values, strict=True))


def _routers(inputs: Inputs) -> Iterator[Metric]:
    asked = [one for one in inputs.routers if not one.stale]
    read = [one for one in asked if one.reachable]
    for name, text, values in (
        ("up", "1 when the router answered in the latest cycle.", {one.name: one.reachable for one in asked}),
        ("drift", "Hand edits found in our LSPs.", {one.name: len(one.drift) for one in read}),
        (
            "unmet_preconditions",
            "Preconditions that the router fails.",
            {one.name: len(one.unmet) for one in read},
        ),
        ("lsps_down", "Our LSPs that are configured but down.", {one.name: one.lsps_down for one in read}),
        (
            "unreconciled",
            "1 while it may hold part of an interrupted change.",
            {one.name: one.unreconciled for one in inputs.routers},
        ),
    ):
        yield _family(f"router_{name}", text, ("router",), (((one,), value) for one, value in values.items()))


def _flows(counters: FlowCounters | None) -> Iterator[Metric]:
    if counters is not None:
        yield _single("flow_datagrams_total", "Flow datagrams received.", counters.datagrams)
        yield _single("flow_records_total", "Flow records decoded.", counters.records)
        drops = (((reason,), count) for reason, count in counters.drops.items())
        yield _family("flow_drops_total", "Datagrams or records dropped, by reason.", ("reason",), drops)


def _utilization(view: NetworkView) -> Iterator[Metric]:
    routings = {"igp": view.igp, "deployed": view.deployed, "planned": view.planned}
    yield _family(
        "max_utilization_ratio",
        "Modeled utilization of the fullest link, on the latest matrix.",
        ("routing", "scenario"),
        (
            ((name, scenario), value)
            for name, routing in routings.items()
            for scenario, value in (("working", routing.figures.working), ("worst", routing.figures.worst))
        ),
    )
    yield _family(
        "link_utilization_ratio",
        "Modeled utilization of one direction of a link, on the latest matrix.",
        (*_LINK, "routing", "scenario"),
        (
            ((link.id, link.source, link.target, name, scenario), value)
            for name, routing in routings.items()
            for scenario, values in (("working", routing.working), ("worst", routing.worst))
            for link, value in zip(view.links, values, strict=True)
        ),
    )
    counts = (((name,), routing.figures.lsps) for name, routing in routings.items())
    yield _family("lsps", "Number of LSPs, or of policies.", ("routing",), counts)


def _links(view: NetworkView, posting: Posting) -> Iterator[Metric]:
    yield _family(
        "link_measured_utilization_ratio",
        "Utilization of one direction of a link, from its interface counter.",
        _LINK,
        (((link.id, link.source, link.target), posting.measured.get(link.id)) for link in view.links),
    )
    yield _family(
        "link_capacity_bytes_per_second",
        "Capacity of one direction of a link.",
        _LINK,
        (((link.id, link.source, link.target), link.capacity_bps / 8) for link in view.links),
    )


def _plan(view: NetworkView, posting: Posting) -> Iterator[Metric]:
    shares: dict[tuple[str, ...], float] = {}
    for name, routing in (("deployed", view.deployed), ("planned", view.planned)):
        for lsp in routing.lsps:
            labels = (lsp.head, lsp.tail, via(lsp) if lsp.segments else " ".join(lsp.links), name)
            shares[labels] = shares.get(labels, 0) + lsp.share
    yield _family(
        "lsp_share_ratio",
        "An LSP's or segment list's part of its demand.",
        ("head", "tail", "path", "routing"),
        shares.items(),
    )
    if (report := posting.report) is not None:
        yield _single(
            "lower_bound_ratio",
            "No LSPs can take the recent peak's worst utilization lower.",
            report.lower_bound,
        )
        yield _single(
            "optimality_gap_ratio", "How far the plan is above that bound, relative to it.", report.gap
        )
        yield _single(
            "solver_time_limit_reached", "1 when the search was cut short.", report.time_limit_reached
        )
        yield _single("unmet_constraints", "Constraints that the plan does not meet.", len(report.unmet))
