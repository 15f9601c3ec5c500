"""`fewpath what-if`: failures, growth, capacities and metrics, tried on files or on the live state."""

from __future__ import annotations

import json
from collections.abc import Callable
from pathlib import Path
from typing import Annotated

import typer
from pydantic import ValidationError

from fewpath.api.what_ifs import try_changes
from fewpath.commands.connection import ConfigOption, StateDirOption, UrlOption, connect
from fewpath.commands.options import (
    AllFlag,
    JsonFlag,
    LinkLoadsOption,
    MarkdownFlag,
    TrafficArgument,
    check_one_format,
    flag_error,
    load_network,
    split_flag,
    with_options,
)
from fewpath.report.markdown import what_if_markdown
from fewpath.report.output import write_out
from fewpath.report.terminal import print_what_if
from fewpath.schema.report import WhatIfRequest
from fewpath_adapters.errors import InputError
from fewpath_adapters.files import ReadOptions
from fewpath_adapters.files.units import parse_rate
from fewpath_planner.settings import PlanSettings

Repeated = list[str] | None
_FLAG_OF = {
    "fail_links": "--fail-link",
    "fail_routers": "--fail-router",
    "fail_srlgs": "--fail-srlg",
    "scale": "--scale",
    "capacities_bps": "--capacity",
    "metrics": "--metric",
}


@with_options
def what_if(
    *,
    topology: Annotated[
        Path | None,
        typer.Argument(metavar="TOPOLOGY", help="Topology file. Without one, the daemon is asked."),
    ] = None,
    traffic: TrafficArgument = None,
    fail_link: Annotated[
        Repeated, typer.Option(metavar="LINK", help="A link that is down, such as A:B. Repeatable.")
    ] = None,
    fail_router: Annotated[
        Repeated, typer.Option(metavar="ROUTER", help="A router that is down. Repeatable.")
    ] = None,
    fail_srlg: Annotated[
        Repeated, typer.Option(metavar="NAME", help="A shared-risk group that is down. Repeatable.")
    ] = None,
    scale: Annotated[float, typer.Option(metavar="FACTOR", help="Multiply every demand.")] = 1.0,
    capacity: Annotated[
        Repeated, typer.Option(metavar="LINK=RATE", help="Another capacity, as in A:B=400G. Repeatable.")
    ] = None,
    metric: Annotated[
        Repeated, typer.Option(metavar="LINK=N", help="Another IGP metric. Repeatable.")
    ] = None,
    replan: Annotated[bool, typer.Option(help="Also plan LSPs for the changed network.")] = True,
    lsps: Annotated[
        Path | None,
        typer.Option(
            metavar="FILE",
            help="Today's LSPs, as JSON from plan --json or /api/v1/view. Default: the plan for the files.",
        ),
    ] = None,
    no_lsps: Annotated[
        bool, typer.Option("--no-lsps", help="Today the network runs on the IGP alone.")
    ] = False,
    config: ConfigOption = None,
    state_dir: StateDirOption = None,
    url: UrlOption = None,
    as_json: JsonFlag = False,
    as_markdown: MarkdownFlag = False,
    everything: AllFlag = False,
    link_loads: LinkLoadsOption = None,
    settings: PlanSettings,
    reading: ReadOptions,
) -> None:
    """Show a changed network with today's LSPs and after re-planning. Nothing is pushed."""
    check_one_format(as_json, as_markdown)
    request = _request(
        fail_links=fail_link or (),
        fail_routers=fail_router or (),
        fail_srlgs=fail_srlg or (),
        scale=scale,
        capacities_bps=_by_link("--capacity", capacity, "LINK=RATE", parse_rate),
        metrics=_by_link("--metric", metric, "LINK=N", _whole_number),
        replan=replan,
    )
    if topology is None:
        if link_loads is not None:
            raise InputError("the daemon uses its own matrix; to give --link-loads, name a topology file")
        if lsps is not None or no_lsps or settings != PlanSettings() or reading != ReadOptions():
            raise InputError(
                "the daemon uses its own LSPs and settings; to give others, name a topology file"
            )
        result = connect(config, state_dir, url).what_if(request)
    else:
        if (config, state_dir, url) != (None, None, None):
            raise InputError("give either files, or --config, --state-dir or --url for the live state")
        if lsps is not None and no_lsps:
            raise InputError("give only one of --lsps and --no-lsps")
        # Imported here, because asking a running daemon needs no solver.
        from fewpath.report.build import MAX_ROWS

        result = try_changes(
            load_network(topology, traffic, reading, link_loads, lsps if link_loads else None),
            settings,
            request,
            () if no_lsps else lsps,
            max_rows=None if everything else MAX_ROWS,
            how_to_give_lsps="--lsps and --no-lsps give",
        ).result
    if as_json:
        write_out(json.dumps(result.model_dump(mode="json"), indent=2))
    elif as_markdown:
        write_out(what_if_markdown(result))
    else:
        print_what_if(result, everything=everything)


def _request(**fields: object) -> WhatIfRequest:
    try:
        return WhatIfRequest.model_validate(fields)
    except ValidationError as error:
        raise flag_error(error, _FLAG_OF) from None


def _by_link(flag: str, texts: Repeated, form: str, parse: Callable[[str], float]) -> dict[str, float]:
    values: dict[str, float] = {}
    for text in texts or ():
        link, written = split_flag(flag, text, "=", form)
        try:
            value = parse(written)
        except ValueError as error:
            raise InputError(f"{flag} {text!r}: {error}") from None
        if values.setdefault(link, value) != value:
            raise InputError(f"{flag} gives link {link!r} two values")
    return values


def _whole_number(text: str) -> int:
    try:
        return int(text)
    except ValueError:
        raise ValueError("a metric is a whole number") from None
