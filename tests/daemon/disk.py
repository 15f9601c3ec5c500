"""A small file system of the test's own, which really fills up and really turns read-only."""

import errno
import sqlite3
import subprocess
from contextlib import closing, contextmanager

import pytest

from tests.support import program


class Disk:
    def __init__(self, path):
        self.path = path
        self._filler = path / "filler"

    def fill(self, leave_bytes=0):
        # SQLite writes its log over itself, and would not notice the full disk for some time.
        if (database := self.path / "state.sqlite3").exists():
            with closing(sqlite3.connect(database)) as connection:
                connection.execute("PRAGMA wal_checkpoint(TRUNCATE)")
        with self._filler.open("ab", buffering=0) as filler:
            with pytest.raises(OSError, check=lambda error: error.errno == errno.ENOSPC):
                while True:
                    filler.write(bytes(2**20))
            filler.truncate(self._filler.stat().st_size - leave_bytes)

    def make_read_only(self):
        subprocess.run([program("mount"), "-o", "remount,ro", self.path], check=True)

    def mend(self):
        subprocess.run([program("mount"), "-o", "remount,rw", self.path], check=True)
        self._filler.unlink(missing_ok=True)


@contextmanager
def state_disk(rig):
    path = rig.directory / "state"
    path.mkdir()
    command = [program("mount"), "-t", "tmpfs", "-o", "size=12m", "fewpath-test", path]
    if subprocess.run(command, capture_output=True, check=False).returncode:
        pytest.skip("mounting a small file system needs root")
    try:
        yield Disk(path)
    finally:
        rig.stop()
        subprocess.run([program("umount"), "--lazy", path], check=True)
