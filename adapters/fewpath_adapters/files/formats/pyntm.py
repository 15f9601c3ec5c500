"""pyNTM's model file: tables of interfaces, nodes, demands and LSPs, one below the other."""

from __future__ import annotations

import csv
import re
from collections import defaultdict
from collections.abc import Iterable, Iterator

from fewpath_adapters.files.draft import Draft, LinkEntry
from fewpath_adapters.files.options import option
from fewpath_adapters.files.syntax.csv_numbers import decimal_mark, plain_number
from fewpath_adapters.files.syntax.csv_table import Row, checked_lines, trimmed
from fewpath_adapters.files.wording import count, quoted
from fewpath_planner.model import Router

Record = tuple[int, dict[str, str]]

FIRST_TABLE = "INTERFACES_TABLE"
# The columns that each table must have.
_TABLES = {
    FIRST_TABLE: ("node_object_name", "remote_node_object_name", "name", "cost", "capacity"),
    "NODES_TABLE": ("name",),
    "DEMANDS_TABLE": ("source", "dest", "traffic"),
    "RSVP_LSP_TABLE": (),
}
_NUMBERS = ("cost", "capacity", "lon", "lat", "traffic")
_HEADER = re.compile(r"""(?i)node_object_name["' ]*([,;|])""")
_NUMBER = re.compile(r"[-+]?[\d.]+(?:[eE][-+]?\d+)?")


def read(draft: Draft) -> None:
    header = _HEADER.search(draft.file.text)
    delimiter = header[1] if header else "\t"
    read_rows(draft, _rows(draft, delimiter), delimiter)


def read_rows(draft: Draft, rows: Iterable[Row], delimiter: str) -> None:
    tables = _tables(draft, rows, delimiter)
    numbers = [
        (line, record, name)
        for table in tables.values()
        for line, record in table
        for name in _NUMBERS
        if record.get(name)
    ]
    # pyNTM itself reads decimal points only, and it is a spreadsheet that saves anything else.
    mark = decimal_mark(
        draft, ((line, record[name]) for line, record, name in numbers), ";" if delimiter == ";" else ","
    )
    for line, record, name in numbers:
        record[name] = plain_number(draft, record[name], mark, line)
    # A model has one unit for both, so either option will do.
    capacity, traffic = draft.unit("capacity"), draft.unit("traffic")
    if draft.wanted == "topology":
        _read_interfaces(draft, tables.get(FIRST_TABLE, []), traffic if capacity is None else capacity)
        _read_nodes(draft, tables.get("NODES_TABLE", []))
    if demands := tables.get("DEMANDS_TABLE"):
        draft.demands = []
        for line, record in demands:
            exponent = capacity if traffic is None else traffic
            draft.add_demand(record["source"], record["dest"], record["traffic"], exponent, line)
    if draft.unitless:
        raise draft.error(
            "a pyNTM model does not say in which unit its capacities and demands are; give it with "
            + option("capacity_unit", "Gbps")
        )
    if lsps := tables.get("RSVP_LSP_TABLE"):
        draft.warn(f"ignored the model's {count(len(lsps), 'LSP')}; results start from plain IGP routing")


def _rows(draft: Draft, delimiter: str) -> Iterator[Row]:
    for line, text in enumerate(checked_lines(draft), 1):
        text = text.strip(" ")
        if delimiter == "\t":
            # A spreadsheet that opens the model as CSV takes each line for one cell, and saves it so.
            text = text.rstrip(",;")
            text = text.strip('"') if text.count('"') == 2 and text[0] == text[-1] == '"' else text
        try:
            cells = next(csv.reader([text], delimiter=delimiter, skipinitialspace=True, strict=True), [])
        except csv.Error as error:
            raise draft.error(f"not valid CSV ({error}); check the quotes", line) from None
        if any(cells := trimmed(draft, cells, line)):
            yield line, cells


