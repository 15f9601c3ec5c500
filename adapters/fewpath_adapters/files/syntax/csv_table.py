"""Finds the table in a CSV file: its delimiter, and its header below any title."""

from __future__ import annotations

import csv
import re
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import islice
from unicodedata import normalize

from fewpath_adapters.errors import InputError
from fewpath_adapters.files.draft import MAX_DEMAND_ENTRIES, Draft
from fewpath_adapters.files.syntax.csv_headers import read_heading
from fewpath_adapters.files.syntax.foreign import EXPORT_INSTEAD, command_in
from fewpath_adapters.files.wording import count, quoted
from fewpath_planner.routing.limits import MAX_ROUTERS

Row = tuple[int, list[str]]

_DELIMITERS = ",;\t|"
# Rows of title and notes that may stand above the header.
_MAX_TITLE_ROWS = 20
# Empty lines included.
_PROBED_LINES = 200
# A row of the widest matrix, with every digit of every number.
_MAX_LINE_CHARACTERS = 100_000
# A square matrix at the size limit, with room for totals and notes.
_MAX_COLUMNS = 2 * MAX_ROUTERS
# Spaces of all kinds, and the marks of no width that come along with pasted text.
_PADDING = " \t\n\u00a0\u202f\u3000\u200b\u200e\u200f\ufeff"
_STARTS_AS_NUMBER = re.compile(r"[-+]?[.,]?\d")
_RATE_WITH_UNIT = re.compile(r"[\d.,]+ ?[kMGT](bps)?")
# #N/A, #REF!, #NAME? and #DIV/0!, and their like in other languages.
_FORMULA_ERROR = re.compile(r"#(?:N/[A-Z]|NV|Н/Д|[¡¿]?[^\W\da-z]+(?:/0)?[!?])")
_NUMBER_ROLES = frozenset({"capacity", "metric", "demand", "bandwidth"})
TOTALS = frozenset({"total", "totals", "sum", "grand total", "subtotal"})


@dataclass(frozen=True)
class Table:
    """Cells are trimmed. Each of `rows` is exactly as wide as the header, and none is empty."""

    delimiter: str
    square: bool
    title: str
    header: Row
    rows: list[Row]


def find_table(draft: Draft) -> Table:
    lines = checked_lines(draft)
    starts: dict[str, list[Row]] = {delimiter: [] for delimiter in _DELIMITERS}
    faults: dict[str, InputError] = {}
    for delimiter, start in starts.items():
        # Under a wrong delimiter, a fault means nothing.
        try:
            start.extend(
                islice(_rows(draft, lines[:_PROBED_LINES], delimiter, strict=False), _MAX_TITLE_ROWS + 3)
            )
        except InputError as fault:
            faults[delimiter] = fault
    for square in (False, True):
        for delimiter, start in starts.items():
            if (position := find_header(start, square=square)) is not None:
                return table_at(
                    draft, _rows(draft, lines, delimiter, strict=True), delimiter, square, position
                )
    if command := command_in("\n".join(lines[:_PROBED_LINES])):
        raise draft.error(f"this output of {quoted(command)} is not one that is read; {EXPORT_INSTEAD}")
    if faults:
        raise next(iter(faults.values()))
    raise draft.error(
        f"the format is not recognized; {EXPORT_INSTEAD}. Excel workbooks, fewpath's YAML, pyNTM, REPETITA, "
        "SNDlib, TOTEM, GML and GraphML are read too"
    )


def find_header(rows: list[Row], *, square: bool) -> int | None:
    """Its position among the rows."""
    for position, (_, cells) in enumerate(rows[: _MAX_TITLE_ROWS + 1]):
        if _heads_square(cells, rows[position + 1 : position + 3]) if square else _heads_list(cells):
            return position
    return None


def trimmed(draft: Draft, cells: list[str], line: int) -> list[str]:
    if any(islice(cells, _MAX_COLUMNS, None)):
        raise draft.error(f"the row has more than the limit of {_MAX_COLUMNS:,} cells", line)
    return [cell and normalize("NFC", cell.strip(_PADDING)) for cell in cells[:_MAX_COLUMNS]]


def checked_lines(draft: Draft) -> list[str]:
    lines = draft.file.text.split("\n")
    if len(lines) > MAX_DEMAND_ENTRIES:
        raise draft.error(f"the table has more than the limit of {MAX_DEMAND_ENTRIES:,} rows")
    if max(map(len, lines)) > _MAX_LINE_CHARACTERS:
        raise draft.error(f"a line is longer than the limit of {_MAX_LINE_CHARACTERS:,} characters")
    return lines


