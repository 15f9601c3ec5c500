"""The daemon's state: its memory, each head-end as last seen, recent matrices, history and audit trail."""

from __future__ import annotations

import json
import shutil
import time
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, contextmanager, suppress
from functools import partial
from typing import TypeVar

import structlog

from fewpath.config.retention import RetentionSettings
from fewpath.schema.documents import AuditRecord, CycleRecord, Document, History
from fewpath.state.database import Database
from fewpath.state.ledger import Ledger
from fewpath.state.memory import HeadRecord, LastCycle, Memory
from fewpath_planner.model import Matrix, Network, among, unsteerable, with_unsteerable

log = structlog.get_logger()

Fact = TypeVar("Fact", bound=Document)


class Store:
    """Safe to use from any thread."""

    def __init__(self, database: Database) -> None:
        self._database = database
        self.changes = Ledger(database)
        self.on_audit: Callable[[AuditRecord], None] = lambda _: None
        # An empty file needs no room, so it keeps a pause over a restart when the disk is full.
        self._pause_mark = database.path.with_name("paused")
        if self._pause_mark.exists():
            self.remember(paused=True)

    @property
    def fault(self) -> str | None:
        """Why the latest writes would be lost at a restart."""
        return self._database.fault

    @property
    def pause_is_saved(self) -> bool:
        return self.fault is None or self._pause_mark.exists()

    def save(self) -> None:
        """After a fault, try the disk again."""
        self._database.save()

    def free_bytes(self) -> int:
        return shutil.disk_usage(self._database.path.parent).free

    @contextmanager
    def tentatively(self) -> Iterator[None]:
        """Whatever is written within this is dropped at its end."""
        with self._database.transaction() as sql:
            sql.execute("SAVEPOINT tentative")
            yield
            sql.execute("ROLLBACK TO tentative")
            # Or an enclosing one would go back only to here.
            sql.execute("RELEASE tentative")

    def atomically(self) -> AbstractContextManager[object]:
        return self._database.transaction()

    def memory(self) -> Memory:
        return self._fact("memory", Memory)

    def remember(self, **fields: object) -> None:
        with self.atomically():
            known = self.memory()
            if any(getattr(known, name) != value for name, value in fields.items()):
                self._set_fact("memory", known.model_copy(update=fields))
            if "paused" in fields and not self._database.scratch:
                self._database.when_committed(self._mark_pause)

    def _mark_pause(self) -> None:
        with suppress(OSError):
            if self.fault and self.memory().paused:
                self._pause_mark.touch()
            else:
                self._pause_mark.unlink(missing_ok=True)

    def last_cycle(self) -> LastCycle:
        return self._fact("last_cycle", LastCycle)

    def set_last_cycle(self, last: LastCycle) -> None:
        self._set_fact("last_cycle", last)

    def heads(self) -> dict[str, HeadRecord]:
        with self._database.transaction() as sql:
            rows = sql.execute("SELECT router, record FROM heads").fetchall()
        return {router: HeadRecord.model_validate_json(record) for router, record in rows}

    def set_head(self, router: str, record: HeadRecord) -> None:
        with self._database.transaction() as sql:
            sql.execute("REPLACE INTO heads VALUES (?, ?)", (router, record.model_dump_json()))

    def update_head(self, router: str, **fields: object) -> None:
        with self._database.transaction() as sql:
            row = sql.execute("SELECT record FROM heads WHERE router = ?", (router,)).fetchone()
            self.set_head(
                router, HeadRecord.model_validate_json(row[0] if row else "{}").model_copy(update=fields)
            )

    def forget_head(self, router: str) -> None:
        with self._database.transaction() as sql:
            sql.execute("DELETE FROM heads WHERE router = ?", (router,))

    def add_matrix(self, matrix: Matrix, window_end: float, keep: int) -> None:
        """The same measurement, read again, takes the place of its earlier reading."""
        demands = _matrix_text(matrix)
        with self._database.transaction() as sql:
            sql.execute("DELETE FROM matrices WHERE window_end = ?", (window_end,))
            sql.execute(
                "INSERT INTO matrices (window_end, taken_at, demands) VALUES (?, ?, ?)",
                (window_end, time.time(), demands),
            )
            sql.execute(
                "DELETE FROM matrices WHERE id NOT IN (SELECT id FROM matrices ORDER BY id DESC LIMIT ?)",
                (keep,),
            )

    def matrices(self, since: float) -> list[Matrix]:
        """Oldest first."""
        with self._database.transaction() as sql:
            query = "SELECT demands FROM matrices WHERE taken_at >= ? ORDER BY id"
            rows = sql.execute(query, (since,)).fetchall()
        return [_matrix_from(text) for (text,) in rows]

    def latest_matrix(self, network: Network) -> Matrix:
        """Without the demands of routers that are gone. Empty if there is none."""
        with self._database.transaction() as sql:
            (taken_at,) = sql.execute("SELECT coalesce(max(taken_at), 0) FROM matrices").fetchone()
            latest = next(reversed(self.matrices(since=taken_at)), {})
        return among(network, latest)

    def latest_cycle(self) -> CycleRecord | None:
        with self._database.transaction() as sql:
            row = sql.execute("SELECT record FROM cycles ORDER BY id DESC LIMIT 1").fetchone()
        return CycleRecord.model_validate_json(row[0]) if row else None

    def next_cycle_id(self) -> int:
        with self._database.transaction() as sql:
            return int(sql.execute("SELECT coalesce(max(id), 0) + 1 FROM cycles").fetchone()[0])

    def add_cycle(self, record: CycleRecord) -> None:
        with self._database.transaction() as sql:
            values = (record.id, record.started_at, record.model_dump_json())
            sql.execute("INSERT INTO cycles VALUES (?, ?, ?)", values)

    def audit(self, actor: str, action: str, change_id: int | None, detail: str) -> None:
        record = AuditRecord(at=time.time(), actor=actor, action=action, change_id=change_id, detail=detail)
        with self._database.transaction() as sql:
            sql.execute("INSERT INTO audit (at, record) VALUES (?, ?)", (record.at, record.model_dump_json()))
            sql.when_committed(
                partial(log.info, "audit", actor=actor, action=action, change=change_id, detail=detail)
            )
            sql.when_committed(partial(self.on_audit, record))

    def history(self, limit: int) -> History:
        with self._database.transaction() as sql:
            cycles = sql.execute("SELECT record FROM cycles ORDER BY id DESC LIMIT ?", (limit,)).fetchall()
            audit = sql.execute("SELECT record FROM audit ORDER BY id DESC LIMIT ?", (limit,)).fetchall()
        return History(
            cycles=tuple(CycleRecord.model_validate_json(text) for (text,) in cycles),
            audit=tuple(AuditRecord.model_validate_json(text) for (text,) in audit),
        )

    def prune(self, retention: RetentionSettings) -> None:
        with self._database.transaction() as sql:
            sql.execute(
                "DELETE FROM cycles WHERE id <= (SELECT max(id) FROM cycles) - ?", (retention.cycles,)
            )
            sql.execute("DELETE FROM audit WHERE id <= (SELECT max(id) FROM audit) - ?", (retention.audit,))
            self.changes.prune(retention.changes, self.memory().standing_change_id)

    def forget_network(self) -> None:
        """Keep the history, and drop all that describes routers which no longer exist."""
        with self._database.transaction() as sql:
            sql.execute("DELETE FROM heads")
            sql.execute("DELETE FROM matrices")
            sql.execute("DELETE FROM facts")
            sql.execute("UPDATE changes SET state = 'superseded' WHERE state IN ('previewed', 'pending')")
            sql.execute("UPDATE changes SET state = 'undone' WHERE state IN ('applying', 'undoing')")

    def _fact(self, name: str, kind: type[Fact]) -> Fact:
        with self._database.transaction() as sql:
            row = sql.execute("SELECT value FROM facts WHERE name = ?", (name,)).fetchone()
        return kind.model_validate_json(row[0] if row else "{}")

    def _set_fact(self, name: str, value: Document) -> None:
        with self._database.transaction() as sql:
            sql.execute("REPLACE INTO facts VALUES (?, ?)", (name, value.model_dump_json()))


def _matrix_text(matrix: Matrix) -> str:
    """A row is a head-end, a tail and a rate, then the unsteerable part if there is one."""
    parts = unsteerable(matrix)
    return json.dumps(
        [[*pair, bps, parts[pair]] if pair in parts else [*pair, bps] for pair, bps in matrix.items()]
    )


def _matrix_from(text: str) -> Matrix:
    rows = json.loads(text)
    return with_unsteerable(
        {(row[0], row[1]): row[2] for row in rows}, {(row[0], row[1]): row[3] for row in rows if row[3:]}
    )
