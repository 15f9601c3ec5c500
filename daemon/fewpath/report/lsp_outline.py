"""The tables of LSPs and of policies, as planned and as changed."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterator, Sequence
from itertools import groupby

from fewpath.report.blocks import Block, Heading, Paragraph, Table
from fewpath.report.steered import share_text, via
from fewpath.report.text import failure_clause, link_text, percent, rate
from fewpath.schema.report import LspChange, LspFigures, Relief


def change_blocks(
    changes: Sequence[LspChange], *, with_deployed: bool, whole: bool = False
) -> Iterator[Block]:
    yield from _path_change_blocks([one for one in changes if not one.lsp.segments], with_deployed, whole)
    yield from _list_change_blocks([one for one in changes if one.lsp.segments], with_deployed, whole)


def _list_change_blocks(changes: Sequence[LspChange], with_deployed: bool, whole: bool) -> Iterator[Block]:
    """What a policy relieves stands once, on its first row."""
    if not changes:
        return
    rows = []
    for ends, group in groupby(changes, key=lambda change: ends_text(change.lsp)):
        for number, change in enumerate(group):
            was = "" if change.previous_share is None else f"{share_text(change.previous_share)} to "
            action = f"{change.action} " if with_deployed else ""
            relief = "" if number else _relief(change.relieves)
            rows.append(
                (
                    ends,
                    action + was + _list(change.lsp),
                    rate(change.lsp.rate_bps),
                    detour_text(change.lsp),
                    relief,
                )
            )
    yield Heading("Policy changes" if with_deployed else "Policies")
    yield Paragraph("Each relieved link is shown without and with that demand's part of the plan.")
    yield Table(
        ("Policy", "List", "Rate", "Detour", "Relieves"), rows, numeric=(2,), whole=whole, unbroken=(1,)
    )


def _path_change_blocks(changes: Sequence[LspChange], with_deployed: bool, whole: bool) -> Iterator[Block]:
    if not changes:
        return
    paths = _paths([change.lsp for change in changes])
    rows = [
        (
            f"{change.action} {path}" if with_deployed else path,
            _share(change),
            rate(change.lsp.rate_bps),
            detour_text(change.lsp),
            _relief(change.relieves),
        )
        for change, path in zip(changes, paths, strict=True)
    ]
    yield Heading("LSP changes" if with_deployed else "LSPs")
    yield Paragraph("Each relieved link is shown without and with that demand's part of the plan.")
    yield Table(("Path", "Share", "Rate", "Detour", "Relieves"), rows, numeric=(1, 2), whole=whole)


def planned_blocks(lsps: Sequence[LspFigures]) -> Iterator[Block]:
    if paths := [lsp for lsp in lsps if not lsp.segments]:
        yield Heading("Planned LSPs")
        rows = [
            (path, percent(lsp.share), rate(lsp.rate_bps), detour_text(lsp))
            for lsp, path in zip(paths, _paths(paths), strict=True)
        ]
        yield Table(("Path", "Share", "Rate", "Detour"), rows, numeric=(1, 2))
    if lists := [lsp for lsp in lsps if lsp.segments]:
        yield Heading("Planned policies")
        rows = [(ends_text(lsp), _list(lsp), rate(lsp.rate_bps), detour_text(lsp)) for lsp in lists]
        yield Table(("Policy", "List", "Rate", "Detour"), rows, numeric=(2,), unbroken=(1,))


def _paths(lsps: Sequence[LspFigures]) -> Iterator[str]:
    """Paths by router, with link ids where LSPs differ only in which parallel links they take."""
    uses = Counter(lsp.routers for lsp in lsps)
    for lsp in lsps:
        over = f"over {', '.join(lsp.links)}"
        if not lsp.up:
            yield f"{lsp.head} to {lsp.tail} {over} (down)"
        else:
            yield " > ".join(lsp.routers) + (f" {over}" if uses[lsp.routers] > 1 else "")


def ends_text(lsp: LspFigures) -> str:
    return f"{lsp.head} to {lsp.tail}"


def _list(lsp: LspFigures) -> str:
    return f"{share_text(lsp.share)} {via(lsp)}{'' if lsp.up else ' (down)'}"


def _share(change: LspChange) -> str:
    was = "" if change.previous_share is None else f"{percent(change.previous_share)} to "
    return was + percent(change.lsp.share)


def detour_text(lsp: LspFigures) -> str:
    parts = []
    if lsp.extra_hops:
        parts.append(f"{lsp.extra_hops:+} hop{'' if abs(lsp.extra_hops) == 1 else 's'}")
    if lsp.extra_delay_ms is not None and round(lsp.extra_delay_ms, 1):
        parts.append(f"{lsp.extra_delay_ms:+.1f} ms")
    return ", ".join(parts) or ("none" if lsp.up else "")


def _relief(relief: Relief | None) -> str:
    if relief is None:
        return ""
    change = f"{percent(relief.before)} to {percent(relief.after)}"
    return f"{link_text(relief.link)}, {change} {failure_clause(relief.failure)}"
