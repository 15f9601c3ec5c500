"""Finds a running daemon: by its configuration, its state directory or its URL."""

from __future__ import annotations

import getpass
import os
from contextlib import suppress
from itertools import chain
from pathlib import Path
from typing import TYPE_CHECKING

from fewpath.config.http import HttpSettings
from fewpath.schema.operations import Operations
from fewpath.state.directory import StateDirectory, demo_directory, directories_in_use
from fewpath.web.client import NotListeningError, RemoteOperations
from fewpath_adapters.errors import InputError

if TYPE_CHECKING:
    from fewpath.config.file import Config


def locate(config: Path | None, state_dir: Path | None) -> tuple[StateDirectory, Config | None]:
    config = _named_file(config, state_dir)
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
    directory, http = find(config, state_dir)
    endpoint = directory.endpoint()
    if endpoint is None and http is not None and http.port and directory.serves_unannounced():
        endpoint = http.url()
    if endpoint is None:
        if http is None and state_dir is None:
            raise NotListeningError("no demo is running; name a daemon with --config, --state-dir or --url")
        raise NotListeningError(f"no daemon is serving the state directory {directory.path}")
    if http is not None and http.token is not None:
        token = token or os.environ.get("FEWPATH_TOKEN") or http.token.reveal()
    elif directory.token_file.exists():
        token = token or directory.token().reveal()
    else:
        token = token or os.environ.get("FEWPATH_TOKEN", "")
    return RemoteOperations(endpoint, token, trust=http.tls.certificate if http and http.tls else None)


def find(config: Path | None, state_dir: Path | None) -> tuple[StateDirectory, HttpSettings | None]:
    """As `locate`, but whatever has been done to the file since the daemon read it."""
    file = _named_file(config, state_dir)
    if file is None:
        return locate(None, state_dir)[0], None
    from fewpath.config.whereabouts import salvage

    mistake, guessed = None, False
    try:
        directory, loaded = locate(file, None)
        http = loaded.http if loaded else None
    except InputError as error:
        mistake, found = error, salvage(file)
        directory, http, guessed = StateDirectory(found.state_dir), found.http, not found.named
    if own := next((one for one in chain([directory], directories_in_use()) if _runs(one, file)), None):
        return own, http
    if mistake and not (directory.endpoint() or directory.serves_unannounced()):
        raise mistake
    # The default directory may be that of another daemon, whose file lies beside this one.
    if mistake and guessed and (directory.config_file() or not file.exists()):
        raise mistake
    return directory, http


def _runs(directory: StateDirectory, file: Path) -> bool:
    with suppress(InputError):
        return (running := directory.config_file()) is not None and running.resolve() == file.resolve()
    return False


def _named_file(config: Path | None, state_dir: Path | None) -> Path | None:
    if config is None and state_dir is None and os.environ.get("FEWPATH_CONFIG"):
        return Path(os.environ["FEWPATH_CONFIG"])
    return config


def current_user() -> str:
    try:
        return os.environ.get("SUDO_USER") or getpass.getuser()
    except (KeyError, OSError):
        return f"uid {os.getuid()}"
