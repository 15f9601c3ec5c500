"""How traffic moves through a day, so that the daemon has something to follow."""

from __future__ import annotations

import numpy as np

from fewpath_planner.model import Matrix, Network, unsteerable, with_unsteerable

# Local demand peaks at this hour. The given matrix is that of this hour at the mean longitude.
BUSY_HOUR = 21.0

# Besides following the sun, each router's customers grow busier and quieter in their own time. The periods
# do not divide a day, so that no two days are alike.
_DRIFT_PERIODS_H = (7.0, 17.0)
_DRIFT_PER_DEPTH = 0.4


class Day:
    """A busy-hour matrix that falls by about `depth` toward the morning and rises again."""

    def __init__(self, network: Network, busy_hour: Matrix, depth: float, seed: int) -> None:
        index = {router.name: number for number, router in enumerate(network.routers)}
        self._pairs = sorted(busy_hour)
        self._busy_bps = np.array([busy_hour[pair] for pair in self._pairs])
        self._unsteerable = {pair: bps / busy_hour[pair] for pair, bps in unsteerable(busy_hour).items()}
        self._heads = np.array([index[head] for head, _ in self._pairs], dtype=int)
        self._tails = np.array([index[tail] for _, tail in self._pairs], dtype=int)
        self._depth = depth
        self._zones_h = _time_zones_h(network)
        random = np.random.default_rng(seed)
        self._periods_h = random.uniform(*_DRIFT_PERIODS_H, (2, len(index)))
        self._phases = random.uniform(0, 2 * np.pi, (2, len(index)))

    def after(self, hours: float) -> Matrix:
        """The matrix this long after the first busy hour."""
        rates_bps = self._busy_bps * self._activity(hours) / self._activity(0.0)
        matrix = dict(zip(self._pairs, rates_bps.tolist(), strict=True))
        return with_unsteerable(
            matrix, {pair: matrix[pair] * part for pair, part in self._unsteerable.items()}
        )

    def _activity(self, hours: float) -> np.ndarray:
        """Demand follows the evening of those who receive it, and the drift of both ends."""
        night = (1 - np.cos(2 * np.pi * (hours + self._zones_h) / 24)) / 2
        waves = np.sin(2 * np.pi * hours / self._periods_h + self._phases)
        sending, receiving = 1 + _DRIFT_PER_DEPTH * self._depth * waves / 2
        activity: np.ndarray = sending[self._heads] * ((1 - self._depth * night) * receiving)[self._tails]
        return activity


def _time_zones_h(network: Network) -> np.ndarray:
    """Hours ahead of the mean longitude. Positions that are not on the globe give one zone."""
    positions = [router.position for router in network.routers]
    longitudes = np.array([at[0] for at in positions if at and abs(at[0]) <= 180 and abs(at[1]) <= 90])
    if not positions or len(longitudes) < len(positions):
        return np.zeros(len(positions))
    zones_h: np.ndarray = (longitudes - longitudes.mean()) / 15
    return zones_h
