"""The flags that name a daemon, and what a command does when none is running."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Annotated

import typer

from fewpath.api.finding import connect, locate
from fewpath.schema.operations import Operations
from fewpath.web.client import NotListeningError

__all__ = ["ConfigOption", "StateDirOption", "UrlOption", "connect", "locate", "operate"]

ConfigOption = Annotated[
    Path | None,
    typer.Option(
        "--config",
        metavar="FILE",
        help="The daemon's configuration. By default $FEWPATH_CONFIG, or else the running demo.",
    ),
]
StateDirOption = Annotated[
    Path | None, typer.Option("--state-dir", metavar="DIR", help="The daemon's state directory.")
]
UrlOption = Annotated[
    str | None,
    typer.Option("--url", metavar="URL", help="The daemon's address. The token is $FEWPATH_TOKEN."),
]


@contextmanager
def operate(
    config: Path | None, state_dir: Path | None, url: str | None, *, scratch: bool = False
) -> Iterator[Operations]:
    """The running daemon, or else one started for this request alone: `withdraw` must always work."""
    try:
        running = connect(config, state_dir, url)
    except NotListeningError:
        _, loaded = locate(config, state_dir)
        if loaded is None or loaded.uses_lab:
            raise
    else:
        yield running
        return
    from fewpath.config.log import LogSettings
    from fewpath.service.assembly import Runtime
    from fewpath.service.logs import configure_logs
    from fewpath.service.signals import caught_signals
    from fewpath.service.sources import FixedTraffic

    configure_logs(LogSettings(format=loaded.log.format, level="warning"))
    with (
        Runtime(loaded, scratch=scratch, traffic=FixedTraffic({})) as runtime,
        caught_signals(runtime.core.stop),
    ):
        # A scratch copy is always in dry-run, but the request itself would not be.
        runtime.daemon.engine.config = loaded
        yield runtime.daemon
