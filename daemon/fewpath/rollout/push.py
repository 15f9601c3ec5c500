"""The one way from a stored change to the routers. A dry run never builds this object."""

from __future__ import annotations

import threading
from dataclasses import dataclass
from typing import Protocol

from fewpath.config.file import Config
from fewpath.metrics.events import Events
from fewpath.observe.observer import EXPECTED_ERRORS
from fewpath.observe.topology import TopologySource
from fewpath.rollout.head import MovedOnError
from fewpath.rollout.network import Rollout, RolloutResult, Target
from fewpath.rollout.undo_check import UndoCheck
from fewpath.schema.documents import Hold, Outcome
from fewpath.schema.holds import hold
from fewpath.state.change import Tunnels
from fewpath.state.ledger import StoredChange
from fewpath.state.store import Store
from fewpath_adapters.routers.device import Edit, HeadEndState
from fewpath_adapters.routers.dialects import dialect
from fewpath_adapters.routers.settings import AccessSettings, RouterSettings, SteeringSettings
from fewpath_adapters.routers.writer import RouterWriter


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
            router.name: target_for(router, config.access, config.steering) for router in config.routers
        }
        self._rollout = Rollout(targets, config.rollout, core.store, UndoCheck(topology, core.store))
        self._core = core
        self._store = core.store
        self._events = core.events
        self._topology = topology

    def recover(self) -> dict[str, str]:
        return self._rollout.recover(self._events.count_interrupted_rollout)

    def push(self, stored: StoredChange, actor: str) -> Pushed:
        change = stored.change
        with self._store.atomically():
            self._store.changes.set_state(stored.id, "applying")
            if self._store.memory().standing_change_id == stored.id:
                self._store.remember(standing_change_id=None)
            self._store.audit(actor, "push", stored.id, f"Starting: {change.describe()}.")
        if change.kind == "withdraw":
            result = RolloutResult(unsettled=self.recover())
        else:
            result = self._rollout.apply(
                stored,
                check_premises=lambda: self._check_premises(stored),
                check_wanted=lambda: self._check_wanted(stored),
            )
        pushed = _told(stored, result)
        self._events.count_rollout(change, pushed.outcome)
        self._store.audit(actor, pushed.outcome, stored.id, pushed.summary)
        return pushed

    def _check_wanted(self, stored: StoredChange) -> None:
        self._core.beat()
        if self._core.yielding.is_set():
            cause = "the daemon is stopping" if self._core.stopping else "an operator's request came first"
            raise MovedOnError(cause, "interrupted")
        if stored.change.kind == "plan" and self._store.memory().paused:
            raise MovedOnError("fewpath was paused", "paused")

    def _check_premises(self, stored: StoredChange) -> None:
        self._check_wanted(stored)
        try:
            now = self._topology.read()
        except EXPECTED_ERRORS as error:
            raise MovedOnError(
                f"the topology could not be read again: {error}", "topology_unavailable"
            ) from None
        if now.fingerprint != stored.change.premises.topology:
            raise MovedOnError("the topology changed after it was planned", "topology_changed")


def _told(stored: StoredChange, result: RolloutResult) -> Pushed:
    left = "; ".join(result.unsettled.values())
    left = f" Not reconciled yet, and tried again in every cycle: {left}." if left else ""
    if result.error is None:
        if left:
            return Pushed("failed", f"Change {stored.id} was applied where it could be.{left}")
        return Pushed("applied", f"Change {stored.id} was applied ({stored.change.describe()}).")
    fate = "was partly undone" if left else "was undone" if result.touched else "was not pushed"
    summary = f"Change {stored.id} {fate}: {str(result.error).rstrip('.')}.{left}"
    holds = (hold(result.error.reason, summary),) if isinstance(result.error, MovedOnError) else ()
    return Pushed("rolled_back" if result.touched else "held" if holds else "failed", summary, holds)
