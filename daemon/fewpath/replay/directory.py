"""Which files of a directory are the history, and in which order."""

from __future__ import annotations

import re
from fnmatch import fnmatchcase
from pathlib import Path

from fewpath_adapters.errors import InputError

_TOPOLOGY = "topology.yaml"
_SNAPSHOT_MATRIX = "traffic.yaml"


def matrix_files(directory: Path, pattern: str, topology: Path) -> list[Path]:
    """By name, with numbers compared as numbers. A folder that `snapshot` wrote stands for its matrix.

    Hidden files and the topology are left out.
    """
    try:
        files = [
            path / _SNAPSHOT_MATRIX if path.is_dir() else path
            for path in sorted(directory.iterdir(), key=_natural_order)
            if fnmatchcase(path.name, pattern)
            and not path.name.startswith(".")
            and (not path.is_dir() or (path / _SNAPSHOT_MATRIX).is_file())
            and path.resolve() != topology.resolve()
            and path.name not in (_TOPOLOGY, "lsps.json")
        ]
    except OSError as error:
        raise InputError(f"cannot list the directory: {error.strerror}", file=directory) from None
    return files


def topology_in(directory: Path) -> Path:
    """That of the daemon's archive, or of the last of several snapshots."""
    if not directory.is_dir():
        raise InputError(
            "give a directory of matrices after it, or the daemon's archive alone", file=directory
        )
    snapshots = sorted(directory.glob(f"*/{_TOPOLOGY}"), key=lambda path: _natural_order(path.parent))
    for path in (directory / _TOPOLOGY, *reversed(snapshots)):
        if path.is_file():
            return path
    raise InputError(f"it holds no {_TOPOLOGY}; give the topology file before it", file=directory)


def _natural_order(path: Path) -> tuple[list[int | str], str]:
    parts = re.split(r"([0-9]+)", path.name)
    return [int(part) if index % 2 else part for index, part in enumerate(parts)], path.name
