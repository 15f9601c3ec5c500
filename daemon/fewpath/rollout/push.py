"""The one way from a stored change to the routers. A dry run never builds this object."""

from __future__ import annotations

import threading
from collections.abc import Iterable
from dataclasses import dataclass, replace
from typing import Protocol

from fewpath.config.file import Config
from fewpath.metrics.events import Events
from fewpath.observe.observer import EXPECTED_ERRORS
from fewpath.observe.rivals import adopt, doubt_rivals
from fewpath.observe.topology import TopologySource
from fewpath.rollout.head import MovedOnError, UnjournaledError
from fewpath.rollout.network import Rollout, RolloutResult, Target
from fewpath.rollout.undo_check import UndoCheck
from fewpath.rollout.watch import Watch
from fewpath.schema.documents import Hold, Outcome
from fewpath.schema.holds import hold
from fewpath.state.change import Change, Tunnels
from fewpath.state.ledger import StoredChange
from fewpath.state.store import Store
from fewpath_adapters.routers.device import Edit, HeadEndState, RouterReading
from fewpath_adapters.routers.dialects import dialect
from fewpath_adapters.routers.fleet import read_all
from fewpath_adapters.routers.marks import mark_of
from fewpath_adapters.routers.reader import RouterReader
from fewpath_adapters.routers.settings import AccessSettings, RouterSettings, SteeringSettings
from fewpath_adapters.routers.writer import RouterWriter

# Each step adds a few pages to SQLite's log, which starts over at 4 MB.
_JOURNAL_BYTES_PER_HEAD = 256 * 1024
_MOST_JOURNAL_BYTES = 4 * 1024 * 1024


@dataclass(frozen=True)
class Pushed:
    outcome: Outcome
    summary: str
    holds: tuple[Hold, ...] = ()


class Host(Protocol):
    """What a push needs of the daemon that makes it."""

    store: Store
    events: Events
    yielding: threading.Event
    stopping: bool

    def beat(self) -> None: ...


def target_for(router: RouterSettings, access: AccessSettings, steering: SteeringSettings) -> Target:
    def render(state: HeadEndState, tunnels: Tunnels) -> Edit:
        return dialect(router.vendor).render(state.tunnels, tunnels, steering, state.damage)

    return Target(RouterWriter(router, access, steering).begin, render)


class Pusher:
    def __init__(self, config: Config, core: Host, topology: TopologySource) -> None:
        targets = {
            router.name: replace(
                target_for(router, config.access, config.steering),
                single_list=router.name in config.planning.constraints.single_list_heads,
            )
            for router in config.routers
        }
        watch = Watch(topology, config.topology.poll_s)
        self._rollout = Rollout(targets, config.rollout, core.store, UndoCheck(topology, core.store), watch)
        self._readers = [RouterReader(router, config.access, config.steering) for router in config.routers]
        self._parallelism = config.access.parallelism
        self._core = core
        self._store = core.store
        self._events = core.events
        self._topology = topology

    def recover(self) -> dict[str, str]:
        withdrawals = [one.id for one in self._store.changes.unfinished() if one.change.kind == "withdraw"]
        resisting = self._rollout.recover(self._events.count_interrupted_rollout)
        for stored in map(self._store.changes.get, withdrawals):
            if stored is not None and stored.state == "applied":
                self._store.audit("fewpath", "recover", stored.id, "Every head-end is now cleared.")
        return resisting

    def push(self, stored: StoredChange, actor: str) -> Pushed:
        change, claims = stored.change, self._claims_network(stored.change)
        self._store.save()
        with self._store.atomically():
            adopt(self._store, (head.after for head in change.heads))
            self._store.changes.set_state(stored.id, "applying")
            if self._store.memory().standing_change_id == stored.id:
                self._store.remember(standing_change_id=None)
            self._store.audit(actor, "push", stored.id, f"Starting: {change.describe()}.")
        if change.kind == "withdraw":
            result = RolloutResult(unsettled=self._rollout.recover(self._events.count_interrupted_rollout))
        else:
            result = self._rollout.apply(
                stored,
                check_premises=lambda: self._check_premises(stored),
                check_wanted=lambda: self._check_wanted(stored),
                check_alone=self._check_alone if claims else lambda: None,
            )
        pushed = _told(stored, result)
        self._events.count_rollout(change, pushed.outcome)
        self._store.audit(actor, pushed.outcome, stored.id, pushed.summary)
        return pushed

    def _claims_network(self, change: Change) -> bool:
        """Whether it makes the first LSPs with our mark, so that no other daemon can have seen us yet."""
        owner = self._store.memory().owner

        def marked(held: Iterable[Tunnels]) -> bool:
            return any(owner and mark_of(one.name) == owner for tunnels in held for one in tunnels)

        seen = (record.seen for record in self._store.heads().values())
        return change.kind == "plan" and marked(head.after for head in change.heads) and not marked(seen)

    def _check_alone(self) -> None:
        """Of two daemons that write and then look, at least one sees the other."""
        readings = read_all(self._readers, self._parallelism)
        states = {name: one.state for name, one in readings.items() if isinstance(one, RouterReading)}
        if rival := doubt_rivals(states, self._store):
            raise MovedOnError(rival.detail[0].lower() + rival.detail[1:], "other_daemon")

    def _check_room(self, change: Change) -> None:
        needed = min(_JOURNAL_BYTES_PER_HEAD * len(change.heads), _MOST_JOURNAL_BYTES)
        if self._store.fault or self._store.free_bytes() < needed:
            raise UnjournaledError(
                self._store.fault or f"the state's disk has under {needed // 1024} kB free"
            )

    def _check_wanted(self, stored: StoredChange) -> None:
        self._core.beat()
        if self._core.yielding.is_set():
            cause = "the daemon is stopping" if self._core.stopping else "an operator's request came first"
            raise MovedOnError(cause, "interrupted")
        if stored.change.kind == "plan" and self._store.memory().paused:
            raise MovedOnError("fewpath was paused", "paused")

    def _check_premises(self, stored: StoredChange) -> None:
        self._check_wanted(stored)
        if stored.change.kind == "plan" and not self._store.changes.journal(stored.id):
            self._check_room(stored.change)
        try:
            now = self._topology.read()
        except EXPECTED_ERRORS as error:
            raise MovedOnError(
                f"the topology could not be read again: {error}", "topology_unavailable"
            ) from None
        if not now.bears_out(stored.change.premises.topology):
            raise MovedOnError("the topology changed after it was planned", "topology_changed")


def _told(stored: StoredChange, result: RolloutResult) -> Pushed:
    left = "; ".join(result.unsettled.values())
    left = f" Not reconciled yet, and tried again in every cycle: {left}." if left else ""
    if result.error is None:
        if left:
            done = [head.router for head in stored.change.heads if head.router not in result.unsettled]
            where = f"on {', '.join(done)}" if done else "nowhere yet"
            return Pushed("failed", f"Change {stored.id} was applied where it could be: {where}.{left}")
        return Pushed("applied", f"Change {stored.id} was applied ({stored.change.describe()}).")
    fate = "was partly undone" if left else "was undone" if result.touched else "was not pushed"
    summary = f"Change {stored.id} {fate}: {str(result.error).rstrip('.')}.{left}"
    holds = (hold(result.error.reason, summary),) if isinstance(result.error, MovedOnError) else ()
    return Pushed("rolled_back" if result.touched else "held" if holds else "failed", summary, holds)
