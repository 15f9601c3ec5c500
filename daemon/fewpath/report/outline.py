"""What is said about a plan and about a preview, and in which order."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from datetime import UTC, datetime
from typing import TYPE_CHECKING

from fewpath.report.blocks import Block, Bullets, Code, Heading, Paragraph, Table
from fewpath.report.budgets.advice import advice_blocks
from fewpath.report.estimates import estimate_blocks
from fewpath.report.link_rows import LinkRow, link_table
from fewpath.report.lsp_outline import change_blocks, planned_blocks
from fewpath.report.steered import capitalized, count_text, plural
from fewpath.report.text import counted, failure_text, link_text, percent, rate
from fewpath.schema.report import Figures, LinkFigures, LinkLoad, Report
from fewpath_planner.settings import RoutingModel, counted_as

if TYPE_CHECKING:
    from fewpath.schema.documents import Preview, RolloutPreview


def plan_blocks(report: Report) -> Iterator[Block]:
    yield Heading("Plan", level=1)
    yield Paragraph(verdict(report))
    yield from _report_blocks(report, with_deployed=report.deployed.lsps > 0)
    yield from advice_blocks(report)


def preview_blocks(preview: Preview, *, with_xml: bool) -> Iterator[Block]:
    yield Heading("Preview" if preview.id is None else f"Change {preview.id}", level=1)
    yield Paragraph(preview.summary)
    if preview.basis:
        yield Paragraph(preview.basis)
    made_at = datetime.fromtimestamp(preview.created_at, UTC)
    state = "" if preview.state is None else f" The change is now {preview.state}."
    outcome = preview.outcome.replace("_", " ")
    yield Paragraph(f"Cycle of {made_at:%Y-%m-%d %H:%M:%S} UTC in {preview.mode} mode: {outcome}.{state}")
    if preview.holds:
        yield Heading("Holds")
        yield Bullets([f"{hold.detail} ({hold.reason})" for hold in preview.holds])
    if preview.warnings:
        yield Heading("Warnings")
        yield Bullets(preview.warnings)
    if preview.report is not None:
        yield Heading("Utilization")
        yield from _report_blocks(preview.report, with_deployed=True)
    yield from change_blocks(preview.changes, with_deployed=True, whole=True)
    if preview.rollout is not None:
        yield from _rollout_blocks(preview.rollout, with_xml)


def verdict(report: Report) -> str:
    """The plan in one sentence."""
    igp, planned = percent(report.igp.worst), percent(report.planned.worst)
    one, _ = counted_as(report.model)
    if not report.demand_count:
        return "The matrix holds no traffic, so there is nothing to steer."
    if not report.lsps:
        if report.target is not None and not report.over_target_count:
            return f"No {one} is needed: the IGP's worst utilization of {igp} meets the target."
        return f"No {one} is planned: the worst utilization stays at the IGP's {igp}."
    lsps = count_text(report.lsps)
    if igp == planned:
        gaining = counted(report.gain_count, "other link")
        return f"The worst utilization stays at {igp}; with {lsps}, it falls on {gaining}."
    return f"With {lsps}, the worst utilization goes from the IGP's {igp} to {planned}."


def figures_table(rows: Sequence[tuple[str, Figures]], model: RoutingModel = "rsvp") -> Table:
    counts = capitalized(plural((figures for _, figures in rows), counted_as(model)[1]))
    return Table(
        ("Routing", counts, "Working", "Worst", "Worst link", "Failure"),
        [
            (
                title,
                str(figures.lsps),
                percent(figures.working),
                percent(figures.worst),
                link_text(figures.worst_link) if figures.worst_link else "none",
                failure_text(figures.worst_failure),
            )
            for title, figures in rows
        ],
        numeric=(1, 2, 3),
    )


def caveat_blocks(report: Report) -> Iterator[Block]:
    """What keeps the plan from being all that was asked for."""
    if report.time_limit_reached:
        yield Paragraph("The time limit was reached: this is the best plan found until then.")
    if report.unmet:
        yield Heading("Constraints not met")
        yield Bullets([f"{unmet.name}: {unmet.detail}" for unmet in report.unmet])


def figure_blocks(report: Report, *, with_deployed: bool) -> Iterator[Block]:
    """The figures and all that qualifies them. No form of a report leaves any of this out."""
    yield from estimate_blocks(report.estimate)
    deployed = [("Deployed", report.deployed)] if with_deployed else []
    yield figures_table([("IGP", report.igp), *deployed, ("Planned", report.planned)], report.model)
    yield Paragraph(" ".join(_scope(report)))
    if worst := report.worst_router_failure:
        yield Paragraph(
            f"Router failures are not planned for: the worst, of {worst.router}, "
            f"takes {link_text(worst.link)} to {percent(worst.utilization)}."
        )
    yield from caveat_blocks(report)


def _report_blocks(report: Report, *, with_deployed: bool) -> Iterator[Block]:
    yield from figure_blocks(report, with_deployed=with_deployed)
    if report.bottleneck is not None:
        yield Heading("Bottleneck")
        yield Paragraph(report.bottleneck.explanation)
    if hopeless := [other for other in report.other_bottlenecks if other.floor > (report.target or 0)]:
        yield Heading(f"Other links that no {counted_as(report.model)[0]} can bring to the target")
        floors = [LinkRow(other.link, (percent(other.floor),), other.failure) for other in hopeless]
        yield link_table(("Link", "At least", "Failure"), floors)
    if report.stranded:
        yield Heading("Stranded traffic")
        yield Paragraph("This traffic has no path at all. It is left out of the utilizations.")
        rows = [(failure_text(stranded.failure), rate(stranded.rate_bps)) for stranded in report.stranded]
        yield Table(("Failure", "Stranded"), rows, numeric=(1,))
    yield from _link_blocks(report, "Deployed" if with_deployed else "IGP")
    # Whoever approves a change must see all of it.
    yield from change_blocks(report.changes, with_deployed=with_deployed, whole=with_deployed)
    if with_deployed:
        yield from planned_blocks(report.lsps)


def _scope(report: Report) -> Iterator[str]:
    if report.lower_bound is not None and report.gap is not None:
        yield f"The lower bound is {percent(report.lower_bound)}; the plan is {percent(report.gap)} above it."
    if report.target is not None:
        over = counted(report.over_target_count, "link") if report.over_target_count else "no link"
        yield f"The plan leaves {over} above the target of {percent(report.target)}."
    yield (
        f"Evaluated in the {report.model} model: {counted(report.router_count, 'router')}, "
        f"{counted(report.link_count, 'directed link')}, {counted(report.failure_count, 'failure')}, "
        f"{counted(report.demand_count, 'demand')} of {rate(report.total_bps)} in all."
    )
    if report.unsteerable_bps:
        share = percent(report.unsteerable_bps / report.total_bps)
        yield f"Of that, {rate(report.unsteerable_bps)} ({share}) is unsteerable and stays on the IGP."


def _link_blocks(report: Report, before: str) -> Iterator[Block]:
    # Links over the target are the hottest ones, so one table serves both.
    title, links, total = "Hottest links", report.hottest, report.link_count
    if report.over_target:
        title, links, total = "Links over the target", report.over_target, report.over_target_count
    if links and report.demand_count:
        yield Heading(title)
        rows = [
            LinkRow(
                row.link,
                (percent(row.deployed.worst), percent(row.planned.worst), percent(row.planned.working)),
                row.planned.failure,
            )
            for row in links
        ]
        headers = ("Link", f"{before} worst", "Planned worst", "Planned working", "Failure")
        yield link_table(headers, rows, total=total)
    columns = ("Link", f"{before} worst", "Planned worst", "Failure")
    if report.gains:
        yield Heading("Links that gain")
        gains = [_moved(row, row.deployed) for row in report.gains]
        yield link_table(columns, gains, total=report.gain_count)
    if report.losses:
        yield Heading("Links that lose")
        losses = [_moved(row, row.planned) for row in report.losses]
        yield link_table(columns, losses, total=report.loss_count)


def _moved(row: LinkFigures, higher: LinkLoad) -> LinkRow:
    before, after = percent(row.deployed.worst), percent(row.planned.worst)
    return LinkRow(row.link, (before, after), higher.failure)


def order_text(rollout: RolloutPreview) -> str:
    order = f"Order of the head-ends: {', '.join(rollout.order)}."
    peak = f"the working utilization peaks at {percent(rollout.peak_working)}"
    if not rollout.evaluated:
        return f"{order} This order was not evaluated, since the topology could not be read."
    if rollout.safe:
        return f"{order} This order is safe: {peak}, and no step is worse than both the start and the end."
    return f"{order} No safe order was found: {peak} on the way, above both the start and the end."


def _rollout_blocks(rollout: RolloutPreview, with_xml: bool) -> Iterator[Block]:
    yield Heading("Rollout")
    yield Paragraph(order_text(rollout))
    for position, change in enumerate(rollout.routers, start=1):
        yield Heading(f"Router {position} of {len(rollout.routers)}: {change.router} ({change.vendor})")
        for number, commit in enumerate(change.commits, start=1):
            yield Heading(f"Commit {number}: {commit.title}", level=3)
            yield Code(commit.text)
            if with_xml and commit.xml:
                yield Code(commit.xml, "xml")
        for number, commit in reversed(list(enumerate(change.commits, start=1))):
            yield Heading(f"Undo of commit {number}", level=3)
            yield Code(commit.undo_text)
            if with_xml and commit.undo_xml:
                yield Code(commit.undo_xml, "xml")
