"""One cycle's decision: from what is deployed, change as little as a gain worth having needs.

Repairs come first and are never held back. Then, outside the hold-down and within the cap on changes,
comes a better plan if it gains enough, and last the withdrawal of LSPs that are no longer needed.

LSPs of another model than the one asked for are replaced all at once, whatever that gains and however many
changes it takes. That is no repair, so it waits for the hold-down.
"""

from __future__ import annotations

from collections.abc import Collection, Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import chain
from typing import Literal

import numpy as np

from fewpath_planner.changes.deployed import Deployed, sort_deployed
from fewpath_planner.changes.gain import Levels, is_worth, overloads
from fewpath_planner.changes.withdraw import shed, withdraw
from fewpath_planner.deadline import Deadline
from fewpath_planner.deployable.caps import Caps
from fewpath_planner.deployable.fit import fit
from fewpath_planner.deployable.ledger import Ledger
from fewpath_planner.lp.bottlenecks import Bottleneck, explain
from fewpath_planner.lp.budget import Budget
from fewpath_planner.lp.goal import NOISE, Goal, find_goal
from fewpath_planner.lp.master import Master
from fewpath_planner.lp.problem import Problem, routes_for
from fewpath_planner.lp.splits import Steering
from fewpath_planner.model import Lsp, Matrix, ModelError, Network, Pair, among, count_lsps, peak
from fewpath_planner.optimize import GOAL_TIME_PART, evaluator_for, missed_target
from fewpath_planner.routing.checks import Unmet, check_stability, unknown_names
from fewpath_planner.routing.evaluate import Evaluation, Evaluator
from fewpath_planner.routing.reservations import closed_for_the_sum, overbooked, without
from fewpath_planner.settings import DEFAULT_SETTINGS, DEFAULT_STABILITY, PlanSettings, Stability, counted_as

Reason = Literal["gain", "repair", "withdraw", "optimal", "small_gain", "hold_down", "change_cap", "model"]

# Where one cycle's changes gain too little, each further look takes this many times as many.
LOOK_AHEAD = 4


@dataclass(frozen=True)
class Decision:
    lsps: tuple[Lsp, ...]
    """All LSPs to have, those of frozen head-ends included."""
    changed: bool
    reason: Reason
    why: str
    lower_bound: float
    """No plan within `max_lsps`, and within `max_changes` of what is deployed, has a lower worst."""
    matrix: dict[Pair, float]
    """The peak that was planned for. The bound and the three evaluations are for it."""
    igp: Evaluation
    deployed: Evaluation
    plan: Evaluation
    unmet: tuple[Unmet, ...] = ()
    bottlenecks: tuple[Bottleneck, ...] = ()
    timed_out: bool = False


def peak_matrix(recent: Sequence[Matrix], window: int) -> dict[Pair, float]:
    """The highest rate of each demand's steerable and unsteerable parts in the last `window` matrices."""
    return peak(list(recent)[-window:])


