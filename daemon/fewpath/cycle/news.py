"""Which of the daemon's doings are worth a notice. What was told is stored, so a restart repeats nothing."""

from __future__ import annotations

import time

from fewpath.config.webhook import WebhookSettings
from fewpath.schema.documents import AuditRecord, Preview
from fewpath.state.store import Store
from fewpath.web.webhook import Event, Notice

_EVENTS: dict[str, Event] = {
    "applied": "change_applied",
    "rolled_back": "change_undone",
    "failed": "change_failed",
}
# An operator asked for these.
_WANTED_HOLDS = {"paused", "rejected", "interrupted"}


def audit_notices(record: AuditRecord, store: Store) -> list[Notice]:
    """Every end of a rollout is audited, whether a cycle, an operator or a restart brought it about."""
    change_id, text = record.change_id, record.detail
    event = _EVENTS.get(record.action)
    if record.action == "recover" and (stored := store.changes.get(change_id)):
        event = "change_applied" if stored.state == "applied" else "change_undone"
        text = f"Change {change_id} was unfinished. {text}"
    return [Notice(event=event, text=text, change_id=change_id)] if event else []


def cycle_notices(preview: Preview, settings: WebhookSettings, store: Store) -> list[Notice]:
    with store.atomically():
        return [*_of_holds(preview, settings, store), *_of_pending(preview, store)]


def _of_pending(preview: Preview, store: Store) -> list[Notice]:
    if preview.outcome != "pending" or preview.id == store.memory().told_change_id:
        return []
    store.remember(told_change_id=preview.id)
    text = f"Change {preview.id} awaits approval. {preview.summary} See `fewpath show {preview.id}`."
    return [Notice(event="change_pending", text=text, change_id=preview.id)]


def _of_holds(preview: Preview, settings: WebhookSettings, store: Store) -> list[Notice]:
    memory, now = store.memory(), time.time()
    holds = [held for held in preview.holds if held.reason not in _WANTED_HOLDS]
    if not holds and preview.outcome not in ("failed", "rolled_back"):
        if any(held.reason == "interrupted" for held in preview.holds):
            return []
        store.remember(holding_since=None, told_of_hold=False)
        ended = Notice(event="hold_ended", text=f"The hold has ended. {preview.summary}")
        return [ended] if memory.told_of_hold else []
    since = memory.holding_since or now
    due = not memory.told_of_hold and now - since >= settings.hold_after_s
    store.remember(holding_since=since, told_of_hold=memory.told_of_hold or due)
    why = " ".join(held.detail for held in holds) or preview.summary
    text = f"Cycles have held or failed for {(now - since) / 60:.0f} min. {why}"
    return [Notice(event="holding", text=text, reasons=tuple(held.reason for held in holds))] if due else []
