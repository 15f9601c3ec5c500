"""The worst utilization against the budget, as a document, a table and a chart of text."""

from __future__ import annotations

from collections.abc import Iterator

from fewpath.report.blocks import Block, Code, Heading, Paragraph, Table
from fewpath.report.estimates import estimate_blocks, estimate_fit
from fewpath.report.routings import Routings
from fewpath.report.steered import capitalized
from fewpath.report.text import counted, percent
from fewpath.schema.trade_off import BudgetRow, TradeOffReport
from fewpath_planner.model import count_lsps
from fewpath_planner.settings import counted_as
from fewpath_planner.tuning.trade_off import TradeOff

# With its labels, the longest bar fits a terminal of 80 columns.
BAR_WIDTH = 50


def trade_off_report(routings: Routings, found: TradeOff) -> TradeOffReport:
    settings = routings.evaluator.settings
    target = settings.target
    return TradeOffReport(
        model=settings.model,
        failures=settings.failures,
        target=target,
        igp=routings.figures((), found.igp),
        lower_bound=found.lower_bound,
        rows=tuple(
            BudgetRow(
                max_lsps=point.max_lsps,
                lsps=count_lsps(point.lsps),
                working=point.plan.working,
                worst=point.plan.worst,
                lower_bound=point.lower_bound,
                over_target_count=None if target is None else len(point.plan.links_over(target)),
                knee=point is found.knee,
            )
            for point in found.points
        ),
        knee=found.knee.max_lsps if found.knee else None,
        complete=found.complete,
        time_limit_reached=found.timed_out,
        estimate=estimate_fit(routings.matrix),
    )


def trade_off_blocks(report: TradeOffReport) -> Iterator[Block]:
    yield Heading("Trade-off", level=1)
    yield from estimate_blocks(report.estimate)
    yield _table(report)
    if report.rows:
        yield Code(_bars(report))
    yield Paragraph(" ".join(_sentences(report)))


def _table(report: TradeOffReport) -> Table:
    several = capitalized(counted_as(report.model)[1])
    headers = ["Budget", several, "Working", "Worst", "Lower bound", "Over target", ""]
    rows = [
        ["IGP", "0", percent(report.igp.working), percent(report.igp.worst), "", "", ""],
        *(
            [
                str(row.max_lsps),
                str(row.lsps),
                *map(percent, (row.working, row.worst, row.lower_bound)),
                str(row.over_target_count),
                "knee" * row.knee,
            ]
            for row in report.rows
        ),
        ["Any", "", "", "", percent(report.lower_bound), "", ""],
    ]
    if report.target is None:
        for cells in (headers, *rows):
            del cells[-2]
    return Table(headers, rows, numeric=range(len(headers) - 1), whole=True)


def _bars(report: TradeOffReport) -> str:
    """Bars start at zero. What lies above the bound is drawn heavier, since only that can be won."""
    bars = [
        ("IGP", report.igp.worst, False),
        *((str(row.max_lsps), row.worst, row.knee) for row in report.rows),
        ("Bound", report.lower_bound, False),
    ]
    width, lines = max(len(label) for label, _, _ in bars), []
    for label, worst, knee in bars:
        floor, whole = (round(BAR_WIDTH * value / report.igp.worst) for value in (report.lower_bound, worst))
        bar = "-" * floor + "#" * (whole - floor)
        lines.append(f"{label:>{width}} |{bar} {percent(worst)}{' <- knee' * knee}")
    return "\n".join(lines)


def _sentences(report: TradeOffReport) -> Iterator[str]:
    one, several = counted_as(report.model)
    igp = report.igp.worst
    if knee := next((row for row in report.rows if row.knee), None):
        effect = f"the worst utilization goes from {percent(igp)} to {percent(knee.worst)}"
        if percent(igp) == percent(knee.worst) and knee.over_target_count is not None:
            effect = f"the worst link stays at {percent(igp)}, and other links are relieved"
        yield f"At the knee, with {counted(knee.lsps, one)}, {effect}."
        yield f"--max-lsps {knee.max_lsps} gives that plan, and likewise for each row."
    elif not report.time_limit_reached:
        yield f"No budget that was tried improves on the IGP's {percent(igp)}."
    if report.time_limit_reached:
        yield "The time limit was reached: larger budgets are left out, and the last bound may be too low."
    elif not report.complete:
        yield f"More {several} would gain more; with --trade-off, --max-lsps sets the largest budget."
