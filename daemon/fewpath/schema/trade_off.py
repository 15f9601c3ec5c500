"""The document behind `fewpath plan --trade-off --json`."""

from __future__ import annotations

from fewpath.schema.report import EstimateFit, Figures, Part
from fewpath_planner.settings import FailureSet, RoutingModel


class BudgetRow(Part):
    """The plan that this `max_lsps` gives."""

    max_lsps: int
    lsps: int
    """How many LSPs, or policies, it uses."""
    working: float
    worst: float
    lower_bound: float
    """No plan of that size has a lower worst utilization."""
    over_target_count: int | None = None
    knee: bool = False


class TradeOffReport(Part):
    model: RoutingModel
    failures: FailureSet
    target: float | None = None
    igp: Figures
    lower_bound: float
    """No plan of any size has a lower worst utilization."""
    rows: tuple[BudgetRow, ...]
    knee: int | None = None
    """The `max_lsps` of the row at which more begin to buy much less."""
    complete: bool
    """Whether a larger budget than the last would buy nothing more, within the tolerance."""
    time_limit_reached: bool = False
    estimate: EstimateFit | None = None
