"""Plan LSPs for one matrix, from none."""

from __future__ import annotations

from dataclasses import dataclass, replace

from fewpath_planner.deadline import Deadline
from fewpath_planner.deployable.fit import Caps, fit
from fewpath_planner.lp.bottlenecks import Bottleneck, explain
from fewpath_planner.lp.goal import find_goal
from fewpath_planner.lp.master import Master
from fewpath_planner.lp.problem import Problem
from fewpath_planner.model import Lsp, Matrix, Network, count_lsps
from fewpath_planner.routing.checks import Unmet, unknown_names
from fewpath_planner.routing.evaluate import Evaluation, Evaluator
from fewpath_planner.routing.reservations import closed_for_the_sum, overbooked, without
from fewpath_planner.settings import DEFAULT_SETTINGS, PlanSettings, counted_as

# The part of a time limit that goes to finding how low the links can go; the rest goes to few LSPs.
GOAL_TIME_PART = 0.5


@dataclass(frozen=True)
class Plan:
    lsps: tuple[Lsp, ...]
    igp: Evaluation
    plan: Evaluation
    lower_bound: float
    """No routing in this model, within the constraints on paths, has a lower worst utilization."""
    timed_out: bool = False
    unmet: tuple[Unmet, ...] = ()
    bottlenecks: tuple[Bottleneck, ...] = ()

    @property
    def gap(self) -> float:
        """How far the plan's worst utilization is above the bound, relatively."""
        return self.plan.worst / self.lower_bound - 1 if self.lower_bound else 0.0


def optimize(
    network: Network,
    matrix: Matrix,
    settings: PlanSettings = DEFAULT_SETTINGS,
    *,
    evaluator: Evaluator | None = None,
) -> Plan:
    """Few LSPs that bring the worst utilization within the tolerance of its optimum, or to the target."""
    deadline = Deadline(settings.time_limit_s)
    evaluator = evaluator_for(network, settings, evaluator)
    demands = evaluator.graph.demands(matrix)
    igp = evaluator.evaluate_demands(demands)
    if not igp.worst:
        return Plan((), igp, igp, 0.0, unmet=unknown_names(network, settings.constraints))
    master = Master(Problem(evaluator, demands))
    goal = find_goal(master, deadline.part(GOAL_TIME_PART))
    lsps = master.problem.lsps(fit(master, goal, Caps({}, settings.constraints.max_lsps), deadline).steering)
    if over := overbooked(network, (), lsps):
        again = optimize(network, matrix, without(over, settings, deadline))
        return replace(again, unmet=(closed_for_the_sum(over), *again.unmet))
    plan = evaluator.evaluate_demands(demands, lsps) if lsps else igp
    bound = min(master.proof.bound, plan.worst)
    return Plan(
        lsps=lsps,
        igp=igp,
        plan=plan,
        lower_bound=bound,
        timed_out=deadline.hit,
        unmet=(
            *unknown_names(network, settings.constraints),
            *missed_target(settings, plan, bound, count_lsps(lsps)),
        ),
        bottlenecks=explain(master.problem, plan, master.proof),
    )


def evaluator_for(network: Network, settings: PlanSettings, given: Evaluator | None) -> Evaluator:
    if given is None:
        return Evaluator(network, settings)
    if (given.network, given.settings) != (network, settings):
        raise ValueError("the evaluator was built for another network or other settings")
    return given


def missed_target(settings: PlanSettings, plan: Evaluation, bound: float, lsps: int) -> tuple[Unmet, ...]:
    target, cap = settings.target, settings.constraints.max_lsps
    if target is None or not (over := plan.links_over(target)):
        return ()
    detail = f"{len(over)} {'link stays' if len(over) == 1 else 'links stay'} above {target:.1%}"
    if bound > target:
        detail += f"; no routing within the constraints has a worst utilization below {bound:.1%}"
    elif cap is not None:
        detail += f" with {lsps} {counted_as(settings.model)[1]}, where max_lsps is {cap}"
    return (Unmet("target", detail),)
