"""Caps on LSPs and on changes as rows of the LP, and the bound that holds under them.

A steered pair takes at least one LSP, and a pair that is routed anew at least one change. So every plan
within the caps satisfies

    the sum of all shares                                      <= lsps
    the sum over pairs of the share that is not as deployed    <= changes

With these rows the LP only ever holds about as many columns as the caps allow.
"""

from __future__ import annotations

from collections.abc import Collection
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from fewpath_planner.lp.pricing import Prices
from fewpath_planner.lp.splits import Steering
from fewpath_planner.routing.graph import Floats, Ints


@dataclass(frozen=True)
class Budget:
    lsps: int | None = None
    changes: int | None = None
    anchor: Steering = field(default_factory=dict)
    """What changes are counted from."""
    exempt: Collection[int] = ()
    """Pairs that change without being counted, as in a repair. They are not in the anchor."""

    @property
    def capped(self) -> bool:
        return self.lsps is not None or self.changes is not None

    def room(self) -> Floats:
        """The right sides of the two rows."""
        lsps, changes = (np.inf if most is None else most for most in (self.lsps, self.changes))
        return np.array([lsps, changes - len(self.anchor)], dtype=float)

    def usage(self, pair_count: int) -> Floats:
        """Indexed [row, pair]: what a new column takes. One that keeps a pair as deployed takes -1 change."""
        usage = np.ones((2, pair_count))
        usage[1, self._anchored] = usage[1, list(self.exempt)] = 0
        return usage

    def most_saved(self, prices: Prices, per_lsp: float) -> float:
        """The most that a plan within the caps pays less than the IGP does.

        No more pairs save than there are LSPs, and no more save beyond today than there are changes. To heed
        both caps at once, each LSP is charged `per_lsp` and the cap's worth is paid back, which is true at
        any charge.
        """
        savings = prices.savings()
        most = _largest(savings, self.lsps)
        if self.changes is not None:
            charge = 0.0 if self.lsps is None else per_lsp
            today = np.array([prices.saved_by(pair, split) - charge for pair, split in self.anchor.items()])
            gains = np.maximum(savings - charge, 0)
            gains[self._anchored] -= today
            free = float(gains[list(self.exempt)].sum())
            gains[list(self.exempt)] = 0
            saved = float(today.sum()) + free + _largest(gains, self.changes)
            most = min(most, saved + charge * (self.lsps or 0))
        return most

    @cached_property
    def _anchored(self) -> Ints:
        return np.array(list(self.anchor), dtype=np.intp)


NO_BUDGET = Budget()


def _largest(values: Floats, count: int | None) -> float:
    """The highest sum of at most this many."""
    values = values[values > 0]
    if count is not None and count < len(values):
        values = -np.partition(-values, count)[:count]
    return float(values.sum())
