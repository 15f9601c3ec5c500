"""A collector's output file, or a directory of them, as the daemon's source of traffic."""

from __future__ import annotations

import stat
import time
from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from fnmatch import fnmatch
from itertools import combinations, islice, pairwise
from pathlib import Path
from typing import NamedTuple
from zoneinfo import ZoneInfo

from fewpath_adapters.collectors.dialects import GOFLOW2, NFDUMP, PMACCT, Dialect, Row, recognize
from fewpath_adapters.collectors.log_window import rows_between
from fewpath_adapters.collectors.reading import CollectedTraffic, Window
from fewpath_adapters.collectors.rows import UnfinishedError, read_rows
from fewpath_adapters.collectors.settings import CollectorFileSettings
from fewpath_adapters.collectors.tally import Tally
from fewpath_adapters.errors import InputError, RunError
from fewpath_adapters.traffic import Doubt

# Names that writers give a file before it is finished, and that logrotate gives it afterwards.
_PASSING_SUFFIXES = (".tmp", ".part", ".partial", "~", ".gz", ".bz2", ".xz", ".zst")
# How far back to look for a finished file. Anything older is stale anyway.
_MAX_CANDIDATES = 4
# Rows in which a file must show whose output it is.
_PROBED_ROWS = 20


class _File(NamedTuple):
    modified: float
    path: Path
    size: int
    inode: int


