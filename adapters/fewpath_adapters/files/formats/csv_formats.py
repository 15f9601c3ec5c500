"""CSV as a spreadsheet saves it: a list of links, a list of demands, or a square matrix."""

from __future__ import annotations

import re
from collections.abc import Collection, Mapping
from dataclasses import replace

from fewpath_adapters.errors import InputError
from fewpath_adapters.files.assembly.matrix import LINK_LOADS_HINT
from fewpath_adapters.files.assembly.pairing import mirrored
from fewpath_adapters.files.draft import Draft, LinkEntry, Quantity, Wanted
from fewpath_adapters.files.options import option
from fewpath_adapters.files.syntax.csv_headers import (
    ESTIMATED_COLUMN,
    Column,
    ends_in,
    read_heading,
    speaks_of_counters,
    units_in,
)
from fewpath_adapters.files.syntax.csv_numbers import decimal_mark, plain_number
from fewpath_adapters.files.syntax.csv_table import TOTALS, Table, find_table
from fewpath_adapters.files.syntax.csv_times import refuse_demand_series, refuse_link_series
from fewpath_adapters.files.syntax.status import out_of_service
from fewpath_adapters.files.wording import count, quoted
from fewpath_planner.model import Estimate

Columns = Mapping[str, Column]
Cells = Mapping[Column, Mapping[int, str]]
"""Whole columns, by line."""
Record = tuple[int, dict[str, str]]

_LINK_NUMBERS = ("capacity", "metric", "back_metric", "te_metric", "delay")
_LINK_TEXTS = ("id", "srlgs", "source_address", "target_address", "one_way")
_NO_TRAFFIC = frozenset({"", "-", "–", "—"})


def read(draft: Draft) -> None:
    read_table(draft, find_table(draft), draft.wanted)


def read_table(draft: Draft, table: Table, wanted: Wanted) -> None:
    """`wanted` settles what a list is whose headings leave that open."""
    if table.square:
        draft.format = "CSV matrix"
        _read_square(draft, table)
    else:
        _read_list(draft, table, wanted)
    refuse_open_units(draft, table)


def _read_list(draft: Draft, table: Table, wanted: Wanted) -> None:
    headings = [read_heading(index, heading) for index, heading in enumerate(table.header[1])]
    roles = {column.role for column in headings}
    # A list of links may well have a column of their load, and that is no matrix.
    of_links = bool(roles & {"capacity", "metric"}) or ("demand" not in roles and wanted == "topology")
    draft.format = "CSV link list" if of_links else "CSV demand list"
    if of_links:
        columns = _columns(draft, table, headings, "capacity", _LINK_NUMBERS + _LINK_TEXTS)
        draft.headed_as_loads = "demand" in roles
    else:
        columns = _columns(draft, table, headings, "demand", ("demand", "unsteerable", "id", "estimated"))
        draft.headed_as_loads = any(map(speaks_of_counters, (table.title, *table.header[1])))
    others = {
        column: {line: cells[column.index] for line, cells in table.rows}
        for column in headings
        if column not in columns.values()
    }
    down, status_headings = _out_of_service(draft, table, others, "link" if of_links else "demand")
    ignored = [
        quoted(column.heading)
        for column in others
        if column.heading and column.heading not in status_headings and (of_links or column.role != "time")
    ]
    if ignored:
        draft.warn(f"ignored {count(len(ignored), 'column')}: {', '.join(ignored[:8])}")
    if of_links:
        _read_links(draft, table, columns, down)
        refuse_link_series(draft, others)
    else:
        table = replace(table, rows=[row for row in table.rows if row[0] not in down])
        _read_demands(draft, table, columns)
        refuse_demand_series(draft, table, columns, headings)


