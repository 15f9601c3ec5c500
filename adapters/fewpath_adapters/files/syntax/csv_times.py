"""Finds the columns that say when a row was measured, so that samples are not taken for parts of a sum."""

from __future__ import annotations

import re
from collections.abc import Iterable, Mapping

from fewpath_adapters.files.draft import Draft
from fewpath_adapters.files.syntax.csv_headers import Column
from fewpath_adapters.files.syntax.csv_table import Table
from fewpath_adapters.files.wording import quoted

_MONTH = r"(?:jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec)"
_MONTH += r"(?:uary|ruary|ch|il|e|y|ust|t|tember|ober|ember)?"
_DATE = r"(?:19|20)\d\d(?:0[1-9]|1[0-2])(?:0[1-9]|[12]\d|3[01])"
_TIME = re.compile(
    rf"""
    (?:.*[\sT_])?[0-2]?\d[:h][0-5]\d(?::[0-5]\d(?:[.,]\d+)?)?(?:[\sZ+ap-].*)?  # a time of day
    | (?:19|20)\d\d[-/.年](?:[01]?\d|[WQ]\d\d?)(?:[-/.月][0-3]?\d日?)?(?:[\sT_].*)?
    | [0-3]?\d[-/.][0-3]?\d[-/.](?:19|20)\d\d(?:\s.*)? | [0-3]\d[-/.][0-3]\d[-/.]\d\d | \d\d?/\d\d?/[23]\d
    | (?:\w+,?\s)?(?:\d\d?[-\s.]*)?{_MONTH}(?:[-\s.,]+\d+)*
    | (?:mon|tues?|wed(?:nes)?|thu(?:rs)?|fri|sat(?:ur)?|sun)(?:day)? | \d\d?\s?[ap]m
    | {_DATE}(?:[-T_]?\d\d(?:\d\d){{0,2}}Z?)?
    | [12]\d{{9}}(?:\d{{3}}){{0,3}}(?:\.\d+)?  # since 1970, in seconds to nanoseconds
    | [45]\d{{4}}[.,]\d{{3,}}  # a spreadsheet's days since 1900
    """,
    re.VERBOSE | re.IGNORECASE,
)
_WORDS = re.compile(r"[A-Z]?[a-z]+|[A-Z]+")
_TIME_WORD = re.compile(
    r"time|timestamp|ts|date|datetime|epoch|year|quarter|month|week|day|hour|minute|interval|period|sample"
    r"|snapshot"
)
_LONGEST_TIME = 60


def refuse_link_series(draft: Draft, others: Mapping[Column, Mapping[int, str]]) -> None:
    """Parallel links may well differ in a date. In a series, every link is there at every time."""
    for column, cells in others.items():
        links_at: dict[str, list[tuple[str, str, str]]] = {}
        for entry in draft.links:
            links_at.setdefault(cells[int(entry.place)], []).append(
                (entry.source, entry.target, entry.id or "")
            )
        first, *later = map(sorted, links_at.values()) if links_at else [[]]
        if (
            later
            and len(first) > 1
            and all(links == first for links in later)
            and _holds_times(column, links_at)
        ):
            if all(link_id for _, _, link_id in first):
                # Repeats of an id are never taken as parallel links.
                return
            raise draft.error(
                f"the column {quoted(column.heading)} shows the same links at several times; keep the rows "
                "of one time, or give each link an id if they are parallel links"
            )


def refuse_demand_series(
    draft: Draft, table: Table, columns: Mapping[str, Column], headings: list[Column]
) -> None:
    source, target = columns["source"].index, columns["target"].index
    firsts: dict[tuple[str, str], list[str]] = {}
    repeats = [
        (line, first, cells)
        for line, cells in table.rows
        if (first := firsts.setdefault((cells[source].casefold(), cells[target].casefold()), cells))
        is not cells
    ]
    for column in headings:
        at = column.index
        if at in (source, target, columns["demand"].index) or column.role == "unsteerable":
            continue
        line = next((line for line, first, cells in repeats if first[at] != cells[at]), None)
        if line and _holds_times(column, (cells[at] for _, cells in table.rows)):
            raise draft.error(
                f"a pair has demands for several times (column {quoted(column.heading or str(at + 1))}); "
                "give each matrix a file of its own, or remove the column if the rows are to be added up",
                line,
            )


def _holds_times(column: Column, cells: Iterable[str]) -> bool:
    """By its heading or, whatever that is, by most of its values."""
    if column.role == "time" or any(_TIME_WORD.fullmatch(w.lower()) for w in _WORDS.findall(column.heading)):
        return True
    values = set(cells) - {""}
    times = sum(len(value) <= _LONGEST_TIME and bool(_TIME.fullmatch(value)) for value in values)
    return times > len(values) / 2
