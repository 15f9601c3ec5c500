"""Runs one cycle from start to end, and posts the result. Whatever goes wrong ends the cycle alone."""

from __future__ import annotations

import time
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace

import structlog

from fewpath.config import Config
from fewpath.core import Core
from fewpath.cycle.draft import lsps_after
from fewpath.cycle.observe import EXPECTED_ERRORS, Observation, Observer
from fewpath.cycle.propose import Proposer
from fewpath.documents import CycleRecord, Outcome, Preview
from fewpath.push import Pushed, Pusher
from fewpath.state.ledger import StoredChange
from fewpath.state.memory import LastCycle
from fewpath_adapters.errors import RunError
from fewpath_adapters.traffic import TrafficSource

log = structlog.get_logger()

SUCCESSES: frozenset[Outcome] = frozenset({"unchanged", "previewed", "pending", "applied"})


class Engine:
    def __init__(self, config: Config, traffic: TrafficSource, core: Core) -> None:
        self.config = config
        self.observer = Observer(config, traffic, core.store, core.yielding)
        self.pusher = None if config.mode == "dry-run" else Pusher(config, core, self.observer.topology)
        self.last_error: Exception | None = None
        self._core = core
        self._proposer = Proposer(config, core.store, core.worker)
        self._seen = Observation()

    def cycle(self) -> Preview:
        core = self._core
        with core.turn:
            started_at, began = time.time(), time.monotonic()
            try:
                preview = self._attempt()
                self.last_error = self._seen.error
            except Exception as error:
                preview = self._failure(error)
            try:
                self._record(preview, started_at, time.monotonic() - began)
            except Exception as error:
                preview = self._failure(error)
                core.board.post(preview=preview)
            core.events.count_cycle(preview)
            core.beat()
            return preview

    def inputs_changed(self) -> bool:
        """Whether the topology differs from the last cycle's, or the first matrix has come since."""
        seen = self._seen
        try:
            topology = self.observer.topology.read()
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
        core = self._core
        core.board.post(preview=preview.model_copy(update={"state": "applying"}))
        with self._stopwatch("rollout"):
            pushed = pusher.push(stored, actor)
        self.observer.forget_counters()
        if pushed.outcome == "applied":
            self._post_as_deployed(stored)
            if stored.change.kind == "plan":
                pushed = Pushed("applied", preview.summary)
        finished = core.store.changes.get(stored.id) or stored
        preview = preview.model_copy(update={**vars(pushed), "state": finished.state})
        core.store.changes.set_preview(stored.id, preview)
        core.store.set_last_cycle(LastCycle(preview=preview, inputs=core.board.posting.inputs))
        core.board.post(preview=preview)
        return preview

    def _attempt(self) -> Preview:
        core = self._core
        resisting: dict[str, str] = {}
        if self.pusher is not None and not core.yielding.is_set() and core.store.changes.unfinished():
            with self._stopwatch("recover"):
                resisting = self.pusher.recover()
        self._seen = seen = self.observer.observe(self._stopwatch)
        seen.warnings += [f"Not reconciled yet: {cause}" for cause in resisting.values()]
        self._audit_drift(seen)
        core.board.post(inputs=seen.inputs(core.board.posting.inputs), measured=seen.measured)
        proposal = self._proposer.propose(seen, self._stopwatch)
        if proposal.view is not None:
            core.board.post(live=proposal.live, view=proposal.view, report=proposal.preview.report)
        if self.config.mode == "auto" and self.pusher is not None and proposal.cleared is not None:
            return self.push(self.pusher, proposal.cleared, proposal.preview, "fewpath")
        return proposal.preview

    def _post_as_deployed(self, stored: StoredChange) -> None:
        """The change was read back from the routers, so the figures need not wait for the next cycle."""
        board = self._core.board
        live, view = board.posting.live, board.posting.view
        # A rollback's state was never evaluated; the cycle that follows it does that.
        if live is not None and view is not None and stored.change.kind != "rollback":
            board.post(
                live=replace(live, deployed=lsps_after(stored.change, live.network, live.deployed)),
                view=view.model_copy(
                    update={"deployed": view.planned if stored.change.kind == "plan" else view.igp}
                ),
                measured={},
            )

    def _audit_drift(self, seen: Observation) -> None:
        known = {router.name: router.drift for router in self._core.board.posting.inputs.routers}
        for router in seen.heads.statuses if seen.heads else ():
            if router.drift and router.drift != known.get(router.name):
                self._core.store.audit("fewpath", "drift", None, f"{router.name}: {'; '.join(router.drift)}")

    def _failure(self, error: Exception) -> Preview:
        if isinstance(error, RunError) and (cut_short := self._core.interruption()):
            return self._bare("held", cut_short.detail).model_copy(update={"holds": (cut_short,)})
        self.last_error = error
        cause = str(error)
        if not isinstance(error, EXPECTED_ERRORS):
            log.exception("the cycle met an internal error")
            cause = f"an internal error, whose details are in the log ({type(error).__name__})"
        return self._bare("failed", f"The cycle failed: {cause}.")

    def _bare(self, outcome: Outcome, summary: str) -> Preview:
        return Preview(created_at=time.time(), mode=self.config.mode, outcome=outcome, summary=summary)

    def _record(self, preview: Preview, started_at: float, duration_s: float) -> None:
        store, board = self._core.store, self._core.board
        earlier = board.posting.preview
        report = preview.report
        record = CycleRecord(
            id=store.next_cycle_id(),
            started_at=started_at,
            duration_s=duration_s,
            outcome=preview.outcome,
            summary=preview.summary,
            change_id=preview.id,
            lsp_changes=len(report.changes) if report else 0,
            igp_worst=report.igp.worst if report else None,
            deployed_worst=report.deployed.worst if report else None,
            planned_worst=report.planned.worst if report else None,
        )
        with store.atomically():
            store.add_cycle(record)
            store.set_last_cycle(LastCycle(preview=preview, inputs=board.posting.inputs))
            if preview.outcome in SUCCESSES:
                store.remember(last_success_at=time.time())
            store.prune(self.config.retention)
        board.post(preview=preview, cycle=record)
        for warning in preview.warnings:
            if earlier is None or warning not in earlier.warnings:
                log.warning("cycle warning", cycle=record.id, detail=warning)
        say = log.warning if preview.outcome == "held" else log.error
        if preview.outcome in SUCCESSES:
            say = log.info
        details = {"change": preview.id, "holds": [held.reason for held in preview.holds]}
        say(
            "cycle",
            cycle=record.id,
            outcome=preview.outcome,
            summary=preview.summary,
            seconds=round(duration_s, 2),
            **{name: value for name, value in details.items() if value},
        )

    @contextmanager
    def _stopwatch(self, stage: str) -> Iterator[None]:
        self._core.beat()
        if stage in ("topology", "solve") and self._core.yielding.is_set():
            raise RunError("the cycle was interrupted")
        with self._core.events.timing(stage):
            yield
