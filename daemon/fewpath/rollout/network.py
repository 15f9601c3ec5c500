"""Carries a change across its head-ends, so that the network ends wholly in the old or the new state.

All that recovery needs is in the journal: the code that undoes a failed rollout is the code that runs
after a crash, and again in each cycle for as long as a router stays out of reach.
"""

from __future__ import annotations

import time
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field

import structlog

from fewpath.change import HeadChange, Tunnels, stages
from fewpath.rollout.head import HeadEnd, MovedOnError, NeverUpError
from fewpath.rollout.settings import RolloutSettings
from fewpath.state.ledger import JournalEntry, Ledger, Step, StoredChange
from fewpath.state.memory import HeadRecord, Quarantine
from fewpath.state.store import Store
from fewpath_adapters.errors import InputError, RunError
from fewpath_adapters.routers.device import Edit, HeadEndState, Transaction

log = structlog.get_logger()

# A router may need a moment to notice that our last session died, and to release its lock.
_RETRY_PAUSES_S = (0.2, 1.0)
# Doubling more often than this passes any limit, and in the end overflows.
_MOST_DOUBLINGS = 32


@dataclass(frozen=True)
class Target:
    """The means to change one router."""

    begin: Callable[[], Transaction]
    render: Callable[[HeadEndState, Tunnels], Edit]


@dataclass(frozen=True)
class RolloutResult:
    error: Exception | None = None
    """Why the change was abandoned; none if it was applied."""
    touched: bool = True
    unsettled: Mapping[str, str] = field(default_factory=dict)
    """The routers that are yet to be reconciled, each with the reason."""


def owed(ledger: Ledger, stored: StoredChange) -> list[HeadChange]:
    """The head-ends that an unfinished change has yet to settle, in the order to do it.

    A withdrawal only ever goes forward; anything else goes back.
    """
    journal = set(ledger.journal(stored.id))
    heads = stored.change.heads
    if stored.change.kind == "withdraw":
        return [head for head in heads if JournalEntry(head.router, False, "done") not in journal]
    return [
        head
        for head in reversed(heads)
        if JournalEntry(head.router, False, "load") in journal
        and JournalEntry(head.router, True, "done") not in journal
    ]


def unsettled_routers(ledger: Ledger) -> dict[str, int]:
    """Each with the id of the change that still owes it a visit."""
    return {head.router: stored.id for stored in ledger.unfinished() for head in owed(ledger, stored)}


