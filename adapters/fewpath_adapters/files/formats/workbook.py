"""An Excel workbook: finds the sheet of links and the sheet of demands, and reads each as a CSV table."""

from __future__ import annotations

import re
from dataclasses import dataclass, replace

from fewpath_adapters.files.draft import Draft
from fewpath_adapters.files.formats import pyntm
from fewpath_adapters.files.formats.csv_formats import read_table
from fewpath_adapters.files.syntax.csv_headers import read_heading, speaks_of_counters
from fewpath_adapters.files.syntax.csv_table import Table, find_header, table_at
from fewpath_adapters.files.syntax.sheets import Sheet, read_sheets
from fewpath_adapters.files.wording import count, quoted

_OF_LINKS = re.compile(r"link|circuit|topolog|edge|trunk", re.IGNORECASE)
_OF_DEMANDS = re.compile(r"demand|traffic|matri[xc]|\btm\b", re.IGNORECASE)
# A square table of these looks just like one of traffic.
_OF_OTHER_THINGS = re.compile(r"metric|cost|capacit|distance|delay|latenc|rtt|adjacenc", re.IGNORECASE)
_PLAIN_NAMES = {"links": ("links", "topology"), "demands": ("demands", "traffic", "matrix")}
_MOST_NAMED = 6


@dataclass(frozen=True)
class _Found:
    sheet: Sheet
    square: bool
    position: int
    holds: str | None
    """`links`, `demands`, `loads`, `other`, or None for a list that could be of links or of demands."""


def read(draft: Draft) -> None:
    sheets = [sheet for sheet in read_sheets(draft) if sheet.rows]
    for sheet in sheets:
        if pyntm.FIRST_TABLE in sheet.rows[0][1]:
            refuse_uncalculated(draft, sheet)
            with draft.in_sheet(sheet.name):
                pyntm.read_rows(draft, sheet.rows, ",")
            return
    found = [table for table in map(_find, sheets) if table]
    if not found:
        for sheet in sheets:
            refuse_uncalculated(draft, sheet)
        raise draft.error(
            "no sheet has a header such as source, target, capacity, metric or source, target, demand, "
            "nor a square matrix with the routers' names above it and to its left"
        )

    if any(one.holds == "links" for one in found):
        found = [replace(one, holds=one.holds or "demands") for one in found]

    def holding(*kinds: str | None) -> list[_Found]:
        """The sheets of the first kind that there is."""
        return next(filter(None, ([one for one in found if one.holds == kind] for kind in kinds)), [])

    if draft.wanted == "topology":
        links = _choose(draft, holding("links", None), "links")
        demands = _choose(draft, holding("demands"), "demands")
    else:
        demands = _choose(draft, holding("demands", None, "loads"), "demands")
        links = None if demands else _choose(draft, holding("links"), "links")
    used = [one for one in (links, demands) if one]
    for one in used:
        _read_sheet(draft, one, of_links=one is links)
    draft.format = "Excel"
    wanted = found if draft.wanted == "topology" else [one for one in found if one.holds != "links"]
    unread = [sheet for sheet in sheets if all(sheet is not one.sheet for one in found)]
    if unread := unread + [one.sheet for one in wanted if one not in used]:
        draft.warn(f"ignored {count(len(unread), 'sheet')}: {_names(unread)}")


def _find(sheet: Sheet) -> _Found | None:
    for square in (False, True):
        if (position := find_header(sheet.rows, square=square)) is not None:
            return _Found(sheet, square, position, _holds(sheet.name, sheet.rows[position][1], square))
    return None


def _holds(name: str, header: list[str], square: bool) -> str | None:
    roles = set() if square else {read_heading(0, cell).role for cell in header}
    if roles & {"capacity", "metric"}:
        return "links"
    if square and _OF_OTHER_THINGS.search(f"{name} {header[0]}"):
        return "other"
    if square or "demand" in roles:
        return "loads" if speaks_of_counters(name) and not _OF_DEMANDS.search(name) else "demands"
    if _OF_DEMANDS.search(name):
        return "demands"
    return "links" if _OF_LINKS.search(name) else None


def _choose(draft: Draft, candidates: list[_Found], what: str) -> _Found | None:
    named = [one for one in candidates if one.sheet.name.strip().lower() in _PLAIN_NAMES[what]]
    if len(named) == 1 or len(candidates) == 1:
        return (named or candidates)[0]
    if not candidates:
        return None
    cause = (
        f"the sheets {_names([one.sheet for one in candidates])} all hold {what}; name the one to read "
        f"{quoted(what.title())}, or hide the others"
    )
    if what == "demands" and draft.wanted == "topology":
        # The traffic may yet come from another file.
        draft.warn(cause)
        return None
    raise draft.error(cause)


def _read_sheet(draft: Draft, found: _Found, *, of_links: bool) -> None:
    sheet = found.sheet
    refuse_uncalculated(draft, sheet)
    with draft.in_sheet(sheet.name):
        table = sheet_table(draft, sheet, found.position, square=found.square)
        read_table(draft, table, "topology" if of_links else "matrix")


def sheet_table(draft: Draft, sheet: Sheet, position: int, *, square: bool = False) -> Table:
    """The table whose header is at this position. The sheet's name counts as part of its title."""
    # A sheet stores no empty cells at the end of a row.
    width = len(sheet.rows[position][1])
    rows = ((number, cells + [""] * (width - len(cells))) for number, cells in sheet.rows)
    table = table_at(draft, rows, ",", square, position)
    return replace(table, title=f"{table.title} {sheet.name}")


def refuse_uncalculated(draft: Draft, sheet: Sheet) -> None:
    if sheet.uncalculated:
        with draft.in_sheet(sheet.name):
            raise draft.error(
                "a formula has no saved result; open the workbook in a spreadsheet program and save it",
                sheet.uncalculated,
            )


def _names(sheets: list[Sheet]) -> str:
    more = " and more" if len(sheets) > _MOST_NAMED else ""
    return ", ".join(quoted(sheet.name) for sheet in sheets[:_MOST_NAMED]) + more
