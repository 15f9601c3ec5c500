"""Splits that a router can run: the whole demand, in the ratio of small integers."""

from __future__ import annotations

import numpy as np

from fewpath_planner.lp.problem import Problem
from fewpath_planner.lp.routes import settled
from fewpath_planner.lp.splits import Split
from fewpath_planner.routing.evaluate import SAME
from fewpath_planner.settings import PlanSettings

# Larger sums of weights approach the LP's shares no closer than the traffic is known.
LARGEST_SUM_TRIED = 1024


def most_lsps(settings: PlanSettings) -> int:
    return settings.most_per_pair


def runnable(problem: Problem, pair: int, split: Split) -> list[Split]:
    """The roundings that the pair's head-end can run."""
    found = roundings(split, problem.settings, problem.routes.most(pair))
    return [settled(problem.routes, pair, rounded) for rounded in found]


def roundings(split: Split, settings: PlanSettings, most: int | None = None) -> list[Split]:
    """The nearest split for each sum of weights, by largest remainder, with the closest first."""
    if len(split) == 1:
        return [((split[0][0], 1.0),)]
    kept = sorted(sorted(split, key=lambda lsp: -lsp[1])[: most or most_lsps(settings)])
    shares = np.array([share for _, share in kept])
    shares /= shares.sum()
    totals = np.arange(1, min(settings.max_weight_sum, LARGEST_SUM_TRIED) + 1)[:, None]
    weights = np.floor(shares * totals + SAME)
    rank = np.argsort(weights - shares * totals, axis=1, kind="stable").argsort(axis=1)
    weights += rank < totals - weights.sum(axis=1, keepdims=True)
    rounded = weights / totals
    closest = rounded[np.argsort(abs(rounded - shares).max(axis=1), kind="stable")].tolist()
    splits = (
        tuple((lsp[0], share) for lsp, share in zip(kept, row, strict=True) if share) for row in closest
    )
    return list(dict.fromkeys(splits))
