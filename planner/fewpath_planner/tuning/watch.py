"""The routing in each watched scenario, kept per destination: a move reroutes only what it touches."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from fewpath_planner.tuning.batch import BatchRouter, Integers, Rates


class Watch:
    """A move is a row of `links` (two directions, or one link twice) and the metric that both get."""

    def __init__(self, router: BatchRouter, scenarios: Sequence[Sequence[int]], metrics: Integers) -> None:
        self.router = router
        self.metrics = metrics.astype(router.dtype)
        self.failed = np.zeros((len(metrics), len(scenarios)), dtype=router.dtype)
        """[link, scenario]: `router.unreachable` where the link is down, else 0."""
        for column, links in enumerate(scenarios):
            self.failed[list(links), column] = router.unreachable
        shape = (len(scenarios), len(router.destinations))
        self.distances = np.zeros((len(router.demand), *shape), dtype=router.dtype)
        """[router, scenario, destination]"""
        self.loads = np.zeros((*shape, len(metrics)), dtype=np.float32)
        """[scenario, destination, link]"""
        self._reroute(np.ones(shape, dtype=bool))

    @property
    def worst(self) -> float:
        return float(self.utilization.max())

    def preview(self, links: Integers, metrics: Integers, scenarios: Integers) -> Rates:
        """The utilization [move, scenario, link] that each move would give. Nothing changes."""
        move, place, destination = np.nonzero(self._touched(links, metrics, scenarios))
        result = np.tile(self.utilization[scenarios], (len(links), 1))
        if len(move):
            scenario = scenarios[place]
            tried = np.repeat(self.metrics[:, None], len(links), axis=1)
            tried[links.T, np.arange(len(links))] = metrics
            columns = np.maximum(tried.take(move, axis=1), self.failed.take(scenario, axis=1))
            _, loads = self.router.route(columns, self.router.destinations[destination])
            rows, firsts = np.unique(move * len(scenarios) + place, return_index=True)
            loads -= self.loads[scenario, destination].T
            result[rows] += np.add.reduceat(loads, firsts, axis=1).T / self.router.capacity
        return result.reshape(len(links), len(scenarios), -1)

    def apply(self, links: Integers, metrics: Integers) -> None:
        """Give two directions a metric each."""
        every = np.arange(len(self.loads))
        touched = self._touched(links[None], metrics.min(keepdims=True), every)[0]
        self.metrics[links] = metrics
        self._reroute(touched)

    def _touched(self, links: Integers, metrics: Integers, scenarios: Integers) -> NDArray[np.bool_]:
        """[move, scenario, destination]: whether the link is on a shortest path before or after."""
        distances = self.distances[:, scenarios]
        lower = np.minimum(self.metrics[links], metrics[:, None])
        cost = np.maximum(lower[..., None], self.failed[:, scenarios][links])
        via = distances[self.router.target[links]] + cost[..., None]
        on_path = (via <= distances[self.router.source[links]]) & (via < self.router.unreachable)
        return np.asarray(on_path.any(axis=1))

    def _reroute(self, which: NDArray[np.bool_]) -> None:
        scenario, destination = np.nonzero(which)
        columns = np.maximum(self.metrics[:, None], self.failed.take(scenario, axis=1))
        distances, loads = self.router.route(columns, self.router.destinations[destination])
        self.distances[:, scenario, destination] = distances
        self.loads[scenario, destination] = loads.T
        self.utilization: Rates = self.loads.sum(axis=1) / self.router.capacity
        """[scenario, link]"""
