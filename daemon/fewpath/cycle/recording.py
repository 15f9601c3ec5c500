"""Tells of a cycle: on the board as it goes, and in the history and the log when it ends."""

from __future__ import annotations

import time
from collections.abc import Mapping
from dataclasses import replace

import structlog

from fewpath.config.file import Config
from fewpath.observe.observer import Observation
from fewpath.propose.draft import lsps_after
from fewpath.propose.proposer import Proposal
from fewpath.report.steered import change_count
from fewpath.rollout.push import Pushed
from fewpath.schema.documents import CycleRecord, Outcome, Preview
from fewpath.state.board import Board
from fewpath.state.ledger import StoredChange
from fewpath.state.memory import LastCycle
from fewpath.state.store import Store

log = structlog.get_logger()

SUCCESSES: frozenset[Outcome] = frozenset({"unchanged", "previewed", "pending", "applied"})


class Recorder:
    def __init__(self, config: Config, store: Store, board: Board) -> None:
        self._config = config
        self._store = store
        self._board = board
        self.seen = Observation()
        """By the last cycle that observed."""
        self._observed_at = 0.0

    def observed(self, seen: Observation, resisting: Mapping[str, str]) -> None:
        self.seen, self._observed_at = seen, time.time()
        seen.warnings += [f"Not reconciled yet: {cause}" for cause in resisting.values()]
        self._audit_drift(seen)
        self._board.post(inputs=seen.inputs(self._board.posting.inputs), measured=seen.measured)

    def proposed(self, proposal: Proposal) -> None:
        if proposal.view is None:
            self._board.post(stale=True)
        else:
            report = proposal.preview.report
            self._board.post(live=proposal.live, view=proposal.view, report=report, stale=False)

    def failed(self, started_at: float) -> None:
        """Whatever the cycle did not get to read must not pass for current."""
        inputs = self._board.posting.inputs
        if self._observed_at < started_at:
            inputs = inputs.outdated()
        self._board.post(inputs=inputs, stale=True)

    def pushing(self, preview: Preview) -> None:
        self._board.post(preview=preview.model_copy(update={"state": "applying"}))

    def pushed(self, stored: StoredChange, preview: Preview, pushed: Pushed) -> Preview:
        """Gives the change's preview as it now stands."""
        if pushed.outcome == "applied":
            # A repair of labels is no plan of the board's, whose figures wait for the next cycle.
            if stored.change.kind != "plan" or preview.rollout is None or preview.rollout.evaluated:
                self._post_as_deployed(stored)
            if stored.change.kind == "plan":
                pushed = Pushed("applied", preview.summary)
        finished = self._store.changes.get(stored.id) or stored
        preview = preview.model_copy(update={**vars(pushed), "state": finished.state})
        self._store.changes.set_preview(stored.id, preview)
        self._store.set_last_cycle(LastCycle(preview=preview, inputs=self._board.posting.inputs))
        self._board.post(preview=preview)
        return preview

    def ended(self, preview: Preview, started_at: float, duration_s: float) -> None:
        """The board and the log hear of it even if the store cannot."""
        earlier, before = self._board.posting.preview, self._board.posting.cycle
        report = preview.report
        record = CycleRecord(
            id=before.id + 1 if before else 1,
            started_at=started_at,
            duration_s=duration_s,
            outcome=preview.outcome,
            summary=preview.summary,
            change_id=preview.id,
            lsp_changes=change_count(report.changes) if report else 0,
            igp_worst=report.igp.worst if report else None,
            deployed_worst=report.deployed.worst if report else None,
            planned_worst=report.planned.worst if report else None,
        )
        try:
            self._keep(preview, record)
        except Exception as error:
            log.error("the cycle is not in the history", cycle=record.id, cause=str(error))
        self._board.post(preview=preview, cycle=record)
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

    def _keep(self, preview: Preview, record: CycleRecord) -> None:
        with self._store.atomically():
            self._store.add_cycle(record)
            self._store.set_last_cycle(LastCycle(preview=preview, inputs=self._board.posting.inputs))
            if preview.outcome in SUCCESSES:
                self._store.remember(last_success_at=time.time())
            self._store.prune(self._config.retention)

    def _post_as_deployed(self, stored: StoredChange) -> None:
        """The change was read back from the routers, so the figures need not wait for the next cycle."""
        board = self._board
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
        known = {router.name: router.drift for router in self._board.posting.inputs.routers}
        for router in seen.heads.statuses if seen.heads else ():
            if router.drift and router.drift != known.get(router.name):
                self._store.audit("fewpath", "drift", None, f"{router.name}: {'; '.join(router.drift)}")
