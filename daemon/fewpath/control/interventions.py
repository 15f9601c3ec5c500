"""What an operator can do to the routers, or keep fewpath from doing. Each leaves an audit entry."""

from __future__ import annotations

import time
from collections.abc import Callable
from dataclasses import replace

from fewpath.control.resuming import lift_holds
from fewpath.cycle.engine import Engine
from fewpath.cycle.shared import Core
from fewpath.observe.heads import Heads, survey
from fewpath.observe.observer import EXPECTED_ERRORS
from fewpath.observe.topology import Topology
from fewpath.propose.draft import head_change, in_order, lsps_after, premises, rollout_preview
from fewpath.report.text import percent
from fewpath.rollout.head import MovedOnError, refuse_surprises
from fewpath.rollout.push import Pusher
from fewpath.schema.documents import Preview, Receipt
from fewpath.schema.operations import NotFoundError, RefusedError
from fewpath.state.change import Change, HeadChange
from fewpath.state.journal import unsettled_routers
from fewpath.state.ledger import StoredChange
from fewpath_adapters.routers.device import RouterReading
from fewpath_adapters.routers.tunnels import to_lsps
from fewpath_planner.changes.deployed import sort_deployed
from fewpath_planner.changes.ordering import RolloutOrder, order_rollout
from fewpath_planner.routing.evaluate import Evaluator

# Each is read again in every cycle that proposes a change.
_REJECTIONS_KEPT = 20


