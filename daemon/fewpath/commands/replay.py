"""`fewpath replay`: try the stability settings on a network's own history."""

from __future__ import annotations

import json
import math
from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from dataclasses import asdict
from pathlib import Path
from statistics import fmean
from typing import Annotated, Any

import typer

from fewpath.commands.options import AllFlag, JsonFlag, TopologyArgument, warn, with_options
from fewpath.commands.progress import progress
from fewpath.replay.directory import matrix_files, topology_in
from fewpath.replay.steps import Replay, Step, replay_matrices
from fewpath.report.blocks import Block, Bullets, Heading, Paragraph, Table
from fewpath.report.estimates import estimate_blocks, estimate_fit
from fewpath.report.output import check_writable, write_out
from fewpath.report.pictures import check_chart_name, is_chart
from fewpath.report.steered import capitalized
from fewpath.report.terminal import print_blocks
from fewpath.report.text import counted, percent
from fewpath.schema.report import EstimateFit
from fewpath_adapters.errors import InputError
from fewpath_adapters.files import ReadOptions, load_matrix, load_topology
from fewpath_planner.model import Matrix, Network, count_lsps
from fewpath_planner.routing.checks import check_constraints
from fewpath_planner.routing.names import with_link_ids
from fewpath_planner.settings import PlanSettings, Stability, counted_as

# A warning about one matrix usually holds for all of them; past this many they are only counted.
_MOST_WARNINGS = 10


@with_options
def replay(
    topology: TopologyArgument,
    directory: Annotated[
        Path | None,
        typer.Argument(
            metavar="[DIRECTORY]",
            help="One matrix or snapshot per entry, oldest first by name. The daemon's archive, or a "
            "directory of snapshots, may be given alone, in place of TOPOLOGY.",
        ),
    ] = None,
    *,
    reading: ReadOptions,
    settings: PlanSettings,
    stability: Stability,
    pattern: Annotated[str, typer.Option(metavar="GLOB", help="Read only files whose names match.")] = "*",
    interval: Annotated[
        float | None, typer.Option(metavar="SECONDS", help="Time between matrices; --hold-down needs it.")
    ] = None,
    hindsight: Annotated[
        bool, typer.Option("--hindsight", help="Also solve each matrix alone, for the bound on any LSPs.")
    ] = False,
    chart: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Write a chart: PNG, SVG or PDF.")
    ] = None,
    everything: AllFlag = False,
    as_json: JsonFlag = False,
) -> None:
    """Run the daemon's decisions over a directory of matrices, scoring each on the next matrix."""
    _check_flags(stability, interval, chart)
    if directory is None:
        topology, directory = topology_in(topology), topology
    loaded = load_topology(topology, reading)
    for warning in loaded.warnings:
        warn(warning)
    network = loaded.network
    check_constraints(network, settings.constraints)
    settings = with_link_ids(settings, network)
    files = [file for file in matrix_files(directory, pattern, topology) if not is_chart(file)]
    if chart is not None:
        check_writable(chart, (topology,))
    estimate = _check_matrices(directory, files, network, reading)

    with progress("Replaying") as show:
        matrices = _read(directory, files, network, reading, show)
        result = replay_matrices(
            network, matrices, settings, stability, interval_s=interval or 0.0, hindsight=hindsight
        )
    if as_json:
        write_out(json.dumps(_document(result) | {"estimate": estimate and estimate.model_dump()}, indent=2))
    else:
        print_blocks([*_blocks(result), *estimate_blocks(estimate)], everything=everything)
    if chart is not None:
        from fewpath.replay.chart import write_chart

        write_chart(result, chart)


def _check_flags(stability: Stability, interval: float | None, chart: Path | None) -> None:
    if interval is not None and not (math.isfinite(interval) and interval > 0):
        raise InputError(f"--interval is {interval}: it must be above zero and finite")
    if stability.hold_down_s and interval is None:
        raise InputError("--hold-down needs --interval, the seconds between two matrices")
    if chart is not None:
        check_chart_name(chart)


