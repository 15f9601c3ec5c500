"""Finds a running daemon: by its configuration, its state directory or its URL."""

from __future__ import annotations

import os
from pathlib import Path
from typing import TYPE_CHECKING

from fewpath.schema.operations import Operations
from fewpath.state.directory import StateDirectory, demo_directory
from fewpath.web.client import NotListeningError, RemoteOperations
from fewpath_adapters.errors import InputError

if TYPE_CHECKING:
    from fewpath.config.file import Config


def locate(config: Path | None, state_dir: Path | None) -> tuple[StateDirectory, Config | None]:
    if config is None and state_dir is None and os.environ.get("FEWPATH_CONFIG"):
        config = Path(os.environ["FEWPATH_CONFIG"])
    if config is None:
        return StateDirectory(state_dir or demo_directory()), None
    # Imported here, because the configuration's sections bring in every adapter.
    from fewpath.config.file import load_config

    loaded = load_config(config)
    return StateDirectory(loaded.state_dir), loaded


def connect(
    config: Path | None, state_dir: Path | None, url: str | None, token: str | None = None
) -> Operations:
    """The running daemon. Raises `NotListeningError` if there is none. `token` goes before any other."""
    if sum(given is not None for given in (config, state_dir, url)) > 1:
        raise InputError("give only one of --config, --state-dir and --url")
    if url is not None:
        return RemoteOperations(url, token or os.environ.get("FEWPATH_TOKEN"))
    directory, loaded = locate(config, state_dir)
    endpoint = directory.endpoint()
    if endpoint is None:
        if loaded is None and state_dir is None:
            raise NotListeningError("no demo is running; name a daemon with --config, --state-dir or --url")
        raise NotListeningError(f"no daemon is serving the state directory {directory.path}")
    if loaded is not None and loaded.http.token is not None:
        token = token or os.environ.get("FEWPATH_TOKEN") or loaded.http.token.reveal()
    elif directory.token_file.exists():
        token = token or directory.token().reveal()
    else:
        token = token or os.environ.get("FEWPATH_TOKEN", "")
    trust = loaded.http.tls.certificate if loaded and loaded.http.tls else None
    return RemoteOperations(endpoint, token, trust=trust)
