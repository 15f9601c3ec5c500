"""From a goal to a deployable plan that meets it with few changes, within the operator's caps."""

from __future__ import annotations

from dataclasses import replace

from fewpath_planner.deadline import Deadline
from fewpath_planner.deployable.caps import Caps, exchange, trim
from fewpath_planner.deployable.dive import dive
from fewpath_planner.deployable.ledger import Ledger
from fewpath_planner.deployable.policies import few_policies
from fewpath_planner.deployable.policy_weights import ease_policies
from fewpath_planner.deployable.polish import prune, repair, round_weights, shorten
from fewpath_planner.lp.goal import Goal
from fewpath_planner.lp.master import Master
from fewpath_planner.lp.splits import Steering

# Halvings in the search for the lowest level that a cap allows.
CAP_STEPS = 6
# Levels this close, relatively, are not worth telling apart.
LEVEL_RESOLUTION = 0.002
# It looks this many times as far up as its best plan: a higher level leaves room that may be better filled.
REACH = 1.5
# After this many simplex pivots, a few seconds' worth, that search takes the best that it has.
SEARCH_PIVOTS = 10_000
# Up to this many LSPs or changes, taking the best one after the other is a rival to the LP's plan.
GREEDY_ROOM = 20
# A worst link this far, relatively, above its goal is worth a second search. Rounding weights costs less.
PEAK_MISS = 0.02


def fit(master: Master, goal: Goal, caps: Caps, deadline: Deadline) -> Ledger:
    """Meet the goal if the caps allow it. If not, search for the lowest level that they do allow."""
    caps = replace(caps, tally=master.problem.routes.tally)
    capped = caps.lsps is not None or caps.changes is not None
    last_pivot = master.pivots + SEARCH_PIVOTS
    ledger = _meet(master, goal, caps, deadline.part(0.5) if capped else deadline, tidy=not goal.short)
    if caps.allow(ledger.steering) and not goal.short:
        return ledger
    ledger = _lowest_allowed(master, ledger, caps, last_pivot, deadline)
    exchange(ledger, caps, deadline)
    _tidy(ledger, caps, deadline)
    return ledger


def _lowest_allowed(master: Master, tried: Ledger, caps: Caps, last_pivot: int, deadline: Deadline) -> Ledger:
    """Seek the level at which the count crosses the cap, and trim or fill each plan on the way to the cap.

    The goal was found within the caps, so no plan on the way is much larger than they are.
    """
    problem, goal = master.problem, tried.goal
    best = Ledger(problem, goal, caps.anchor)
    low, high = float(goal.ceiling.min()), float(best.worst.max())
    steps = 0 if caps.allow(tried.steering) else CAP_STEPS
    if -caps.excess(caps.anchor) <= GREEDY_ROOM:
        repair(best, deadline, caps.allow)
    while True:
        if trim(tried, caps, deadline):
            repair(tried, deadline, caps.allow)
            best = min(best, tried, key=Ledger.overflow)
        if not goal.per_link:
            high = min(high, low + REACH * (float(best.worst.max()) - low))
        close = min(high, best.worst.max()) <= low * (1 + LEVEL_RESOLUTION)
        if close or not steps or master.pivots > last_pivot or deadline.passed():
            return best
        steps, level = steps - 1, (low + high) / 2
        steering = _meet(master, goal.raised_to(level), caps, deadline.part(0.5), tidy=False).steering
        low, high = (low, level) if caps.allow(steering) else (level, high)
        tried = Ledger(problem, goal, steering)


def _meet(master: Master, goal: Goal, caps: Caps, deadline: Deadline, *, tidy: bool) -> Ledger:
    ledger = _meet_from(master, goal, caps.anchor, deadline, tidy=tidy)
    if caps.anchor and caps.lsps is not None and caps.tally.count(ledger.steering) > caps.lsps:
        # Keeping deployed LSPs saves changes, but they may fill the cap.
        return _meet_from(master, goal, {}, deadline, tidy=tidy)
    return ledger


def _meet_from(master: Master, goal: Goal, anchor: Steering, deadline: Deadline, *, tidy: bool) -> Ledger:
    """Meet the goal or come close, and never be worse than the anchor."""
    problem = master.problem
    unchanged = Ledger(problem, goal, anchor)
    if unchanged.overflow() == 0:
        return unchanged
    if problem.routes.tally.by_pair:
        ledger = few_policies(master, goal, anchor, deadline)
    else:
        ledger = Ledger(problem, goal, dive(master, goal, anchor, deadline.part(0.7)))
        if problem.routes.weighted:
            round_weights(ledger)
            repair(ledger, deadline)
    if ledger.tolerates(unchanged.worst) or not unchanged.gains_from(ledger.worst):
        ledger = unchanged
        repair(ledger, deadline)
    if goal.per_link and ledger.worst.max() > goal.ceiling.max() * (1 + PEAK_MISS) and not deadline.passed():
        # Deciding pairs for the sake of all links can cost the worst one, which comes first.
        other = Ledger(
            problem, goal, _meet_from(master, goal.peak_only(), anchor, deadline, tidy=tidy).steering
        )
        repair(other, deadline)
        if ledger.gains_from(other.worst):
            ledger = other
    if tidy:
        _tidy(ledger, Caps(anchor), deadline)
    else:
        prune(ledger, anchor)
    return ledger


def _tidy(ledger: Ledger, caps: Caps, deadline: Deadline) -> None:
    prune(ledger, caps.anchor, caps.allow)
    shorten(ledger, caps.anchor, deadline)
    prune(ledger, caps.anchor, caps.allow)
    if ledger.problem.routes.tally.by_pair:
        ease_policies(ledger, caps.anchor, deadline)
        prune(ledger, caps.anchor, caps.allow, whole_pairs=True)
