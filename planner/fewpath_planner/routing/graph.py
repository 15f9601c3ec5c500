"""The network as arrays, for the inner loops.

Routers and links are numbered in the network's sorted order, which makes every result independent of
the order of the input. The pair from `head` to `tail` has the number `tail * size + head`.
"""

from __future__ import annotations

from collections.abc import Collection, Iterable
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy.sparse import csr_array
from scipy.sparse.csgraph import dijkstra

from fewpath_planner.model import Matrix, Network, Pair, check_matrix, unsteerable

Floats = NDArray[np.float64]
Ints = NDArray[np.intp]
Bools = NDArray[np.bool_]
Sparse = Any
"""A `scipy.sparse.csr_array`, which has no type stubs."""

Path = tuple[int, ...]
"""Link numbers, from head to tail. For a segment list, the pair number of each segment."""


@dataclass(frozen=True, eq=False)
class Demands:
    """A matrix by pair number. The unsteerable part of each demand follows the IGP whatever the LSPs."""

    whole_bps: Floats
    unsteerable_bps: Floats

    @staticmethod
    def of(demands: Demands | Floats) -> Demands:
        """A bare array is all steerable."""
        return demands if isinstance(demands, Demands) else Demands(demands, np.zeros_like(demands))

    @property
    def steerable_bps(self) -> Floats:
        return self.whole_bps - self.unsteerable_bps


class Graph:
    def __init__(self, network: Network) -> None:
        self.network = network
        self.size = len(network.routers)
        self.link_count = len(network.links)
        self.router_number = {router.name: at for at, router in enumerate(network.routers)}
        self.link_number = {link.id: at for at, link in enumerate(network.links)}
        self.source = np.array([self.router_number[link.source] for link in network.links], dtype=np.intp)
        self.target = np.array([self.router_number[link.target] for link in network.links], dtype=np.intp)
        self.metric = np.array([link.metric for link in network.links], dtype=float)
        self.in_spf = np.array([link.in_spf for link in network.links], dtype=bool)
        self.capacity_bps = np.array([link.capacity_bps for link in network.links], dtype=float)
        self.overloaded = np.array([router.overloaded for router in network.routers], dtype=bool)
        self.pseudonode = np.array([router.pseudonode for router in network.routers], dtype=bool)
        self._by_source = np.lexsort((self.metric, self.target, self.source))
        self._first_out = np.searchsorted(self.source[self._by_source], np.arange(self.size + 1))

    @cached_property
    def arcs(self) -> tuple[Ints, int, Ints, Ints]:
        """For searches from the tail: each router's arrival node, the count of nodes, the links, their ends.

        Links into an overloaded router end at a twin of it that no link leaves. Links are sorted by their
        ends, which are numbered `arrival * nodes + source`.
        """
        arrival, twins = np.arange(self.size), int(self.overloaded.sum())
        arrival[self.overloaded] = self.size + np.arange(twins)
        ends = arrival[self.target] * (self.size + twins) + self.source
        links = np.argsort(ends, kind="stable")
        return arrival, self.size + twins, links, ends[links]

    def pair_number(self, pair: Pair) -> int:
        return self.router_number[pair[1]] * self.size + self.router_number[pair[0]]

    def pair_names(self, pair: int) -> Pair:
        tail, head = divmod(pair, self.size)
        return self.network.routers[head].name, self.network.routers[tail].name

    def among(self, names: Collection[str]) -> Bools:
        """By router, whether it is one of these."""
        return np.array([router.name in names for router in self.network.routers], dtype=bool)

    def path(self, link_ids: Iterable[str]) -> Path:
        return tuple(self.link_number[link_id] for link_id in link_ids)

    def link_ids(self, links: Iterable[int]) -> tuple[str, ...]:
        return tuple(self.network.links[link].id for link in links)

    def demands(self, matrix: Matrix) -> Demands:
        return Demands(self.demands_bps(matrix), self.demands_bps(unsteerable(matrix)))

    def demands_bps(self, matrix: Matrix) -> Floats:
        """Whole demands by pair number, checked. What a router sends to itself loads no link.

        They are enough for the IGP alone. With LSPs, use `demands`.
        """
        check_matrix(self.network, matrix)
        demands = np.zeros(self.size**2)
        number, size = self.router_number, self.size
        demands[[number[tail] * size + number[head] for head, tail in matrix]] = list(matrix.values())
        demands[:: size + 1] = 0
        return demands

    def links_out(self, routers: Ints) -> tuple[Ints, Ints]:
        """Every link that leaves one of the routers: its router's position in the argument, and the link.

        A router's links are sorted by neighbor, then by metric.
        """
        owner, at = spans(self._first_out[routers], self._first_out[routers + 1])
        return owner, self._by_source[at]


