"""The SQLite file: its schema, its version, and errors that name it."""

from __future__ import annotations

import sqlite3
import threading
from collections.abc import Iterator
from contextlib import closing, contextmanager
from pathlib import Path

from fewpath_adapters.errors import InputError, RunError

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
    """One connection, shared by the daemon's threads."""

    def __init__(self, path: Path, *, scratch: bool = False) -> None:
        """With `scratch`, work on a copy in memory: the file is neither created nor changed."""
        self._path = path
        self._lock = threading.RLock()
        try:
            self._connection = sqlite3.connect(
                ":memory:" if scratch else path, check_same_thread=False, isolation_level=None
            )
        except sqlite3.Error as error:
            raise InputError(f"cannot open the state: {error}", file=path) from None
        try:
            if scratch and path.exists():
                with closing(sqlite3.connect(f"{path.resolve().as_uri()}?mode=ro", uri=True)) as source:
                    source.backup(self._connection)
            self._migrate()
        except (sqlite3.Error, OSError) as error:
            self.close()
            cause = f"cannot open the state: {error}. It was left as it is; move it aside to start afresh"
            raise InputError(cause, file=path) from None

    def _migrate(self) -> None:
        connection = self._connection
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

    @contextmanager
    def transaction(self) -> Iterator[sqlite3.Connection]:
        """All or nothing. One that is nested joins the outer one."""
        with self._lock:
            try:
                if self._connection.in_transaction:
                    yield self._connection
                    return
                with self._connection:
                    self._connection.execute("BEGIN")
                    yield self._connection
            except sqlite3.Error as error:
                raise RunError(f"{self._path}: cannot use the state: {error}") from None

    def close(self) -> None:
        with self._lock:
            self._connection.close()