class Interventions:
    def __init__(self, core: Core, engine: Callable[[], Engine]) -> None:
        self._core = core
        self._store = core.store
        self._engine = engine

    def approve(self, change_id: int, actor: str) -> Receipt:
        with self._core.turn:
            stored = self._pending(change_id)
            try:
                pusher = self._pusher()
                self._check_still_good(stored)
            except RefusedError as refusal:
                self._store.audit(actor, "refused", change_id, str(refusal))
                raise
            self._store.audit(actor, "approve", change_id, f"Approved: {stored.change.describe()}.")
            preview = self._store.changes.preview(change_id)
            assert preview is not None
            self._push(pusher, stored, preview, actor)
        return Receipt(
            message=f"Change {change_id} was applied ({stored.change.describe()}).", change_id=change_id
        )

    def reject(self, change_id: int, actor: str) -> Receipt:
        message = f"Change {change_id} was rejected. It is not proposed again until `fewpath resume`."
        with self._core.turn, self._store.atomically():
            self._pending(change_id)
            self._store.changes.set_state(change_id, "rejected")
            rejected = (*self._store.memory().rejected_change_ids, change_id)
            self._store.remember(rejected_change_ids=rejected[-_REJECTIONS_KEPT:])
            self._store.audit(actor, "reject", change_id, message)
        return Receipt(message=message, change_id=change_id)

    def rollback(self, actor: str) -> Receipt:
        pusher = self._pusher()
        unfinished = self._store.changes.unfinished()
        if not unfinished:
            self._last_applied()
        self.pause(actor)
        with self._core.urgent_turn():
            if unfinished and (receipt := self._finish_undoing(pusher, unfinished[-1].id)):
                return receipt
            last = self._last_applied()
            self._store.audit(actor, "rollback", last.id, f"Asked to roll change {last.id} back.")
            topology, heads = self._look()
            change = self._reverse(last, topology, heads)
            order = self._order(change, topology, heads)
            if order.overloads:
                raise RefusedError(
                    f"rolling change {last.id} back would take link {order.peak_link} to "
                    f"{percent(order.peak_working)} on the way; fewpath is paused"
                )
            change_id = self._carry_out(in_order(change, order.heads), order, heads, actor)
        return Receipt(message=f"Change {last.id} was rolled back. fewpath is paused.", change_id=change_id)

    def withdraw(self, actor: str) -> Receipt:
        self._pusher()
        self.pause(actor)
        with self._core.urgent_turn():
            self._store.audit(actor, "withdraw", None, "Asked to remove all of our LSPs.")
            change, heads = self._removal()
            if not change.heads:
                self._refuse_if_unlisted_hold_lsps()
                return Receipt(message="No router holds any of our LSPs. fewpath is paused.")
            try:
                topology = self._engine().observer.topology.read()
                for head in change.heads:
                    if head.router in topology.network.router:
                        heads.deployed += to_lsps(topology.network, head.router, head.before)
                order = self._order(change, topology, heads)
                change = in_order(change, order.heads)
            except EXPECTED_ERRORS:
                # The way out must stay open when the inputs are broken; only the order is lost.
                order = None
            change_id = self._carry_out(change, order, heads, actor)
            self._refuse_if_unlisted_hold_lsps()
        return Receipt(message="All of our LSPs were removed. fewpath is paused.", change_id=change_id)

    def pause(self, actor: str) -> Receipt:
        """Waits for no cycle: a rollout on its way notices, and undoes itself."""
        message = "fewpath is paused: it keeps observing, and pushes no plan until `fewpath resume`."
        with self._store.atomically():
            self._store.remember(paused=True)
            self._store.audit(actor, "pause", None, message)
        return Receipt(message=message)

    def resume(self, actor: str) -> Receipt:
        """Lift the pause, and accept what the last cycle reported as waiting for an operator's word."""
        with self._core.turn, self._store.atomically():
            lifted = lift_holds(self._store, self._core.board.posting.inputs, self._engine().config)
            message = f"Resumed: {'; '.join(lifted)}." if lifted else "Nothing was paused or held back."
            self._store.audit(actor, "resume", None, message)
        return Receipt(message=message)

    def _pusher(self) -> Pusher:
        pusher = self._engine().pusher
        if pusher is None:
            raise RefusedError("the mode is dry-run, which never writes to a router")
        if self._core.stopping:
            raise RefusedError("the daemon is stopping")
        return pusher

    def _pending(self, change_id: int) -> StoredChange:
        stored = self._store.changes.get(change_id)
        if stored is None:
            raise NotFoundError(f"there is no change {change_id}")
        mode = self._engine().config.mode
        if mode != "approve":
            raise RefusedError(f"the mode is {mode}; changes wait for a verdict only in approve mode")
        if stored.state != "pending":
            raise RefusedError(f"change {change_id} is not pending: it is {stored.state}")
        return stored

    def _check_still_good(self, stored: StoredChange) -> None:
        config, latest = self._engine().config, self._core.board.posting.preview
        if self._store.memory().paused:
            raise RefusedError("fewpath is paused; give `fewpath resume` first")
        topology, heads = self._look()
        planned_on, now = stored.change.premises, premises(topology, heads, config)
        for what, before, after in (
            ("topology has", planned_on.topology, now.topology),
            ("routers have", planned_on.routers, now.routers),
            ("configuration has", planned_on.configuration, now.configuration),
        ):
            if before != after:
                with self._store.atomically():
                    self._store.changes.set_state(stored.id, "refused")
                    self._store.remember(standing_change_id=None)
                raise RefusedError(f"the {what} moved on since change {stored.id} was previewed")
        _check_fit(stored.change, heads)
        if latest is not None:
            doubts = [held.detail for held in latest.holds if held.reason != "paused"]
            if doubts or latest.outcome == "failed":
                raise RefusedError(f"the last cycle did not clear it. {(doubts or [latest.summary])[0]}")
        if (age_s := time.time() - stored.checked_at) > config.rollout.approval_ttl_s:
            raise RefusedError(
                f"change {stored.id} was last checked {age_s:.0f} s ago; wait for the next cycle"
            )

    def _look(self) -> tuple[Topology, Heads]:
        engine = self._engine()
        try:
            topology = engine.observer.topology.read()
        except EXPECTED_ERRORS as error:
            raise RefusedError(f"the topology cannot be read: {error}") from None
        return topology, survey(topology.network, engine.observer.read_routers(), engine.config, self._store)

    def _finish_undoing(self, pusher: Pusher, change_id: int) -> Receipt | None:
        """The last change is the one that was unfinished, if any was. None if it has been applied since."""
        resisting = pusher.recover()
        stored, applied = self._store.changes.get(change_id), self._store.changes.last_applied()
        if stored is None or (applied is not None and applied.id >= change_id):
            return None
        if stored.state in ("applying", "undoing"):
            raise RefusedError(f"change {change_id} is not reconciled yet: {'; '.join(resisting.values())}")
        message = f"Change {change_id} was unfinished, and has been undone. fewpath is paused."
        return Receipt(message=message, change_id=change_id)

    def _refuse_if_unlisted_hold_lsps(self) -> None:
        listed = {router.name for router in self._engine().config.routers}
        holders = [name for name, record in self._store.heads().items() if record.seen and name not in listed]
        if holders:
            raise RefusedError(
                f"the listed routers are cleared, but our LSPs were last seen on {', '.join(holders)} too; "
                "list those routers again, or remove the LSPs by hand"
            )

    def _last_applied(self) -> StoredChange:
        last = self._store.changes.last_applied()
        if last is None:
            raise RefusedError("no change has been applied, so there is nothing to roll back")
        if last.change.kind == "rollback":
            raise RefusedError(
                f"the last change, {last.id}, was itself a rollback; only one step back is kept"
            )
        return last

    def _reverse(self, last: StoredChange, topology: Topology, heads: Heads) -> Change:
        network, changes = topology.network, []
        touched = replace(
            last.change, heads=tuple(head for head in last.change.heads if head.before != head.after)
        )
        settings = self._engine().config.planning.to_settings()
        evaluator = Evaluator(
            network, replace(settings, constraints=heads.constrain(settings.constraints, network))
        )
        _check_free(touched, heads)
        for head in reversed(touched.heads):
            if heads.tunnels[head.router] != head.after:
                raise RefusedError(f"{head.router} no longer holds what change {last.id} left there")
            if head.router not in network.router:
                raise RefusedError(f"{head.router} is no longer in the topology")
            restored = to_lsps(network, head.router, head.before)
            if faults := sort_deployed(evaluator, restored, ()).faults:
                raise RefusedError(f"change {last.id} cannot be rolled back, because {faults[0]}")
            changes.append(head_change(head.router, heads.states[head.router], head.before))
        return Change(tuple(changes), premises(topology, heads, self._engine().config), "rollback")

    def _removal(self) -> tuple[Change, Heads]:
        """A router that does not answer may hold anything, so it is cleared when it returns."""
        records, unsettled = self._store.heads(), unsettled_routers(self._store.changes)
        heads, changes = Heads(), []
        for name, reading in self._engine().observer.read_routers().items():
            if not isinstance(reading, RouterReading):
                seen = records[name].seen if name in records else ()
                changes.append(HeadChange(name, seen, (), unconfirmed=name in unsettled))
            elif reading.state.tunnels or reading.state.oddities or name in unsettled:
                heads.states[name] = reading.state
                changes.append(replace(head_change(name, reading.state, ()), unconfirmed=name in unsettled))
        return Change(tuple(changes), kind="withdraw"), heads

    def _order(self, change: Change, topology: Topology, heads: Heads) -> RolloutOrder:
        network = topology.network
        matrix = self._store.latest_matrix(network)
        after = lsps_after(change, network, heads.deployed)
        return order_rollout(
            network, matrix, heads.deployed, after, prefer=[head.router for head in change.heads]
        )

    def _carry_out(self, change: Change, order: RolloutOrder | None, heads: Heads, actor: str) -> int:
        config = self._engine().config
        preview = Preview(
            created_at=time.time(),
            mode=config.mode,
            outcome="pending",
            summary=f"An operator's {change.kind} ({change.describe()}).",
            rollout=rollout_preview(change, order, heads.states, config) if order else None,
        )
        with self._store.atomically():
            for earlier in self._store.changes.unfinished() if change.kind == "withdraw" else ():
                self._store.changes.set_state(earlier.id, "superseded")
            stored = self._store.changes.add(change, "applying", preview)
        self._push(self._pusher(), stored, preview.model_copy(update={"id": stored.id}), actor)
        return stored.id

    def _push(self, pusher: Pusher, stored: StoredChange, preview: Preview, actor: str) -> None:
        result = self._engine().push(pusher, stored, preview.model_copy(update={"holds": ()}), actor)
        if result.outcome != "applied":
            raise RefusedError(result.summary)


def _check_free(change: Change, heads: Heads) -> None:
    for head in change.heads:
        if head.router not in heads.states:
            raise RefusedError(f"{head.router} cannot be reached")
        if head.router in heads.frozen:
            raise RefusedError(f"{head.router} has hand edits, or failed in a rollout; see `fewpath status`")


def _check_fit(change: Change, heads: Heads) -> None:
    """The rollout checks each head-end again under its lock; this spares the earlier ones a needless undo."""
    _check_free(change, heads)
    for head in change.heads:
        try:
            refuse_surprises(head, heads.states[head.router])
        except MovedOnError as error:
            raise RefusedError(str(error)) from None
