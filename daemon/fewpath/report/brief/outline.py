"""A plan or a preview on one screen: what changes, what must be known about it, and its effect.

Only detail is left to the full outline. Whatever limits or qualifies the figures is said here too.
"""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from dataclasses import replace
from datetime import UTC, datetime
from typing import TYPE_CHECKING

from fewpath.report.blocks import Block, Bullets, Heading, Paragraph
from fewpath.report.brief.change_lines import change_lines, name_lines
from fewpath.report.budgets.advice import advice_blocks
from fewpath.report.outline import figure_blocks, order_text, verdict
from fewpath.report.text import counted, failure_clause, link_text, percent, rate
from fewpath.schema.report import Report

if TYPE_CHECKING:
    from fewpath.schema.documents import Preview


def brief_plan(report: Report) -> Iterator[Block]:
    yield Heading("Plan", level=1)
    yield from change_lines(report.changes, whole=False)
    yield from _report_blocks(report)
    yield from advice_blocks(report)
    yield Paragraph("--all adds what each change relieves, the hottest links and the bottleneck.")
    yield Paragraph(verdict(report))


def brief_preview(preview: Preview) -> Iterator[Block]:
    report, rollout = preview.report, preview.rollout
    # Whoever approves a change must see all of it.
    lines = list(change_lines(report.changes if report else preview.changes, whole=True))
    lines = lines or list(name_lines(rollout.routers if rollout else ()))
    yield Heading(_title(preview), level=1)
    yield from lines or [Paragraph(preview.summary)]
    remarks = [*(f"Hold: {hold.detail} ({hold.reason})" for hold in preview.holds), *preview.warnings]
    if remarks:
        yield from _marked([Bullets(remarks)])
    if report is not None:
        yield from _report_blocks(report)
    made_at = datetime.fromtimestamp(preview.created_at, UTC)
    sentences = [
        preview.basis,
        order_text(rollout) if rollout else None,
        f"Made at {made_at:%Y-%m-%d %H:%M:%S} UTC in {preview.mode} mode: "
        f"{preview.outcome.replace('_', ' ')}.",
        _rest(preview),
    ]
    yield Paragraph(" ".join(filter(None, sentences)))
    if lines:
        yield Paragraph(preview.summary)


def _title(preview: Preview) -> str:
    if preview.id is None:
        return "Preview"
    return f"Change {preview.id}" + (f" ({preview.state})" if preview.state else "")


def _rest(preview: Preview) -> str:
    parts = ["the links"] * bool(preview.report) + ["each router's commits"] * bool(preview.rollout)
    return f"--all adds {' and '.join(parts)}." if parts else ""


def _report_blocks(report: Report) -> Iterator[Block]:
    yield from _marked(figure_blocks(report, with_deployed=report.deployed.lsps > 0))
    if report.bottleneck is not None and report.planned.worst > (report.target or 1):
        yield Paragraph(report.bottleneck.explanation)
    if sentences := list(_costs(report)):
        yield Paragraph(" ".join(sentences))


def _costs(report: Report) -> Iterator[str]:
    if report.losses:
        first = report.losses[0]
        yield (
            f"The worst case falls on {counted(report.gain_count, 'link')} and rises on "
            f"{report.loss_count:,}, of which {link_text(first.link)} gets fullest: from "
            f"{percent(first.deployed.worst)} to {percent(first.planned.worst)}."
        )
    if report.stranded:
        most, others = report.stranded[0], len(report.stranded) - 1
        more = f", and some in {counted(others, 'other case')}" if others else ""
        intact = [one.rate_bps for one in report.stranded[1:] if one.failure is None]
        always = f" ({rate(intact[0])} even with no failure)" if intact else ""
        yield (
            f"Stranded traffic, which the figures leave out: {rate(most.rate_bps)} has no path "
            f"{failure_clause(most.failure)}{more}{always}."
        )


def _marked(blocks: Iterable[Block]) -> Iterator[Block]:
    """Here a dash at the start of a line means a removal."""
    return (replace(block, mark="!") if isinstance(block, Bullets) else block for block in blocks)
