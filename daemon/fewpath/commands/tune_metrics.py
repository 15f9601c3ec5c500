"""`fewpath tune-metrics`: advice on IGP metrics. Nothing here, or anywhere else, pushes a metric."""

from __future__ import annotations

import json
import math
import time
from dataclasses import replace
from pathlib import Path
from typing import Annotated

import typer

from fewpath.api.tuning import TIME_LIMIT_S, search_metrics
from fewpath.commands.options import (
    AllFlag,
    JsonFlag,
    LinkLoadsOption,
    TopologyArgument,
    TrafficArgument,
    load_network,
    with_options,
)
from fewpath.commands.progress import progress
from fewpath.report.estimates import estimated_note
from fewpath.report.output import check_writable, write_file, write_out
from fewpath.report.terminal import print_blocks
from fewpath.report.text import percent
from fewpath.report.tuning_outline import tuning_blocks, tuning_document
from fewpath_adapters.errors import InputError
from fewpath_adapters.files import ReadOptions
from fewpath_adapters.files.formats.native_dump import dump_yaml
from fewpath_planner.settings import PlanSettings
from fewpath_planner.tuning.tune import TuningSettings


@with_options(without=("time_limit",))
def tune_metrics(
    topology: TopologyArgument,
    reading: ReadOptions,
    settings: PlanSettings,
    traffic: TrafficArgument = None,
    time_limit: Annotated[
        float, typer.Option(metavar="SECONDS", help="Time for the metrics and the LSPs together.")
    ] = TIME_LIMIT_S,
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
    link_loads: LinkLoadsOption = None,
) -> None:
    """Search for IGP metrics that lower the worst utilization, then plan LSPs on top. Advice only."""
    if not (math.isfinite(time_limit) and time_limit > 0):
        raise InputError(f"--time-limit is {time_limit}: it must be above zero and finite")
    if save is not None:
        check_writable(save, (topology, traffic, link_loads))
    network = load_network(topology, traffic, reading, link_loads)
    settings = replace(settings, time_limit_s=time_limit)
    tuning = TuningSettings(seed, max_changed_links, not asymmetric, min_metric, max_metric)

    started = time.monotonic()
    with progress("Tuning") as show:

        def on_progress(worst: float) -> None:
            show((time.monotonic() - started) / time_limit, f"the IGP's worst is {percent(worst)}")

        tuned = search_metrics(network, settings, tuning, on_progress)
    if as_json:
        write_out(json.dumps(tuning_document(network.topology, tuned.result, network.estimate), indent=2))
    else:
        flags = {"seed": "--seed", "time_limit": "--time-limit"}
        print_blocks(
            tuning_blocks(network.topology, tuned.result, tuned.plan.report, **flags), everything=everything
        )
    if save is not None:
        comment = f"Metrics advised by fewpath tune-metrics{estimated_note(network.estimate)}."
        write_file(save, dump_yaml(tuned.network.topology, comment=comment))
