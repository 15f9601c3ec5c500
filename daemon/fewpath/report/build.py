"""From a plan to the documents that describe it. Every figure comes from evaluating the final LSPs."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from typing import TYPE_CHECKING

import numpy as np

from fewpath.report.estimates import estimate_fit
from fewpath.report.findings.router_failure import worst_router_failure
from fewpath.report.lsps import lsp_changes, lsp_figures
from fewpath.report.routings import Lsps, Routings, in_order
from fewpath.report.view import network_view
from fewpath.schema.report import (
    Bottleneck,
    DemandRate,
    LinkFigures,
    NetworkView,
    Report,
    Stranded,
    UnmetConstraint,
)
from fewpath_planner.model import Lsp, Matrix, Network
from fewpath_planner.routing.evaluate import Evaluator
from fewpath_planner.settings import PlanSettings

if TYPE_CHECKING:
    from fewpath_planner.decide import Decision
    from fewpath_planner.lp import bottlenecks
    from fewpath_planner.optimize import Plan

# The daemon stores a report each cycle, so its lists of links are cut. The view has every link.
MAX_ROWS = 25
# Utilizations are shown to a tenth of a percent: a smaller move is neither a gain nor a loss.
NOTICEABLE = 0.001


def build_report(
    network: Network,
    matrix: Matrix,
    deployed: Iterable[Lsp],
    settings: PlanSettings,
    result: Plan | Decision,
    *,
    evaluator: Evaluator | None = None,
    max_rows: int | None = MAX_ROWS,
) -> Report:
    """`matrix` is the one that was planned for. The planner's `evaluator` has the routes already."""
    routings = Routings(evaluator or Evaluator(network, settings), matrix)
    return report_of(routings, in_order(deployed), result, max_rows)


def build_view(
    network: Network,
    matrix: Matrix,
    deployed: Iterable[Lsp],
    planned: Iterable[Lsp],
    settings: PlanSettings,
    *,
    evaluator: Evaluator | None = None,
) -> NetworkView:
    routings = Routings(evaluator or Evaluator(network, settings), matrix)
    return network_view(routings, in_order(deployed), in_order(planned))


def report_of(routings: Routings, deployed: Lsps, result: Plan | Decision, max_rows: int | None) -> Report:
    network, settings = routings.network, routings.evaluator.settings
    planned = in_order(result.lsps)
    igp, before, after = map(routings.evaluation, ((), deployed, planned))

    def rows(link_ids: Sequence[str]) -> tuple[LinkFigures, ...]:
        return tuple(
            LinkFigures(
                link=routings.link_name(link_id),
                capacity_bps=network.link[link_id].capacity_bps,
                igp=routings.link_load(igp, link_id),
                deployed=routings.link_load(before, link_id),
                planned=routings.link_load(after, link_id),
            )
            for link_id in link_ids[:max_rows]
        )

    hottest = sorted(network.link, key=lambda link_id: -after.links[link_id].worst)
    rise = {link_id: after.links[link_id].worst - before.links[link_id].worst for link_id in hottest}
    gains = [link_id for link_id in hottest if rise[link_id] <= -NOTICEABLE]
    gains.sort(key=lambda link_id: -before.links[link_id].worst)
    losses = [link_id for link_id in hottest if rise[link_id] >= NOTICEABLE]
    over_target = () if settings.target is None else after.links_over(settings.target)
    explained = [_bottleneck(routings, found) for found in result.bottlenecks]
    return Report(
        model=settings.model,
        failures=settings.failures,
        target=settings.target,
        router_count=sum(not router.pseudonode for router in network.routers),
        link_count=len(network.links),
        failure_count=len(routings.evaluator.failures),
        demand_count=int(np.count_nonzero(routings.demands_bps)) + len(routings.absent),
        total_bps=routings.total_bps,
        igp=routings.figures(()),
        deployed=routings.figures(deployed),
        planned=routings.figures(planned),
        lower_bound=result.lower_bound,
        gap=_gap(after.worst, result.lower_bound),
        time_limit_reached=result.timed_out,
        hottest=rows(hottest),
        gains=rows(gains),
        gain_count=len(gains),
        losses=rows(losses),
        loss_count=len(losses),
        over_target=rows(over_target),
        over_target_count=len(over_target),
        overloaded_count=len(after.links_over(1.0)),
        changes=lsp_changes(routings, deployed, planned),
        lsps=lsp_figures(routings, planned),
        bottleneck=explained[0] if explained else None,
        other_bottlenecks=tuple(explained[1:max_rows]),
        stranded=_stranded(routings, planned),
        unmet=tuple(UnmetConstraint(name=unmet.constraint, detail=unmet.detail) for unmet in result.unmet),
        unsteerable_bps=routings.unsteerable_bps,
        estimate=estimate_fit(routings.matrix),
        worst_router_failure=worst_router_failure(routings, planned),
    )


def _gap(worst: float, lower_bound: float) -> float | None:
    """None when the time limit came before any bound."""
    if lower_bound <= 0:
        return None if worst > 0 else 0.0
    return max(0.0, worst / lower_bound - 1)


def _bottleneck(routings: Routings, found: bottlenecks.Bottleneck) -> Bottleneck:
    slack = max(routings.evaluator.settings.tolerance, NOTICEABLE)
    return Bottleneck(
        link=routings.link_name(found.link),
        failure=routings.failure_name(found.failure),
        utilization=found.utilization,
        floor=found.floor,
        unavoidable=found.utilization <= found.floor * (1 + slack),
        explanation=found.explanation,
        demands=tuple(DemandRate(head=head, tail=tail, rate_bps=bps) for (head, tail), bps in found.demands),
    )


def _stranded(routings: Routings, planned: Lsps) -> tuple[Stranded, ...]:
    evaluation = routings.evaluation(planned)
    lost = [
        (None, evaluation.stranded_bps + routings.absent_bps),
        *((load.failure, load.stranded_bps) for load in evaluation.failures),
    ]
    return tuple(
        Stranded(failure=routings.failure_name(failure), rate_bps=bps)
        for failure, bps in sorted(lost, key=lambda entry: -entry[1])
        if bps > 0
    )
