"""What changes, in one line each: `+` is added, `~` gets another share, and `-` is removed."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import TYPE_CHECKING

from fewpath.report.blocks import Block, Table
from fewpath.report.lsp_outline import detour_text, ends_text
from fewpath.report.steered import share_text, via
from fewpath.report.text import rate
from fewpath.schema.report import LspChange

if TYPE_CHECKING:
    from fewpath.schema.documents import RouterChange

_SIGNS = {"add": "+", "change": "~", "remove": "-"}
# With this many lines and its effect, a plan fills one screen.
_PLAN_LINES = 20

_Line = tuple[str, tuple[str, ...]]
"""A sign, and the cells after it."""


def change_lines(changes: Sequence[LspChange], *, whole: bool) -> Iterator[Block]:
    """Unless `whole` is set, only the changes that bring the most relief are shown."""
    paths: dict[object, list[LspChange]] = {}
    policies: dict[object, list[LspChange]] = {}
    for change in changes:
        lsp = change.lsp
        if lsp.segments:
            policies.setdefault((lsp.head, lsp.tail), []).append(change)
        else:
            alike = (lsp.head, lsp.tail, lsp.routers, change.action, _shares(change))
            paths.setdefault(alike, []).append(change)
    most = None if whole else _PLAN_LINES
    if lines := list(map(_path_line, paths.values())):
        table = _table(("LSP", "Share", "Rate", "Detour"), lines[:most], numeric=(1, 2), total=len(lines))
        yield replace(table, unbroken=(3,))
    if lines := list(map(_policy_line, policies.values())):
        yield _table(("Policy", "Lists", "Steered"), lines[:most], numeric=(2,), total=len(lines))


def name_lines(routers: Sequence[RouterChange]) -> Iterator[Block]:
    """For a change that was not evaluated: our objects by their names on the routers."""
    lines: list[_Line] = []
    for one in routers:
        signed = (("+", one.added), ("~", one.changed), ("-", one.removed))
        named: list[_Line] = [(sign, (one.router, name)) for sign, names in signed for name in names]
        lines += named or [("~", (one.router, "see its commits"))]
    if lines:
        yield _table(("Head-end", "Name"), lines, numeric=(), total=len(lines))


def _table(headers: Sequence[str], lines: Sequence[_Line], *, numeric: Sequence[int], total: int) -> Table:
    signs, rows = zip(*lines, strict=True)
    return Table(headers, rows, numeric=numeric, total=total, whole=True, signs=signs)


def _path_line(alike: Sequence[LspChange]) -> _Line:
    """LSPs that differ only in which parallel links they take share a line."""
    change, lsp = alike[0], alike[0].lsp
    path = " > ".join(lsp.routers) if lsp.up else f"{ends_text(lsp)} (down)"
    times = f"{len(alike)} x " if len(alike) > 1 else ""
    total = rate(sum(one.lsp.rate_bps for one in alike))
    return _SIGNS[change.action], (path, times + _shares(change), total, detour_text(lsp))


def _policy_line(lists: Sequence[LspChange]) -> _Line:
    actions = {change.action for change in lists}
    action = lists[0].action if len(actions) == 1 else "change"
    parts = []
    for change in lists:
        shares = _shares(change)
        if change.action != action:
            shares = f"0% to {shares}" if change.action == "add" else f"{shares} to 0%"
        parts.append(f"{shares} {via(change.lsp)}{'' if change.lsp.up else ' (down)'}")
    kept = [change.lsp for change in lists if change.action != "remove" or action == "remove"]
    steered = rate(sum(lsp.rate_bps for lsp in kept if len(lsp.segments) > 1))
    return _SIGNS[action], (ends_text(lists[0].lsp), ", ".join(parts), steered)


def _shares(change: LspChange) -> str:
    was = "" if change.previous_share is None else f"{share_text(change.previous_share)} to "
    return was + share_text(change.lsp.share)