def decide(
    network: Network,
    recent: Sequence[Matrix],
    deployed: Iterable[Lsp],
    settings: PlanSettings = DEFAULT_SETTINGS,
    stability: Stability = DEFAULT_STABILITY,
    *,
    seconds_since_change: float | None = None,
    frozen_heads: Collection[str] = (),
    evaluator: Evaluator | None = None,
) -> Decision:
    """`recent` holds the latest matrices, oldest first. Demands of routers that are gone are left out."""
    deadline = Deadline(settings.time_limit_s)
    check_stability(stability)
    if not recent:
        raise ModelError("there is no traffic matrix to plan for")
    evaluator = evaluator_for(network, settings, evaluator)
    known = network.router
    matrix = among(network, peak_matrix(recent, stability.peak_window))
    demands = evaluator.graph.demands(matrix)
    before = tuple(deployed)
    igp = evaluator.evaluate_demands(demands)
    now = evaluator.evaluate_demands(demands, before) if before else igp
    held = seconds_since_change is not None and seconds_since_change < stability.hold_down_s
    state = sort_deployed(evaluator, before, frozen_heads, keep_other_model=held)
    problem = Problem(evaluator, demands, state.frozen)
    problem.steerable &= np.tile([name not in frozen_heads for name in known], len(known)).astype(bool)
    kept = [lsp for lsp in state.frozen if lsp.head not in frozen_heads]
    problem.steerable[[evaluator.graph.pair_number(lsp.pair) for lsp in kept]] = False

    steering: Steering = {}
    reason: Reason = "repair" if state.faults else "optimal"
    proof, uncapped_bound = None, 0.0
    if network.links:
        master = Master(problem, _budget(problem, state, stability))
        deployed_worst = np.inf if state.faults or state.outgoing else now.worst
        steering, reason = _choose(master, state, stability, held, deadline, deployed_worst)
        proof, uncapped_bound = master.capped_proof, master.proof.bound
    if reason != "repair" and _of_other_model(kept, settings):
        reason = "hold_down"

    lsps = state.lsps(problem, steering)
    if over := overbooked(network, before, lsps):
        retry = without(over, settings, deadline)
        again = decide(
            network,
            recent,
            before,
            retry,
            stability,
            seconds_since_change=seconds_since_change,
            frozen_heads=frozen_heads,
        )
        return replace(again, unmet=(closed_for_the_sum(network, over), *again.unmet))
    changed = reason in ("gain", "repair", "withdraw", "model")
    plan = evaluator.evaluate_demands(demands, lsps) if changed else now
    if reason == "model" and now.working <= 1 < plan.working * (1 - NOISE):
        # No wish for another model is worth dropping traffic that fits now. Repairs still go ahead.
        waiting = replace(stability, hold_down_s=1)
        stay = decide(
            network,
            recent,
            before,
            settings,
            waiting,
            seconds_since_change=0,
            frozen_heads=frozen_heads,
            evaluator=evaluator,
        )
        refusal = (
            f"changing to the {settings.model} model would take working utilization to {plan.working:.1%}"
        )
        why = stay.why if stay.changed else f"No change: {refusal}."
        return replace(stay, why=why, unmet=(Unmet("model", refusal), *stay.unmet))
    bound = min(proof.bound, plan.worst) if proof else 0.0
    return Decision(
        lsps=lsps,
        changed=changed,
        reason=reason,
        why=_why(reason, state, now, plan, bound, settings, stability),
        lower_bound=bound,
        matrix=matrix,
        igp=igp,
        deployed=now,
        plan=plan,
        unmet=(
            *_unmet(evaluator, state),
            *missed_target(settings, plan, uncapped_bound, count_lsps(lsps), bound),
        ),
        bottlenecks=explain(Problem(evaluator, demands) if frozen_heads or kept else problem, plan, proof),
        timed_out=deadline.hit,
    )


def _of_other_model(lsps: Iterable[Lsp], settings: PlanSettings) -> list[Lsp]:
    return [lsp for lsp in lsps if bool(lsp.segments) != settings.lists]


def _budget(problem: Problem, state: Deployed, stability: Stability) -> Budget:
    """Repairs count as no changes. Shedding LSPs and changing the model may touch any pair."""
    most = problem.settings.constraints.max_lsps
    room = None if most is None else max(most - count_lsps(state.frozen), 0)
    too_many = room is not None and problem.routes.tally.count(state.steering) > room
    if stability.max_changes is None or too_many or state.outgoing:
        return Budget(room)
    sound = {pair: split for pair, split in state.steering.items() if pair not in state.broken}
    return Budget(room, stability.max_changes, sound, state.broken)


def _goal(
    master: Master,
    stability: Stability,
    deadline: Deadline,
    deployed_worst: float = np.inf,
    budget: Budget | None = None,
) -> Goal:
    """An overloaded working state is brought far enough below capacity for that to count as a gain."""
    return find_goal(
        master,
        deadline.part(GOAL_TIME_PART),
        working_limit=1 - stability.min_gain,
        deployed_worst=deployed_worst,
        budget=budget,
    )


