"""Taking out LSPs that are no longer needed, with enough hysteresis that they do not come back."""

from __future__ import annotations

import numpy as np

from fewpath_planner.evaluate import SAME
from fewpath_planner.fit import Caps
from fewpath_planner.graph import Floats
from fewpath_planner.ledger import Ledger
from fewpath_planner.polish import smaller_splits
from fewpath_planner.problem import lsp_count


def withdraw(ledger: Ledger, margin: float, caps: Caps) -> bool:
    """Remove LSPs as long as every link that gains load stays this part below the worst, or the target.

    If the IGP alone is better, remove them all. Returns whether anything went.
    """
    before = lsp_count(ledger.steering)
    igp = Ledger(ledger.problem, ledger.goal, {})
    better = igp.true_worst().max() < ledger.true_worst().max() * (1 - SAME) and ledger.tolerates(igp.worst)
    harmless = (better or _is_calm(ledger, igp.worst, margin)) and _fits(ledger, igp.working(), margin)
    if harmless and caps.allow({}):
        for pair in list(ledger.steering):
            ledger.apply(pair, ())
    removed = True
    while removed:
        removed = False
        for pair in sorted(ledger.steering, key=lambda pair: (ledger.problem.demands_bps[pair], pair)):
            for split in smaller_splits(ledger, pair):
                if (
                    _is_calm(ledger, ledger.trial(pair, split), margin)
                    and _fits(ledger, ledger.working_trial(pair, split), margin)
                    and caps.allow({**ledger.steering, pair: split})
                ):
                    ledger.apply(pair, split)
                    removed = True
                    break
    return lsp_count(ledger.steering) < before


def shed(ledger: Ledger, most: int) -> None:
    """Remove the LSPs that are missed least, until there are no more than `most`."""
    while lsp_count(ledger.steering) > most:
        options = [
            (pair, split) for pair in sorted(ledger.steering) for split in smaller_splits(ledger, pair)
        ]
        ledger.apply(*min(options, key=lambda option: ledger.overflow(ledger.trial(*option))))


def _is_calm(ledger: Ledger, worst: Floats, margin: float) -> bool:
    level = ledger.problem.settings.target or float(ledger.worst.max())
    return bool((worst <= np.maximum(ledger.worst, level * (1 - margin)) + SAME * level).all())


def _fits(ledger: Ledger, working: Floats, margin: float) -> bool:
    """Whether no link that gains load in the working state comes near its capacity."""
    return bool((working <= np.maximum(ledger.working(), 1 - margin) + SAME).all())
