"""A table of link loads: a row for each direction, or for each interface with what goes out and comes in."""

from __future__ import annotations

import re
from collections.abc import Iterator
from dataclasses import replace
from unicodedata import normalize

from fewpath_adapters.files.assembly.loads import Reading
from fewpath_adapters.files.draft import Draft
from fewpath_adapters.files.formats.csv_formats import read_records, refuse_open_units, stated_unit
from fewpath_adapters.files.syntax.csv_headers import Column, read_heading, units_in
from fewpath_adapters.files.syntax.csv_table import Table
from fewpath_adapters.files.syntax.csv_times import refuse_demand_series
from fewpath_adapters.files.wording import count, quoted
from fewpath_planner.routing.limits import MAX_LINKS

# Every link of the largest network, with room for its edge interfaces.
MAX_LOAD_ROWS = 10 * MAX_LINKS

_NO_READING = frozenset({"", "-", "–", "—", "?", "n/a", "na", "#n/a", "nan", "null", "none", "unknown", "u"})
_OUT = frozenset({"out", "outbound", "output", "outgoing", "tx", "sent"})
_IN = frozenset({"in", "inbound", "input", "incoming", "rx", "received"})
_OF_CAPACITY = frozenset({"util", "utilization", "utilisation", "percent", "pct"})
_OF_LOAD = frozenset({"load", "traffic", "rate", "usage", "throughput"})
_BESIDE = frozenset({"link", "avg", "average", "mean", "peak", "max", "p", "th", "percentile"})
_LONGEST_HEADING = 200


def read(draft: Draft, table: Table) -> list[Reading]:
    if len(table.rows) > MAX_LOAD_ROWS:
        raise draft.error(f"the table has more than the limit of {MAX_LOAD_ROWS:,} rows of loads")
    two_sided = any("out" in _words(heading) for heading in table.header[1])
    headings = [_heading(index, heading, two_sided) for index, heading in enumerate(table.header[1])]
    columns = _columns(draft, table, headings)
    if ignored := [quoted(one.heading) for one in headings if one.heading and one not in columns.values()]:
        draft.warn(f"ignored {count(len(ignored), 'column')}: {', '.join(ignored[:8])}")
    sides = [side for side in ("out", "in") if side in columns]
    _refuse_series(draft, table, columns, headings)
    records = read_records(draft, table, columns, sides)
    readings = [one for side in sides for one in _readings(draft, table, columns[side], records)]
    refuse_open_units(draft, table)
    return readings


def has_loads(header: list[str]) -> bool:
    return any(_heading(0, heading, two_sided=False).role in ("out", "in") for heading in header)


def _words(text: str) -> set[str]:
    return {word.lower() for word in re.findall(r"[A-Z]?[a-z]+|[A-Z]+(?![a-z])", text[:_LONGEST_HEADING])}


def _heading(index: int, heading: str, two_sided: bool) -> Column:
    """A load has the role `out` or `in`, and a percentage the unit `%`.

    `traffic in Mbps` is what comes in only if another heading says `out`.
    """
    column = read_heading(index, heading)
    text = normalize("NFKC", heading[:_LONGEST_HEADING])
    units = units_in(text) or ([column.unit] if column.unit else [])
    for named in units:
        text = re.sub(rf"(?<![A-Za-z]){re.escape(named)}(?![A-Za-z])", " ", text)
    words = _words(text) - _BESIDE
    known = words <= _OUT | _IN | _OF_CAPACITY | _OF_LOAD and (words or units or "%" in text)
    if not known and column.role != "demand":
        return column
    inward = words & (_IN if two_sided else _IN - {"in"}) and not words & _OUT
    if words == {"in"} or re.search(
        r"(?i)(?<![a-z])in\s*(?:[(\[]|$)|^in(?![a-z])", heading[:_LONGEST_HEADING]
    ):
        inward = not words & _OUT
    unit = "%" if "%" in text or (words & _OF_CAPACITY and not units) else next(iter(units), None)
    return Column(index, heading, "in" if inward else "out", unit)


def _columns(draft: Draft, table: Table, headings: list[Column]) -> dict[str, Column]:
    def having(role: str) -> list[Column]:
        return [column for column in headings if column.role == role]

    found = {role: having(role) for role in ("source", "target", "out", "in")} | {"id": having("id")[:1]}
    if not found["out"] and not found["in"] and not having("capacity") + having("metric"):
        found["out"] = [replace(column, role="out") for column in having("bandwidth")]
        for column in found["out"]:
            headings[column.index] = column
    if not found["out"] and not found["in"]:
        raise draft.error("no column gives the load; head one 'load (Mbps)' or 'load (%)'", table.header[0])
    for role, candidates in found.items():
        # A rate is more exact than the percentage beside it.
        found[role] = candidates = [one for one in candidates if one.unit != "%"] or candidates
        if len(candidates) > 1:
            both = " and ".join(quoted(one.heading) for one in candidates[:2])
            what = role if role in ("source", "target") else "load"
            raise draft.error(f"the columns {both} both give the {what}; keep one", table.header[0])
    return {role: candidates[0] for role, candidates in found.items() if candidates}


def _refuse_series(draft: Draft, table: Table, columns: dict[str, Column], headings: list[Column]) -> None:
    """Rows that lack an id may pass for parallel links, but not if they are of several times."""
    rows = [row for row in table.rows if "id" not in columns or not row[1][columns["id"].index]]
    if not rows:
        return
    others = [column for column in headings if column.role not in ("out", "in")]
    load = columns.get("out") or columns["in"]
    refuse_demand_series(draft, replace(table, rows=rows), columns | {"demand": load}, others)


def _readings(
    draft: Draft, table: Table, column: Column, records: list[tuple[int, dict[str, str]]]
) -> Iterator[Reading]:
    inward, in_percent = column.role == "in", column.unit == "%"
    cells = [(line, record, record[str(column.role)]) for line, record in records]
    cells = [(line, record, cell) for line, record, cell in cells if cell.casefold() not in _NO_READING]
    bare = any(not cell.endswith("%") for _, _, cell in cells)
    exponent = stated_unit(draft, table, "traffic", column.unit) if bare and not in_percent else None
    largest_bare = 0.0
    for line, record, cell in cells:
        ends = [draft.name(record[end], f"the {end}", line) for end in ("source", "target")]
        of_capacity = cell.endswith("%") or (in_percent and not cell[-1].isalpha())
        if of_capacity:
            value = draft.number(cell.removesuffix("%"), "the percentage", line, 0) / 100
            largest_bare = largest_bare if cell.endswith("%") else max(largest_bare, value)
        else:
            value = draft.rate(cell, "traffic", exponent, line, "the load")
        source, target = reversed(ends) if inward else ends
        yield Reading(source, target, record.get("id", ""), value, line, of_capacity, inward)
    if 0 < largest_bare <= 0.01:
        if not re.search("(?i)%|percent|pct", column.heading):
            raise draft.error(
                f"no number under {quoted(column.heading)} is above 1, so they may be ratios or percentages; "
                "write them as 40%, or head the column 'load (%)'",
                table.header[0],
            )
        draft.warn(f"no load under {quoted(column.heading)} is above 1%; if they are ratios, multiply by 100")