class CollectorFiles(CollectedTraffic):
    """The directory is looked at in each `read`, and a window is parsed only once."""

    def __init__(self, settings: CollectorFileSettings, clock: Callable[[], float] = time.time) -> None:
        super().__init__(settings, clock)
        self._settings = settings
        self._zone = ZoneInfo(settings.timezone) if settings.timezone else None
        self._cached: tuple[_File | float, Window] | None = None

    def _latest_window(self, now: float) -> Window:
        try:
            files = self._files()
            dialect = self._dialect(files)
            if (self._settings.layout or ("log" if dialect is GOFLOW2 else "intervals")) == "log":
                return self._log_window(files, dialect, now)
            window = self._interval_window(files, dialect, now)
        except OSError as error:
            raise InputError(f"cannot read it: {error.strerror}", file=error.filename) from None
        return replace(window, doubts=window.doubts + self._age_doubts(window, now))

    def _files(self) -> list[_File]:
        """Newest first. A file that has a second name, such as pmacct's link to the latest, counts once."""
        path = self._settings.path
        paths = [path]
        if stat.S_ISDIR(path.stat().st_mode):
            paths = [
                entry
                for entry in sorted(path.iterdir())
                if fnmatch(entry.name, self._settings.pattern)
                and not (entry.name.startswith(".") or entry.name.endswith(_PASSING_SUFFIXES))
            ]
        found: dict[tuple[int, int], _File] = {}
        for entry in paths:
            with suppress(FileNotFoundError):
                status = entry.stat()
                if stat.S_ISREG(status.st_mode):
                    found.setdefault(
                        (status.st_dev, status.st_ino),
                        _File(status.st_mtime, entry, status.st_size, status.st_ino),
                    )
        if not found:
            raise RunError(f"{path}: there is no file matching {self._settings.pattern} yet")
        return sorted(found.values(), reverse=True)

    def _dialect(self, files: list[_File]) -> Dialect:
        """From the newest file that has a record. Where none has, any dialect reads them alike."""
        for file in files[:_MAX_CANDIDATES]:
            with suppress(UnfinishedError):
                foreign = False
                for _, row in islice(read_rows(file.path), _PROBED_ROWS):
                    if dialect := recognize(row or ()):
                        return dialect
                    foreign |= bool(row)
                if foreign:
                    raise InputError("these are not records of nfdump, pmacct or goflow2 v2", file=file.path)
        return NFDUMP

    def _log_window(self, files: list[_File], dialect: Dialect, now: float) -> Window:
        window_s = self._settings.window_s
        end = (now - self._settings.settle_s) // window_s * window_s
        if self._cached is None or self._cached[0] != end:
            start = end - window_s
            tally = self._read_logs([file for file in files if file.modified >= start], dialect, start, end)
            detail = f"{self._settings.path} has no record from the last window; is {dialect.name} running?"
            doubts = () if tally.rows else (Doubt("traffic_stale", detail),)
            self._cached = end, Window(tally, start, end, (start, end), doubts)
        return self._cached[1]

    def _read_logs(self, files: list[_File], dialect: Dialect, start: float, end: float) -> Tally:
        """A rotation or a copy would leave records out, or count them twice."""
        tally = Tally(self._settings, self._settings.window_s, self._settings.path)
        first_rows: dict[Path, Row] = {}
        for file in files:
            for offset, row in rows_between(file.path, dialect, self._zone, start, end):
                if row:
                    first_rows.setdefault(file.path, row)
                tally.add(row, dialect, f"{file.path.name}, byte {offset}", self._zone)
        for file in files:
            status = file.path.stat()
            if status.st_ino != file.inode or status.st_size < file.size:
                raise RunError(f"{file.path} was rotated while it was read; the next cycle reads it again")
        for one, other in combinations(first_rows, 2):
            if first_rows[one] == first_rows[other]:
                raise RunError(f"{one} and {other} hold the same records; remove the copy, or set pattern")
        return tally

    def _interval_window(self, files: list[_File], dialect: Dialect, now: float) -> Window:
        """The newest finished file. While the only one is being written anew, its last state stands."""
        unfinished = f"{files[0].path}: it was written less than {self._settings.settle_s:g} s ago"
        warnings: tuple[str, ...] = ()
        for index, file in enumerate(files[:_MAX_CANDIDATES]):
            if self._cached and self._cached[0] == file:
                break
            if abs(now - file.modified) < self._settings.settle_s:
                continue
            try:
                window = self._read_interval(file, dialect)
            except UnfinishedError as error:
                unfinished = str(error)
                warnings += (f"{error}; an earlier file is used.",)
            else:
                self._cached = file, replace(window, warnings=self._pace_warnings(files[index : index + 3]))
                break
        if self._cached is None:
            raise RunError(f"no output of the collector is finished yet ({unfinished})")
        return replace(self._cached[1], warnings=self._cached[1].warnings + warnings)

    def _read_interval(self, file: _File, dialect: Dialect) -> Window:
        window_s = self._settings.window_s
        tally = Tally(self._settings, window_s, file.path)
        for line, row in read_rows(file.path):
            tally.add(row, dialect, f"line {line}", self._zone)
        status = file.path.stat()
        if (status.st_mtime, status.st_size) != (file.modified, file.size):
            raise UnfinishedError("the file changed while it was read", file=file.path)
        doubts = []
        span_s = tally.latest - tally.earliest
        # pmacct stamps a row when it purges, at the end of the time that the row covers.
        if span_s > (0.9 if dialect is PMACCT else 1.1) * window_s:
            detail = (
                f"The records of {file.path} span {span_s:.0f} s, too long for a window_s of {window_s:g}."
            )
            doubts.append(Doubt("traffic_incomplete", detail))
        timed = span_s >= 0 and dialect is not PMACCT and not doubts
        watched = (tally.latest - window_s, tally.latest) if timed else None
        return Window(tally, file.modified - window_s, file.modified, watched, tuple(doubts))

    def _pace_warnings(self, files: list[_File]) -> tuple[str, ...]:
        """A wrong window_s scales every demand, and the pace of the files is often the only sign of it."""
        window_s = self._settings.window_s
        gaps_s = [newer.modified - older.modified for newer, older in pairwise(files)]
        if len(gaps_s) < 2 or any(0.7 * window_s < gap_s < 1.4 * window_s for gap_s in gaps_s):
            return ()
        return (
            f"Files appear about every {gaps_s[0]:.0f} s, but window_s says that each covers {window_s:g} s.",
        )

    def _age_doubts(self, window: Window, now: float) -> tuple[Doubt, ...]:
        """A job may keep converting the same old capture, so the records' own times count too."""
        limit_s = self._settings.max_age_s or 3 * self._settings.window_s
        tally = window.tally
        if now - window.end > limit_s:
            detail = f"{tally.origin} was written {now - window.end:.0f} s ago; the limit is {limit_s:g} s."
        elif window.end - now > self._settings.window_s:
            detail = (
                f"{tally.origin} is dated {window.end - now:.0f} s in the future, and so hides newer files; "
                "remove it, and check the clock of its writer."
            )
        elif tally.latest > 0 and now - tally.latest > limit_s:
            detail = (
                f"The newest record of {tally.origin} is {now - tally.latest:.0f} s old, and the limit is "
                f"{limit_s:g} s; if the collector runs in another time zone, set timezone."
            )
        else:
            return ()
        return (Doubt("traffic_stale", detail),)