def _check_matrices(
    directory: Path, files: Sequence[Path], network: Network, reading: ReadOptions
) -> EstimateFit | None:
    """Read every file once before solving, so that a bad one does not end a long run near its end.

    Gives the fit of the first that is an estimate.
    """
    warnings: list[str] = []
    usable, estimate = 0, None
    for file in files:
        try:
            loaded = load_matrix(file, network, reading)
        except InputError as error:
            raise InputError(f"{error} (--pattern leaves files out)") from None
        warnings += loaded.warnings
        usable += bool(loaded.matrix)
        estimate = estimate or estimate_fit(loaded.matrix)
    for warning in warnings[:_MOST_WARNINGS]:
        warn(warning)
    if len(warnings) > _MOST_WARNINGS:
        warn(f"and {len(warnings) - _MOST_WARNINGS:,} more about the matrices")
    if usable < 2:
        found = f"{usable} of its {counted(len(files), 'matching file')}"
        raise InputError(f"a replay needs two matrices with traffic, and found {found}", file=directory)
    return estimate


def _read(
    directory: Path,
    files: Sequence[Path],
    network: Network,
    reading: ReadOptions,
    show: Callable[[float, str], None],
) -> Iterator[tuple[str, Matrix]]:
    for number, file in enumerate(files):
        name = file.relative_to(directory).parts[0]
        show(number / len(files), f"{name}, {number + 1} of {len(files)}")
        yield name, load_matrix(file, network, reading).matrix


def _document(result: Replay) -> dict[str, Any]:
    return {
        "lsp_changes": result.lsp_changes,
        "mean_worst": result.mean_worst,
        "mean_igp_worst": result.mean_igp_worst,
        "mean_lower_bound": result.mean_lower_bound,
        "steps": [_step_document(step) for step in result.steps],
    }


def _step_document(step: Step) -> dict[str, Any]:
    return {
        "file": step.file,
        "changes": step.changes,
        "reason": step.reason,
        "why": step.why,
        "unmet": list(map(asdict, step.unmet)),
        "time_limit_reached": step.timed_out,
        "score": None if step.score is None else asdict(step.score),
        "lsps": list(map(asdict, step.lsps)),
    }


def _blocks(result: Replay) -> Iterator[Block]:
    changing = [step for step in result.steps if step.changes]
    one, several = counted_as(result.model)
    yield Heading("Replay", level=1)
    yield Paragraph(
        f"{counted(result.lsp_changes, f'{one} change')} in {len(changing):,} of "
        f"{counted(len(result.steps), 'cycle')}, with at most "
        f"{counted(max(count_lsps(step.lsps) for step in result.steps), one)} in place. "
        f"Each cycle's {several} are scored on the next matrix."
    )
    series = {
        "IGP alone": [score.igp_worst for score in result.scores],
        f"With {several}": [score.worst for score in result.scores],
        "Bound in hindsight": [score.lower_bound for score in result.scores if score.lower_bound is not None],
    }
    rows = [
        (title, percent(fmean(values)), percent(max(values)), str(sum(value > 1 for value in values)))
        for title, values in series.items()
        if values
    ]
    yield Table(("Worst utilization", "Mean", "Highest", "Matrices over 100%"), rows, numeric=(1, 2, 3))
    if cut_short := sum(step.timed_out for step in result.steps):
        yield Paragraph(f"The time limit was reached in {counted(cut_short, 'cycle')}.")
    if unmet := Counter(name for step in result.steps for name in {each.constraint for each in step.unmet}):
        yield Heading("Constraints not met")
        yield Bullets([f"{name}: in {counted(cycles, 'cycle')}" for name, cycles in sorted(unmet.items())])
    if changing:
        yield Heading("Changes")
        changes = [(step.file, str(step.changes), str(count_lsps(step.lsps)), step.why) for step in changing]
        yield Table(("Matrix", "Changes", capitalized(several), "Why"), changes, numeric=(1, 2))
