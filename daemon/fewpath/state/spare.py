"""A copy of the state in memory, for a reader beside the daemon and for the time in which the disk fails."""

from __future__ import annotations

import sqlite3
from contextlib import closing
from pathlib import Path


def connect(target: Path | str) -> sqlite3.Connection:
    return sqlite3.connect(target, check_same_thread=False, isolation_level=None, uri=isinstance(target, str))


def is_disk_fault(error: sqlite3.Error) -> bool:
    # The low byte is the kind of error, and the rest says which call met it.
    kind = getattr(error, "sqlite_errorcode", 0) & 0xFF
    return kind in (
        sqlite3.SQLITE_FULL,
        sqlite3.SQLITE_READONLY,
        sqlite3.SQLITE_IOERR,
        sqlite3.SQLITE_CANTOPEN,
    )


def copy_to_memory(path: Path) -> sqlite3.Connection:
    """Needs neither room nor permission to write. With no file, the copy is empty."""
    copy = connect(":memory:")
    try:
        if path.exists():
            _read(path, copy)
    except BaseException:
        copy.close()
        raise
    return copy


def _read(path: Path, copy: sqlite3.Connection) -> None:
    uri = f"{path.resolve().as_uri()}?mode=ro"
    try:
        with closing(connect(uri)) as source:
            source.backup(copy)
    except sqlite3.Error as error:
        if not is_disk_fault(error):
            raise
        # Even a reader makes files beside the database. If it cannot, nobody is writing, so no lock is
        # needed: the log's index can be kept in memory, and without a log the file is all there is.
        log = path.with_name(f"{path.name}-wal")
        logged = log.exists() and log.stat().st_size > 0
        with closing(connect(f"{uri}&{'vfs=unix-none' if logged else 'immutable=1'}")) as source:
            source.execute("PRAGMA locking_mode = EXCLUSIVE")
            source.backup(copy)


def write_back(copy: sqlite3.Connection, disk: sqlite3.Connection) -> None:
    """Make the disk hold what the copy holds, or leave it as it is.

    Only the rows that differ are written, since a disk that was just full may have little room.
    """
    # Rows come and go table by table, and a cascade would take some that are to stay.
    disk.execute("PRAGMA foreign_keys = OFF")
    tables = copy.execute("SELECT name FROM sqlite_master WHERE type = 'table' AND name NOT LIKE 'sqlite%'")
    with disk:
        disk.execute("BEGIN IMMEDIATE")
        for (table,) in tables.fetchall():
            _write_table(copy, disk, table)
    disk.execute("PRAGMA foreign_keys = ON")


def _write_table(copy: sqlite3.Connection, disk: sqlite3.Connection, table: str) -> None:
    """Every table's first column is its key."""
    rows = copy.execute(f"SELECT * FROM {table}")
    key = rows.description[0][0]
    gone = {value for (value,) in disk.execute(f"SELECT {key} FROM {table}")}
    for row in rows:
        gone.discard(row[0])
        if disk.execute(f"SELECT * FROM {table} WHERE {key} = ?", row[:1]).fetchone() != row:
            disk.execute(f"REPLACE INTO {table} VALUES ({', '.join('?' * len(row))})", row)
    disk.executemany(f"DELETE FROM {table} WHERE {key} = ?", [(value,) for value in gone])