def _rows(draft: Draft, lines: list[str], delimiter: str, *, strict: bool) -> Iterator[Row]:
    ended = (line + "\n" for line in lines)
    reader = csv.reader(ended, delimiter=delimiter, skipinitialspace=True, strict=strict)
    line = 1
    try:
        for row in reader:
            if any(cells := trimmed(draft, row, line)):
                yield line, cells
            line = reader.line_num + 1
    except csv.Error as error:
        raise draft.error(f"not valid CSV ({error}); check the quotes", line) from None


def _heads_list(cells: list[str]) -> bool:
    """Routers named A and B also head a square matrix, but its corner is no name of a column."""
    roles = [read_heading(0, cell).role for cell in cells]
    if "source" not in roles or "target" not in roles:
        return False
    by_letter = len(cells[roles.index("source")]) == 1
    return not by_letter or bool(set(roles) & _NUMBER_ROLES)


def _heads_square(cells: list[str], below: list[Row]) -> bool:
    """One of the next rows starts with one of these names, and goes on with numbers."""
    # `a,b,10G` is a row of a list that lacks its header.
    if len({cell for cell in cells if cell}) < 2 or _RATE_WITH_UNIT.fullmatch(cells[-1]):
        return False
    for _, row in below[:2]:
        head, *values = [cell for cell in row if cell]
        numeric = sum(bool(_STARTS_AS_NUMBER.match(value)) or value == "-" for value in values)
        columns = cells if len(row) == len(cells) + 1 else cells[row.index(head) + 1 :]
        if head.casefold() in map(str.casefold, columns) and numeric >= len(values) / 2:
            return True
    return False


def _row_among(titles: list[Row], header: list[str], body: list[Row]) -> int:
    """The line of a title that has a router of the table and a number in their columns, or 0.

    That is what sorting a sheet together with its header leaves.
    """
    roles = [read_heading(0, cell).role for cell in header]
    ends = roles.index("source"), roles.index("target")
    numbers = [at for at, role in enumerate(roles) if role in _NUMBER_ROLES]
    routers = {cells[at] for _, cells in body for at in ends} if titles else set()
    for line, cells in titles:
        row = cells + [""] * len(header)
        if (
            all(row[at] for at in ends)
            and any(row[at] in routers for at in ends)
            and any(_STARTS_AS_NUMBER.match(row[at]) for at in numbers)
            and not next(filter(None, cells)).startswith("#")
        ):
            return line
    return 0


def table_at(draft: Draft, rows: Iterator[Row], delimiter: str, square: bool, position: int) -> Table:
    """The table whose header is at this position."""
    *titles, (header_line, header) = islice(rows, position + 1)
    body: list[Row] = []
    commented = []
    width = max(index for index, cell in enumerate(header) if cell) + 1
    for line, cells in rows:
        first = next(cell for cell in cells if cell)
        if cells == header:
            continue
        if first.startswith("#"):
            if _FORMULA_ERROR.fullmatch(first):
                raise draft.error(f"{quoted(first)} is a spreadsheet's error; mend its formula", line)
            if any(_STARTS_AS_NUMBER.match(cell) for cell in cells):
                commented.append(line)
            continue
        if (
            square
            and not body
            and draft.file.text
            and header[0]
            and len(cells) == len(header) + 1
            and cells[-1]
        ):
            # R leaves the corner cell out.
            header, width = ["", *header], width + 1
        if any(cells[width:]):
            hint = (
                "; put numbers with a decimal comma in quotes" if delimiter == "," and draft.file.text else ""
            )
            raise draft.error(f"the row has more cells than the header's {width}{hint}", line)
        if square and len(cells) < width and first.casefold() not in TOTALS:
            raise draft.error(
                f"the row has {len(cells)} cells and the header {width}; is it cut short?", line
            )
        body.append((line, (cells + [""] * width)[:width]))
    if commented:
        draft.warn(
            f"left out {count(len(commented), 'row')} with a # in front (first at line {commented[0]})"
        )
    if not square and (line := _row_among(titles, header, body)):
        cause = f"this looks like a row of the table, but stands above the header on line {header_line}"
        raise draft.error(f"{cause}; move the header up, or start a title with #", line)
    title = " ".join(cell for _, cells in titles for cell in cells if cell)
    return Table(delimiter, square, title, (header_line, header[:width]), body)
