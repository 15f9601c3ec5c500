"""From a goal to a deployable plan that meets it with few changes, within the operator's caps."""

from __future__ import annotations

from dataclasses import dataclass, replace

from fewpath_planner.deadline import Deadline
from fewpath_planner.deployable.dive import dive
from fewpath_planner.deployable.ledger import Ledger
from fewpath_planner.deployable.policies import few_policies
from fewpath_planner.deployable.policy_weights import ease_policies
from fewpath_planner.deployable.polish import prune, repair, round_weights, shorten
from fewpath_planner.lp.goal import Goal
from fewpath_planner.lp.master import Master
from fewpath_planner.lp.splits import LSPS, Steering, Tally

# Halvings in the search for the lowest level that a cap allows: to 1/64 of the possible gain.
CAP_STEPS = 6
# A worst link this far, relatively, above its goal is worth a second search. Rounding weights costs less.
PEAK_MISS = 0.02


@dataclass(frozen=True)
class Caps:
    """The most LSPs to have, and the most changes to make to the anchor, which is what is deployed."""

    anchor: Steering
    lsps: int | None = None
    changes: int | None = None
    tally: Tally = LSPS

    def allow(self, steering: Steering) -> bool:
        return (self.lsps is None or self.tally.count(steering) <= self.lsps) and (
            self.changes is None or self.tally.changes(self.anchor, steering) <= self.changes
        )


def fit(master: Master, goal: Goal, caps: Caps, deadline: Deadline) -> Ledger:
    """Meet the goal if the caps allow it. If not, search for the lowest level that they do allow."""
    problem, anchor = master.problem, caps.anchor
    caps = replace(caps, tally=problem.routes.tally)
    capped = caps.lsps is not None or caps.changes is not None
    ledger = _meet(master, goal, caps, deadline.part(0.5) if capped else deadline)
    if caps.allow(ledger.steering):
        return ledger
    found = [Ledger(problem, goal, anchor)]
    low, high = float(goal.ceiling.min()), float(found[0].worst.max())
    for _ in range(CAP_STEPS):
        if deadline.passed():
            break
        level = (low + high) / 2
        steering = _meet(master, goal.raised_to(level), caps, deadline.part(0.5)).steering
        if caps.allow(steering):
            found[1:], high = [Ledger(problem, goal, steering)], level
        else:
            low = level
    for ledger in reversed(found):
        repair(ledger, deadline, caps.allow)
    ledger = min(found, key=Ledger.overflow)
    _tidy(ledger, caps, deadline)
    return ledger


def _meet(master: Master, goal: Goal, caps: Caps, deadline: Deadline) -> Ledger:
    ledger = _meet_from(master, goal, caps.anchor, deadline)
    if caps.anchor and caps.lsps is not None and caps.tally.count(ledger.steering) > caps.lsps:
        # Keeping deployed LSPs saves changes, but they may fill the cap.
        return _meet_from(master, goal, {}, deadline)
    return ledger


def _meet_from(master: Master, goal: Goal, anchor: Steering, deadline: Deadline) -> Ledger:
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
        other = Ledger(problem, goal, _meet_from(master, goal.peak_only(), anchor, deadline).steering)
        repair(other, deadline)
        if ledger.gains_from(other.worst):
            ledger = other
    _tidy(ledger, Caps(anchor), deadline)
    return ledger


def _tidy(ledger: Ledger, caps: Caps, deadline: Deadline) -> None:
    prune(ledger, caps.anchor, caps.allow)
    shorten(ledger, caps.anchor, deadline)
    prune(ledger, caps.anchor, caps.allow)
    if ledger.problem.routes.tally.by_pair:
        ease_policies(ledger, caps.anchor, deadline)
        prune(ledger, caps.anchor, caps.allow, whole_pairs=True)