def _goals(master: Master, stability: Stability, deadline: Deadline, deployed_worst: float) -> Iterator[Goal]:
    """The goal of one cycle, then those of ever more cycles, until more changes would gain nothing."""
    budget = master.budget
    while True:
        yield (goal := _goal(master, stability, deadline, deployed_worst, budget))
        if not goal.short_of_changes or deadline.passed():
            return
        budget = replace(budget, changes=LOOK_AHEAD * (budget.changes or 1))
        master.release()
        master.set_costs(np.zeros(len(master.splits)))


def _choose(
    master: Master,
    state: Deployed,
    stability: Stability,
    held: bool,
    deadline: Deadline,
    deployed_worst: float,
) -> tuple[Steering, Reason]:
    problem, room = master.problem, master.budget.lsps
    tally = problem.routes.tally
    goal = next(goals := _goals(master, stability, deadline, deployed_worst))
    ledger = Ledger(problem, goal, state.steering)
    repaired = bool(state.faults) or (room is not None and tally.count(state.steering) > room)
    if room is not None:
        shed(ledger, room, deadline.part(0.5))
    if state.outgoing:
        return fit(master, goal, Caps(dict(ledger.steering), room), deadline).steering, "model"
    if state.broken:
        ledger = Ledger(problem, goal, _repair(ledger, state, room, stability, deadline.part(0.5)))
    caps = Caps(dict(ledger.steering), room, stability.max_changes, tally)

    ledger, reason = _gain(master, ledger, chain([goal], goals), caps, stability.min_gain, held, deadline)
    # A change that is made anyway also takes the LSPs that a little noise would take next time.
    if not held and (repaired or reason == "gain" or withdraw(ledger, stability.min_gain, caps)):
        withdraw(ledger, stability.min_gain / 2, caps)
        reason = "gain" if reason == "gain" else "withdraw"
    return ledger.steering, "repair" if repaired else reason


def _repair(
    ledger: Ledger, state: Deployed, room: int | None, stability: Stability, deadline: Deadline
) -> Steering:
    """Plan the pairs that lost an LSP anew, around all the others."""
    whole = ledger.problem
    others = {pair: split for pair, split in ledger.steering.items() if pair not in state.broken}
    left = {pair: split for pair, split in ledger.steering.items() if pair in state.broken}
    problem = Problem(whole.evaluator, whole.demands, (*state.frozen, *whole.lsps(others)))
    problem.steerable &= np.isin(np.arange(len(problem.steerable)), list(state.broken))
    caps = Caps(left, None if room is None else room - whole.routes.tally.count(others))
    master = Master(problem, Budget(caps.lsps))
    return {**others, **fit(master, _goal(master, stability, deadline), caps, deadline).steering}


def _gain(
    master: Master,
    now: Ledger,
    goals: Iterable[Goal],
    caps: Caps,
    min_gain: float,
    held: bool,
    deadline: Deadline,
) -> tuple[Ledger, Reason]:
    """Under a cap on changes, take a step toward a plan that is worth having, however small the step.

    The nearest such plan is proof enough, so the search looks no further than that.
    """
    target, levels = master.problem.settings.target, Levels.of(now)
    reason: Reason = "small_gain"
    for goal in goals:
        working_floor = float(goal.floor.max()) - goal.headroom if goal.headroom else levels.working
        best_case = Levels(np.minimum(levels.worst, goal.floor), min(levels.working, working_floor))
        if is_worth(levels, best_case, target, min_gain):
            if held:
                return now, "hold_down"
            part = deadline if caps.changes is None else deadline.part(0.5)
            better = fit(master, goal, Caps(caps.anchor, caps.lsps), part)
            if is_worth(levels, Levels.of(better), target, min_gain):
                return (better, "gain") if caps.allow(better.steering) else _step(master, now, caps, deadline)
        elif not goal.short_of_changes and Ledger(now.problem, goal, now.steering).overflow() == 0:
            reason = "optimal"
    return now, reason


