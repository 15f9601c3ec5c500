"""Demands in memory: a mapping, rows, or a pandas frame or series. pandas itself is never imported."""

from __future__ import annotations

from collections.abc import Hashable, Iterable, Iterator, Mapping, Sequence
from functools import lru_cache
from typing import Any, NamedTuple

from fewpath_adapters.files.draft import Draft
from fewpath_adapters.files.syntax.csv_headers import ESTIMATED_COLUMN, read_heading
from fewpath_adapters.files.wording import quoted
from fewpath_planner.model import Estimate

UNSTEERABLE_COLUMN = "unsteerable_bps"
# A program that writes 10e9 means bit/s: in any other unit, no backbone has a number this large.
SURELY_BPS = 1e9

_Entry = tuple[Any, Any, Any, str | None, str]
"""Head, tail, rate, the unit that the column states, and place."""

_FORMS = "give {(head, tail): rate}, rows of (head, tail, rate), or a pandas frame"
# What Python, numpy and pandas print for a value that is not there.
_MISSING = frozenset({"None", "nan", "<NA>"})


class _Columns(NamedTuple):
    ends_and_rate: tuple[int, int, int]
    unit: str | None
    times: Sequence[int]


def cell_text(value: object) -> str:
    """A value as a file would hold it. A missing one is empty."""
    text = str(value).strip()
    return "" if text in _MISSING and not isinstance(value, str) else text


def read(draft: Draft, demands: Any, names: Mapping[Hashable, str]) -> list[tuple[Any, Any, str]]:
    """`names` gives the routers behind a graph's nodes. Returns the unsteerable parts that rows state."""
    draft.demands = []
    parts: list[tuple[Any, Any, str]] = []
    routers = set(names.values())

    def router(end: object) -> str:
        is_node = isinstance(end, Hashable) and end in names and end not in routers
        return names[end] if is_node else cell_text(end)

    for head, tail, rate, unit, place in _entries(draft, demands, parts):
        exponent = draft.unit("traffic", unit, place=place)
        draft.add_demand(router(head), router(tail), cell_text(rate), exponent, place)
        draft.check_size(demands=len(draft.demands))
    return parts


def _entries(draft: Draft, demands: Any, parts: list[tuple[Any, Any, str]]) -> Iterator[_Entry]:
    if hasattr(demands, "columns") and hasattr(demands, "itertuples"):
        headings = tuple(map(str, demands.columns))
        if _columns(headings) is None and _names_routers(list(demands.index), headings):
            return _square(demands)
        rows = (dict(zip(headings, row, strict=True)) for row in demands.itertuples(index=False, name=None))
        return _rows(draft, rows, parts)
    if hasattr(demands, "items"):
        return _pairs(draft, demands)
    if isinstance(demands, Iterable) and not isinstance(demands, bytes):
        return _rows(draft, demands, parts)
    raise draft.error(f"this is of type {type(demands).__name__}; {_FORMS}")


def _names_routers(index: Sequence[Any], headings: Sequence[str]) -> bool:
    """Numbers count only where the columns have the same, since pandas numbers the rows of any frame."""
    return all(isinstance(label, str) for label in index) or set(map(str, index)) == set(headings)


def _square(frame: Any) -> Iterator[_Entry]:
    """From each row's router to each column's. An empty cell is no traffic."""
    for head, *rates in frame.itertuples(name=None):
        for tail, rate in zip(frame.columns, rates, strict=True):
            if cell_text(rate) not in ("", "-"):
                yield head, tail, rate, None, _between(head, tail)


def _pairs(draft: Draft, demands: Any) -> Iterator[_Entry]:
    for key, value in demands.items():
        if isinstance(value, Mapping):
            yield from ((key, tail, rate, None, _between(key, tail)) for tail, rate in value.items())
        elif isinstance(key, tuple) and len(key) == 2:
            yield key[0], key[1], value, None, _between(*key)
        else:
            raise draft.error(f"the key {quoted(str(key))} is no pair of routers; {_FORMS}")


def _rows(draft: Draft, rows: Iterable[Any], parts: list[tuple[Any, Any, str]]) -> Iterator[_Entry]:
    moments: dict[tuple[str, str], list[str]] = {}
    for number, row in enumerate(rows):
        place = f"row {number}"
        if isinstance(row, Mapping):
            headings, cells = tuple(map(str, row)), list(row.values())
            columns = _columns(headings)
            if columns is None:
                found = ", ".join(map(quoted, headings[:8]))
                raise draft.error(
                    f"expected one column each for head, tail and rate, but found {found}", place
                )
            head, tail, rate = (cells[index] for index in columns.ends_and_rate)
            moment = [cell_text(cells[index]) for index in columns.times]
            if moments.setdefault((str(head), str(tail)), moment) != moment:
                raise draft.error("this pair is listed for several times; pick the rows of one", place)
            if draft.flag(cell_text(row.get(ESTIMATED_COLUMN)), ESTIMATED_COLUMN, place):
                draft.estimate = Estimate()
            if part := cell_text(row.get(UNSTEERABLE_COLUMN)):
                parts.append((head, tail, part))
            yield head, tail, rate, columns.unit, place
        elif _is_triple(row):
            yield row[0], row[1], row[2], None, place
        else:
            raise draft.error("a row is (head, tail, rate), or a mapping with these keys", place)


def _is_triple(row: Any) -> bool:
    """Not a numpy row: that of a three-router matrix would pass for one."""
    return isinstance(row, Sequence) and not isinstance(row, str | bytes) and len(row) == 3


@lru_cache(maxsize=16)
def _columns(headings: tuple[str, ...]) -> _Columns | None:
    """By the headings that a CSV file may have."""
    columns = [read_heading(index, heading) for index, heading in enumerate(headings)]
    heads, tails, rates = (
        [column for column in columns if column.role in roles]
        for roles in (("source",), ("target",), ("demand", "bandwidth"))
    )
    if not len(heads) == len(tails) == len(rates) == 1:
        return None
    times = [column.index for column in columns if column.role == "time"]
    return _Columns((heads[0].index, tails[0].index, rates[0].index), rates[0].unit, times)


def _between(head: object, tail: object) -> str:
    return f"from {quoted(str(head))} to {quoted(str(tail))}"
