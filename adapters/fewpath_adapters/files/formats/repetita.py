"""REPETITA's .graph and .demands files: counted sections of rows, in kbit/s, with routers by number."""

from __future__ import annotations

import math
from collections.abc import Iterator

from fewpath_adapters.files.draft import Demand, Draft, LinkEntry
from fewpath_adapters.files.options import option
from fewpath_adapters.files.wording import quoted
from fewpath_planner.model import Router

Rows = Iterator[tuple[int, list[str]]]

_COLUMNS = {"NODES": "label x y", "EDGES": "label src dest weight bw delay", "DEMANDS": "label src dest bw"}
# The published files give microseconds (Topology Zoo) or milliseconds (Rocketfuel), and do not say which.
# No link takes longer than this in ms, and a backbone's longest takes longer in microseconds.
_LONGEST_DELAY_MS = 200


def read(draft: Draft) -> None:
    draft.entries, draft.numbered = "directions", True
    lines = (line.split(maxsplit=6) for line in draft.file.text.split("\n"))
    rows = ((line, words) for line, words in enumerate(lines, 1) if words and words[0][0] != "#")
    seen = set()
    for line, words in rows:
        section = words[0].upper()
        if len(words) != 2 or section not in _COLUMNS or not (words[1].isdecimal() and len(words[1]) < 16):
            cause = "expected NODES, EDGES or DEMANDS and a count; is the count of the section above too low?"
            raise draft.error(cause, line)
        if section in seen:
            raise draft.error(f"a second {section} section; give each matrix a file of its own", line)
        seen.add(section)
        size = int(words[1])
        body = _section(draft, rows, section, size, line)
        if section == "NODES":
            draft.check_size(routers=size)
            _read_nodes(draft, body)
        elif section == "EDGES":
            draft.check_size(links=size)
            _read_edges(draft, list(body))
        else:
            draft.check_size(demands=size)
            draft.demands = _read_demands(draft, body)


def _section(draft: Draft, rows: Rows, section: str, size: int, start: int) -> Rows:
    """Exactly as many rows as the heading announces, which is how a file cut short is noticed."""
    columns = _COLUMNS[section].split()
    heading = next(rows, None)
    if heading is None or [word.lower() for word in heading[1]] != columns:
        raise draft.error(f"the line after {section} must read '{_COLUMNS[section]}'", start)
    for found in range(size):
        row = next(rows, None)
        if row is None or len(row[1]) != len(columns):
            if row is None or row[1][0].upper() in _COLUMNS:
                cause = f"{section} announces {size:,} rows but has {found:,}; is the file cut short?"
                raise draft.error(cause, start)
            raise draft.error(f"expected {len(columns)} columns: {_COLUMNS[section]}", row[0])
        yield row


def _read_nodes(draft: Draft, rows: Rows) -> None:
    routers = {}
    for number, (line, (label, x, y)) in enumerate(rows):
        routers[str(number)] = (
            Router(draft.name(label, "the label", line), position=draft.position(x, y, line)),
            line,
        )
    draft.add_labeled_routers(routers)


def _delay_unit(draft: Draft, rows: list[tuple[int, list[str]]]) -> str:
    if draft.options.delay_unit:
        return draft.options.delay_unit
    delays = {draft.number(words[-1], "the delay", line, 0) for line, words in rows}
    if max(delays, default=0) > _LONGEST_DELAY_MS:
        return "us"
    # One delay for all links is a placeholder, and not worth a word.
    if len(delays) > 1:
        draft.warn(f"took the delays as ms, since all are small; if not, give {option('delay_unit', 'us')}")
    return "ms"


def _read_edges(draft: Draft, rows: list[tuple[int, list[str]]]) -> None:
    delay_unit = _delay_unit(draft, rows)
    names = {str(number): name for number, name in enumerate(draft.routers)}
    exponent = draft.unit("capacity", usual="kbps")
    for line, (label, source, target, metric, capacity, delay) in rows:
        for end in (source, target):
            if end not in names:
                raise draft.error(
                    f"the edge names unknown router {quoted(end)}, of {len(names)} from 0", line
                )
        draft.add_link(
            LinkEntry(
                names[source],
                names[target],
                line,
                id=label,
                metric=draft.metric(metric, line),
                capacity_bps=draft.capacity(capacity, exponent, line),
                delay_ms=draft.delay_ms(delay, line, delay_unit),
            )
        )


def _read_demands(draft: Draft, rows: Rows) -> list[Demand]:
    exponent = draft.unit("traffic", usual="kbps")
    scale = f"e{exponent}"
    demands: list[Demand] = []
    for line, (_, head, tail, rate) in rows:
        # Nearly every value is plain digits, for which this is faster than the general way.
        rate_bps = float(rate + scale) if rate.isdecimal() else math.inf
        if rate_bps == math.inf:
            rate_bps = draft.rate(rate, "traffic", exponent, line)
        demands.append((head, tail, rate_bps, line))
    return demands
