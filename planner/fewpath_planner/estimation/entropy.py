"""The demands closest to a prior, in relative entropy, that give some measured sums back.

With A the part of each demand in each sum, b the measurements and p the prior, this minimizes

    sum(x log(x / p) - x)  +  weight / 2 * sum((A'x - b)^2 / size)

where a measurement's size is its value, kept above zero. The second term lets measurements contradict
each other. The solution is x = p exp(A y), and Newton's method finds y, which has one entry for each
measurement and not for each pair of routers.
"""

from __future__ import annotations

import numpy as np
from scipy.sparse.linalg import LinearOperator, cg

from fewpath_planner.routing.graph import Floats, Sparse

# At this weight the prior pulls a sum off by a few percent, which is about the noise of real counters.
LOOSE = 1e2
_TIGHTER = (1e3, 1e4, 1e5)
# A relative difference that no counter resolves.
_EXACT = 2e-3
# An idle link is measured against this part of the mean load.
_SMALLEST_SIZE = 1e-5
_NEWTON_STEPS = 40
_CG_STEPS = 60
_HALVINGS = 30
# Keeps exp() finite on a trial step that is far too long.
_MAX_EXPONENT = 200.0


class Scaling:
    """`parts` has a row for each demand and a column for each measurement, whose mean should be near 1."""

    def __init__(self, parts: Sparse, measured: Floats) -> None:
        self._parts = parts
        self._squares = type(parts)((parts.data**2, parts.indices, parts.indptr), shape=parts.shape)
        self._measured = measured
        self._size = np.maximum(measured, _SMALLEST_SIZE)

    def demands(self, prior: Floats, factors: Floats) -> Floats:
        demands: Floats = prior * np.exp(np.minimum(self._parts @ factors, _MAX_EXPONENT))
        return demands

    def tightened(self, prior: Floats, factors: Floats) -> Floats:
        """From the factors of a loose fit, the closest fit that the measurements deserve.

        Exact measurements are met ten times better at ten times the weight. Once a step gains much less,
        what is left is their own contradiction, and chasing it would only distort the demands.
        """
        misfit = self._misfit(prior, factors)
        for weight in _TIGHTER:
            if np.all(misfit <= _EXACT * self._size):
                break
            closer = self.solve(prior, factors, weight, _EXACT / 2)
            left = self._misfit(prior, closer)
            if left.sum() > misfit.sum() / 2:
                break
            factors, misfit = closer, left
        return factors

    def solve(self, prior: Floats, factors: Floats, weight: float, tolerance: float) -> Floats:
        """y, from a first guess, by minimizing sum(x) - b y + sum(size y^2) / (2 weight)."""
        slack = self._size / weight
        demands = self.demands(prior, factors)
        for _ in range(_NEWTON_STEPS):
            linear = slack * factors - self._measured
            gradient = self._parts.T @ demands + linear
            if np.all(np.abs(gradient) <= tolerance * self._size):
                break
            step = self._newton_step(demands, slack, gradient)
            for _ in range(_HALVINGS):
                tried = self.demands(prior, factors + step)
                if (tried - demands).sum() + (linear + slack * step / 2) @ step < 1e-4 * (gradient @ step):
                    break
                step /= 2
            else:
                break
            factors, demands = factors + step, tried
        return factors

    def _newton_step(self, demands: Floats, slack: Floats, gradient: Floats) -> Floats:
        """By conjugate gradients, since the Hessian of a large network is dense."""
        parts, shape = self._parts, (len(slack), len(slack))
        diagonal = self._squares.T @ demands + slack
        hessian = LinearOperator(shape, lambda y: parts.T @ (demands * (parts @ y)) + slack * y, dtype=float)
        inverse = LinearOperator(shape, lambda y: y / diagonal, dtype=float)
        step: Floats = cg(hessian, -gradient, rtol=0.03, maxiter=_CG_STEPS, M=inverse)[0]
        return step

    def _misfit(self, prior: Floats, factors: Floats) -> Floats:
        misfit: Floats = np.abs(self._parts.T @ self.demands(prior, factors) - self._measured)
        return misfit
