"""From a file, or from rows in memory, to the loads of a network's links and edges."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from itertools import islice
from pathlib import Path
from typing import Any

from fewpath_adapters.errors import InputError
from fewpath_adapters.files.assembly.loads import Reading, build_loads
from fewpath_adapters.files.assembly.matrix import LINK_LOADS_HINT
from fewpath_adapters.files.draft import Draft
from fewpath_adapters.files.formats import load_table
from fewpath_adapters.files.formats.demand_rows import SURELY_BPS, cell_text
from fewpath_adapters.files.loading import load_matrix
from fewpath_adapters.files.options import ReadOptions
from fewpath_adapters.files.syntax.csv_headers import speaks_of_counters
from fewpath_adapters.files.syntax.csv_table import Table, find_header, find_table, trimmed
from fewpath_adapters.files.syntax.foreign import EXPORT_INSTEAD
from fewpath_adapters.files.text import read_text
from fewpath_adapters.files.wording import quoted
from fewpath_planner.model import Loads, Network
from fewpath_planner.routing.names import LinkFinder

_FORMS = "give {(source, target): load}, {link id: load}, rows of (source, target, load), or a pandas frame"


@dataclass(frozen=True)
class LoadedLoads:
    loads: Loads
    warnings: tuple[str, ...]


def load_link_loads(path: Path | str, network: Network, options: ReadOptions | None = None) -> LoadedLoads:
    """A list in CSV or in a workbook, or any file of a matrix with loads in place of its demands."""
    options = options or ReadOptions()
    file = read_text(path, options.encoding, archives=True)
    draft = Draft(file, options, "link loads", "matrix", warnings=list(file.warnings))
    loads = _from_workbook(draft, network) if file.archive else _from_csv(draft, network)
    if loads is None:
        loads = _from_matrix(draft, network)
    return LoadedLoads(loads, tuple(draft.warnings))


def read_link_loads(draft: Draft, given: Any, network: Network) -> Loads:
    """Rows in memory, under the rules of a file. A row's number is its line."""
    rows = list(islice(_rows(draft, given, network), load_table.MAX_LOAD_ROWS + 1))
    header = list(dict.fromkeys(heading for row in rows for heading in row))
    if find_header([(0, header)], square=False) is None:
        raise draft.error(f"found no source, target and load; {_FORMS}")
    cells = [trimmed(draft, [cell_text(row.get(name)) for name in header], 0) for row in rows]
    table = Table(",", False, "", (0, header), [(line, row) for line, row in enumerate(cells, 1) if any(row)])
    readings = load_table.read(draft, table)
    if draft.unitless.get("traffic", 0) >= SURELY_BPS:
        del draft.unitless["traffic"]
    return build_loads(draft, network, readings)


def _from_csv(draft: Draft, network: Network) -> Loads | None:
    try:
        table = find_table(draft)
    except InputError:
        # The readers of matrices meet the same fault, unless this is another of their formats.
        return None
    return None if table.square else build_loads(draft, network, load_table.read(draft, table))


def _from_workbook(draft: Draft, network: Network) -> Loads | None:
    from fewpath_adapters.files.formats.workbook import refuse_uncalculated, sheet_table
    from fewpath_adapters.files.syntax.sheets import read_sheets

    found = [(sheet, find_header(sheet.rows, square=False)) for sheet in read_sheets(draft)]
    lists = [(sheet, at) for sheet, at in found if at is not None and load_table.has_loads(sheet.rows[at][1])]
    lists = [one for one in lists if speaks_of_counters(one[0].name.lower().replace("link", ""))] or lists
    if len(lists) > 1:
        both = " and ".join(quoted(sheet.name) for sheet, _ in lists[:2])
        raise draft.error(f"the sheets {both} may both hold the loads; name one 'Loads', or hide the others")
    if not lists:
        return None
    sheet, position = lists[0]
    refuse_uncalculated(draft, sheet)
    with draft.in_sheet(sheet.name):
        return build_loads(draft, network, load_table.read(draft, sheet_table(draft, sheet, position)))


def _from_matrix(draft: Draft, network: Network) -> Loads:
    try:
        loaded = load_matrix(draft.file.name, network, draft.options)
    except InputError as error:
        if EXPORT_INSTEAD in str(error) or "holds no demands" in str(error):
            raise draft.error("found no link loads; give CSV with the header source,target,load") from None
        raise
    draft.warnings = [warning for warning in loaded.warnings if LINK_LOADS_HINT not in warning]
    readings = (
        Reading(source, target, "", bps, f"from {quoted(source)} to {quoted(target)}", whole_bundle=True)
        for (source, target), bps in loaded.matrix.items()
    )
    return build_loads(draft, network, readings)


def _rows(draft: Draft, given: Any, network: Network) -> Iterator[Mapping[str, object]]:
    if hasattr(given, "columns") and hasattr(given, "itertuples"):
        headings = list(given.columns)
        given = (dict(zip(headings, row, strict=True)) for row in given.itertuples(index=False, name=None))
    elif hasattr(given, "items"):
        finder = LinkFinder(network)
        given = [(*_ends(draft, key, network, finder), load) for key, load in given.items()]
    if not isinstance(given, Iterable) or isinstance(given, bytes):
        raise draft.error(f"this is of type {type(given).__name__}; {_FORMS}")
    for line, row in enumerate(given, 1):
        if isinstance(row, Mapping):
            yield {str(heading): cell for heading, cell in row.items()}
        elif isinstance(row, Sequence) and not isinstance(row, str | bytes) and len(row) in (3, 4):
            yield dict(zip(("source", "target", "id")[: len(row) - 1], row, strict=False)) | {"load": row[-1]}
        else:
            raise draft.error(
                "a row is (source, target, load), (source, target, id, load) or a mapping", line
            )


def _ends(draft: Draft, key: object, network: Network, finder: LinkFinder) -> tuple[object, ...]:
    if isinstance(key, tuple):
        return key
    if len(found := finder.every(str(key))) != 1:
        raise draft.error(f"the key {quoted(str(key))} is no pair of routers and no link's id; {_FORMS}")
    link = network.link[found[0]]
    return link.source, link.target, link.id
