"""Changes, and the journal of the steps taken to carry them out or undo them."""

from __future__ import annotations

import time
from dataclasses import dataclass
from typing import Literal

from pydantic import TypeAdapter

from fewpath.schema.documents import ChangeState, Preview
from fewpath.state.change import Change
from fewpath.state.database import Database

Step = Literal["lock", "load", "commit", "verify", "confirm", "confirmed", "done"]
"""Each is written before it is taken, except the last two, which record what was read back."""

_CHANGE = TypeAdapter(Change)
# SQLite's integers have 64 bits; an id typed by a person may have more.
_MAX_ID = 2**63 - 1


@dataclass(frozen=True)
class StoredChange:
    id: int
    state: ChangeState
    checked_at: float
    """When a cycle last found it worth making."""
    change: Change


@dataclass(frozen=True)
class JournalEntry:
    router: str
    undo: bool
    step: Step


class Ledger:
    def __init__(self, database: Database) -> None:
        self._database = database

    def add(self, change: Change, state: ChangeState, preview: Preview) -> StoredChange:
        now = time.time()
        with self._database.transaction() as sql:
            (change_id,) = sql.execute(
                "INSERT INTO changes (state, checked_at, change, preview) VALUES (?, ?, ?, ?) RETURNING id",
                (state, now, _CHANGE.dump_json(change).decode(), preview.model_dump_json()),
            ).fetchall()[0]
        return StoredChange(change_id, state, now, change)

    def set_state(self, change_id: int, state: ChangeState) -> None:
        with self._database.transaction() as sql:
            sql.execute("UPDATE changes SET state = ? WHERE id = ?", (state, change_id))

    def set_preview(self, change_id: int, preview: Preview) -> None:
        with self._database.transaction() as sql:
            sql.execute(
                "UPDATE changes SET preview = ?, checked_at = ? WHERE id = ?",
                (preview.model_dump_json(), time.time(), change_id),
            )

    def get(self, change_id: int | None) -> StoredChange | None:
        if change_id is None or abs(change_id) > _MAX_ID:
            return None
        return next(iter(self._select("id = ?", change_id)), None)

    def preview(self, change_id: int) -> Preview | None:
        stored = self.get(change_id)
        if stored is None:
            return None
        with self._database.transaction() as sql:
            (text,) = sql.execute("SELECT preview FROM changes WHERE id = ?", (change_id,)).fetchone()
        return Preview.model_validate_json(text).model_copy(update={"id": change_id, "state": stored.state})

    def unfinished(self) -> list[StoredChange]:
        """Oldest first."""
        return self._select("state IN ('applying', 'undoing') ORDER BY id")

    def last_applied(self) -> StoredChange | None:
        return next(iter(self._select("state = 'applied' ORDER BY id DESC LIMIT 1")), None)

    def last_journaled(self) -> StoredChange | None:
        return next(iter(self._select("id = (SELECT change_id FROM journal ORDER BY id DESC LIMIT 1)")), None)

    def write(self, change_id: int, entry: JournalEntry) -> None:
        with self._database.transaction() as sql:
            sql.execute(
                "INSERT INTO journal (change_id, at, router, undo, step) VALUES (?, ?, ?, ?, ?)",
                (change_id, time.time(), entry.router, entry.undo, entry.step),
            )

    def forget_attempts(self, change_id: int, router: str) -> None:
        """Drop the entries of sessions that never got as far as an edit: a retry in every cycle adds one."""
        with self._database.transaction() as sql:
            sql.execute(
                "DELETE FROM journal WHERE change_id = ? AND router = ? AND step = 'lock'",
                (change_id, router),
            )

    def journal(self, change_id: int) -> list[JournalEntry]:
        with self._database.transaction() as sql:
            rows = sql.execute(
                "SELECT router, undo, step FROM journal WHERE change_id = ? ORDER BY id", (change_id,)
            ).fetchall()
        return [JournalEntry(router, bool(undo), step) for router, undo, step in rows]

    def prune(self, keep: int, standing_id: int | None) -> None:
        """Never drops what is unfinished, what stands, or what `rollback` would undo."""
        with self._database.transaction() as sql:
            sql.execute(
                """DELETE FROM changes WHERE id <= (SELECT max(id) FROM changes) - ?
                   AND state NOT IN ('applying', 'undoing') AND id IS NOT ?
                   AND id IS NOT (SELECT max(id) FROM changes WHERE state = 'applied')""",
                (keep, standing_id),
            )

    def _select(self, condition: str, *values: object) -> list[StoredChange]:
        with self._database.transaction() as sql:
            query = f"SELECT id, state, checked_at, change FROM changes WHERE {condition}"
            rows = sql.execute(query, values).fetchall()
        return [StoredChange(row[0], row[1], row[2], _CHANGE.validate_json(row[3])) for row in rows]
