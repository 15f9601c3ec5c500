"""How low each link can go, and so how low a plan must bring it."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from fewpath_planner.deadline import Deadline
from fewpath_planner.lp.budget import NO_BUDGET, Budget
from fewpath_planner.lp.master import DETOUR_COST, LEAST_PROFIT, ZERO, Master, Range
from fewpath_planner.lp.proving import tighten_bound
from fewpath_planner.lp.sketch import Sketch
from fewpath_planner.routing.graph import Floats

# The LP aims this part of the tolerance below the ceiling, which leaves room to round the weights.
ROUNDING_PART = 0.1
# After a sketch, that room also serves to round the last pairs, where they are all or nothing.
SKETCH_ROUNDING_PART = 0.2
# Under a budget, that room takes no more than this part of what the budget can gain.
GAIN_PART = 0.005
# For the same reason it aims this far, relatively, below a target.
TARGET_MARGIN = 0.002
# Where a target is out of reach, an LSP must take this part of the tolerance off the summed excess.
LEAST_RELIEF_PART = 0.1
# A ceiling at the very optimum would be missed by the solver's rounding error.
NOISE = 1e-7
# At a cost of 1, what a small demand can gain would be below the solver's tolerance.
LEVEL_COST = 1000.0
# An optimum that takes more pivots than this is sketched, if the tolerance is well above a sketch's error.
DENSE_PIVOTS = 3000
LEAST_SKETCH_TOLERANCE = 0.005
# In LSPs, what a whole base worst above a sketch's aim costs.
SKETCHED_LEVEL_COST = 3e6


@dataclass(frozen=True)
class Goal:
    """For each link, the worst utilization that a plan may have, and the one that the LP aims for."""

    ceiling: Floats
    aim: Floats
    floor: Floats
    """What the LP reached, with any shares, and as many LSPs as its budget allows."""
    per_link: bool
    """Whether each link's excess counts, as with a target, or only the highest."""
    headroom: float = 0.0
    """How far the working state must stay below the ceiling."""
    short_of_lsps: bool = False
    """Whether more LSPs than the budget has would give a better goal."""
    short_of_changes: bool = False

    @property
    def short(self) -> bool:
        return self.short_of_lsps or self.short_of_changes

    @property
    def headroom_aim(self) -> float:
        return self.headroom + TARGET_MARGIN if self.headroom else 0.0

    def peak_only(self) -> Goal:
        each = np.ones(len(self.ceiling))
        return replace(self, ceiling=self.ceiling.max() * each, aim=self.aim.max() * each, per_link=False)

    def raised_to(self, level: float) -> Goal:
        margin = float((1 - self.aim / self.ceiling).min())
        return replace(
            self, ceiling=np.maximum(self.ceiling, level), aim=np.maximum(self.aim, level * (1 - margin))
        )


def find_goal(
    master: Master,
    deadline: Deadline,
    *,
    working_limit: float = np.inf,
    deployed_worst: float = np.inf,
    budget: Budget | None = None,
) -> Goal:
    """Minimize the worst utilization. If that misses a target, hold it and minimize the summed excess:

    minimize sum(s)   subject to   target <= s[link] <= the optimum, within the tolerance

    Without a target, the working state is also brought to `working_limit`, as far as the optimum allows.
    All of it stays within the budget, which is the master's own unless another is given.
    """
    settings, links = master.problem.settings, master.problem.graph.link_count
    rounded, each = master.problem.routes.weighted, np.ones(links)
    budget = budget or master.budget
    master.hold_to(budget)
    if settings.target is None:
        optimum = _sketched(master, deadline) or _lowest(master, 0, deadline)
    else:
        optimum = _lowest(master, 0, deadline.part(0.5))
    if master.problem.routers_fail and budget == master.budget:
        tighten_bound(master, LEVEL_COST, deadline)
    pinched = _pinched(master) if optimum > (settings.target or 0) else (False, False)
    if any(pinched):
        # The tolerance is for saving LSPs that gain little. Where more would gain much, use all there are.
        clearly_lower = optimum / (1 + max(settings.tolerance, 10 * NOISE))
        master.hold_to(NO_BUDGET)
        lowest = _lowest(master, clearly_lower * (1 - 10 * NOISE), deadline)
        master.hold_to(budget)
        if lowest < clearly_lower:
            spare = min(ROUNDING_PART * settings.tolerance * optimum, GAIN_PART * (master.scale - optimum))
            ceiling = optimum * (1 + NOISE) + rounded * spare
            wanted = settings.target is None and optimum > working_limit
            headroom = _find_headroom(master, optimum, working_limit, deadline) if wanted else 0.0
            return Goal(ceiling * each, optimum * each, optimum * each, False, headroom, *pinched)
        optimum = min(optimum, lowest)
    ceiling = min(optimum * (1 + settings.tolerance), master.scale, max(optimum, deployed_worst))
    part = _sketch_rounding_part(master) if master.restarted else ROUNDING_PART
    aim = ceiling - rounded * part * (ceiling - optimum)
    ceiling *= 1 + NOISE
    if settings.target is None:
        goal = Goal(ceiling * each, aim * each, optimum * each, per_link=False)
        if aim <= working_limit:
            return goal
        return _marked(replace(goal, headroom=_find_headroom(master, aim, working_limit, deadline)), master)
    target = settings.target
    below = target * (1 - (TARGET_MARGIN if rounded else NOISE))
    if optimum <= target:
        return Goal(target * each, max(optimum, below) * each, optimum * each, per_link=True)
    master.set_levels(Range(0, np.inf, LEVEL_COST * links), Range(below, aim, LEVEL_COST / 10))
    least_relief = LEAST_RELIEF_PART * settings.tolerance * target / master.scale
    master.entry_cost[:] = least_relief * LEVEL_COST / 10
    master.set_costs(master.entry_cost[master.pairs])
    master.solve(deadline.passed)
    level = np.clip(master.table().max(axis=0), below, aim)
    slack = settings.tolerance * np.maximum(level - target, 0)
    goal = Goal(
        np.where(level <= target, target, np.minimum(level * (1 + NOISE) + slack, ceiling)),
        np.minimum(level + slack * (1 - rounded * ROUNDING_PART), aim),
        level,
        per_link=True,
    )
    return _marked(goal, master)


