"""Plan LSPs for one matrix, from none."""

from __future__ import annotations

from dataclasses import dataclass, replace

from fewpath_planner.deadline import Deadline
from fewpath_planner.deployable.caps import Caps
from fewpath_planner.deployable.fit import fit
from fewpath_planner.lp.bottlenecks import Bottleneck, explain
from fewpath_planner.lp.budget import Budget
from fewpath_planner.lp.goal import find_goal
from fewpath_planner.lp.master import Master, Proof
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
    """No routing in this model, within the constraints and so within `max_lsps`, has a lower worst."""
    timed_out: bool = False
    unmet: tuple[Unmet, ...] = ()
    bottlenecks: tuple[Bottleneck, ...] = ()
    uncapped_bound: float = 0.0
    """The same for any number of LSPs. Under a tight cap it is a by-product, and can be far too low."""
    capped: bool = False
    """Whether more LSPs than `max_lsps` would give a better plan."""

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
    problem = Problem(evaluator, demands)
    found = search(problem, settings.constraints.max_lsps, deadline)
    lsps = found.lsps
    if over := overbooked(network, (), lsps):
        again = optimize(network, matrix, without(over, settings, deadline))
        return replace(again, unmet=(closed_for_the_sum(network, over), *again.unmet))
    plan = evaluator.evaluate_demands(demands, lsps) if lsps else igp
    bound = min(found.proof.bound, plan.worst)
    return Plan(
        lsps=lsps,
        igp=igp,
        plan=plan,
        lower_bound=bound,
        timed_out=deadline.hit,
        unmet=(
            *unknown_names(network, settings.constraints),
            *missed_target(settings, plan, found.uncapped_bound, count_lsps(lsps), bound),
        ),
        bottlenecks=explain(problem, plan, found.proof),
        uncapped_bound=min(found.uncapped_bound, bound),
        capped=found.capped,
    )


@dataclass(frozen=True)
class Found:
    lsps: tuple[Lsp, ...]
    proof: Proof
    uncapped_bound: float
    capped: bool
    pivots: int


def search(problem: Problem, most: int | None, deadline: Deadline) -> Found:
    """The LSPs of a plan with at most this many. One problem serves any number of searches."""
    master = Master(problem, Budget(lsps=most))
    goal = find_goal(master, deadline.part(GOAL_TIME_PART))
    proof = master.capped_proof
    if master.met_budget and not goal.short and not goal.per_link and not deadline.passed():
        # A cap that leaves room for the whole plan should give the very plan that no cap gives.
        again = Master(problem)
        same = find_goal(again, limit := deadline.part(GOAL_TIME_PART))
        master, goal = (master, goal) if limit.hit else (again, same)
    ledger = fit(master, goal, Caps({}, most), deadline)
    proof = max(master.capped_proof, proof, key=lambda each: each.bound)
    full = most is not None and problem.routes.tally.count(ledger.steering) >= most
    capped = goal.short or (most is not None and ledger.overflow() > 0 and (full or master.met_budget))
    return Found(problem.lsps(ledger.steering), proof, master.proof.bound, capped, master.pivots)


def evaluator_for(network: Network, settings: PlanSettings, given: Evaluator | None) -> Evaluator:
    if given is None:
        return Evaluator(network, settings)
    if (given.network, given.settings) != (network, settings):
        raise ValueError("the evaluator was built for another network or other settings")
    return given


def missed_target(
    settings: PlanSettings, plan: Evaluation, bound: float, lsps: int, capped_bound: float = 0.0
) -> tuple[Unmet, ...]:
    """`bound` holds for any number of LSPs, and `capped_bound` within `max_lsps`."""
    target, cap = settings.target, settings.constraints.max_lsps
    if target is None or not (over := plan.links_over(target)):
        return ()
    detail = f"{len(over)} {'link stays' if len(over) == 1 else 'links stay'} above {target:.1%}"
    if bound > target:
        detail += f"; no routing within the constraints has a worst utilization below {bound:.1%}"
    elif cap is not None:
        detail += f" with {lsps} {counted_as(settings.model)[1]}, where max_lsps is {cap}"
        if capped_bound > target:
            detail += f"; no plan within the caps has a worst utilization below {capped_bound:.1%}"
    return (Unmet("target", detail),)