def _columns(
    draft: Draft, table: Table, headings: list[Column], rate_role: str, used: Collection[str]
) -> Columns:
    columns: dict[str, Column] = {}
    for column in headings:
        role = rate_role if column.role == "bandwidth" else column.role
        if role is None or role not in ("source", "target", *used) or (role == "id" and role in columns):
            continue
        if (first := columns.setdefault(role, column)) is not column:
            both = f"{quoted(first.heading)} and {quoted(column.heading)}"
            raise draft.error(f"the columns {both} both give the {role}; rename one", table.header[0])
    return columns


def _out_of_service(draft: Draft, table: Table, others: Cells, noun: str) -> tuple[set[int], set[str]]:
    lines = [line for line, _ in table.rows]
    by_heading = {column.heading: list(cells.values()) for column, cells in others.items()}
    rows, headings = out_of_service(draft, by_heading, lines, noun)
    return {lines[row] for row in rows}, headings


def read_records(draft: Draft, table: Table, columns: Columns, numeric: Collection[str]) -> list[Record]:
    records = []
    for line, cells in table.rows:
        record = {role: cells[column.index] for role, column in columns.items()}
        label = next(cell for cell in cells if cell)
        if label.casefold().rstrip(":") in TOTALS and not (record["source"] and record["target"]):
            draft.warn(f"left out the total on line {line}")
        else:
            records.append((line, record))
    roles = [role for role in numeric if role in columns]
    mark = decimal_mark(
        draft, ((line, record[role]) for line, record in records for role in roles), table.delimiter
    )
    for line, record in records:
        for role in roles:
            record[role] = plain_number(draft, record[role], mark, line)
    return records


def stated_unit(draft: Draft, table: Table, quantity: Quantity, in_header: str | None) -> int | None:
    """A title is loose talk, so an option goes before it."""
    exponent = draft.unit(quantity, in_header, place=table.header[0])
    if exponent is None and len(in_title := units_in(table.title)) == 1:
        draft.warn(f"took {in_title[0]}, from the title, as the unit of numbers that have none")
        return draft.unit(quantity, in_title[0])
    return exponent


def refuse_open_units(draft: Draft, table: Table) -> None:
    if draft.unitless and len(units := units_in(table.title)) > 1:
        remedy = option(f"{next(iter(draft.unitless))}_unit", units[-1])
        raise draft.error(
            f"the title names {' and '.join(units)}; put the unit in the header, or give {remedy}"
        )


def _read_links(draft: Draft, table: Table, columns: Columns, down: Collection[int]) -> None:
    draft.check_size(links=len(table.rows))
    exponent = stated_unit(
        draft, table, "capacity", columns["capacity"].unit if "capacity" in columns else None
    )
    delay_unit = columns["delay"].unit if "delay" in columns else "ms"
    if delay_unit is None and draft.options.delay_unit is None:
        draft.warn("the delays have no unit, so ms was taken; if not, head the column 'delay (us)'")
    delay_unit = delay_unit or draft.options.delay_unit or "ms"
    for line, record in read_records(draft, table, columns, _LINK_NUMBERS):
        try:
            entry = _link(draft, record, line, exponent, delay_unit)
        except InputError:
            if line not in down:
                raise
            # Nobody keeps up the numbers of a circuit that is gone.
            entry = LinkEntry(record["source"], record["target"], line)
        if entry.source and entry.target:
            draft.add_link(replace(entry, down=line in down))


def _link(
    draft: Draft, record: Mapping[str, str], line: int, exponent: int | None, delay_unit: str
) -> LinkEntry:
    entry = LinkEntry(
        draft.name(record["source"], "the source", line),
        draft.name(record["target"], "the target", line),
        line,
        id=record.get("id") or None,
        metric=draft.metric(record.get("metric"), line),
        capacity_bps=draft.capacity(record.get("capacity"), exponent, line),
        delay_ms=draft.delay_ms(record.get("delay"), line, delay_unit),
        te_metric=draft.metric(record.get("te_metric"), line, "the TE metric"),
        source_address=record.get("source_address") or None,
        target_address=record.get("target_address") or None,
        srlgs=tuple(filter(None, map(str.strip, re.split("[,;|]", record.get("srlgs", ""))))),
        one_way=draft.flag(record.get("one_way"), "one_way", line),
    )
    if (back_metric := draft.metric(record.get("back_metric"), line)) is not None:
        entry = replace(entry, back=replace(mirrored(entry), metric=back_metric))
    return entry