class Trees:
    """The cheapest paths to some tails, never through an overloaded router. An infinite cost bars a link.

    `cost[i, v]` is the cost from router v to the i-th tail.
    """

    def __init__(self, graph: Graph, link_cost: Floats, tails: Ints | None = None) -> None:
        size = graph.size
        tails = np.arange(size) if tails is None else tails
        arrival, nodes, links, ends = graph.arcs
        usable = np.isfinite(link_cost[links])
        links, ends = links[usable], ends[usable]
        if (ends[1:] == ends[:-1]).any():
            order = np.lexsort((link_cost[links], ends))
            ends, cheapest = np.unique(ends[order], return_index=True)
            links = links[order[cheapest]]
        backward = by_rows(ends // nodes, ends % nodes, link_cost[links], (nodes, nodes))
        cost, self._next = dijkstra(backward, indices=arrival[tails], return_predecessors=True)
        self.cost: Floats = cost[:, :size]
        self.cost[np.arange(len(tails)), tails] = 0
        self._nodes, self._ends, self._links = nodes, ends, links

    def path(self, tree: int, head: int) -> Path:
        """The cheapest path to the tail at position `tree`; empty if there is none."""
        hops = []
        while (following := self._next.item(tree, head)) >= 0:
            hops.append(following * self._nodes + head)
            head = following
        return tuple(self._links[self._ends.searchsorted(hops)].tolist()) if hops else ()

    def links_of(self, trees: Ints, heads: Ints) -> tuple[Ints, Ints]:
        """Many paths at once, path by path: each link's position in the arguments, and its number."""
        owner = np.arange(len(heads))
        owners, ends = [owner[:0]], [owner[:0]]
        while len(owner):
            following = self._next[trees[owner], heads].astype(np.intp)
            owner, heads, following = (column[following >= 0] for column in (owner, heads, following))
            owners.append(owner)
            ends.append(following * self._nodes + heads)
            heads = following
        order = np.argsort(owner := np.concatenate(owners), kind="stable")
        return owner[order], self._links[np.searchsorted(self._ends, np.concatenate(ends)[order])]


def spans(starts: Ints, stops: Ints) -> tuple[Ints, Ints]:
    """The ranges from `starts` to `stops` laid end to end: each element's range, and the elements."""
    lengths = stops - starts
    owner = np.repeat(np.arange(len(starts)), lengths)
    return owner, np.arange(len(owner)) + (starts + lengths - np.cumsum(lengths))[owner]


def by_rows(rows: Ints, columns: Ints, values: Floats, shape: tuple[int, int]) -> Sparse:
    """A sparse matrix from entries that are already in the order of their rows."""
    starts = np.zeros(shape[0] + 1, dtype=np.int32)
    np.cumsum(np.bincount(rows, minlength=shape[0]), out=starts[1:])
    return csr_array((values, columns.astype(np.int32), starts), shape=shape)


def entries(matrix: Sparse, rows: Ints) -> tuple[Ints, Ints, Floats]:
    """The entries of some rows: each one's position in `rows`, its column and its value."""
    owner, at = spans(matrix.indptr[rows], matrix.indptr[rows + 1])
    return owner, matrix.indices[at].astype(np.intp), matrix.data[at]


def add_change(loads_bps: Floats, change: Sparse) -> None:
    change = change.tocoo()
    mended = loads_bps[change.row, change.col] + change.data
    # A link that lost all its traffic is left with the rounding error of the subtraction.
    loads_bps[change.row, change.col] = np.where(mended < 1e-12 * abs(change.data), 0, mended)


def sum_by(groups: Ints, values: Floats, count: int) -> Floats:
    return np.bincount(groups, values, minlength=count).astype(float, copy=False)
