"""Per-hop ECMP toward one destination, for thousands of metric vectors at once.

The evaluator routes one set of metrics exactly. A search must try millions, so here every array has
one column per (metrics, destination) and each step is a whole-row operation in the smallest number
type that fits. The results only steer the search: reported figures come from the evaluator.
"""

from __future__ import annotations

from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy.sparse import csr_array

from fewpath_planner.model import Matrix, Network

Integers = NDArray[np.integer[Any]]
Rates = NDArray[np.float32]

# Links times columns routed in one go: the working arrays then stay in the processor's cache.
_CHUNK_CELLS = 1 << 17


class BatchRouter:
    """Routers are numbered by falling degree, and links by their rank among their source's links.

    The k-th links of all routers then form one slice whose sources are routers 0, 1, 2...,
    so a minimum over each router's links takes one array operation per rank.
    Links that SPF leaves out are not among `links`.
    """

    def __init__(self, network: Network, matrix: Matrix, highest_metric: int) -> None:
        outgoing: dict[str, list[str]] = {router.name: [] for router in network.routers}
        for link in network.links:
            if link.in_spf:
                outgoing[link.source].append(link.id)
        names = sorted(outgoing, key=lambda name: -len(outgoing[name]))
        number = {name: index for index, name in enumerate(names)}
        ranks = [
            [network.link[outgoing[name][rank]] for name in names if rank < len(outgoing[name])]
            for rank in range(len(outgoing[names[0]]))
        ]
        self.links = tuple(link for rank in ranks for link in rank)
        self.index = {link.id: index for index, link in enumerate(self.links)}
        self.source = np.array([number[link.source] for link in self.links])
        self.target = np.array([number[link.target] for link in self.links])
        self._rank_sizes = [len(rank) for rank in ranks]
        self._enters_overloaded = np.flatnonzero(
            [network.router[link.target].overloaded for link in self.links]
        )

        self.unreachable = highest_metric * len(names)
        """The metric of a failed link, and the distance of a router that has no path."""
        self.dtype = np.min_scalar_type(-2 * self.unreachable - 1)

        unit_bps = max(link.capacity_bps for link in self.links)
        self.capacity = np.array([link.capacity_bps / unit_bps for link in self.links], dtype=np.float32)
        self.demand = np.zeros((len(names), len(names)), dtype=np.float32)
        for (head, tail), rate_bps in matrix.items():
            if head != tail:
                self.demand[number[head], number[tail]] = rate_bps / unit_bps
        self.destinations = np.flatnonzero(self.demand.any(axis=0))

        ones, every = np.ones(len(self.links), dtype=np.float32), np.arange(len(self.links))
        shape = (len(names), len(self.links))
        self._leaving = csr_array((ones, (self.source, every)), shape=shape)
        self._entering = csr_array((ones, (self.target, every)), shape=shape)

    def route(self, metrics: Integers, destinations: Integers) -> tuple[Integers, Rates]:
        """From metrics [link, column], the distances [router, column] and the loads [link, column]."""
        distances = np.empty((len(self.demand), len(destinations)), dtype=self.dtype)
        loads = np.empty(metrics.shape, dtype=np.float32)
        width = max(32, _CHUNK_CELLS // len(self.links))
        for first in range(0, len(destinations), width):
            part = slice(first, first + width)
            usable = self._without_transit(metrics[:, part], destinations[part])
            distances[:, part] = found = self._relax(usable, destinations[part])
            loads[:, part] = self._spread(usable, found, destinations[part])
        return distances, loads

    def distances(self, metrics: Integers, destinations: Integers) -> Integers:
        return self._relax(self._without_transit(metrics, destinations), destinations)

    def _without_transit(self, metrics: Integers, destinations: Integers) -> Integers:
        """A link into an overloaded router serves only that router."""
        usable = np.array(metrics, dtype=self.dtype, order="C")
        rows = self._enters_overloaded
        usable[rows] = np.where(self.target[rows, None] == destinations, usable[rows], self.unreachable)
        return usable

    def _relax(self, metrics: Integers, destinations: Integers) -> Integers:
        """Bellman-Ford on all columns."""
        distances = np.full((len(self.demand), len(destinations)), self.unreachable, dtype=self.dtype)
        distances[destinations, np.arange(len(destinations))] = 0
        while True:
            previous = distances.copy()
            offers = distances.take(self.target, axis=0)
            offers += metrics
            first = 0
            for size in self._rank_sizes:
                np.minimum(distances[:size], offers[first : first + size], out=distances[:size])
                first += size
            if (previous == distances).all():
                return distances

    def _spread(self, metrics: Integers, distances: Integers, destinations: Integers) -> Rates:
        """Move all traffic one hop at a time until it has arrived."""
        here = distances.take(self.source, axis=0)
        on_path = (distances.take(self.target, axis=0) + metrics == here) & (here < self.unreachable)
        split: Rates = on_path.astype(np.float32)
        split /= np.maximum(self._leaving @ split, 1).take(self.source, axis=0)
        moving = self.demand.take(destinations, axis=1)
        passed = moving.copy()
        while moving.any():
            flows = moving.take(self.source, axis=0)
            flows *= split
            moving = self._entering @ flows
            passed += moving
        split *= passed.take(self.source, axis=0)
        return split
