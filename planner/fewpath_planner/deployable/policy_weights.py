"""Local search on the weights of policies that change anyway, where another weight costs nothing."""

from __future__ import annotations

import math
from collections.abc import Iterable, Iterator
from itertools import permutations, product

import numpy as np

from fewpath_planner.deadline import Deadline
from fewpath_planner.deployable.ledger import Ledger
from fewpath_planner.deployable.weights import runnable
from fewpath_planner.lp.splits import Split, Steering, integer_weights, split_changes, with_share
from fewpath_planner.routing.evaluate import SAME
from fewpath_planner.routing.graph import Floats

# Each pass over the weights mends what the one before made possible; few plans need a third.
WEIGHT_PASSES = 4
# The simplest weights that are tried for a policy.
ROUNDINGS_TRIED = 12
# Only the largest demands can buy a link much room.
PAIRS_EASED = 30
# A link's heat is its part of the worst utilization to this power: 1 at the worst, and a sixth at 80% of it.
HEAT_POWER = 8
COOL = 0.8
# In heat, what one more list costs, and each doubling of the weights' sum. People read them, and routers
# have few buckets.
LIST_COST = 0.1
WEIGHT_COST = 0.02
# And what it costs to double the length of a whole demand's route, so that little room buys no long detour.
STRETCH_COST = 0.25


def _changed(ledger: Ledger, anchor: Steering) -> list[int]:
    """The pairs whose weights cost no further change, largest demand first."""
    pairs = (pair for pair, split in ledger.steering.items() if split_changes(anchor.get(pair, ()), split))
    return sorted(pairs, key=lambda pair: (-ledger.problem.demands_bps[pair], pair))


def adjust_weights(ledger: Ledger, anchor: Steering, deadline: Deadline) -> None:
    """Make up for rounding by moving a little from one list to another, which takes no further policy."""
    problem = ledger.problem
    step = 1 / problem.settings.max_weight_sum
    for _ in range(WEIGHT_PASSES):
        before = ledger.overflow()
        for pair in _changed(ledger, anchor):
            if ledger.overflow() == 0 or deadline.passed():
                return
            split = ledger.split(pair)
            options = (
                runnable(problem, pair, with_share(with_share(split, source, -part), target, part))[0]
                for (source, share), (target, _) in permutations(split, 2)
                for part in (min(step, share), min(step / 4, share))
            )
            for option in dict.fromkeys(options):
                if ledger.gains_from(ledger.trial(pair, option)):
                    ledger.apply(pair, option)
        if ledger.overflow() >= before:
            return


def ease_policies(ledger: Ledger, anchor: Steering, deadline: Deadline) -> None:
    """Spend the freedom that is left on cooler links and on simpler weights.

    The LP steers as little as it can, which leaves every link that it relieves at the very worst
    utilization, where the least drift of traffic would ask for the next change.
    """
    for pair in _changed(ledger, anchor)[:PAIRS_EASED]:
        for _ in range(WEIGHT_PASSES):
            if deadline.passed() or not _take_best(ledger, pair, _shifts(ledger, pair)):
                break
    for pair in _changed(ledger, anchor):
        if len(split := ledger.split(pair)) > 1 and not deadline.passed():
            simplest = sorted(runnable(ledger.problem, pair, split), key=_weight_sum)
            _take_best(ledger, pair, simplest[:ROUNDINGS_TRIED])


def _shifts(ledger: Ledger, pair: int) -> Iterator[Split]:
    """A part of one list's share on another list, on the IGP, or on the route that has most room."""
    split, routes = ledger.split(pair), ledger.problem.routes
    cool = np.full(len(ledger.worst), COOL * ledger.worst.max())
    for source, share in split:
        others = with_share(split, source, -share)
        targets = {routes.igp_route(pair), ledger.best_path(pair, others, share, cool), *dict(others)}
        for target, part in product(sorted(targets - {source}), (1, 1 / 2, 1 / 4)):
            moved = with_share(with_share(split, source, -share * part), target, share * part)
            if len(moved) <= routes.most(pair):
                yield runnable(ledger.problem, pair, moved)[0]


def _take_best(ledger: Ledger, pair: int, options: Iterable[Split]) -> bool:
    """Apply the coolest and simplest option that leaves the plan no worse, if it beats the present split."""
    peak, now = float(ledger.worst.max()), ledger.split(pair)
    limit = np.maximum(ledger.worst, ledger.goal.ceiling if ledger.goal.per_link else peak) * (1 + SAME / 10)
    routes, working_limit = ledger.problem.routes, max(float(ledger.working().max()), 1.0)

    def cost(split: Split) -> float:
        before, after = (_heat(rows / peak) for rows in ledger.rows_trial(pair, split))
        stretch = sum(
            share * math.log2(routes.length(path) / routes.length((pair,))) for path, share in split
        )
        return (
            after
            - before
            + STRETCH_COST * stretch
            + LIST_COST * len(split)
            + WEIGHT_COST * math.log2(_weight_sum(split))
        )

    best, least = now, cost(now) - SAME
    for option in filter(None, dict.fromkeys(options)):
        worst = ledger.trial(pair, option)
        fits = (worst <= limit).all() and ledger.working_trial(pair, option).max() <= working_limit
        if fits and (found := cost(option)) < least:
            best, least = option, found
    if best != now:
        ledger.apply(pair, best)
    return best != now


def _heat(rows: Floats) -> float:
    """Of each link's working state, and what each failure adds: any may be the worst once traffic drifts."""
    heat = rows**HEAT_POWER
    return float(heat[:, 0].sum() + np.maximum(heat - heat[:, :1], 0).sum())


def _weight_sum(split: Split) -> int:
    return sum(integer_weights(split))
