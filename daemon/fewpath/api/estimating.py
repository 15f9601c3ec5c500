"""From link loads, in a file or in memory, to an estimated matrix."""

from __future__ import annotations

import os
from collections.abc import Iterable
from pathlib import Path

from fewpath.api.messages import Warn
from fewpath_adapters.errors import InputError
from fewpath_adapters.files import ReadOptions
from fewpath_adapters.files.draft import Draft
from fewpath_adapters.files.link_loads import load_link_loads, read_link_loads
from fewpath_adapters.files.text import TextFile
from fewpath_planner.estimation.estimate import estimate_matrix
from fewpath_planner.model import Lsp, Matrix, ModelError, Network


def estimated(
    source: object, topology: Network, lsps: Iterable[Lsp], options: ReadOptions, warn: Warn
) -> Matrix:
    if isinstance(source, str | os.PathLike):
        name, loaded = os.fspath(source), load_link_loads(Path(source), topology, options)
        loads, warnings = loaded.loads, list(loaded.warnings)
    else:
        name = "link_loads"
        draft = Draft(TextFile(name, ""), options, "Python", "matrix")
        loads, warnings = read_link_loads(draft, source, topology), draft.warnings
    for warning in warnings:
        warn(warning)
    try:
        return estimate_matrix(topology, loads, lsps)
    except ModelError as error:
        raise InputError(str(error), file=name) from None
