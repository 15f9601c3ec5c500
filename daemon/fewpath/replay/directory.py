"""Which files of a directory are the history, and in which order."""

from __future__ import annotations

import re
from fnmatch import fnmatchcase
from pathlib import Path

from fewpath_adapters.errors import InputError


def matrix_files(directory: Path, pattern: str, topology: Path) -> list[Path]:
    """By name, with numbers compared as numbers. Hidden files and the topology are left out."""
    try:
        files = [
            path
            for path in directory.iterdir()
            if fnmatchcase(path.name, pattern)
            and not path.name.startswith(".")
            and not path.is_dir()
            and path.resolve() != topology.resolve()
        ]
    except OSError as error:
        raise InputError(f"cannot list the directory: {error.strerror}", file=directory) from None
    return sorted(files, key=_natural_order)


def _natural_order(path: Path) -> tuple[list[int | str], str]:
    parts = re.split(r"([0-9]+)", path.name)
    return [int(part) if index % 2 else part for index, part in enumerate(parts)], path.name
