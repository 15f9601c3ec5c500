"""Whether one plan is enough better than another to be worth a change on the routers."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from fewpath_planner.deployable.ledger import Ledger
from fewpath_planner.lp.goal import NOISE
from fewpath_planner.routing.graph import Floats


@dataclass(frozen=True)
class Levels:
    """Each link's worst utilization, and the highest utilization in the working state."""

    worst: Floats
    working: float

    @staticmethod
    def of(ledger: Ledger) -> Levels:
        return Levels(ledger.true_worst(), float(ledger.working().max()))


def overloads(before: Levels, after: Levels) -> bool:
    """Whether a change would drop traffic now, which no gain under a possible failure makes up for."""
    return after.working > max(1, before.working) * (1 + NOISE)


def is_worth(before: Levels, after: Levels, target: float | None, min_gain: float) -> bool:
    """Whether `min_gain` comes off the worst, off an overloaded working state, or off links over a target.

    A fall below the target is no gain, so a link must be `min_gain` above it to cause a change.
    """
    if overloads(before, after):
        return False
    min_gain = max(min_gain, 10 * NOISE)
    old, new = np.maximum(before.worst, target or 0), np.maximum(after.worst, target or 0)
    if new.max() <= old.max() * (1 - min_gain):
        return bool(old.max() > 0)
    if new.max() > old.max() * (1 + 10 * NOISE):
        return False
    if before.working > 1 and after.working <= before.working * (1 - min_gain):
        return True
    if target is None:
        return False
    hot = np.maximum(old, new) * (1 - min_gain) >= target
    relief, excess = (old - new)[hot].sum(), (old - target)[hot].sum()
    return bool(relief >= min_gain * max(target, excess))
