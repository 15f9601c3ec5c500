"""The LP's dual with its corners rounded, which a quasi-Newton method climbs without a basis.

At duals y, a column costs c + effect . y, and the IGP costs nothing. In the LP each pair takes its cheapest.
Here it takes each in proportion to exp(-cost / blur), so the dual has a gradient: the load of those shares.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from fewpath_planner.routing.graph import Floats, Ints, Sparse

# In choosing each dual's unit, a column that is decided still counts as this far undecided.
LEAST_DOUBT = 0.1
# No dual's unit is more than this many times the median's. A row that no column touches would have none.
WIDEST_UNIT = 30
# Below exp(-this) a share is none, and smaller numbers would only be slow.
FAINTEST = 50


@dataclass(frozen=True)
class SmoothedDual:
    effects: Sparse
    """Indexed [column, row]."""
    excess: Floats
    """By row, how far the base is above the level."""
    pairs: Ints
    costs: Floats
    blur: Floats
    """By column. Those of one pair have the same."""
    give: float
    """The level rises by the sum of the duals, times this. So there is a top even if no shares fit."""

    def climb(self, duals: Floats, steps: int) -> tuple[Floats, Floats]:
        """Better duals, and the columns' shares at them."""
        # Importing this takes longer than most plans do.
        from scipy.optimize import Bounds, minimize

        _, first, group = np.unique(self.pairs, return_index=True, return_inverse=True)
        by_row, blur = self.effects.T.tocsr(), self.blur[first]

        def spread(duals: Floats) -> tuple[Floats, float]:
            gain = -(self.costs + self.effects @ duals) / self.blur
            top = np.zeros(len(first))
            np.maximum.at(top, group, gain)
            weight = np.exp(np.maximum(gain - top[group], -FAINTEST))
            total = np.bincount(group, weight) + np.exp(-np.minimum(top, FAINTEST))
            return weight / total[group], float(blur @ (top + np.log(total)))

        shares, _ = spread(duals)
        curvature = by_row.power(2) @ ((shares * (1 - shares) + LEAST_DOUBT) / self.blur) + self.give
        unit = np.maximum(curvature, np.median(curvature) / WIDEST_UNIT**2) ** -0.5

        def depth(scaled: Floats) -> tuple[float, Floats]:
            duals = scaled * unit
            (shares, saved), rise = spread(duals), self.give * duals.sum()
            slope = rise - self.excess - by_row @ shares
            return saved - duals @ self.excess + rise * duals.sum() / 2, slope * unit

        options = {"maxiter": steps, "ftol": 0, "gtol": 0}
        found = minimize(depth, duals / unit, jac=True, method="L-BFGS-B", bounds=Bounds(0), options=options)
        return found.x * unit, spread(found.x * unit)[0]