def _read_demands(draft: Draft, table: Table, columns: Columns) -> None:
    if "demand" not in columns:
        hint = f". If these are the loads of links, {LINK_LOADS_HINT}" if draft.headed_as_loads else ""
        raise draft.error(
            f"no column gives the traffic; head one 'demand' or 'demand (Mbps)'{hint}", table.header[0]
        )
    exponent = stated_unit(draft, table, "traffic", columns["demand"].unit)
    records = read_records(draft, table, columns, ("demand", "unsteerable"))
    parts = columns.get("unsteerable")
    in_percent = parts is not None and "%" in parts.heading
    part_exponent = stated_unit(draft, table, "traffic", parts.unit) if parts and parts.unit else exponent
    draft.demands = []
    for line, record in records:
        draft.add_demand(record["source"], record["target"], record["demand"], exponent, line)
        if draft.flag(record.get("estimated"), ESTIMATED_COLUMN, line):
            draft.estimate = Estimate()
        if part := record.get("unsteerable"):
            draft.add_unsteerable(part.removesuffix("%") + "%" if in_percent else part, part_exponent, line)


def _read_square(draft: Draft, table: Table) -> None:
    """Rows are head-ends, and columns tails."""
    header_line, header = table.header
    first = table.rows[0][1] if table.rows else header
    corner = next(index for index, cell in enumerate(first) if cell)
    if ends_in(header[corner]) == ["target", "source"]:
        raise draft.error(
            f"the corner {quoted(header[corner])} names the targets first, but rows are read as the sources; "
            "transpose the matrix if they are not, and head it 'from/to'",
            header_line,
        )
    draft.headed_as_loads = speaks_of_counters(f"{header[corner]} {table.title}")
    exponent = stated_unit(draft, table, "traffic", next(iter(units_in(header[corner])), None))
    tails = [
        (index, name) for index, name in enumerate(header) if index > corner and name.casefold() not in TOTALS
    ]
    rows = [(line, cells) for line, cells in table.rows if cells[corner].casefold() not in TOTALS]
    draft.check_size(routers=max(len(tails), len(rows)))
    _refuse_repeats(draft, [(header_line, name) for _, name in tails if name])
    _refuse_repeats(draft, [(line, cells[corner]) for line, cells in rows])
    if len(rows) < len(table.rows) or corner + 1 + len(tails) < len(header):
        draft.warn("left out the totals")
    if rowless := {name for _, name in tails if name} - {cells[corner] for _, cells in rows}:
        draft.warn(
            f"{count(len(rowless), 'router')} with a column but no row, such as {quoted(min(rowless))}"
        )
    values = [
        (line, cells[corner], tail, cells[index])
        for line, cells in rows
        for index, tail in tails
        if cells[index] not in _NO_TRAFFIC and not (tail == cells[corner] and cells[index].isalpha())
    ]
    mark = decimal_mark(draft, ((line, cell) for line, _, _, cell in values), table.delimiter)
    draft.demands = []
    for line, head, tail, cell in values:
        draft.add_demand(head, tail, plain_number(draft, cell, mark, line), exponent, line)
    pairs = {(head, tail) for _, head, tail, _ in values if head != tail}
    if len(pairs) >= len(tails) and not any((tail, head) in pairs for head, tail in pairs):
        draft.warn(
            "only one side of the diagonal is filled; each cell was read as traffic in one direction only"
        )


def _refuse_repeats(draft: Draft, labels: list[tuple[int, str]]) -> None:
    seen = set()
    for line, label in labels:
        if label in seen:
            raise draft.error(
                f"the label {quoted(label)} is repeated; give each router one row and one column", line
            )
        seen.add(label)
