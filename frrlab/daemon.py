"""The unchanged daemon, in a process of its own, configured for the lab as an operator would."""

from __future__ import annotations

import subprocess
import sys
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import IO, Any

import yaml

from fewpath.commands.connection import connect
from fewpath.schema.operations import Operations
from fewpath.state.directory import StateDirectory
from frrlab.lab import FrrLab, wait_until
from frrlab.machine import PATIENCE_S, LabError

# Seconds where a backbone takes minutes. Each of the lab's prefixes has one exit, so no metric decides it.
_SETTINGS: Mapping[str, Any] = {
    "interval_s": 10,
    "http": {"listen": "127.0.0.1:0"},
    "planning": {"model": "sr"},
    "steering": {"waive": ["confirmed_commit", "bgp_metric"]},
    "traffic": {"flows": {"window_s": 10, "lateness_s": 5}},
    "trust": {"counter_sample_s": 8},
    # A guest with one processor answers all logins in turn.
    "access": {"connect_timeout_s": 120, "timeout_s": 120},
}


@dataclass(frozen=True)
class Daemon:
    process: subprocess.Popen[bytes]
    api: Operations
    state: StateDirectory


def write_configuration(lab: FrrLab, **settings: Any) -> Path:
    """The settings are sections of fewpath's file, and are merged over the lab's."""
    positions = {one.name: list(one.position) for one in lab.blueprint.network.routers if one.position}
    own = {"state_dir": "state", "topology": {"positions": positions}}
    file = lab.directory / "fewpath.yaml"
    file.write_text(yaml.safe_dump(_merged(own, lab.daemon_settings(), _SETTINGS, settings)))
    return file


@contextmanager
def started(configuration: Path, log: IO[str] | None = None) -> Iterator[Daemon]:
    state = StateDirectory(configuration.parent / "state")
    command = [sys.executable, "-m", "fewpath", "run", "--config", str(configuration)]
    with subprocess.Popen(command, stdin=subprocess.DEVNULL, stderr=log) as process:

        def not_listening() -> bool:
            if process.poll() is not None:
                raise LabError(f"the daemon ended with status {process.returncode}")
            return state.endpoint() is None

        try:
            wait_until(not_listening, "the daemon to listen")
            yield Daemon(process, connect(configuration, None, None), state)
        finally:
            process.terminate()
            try:
                process.wait(PATIENCE_S)
            finally:
                process.kill()


def _merged(*layers: Mapping[str, Any]) -> dict[str, Any]:
    result: dict[str, Any] = {}
    for layer in layers:
        for key, value in layer.items():
            result[key] = _merged(result.get(key, {}), value) if isinstance(value, Mapping) else value
    return result
