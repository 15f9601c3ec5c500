"""The status and previews that follow from the stored state, whether or not a daemon runs."""

from __future__ import annotations

import time
from importlib.metadata import version

from fewpath.schema.documents import History, Inputs, Preview, Status
from fewpath.schema.operations import NotFoundError
from fewpath.state.journal import progress, unsettled_routers
from fewpath.state.store import Store

_VERSION = version("fewpath")


class Records:
    """Answers as a daemon would, from what it left behind."""

    def __init__(self, store: Store) -> None:
        self._store = store
        self._last = store.last_cycle()

    def status(self) -> Status:
        return stored_status(self._store, self._last.preview, self._last.inputs.outdated())

    def preview(self, change_id: int | None = None) -> Preview:
        return stored_preview(self._store, self._last.preview, change_id)

    def history(self, limit: int = 50) -> History:
        return self._store.history(limit)


def stored_status(store: Store, latest: Preview | None, inputs: Inputs) -> Status:
    with store.atomically():
        memory = store.memory()
        standing = store.changes.get(memory.standing_change_id)
        unfinished = store.changes.unfinished()
        cycle = store.latest_cycle()
        heads, unsettled = store.heads(), unsettled_routers(store.changes)
        rollout = progress(store.changes)
    # A rollout has read its head-ends since the cycle did.
    routers = tuple(
        router.model_copy(
            update={
                "lsps": len(record.seen),
                "policies": sum(bool(tunnel.lists) for tunnel in record.seen),
                "unreconciled": router.name in unsettled,
            }
        )
        if (record := heads.get(router.name))
        else router
        for router in inputs.routers
    )
    return Status(
        version=_VERSION,
        mode=latest.mode if latest else "dry-run",
        running=False,
        ready=False,
        paused=memory.paused,
        interval_s=0,
        last_cycle=cycle,
        last_success_at=memory.last_success_at,
        pending_change_id=standing.id if standing and standing.state == "pending" else None,
        unfinished_change_id=unfinished[0].id if unfinished else None,
        backoff_until=memory.backoff_until if (memory.backoff_until or 0) > time.time() else None,
        holds=latest.holds if latest else (),
        inputs=inputs.model_copy(update={"routers": routers}),
        state_fault=store.fault,
        rollout=rollout,
    )


def stored_preview(store: Store, latest: Preview | None, change_id: int | None) -> Preview:
    """That change's preview, or the latest one, with the state that its change is in now."""
    if change_id is not None:
        preview = store.changes.preview(change_id)
        if preview is None:
            raise NotFoundError(f"there is no change {change_id}")
        return preview
    if latest is None:
        raise NotFoundError("no cycle has finished yet")
    stored = store.changes.get(latest.id)
    return latest.model_copy(update={"state": stored.state}) if stored else latest
