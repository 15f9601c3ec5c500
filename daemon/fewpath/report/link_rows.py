"""Tables with a row for each link. Parallel links that fare alike share one."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

from fewpath.report.blocks import Table
from fewpath.report.text import failure_text, link_text
from fewpath.schema.report import FailureName, LinkName
from fewpath_planner.routing.names import together

_OWN_BUNDLE = "a parallel link"


class LinkRow(NamedTuple):
    link: LinkName
    figures: tuple[str, ...]
    failure: FailureName | None = None


def link_table(headers: Sequence[str], rows: Sequence[LinkRow], *, total: int | None = None) -> Table:
    """The failure is shown if there is a header for it. `total` counts links, those beyond `rows` too."""
    groups: dict[object, list[LinkRow]] = {}
    for row in rows:
        groups.setdefault((row.link.source, row.link.target, row.figures, _cause(row)), []).append(row)
    cells = [
        (
            together(link_text(row.link) for row in group),
            *group[0].figures,
            _cause(group[0]) if len({row.failure for row in group}) > 1 else failure_text(group[0].failure),
        )[: len(headers)]
        for group in groups.values()
    ]
    numeric = range(1, 1 + len(rows[0].figures)) if rows else ()
    return Table(headers, cells, numeric=numeric, total=total and total - len(rows) + len(cells))


def _cause(row: LinkRow) -> str:
    """Each link of a bundle is fullest when another fails: different failures, but the same story."""
    text, link = failure_text(row.failure), row.link
    bundle = (f"{link.source}:{link.target}", f"{link.target}:{link.source}")
    inside = any(text == ends or text.startswith((f"{ends}:", f"{ends} (")) for ends in bundle)
    return _OWN_BUNDLE if inside else text
