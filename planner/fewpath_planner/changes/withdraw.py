"""Taking out LSPs that are no longer needed, with enough hysteresis that they do not come back."""

from __future__ import annotations

import heapq
from collections.abc import Iterator

import numpy as np

from fewpath_planner.deadline import Deadline
from fewpath_planner.deployable.caps import Caps
from fewpath_planner.deployable.ledger import Ledger
from fewpath_planner.deployable.polish import smaller_splits
from fewpath_planner.lp.splits import Split, Steering
from fewpath_planner.routing.evaluate import SAME
from fewpath_planner.routing.graph import Floats

# In shedding LSPs, a ranking serves one removal for this many pairs, which keeps the work linear.
PAIRS_PER_REMOVAL = 20
# Routes that cost little to keep go only when this many margins are left.
WARY_MARGINS = 3


def withdraw(ledger: Ledger, margin: float, caps: Caps) -> bool:
    """Remove LSPs as long as every link that gains load stays this part below the worst, or the target.

    If the IGP alone is better, remove them all. Returns whether anything went.
    """
    count = ledger.problem.routes.tally.count
    before = count(ledger.steering)
    igp = Ledger(ledger.problem, ledger.goal, {})
    better = igp.true_worst().max() < ledger.true_worst().max() * (1 - SAME) and ledger.tolerates(igp.worst)
    harmless = (better or _is_calm(ledger, igp.worst, margin, dict.fromkeys(ledger.steering, ()))) and _fits(
        ledger, igp.working(), margin
    )
    if harmless and caps.allow({}):
        for pair in list(ledger.steering):
            ledger.apply(pair, ())
    removed = True
    while removed:
        removed = False
        for pair in sorted(ledger.steering, key=lambda pair: (ledger.problem.demands_bps[pair], pair)):
            for split in _fewer(ledger, pair):
                if (
                    _is_calm(ledger, ledger.trial(pair, split), margin, {pair: split})
                    and _fits(ledger, ledger.working_trial(pair, split), margin)
                    and caps.allow({**ledger.steering, pair: split})
                ):
                    ledger.apply(pair, split)
                    removed = True
                    break
    return count(ledger.steering) < before


def shed(ledger: Ledger, most: int, deadline: Deadline) -> None:
    """Remove the LSPs that are missed least, until there are no more than `most`.

    A removal changes what the others would cost, but trying them all again each time takes minutes for
    a thousand LSPs. So between two rankings only the pair at the top is tried again.
    """
    ranking: list[tuple[float, int, Split]] = []
    removals_left = 0
    while ledger.problem.routes.tally.count(ledger.steering) > most:
        if not ranking or (removals_left <= 0 and not deadline.passed()):
            ranking = sorted(_cheapest_removal(ledger, pair) for pair in ledger.steering)
            removals_left = len(ranking) // PAIRS_PER_REMOVAL
        _, pair, _ = heapq.heappop(ranking)
        removal = _cheapest_removal(ledger, pair)
        if not ranking or removal < ranking[0]:
            ledger.apply(pair, removal[2])
            removals_left -= 1
        if ledger.split(pair):
            heapq.heappush(ranking, removal)


def _fewer(ledger: Ledger, pair: int) -> Iterator[Split]:
    """The splits that count for less. A policy counts the same without one of its lists."""
    tally = ledger.problem.routes.tally
    now = tally.of(ledger.split(pair))
    return (split for split in smaller_splits(ledger, pair) if tally.of(split) < now)


def _cheapest_removal(ledger: Ledger, pair: int) -> tuple[float, int, Split]:
    """The least overflow that fewer LSPs for a pair add, the pair, and the split that it is left with."""
    now = ledger.overflow()
    options = [
        (ledger.overflow(ledger.trial(pair, split)) - now, pair, split) for split in _fewer(ledger, pair)
    ]
    return min(options, key=lambda option: option[0])


def _is_calm(ledger: Ledger, worst: Floats, margin: float, splits: Steering) -> bool:
    """`worst` is what these splits would give."""
    level = ledger.problem.settings.target or float(ledger.worst.max())
    if not (worst <= np.maximum(ledger.worst, level * (1 - margin)) + SAME * level).all():
        return False
    return not ledger.problem.routes.wary or ledger.highest_rise(splits) <= level * (
        (1 - margin) ** WARY_MARGINS + SAME
    )


def _fits(ledger: Ledger, working: Floats, margin: float) -> bool:
    """Whether no link that gains load in the working state comes near its capacity."""
    return bool((working <= np.maximum(ledger.working(), 1 - margin) + SAME).all())
