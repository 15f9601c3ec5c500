"""How low each link can go, and so how low a plan must bring it."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from fewpath_planner.deadline import Deadline
from fewpath_planner.lp.master import ZERO, Master, Range
from fewpath_planner.routing.graph import Floats

# The LP aims this part of the tolerance below the ceiling, which leaves room to round the weights.
ROUNDING_PART = 0.1
# For the same reason it aims this far, relatively, below a target.
TARGET_MARGIN = 0.002
# Where a target is out of reach, an LSP must take this part of the tolerance off the summed excess.
LEAST_RELIEF_PART = 0.1
# A ceiling at the very optimum would be missed by the solver's rounding error.
NOISE = 1e-7
# At a cost of 1, what a small demand can gain would be below the solver's tolerance.
LEVEL_COST = 1000.0


@dataclass(frozen=True)
class Goal:
    """For each link, the worst utilization that a plan may have, and the one that the LP aims for."""

    ceiling: Floats
    aim: Floats
    floor: Floats
    """What the LP reached, with any number of LSPs and any shares."""
    per_link: bool
    """Whether each link's excess counts, as with a target, or only the highest."""
    headroom: float = 0.0
    """How far the working state must stay below the ceiling."""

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
    master: Master, deadline: Deadline, *, working_limit: float = np.inf, deployed_worst: float = np.inf
) -> Goal:
    """Minimize the worst utilization. If that misses a target, hold it and minimize the summed excess:

    minimize sum(s)   subject to   target <= s[link] <= the optimum, within the tolerance

    Without a target, the working state is also brought to `working_limit`, as far as the optimum allows.
    """
    settings, links = master.problem.settings, master.problem.graph.link_count
    rounded, each = master.problem.routes.weighted, np.ones(links)
    master.set_levels(Range(0, np.inf, LEVEL_COST), ZERO)
    master.solve((deadline if settings.target is None else deadline.part(0.5)).passed)
    optimum = min(float(master.table().max()), master.scale)
    ceiling = min(optimum * (1 + settings.tolerance), master.scale, max(optimum, deployed_worst))
    aim = ceiling - rounded * ROUNDING_PART * (ceiling - optimum)
    ceiling *= 1 + NOISE
    if settings.target is None:
        headroom = _find_headroom(master, aim, working_limit, deadline) if aim > working_limit else 0.0
        return Goal(ceiling * each, aim * each, optimum * each, per_link=False, headroom=headroom)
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
    return Goal(
        np.where(level <= target, target, np.minimum(level * (1 + NOISE) + slack, ceiling)),
        np.minimum(level + slack * (1 - rounded * ROUNDING_PART), aim),
        level,
        per_link=True,
    )


def _find_headroom(master: Master, aim: float, working_limit: float, deadline: Deadline) -> float:
    """maximize h   subject to   every cell <= aim,   working state <= aim - h,   aim - h >= the limit"""
    tolerance = master.problem.settings.tolerance
    most = aim - (working_limit - TARGET_MARGIN) / (1 + tolerance)
    master.set_levels(Range(0, np.inf, 1000 * LEVEL_COST), Range(aim, aim, 0), Range(0, most, -LEVEL_COST))
    master.solve(deadline.passed)
    return max(aim - (aim - master.headroom) * (1 + tolerance) - TARGET_MARGIN, 0.0)
