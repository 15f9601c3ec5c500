"""A few LSPs for a loaded network."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass
from typing import TYPE_CHECKING

from fewpath.api import rows
from fewpath.api.keywords import check_known, plan_settings, takes_settings
from fewpath.api.messages import Warn, for_python
from fewpath.api.network import LoadedNetwork, inputs
from fewpath.api.rows import Row
from fewpath.api.showing import Mapped, page
from fewpath.report.blocks import Block
from fewpath.report.build import build_report, build_view
from fewpath.report.estimates import estimated_note
from fewpath.report.steered import count_text
from fewpath.report.text import percent
from fewpath.schema.report import NetworkView, Report, SmallerPlan
from fewpath_planner import optimize
from fewpath_planner.model import Lsp, Matrix
from fewpath_planner.routing.drains import drain_warnings
from fewpath_planner.routing.evaluate import Evaluator
from fewpath_planner.routing.labels import label_warnings
from fewpath_planner.routing.names import with_link_ids
from fewpath_planner.routing.reservations import reservation_warnings
from fewpath_planner.settings import PlanSettings, counted_as
from fewpath_planner.tuning.trade_off import smaller_plans

if TYPE_CHECKING:
    from fewpath_planner.routing.evaluate import Evaluation


@dataclass(frozen=True, repr=False, eq=False)
class Plan(Mapped):
    """LSPs, and the utilizations that they give beside the IGP's. Utilizations are ratios."""

    network: LoadedNetwork
    settings: PlanSettings
    report: Report
    """The document behind `fewpath plan --json`."""
    _found: optimize.Plan
    _view: NetworkView | None = None

    @property
    def lsps(self) -> tuple[Lsp, ...]:
        return self._found.lsps

    @property
    def working(self) -> float:
        """The highest utilization with no failure."""
        return self.report.planned.working

    @property
    def worst(self) -> float:
        """The highest utilization under any of the failures."""
        return self.report.planned.worst

    @property
    def lower_bound(self) -> float:
        """No LSPs within the constraints, `max_lsps` included, can bring `worst` below this."""
        return self._found.lower_bound

    def lsp_rows(self) -> list[Row]:
        return rows.lsp_rows(self.report.lsps)

    def link_rows(self) -> list[Row]:
        return rows.link_rows(self.network.topology, self._routings())

    def failure_rows(self) -> list[Row]:
        return rows.failure_rows(self._routings())

    def to_html(self) -> str:
        topology, matrix = inputs(self.network, self.settings)
        view = self._view or build_view(topology, matrix, self.network.lsps or (), self.lsps, self.settings)
        return page(view, self.report, self.network.name)

    def _routings(self) -> dict[str, Evaluation]:
        return {"igp_": self._found.igp, "": self._found.plan}

    def _gist(self) -> str:
        caveats = [", time limit reached"] * self.report.time_limit_reached
        caveats += [f", {name} not met" for name in dict.fromkeys(one.name for one in self.report.unmet)]
        caveats.append(estimated_note(self.report.estimate))
        figures = f"worst {percent(self.worst)} (IGP alone {percent(self.report.igp.worst)})"
        return f"{count_text(self.lsps, counted_as(self.settings.model)[0])}, {figures}{''.join(caveats)}"

    def _blocks(self) -> Iterable[Block]:
        from fewpath.report.outline import plan_blocks

        return plan_blocks(self.report)


@takes_settings
def plan(network: LoadedNetwork, **settings: object) -> Plan:
    """Plan a few LSPs that lower the worst link utilization over every single failure.

    The keywords are those of the configuration's `planning` section and of its `constraints`.
    """
    check_known(settings, plan)
    with for_python() as warn:
        return make_plan(network, plan_settings(settings, warn), warn)


def make_plan(
    network: LoadedNetwork,
    settings: PlanSettings,
    warn: Warn,
    *,
    max_rows: int | None = None,
    with_map: bool = False,
) -> Plan:
    """A plan keeps no routes, which can take hundreds of MB. `with_map` draws it while they are at hand."""
    evaluator, matrix = prepared(network, settings, warn)
    topology, settings, deployed = evaluator.network, evaluator.settings, network.lsps or ()
    found = optimize.optimize(topology, matrix, settings, evaluator=evaluator)
    report = build_report(topology, matrix, deployed, settings, found, evaluator=evaluator, max_rows=max_rows)
    smaller = smaller_plans(evaluator, matrix, found)
    report = report.model_copy(
        update={"smaller_plans": tuple(SmallerPlan(lsps=one.count, level=one.level) for one in smaller)}
    )
    view = None
    if with_map:
        view = build_view(topology, matrix, deployed, found.lsps, settings, evaluator=evaluator)
    return Plan(network, settings, report, found, view)


def prepared(network: LoadedNetwork, settings: PlanSettings, warn: Warn) -> tuple[Evaluator, Matrix]:
    """What a search needs, after a warning of everything that will keep LSPs away."""
    topology, matrix = inputs(network, settings)
    settings = with_link_ids(settings, topology)
    for warning in drain_warnings(topology, settings.constraints):
        warn(warning)
    for warning in reservation_warnings(topology) if settings.model == "rsvp" else ():
        warn(warning)
    for warning in label_warnings(topology, settings.constraints) if settings.lists else ():
        warn(warning)
    return Evaluator(topology, settings), matrix
