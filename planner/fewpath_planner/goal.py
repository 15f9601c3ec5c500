"""How low each link can go, and so how low a plan must bring it."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from fewpath_planner.deadline import Deadline
from fewpath_planner.graph import Floats
from fewpath_planner.master import Master, Range

# The LP aims this part of the tolerance below the ceiling, which leaves room to round the weights.
ROUNDING_PART = 0.1
# For the same reason it aims this far, relatively, below a target.
TARGET_MARGIN = 0.002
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

    def raised_to(self, level: float) -> Goal:
        margin = float((1 - self.aim / self.ceiling).min())
        return replace(
            self, ceiling=np.maximum(self.ceiling, level), aim=np.maximum(self.aim, level * (1 - margin))
        )


def find_goal(master: Master, deadline: Deadline) -> Goal:
    """Minimize the worst utilization. If that misses a target, hold it and minimize the summed excess:

    minimize sum(s)   subject to   target <= s[link] <= the optimum, within the tolerance
    """
    settings, links = master.problem.settings, master.problem.graph.link_count
    rsvp, each = settings.model == "rsvp", np.ones(links)
    master.set_levels(Range(0, np.inf, LEVEL_COST), Range(0, 0, 0))
    master.solve((deadline if settings.target is None else deadline.part(0.5)).passed)
    optimum = min(float(master.table().max()), master.scale)
    ceiling = min(optimum * (1 + settings.tolerance), master.scale)
    aim = ceiling - rsvp * ROUNDING_PART * (ceiling - optimum)
    ceiling *= 1 + NOISE
    if settings.target is None:
        return Goal(ceiling * each, aim * each, optimum * each, per_link=False)
    target = settings.target
    below = target * (1 - (TARGET_MARGIN if rsvp else NOISE))
    if optimum <= target:
        return Goal(target * each, max(optimum, below) * each, optimum * each, per_link=True)
    master.set_levels(Range(0, np.inf, LEVEL_COST * links), Range(below, aim, LEVEL_COST / 10))
    master.solve(deadline.passed)
    level = np.clip(master.table().max(axis=0), below, aim)
    slack = settings.tolerance * np.maximum(level - target, 0)
    return Goal(
        np.where(level <= target, target, np.minimum(level * (1 + NOISE) + slack, ceiling)),
        np.minimum(level + slack * (1 - rsvp * ROUNDING_PART), aim),
        level,
        per_link=True,
    )
