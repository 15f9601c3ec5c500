"""`fewpath plan`: LSPs for a topology and a matrix from files.

On a mid-sized network, starting takes longer than solving, so each output imports only what it needs.
"""

from __future__ import annotations

import json
import threading
from pathlib import Path
from typing import Annotated

import typer

from fewpath.api.network import LoadedNetwork
from fewpath.commands.options import (
    AllFlag,
    JsonFlag,
    LinkLoadsOption,
    MarkdownFlag,
    TopologyArgument,
    TrafficArgument,
    check_one_format,
    load_network,
    warn,
    with_options,
)
from fewpath.report.output import check_writable, write_file, write_out
from fewpath.report.pictures import check_chart_name
from fewpath.schema.report import Report
from fewpath_adapters.errors import InputError
from fewpath_adapters.files import ReadOptions
from fewpath_planner.settings import PlanSettings

# Most networks are planned in seconds. One that needs thousands of LSPs can take a quarter of an hour.
_PATIENCE_S = 60
# Few trade-offs go beyond this budget, so their progress is measured against it.
_USUAL_BUDGET = 2000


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
    link_loads: LinkLoadsOption = None,
    trade_off: Annotated[
        bool, typer.Option("--trade-off", help="Show the worst utilization that each budget of LSPs buys.")
    ] = False,
    chart: Annotated[
        Path | None, typer.Option(metavar="FILE", help="With --trade-off, write its chart: PNG, SVG or PDF.")
    ] = None,
    settings: PlanSettings,
    reading: ReadOptions,
) -> None:
    """Plan a few LSPs that lower the worst link utilization over every single failure."""
    check_one_format(as_json, as_markdown)
    if trade_off and html is not None:
        raise InputError("--html shows one plan; with --trade-off, use --chart")
    if chart is not None:
        if not trade_off:
            raise InputError("--chart needs --trade-off")
        check_chart_name(chart)
    for output in filter(None, (html, chart)):
        check_writable(output, (topology, traffic, link_loads))
    network = load_network(topology, traffic, reading, link_loads)
    if trade_off:
        _trade_off(network, settings, as_json, as_markdown, chart)
        return

    from fewpath.api.planning import make_plan
    from fewpath.report.build import MAX_ROWS

    max_rows = None if everything else MAX_ROWS
    hint = threading.Timer(_PATIENCE_S, warn, ["still searching; --time-limit takes the best plan so far"])
    if settings.time_limit_s is None:
        hint.start()
    try:
        result = make_plan(network, settings, warn, max_rows=max_rows, with_map=html is not None)
    finally:
        hint.cancel()
    _print(result.report, as_json, as_markdown, everything)
    if html is not None:
        write_file(html, result.to_html())


def _trade_off(
    network: LoadedNetwork, settings: PlanSettings, as_json: bool, as_markdown: bool, chart: Path | None
) -> None:
    from fewpath.api.trade_offs import make_trade_off
    from fewpath.commands.progress import progress
    from fewpath.report.budgets.trade_off import trade_off_blocks
    from fewpath.report.terminal import print_blocks

    largest = settings.constraints.max_lsps or _USUAL_BUDGET
    with progress("Planning") as show:
        result = make_trade_off(
            network, settings, warn, lambda most: show(min(most / largest, 1), f"a budget of {most:,}")
        )
    if as_json:
        write_out(result.report.model_dump_json(indent=2))
    elif as_markdown:
        write_out(result.to_markdown())
    else:
        print_blocks(trade_off_blocks(result.report))
    if chart is not None:
        result.write_chart(chart)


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
