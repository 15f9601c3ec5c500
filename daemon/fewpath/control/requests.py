"""The daemon as the API and the command line see it."""

from __future__ import annotations

import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager

from fewpath.control.interventions import Interventions
from fewpath.control.rehearsal import rehearse
from fewpath.control.retreats import Retreat
from fewpath.cycle.engine import Engine
from fewpath.cycle.shared import Core
from fewpath.metrics.state import StateMetrics
from fewpath.propose.proposer import solver_timeout_s
from fewpath.propose.solve import answer_what_if
from fewpath.propose.worker import Worker
from fewpath.schema.documents import History, Preview, Receipt, Status
from fewpath.schema.live import Live
from fewpath.schema.operations import NotFoundError
from fewpath.schema.report import NetworkView, WhatIfRequest, WhatIfResult
from fewpath.state.status import stored_preview, stored_status
from fewpath_adapters.files.formats.native_dump import dump_yaml
from fewpath_adapters.flows.collector import FlowCollector, FlowCounters

# Beyond the interval and the solver's limit: room for every router of a large network to time out.
_STALL_MARGIN_S = 1800


class Daemon:
    """Implements `Operations`."""

    def __init__(self, engine: Engine, core: Core, what_if_worker: Worker) -> None:
        self.engine = engine
        self.wake: Callable[[], None] = lambda: None
        """Asks for a cycle soon, if something schedules cycles."""
        self._core = core
        self._what_if_worker = what_if_worker
        self._interventions = Interventions(core, lambda: self.engine)
        self._ran_before = core.board.posting.cycle
        core.events.register(StateMetrics(core.board, self.status, self._flow_counters))

    def healthy(self) -> bool:
        """False when no cycle has advanced for longer than any step may take, which a restart may cure."""
        config = self.engine.config
        limit_s = (
            config.interval_s + solver_timeout_s(config) + config.trust.counter_sample_s + _STALL_MARGIN_S
        )
        return time.monotonic() - self._core.progress_at < limit_s

    def ready(self) -> bool:
        """True once there is a network to show, for as long as the latest cycle did not fail."""
        posting = self._core.board.posting
        failed = posting.preview is not None and posting.preview.outcome == "failed"
        return posting.view is not None and posting.cycle is not self._ran_before and not failed

    def metrics(self) -> bytes:
        return self._core.events.exposition()

    def status(self) -> Status:
        posting = self._core.board.posting
        return stored_status(self._core.store, posting.preview, posting.inputs).model_copy(
            update={
                "mode": self.engine.config.mode,
                "interval_s": self.engine.config.interval_s,
                "running": True,
                "ready": self.ready(),
                "last_cycle": posting.cycle,
                "figures_stale": posting.stale and posting.view is not None,
                "reload_refused": posting.reload_refused,
            }
        )

    def view(self) -> NetworkView:
        view = self._core.board.posting.view
        if view is None:
            raise self._nothing_yet()
        return view

    def preview(self, change_id: int | None = None) -> Preview:
        return stored_preview(self._core.store, self._core.board.posting.preview, change_id)

    def history(self, limit: int = 50) -> History:
        return self._core.store.history(limit)

    def snapshot(self) -> str:
        live, preview = self._live(), self._core.board.posting.preview
        doubts = "".join(f"\nHeld: {held.detail}" for held in preview.holds) if preview else ""
        return dump_yaml(
            live.network, live.matrix, comment=f"The live network, as fewpath last read it.{doubts}"
        )

    def what_if(self, request: WhatIfRequest) -> WhatIfResult:
        question = (self._live(), request)
        result = self._what_if_worker.run(answer_what_if, question, solver_timeout_s(self.engine.config))
        if self._core.board.posting.stale:
            note = "The latest cycle lacked an input, so this is the network as an earlier one found it."
            result = result.model_copy(update={"notes": (note, *result.notes)})
        return result

    def approve(self, change_id: int, actor: str) -> Receipt:
        with self._then_wake():
            return self._interventions.approve(change_id, actor)

    def reject(self, change_id: int, actor: str) -> Receipt:
        with self._then_wake():
            return self._interventions.reject(change_id, actor)

    def rollback(self, actor: str) -> Receipt:
        with self._then_wake():
            return self._interventions.rollback(actor)

    def withdraw(self, actor: str) -> Receipt:
        with self._then_wake():
            return self._interventions.withdraw(actor)

    def preview_rollback(self) -> Preview:
        return self._rehearsed(self._interventions.retreats.rollback(rehearsal=True))

    def preview_withdraw(self) -> Preview:
        return self._rehearsed(self._interventions.retreats.withdrawal())

    def pause(self, actor: str) -> Receipt:
        return self._interventions.pause(actor)

    def resume(self, actor: str) -> Receipt:
        with self._then_wake():
            return self._interventions.resume(actor)

    @contextmanager
    def _then_wake(self) -> Iterator[None]:
        """Whatever came of the request, the next preview should show the routers as they now are."""
        try:
            yield
        finally:
            self.wake()

    def _rehearsed(self, retreat: Retreat) -> Preview:
        return rehearse(retreat, self.engine.config, self._core.store, self._what_if_worker)

    def _live(self) -> Live:
        live = self._core.board.posting.live
        if live is None:
            raise self._nothing_yet()
        return live

    def _nothing_yet(self) -> NotFoundError:
        posting = self._core.board.posting
        why = (
            f" {posting.preview.summary}" if posting.preview and posting.cycle is not self._ran_before else ""
        )
        return NotFoundError(f"no cycle has read both a topology and a matrix yet.{why}")

    def _flow_counters(self) -> FlowCounters | None:
        traffic = self.engine.observer.traffic
        return traffic.counters() if isinstance(traffic, FlowCollector) else None
