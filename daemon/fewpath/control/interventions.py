"""What an operator can do to the routers, or keep fewpath from doing. Each leaves an audit entry."""

from __future__ import annotations

import time
from collections.abc import Callable

from fewpath.control.resuming import lift_holds
from fewpath.control.retreats import Retreat, Retreats, check_free
from fewpath.cycle.engine import Engine
from fewpath.cycle.shared import Core
from fewpath.observe.heads import Heads
from fewpath.propose.draft import premises, rollout_preview
from fewpath.rollout.head import MovedOnError, refuse_surprises
from fewpath.rollout.push import Pusher
from fewpath.schema.documents import Preview, Receipt, RouterEffect
from fewpath.schema.operations import NotFoundError, RefusedError
from fewpath.state.change import Change, differences
from fewpath.state.ledger import StoredChange

# Each is read again in every cycle that proposes a change.
_REJECTIONS_KEPT = 20


class Interventions:
    def __init__(self, core: Core, engine: Callable[[], Engine]) -> None:
        self._core = core
        self._store = core.store
        self._engine = engine
        self.retreats = Retreats(core.store, engine)

    def approve(self, change_id: int, actor: str) -> Receipt:
        with self._core.turn:
            self._store.save()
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
        return _receipt(f"Change {change_id} was applied ({stored.change.describe()}).", stored)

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
            self.retreats.last_applied()
        self.pause(actor)
        with self._core.urgent_turn():
            if unfinished and (receipt := self._finish_undoing(pusher, unfinished[-1].id)):
                return receipt
            last = self.retreats.last_applied()
            self._store.audit(actor, "rollback", last.id, f"Asked to roll change {last.id} back.")
            stored = self._carry_out(self.retreats.rollback(), actor)
        did = f"Change {last.id} was rolled back by change {stored.id} ({stored.change.describe()})."
        return _receipt(f"{did} {self._paused()}", stored)

    def withdraw(self, actor: str) -> Receipt:
        self._pusher()
        self.pause(actor)
        with self._core.urgent_turn():
            self._store.audit(actor, "withdraw", None, "Asked to remove all of our LSPs.")
            retreat = self.retreats.withdrawal()
            stored = self._carry_out(retreat, actor) if retreat.change.heads else None
            self._refuse_if_unlisted_hold_lsps()
        if stored is None:
            return Receipt(message=f"No router holds any of our LSPs. {self._paused()}")
        change = stored.change
        did = f"All of our {change.kinds()} were removed by change {stored.id} ({change.describe()})."
        return _receipt(f"{did} {self._paused()}", stored)

    def pause(self, actor: str) -> Receipt:
        """Waits for no cycle: a rollout on its way notices, and undoes itself."""
        message = "fewpath is paused: it keeps observing, and pushes no plan until `fewpath resume`."
        with self._store.atomically():
            self._store.remember(paused=True)
            self._store.audit(actor, "pause", None, message)
        return Receipt(message=message + self._unsaved())

    def resume(self, actor: str) -> Receipt:
        """Lift the pause, and accept what the last cycle reported as waiting for an operator's word."""
        with self._core.turn, self._store.atomically():
            lifted = lift_holds(self._store, self._core.board.posting.inputs, self._engine().config)
            message = f"Resumed: {'; '.join(lifted)}." if lifted else "Nothing was paused or held back."
            self._store.audit(actor, "resume", None, message)
        return Receipt(message=message)

    def _paused(self) -> str:
        return f"fewpath is paused.{self._unsaved()}"

    def _unsaved(self) -> str:
        if self._store.pause_is_saved:
            return ""
        return (
            f" But {self._store.fault}, so a daemon that starts afresh will not know of the pause: "
            "set `mode: dry-run` too."
        )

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
        topology, heads = self.retreats.look()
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

    def _finish_undoing(self, pusher: Pusher, change_id: int) -> Receipt | None:
        """The last change is the one that was unfinished, if any was. None if it has been applied since."""
        resisting = pusher.recover()
        stored, applied = self._store.changes.get(change_id), self._store.changes.last_applied()
        if stored is None or (applied is not None and applied.id >= change_id):
            return None
        if stored.state in ("applying", "undoing"):
            raise RefusedError(f"change {change_id} is not reconciled yet: {'; '.join(resisting.values())}")
        message = f"Change {change_id} was unfinished, and has been undone. {self._paused()}"
        return Receipt(message=message, change_id=change_id)

    def _refuse_if_unlisted_hold_lsps(self) -> None:
        listed = {router.name for router in self._engine().config.routers}
        holders = [name for name, record in self._store.heads().items() if record.seen and name not in listed]
        if holders:
            raise RefusedError(
                f"the listed routers are cleared, but our LSPs were last seen on {', '.join(holders)} too; "
                "list those routers again, or remove the LSPs by hand"
            )

    def _carry_out(self, retreat: Retreat, actor: str) -> StoredChange:
        config, change = self._engine().config, retreat.change
        preview = Preview(
            created_at=time.time(),
            mode=config.mode,
            outcome="pending",
            summary=f"An operator's {change.kind} ({change.describe()}).",
            rollout=rollout_preview(change, retreat.order, retreat.heads.states, config),
        )
        with self._store.atomically():
            for earlier in self._store.changes.unfinished() if change.kind == "withdraw" else ():
                self._store.changes.set_state(earlier.id, "superseded")
            stored = self._store.changes.add(change, "applying", preview)
        self._push(self._pusher(), stored, preview.model_copy(update={"id": stored.id}), actor)
        return stored

    def _push(self, pusher: Pusher, stored: StoredChange, preview: Preview, actor: str) -> None:
        result = self._engine().push(pusher, stored, preview.model_copy(update={"holds": ()}), actor)
        if result.outcome != "applied":
            raise RefusedError(result.summary)


def _check_fit(change: Change, heads: Heads) -> None:
    """The rollout checks each head-end again under its lock; this spares the earlier ones a needless undo."""
    check_free(change, heads)
    for head in change.heads:
        try:
            refuse_surprises(head, heads.states[head.router])
        except MovedOnError as error:
            raise RefusedError(str(error)) from None


def _receipt(message: str, stored: StoredChange) -> Receipt:
    effects = (
        RouterEffect.model_validate({"router": head.router, **differences(head.before, head.after)})
        for head in stored.change.heads
    )
    return Receipt(message=message, change_id=stored.id, routers=tuple(effects))
