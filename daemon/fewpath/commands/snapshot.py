"""`fewpath snapshot`: the live network as files, for `plan`, `what-if` and `replay`."""

from __future__ import annotations

from pathlib import Path
from typing import Annotated

import typer

from fewpath.commands.connection import ConfigOption, StateDirOption, UrlOption, connect
from fewpath.commands.options import warn
from fewpath.report.output import write_file, write_out
from fewpath.report.text import printable
from fewpath.schema.operations import Operations
from fewpath.web.client import NotListeningError
from fewpath_adapters.errors import InputError
from fewpath_adapters.files.formats.native_dump import dump_yaml
from fewpath_adapters.files.loading import parse_yaml

_NAMES = ("topology.yaml", "traffic.yaml", "lsps.json")


def snapshot(
    directory: Annotated[
        Path,
        typer.Argument(metavar="[DIRECTORY]", help="Where to write the files. It is created if need be."),
    ] = Path("snapshot"),
    config: ConfigOption = None,
    state_dir: StateDirOption = None,
    url: UrlOption = None,
    force: Annotated[bool, typer.Option("--force", help="Overwrite an earlier snapshot.")] = False,
) -> None:
    """Save the live topology, matrix and LSPs. If no daemon runs, --config reads them afresh."""
    paths = [directory / name for name in _NAMES]
    for path in paths:
        if path.exists() and not force:
            raise InputError("it exists already; name another directory, or give --force", file=path)
    try:
        texts = _texts(connect(config, state_dir, url))
    except NotListeningError:
        if config is None:
            raise
        texts = _read_afresh(config)
    try:
        directory.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise InputError(f"cannot create the directory: {error.strerror}", file=directory) from None
    for path, text in zip(paths, texts, strict=True):
        write_file(path, text)
    write_out(printable(f"Saved {', '.join(map(str, paths))}."))


def _read_afresh(config: Path) -> tuple[str, str, str]:
    # Imported here, because asking a running daemon needs no adapter.
    from fewpath.commands.run import dry_runtime, one_cycle, raise_if_failed

    with dry_runtime(config) as runtime:
        raise_if_failed(one_cycle(runtime), runtime)
        return _texts(runtime.daemon)


def _texts(daemon: Operations) -> tuple[str, str, str]:
    live = parse_yaml(daemon.snapshot(), "the daemon's snapshot")
    for held in daemon.status().holds:
        warn(f"the daemon holds: {held.detail}")
    for warning in daemon.preview().warnings:
        warn(warning)
    lsps = daemon.view().deployed.model_dump_json(include={"lsps"}, indent=2)
    return dump_yaml(live.network), dump_yaml(None, live.matrix), lsps + "\n"
