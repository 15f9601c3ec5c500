"""Finds one window's lines in a log of JSON lines, which may be far too long to read from its start."""

from __future__ import annotations

import os
from collections.abc import Iterator
from contextlib import suppress
from datetime import tzinfo
from pathlib import Path
from typing import BinaryIO

from fewpath_adapters.collectors.dialects import Dialect, Row, read_time
from fewpath_adapters.collectors.rows import MAX_RECORD_BYTES, parse_object
from fewpath_adapters.errors import InputError

# A collector's workers write out of order, by far less than this.
_DISORDER_S = 10


def rows_between(
    path: Path, dialect: Dialect, zone: tzinfo | None, start: float, end: float
) -> Iterator[tuple[int, Row | None]]:
    """Byte offsets and rows. None stands for a line that cannot be parsed, or that has no time."""
    with path.open("rb") as stream:
        _seek(stream, dialect, zone, start - _DISORDER_S)
        latest = None
        for offset, row, time in _timed_rows(stream, dialect, zone):
            latest = time or latest
            if time is not None and time >= end + _DISORDER_S:
                return
            # A damaged line belongs to the window of the line before it.
            if latest is not None and start <= latest < end:
                yield offset, row if time else None
        if latest is None and stream.tell() > MAX_RECORD_BYTES:
            cause = (
                f"a log must be UTF-8 JSON lines with {dialect.time[0]}; otherwise set layout to intervals"
            )
            raise InputError(cause, file=path)


def _timed_rows(
    stream: BinaryIO, dialect: Dialect, zone: tzinfo | None
) -> Iterator[tuple[int, Row | None, float | None]]:
    """Up to the last line break: what follows it is still being written."""
    offset = stream.tell()
    while (line := stream.readline(MAX_RECORD_BYTES)).endswith(b"\n") or len(line) == MAX_RECORD_BYTES:
        if text := line.strip():
            row, time = parse_object(text), None
            with suppress(ValueError):
                time = read_time(row or {}, dialect, zone)
            yield offset, row, time
        offset += len(line)


def _seek(stream: BinaryIO, dialect: Dialect, zone: tzinfo | None, moment: float) -> None:
    """Bisect, and leave the stream at the start of a line from before that moment, or of the file."""
    low, high = 0, os.fstat(stream.fileno()).st_size
    while high - low > MAX_RECORD_BYTES:
        middle = stream.seek((low + high) // 2)
        stream.readline(MAX_RECORD_BYTES)
        for offset, _, time in _timed_rows(stream, dialect, zone):
            if time is not None or offset >= high:
                break
        else:
            offset, time = high, None
        if time is not None and time < moment and offset < high:
            low = offset
        else:
            high = middle
    stream.seek(low)
