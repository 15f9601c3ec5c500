"""What each of several budgets buys, and what a part of a large plan would still do."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np

from fewpath_planner.changes.deployed import sort_deployed
from fewpath_planner.deadline import Deadline
from fewpath_planner.deployable.ledger import Ledger
from fewpath_planner.lp.goal import LEVEL_COST, Goal
from fewpath_planner.lp.master import ZERO, Master, Range
from fewpath_planner.lp.problem import Problem
from fewpath_planner.model import Lsp, Matrix, Network, count_lsps
from fewpath_planner.optimize import Plan, evaluator_for, optimize, search
from fewpath_planner.routing.evaluate import SAME, Evaluation, Evaluator
from fewpath_planner.routing.limits import MANY_LSPS
from fewpath_planner.routing.reservations import overbooked
from fewpath_planner.settings import DEFAULT_SETTINGS, PlanSettings

BUDGETS = (1, 2, 3, 5, 10, 20, 30, 50, 100, 200, 500, 1000, 2000, 5000)
# Unless `max_lsps` asks for more, the table ends at a budget that took this many simplex pivots. The next
# would take minutes. The bound for any number of LSPs gets as many.
MOST_PIVOTS = 25_000
# The parts of a large plan's gain that are worth naming a smaller plan for.
KEPT_GAINS = (0.9, 0.5)


@dataclass(frozen=True)
class Point:
    """The plan that `optimize` gives with this `max_lsps`."""

    max_lsps: int
    lsps: tuple[Lsp, ...]
    plan: Evaluation
    lower_bound: float
    """No plan of that size has a lower worst utilization."""


@dataclass(frozen=True)
class TradeOff:
    igp: Evaluation
    points: tuple[Point, ...]
    """By budget. One that buys nothing over a smaller one is left out."""
    lower_bound: float
    """No plan of any size has a lower worst utilization."""
    knee: Point | None
    """Where more LSPs begin to buy much less. None if none buys anything."""
    complete: bool
    """Whether a larger budget than the last would give the same plan."""
    timed_out: bool = False


@dataclass(frozen=True)
class SmallerPlan:
    """This many of a plan's LSPs keep every link at the level, or no higher than the whole plan does."""

    count: int
    level: float


def trade_off(
    network: Network,
    matrix: Matrix,
    settings: PlanSettings = DEFAULT_SETTINGS,
    *,
    evaluator: Evaluator | None = None,
    on_budget: Callable[[int], None] = lambda most: None,
) -> TradeOff:
    """`max_lsps` is the largest budget. The time limit is for all, and one that it cuts is dropped."""
    deadline, largest = Deadline(settings.time_limit_s), settings.constraints.max_lsps
    evaluator = evaluator_for(network, settings, evaluator)
    demands = evaluator.graph.demands(matrix)
    igp = evaluator.evaluate_demands(demands)
    if not igp.worst:
        return TradeOff(igp, (), 0.0, None, complete=True)
    problem = Problem(evaluator, demands)
    points: list[Point] = []
    bound, complete = 0.0, False
    for most in _budgets(largest):
        on_budget(most)
        found = search(problem, most, deadline)
        lsps, bound = found.lsps, max(bound, found.uncapped_bound)
        if overbooked(network, (), lsps):
            capped = replace(settings.constraints, max_lsps=most)
            left_s = None if settings.time_limit_s is None else max(deadline.left_s(), 0.001)
            again = optimize(network, matrix, replace(settings, constraints=capped, time_limit_s=left_s))
            lsps, deadline.hit = again.lsps, deadline.hit or again.timed_out
        if deadline.hit:
            break
        plan, complete = evaluator.evaluate_demands(demands, lsps), not found.capped
        if _is_better(plan, points[-1].plan if points else igp, settings.target):
            points.append(Point(most, lsps, plan, min(found.proof.bound, plan.worst)))
        if complete or (largest is None and found.pivots > MOST_PIVOTS):
            break
    if not complete or settings.target is not None:
        bound = max(bound, _any_size_bound(problem, deadline))
    bound = min(bound, igp.worst, *(point.plan.worst for point in points))
    points = [replace(point, lower_bound=max(point.lower_bound, bound)) for point in points]
    return TradeOff(igp, tuple(points), bound, _knee(igp, points, settings.target), complete, deadline.hit)


def _budgets(largest: int | None) -> Sequence[int]:
    return BUDGETS if largest is None else [*(most for most in BUDGETS if most < largest), largest]


def _is_better(plan: Evaluation, other: Evaluation, target: float | None) -> bool:
    if target is None or not math.isclose(plan.worst, other.worst, rel_tol=1e-4):
        return plan.worst < other.worst * (1 - SAME)
    return plan.excess(target) < other.excess(target) * (1 - SAME)


def _any_size_bound(problem: Problem, deadline: Deadline) -> float:
    master = Master(problem)
    master.set_levels(Range(0, np.inf, LEVEL_COST), ZERO)
    master.solve(lambda: master.pivots > MOST_PIVOTS or deadline.passed())
    return master.proof.bound


def _knee(igp: Evaluation, points: Sequence[Point], target: float | None) -> Point | None:
    """The point furthest below the straight line from the IGP to the last one, or else the last.

    Where the worst link cannot be helped, the height is the summed excess over the target.
    """
    if not points:
        return None
    stuck = target is not None and math.isclose(points[-1].plan.worst, igp.worst, rel_tol=1e-3)
    top, *heights = (
        plan.excess(target or 0) if stuck else plan.worst for plan in (igp, *(point.plan for point in points))
    )
    counts = np.array([count_lsps(point.lsps) for point in points])
    below = top - np.array(heights) - (top - heights[-1]) * counts / counts[-1]
    return points[int(below.argmax())] if below.max() > SAME else points[-1]


def smaller_plans(evaluator: Evaluator, matrix: Matrix, plan: Plan) -> tuple[SmallerPlan, ...]:
    """For a plan of many LSPs: how many of them keep most of its gain, or keep links within their capacity.

    This only drops LSPs, in one pass for each level. A plan made for that level or budget mostly does better.
    """
    count = count_lsps(plan.lsps)
    if count < MANY_LSPS or plan.timed_out:
        return ()
    problem = Problem(evaluator, evaluator.graph.demands(matrix))
    each = np.ones(problem.graph.link_count)
    steering = sort_deployed(evaluator, plan.lsps, ()).steering
    ledger = Ledger(problem, Goal(each, each, each, per_link=False), steering)
    whole, found = ledger.worst.copy(), []
    for level in _levels(plan, evaluator.settings.target):
        limit = np.maximum(whole, level) * (1 + SAME)
        for pair in sorted(ledger.steering, key=lambda pair: (problem.demands_bps[pair], pair)):
            if (ledger.trial(pair, ()) <= limit).all():
                ledger.apply(pair, ())
        if 0 < (left := problem.routes.tally.count(ledger.steering)) < count:
            found.append(SmallerPlan(count := left, level))
    return tuple(found)


def _levels(plan: Plan, target: float | None) -> Iterator[float]:
    """Whole percents, rising."""
    low, high = min(plan.plan.worst, target or np.inf), plan.igp.worst
    levels = {math.ceil(100 * (high - kept * (high - low))) / 100 for kept in KEPT_GAINS}
    return (level for level in sorted({*levels, 1.0}) if low < level < high)
