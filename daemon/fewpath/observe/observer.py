"""The first half of a cycle: read topology, head-ends, traffic and counters, and check each."""

from __future__ import annotations

import threading
import time
from collections.abc import Callable, Iterable, Mapping
from contextlib import AbstractContextManager, suppress
from dataclasses import asdict, dataclass, field
from typing import Protocol, runtime_checkable

from fewpath.config.file import Config
from fewpath.observe import counters
from fewpath.observe.changeover import survey_in_force
from fewpath.observe.flaps import FlapWatch
from fewpath.observe.heads import Heads, survey
from fewpath.observe.labels import sid_warnings
from fewpath.observe.rivals import disown_rewritten, doubt_rivals
from fewpath.observe.steering import doubt_steering
from fewpath.observe.topology import Topology, TopologySource, doubt_topology
from fewpath.observe.traffic import believe, doubt_gaps, doubt_traffic
from fewpath.schema.documents import ExporterStatus, Hold, Inputs
from fewpath.schema.holds import hold
from fewpath.state.store import Store
from fewpath_adapters.errors import InputError, RunError
from fewpath_adapters.routers.device import RouterError, RouterReading
from fewpath_adapters.routers.fleet import read_all
from fewpath_adapters.routers.reader import RouterReader
from fewpath_adapters.traffic import TrafficReading, TrafficSource
from fewpath_planner.model import ModelError, Network, estimate_of, unsteerable_ratio
from fewpath_planner.routing.drains import drain_warnings
from fewpath_planner.routing.evaluate import Evaluator
from fewpath_planner.routing.names import named

Stopwatch = Callable[[str], AbstractContextManager[object]]
EXPECTED_ERRORS = (InputError, ModelError, RunError)


@runtime_checkable
class LearnsCore(Protocol):
    """A source of flows that can tell edge from core once it knows the backbone's interfaces."""

    def set_core_interfaces(self, core: Mapping[str, Iterable[int]], /) -> None: ...


@dataclass
class Observation:
    """As far as the cycle got."""

    topology: Topology | None = None
    heads: Heads | None = None
    traffic: TrafficReading | None = None
    measured: Mapping[str, float] = field(default_factory=dict)
    unchecked: bool = False
    """Whether a repair could not wait for the counters, so that it is planned on earlier matrices alone."""
    holds: list[Hold] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    error: Exception | None = None
    """What kept an input from being read at all."""
    believed: bool = False
    """Whether the matrix passed every check."""
    rival: Hold | None = None
    """Set when another daemon steers these routers. The inputs are sound, so a plan is still made."""

    def inputs(self, earlier: Inputs) -> Inputs:
        """An input that was not reached keeps its earlier figures, whose age then shows."""
        news: dict[str, object] = {}
        if self.topology is not None:
            news.update(topology_source=self.topology.reading.source, topology_read_at=self.topology.as_of)
        if self.heads is not None:
            news.update(routers=tuple(self.heads.statuses))
        if (traffic := self.traffic) is not None:
            news.update(
                unmapped_ratio=traffic.unmapped_ratio,
                drops=dict(traffic.drops),
                exporters=tuple(ExporterStatus(**asdict(exporter)) for exporter in traffic.exporters),
            )
            if traffic.matrix:
                news.update(
                    traffic_window_end=traffic.window_end,
                    traffic_total_bps=sum(traffic.matrix.values()),
                    unsteerable_ratio=unsteerable_ratio(traffic.matrix),
                )
        return earlier.outdated().model_copy(update=news)


@dataclass(frozen=True)
class _Baseline:
    routing: tuple[str, str]
    sample: counters.Sample
    taken_at: float


