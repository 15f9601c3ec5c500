"""A trade-off as a picture. Imported only when one is asked for."""

from __future__ import annotations

from pathlib import Path

from matplotlib.figure import Figure
from matplotlib.ticker import NullLocator, PercentFormatter

from fewpath.report.pictures import BOUND, IGP, LSPS, save_chart
from fewpath.report.steered import capitalized
from fewpath.report.text import counted, percent
from fewpath.schema.trade_off import TradeOffReport
from fewpath_planner.settings import counted_as


def write_chart(report: TradeOffReport, path: Path) -> None:
    """Budgets grow by factors, so their axis is logarithmic beyond the first LSP."""
    figure = Figure(figsize=(9, 5), dpi=130, layout="constrained")
    axes = figure.add_subplot()
    (one, several), igp = counted_as(report.model), report.igp.worst
    counts = [0, *(row.lsps for row in report.rows)]
    axes.axhline(igp, color=IGP, label=f"IGP alone, {percent(igp)}")
    axes.plot(counts, [igp, *(row.worst for row in report.rows)], "o-", color=LSPS, label=f"With {several}")
    bounds = [igp, *(row.lower_bound for row in report.rows)]
    axes.plot(counts, bounds, ":", color=BOUND, label="Bound for the budget")
    label = f"Bound for any number, {percent(report.lower_bound)}"
    axes.axhline(report.lower_bound, color=BOUND, linestyle="--", label=label)
    for row in report.rows:
        if row.knee:
            axes.plot(row.lsps, row.worst, "o", markersize=14, markerfacecolor="none", color="black")
            note = f"Knee: {counted(row.lsps, one)}, {percent(row.worst)}"
            axes.annotate(note, (row.lsps, row.worst), (10, 12), textcoords="offset points")
    axes.set_xscale("symlog", linthresh=1, linscale=0.3)
    axes.set_xticks(counts, list(map(str, counts)))
    axes.xaxis.set_minor_locator(NullLocator())
    axes.set_xlabel(capitalized(several))
    axes.set_ylabel("Worst utilization")
    axes.yaxis.set_major_formatter(PercentFormatter(1))
    if report.estimate is not None:
        figure.suptitle("On a matrix estimated from link loads")
    save_chart(figure, path, columns=4)