def _lowest(master: Master, enough: float, deadline: Deadline) -> float:
    """minimize u   subject to   every cell <= u,   u >= enough"""
    master.set_levels(Range(enough, np.inf, LEVEL_COST), ZERO)
    master.solve(deadline.passed)
    return _reached(master)


def _reached(master: Master) -> float:
    return min(float(master.table().max()), master.scale)


def _sketch_rounding_part(master: Master) -> float:
    return ROUNDING_PART if master.problem.routes.tally.by_pair else SKETCH_ROUNDING_PART


def _sketched(master: Master, deadline: Deadline) -> float | None:
    """If the LP turns out dense: a bound that stands in for its optimum, since the aim above it is met.

    Most of a dense LP's time would go to the last of an optimum that the tolerance then gives away.
    """
    problem, tolerance = master.problem, master.problem.settings.tolerance
    if problem.routers_fail or tolerance < LEAST_SKETCH_TOLERANCE:
        return None
    last_pivot = master.pivots + DENSE_PIVOTS
    stopped = False

    def dense() -> bool:
        nonlocal stopped
        stopped |= master.pivots > last_pivot and not master.met_budget and bool(master.x.any())
        return stopped or deadline.passed()

    master.set_levels(Range(0, np.inf, LEVEL_COST), ZERO)
    solved = master.solve(dense)
    if not stopped:
        return _reached(master)
    if not solved or master.met_budget or not (sketch := Sketch(master)).seek_bound(deadline):
        return None
    bound = master.proof.bound
    aim = bound * (1 + (1 - _sketch_rounding_part(master)) * tolerance)
    sketch.seek_few(aim, deadline)

    def met() -> bool:
        return master.u <= aim * (1 + NOISE)

    # With the costs that the search for few LSPs begins with, so that it can go on from this basis.
    master.entry_cost[:] = 1 + DETOUR_COST
    master.set_costs(master.route_costs())
    master.set_levels(Range(aim, np.inf, SKETCHED_LEVEL_COST), ZERO)
    # Each new row needs some of the sketch's idle columns.
    master.parks = False
    solved = master.solve(lambda: met() or deadline.passed())
    master.parks = True
    master.entry_cost[:] = 0
    master.set_costs(np.zeros(len(master.splits)))
    return bound if solved and met() and not master.met_budget else None


def _pinched(master: Master) -> tuple[bool, bool]:
    """Whether the cap on LSPs, and the one on changes, holds the last solution back."""
    lsps, changes = (master.budget_prices() > LEAST_PROFIT).tolist()
    return lsps, changes


def _marked(goal: Goal, master: Master) -> Goal:
    lsps, changes = _pinched(master)
    return replace(goal, short_of_lsps=lsps, short_of_changes=changes)


def _find_headroom(master: Master, aim: float, working_limit: float, deadline: Deadline) -> float:
    """maximize h   subject to   every cell <= aim,   working state <= aim - h,   aim - h >= the limit"""
    tolerance = master.problem.settings.tolerance
    most = aim - (working_limit - TARGET_MARGIN) / (1 + tolerance)
    master.set_levels(Range(0, np.inf, 1000 * LEVEL_COST), Range(aim, aim, 0), Range(0, most, -LEVEL_COST))
    master.solve(deadline.passed)
    return max(aim - (aim - master.headroom) * (1 + tolerance) - TARGET_MARGIN, 0.0)
