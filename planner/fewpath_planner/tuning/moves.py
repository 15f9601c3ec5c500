"""Which metric changes are worth trying: those that turn traffic away from a hot link.

Routing changes only where a metric crosses a tie between two paths, so a move goes exactly to
a tie, which splits the traffic, or one step past it.
"""

from __future__ import annotations

from bisect import bisect
from collections.abc import Iterator, Sequence
from itertools import accumulate
from random import Random

import numpy as np

from fewpath_planner.tuning.batch import Rates
from fewpath_planner.tuning.watch import Watch

# Some moves ignore the hot links: making room elsewhere is often what the next good move needs.
_BLIND_SHARE = 0.15


class Proposer:
    """Draws (link, metric) pairs. They may be out of range or forbidden: the search sorts that out."""

    def __init__(self, watch: Watch, random: Random) -> None:
        self._watch = watch
        self._random = random
        router = watch.router
        self._source: list[int] = router.source.tolist()
        self._target: list[int] = router.target.tolist()
        self._leaving: list[list[int]] = [[] for _ in router.demand]
        self._entering: list[list[int]] = [[] for _ in router.demand]
        for link, (source, target) in enumerate(zip(self._source, self._target, strict=True)):
            self._leaving[source].append(link)
            self._entering[target].append(link)

    def draw(self, heat: Rates, count: int) -> Iterator[tuple[int, int]]:
        """Aim at each [scenario, link] in proportion to its heat."""
        cumulative = np.cumsum(heat, dtype=float)
        spots = np.searchsorted(cumulative, [self._random.random() * cumulative[-1] for _ in range(count)])
        for spot in spots.tolist():
            scenario, link = divmod(spot, heat.shape[1])
            if self._random.random() < _BLIND_SHARE:
                link = self._random.randrange(heat.shape[1])
            destination = self._pick(self._watch.loads[scenario, :, link].tolist())
            if destination is not None and (move := self._divert(scenario, destination, link)):
                yield move

    def _divert(self, scenario: int, destination: int, hot: int) -> tuple[int, int] | None:
        """At a router that feeds the hot link, make another way as short or shorter."""
        watch, random = self._watch, self._random
        loads = watch.loads[scenario, destination]
        path = [hot]
        while random.random() < 0.55:
            feeders = self._entering[self._source[path[-1]]]
            if (feeder := self._pick(loads[feeders].tolist())) is None:
                break
            path.append(feeders[feeder])

        fork = self._source[path[-1]]
        distances = watch.distances[:, scenario, destination]
        detours = sorted(
            (int(watch.metrics[link]) + int(distances[self._target[link]]) - int(distances[fork]), link)
            for link in self._leaving[fork]
            if link != path[-1]
            and not watch.failed[link, scenario]
            and distances[self._target[link]] < watch.router.unreachable
        )
        if not detours:
            return None
        slack, detour = detours[0] if random.random() < 0.6 else random.choice(detours)
        step = max(1, slack + random.randrange(2))
        if random.random() < 0.55:
            link = random.choice(path)
            return link, int(watch.metrics[link]) + step
        while random.random() < 0.35:
            onward = self._leaving[self._target[detour]]
            if (following := self._pick(loads[onward].tolist())) is None:
                break
            detour = onward[following]
        return detour, int(watch.metrics[detour]) - step

    def _pick(self, weights: Sequence[float]) -> int | None:
        cumulative = list(accumulate(weights))
        if not cumulative or cumulative[-1] <= 0:
            return None
        return bisect(cumulative, self._random.random() * cumulative[-1], hi=len(cumulative) - 1)
