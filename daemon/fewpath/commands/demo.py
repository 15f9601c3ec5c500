"""`fewpath demo`: the daemon and its lab in one process."""

from __future__ import annotations

import sys
import tempfile
from contextlib import ExitStack
from pathlib import Path
from typing import Annotated, Any
from urllib.parse import quote

import typer
from pydantic import ValidationError

from fewpath.commands.options import flag_error, with_options
from fewpath.config.file import Config
from fewpath.report.output import write_out
from fewpath.service.logs import configure_logs
from fewpath.service.process import Service
from fewpath.service.signals import caught_signals
from fewpath.state.directory import StateDirectory, demo_directory
from fewpath_adapters.errors import RunError
from fewpath_adapters.files import ReadOptions

_FLAG_OF = {
    "mode": "--mode",
    "interval_s": "--interval",
    "http": "--listen",
    "lab": "--vendor",
    "planning": "--model",
}


@with_options
def demo(
    *,
    topology: Annotated[
        Path | None,
        typer.Option(metavar="FILE", help="Topology to simulate. By default, a built-in backbone."),
    ] = None,
    traffic: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Its matrix, unless the topology file holds demands.")
    ] = None,
    mode: Annotated[
        str, typer.Option(metavar="auto|approve|dry-run", help="How changes are pushed.")
    ] = "auto",
    listen: Annotated[
        str, typer.Option(metavar="HOST:PORT", help="Address of the page, the API and the metrics.")
    ] = "127.0.0.1:9840",
    interval: Annotated[float, typer.Option(metavar="SECONDS", help="Time from one cycle to the next.")] = 10,
    state_dir: Annotated[
        Path | None, typer.Option(metavar="DIR", help="Keep the history here. By default it is temporary.")
    ] = None,
    vendor: Annotated[
        str, typer.Option(metavar="junos|iosxr|mixed", help="What the simulated routers speak.")
    ] = "junos",
    reading: ReadOptions,
    model: Annotated[
        str, typer.Option(metavar="rsvp|sr", help="Steer with RSVP-TE LSPs, or segment routing policies.")
    ] = "rsvp",
) -> None:
    """Run the daemon against simulated routers on loopback, until Ctrl-C."""
    config = _config(
        mode=mode,
        interval_s=interval,
        http={"listen": listen},
        lab={"topology": topology, "traffic": traffic, "vendor": vendor},
        files=reading,
        planning={"model": model},
        # One cycle's look at the network as the IGP leaves it, and at the change, before that is pushed.
        trust={"warm_up_matrices": 2},
    )
    configure_logs(config.log)
    with caught_signals() as signals, ExitStack() as stack:
        directory = state_dir or _temporary_directory(stack)
        service = stack.enter_context(Service(config.model_copy(update={"state_dir": directory})))
        _welcome(service, StateDirectory(directory))
        service.serve(signals)


def _config(**values: Any) -> Config:
    try:
        return Config.model_validate(values)
    except ValidationError as errors:
        raise flag_error(errors, _FLAG_OF) from None


def _temporary_directory(stack: ExitStack) -> Path:
    """The one where other commands look, emptied; or a fresh one if another demo has that."""
    directory = StateDirectory(demo_directory())
    try:
        with directory.owned():
            directory.clear()
    except RunError:
        return Path(stack.enter_context(tempfile.TemporaryDirectory(prefix="fewpath-demo-")))
    return directory.path


def _welcome(service: Service, directory: StateDirectory) -> None:
    # The token is shown to a person at a terminal, and never to something that may be a log.
    if sys.stdout.isatty():
        page = f"{service.url}/#token={quote(service.token())}"
    else:
        page = f"{service.url}/  (the token for changes is in {directory.token_file})"
    status = "fewpath status" + (
        "" if directory.path == demo_directory() else f" --state-dir {directory.path}"
    )
    write_out(
        f"\n  Page     {page}\n  Metrics  {service.url}/metrics\n  Status   {status}\n  Stop     Ctrl-C\n\n"
    )
