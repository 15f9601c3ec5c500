"""A replay as a picture: utilization above, LSPs and their changes below. Imported only for --chart."""

from __future__ import annotations

import math
from pathlib import Path

from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator, PercentFormatter

from fewpath.replay.steps import Replay
from fewpath.report.pictures import BOUND, CHANGES, IGP, LSPS, save_chart
from fewpath.report.steered import capitalized
from fewpath.report.text import counted, percent, printable
from fewpath_planner.model import count_lsps
from fewpath_planner.settings import counted_as

# The most file names along the axis, and the most characters of each.
_TICKS = 12
_LABEL_LENGTH = 24


def write_chart(replay: Replay, path: Path) -> None:
    figure = Figure(figsize=(10, 6), dpi=130, layout="constrained")
    upper = figure.add_subplot(3, 1, (1, 2))
    lower = figure.add_subplot(3, 1, 3, sharex=upper)
    _draw_utilization(upper, replay)
    _draw_lsps(lower, replay)
    save_chart(figure, path)


def _draw_utilization(axes: Axes, replay: Replay) -> None:
    """Each score stands at the matrix that it was measured on. An empty matrix leaves a gap."""
    by_file = {score.file: score for score in replay.scores}
    lines = (
        ("igp_worst", "IGP alone", replay.mean_igp_worst, IGP, "-"),
        ("lower_bound", "Bound in hindsight", replay.mean_lower_bound, BOUND, "--"),
        ("worst", f"With {counted_as(replay.model)[1]}", replay.mean_worst, LSPS, "-"),
    )
    for field, title, mean, color, style in lines:
        if mean is not None:
            values = [getattr(by_file.get(step.file), field, math.nan) for step in replay.steps]
            label = f"{title}, mean {percent(mean)}"
            axes.plot(values, color=color, linestyle=style, marker=".", markersize=3, label=label)
    if axes.get_ylim()[1] > 1:
        axes.axhline(1, color="black", linewidth=0.8, linestyle=":")
    axes.set_ylabel("Worst utilization")
    axes.yaxis.set_major_formatter(PercentFormatter(1))
    axes.tick_params(labelbottom=False)


def _draw_lsps(axes: Axes, replay: Replay) -> None:
    places, several = range(len(replay.steps)), capitalized(counted_as(replay.model)[1])
    axes.step(
        places,
        [count_lsps(step.lsps) for step in replay.steps],
        where="post",
        color=LSPS,
        label=f"{several} in place",
    )
    changes = [step.changes for step in replay.steps]
    axes.bar(places, changes, color=CHANGES, label=f"{counted(replay.lsp_changes, 'change')} in all")
    axes.set_ylabel(several)
    axes.yaxis.set_major_locator(MaxNLocator(4, integer=True, min_n_ticks=1))
    ticks = places[:: math.ceil(len(places) / _TICKS)]
    labels = [printable(Path(replay.steps[place].file).stem)[-_LABEL_LENGTH:] for place in ticks]
    axes.set_xticks(ticks, labels, rotation=30, ha="right", parse_math=False)
    axes.set_xlabel("Matrix")