def _step(master: Master, now: Ledger, caps: Caps, deadline: Deadline) -> tuple[Ledger, Reason]:
    better = fit(master, now.goal, caps, deadline)
    if not caps.tally.changes(now.steering, better.steering) or overloads(Levels.of(now), Levels.of(better)):
        return now, "change_cap"
    return better, "gain"


def _unmet(evaluator: Evaluator, state: Deployed) -> list[Unmet]:
    network, constraints = evaluator.network, evaluator.settings.constraints
    found = list(unknown_names(network, constraints))
    routes = {
        kind: routes_for(evaluator, lists=kind) for kind in {bool(lsp.segments) for lsp in state.frozen}
    }
    for lsp in state.frozen:
        if lsp.is_intact(network) and (unmet := routes[bool(lsp.segments)].violation(lsp)):
            found.append(Unmet(unmet.constraint, f"{unmet.detail}, and its head-end cannot be changed now"))
    if constraints.max_lsps is not None and (count := count_lsps(state.frozen)) > constraints.max_lsps:
        _, several = counted_as(evaluator.settings.model)
        found.append(Unmet("max_lsps", f"head-ends that cannot be changed now hold {count} {several}"))
    if heads := sorted({lsp.head for lsp in _of_other_model(state.frozen, evaluator.settings)}):
        found.append(Unmet("model", f"for now, the other model stays deployed on {', '.join(heads)}"))
    return found


def _why(
    reason: Reason,
    state: Deployed,
    now: Evaluation,
    plan: Evaluation,
    bound: float,
    settings: PlanSettings,
    stability: Stability,
) -> str:
    target, (_, several) = settings.target, counted_as(settings.model)
    effect = f"worst utilization goes from {now.worst:.1%} to {plan.worst:.1%}"
    if f"{now.worst:.1%}" == f"{plan.worst:.1%}":
        effect = f"worst utilization stays at {plan.worst:.1%}"
    if now.working > 1:
        effect += f", and working utilization goes from {now.working:.1%} to {plan.working:.1%}"
    settled = f"within the tolerance of the lowest possible, {bound:.1%}"
    # With router failures the planner's optimum is not the bound, so it is only the best that was found.
    proven = settings.failures != "all"
    if not proven and now.worst > bound * (1 + settings.tolerance + 10 * NOISE):
        settled = f"within the tolerance of the lowest found, and no routing is below {bound:.1%}"
    if target is not None and now.links_over(target):
        excess = f"{now.excess(target):.1%} to {plan.excess(target):.1%}"
        effect += f", and the summed excess over the target goes from {excess}"
        settled = f"and no routing {'' if proven else 'found '}comes closer to the target of {target:.1%}"
    elif target is not None:
        settled = f"which meets the target of {target:.1%}"
    fault = state.faults[0] if state.faults else f"there are more {several} than max_lsps allows"
    if len(state.faults) > 1:
        fault += f" (and {len(state.faults) - 1} more)"
    still = f"No change: worst utilization is {now.worst:.1%}"
    return {
        "gain": f"With the change, {effect}.",
        "repair": f"A repair is needed because {fault}; {effect}.",
        "model": f"The model changes to {settings.model}, which replaces all that is deployed; {effect}.",
        "withdraw": f"Some {several} are no longer needed; {effect}.",
        "optimal": f"{still}, {settled}.",
        "small_gain": f"{still}, and no plan found gains the {stability.min_gain:.1%} that is worth one.",
        "hold_down": f"{still}, and the hold-down after the last change has not ended.",
        "change_cap": f"{still}, and no step within max_changes ({stability.max_changes}) lowers it.",
    }[reason]
