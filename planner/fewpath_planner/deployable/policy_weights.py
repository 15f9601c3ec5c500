"""Local search on the weights of policies that change anyway, where another weight costs nothing."""

from __future__ import annotations

from itertools import permutations

import numpy as np

from fewpath_planner.deadline import Deadline
from fewpath_planner.deployable.ledger import Ledger
from fewpath_planner.deployable.weights import runnable
from fewpath_planner.lp.splits import Split, Steering, integer_weights, split_changes, with_share
from fewpath_planner.routing.evaluate import SAME

# Each pass over the weights mends what the one before made possible; few plans need a third.
WEIGHT_PASSES = 4
# The simplest weights that are tried for a policy.
ROUNDINGS_TRIED = 12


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


def simplify_weights(ledger: Ledger, anchor: Steering, deadline: Deadline) -> None:
    """Prefer 1:3 to 15:46 where the plan is no worse: people read it, and routers have few buckets."""
    for pair in _changed(ledger, anchor):
        if len(split := ledger.split(pair)) > 1 and not deadline.passed():
            limit = np.maximum(
                ledger.worst, ledger.goal.ceiling if ledger.goal.per_link else ledger.worst.max()
            )
            for option in sorted(runnable(ledger.problem, pair, split), key=_weight_sum)[:ROUNDINGS_TRIED]:
                if option == split or (ledger.trial(pair, option) <= limit * (1 + SAME / 10)).all():
                    ledger.apply(pair, option)
                    break


def _weight_sum(split: Split) -> int:
    return sum(integer_weights(split))
