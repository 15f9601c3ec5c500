"""Chooses the adapters that a configuration asks for."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import TypeVar, get_args

from fewpath.config.file import Config
from fewpath.config.inputs import TrafficSettings
from fewpath.schema.documents import Status
from fewpath_adapters.collectors.clickhouse import ClickHouseTraffic
from fewpath_adapters.collectors.file_source import CollectorFiles
from fewpath_adapters.errors import InputError
from fewpath_adapters.files import load_matrix, load_topology
from fewpath_adapters.files.file_traffic import FileTraffic
from fewpath_adapters.files.text import read_text
from fewpath_adapters.flows.collector import FlowCollector
from fewpath_adapters.lab.lab import Lab
from fewpath_adapters.sections import Section
from fewpath_adapters.traffic import Doubt, DoubtReason, TrafficReading, TrafficSource
from fewpath_planner.model import Matrix, Network, among

# The lab's exports are smooth enough for a window of a second, and nobody wants to wait long for a demo.
_LAB_WINDOW_RANGE_S = (1.0, 5.0)
_LAB_POLL_S = 2.0

_Section = TypeVar("_Section", bound=Section)


@dataclass(frozen=True)
class FixedTraffic:
    """A matrix that was measured by someone else. Implements `TrafficSource`."""

    matrix: Matrix
    window_end: float = 0.0
    doubts: tuple[Doubt, ...] = ()

    @classmethod
    def from_daemon(cls, matrix: Matrix, status: Status) -> FixedTraffic:
        doubts = tuple(
            Doubt(reason, held.detail)
            for held in status.holds
            for reason in get_args(DoubtReason)
            if reason == held.reason
        )
        return cls(matrix, status.inputs.traffic_window_end or 0.0, doubts)

    def start(self) -> None:
        """There is nothing to start."""

    def stop(self) -> None:
        """There is nothing to stop."""

    def read(self, network: Network) -> TrafficReading:
        matrix = among(network, self.matrix)
        return TrafficReading(matrix, self.window_end, self.window_end, self.doubts)


def check_files(config: Config) -> None:
    """Refuse at the start what would otherwise fail every cycle."""
    if config.topology.file is None:
        if config.traffic.file is not None:
            read_text(config.traffic.file, config.files.encoding)
        return
    loaded = load_topology(config.topology.file, config.files)
    if config.traffic.file is not None:
        load_matrix(config.traffic.file, loaded.network, config.files)
    elif not config.traffic.given and loaded.matrix is None:
        raise InputError("holds no demands; give traffic a source", file=config.topology.file)


def check_inputs(config: Config) -> None:
    """Read every file that the configuration names, and contact nothing."""
    check_files(config)
    if config.uses_lab:
        make_lab(config)


def make_lab(config: Config) -> Lab:
    lab = _with_defaults(config.lab, protocols="both") if config.planning.model == "sr" else config.lab
    return Lab.from_settings(lab, config.files)


@contextmanager
def with_routers(config: Config) -> Iterator[Config]:
    """The configuration with routers that answer: its own, or the lab's for as long as this lasts."""
    if not config.uses_lab:
        yield config
        return
    with make_lab(config) as lab:
        yield with_lab(config, lab)


def with_lab(config: Config, lab: Lab | None) -> Config:
    """The configuration that reaches the running lab as if its routers were real."""
    if lab is None:
        return config
    update: dict[str, object] = {"routers": lab.router_settings(), "access": lab.access_settings()}
    shortest, longest = _LAB_WINDOW_RANGE_S
    if not config.traffic.given:
        window_s = min(max(config.interval_s, shortest), longest)
        update["traffic"] = TrafficSettings(flows=lab.flow_settings(window_s))
    positions = {router.name: router.position for router in lab.network.routers if router.position}
    update["topology"] = _with_defaults(config.topology, poll_s=_LAB_POLL_S, positions=positions)
    update["trust"] = _with_defaults(config.trust, counter_sample_s=shortest)
    return config.model_copy(update=update)


def _with_defaults(section: _Section, **defaults: object) -> _Section:
    unset = defaults.keys() - section.model_fields_set
    return section.model_copy(update={key: defaults[key] for key in unset})


def traffic_source(config: Config, *, read_only: bool) -> TrafficSource:
    traffic = config.traffic
    if traffic.flows is not None:
        return FlowCollector(traffic.flows, config.state_dir, read_only=read_only)
    if traffic.collector_files is not None:
        return CollectorFiles(traffic.collector_files)
    if traffic.clickhouse is not None:
        return ClickHouseTraffic(traffic.clickhouse)
    file: Path | None = traffic.file or config.topology.file
    assert file is not None
    return FileTraffic(file, config.files, max_age_s=traffic.max_age_s)
