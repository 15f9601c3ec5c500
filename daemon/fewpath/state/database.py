"""The SQLite file: its schema, its version, and what happens when its disk takes no more."""

from __future__ import annotations

import sqlite3
import threading
from collections.abc import Callable, Iterator, Sequence
from contextlib import ExitStack, closing, contextmanager, suppress
from pathlib import Path

import structlog

from fewpath.state.spare import connect, copy_to_memory, is_disk_fault, write_back
from fewpath_adapters.errors import InputError, RunError

log = structlog.get_logger()

# Entry N takes a database from version N to N + 1. Released entries are never edited.
MIGRATIONS = (
    """
    CREATE TABLE facts (name TEXT PRIMARY KEY, value TEXT NOT NULL);
    CREATE TABLE heads (router TEXT PRIMARY KEY, record TEXT NOT NULL);
    CREATE TABLE matrices (id INTEGER PRIMARY KEY AUTOINCREMENT, window_end REAL NOT NULL,
                           taken_at REAL NOT NULL, demands TEXT NOT NULL);
    CREATE TABLE cycles (id INTEGER PRIMARY KEY, started_at REAL NOT NULL, record TEXT NOT NULL);
    CREATE TABLE changes (id INTEGER PRIMARY KEY AUTOINCREMENT, state TEXT NOT NULL,
                          checked_at REAL NOT NULL, change TEXT NOT NULL, preview TEXT NOT NULL);
    CREATE INDEX changes_by_state ON changes (state);
    CREATE TABLE journal (id INTEGER PRIMARY KEY,
                          change_id INTEGER NOT NULL REFERENCES changes ON DELETE CASCADE,
                          at REAL NOT NULL, router TEXT NOT NULL, undo INTEGER NOT NULL, step TEXT NOT NULL);
    CREATE INDEX journal_by_change ON journal (change_id);
    CREATE TABLE audit (id INTEGER PRIMARY KEY, at REAL NOT NULL, record TEXT NOT NULL);
    """,
)
SCHEMA_VERSION = len(MIGRATIONS)


class Database:
    """One connection, shared by the daemon's threads.

    When the disk is full or read-only, it carries on in memory, even in the middle of a transaction, so that
    an undo or a pause never fails for want of a record. Whoever needs the disk must look at `fault`.
    """

    def __init__(self, path: Path, *, scratch: bool = False) -> None:
        """With `scratch`, work on a copy in memory: the file is neither created nor changed."""
        self.path = path
        self.scratch = scratch
        self.fault: str | None = None
        """Why the latest writes are in memory alone."""
        self._lock = threading.RLock()
        self._statements: list[tuple[str, Sequence[object]]] = []
        """Those of the open transaction."""
        self._when_committed: list[Callable[[], object]] = []
        try:
            self._connection = _migrated(copy_to_memory(path)) if scratch else self._open()
        except (sqlite3.Error, OSError) as error:
            cause = f"cannot open the state: {error}. It was left as it is; move it aside to start afresh"
            raise InputError(cause, file=path) from None

    @contextmanager
    def transaction(self) -> Iterator[Database]:
        """All or nothing. One that is nested joins the outer one."""
        with self._lock:
            try:
                if self._statements:
                    yield self
                    return
                try:
                    self.execute("BEGIN")
                    yield self
                    self.execute("COMMIT")
                except BaseException:
                    self._connection.rollback()
                    raise
                finally:
                    committed, self._when_committed, self._statements = self._when_committed, [], []
            except sqlite3.Error as error:
                raise RunError(f"{self.path}: cannot use the state: {error}") from None
            for action in committed:
                action()

    def execute(self, statement: str, values: Sequence[object] = ()) -> sqlite3.Cursor:
        """Only within a transaction."""
        try:
            cursor = self._connection.execute(statement, values)
        except sqlite3.Error as error:
            if self.fault or self.scratch or not is_disk_fault(error):
                raise
            self._connection.rollback()
            self._connection, disk = self._spare(error), self._connection
            disk.close()
            for earlier in self._statements:
                self._connection.execute(*earlier).fetchall()
            cursor = self._connection.execute(statement, values)
        self._statements.append((statement, values))
        return cursor

    def when_committed(self, action: Callable[[], object]) -> None:
        """Within a transaction. If that fails, the action is dropped."""
        self._when_committed.append(action)

    def save(self) -> None:
        """Go back to the disk, if that had failed and now takes all that was written meanwhile."""
        with self._lock, ExitStack() as stack, suppress(sqlite3.Error):
            if self.fault is None or self._statements:
                return
            disk = stack.enter_context(closing(self._open_disk()))
            write_back(self._connection, disk)
            stack.pop_all()
            self._connection.close()
            self._connection, self.fault = disk, None
            log.info("the state is on the disk again", file=str(self.path))

    def close(self) -> None:
        with self._lock:
            self.save()
            self._connection.close()

    def _open(self) -> sqlite3.Connection:
        try:
            return self._open_disk()
        except sqlite3.Error as error:
            if not is_disk_fault(error) or self.path.is_dir():
                raise
            return self._spare(error)

    def _open_disk(self) -> sqlite3.Connection:
        connection = _migrated(connect(self.path))
        try:
            # SQLite opens a read-only file without a word, and needs no room until something is written.
            connection.execute(f"PRAGMA user_version = {len(MIGRATIONS)}")
        except sqlite3.Error:
            connection.close()
            raise
        return connection

    def _spare(self, error: sqlite3.Error) -> sqlite3.Connection:
        copy = _migrated(copy_to_memory(self.path))
        self.fault = f"{self.path} cannot be written ({error})"
        log.error("the state is kept in memory until its disk takes it", cause=self.fault)
        return copy


def _migrated(connection: sqlite3.Connection) -> sqlite3.Connection:
    """The connection, ready for use; or it is closed."""
    with ExitStack() as stack:
        stack.callback(connection.close)
        (version,) = connection.execute("PRAGMA user_version").fetchone()
        if version > SCHEMA_VERSION:
            raise sqlite3.DatabaseError(
                f"a newer fewpath wrote it (schema {version}; this one knows up to {SCHEMA_VERSION})"
            )
        if version == 0 and connection.execute("SELECT 1 FROM sqlite_master").fetchone():
            raise sqlite3.DatabaseError("it is another program's database")
        connection.execute("PRAGMA journal_mode = WAL")
        # A journal entry must be on the disk before the step that it announces is taken.
        connection.execute("PRAGMA synchronous = FULL")
        connection.execute("PRAGMA foreign_keys = ON")
        for number, script in enumerate(MIGRATIONS[version:], start=version + 1):
            connection.executescript(f"BEGIN; {script}; PRAGMA user_version = {number}; COMMIT;")
        stack.pop_all()
    return connection
