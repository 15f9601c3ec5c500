"""Making up for what the LP cannot see when routers fail.

The LP lets a dead route's share fall to the IGP. For a pair with several routes, the others take it. Such
pairs are put in as they really behave, and the rest of the plan is solved again around them.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator

import numpy as np

from fewpath_planner.deadline import Deadline
from fewpath_planner.deployable.ledger import Ledger
from fewpath_planner.deployable.polish import round_weights
from fewpath_planner.lp.goal import LEVEL_COST, Goal
from fewpath_planner.lp.master import Master, Range
from fewpath_planner.lp.problem import Problem
from fewpath_planner.lp.splits import Split, Steering, steered_share, with_share
from fewpath_planner.routing.evaluate import SAME

# Each round takes as long as the first search and adds routes, and gains less than the one before.
ROUNDS = 2
# With more such pairs than this, a round takes minutes, and new shares alone have made up for most.
MOST_SHARED = 100
# A share moves by at most this part of the way, within which takeover is nearly linear.
STEP = 0.6
STEPS = 3
# What giving a pair other shares costs, where a whole worst utilization costs LEVEL_COST: it breaks ties.
SHIFT_COST = 0.01

Steer = Callable[[Master, Goal, Steering, Deadline], Steering]
"""A search for few changes to an anchor."""


def steer_exactly(steer: Steer, master: Master, goal: Goal, anchor: Steering, deadline: Deadline) -> Steering:
    """The search's plan, mended until it is as good as the LP took it to be, or gets no better."""
    problem = master.problem
    if not problem.routers_fail:
        return steer(master, goal, anchor, deadline)
    best = ledger = _rounded(problem, goal, steer(master, goal, anchor, deadline.part(0.7)))
    promised = np.maximum(master.table().max(axis=0), goal.ceiling)

    def done() -> bool:
        return bool((best.worst <= promised).all()) or deadline.passed()

    for number in range(ROUNDS + 1):
        if done() or not _shared(ledger):
            break
        ledger = _rebalanced(ledger)
        best = min(best, ledger, key=Ledger.overflow)
        shared = _shared(ledger)
        if done() or number == ROUNDS or len(shared) > MOST_SHARED:
            break
        rest = {pair: split for pair, split in ledger.steering.items() if pair not in shared}
        around = steer(Master(problem.around(shared)), goal, rest, deadline)
        ledger = _rounded(problem, goal, {**around, **shared})
        best = min(best, ledger, key=Ledger.overflow)
    return best.steering


def _rounded(problem: Problem, goal: Goal, steering: Steering) -> Ledger:
    """A route too small for a weight is no standby, so plans are judged with their weights."""
    ledger = Ledger(problem, goal, steering)
    if problem.routes.weighted:
        round_weights(ledger)
    return ledger


def _shared(ledger: Ledger) -> dict[int, Split]:
    """The splits in which a router's failure can move traffic to another route than the IGP's."""
    routes = ledger.problem.routes
    found = {}
    for pair, split in ledger.steering.items():
        steered = [path for path, _ in split if path != routes.igp_route(pair)]
        if len(steered) > 1 and any(map(routes.needs, steered)):
            found[pair] = split
    return found


def _rebalanced(ledger: Ledger) -> Ledger:
    """Better shares for the same routes. Each column is a whole split near today's, with its true effect."""
    problem, goal = ledger.problem, ledger.goal
    least = 1 / problem.settings.max_weight_sum if problem.routes.weighted else 0
    for _ in range(STEPS):
        splits = {pair: split for pair, split in ledger.steering.items() if len(split) > 1}
        rest = {pair: split for pair, split in ledger.steering.items() if len(split) == 1}
        master = Master(problem.around(rest))
        today = master.columns(list(splits.items()))
        master.columns([(pair, near) for pair, split in splits.items() for near in _nearby(split, least)])
        master.set_costs(np.where(np.isin(np.arange(len(master.splits)), today), 0, SHIFT_COST))
        for pair in splits:
            master.bound_pair(pair, 1, 1)
        headroom = Range(goal.headroom_aim, goal.headroom_aim, 0)
        master.set_levels(Range(0, np.inf, 10 * LEVEL_COST), Range(goal.aim, np.inf, LEVEL_COST), headroom)
        if not master.solve():
            break
        moved = _rounded(problem, goal, rest | master.steering())
        if moved.overflow() >= ledger.overflow():
            break
        ledger = moved
    return ledger


def _nearby(split: Split, least: float) -> Iterator[Split]:
    """For each route, the split with more on it, and with less. No share falls below the least."""
    total = steered_share(split)
    for path, share in split:
        smallest = min(part for other, part in split if other != path)
        more, less = (min(STEP, 1 - least / part) for part in (smallest, share))
        for step in (more, -less * share / (total - share)):
            if abs(step) > SAME:
                yield with_share(
                    tuple((other, part * (1 - step)) for other, part in split), path, step * total
                )