class Observer:
    def __init__(
        self, config: Config, traffic: TrafficSource, store: Store, yielding: threading.Event
    ) -> None:
        self._config = config
        self._store = store
        self._yielding = yielding
        self._readers = [RouterReader(router, config.access, config.steering) for router in config.routers]
        self._policy = config.trust.counters or ("hold" if config.traffic.measured else "watch")
        self._baseline: _Baseline | None = None
        self._counters_agreed = False
        self._flaps = FlapWatch(config.topology.flap_hold_s)
        self.traffic = traffic
        self.topology = TopologySource(
            config.topology, config.files, self._readers, labeled=self._needs_sids()
        )

    def observe(self, stopwatch: Stopwatch) -> Observation:
        seen = Observation()
        labeled = self.topology.labeled = self._needs_sids()
        try:
            with stopwatch("topology"):
                topology = seen.topology = self.topology.read()
        except EXPECTED_ERRORS as error:
            seen.error = error
            seen.holds.append(hold("topology_unavailable", f"The topology could not be read: {error}"))
            return self._without_topology(seen, stopwatch)
        seen.warnings += topology.reading.warnings
        seen.warnings += drain_warnings(topology.network, self._config.planning.constraints.to_constraints())
        if labeled:
            seen.warnings += sid_warnings(topology, pushable=bool(self._readers))
        if doubt := doubt_topology(topology, self._config.topology, self._store, labeled=labeled):
            seen.holds.append(doubt)
            return self._without_topology(seen, stopwatch)
        with stopwatch("routers"):
            heads, sample = self._observe_routers(topology.network, seen)
        try:
            with stopwatch("traffic"):
                traffic = seen.traffic = self.traffic.read(topology.network)
        except EXPECTED_ERRORS as error:
            seen.error = error
            seen.holds.append(hold("traffic_unavailable", f"The traffic could not be read: {error}"))
            return seen
        seen.warnings += traffic.warnings
        seen.holds += doubt_traffic(traffic, self._config.trust, self._store) or doubt_gaps(
            traffic.matrix, topology.network, self._config.traffic, self._store
        )
        seen.holds += doubt_steering(traffic, heads.deployed)
        if self._readers and self._policy != "ignore":
            with stopwatch("counters"):
                self._check_counters(topology, heads, traffic, sample, seen)
        seen.believed = not seen.holds and not seen.unchecked and not estimate_of(traffic.matrix)
        if seen.believed:
            believe(traffic, self._config.stability.peak_window, self._store)
        return seen

    def prime(self) -> None:
        """Teach the traffic source the network and read the counters, ahead of a cycle that has to wait."""
        with suppress(*EXPECTED_ERRORS):
            topology = self.topology.read()
            heads, sample = self._observe_routers(topology.network, Observation())
            self._baseline = _Baseline((topology.fingerprint, heads.fingerprint()), sample, time.monotonic())
            self.traffic.read(topology.network)

    def read_routers(self, *, with_counters: bool = False) -> Mapping[str, RouterReading | RouterError]:
        return read_all(self._readers, self._config.access.parallelism, counters=with_counters)

    def forget_counters(self) -> None:
        """Routing has changed, if only for a while, so that the last reading gives no valid rate."""
        self._baseline = None

    def _needs_sids(self) -> bool:
        """Also on the way back to RSVP: without SIDs, the policies that are left would all look broken."""
        return self._config.planning.model == "sr" or any(
            tunnel.lists for record in self._store.heads().values() for tunnel in record.seen
        )

    def _without_topology(self, seen: Observation, stopwatch: Stopwatch) -> Observation:
        """Nothing can be planned, but this is when an operator most needs to know which routers answer."""
        with stopwatch("routers"):
            seen.heads = survey(Network((), ()), self.read_routers(), self._config, self._store)
        return seen

    def _observe_routers(self, network: Network, seen: Observation) -> tuple[Heads, counters.Sample]:
        learns = isinstance(self.traffic, LearnsCore)
        readings = self.read_routers(with_counters=learns or self._policy != "ignore")
        # Otherwise drift freezes the head-end, and two daemons cannot fight over it.
        if self._config.rollout.on_drift == "replan":
            disown_rewritten(readings, self._store)
        heads = seen.heads = survey_in_force(network, readings, self._config, self._store)
        heads.flapping = self._flaps.flapping(network)
        seen.warnings += heads.warnings
        if heads.flapping:
            seen.warnings.append(
                f"Closed to LSPs while they keep failing: {', '.join(named(network, heads.flapping))}."
            )
        seen.warnings += [
            f"The counters of {name} could not be read: {reading.counters_error}"
            for name, reading in readings.items()
            if isinstance(reading, RouterReading) and reading.counters_error
        ]
        seen.rival = doubt_rivals(heads.states, self._store)
        if readings and not heads.states.keys() & network.router.keys():
            seen.holds.append(hold("head_ends_unavailable", "No router of the topology could be read."))
        sample = counters.take_sample(network, readings)
        if isinstance(self.traffic, LearnsCore):
            self.traffic.set_core_interfaces(counters.core_interfaces(network, sample))
        return heads, sample

    def _check_counters(
        self,
        topology: Topology,
        heads: Heads,
        traffic: TrafficReading,
        sample: counters.Sample,
        seen: Observation,
    ) -> None:
        network = topology.network
        judging = self._policy == "hold" and not seen.holds
        # The wait for a fresh rate must not delay the repair of a broken LSP, if all was well before.
        urgent = self._counters_agreed and any(not lsp.is_intact(network) for lsp in heads.deployed)
        routing = (topology.fingerprint, heads.fingerprint())
        measured = self._measure(network, routing, sample, wait=judging and not urgent)
        seen.measured = measured or {}
        seen.unchecked = judging and measured is None
        self._counters_agreed = False
        if judging and measured is not None:
            evaluator = Evaluator(network)
            modeled_bps = evaluator.working_loads(traffic.matrix, heads.deployed)
            adrift_bps = counters.adrift(evaluator, traffic.matrix, heads.deployed, heads.down)
            doubt = counters.doubt_counters(network, measured, modeled_bps, adrift_bps, self._config.trust)
            self._counters_agreed = doubt is None
            seen.holds += [doubt] if doubt else []

    def _measure(
        self, network: Network, routing: tuple[str, str], sample: counters.Sample, *, wait: bool
    ) -> dict[str, float] | None:
        """Utilization since the last reading under the same routing. None if that is too recent."""
        if not sample:
            return {}
        baseline = self._baseline
        if baseline is None or baseline.routing != routing or not baseline.sample.keys() & sample.keys():
            baseline = self._baseline = _Baseline(routing, sample, time.monotonic())
        missing_s = baseline.taken_at + self._config.trust.counter_sample_s - time.monotonic()
        if missing_s > 0:
            if not wait:
                return None
            if self._yielding.wait(missing_s):
                raise RunError("the cycle was interrupted")
            sample = counters.take_sample(network, self.read_routers(with_counters=True))
        self._baseline = _Baseline(routing, sample, time.monotonic())
        return counters.utilization(network, baseline.sample, sample)
