"""Carries a change across its head-ends, so that the network ends wholly in the old or the new state.

All that recovery needs is in the journal: the code that undoes a failed rollout is the code that runs
after a crash, and again in each cycle for as long as a router stays out of reach.
"""

from __future__ import annotations

import time
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from functools import partial

import structlog

from fewpath.config.rollout import RolloutSettings
from fewpath.rollout.backoff import note_failure, note_success
from fewpath.rollout.head import HeadEnd, MovedOnError, NeverUpError, UnjournaledError
from fewpath.rollout.undo_check import UndoCheck
from fewpath.rollout.watch import Watch
from fewpath.state.change import HeadChange, Tunnels, stages
from fewpath.state.journal import awaits_confirmation, is_half_applied, owed, possible_states
from fewpath.state.ledger import JournalEntry, Step, StoredChange
from fewpath.state.store import Store
from fewpath_adapters.errors import InputError, RunError
from fewpath_adapters.routers.device import Edit, HeadEndState, Transaction

log = structlog.get_logger()

# A router may need a moment to notice that our last session died, and to release its lock.
_RETRY_PAUSES_S = (0.2, 1.0)


@dataclass(frozen=True)
class Target:
    """The means to change one router."""

    begin: Callable[[], Transaction]
    render: Callable[[HeadEndState, Tunnels], Edit]
    single_list: bool = False


@dataclass(frozen=True)
class RolloutResult:
    error: Exception | None = None
    """Why the change was abandoned; none if it was applied."""
    touched: bool = True
    unsettled: Mapping[str, str] = field(default_factory=dict)
    """The routers that are yet to be reconciled, each with the reason."""


