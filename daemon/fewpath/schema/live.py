"""What a cycle hands to the solver, and keeps for what-if questions and snapshots."""

from __future__ import annotations

from dataclasses import dataclass

from fewpath_planner.model import Lsp, Matrix, Network
from fewpath_planner.settings import PlanSettings


@dataclass(frozen=True)
class Live:
    """The network as a cycle found it."""

    network: Network
    matrix: Matrix
    deployed: tuple[Lsp, ...]
    settings: PlanSettings
