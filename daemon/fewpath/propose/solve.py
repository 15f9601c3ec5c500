"""The work that a cycle hands to the solver's process. All that goes in and out can be pickled."""

from __future__ import annotations

from dataclasses import dataclass, replace

from fewpath.report.build import build_report, build_view
from fewpath.report.what_if import run_what_if
from fewpath.schema.live import Live
from fewpath.schema.report import NetworkView, Report, WhatIfRequest, WhatIfResult
from fewpath_planner.changes.deployed import sort_deployed
from fewpath_planner.changes.diff import diff_lsps
from fewpath_planner.changes.ordering import RolloutOrder, order_rollout
from fewpath_planner.decide import Decision, decide
from fewpath_planner.model import Lsp, Matrix, among
from fewpath_planner.routing.evaluate import Evaluator
from fewpath_planner.routing.reservations import overbooked
from fewpath_planner.settings import Stability


@dataclass(frozen=True)
class Standing:
    """A plan that was proposed earlier, for the same topology and the same deployed LSPs."""

    lsps: tuple[Lsp, ...]
    order: tuple[str, ...]


@dataclass(frozen=True)
class Task:
    live: Live
    recent: tuple[Matrix, ...]
    stability: Stability
    seconds_since_change: float | None
    frozen_heads: frozenset[str]
    standing: Standing | None
    repairs_first: bool = False
    """Whether other changes would be held, so that any repair should be proposed without them."""


@dataclass(frozen=True)
class Solution:
    lsps: tuple[Lsp, ...]
    why: str
    report: Report
    """On the peak that was planned for."""
    view: NetworkView
    """On the latest matrix."""
    order: RolloutOrder | None
    """None for the ideal model, which cannot be rolled out."""
    repair: bool
    """Whether the change mends LSPs that are broken, or that break a constraint."""


def solve(task: Task) -> Solution:
    live = task.live
    evaluator = Evaluator(live.network, live.settings)
    decision, order = _ordered(task, evaluator)
    if order is not None and order.overloads:
        decision, order = _safe_part(task, order, evaluator) or (decision, order)
    return Solution(
        lsps=decision.lsps,
        why=decision.why,
        report=build_report(
            live.network, decision.matrix, live.deployed, live.settings, decision, evaluator=evaluator
        ),
        view=build_view(
            live.network, live.matrix, live.deployed, decision.lsps, live.settings, evaluator=evaluator
        ),
        order=order,
        repair=decision.reason == "repair",
    )


def view_only(live: Live) -> NetworkView:
    return build_view(live.network, live.matrix, live.deployed, live.deployed, live.settings)


def answer_what_if(question: tuple[Live, WhatIfRequest]) -> WhatIfResult:
    live, request = question
    return run_what_if(live.network, live.matrix, live.deployed, live.settings, request)


def _ordered(task: Task, evaluator: Evaluator) -> tuple[Decision, RolloutOrder | None]:
    live = task.live
    if task.repairs_first and sort_deployed(evaluator, live.deployed, task.frozen_heads).faults:
        held_down = replace(task.stability, hold_down_s=max(task.stability.hold_down_s, 1))
        task = replace(task, stability=held_down, seconds_since_change=0, standing=None)
    decision = _decide(task, live.deployed, task.seconds_since_change, evaluator)
    if decision.changed and task.standing and diff_lsps(decision.lsps, task.standing.lsps):
        decision = _prefer_standing(task, task.standing, decision, evaluator)
    if live.settings.model == "ideal":
        return decision, None
    prefer = task.standing.order if task.standing else ()
    matrix = among(live.network, task.recent[-1])
    single = live.settings.constraints.single_list_heads if live.settings.lists else ()
    return decision, order_rollout(
        live.network, matrix, live.deployed, decision.lsps, prefer=prefer, single_list_heads=single
    )


def _safe_part(
    task: Task, unsafe: RolloutOrder, evaluator: Evaluator
) -> tuple[Decision, RolloutOrder] | None:
    """Where head-ends must trade places, none can go first. With some left for later, the rest may."""
    half = (len(unsafe.heads) + 1) // 2
    for waiting in dict.fromkeys((unsafe.heads[half:], unsafe.heads[:half])):
        if waiting:
            decision, order = _ordered(
                replace(task, frozen_heads=task.frozen_heads.union(waiting)), evaluator
            )
            if decision.changed and order is not None and not order.overloads:
                return decision, order
    return None


def _decide(task: Task, deployed: tuple[Lsp, ...], age_s: float | None, evaluator: Evaluator) -> Decision:
    return decide(
        task.live.network,
        task.recent,
        deployed,
        task.live.settings,
        task.stability,
        seconds_since_change=age_s,
        frozen_heads=task.frozen_heads,
        evaluator=evaluator,
    )


def _prefer_standing(task: Task, standing: Standing, fresh: Decision, evaluator: Evaluator) -> Decision:
    """Keep the plan that the operator may be reading, if it would be left alone once it was deployed.

    Otherwise sampling noise would replace it, and its id, in every cycle.
    """
    if task.frozen_heads & set(diff_lsps(task.live.deployed, standing.lsps).heads):
        return fresh
    if overbooked(task.live.network, task.live.deployed, standing.lsps):
        return fresh
    again = _decide(task, standing.lsps, None, evaluator)
    no_better = fresh.reason == "gain" and again.plan.worst > fresh.deployed.worst
    if again.changed or no_better or again.plan.worst > fresh.plan.worst * (1 + task.stability.min_gain):
        return fresh
    why = "The plan proposed earlier is still as good as a new one."
    return replace(fresh, lsps=again.lsps, plan=again.plan, bottlenecks=again.bottlenecks, why=why)