class Rollout:
    def __init__(
        self,
        targets: Mapping[str, Target],
        settings: RolloutSettings,
        store: Store,
        undo_check: UndoCheck,
        watch: Watch | None = None,
    ) -> None:
        self._targets = targets
        self._settings = settings
        self._store = store
        self._ledger = store.changes
        self._undo_check = undo_check
        self._watch = watch

    def apply(
        self,
        stored: StoredChange,
        *,
        check_premises: Callable[[], None],
        check_wanted: Callable[[], None],
        check_alone: Callable[[], None] = lambda: None,
    ) -> RolloutResult:
        """Push a change that is stored as `applying`.

        Each check may raise `MovedOnError` to have it undone without a back-off. The first is made before
        each head-end and while LSPs are awaited; the second, which must be cheap, before each step; the
        third before the first head-end and after the last.
        """

        def watch() -> None:
            if self._watch is not None and self._watch.due():
                check_premises()

        router = None
        try:
            check_alone()
            for head in stored.change.heads:
                router = head.router
                check_premises()
                if self._watch is not None:
                    self._watch.reset()
                try:
                    self._head_end(stored, router, undo=False).advance(head, check_wanted, watch)
                except NeverUpError:
                    # A link that has just failed is no fault of the router's.
                    check_premises()
                    raise
                if head is stored.change.heads[-1]:
                    check_alone()
                self._done(stored.id, router, head.after, head.after, undo=False)
        except Exception as error:
            if not isinstance(error, RunError | InputError):
                log.exception("the rollout met an internal error", change=stored.id)
            return self._abandon(stored, error, router)
        self._applied(stored)
        return RolloutResult()

    def recover(self, on_interrupted: Callable[[], None]) -> dict[str, str]:
        """Finish or undo whatever is unfinished. Gives the routers that resisted, each with the reason."""
        unsettled: dict[str, str] = {}
        for stored in self._ledger.unfinished():
            if stored.state == "applying" and stored.change.kind != "withdraw":
                done = {entry.router for entry in self._ledger.journal(stored.id) if entry.step == "done"}
                if done == {head.router for head in stored.change.heads}:
                    self._applied(stored)
                    self._store.audit("fewpath", "recover", stored.id, "Every head-end had the change.")
                    continue
                with self._store.atomically():
                    self._ledger.set_state(stored.id, "undoing")
                    note_failure(self._store, self._settings, None, None)
                    self._store.audit("fewpath", "recover", stored.id, "It was interrupted; undoing it.")
                on_interrupted()
            self._settle(stored, unsettled, at_once=False)
            if stored.change.kind != "withdraw" and not owed(self._ledger, stored):
                self._store.audit("fewpath", "reconciled", stored.id, "Every head-end is in a known state.")
        return unsettled

    def _abandon(self, stored: StoredChange, error: Exception, router: str | None) -> RolloutResult:
        log.warning("undoing the change", change=stored.id, cause=str(error))
        touched = bool(owed(self._ledger, stored))
        with self._store.atomically():
            self._ledger.set_state(stored.id, "undoing")
            if not isinstance(error, MovedOnError):
                note_failure(self._store, self._settings, router, error)
            elif touched and isinstance(error, UnjournaledError):
                # A disk with room for half a journal must not have the routers changed back and forth.
                note_failure(self._store, self._settings, None, error)
        unsettled: dict[str, str] = {}
        self._settle(stored, unsettled, at_once=True)
        if not touched and isinstance(error, MovedOnError):
            self._ledger.set_state(stored.id, "refused")
        return RolloutResult(error, touched, unsettled)

    def _settle(self, stored: StoredChange, unsettled: dict[str, str], *, at_once: bool) -> None:
        withdrawal = stored.change.kind == "withdraw"
        skipped: dict[str, set[Tunnels]] = {}
        for head in owed(self._ledger, stored):
            if (
                skipped
                and not withdrawal
                and self._undo_check.overloads(head.router, head.after, head.before, skipped)
            ):
                wait = f"undoing it before {', '.join(skipped)} could overload a link"
                unsettled[head.router] = f"{head.router}: {wait}"
                skipped[head.router] = {head.after}
            elif head.router in unsettled or not self._persist(stored, head, unsettled, at_once=at_once):
                states = possible_states(head, self._ledger.journal(stored.id))
                if states != {head.before}:
                    skipped[head.router] = states
        if owed(self._ledger, stored):
            return
        if withdrawal:
            self._applied(stored)
        else:
            self._ledger.set_state(stored.id, "undone")

    def _persist(
        self, stored: StoredChange, head: HeadChange, unsettled: dict[str, str], *, at_once: bool
    ) -> bool:
        pauses_s = list(_RETRY_PAUSES_S if at_once else ())
        while True:
            self._ledger.forget_attempts(stored.id, head.router)
            try:
                if stored.change.kind == "withdraw":
                    self._clear(stored, head)
                else:
                    self._undo(stored, head, at_once=at_once)
            except (RunError, InputError) as error:
                if not pauses_s:
                    unsettled[head.router] = str(error)
                    log.warning("a router is not reconciled yet", change=stored.id, cause=str(error))
                    return False
                time.sleep(pauses_s.pop(0))
            else:
                return True

    def _clear(self, stored: StoredChange, head: HeadChange) -> None:
        force = head.unconfirmed or awaits_confirmation(
            head.router, self._ledger.journal(stored.id), undo=False
        )
        self._head_end(stored, head.router, undo=False).settle(lambda _: ((), force), frozenset())
        self._done(stored.id, head.router, (), (), undo=False)

    def _undo(self, stored: StoredChange, head: HeadChange, *, at_once: bool) -> None:
        router, journal = head.router, self._ledger.journal(stored.id)
        # Just after a failure on this very router, whatever it holds is our doing.
        ours = at_once and JournalEntry(router, False, "done") not in journal
        pending = [awaits_confirmation(router, journal, undo=undo) for undo in (False, True)]
        intended, why_left = head.before, ""

        def choose(state: HeadEndState) -> tuple[Tunnels, bool] | None:
            nonlocal intended, why_left
            goal = self._undo_check.goal(router, state.tunnels, head.before)
            possible = possible_states(head, journal)
            if goal != head.before:
                possible |= {back for one in possible for back in stages(one, goal)}
            whole = state.tunnels in possible
            explained = whole or is_half_applied(head, journal, state.tunnels)
            edited = not explained or (state.oddities and not head.rewrite)
            if edited and not ours:
                why_left = "our LSPs there were edited by hand meanwhile"
                return None
            if (
                not at_once
                and state.tunnels != goal
                and self._undo_check.moved_on(stored)
                and self._undo_check.overloads(router, state.tunnels, goal, {})
            ):
                intended, why_left = state.tunnels, "going back now could overload a link"
                return state.tunnels, any(pending)
            intended = goal
            # With today's labels, the goal may be the very thing that the change left unconfirmed.
            return goal, pending[True] or (goal != head.before and pending[False])

        viable = partial(self._watch.viable, router) if self._watch else tuple
        state = self._head_end(stored, router, undo=True).settle(choose, head.down_before, viable)
        self._done(stored.id, router, state.tunnels, intended, undo=True)
        if why_left:
            self._store.audit("fewpath", "left", stored.id, f"{router} keeps what it holds: {why_left}.")

    def _head_end(self, stored: StoredChange, router: str, *, undo: bool) -> HeadEnd:
        change_id = stored.id
        target = self._targets.get(router)
        if target is None:
            raise RunError(f"{router}: it is not among the configured routers; `fewpath resume` gives it up")

        def journal(step: Step, held: Tunnels | None) -> None:
            with self._store.atomically():
                self._ledger.write(change_id, JournalEntry(router, undo, step))
                if held is not None:
                    self._store.update_head(router, seen=held, seen_at=time.time())
            log.debug("rollout step", change=change_id, router=router, undo=undo, step=step)
            # An undo, a rollback and a withdrawal are the brakes: they go on with the journal in memory.
            fault = self._store.fault
            if fault and stored.change.kind == "plan" and not undo and step not in ("verify", "confirmed"):
                raise UnjournaledError(fault)

        return HeadEnd(router, target.begin, target.render, journal, self._settings, target.single_list)

    def _done(self, change_id: int, router: str, seen: Tunnels, intended: Tunnels, *, undo: bool) -> None:
        with self._store.atomically():
            self._ledger.write(change_id, JournalEntry(router, undo, "done"))
            self._store.update_head(router, seen=seen, seen_at=time.time(), intended=intended)

    def _applied(self, stored: StoredChange) -> None:
        with self._store.atomically():
            self._ledger.set_state(stored.id, "applied")
            note_success(self._store, stored.change)
