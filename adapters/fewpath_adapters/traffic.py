"""What every source of traffic matrices hands to the cycle: a matrix, and the reasons to doubt it."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Literal, Protocol

from fewpath_planner.model import Matrix, Network

DoubtReason = Literal[
    "traffic_incomplete",
    "traffic_stale",
    "traffic_unavailable",
    "exporter_silent",
    "sampling_unknown",
    "flow_loss",
    "traffic_unmapped",
    "traffic_implausible",
    "steering_unknown",
]


@dataclass(frozen=True)
class Doubt:
    """A reason to hold the cycle. `detail` is one sentence for the operator."""

    reason: DoubtReason
    detail: str


@dataclass(frozen=True)
class ExporterHealth:
    router: str
    last_seen: float | None
    silent: bool
    records: int
    loss_ratio: float
    sampling_rate: float | None


@dataclass(frozen=True)
class TrafficReading:
    """The latest matrix. Times are seconds since the epoch.

    Two readings with the same `window_end` hold the same measurement. A source that does not measure
    over time, such as a file, gives its modification time as both ends.
    """

    matrix: Matrix
    window_start: float
    window_end: float
    doubts: tuple[Doubt, ...] = ()
    warnings: tuple[str, ...] = ()
    unmapped_ratio: float = 0.0
    exporters: tuple[ExporterHealth, ...] = ()
    drops: Mapping[str, int] = field(default_factory=dict)
    """Datagrams or records dropped since the start, by reason."""
    assumed_unsteerable_bps: Matrix = field(default_factory=dict)
    """What the matrix marks as unsteerable only because neither a record nor a setting tells."""


class TrafficSource(Protocol):
    """Constructing one is inert. `read` raises `InputError` or `RunError` when there is nothing to read."""

    def start(self) -> None: ...

    def read(self, network: Network) -> TrafficReading: ...

    def stop(self) -> None: ...
