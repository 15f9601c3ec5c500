"""The stages of a cycle, put together for one configuration. A reload replaces the whole."""

from __future__ import annotations

import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from functools import partial

from fewpath.config.file import Config
from fewpath.cycle.failure import cut_short, failed
from fewpath.cycle.news import audit_notices, cycle_notices
from fewpath.cycle.recording import Recorder
from fewpath.cycle.shared import Core
from fewpath.cycle.stages import Stages, run_cycle
from fewpath.observe.observer import EXPECTED_ERRORS, Observer
from fewpath.propose.proposer import Proposer
from fewpath.propose.relabel import propose_relabeling
from fewpath.rollout.push import Pusher
from fewpath.schema.documents import AuditRecord, Preview
from fewpath.state.ledger import StoredChange
from fewpath_adapters.errors import RunError
from fewpath_adapters.traffic import TrafficSource


class Engine:
    def __init__(self, config: Config, traffic: TrafficSource, core: Core) -> None:
        self.config = config
        self.observer = Observer(config, traffic, core.store, core.yielding)
        self.pusher = None if config.mode == "dry-run" else Pusher(config, core, self.observer.topology)
        self.last_error: Exception | None = None
        self._core = core
        self._recorder = Recorder(config, core.store, core.board)
        self._stages = Stages(
            recover=self._recover,
            observer=self.observer,
            proposer=Proposer(config, core.store, core.worker),
            roll_out=partial(self.push, self.pusher, actor="fewpath")
            if self.pusher is not None and config.mode == "auto"
            else None,
            relabel=partial(propose_relabeling, config, core.store),
        )

    def cycle(self) -> Preview:
        core = self._core
        with core.turn:
            started_at, began = time.time(), time.monotonic()
            try:
                core.store.save()
                preview = run_cycle(self._stages, self._recorder, self._stopwatch)
                self.last_error = self._recorder.seen.error
            except Exception as error:
                preview = self._failure(error, started_at)
            self._recorder.ended(preview, started_at, time.monotonic() - began)
            core.events.count_cycle(preview)
            self._pass_on(preview)
            core.beat()
            return preview

    def inputs_changed(self) -> bool:
        """Whether the topology has changed or vanished since the last cycle, or the first matrix has come."""
        seen = self._recorder.seen
        try:
            topology = self.observer.topology.read()
        except EXPECTED_ERRORS:
            return seen.topology is not None
        try:
            if seen.topology is None or topology.fingerprint != seen.topology.fingerprint:
                return True
            if seen.traffic is None or all(held.reason != "traffic_incomplete" for held in seen.holds):
                return False
            traffic = self.observer.traffic.read(topology.network)
        except EXPECTED_ERRORS:
            return False
        return all(doubt.reason != "traffic_incomplete" for doubt in traffic.doubts)

    def push(self, pusher: Pusher, stored: StoredChange, preview: Preview, actor: str) -> Preview:
        """Roll the change out, and give its preview as it then stands."""
        self._recorder.pushing(preview)
        with self._stopwatch("rollout"):
            pushed = pusher.push(stored, actor)
        self.observer.forget_counters()
        return self._recorder.pushed(stored, preview, pushed)

    def tell_of(self, record: AuditRecord) -> None:
        if (settings := self.config.webhook) is not None:
            for notice in audit_notices(record, self._core.store):
                self._core.webhook.post(settings, notice)

    def _pass_on(self, preview: Preview) -> None:
        """The webhook and the archive are conveniences, and no cycle fails for their sake."""
        core, seen = self._core, self._recorder.seen
        with suppress(RunError):
            if (settings := self.config.webhook) is not None:
                for notice in cycle_notices(preview, settings, core.store):
                    core.webhook.post(settings, notice)
        if core.archive and seen.believed and seen.topology and seen.traffic:
            core.archive.add(seen.topology.network, seen.traffic, self.config.retention.archive_mb)

    def _recover(self) -> dict[str, str]:
        if self.pusher is None or self._core.yielding.is_set() or not self._core.store.changes.unfinished():
            return {}
        with self._stopwatch("recover"):
            return self.pusher.recover()

    def _failure(self, error: Exception, started_at: float) -> Preview:
        if isinstance(error, RunError) and (why := self._core.interruption()):
            return cut_short(self.config.mode, why)
        self.last_error = error
        self._recorder.failed(started_at)
        return failed(self.config.mode, error)

    @contextmanager
    def _stopwatch(self, stage: str) -> Iterator[None]:
        self._core.beat()
        if stage in ("topology", "solve") and self._core.yielding.is_set():
            raise RunError("the cycle was interrupted")
        with self._core.events.timing(stage):
            yield
