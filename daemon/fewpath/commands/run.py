"""`run`, `preview` and `validate`: the commands that start from a configuration file."""

from __future__ import annotations

from pathlib import Path
from typing import Annotated

import typer

from fewpath.commands.connection import connect
from fewpath.commands.control import show_preview
from fewpath.commands.options import AllFlag, JsonFlag, MarkdownFlag, check_one_format, warn
from fewpath.config.file import Config, load_config
from fewpath.report.output import write_out
from fewpath.report.text import counted, printable
from fewpath.schema.documents import Preview
from fewpath.service.assembly import Runtime
from fewpath.service.logs import configure_logs
from fewpath.service.signals import caught_signals
from fewpath.service.sources import FixedTraffic, check_inputs
from fewpath.state.directory import StateDirectory
from fewpath_adapters.errors import InputError, RunError
from fewpath_adapters.files.loading import parse_yaml
from fewpath_planner.model import ModelError

ConfigFile = Annotated[
    Path, typer.Option("--config", metavar="FILE", envvar="FEWPATH_CONFIG", help="The configuration file.")
]


def run(
    config: ConfigFile,
    once: Annotated[bool, typer.Option("--once", help="Run one cycle, without HTTP, and exit.")] = False,
) -> None:
    """Run the daemon until SIGTERM. SIGHUP reloads the configuration."""
    loaded = load_config(config)
    configure_logs(loaded.log)
    if once:
        with Runtime(loaded) as runtime:
            raise_if_failed(one_cycle(runtime), runtime)
        return
    # Imported here, because a single cycle should not pay for the HTTP server.
    from fewpath.service.process import Service

    with caught_signals() as signals, Service(loaded, config) as service:
        service.serve(signals)


def preview(
    config: ConfigFile, as_json: JsonFlag = False, markdown: MarkdownFlag = False, everything: AllFlag = False
) -> None:
    """Run one cycle that changes nothing, not even the state directory, and show what it would do."""
    check_one_format(as_json, markdown)
    with dry_runtime(config) as runtime:
        result = one_cycle(runtime)
    if not isinstance(runtime.daemon.engine.last_error, InputError | ModelError):
        # The id is that of a copy of the state: it must not be taken for one that can be approved.
        unnumbered = result.model_copy(update={"id": None, "state": None})
        show_preview(unnumbered, as_json=as_json, markdown=markdown, everything=everything)
    raise_if_failed(result, runtime)


def validate(config: ConfigFile) -> None:
    """Check the configuration, and the topology and traffic files that it names. Nothing is contacted."""
    loaded = load_config(config)
    check_inputs(loaded)
    where = "the built-in lab" if loaded.uses_lab else counted(len(loaded.routers), "router")
    write_out(printable(f"{config} is valid: mode {loaded.mode}, {where}."))


def dry_runtime(file: Path) -> Runtime:
    """A daemon on a copy of the state, which can run beside the real one."""
    config = load_config(file)
    configure_logs(
        config.log.model_copy(update={"level": "debug" if config.log.level == "debug" else "critical"})
    )
    return Runtime(config, scratch=True, traffic=_borrowed_traffic(config, file))


def one_cycle(runtime: Runtime) -> Preview:
    flows = runtime.config.traffic.flows
    if flows is not None and runtime.collects_flows:
        warn(f"waiting {flows.window_s + flows.lateness_s:g} s for the first window of flows")
    runtime.warm_up()
    runtime.wait_for_traffic()
    with caught_signals(runtime.core.stop):
        return runtime.daemon.engine.cycle()


def raise_if_failed(result: Preview, runtime: Runtime) -> None:
    error = runtime.daemon.engine.last_error
    if isinstance(error, InputError | ModelError):
        raise error
    if result.outcome in ("failed", "rolled_back"):
        raise RunError(result.summary)


def _borrowed_traffic(config: Config, file: Path) -> FixedTraffic | None:
    """The running daemon has the flow port, so its matrix is used, with its doubts."""
    if config.traffic.flows is None or StateDirectory(config.state_dir).endpoint() is None:
        return None
    daemon = connect(file, None, None)
    matrix = parse_yaml(daemon.snapshot(), "the daemon's snapshot").matrix or {}
    return FixedTraffic.from_daemon(matrix, daemon.status())