class Rollout:
    def __init__(self, targets: Mapping[str, Target], settings: RolloutSettings, store: Store) -> None:
        self._targets = targets
        self._settings = settings
        self._store = store
        self._ledger = store.changes

    def apply(
        self, stored: StoredChange, *, before_head: Callable[[], None], while_waiting: Callable[[], None]
    ) -> RolloutResult:
        """Push a change that is stored as `applying`.

        Either callback may raise `MovedOnError` to have it undone without a back-off.
        """
        try:
            for head in stored.change.heads:
                before_head()
                self._head_end(stored.id, head.router, undo=False).advance(head, while_waiting)
                self._done(stored.id, head.router, head.after, head.after, undo=False)
        except Exception as error:
            if not isinstance(error, RunError | InputError):
                log.exception("the rollout met an internal error", change=stored.id)
            return self._abandon(stored, error)
        self._applied(stored.id)
        return RolloutResult()

    def recover(self, on_interrupted: Callable[[], None] = lambda: None) -> dict[str, str]:
        """Finish or undo whatever is unfinished. Gives the routers that resisted, each with the reason."""
        unsettled: dict[str, str] = {}
        for stored in self._ledger.unfinished():
            if stored.state == "applying" and stored.change.kind != "withdraw":
                done = {entry.router for entry in self._ledger.journal(stored.id) if entry.step == "done"}
                if done == {head.router for head in stored.change.heads}:
                    self._applied(stored.id)
                    self._store.audit("fewpath", "recover", stored.id, "Every head-end had the change.")
                    continue
                with self._store.atomically():
                    self._ledger.set_state(stored.id, "undoing")
                    self._back_off()
                    self._store.audit("fewpath", "recover", stored.id, "It was interrupted; undoing it.")
                on_interrupted()
            self._settle(stored, unsettled, at_once=False)
            if stored.change.kind != "withdraw" and not owed(self._ledger, stored):
                self._store.audit("fewpath", "reconciled", stored.id, "No head-end holds any of it now.")
        return unsettled

    def _abandon(self, stored: StoredChange, error: Exception) -> RolloutResult:
        log.warning("undoing the change", change=stored.id, cause=str(error))
        with self._store.atomically():
            self._ledger.set_state(stored.id, "undoing")
            if not isinstance(error, MovedOnError):
                self._back_off()
            if isinstance(error, NeverUpError):
                until = time.time() + self._settings.quarantine_s
                fresh = [
                    Quarantine(head=error.router, destination=tunnel.destination, until=until)
                    for tunnel in error.down
                ]
                self._store.remember(quarantines=(*self._store.memory().quarantines, *fresh))
        touched = bool(owed(self._ledger, stored))
        unsettled: dict[str, str] = {}
        self._settle(stored, unsettled, at_once=True)
        if not touched and isinstance(error, MovedOnError):
            self._ledger.set_state(stored.id, "refused")
        return RolloutResult(error, touched, unsettled)

    def _settle(self, stored: StoredChange, unsettled: dict[str, str], *, at_once: bool) -> None:
        for head in owed(self._ledger, stored):
            if head.router in unsettled:
                continue
            for pause_s in (*(_RETRY_PAUSES_S if at_once else ()), None):
                try:
                    self._settle_head(stored, head, at_once=at_once)
                    break
                except (RunError, InputError) as error:
                    if pause_s is None:
                        unsettled[head.router] = str(error)
                        log.warning("a router is not reconciled yet", change=stored.id, cause=str(error))
                    else:
                        time.sleep(pause_s)
        if owed(self._ledger, stored):
            return
        if stored.change.kind == "withdraw":
            self._applied(stored.id)
        else:
            self._ledger.set_state(stored.id, "undone")

    def _settle_head(self, stored: StoredChange, head: HeadChange, *, at_once: bool) -> None:
        undo = stored.change.kind != "withdraw"
        goal = head.before if undo else head.after
        self._ledger.forget_attempts(stored.id, head.router)
        commits = [
            entry.step
            for entry in self._ledger.journal(stored.id)
            if (entry.router, entry.undo) == (head.router, undo) and entry.step in ("commit", "confirmed")
        ]
        state = self._head_end(stored.id, head.router, undo=undo).settle(
            goal,
            head.down_before,
            only_from=_waypoints(head) if undo and not at_once else None,
            force=commits[-1:] == ["commit"],
        )
        self._done(stored.id, head.router, state.tunnels, goal, undo=undo)

    def _head_end(self, change_id: int, router: str, *, undo: bool) -> HeadEnd:
        target = self._targets.get(router)
        if target is None:
            raise RunError(f"{router}: it is not among the configured routers")

        def journal(step: Step) -> None:
            self._ledger.write(change_id, JournalEntry(router, undo, step))
            log.debug("rollout step", change=change_id, router=router, undo=undo, step=step)

        return HeadEnd(router, target.begin, target.render, journal, self._settings)

    def _done(self, change_id: int, router: str, seen: Tunnels, intended: Tunnels, *, undo: bool) -> None:
        with self._store.atomically():
            self._ledger.write(change_id, JournalEntry(router, undo, "done"))
            self._store.set_head(router, HeadRecord(seen=seen, seen_at=time.time(), intended=intended))

    def _applied(self, change_id: int) -> None:
        with self._store.atomically():
            self._ledger.set_state(change_id, "applied")
            self._store.remember(changed_at=time.time(), failed_rollouts=0, backoff_until=None)

    def _back_off(self) -> None:
        failed = self._store.memory().failed_rollouts
        pause_s = self._settings.backoff_s * 2 ** min(failed, _MOST_DOUBLINGS)
        until = time.time() + min(pause_s, self._settings.max_backoff_s)
        self._store.remember(failed_rollouts=failed + 1, backoff_until=until)


def _waypoints(head: HeadChange) -> set[Tunnels]:
    """Every state in which the change, or its undo, can have left the head-end."""
    forward = stages(head.before, head.after)
    return {head.before, *forward, *(back for state in forward for back in stages(state, head.before))}
