"""`fewpath plan`: LSPs for a topology and a matrix from files.

On a mid-sized network, starting takes longer than solving, so each output imports only what it needs.
"""

from __future__ import annotations

import json
import threading
from pathlib import Path
from typing import Annotated

import typer

from fewpath.commands.options import (
    AllFlag,
    JsonFlag,
    MarkdownFlag,
    TopologyArgument,
    TrafficArgument,
    check_one_format,
    load_inputs,
    warn,
    with_options,
)
from fewpath.report.output import check_writable, write_file, write_out
from fewpath.schema.report import Report
from fewpath_adapters.files import ReadOptions
from fewpath_planner.routing.checks import check_constraints
from fewpath_planner.routing.drains import drain_warnings
from fewpath_planner.settings import PlanSettings

# Most networks are planned in seconds. One that needs thousands of LSPs can take a quarter of an hour.
_PATIENCE_S = 60


@with_options
def plan(
    *,
    topology: TopologyArgument,
    traffic: TrafficArgument = None,
    as_json: JsonFlag = False,
    as_markdown: MarkdownFlag = False,
    html: Annotated[
        Path | None, typer.Option("--html", metavar="FILE", help="Also write the map and charts as one page.")
    ] = None,
    everything: AllFlag = False,
    settings: PlanSettings,
    reading: ReadOptions,
) -> None:
    """Plan a few LSPs that lower the worst link utilization over every single failure."""
    check_one_format(as_json, as_markdown)
    if html is not None:
        check_writable(html, (topology, traffic))
    network, matrix = load_inputs(topology, traffic, reading)
    check_constraints(network, settings.constraints)
    for warning in drain_warnings(network, settings.constraints):
        warn(warning)

    from fewpath.report.build import MAX_ROWS, build_report, build_view
    from fewpath_planner.optimize import optimize
    from fewpath_planner.routing.evaluate import Evaluator

    evaluator = Evaluator(network, settings)
    hint = threading.Timer(_PATIENCE_S, warn, ["still searching; --time-limit takes the best plan so far"])
    if settings.time_limit_s is None:
        hint.start()
    try:
        result = optimize(network, matrix, settings, evaluator=evaluator)
    finally:
        hint.cancel()
    max_rows = None if everything else MAX_ROWS
    report = build_report(network, matrix, (), settings, result, evaluator=evaluator, max_rows=max_rows)
    _print(report, as_json, as_markdown, everything)
    if html is not None:
        from fewpath.web.standalone import standalone_page

        view = build_view(network, matrix, (), result.lsps, settings, evaluator=evaluator)
        write_file(html, standalone_page(view, report, topology.name))


def _print(report: Report, as_json: bool, as_markdown: bool, everything: bool) -> None:
    if as_json:
        fields = report.model_dump(mode="json", exclude={"deployed"})
        first = {"igp": fields["igp"], "plan": fields.pop("planned")}
        first |= {name: fields[name] for name in ("lower_bound", "gap", "lsps")}
        write_out(json.dumps(first | fields, indent=2))
    elif as_markdown:
        from fewpath.report.markdown import plan_markdown

        write_out(plan_markdown(report))
    else:
        from fewpath.report.terminal import print_plan

        print_plan(report, everything=everything)
