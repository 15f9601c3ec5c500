"""Streams the rows of a collector's file, in JSON or CSV, and notices a file that is only half written."""

from __future__ import annotations

import csv
import json
import math
from collections.abc import Iterator
from itertools import chain, islice
from pathlib import Path
from typing import Any, TextIO

from fewpath_adapters.collectors.dialects import Row, recognize
from fewpath_adapters.errors import InputError
from fewpath_adapters.files.text import unicode_encoding

# A record takes one or two kilobytes. The bound keeps a file of another kind out of memory.
MAX_RECORD_BYTES = 2**16
# Lines of markers or titles that may stand above a CSV header.
_MAX_TITLE_LINES = 20
# A file of these is nfcapd's own, not nfdump's output.
_NFCAPD_MAGIC = b"\x0c\xa5"

Lines = Iterator[tuple[int, str]]
Rows = Iterator[tuple[int, Row | None]]
"""Line numbers and rows. None stands for a row that cannot be parsed."""


class UnfinishedError(InputError):
    """The file ends before its format says it should. Its writer may still be at work."""


def parse_object(text: str | bytes) -> dict[str, Any] | None:
    try:
        value = json.loads(text)
    except (ValueError, RecursionError):
        return None
    return value if isinstance(value, dict) else None


def read_rows(path: Path) -> Rows:
    """Raises `OSError`, and `InputError` for a file of another kind."""
    with path.open("rb") as probe:
        start = probe.read(64)
    if start.startswith(_NFCAPD_MAGIC):
        raise InputError("this is nfcapd's binary file; convert it with nfdump -r FILE -o json", file=path)
    with path.open(encoding=unicode_encoding(start) or "utf-8", errors="replace") as stream:
        lines = _lines(path, stream)
        first = next(lines, None)
        if first is None:
            raise UnfinishedError("the file is empty", file=path)
        parse = _json_rows if first[1].lstrip().startswith(("{", "[")) else _csv_rows
        yield from parse(path, chain([first], lines))


def _lines(path: Path, stream: TextIO) -> Lines:
    for number, line in enumerate(iter(lambda: stream.readline(MAX_RECORD_BYTES), ""), 1):
        if len(line) == MAX_RECORD_BYTES:
            cause = f"the line is longer than the limit of {MAX_RECORD_BYTES:,}; write one record per line"
            raise InputError(cause, file=path, place=f"line {number}")
        if line.strip(" \t\n,;"):
            yield number, line


def _json_rows(path: Path, lines: Lines) -> Rows:
    """One object per line, or nfdump's array with one field per line."""
    unclosed = ""
    pending, start = "", 0
    purged = unstamped = False
    for number, line in lines:
        text = line.strip()
        if not pending and text.startswith("["):
            unclosed, text = "array", text[1:].lstrip()
        if unclosed == "array" and (text == "]" or text.endswith("}]")) and (text != "]" or not pending):
            unclosed, text = "", text[:-1]
        if pending and (text.startswith("{") or len(pending) > MAX_RECORD_BYTES):
            yield start, None
            pending = ""
        start = start if pending else number
        pending += text
        if pending.endswith(("}", "},")):
            row = parse_object(pending.rstrip(","))
            pending = ""
            # With print_markers, pmacct brackets each purge with two events.
            if row and (event := row.get("event_type")) in ("purge_init", "purge_close"):
                if purged and unstamped:
                    raise _second_purge(path, start)
                purged = event == "purge_close"
                unclosed = "" if purged else "purge"
            else:
                unstamped = unstamped or bool(row and "stamp_updated" not in row)
                yield start, row
    if pending or unclosed:
        raise UnfinishedError(f"the file ends within its last {unclosed or 'record'}", file=path)


def _csv_rows(path: Path, lines: Lines) -> Rows:
    delimiter, header, marked = _csv_header(path, lines)
    # nfdump ends with a summary, and pmacct with an end marker if it began with one.
    ending = "summary" if "ibyt" in header else "--end--" if marked else None
    octets = 0.0
    for number, line in lines:
        cells = _cells(line, delimiter)
        first = cells[0].lower() if cells else ""
        if marked and not ending and first.startswith("--start"):
            raise _second_purge(path, number)
        if first == ending:
            ending = None
            if first == "summary":
                _check_summary(path, [_cells(text, delimiter) for _, text in islice(lines, 2)], octets)
                octets = 0
        elif not line.endswith("\n"):
            raise UnfinishedError("the last line has no line break, so it may be cut short", file=path)
        elif first != header[0] and not first.startswith(("--start", "no matching flows")):
            row = dict(zip(header, cells, strict=True)) if len(cells) == len(header) else None
            if row and "ibyt" in row:
                # A count that is not plain digits leaves nothing to compare the summary with.
                counts = row["ibyt"], row.get("obyt", "0")
                octets += sum(float(count) if count.isdecimal() else math.inf for count in counts)
            yield number, row
    if ending:
        raise UnfinishedError(f"the file ends before its {ending.strip('-')} line", file=path)


def _second_purge(path: Path, line: int) -> InputError:
    cause = (
        "a second purge starts here, and no times tell whether it belongs to the same window; turn "
        "print_output_file_append off"
    )
    return InputError(cause, file=path, place=f"line {line}")


def _cells(line: str, delimiter: str) -> list[str]:
    try:
        cells = next(csv.reader([line], delimiter=delimiter)) if '"' in line else line.split(delimiter)
    except csv.Error:
        return []
    return [cell.strip() for cell in cells]


def _csv_header(path: Path, lines: Lines) -> tuple[str, list[str], bool]:
    marked, line = False, ""
    for _, line in islice(lines, _MAX_TITLE_LINES):
        marked |= line.startswith("--START")
        delimiter = max(",;\t|", key=line.count)
        header = _cells(line.lower(), delimiter)
        if recognize(header) and line.endswith("\n"):
            return delimiter, header, marked
    if line.startswith("--START") or not line.endswith("\n"):
        raise UnfinishedError("the file ends before its header does", file=path)
    raise InputError("this is not JSON or CSV from nfdump or pmacct, nor JSON from goflow2", file=path)


def _check_summary(path: Path, summary: list[list[str]], octets: float) -> None:
    """The summary counts every flow that matched, so it shows rows that -n has cut off."""
    names, values = [*summary, [], []][:2]
    total = dict(zip(map(str.lower, names), values, strict=False)).get("bytes", "")
    if not total.isdecimal():
        raise UnfinishedError("the file ends within its summary", file=path)
    if octets < float(total) * 0.999:
        cause = (
            f"the rows hold {octets:,.0f} of the summary's {float(total):,.0f} bytes; run nfdump with -n 0"
        )
        raise InputError(cause, file=path)
