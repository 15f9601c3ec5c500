"""The sections of the configuration that say where a cycle's inputs come from, and when to doubt them."""

from __future__ import annotations

from typing import Literal, Self

from pydantic import Field, model_validator

from fewpath.config.rollout import MAX_SECONDS
from fewpath_adapters.collectors.settings import ClickHouseSettings, CollectorFileSettings
from fewpath_adapters.flows.settings import FlowSettings
from fewpath_adapters.routers.settings import TeSettings
from fewpath_adapters.sections import ConfigPath, Section


class TopologySettings(Section):
    file: ConfigPath | None = Field(
        default=None, description="Read the topology from this file instead of the routers' TE database."
    )
    te: TeSettings = Field(default=TeSettings(), description="How the TE database is read.")
    max_age_s: float | None = Field(
        default=None, gt=0, description="Hold when the topology file was last written longer ago than this."
    )
    max_shrink: float = Field(
        default=0.2,
        ge=0,
        le=1,
        description="Hold when more than this part of the routers or links vanishes between two cycles. "
        "The loss of one never counts.",
    )
    flap_hold_s: float = Field(
        default=900,
        ge=0,
        description="A link that has failed three times, each within this time of the last, is closed to "
        "LSPs until it has not failed for this long.",
    )
    positions: dict[str, tuple[float, float]] = Field(
        default_factory=dict,
        description="Where routers are drawn on the map, by name, as `[longitude, latitude]`. "
        "A TE database has no positions, so without these the map is laid out by its links.",
    )
    poll_s: float = Field(
        default=30,
        ge=0.1,
        le=MAX_SECONDS,
        description="How often the topology is read between cycles. A change starts a cycle at once.",
    )


class TrafficSettings(Section):
    file: ConfigPath | None = Field(
        default=None,
        description="A matrix file, read again when it changes. With no source at all, the demands in "
        "`topology.file` are used.",
    )
    max_age_s: float | None = Field(
        default=None, gt=0, description="Hold when the matrix file was last written longer ago than this."
    )
    flows: FlowSettings | None = Field(default=None, description="The built-in flow collector.")
    collector_files: CollectorFileSettings | None = Field(
        default=None, description="The output of nfdump, pmacct or goflow2."
    )
    clickhouse: ClickHouseSettings | None = Field(default=None, description="A flow table in ClickHouse.")

    @property
    def given(self) -> list[str]:
        names = ("file", "flows", "collector_files", "clickhouse")
        return [name for name in names if getattr(self, name) is not None]

    @property
    def measured(self) -> bool:
        """A file may hold a forecast; the other sources claim to know what flows now."""
        return bool(self.given) and self.file is None

    @model_validator(mode="after")
    def _one_source(self) -> Self:
        if len(self.given) > 1:
            raise ValueError(f"give one source of traffic, not {' and '.join(self.given)}")
        if self.measured and self.max_age_s is not None:
            raise ValueError(f"max_age_s is for a matrix file, not for {self.given[0]}")
        return self


class TrustSettings(Section):
    max_jump: float = Field(
        default=2,
        gt=1,
        description="Hold when the total traffic rises or falls by more than this factor between two cycles.",
    )
    jump_windows: int = Field(
        default=3, ge=1, description="A jump is believed once this many measurements in a row have shown it."
    )
    warm_up_matrices: int = Field(
        default=1,
        ge=1,
        description="In `auto` mode, push nothing until this many recent matrices have been believed, so "
        "that the first plan is made for a peak. At most `stability.peak_window`. "
        "A matrix file counts once each time it is written.",
    )
    counters: Literal["hold", "watch", "ignore"] | None = Field(
        default=None,
        description="What to do with the interface counters: `hold` when they disagree with the model, only "
        "`watch` them in the metrics, or `ignore` them. By default `hold`, and `watch` with a matrix file.",
    )
    counter_margin: float = Field(
        default=0.05,
        gt=0,
        description="How far a link's measured utilization may be from the modeled one; 0.05 is five points.",
    )
    counter_relative_margin: float = Field(
        default=0.15,
        ge=0,
        lt=1,
        description="The same, as a part of the higher of the two. The wider margin applies.",
    )
    counter_sample_s: float = Field(
        default=60,
        gt=0,
        le=3600,
        description="The shortest time between two readings of the counters that gives a rate. A cycle "
        "waits for this long when routing has changed since the last reading.",
    )