def _tables(draft: Draft, rows: Iterable[Row], delimiter: str) -> dict[str, list[Record]]:
    tables: dict[str, list[Record]] = {}
    name, indent = "", 0
    header: list[str] = []
    for line, cells in rows:
        first = next(filter(None, cells))
        if first.upper() in _TABLES:
            name, indent, header = first.upper(), cells.index(first), []
            if name in tables:
                raise draft.error(f"a second {name} starts here; give each model a file of its own", line)
            tables[name] = []
        elif not name or first.startswith("#"):
            continue
        elif not header:
            header = " ".join(cells).lower().split()
            if missing := [column for column in _TABLES[name] if column not in header]:
                raise draft.error(f"the header of {name} lacks the column {quoted(missing[0])}", line)
        else:
            cells = _between_spaces(header, cells[indent:]) if delimiter == "\t" else cells[indent:]
            record = dict(zip(header, cells, strict=False))
            needed = _TABLES[name]
            if not all(column in record for column in needed):
                raise draft.error(f"the row lacks a value; {name} needs {', '.join(needed)}", line)
            tables[name].append((line, record))
    return tables


def _between_spaces(header: list[str], cells: list[str]) -> list[str]:
    """Tabs are the rule, but pyNTM's own models mix them with spaces. A space may also be part of a name."""
    if len(cells) >= len(header) or not any(" " in cell for cell in cells):
        return cells
    words = " ".join(cells).split()
    numbers = [word for column, word in zip(header, words, strict=False) if column in _NUMBERS]
    fits = len(words) <= len(header) and all(map(_NUMBER.fullmatch, numbers))
    return words if fits or (len(cells) == 1 and words[-1].lower() in ("true", "false")) else cells


def _read_interfaces(draft: Draft, records: list[Record], exponent: int | None) -> None:
    draft.entries = "adjacencies"
    circuits: dict[str, list[LinkEntry]] = defaultdict(list)
    for line, record in records:
        # Early models head it `address`.
        circuit = record.get("circuit_id") or record.get("address")
        capacity_bps = draft.capacity(record["capacity"], exponent, line)
        entry = LinkEntry(
            draft.name(record["node_object_name"], "the node", line),
            draft.name(record["remote_node_object_name"], "the remote node", line),
            line,
            metric=draft.metric(record["cost"], line, "the cost"),
            capacity_bps=capacity_bps,
            reservable_bps=_reservable_bps(draft, record, capacity_bps, line),
            ports=(circuit,) if circuit else (),
        )
        draft.add_link(entry)
        if circuit:
            circuits[circuit].append(entry)
    for circuit, (first, *others) in circuits.items():
        if [(other.target, other.source) for other in others] != [(first.source, first.target)]:
            raise draft.error(
                f"circuit_id {quoted(circuit)} is on {count(len(others) + 1, 'interface')}, "
                "and must be on just the two ends of one link",
                first.place,
            )


def _reservable_bps(
    draft: Draft, record: dict[str, str], capacity_bps: float | None, line: int
) -> float | None:
    enabled = record.get("rsvp_enabled") or "true"
    if enabled not in ("0", "1") and enabled.replace(".", "", 1).isdecimal():
        # Between spaces, an empty cell leaves no trace.
        enabled, record = "true", {"percent_reservable_bandwidth": enabled}
    if not draft.flag({"T": "true", "F": "false"}.get(enabled, enabled), "rsvp_enabled", line):
        return 0
    percent = record.get("percent_reservable_bandwidth")
    if not (percent and capacity_bps):
        return None
    return capacity_bps * draft.number(percent, "percent_reservable_bandwidth", line, 0) / 100


def _read_nodes(draft: Draft, records: list[Record]) -> None:
    """The table need not list every node."""
    for line, record in records:
        position = draft.position(record.get("lon"), record.get("lat"), line)
        draft.add_router(Router(draft.name(record["name"], "the name", line), position=position), line)
    for entry in draft.links:
        for name in (entry.source, entry.target):
            if name not in draft.routers:
                draft.add_router(Router(name), entry.place)
