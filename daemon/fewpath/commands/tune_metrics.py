"""`fewpath tune-metrics`: advice on IGP metrics. Nothing here, or anywhere else, pushes a metric."""

from __future__ import annotations

import json
import math
import time
from collections.abc import Iterator
from dataclasses import asdict, replace
from pathlib import Path
from typing import Annotated, Any

import typer

from fewpath.commands.options import (
    AllFlag,
    JsonFlag,
    TopologyArgument,
    TrafficArgument,
    load_inputs,
    with_options,
)
from fewpath.commands.progress import progress
from fewpath.report.blocks import Block, Heading, Paragraph, Table
from fewpath.report.build import build_report
from fewpath.report.outline import caveat_blocks, change_blocks
from fewpath.report.output import check_writable, write_file, write_out
from fewpath.report.terminal import print_blocks
from fewpath.report.text import counted, percent
from fewpath_adapters.errors import InputError
from fewpath_adapters.files import ReadOptions
from fewpath_adapters.files.formats.native_dump import dump_yaml
from fewpath_planner.model import Link, Matrix, Network
from fewpath_planner.routing.checks import check_constraints
from fewpath_planner.routing.evaluate import Evaluation
from fewpath_planner.settings import PlanSettings
from fewpath_planner.tuning import tune
from fewpath_planner.tuning.tune import Ending, Tuning, TuningSettings

_ENDINGS: dict[Ending, str] = {
    "floor": "The search stopped because no routing can do better.",
    "target": "The search stopped because the IGP meets the target.",
    "stalled": "The search stopped because it no longer improved; another --seed may do better.",
    "time_limit": "The search stopped at the time limit; a longer --time-limit may do better.",
}


@with_options(without=("time_limit",))
def tune_metrics(
    topology: TopologyArgument,
    reading: ReadOptions,
    settings: PlanSettings,
    traffic: TrafficArgument = None,
    time_limit: Annotated[
        float, typer.Option(metavar="SECONDS", help="Time for the metrics and the LSPs together.")
    ] = 30.0,
    max_changed_links: Annotated[
        int | None,
        typer.Option(metavar="N", help="Change at most this many links, in one or both directions."),
    ] = None,
    asymmetric: Annotated[
        bool, typer.Option("--asymmetric", help="Let the two directions of a link get different metrics.")
    ] = False,
    min_metric: Annotated[int, typer.Option(metavar="N", help="The lowest new metric.")] = 1,
    max_metric: Annotated[
        int | None,
        typer.Option(
            metavar="N", help="The highest new metric. Default: twice today's highest, at least 63."
        ),
    ] = None,
    seed: Annotated[int, typer.Option(metavar="N", help="Another seed gives another search.")] = 0,
    save: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Write the topology with the new metrics, as YAML.")
    ] = None,
    everything: AllFlag = False,
    as_json: JsonFlag = False,
) -> None:
    """Search for IGP metrics that lower the worst utilization, then plan LSPs on top. Advice only."""
    if not (math.isfinite(time_limit) and time_limit > 0):
        raise InputError(f"--time-limit is {time_limit}: it must be above zero and finite")
    if save is not None:
        check_writable(save, (topology, traffic))
    network, matrix = load_inputs(topology, traffic, reading)
    check_constraints(network, settings.constraints)
    settings = replace(settings, time_limit_s=time_limit)
    tuning = TuningSettings(seed, max_changed_links, not asymmetric, min_metric, max_metric)

    started = time.monotonic()
    with progress("Tuning") as show:

        def on_progress(worst: float) -> None:
            show((time.monotonic() - started) / time_limit, f"the IGP's worst is {percent(worst)}")

        result = tune.tune_metrics(network, matrix, settings, tuning, on_progress=on_progress)
    if as_json:
        write_out(json.dumps(_document(network, result), indent=2))
    else:
        print_blocks(_blocks(network, matrix, settings, result), everything=everything)
    if save is not None:
        write_file(save, dump_yaml(result.network, comment="Metrics advised by fewpath tune-metrics."))


def _changed(today: Network, result: Tuning) -> list[tuple[Link, Link]]:
    pairs = zip(today.links, result.network.links, strict=True)
    return [(old, new) for old, new in pairs if old.metric != new.metric]


def _document(today: Network, result: Tuning) -> dict[str, Any]:
    def figures(evaluation: Evaluation) -> dict[str, float]:
        stranded_bps = max((failure.stranded_bps for failure in evaluation.failures), default=0.0)
        return {
            "working": evaluation.working,
            "worst": evaluation.worst,
            "worst_stranded_bps": evaluation.stranded_bps + stranded_bps,
        }

    return {
        "before": figures(result.before),
        "igp": figures(result.plan.igp),
        "plan": figures(result.plan.plan),
        "floor": result.floor,
        "lower_bound": result.plan.lower_bound,
        "ending": result.ending,
        "unmet": list(map(asdict, result.plan.unmet)),
        "changed": {
            old.id: {"before": old.metric, "after": new.metric} for old, new in _changed(today, result)
        },
        "metrics": {link.id: link.metric for link in result.network.links},
        "lsps": list(map(asdict, result.plan.lsps)),
    }


def _blocks(today: Network, matrix: Matrix, settings: PlanSettings, result: Tuning) -> Iterator[Block]:
    metrics, plan = list(_metric_rows(today, result)), result.plan
    yield Heading("Metric tuning", level=1)
    if metrics:
        yield Paragraph(
            f"With new metrics on {counted(len(metrics), 'link')}, the IGP's worst utilization goes from "
            f"{percent(result.before.worst)} to {percent(plan.igp.worst)}. fewpath never pushes metrics."
        )
    else:
        yield Paragraph(
            f"Keep today's metrics: the IGP's worst utilization stays at {percent(plan.igp.worst)}."
        )
    routings = (
        ("IGP, today's metrics", 0, result.before),
        ("IGP, new metrics", 0, plan.igp),
        ("New metrics and LSPs", len(plan.lsps), plan.plan),
    )
    rows = [(title, str(lsps), percent(each.working), percent(each.worst)) for title, lsps, each in routings]
    yield Table(("Routing", "LSPs", "Working", "Worst"), rows, numeric=(1, 2, 3))
    yield Paragraph(_ENDINGS[result.ending])
    report = build_report(result.network, matrix, (), settings, plan)
    yield from caveat_blocks(report)
    if report.stranded:
        yield Paragraph(
            "Some traffic has no path in some scenarios, whatever the metrics; fewpath plan lists it."
        )
    if metrics:
        yield Heading("Metrics")
        yield Table(("Link", "From", "To", "Today", "New"), metrics, numeric=(3, 4), whole=True)
    yield from change_blocks(report.changes, with_deployed=False)


def _metric_rows(today: Network, result: Tuning) -> Iterator[tuple[str, ...]]:
    """One row for both directions. Where they differ, a cell reads "there / back"."""
    for link_id in sorted({min(old.id, old.reverse or old.id) for old, _ in _changed(today, result)}):
        link = today.link[link_id]
        directions = (link.id, link.reverse or link.id)
        cells = (
            " / ".join(dict.fromkeys(str(network.link[each].metric) for each in directions))
            for network in (today, result.network)
        )
        yield link.id, link.source, link.target, *cells
