"""IGP routing under every failure at once, without one shortest-path run per failure.

A failure changes the route from router v to tail t only if that route used a failed link. Each such
(failure, t, v) is a *detour*. There are about as many as there are links on all routes, which is a
hundredth of failures times pairs. One Dijkstra run over all detours finds their distances, starting
from the neighbors that kept their routes. Their next hops then give the shares R of every detour:

    R = H + X S + T R

H holds the first hop, X the next routers that kept their route, S the shares in the intact network, and
T the next routers that are on a detour too. R is never formed: loads need it applied from the left,
prices from the right, and the LP only a few of its rows.
"""

from __future__ import annotations

from collections.abc import Sequence
from functools import cached_property
from itertools import pairwise

import numpy as np
from scipy.sparse import block_diag, csr_array, vstack
from scipy.sparse.csgraph import dijkstra

from fewpath_planner.model import ModelError
from fewpath_planner.routing.graph import Bools, Floats, Ints, Path, Sparse, by_rows, entries, spans, sum_by
from fewpath_planner.routing.igp import Igp, may_enter
from fewpath_planner.routing.limits import MAX_DETOURS

# Failures are routed in batches of about this many detours and at most this many (failure, pair)
# cells, which bounds the temporary arrays at some tens of megabytes.
BATCH_DETOURS = 40_000
BATCH_CELLS = 4_000_000
# From this many detours, it pays to route a matrix once and then only the pairs that a plan changes,
# as long as those are at most this part of all.
MANY_DETOURS = 100_000
FEW_PAIRS_PART = 0.05
# Pricing one detour's intact route takes as long as this many entries of a dense table.
DENSE_PER_DETOUR = 50


class Rerouting:
    """Scenario 0 is the intact network, and scenario i the i-th failure. Detours are sorted by scenario.

    `routers` gives, for each failure that is a router's, the number of that router, and -1 for the others.
    """

    def __init__(self, igp: Igp, failures: Sequence[Path], routers: Sequence[int] = ()) -> None:
        graph = igp.graph
        self.igp = igp
        self.scenario_count = len(failures) + 1
        self.dead: Ints = np.array([-1, *(routers or [-1] * len(failures))], dtype=np.intp)
        """By scenario, the router that has failed, or -1."""
        self.router_scenarios: Ints = np.flatnonzero(self.dead >= 0)
        self.group: Ints = np.where(self.dead >= 0, np.arange(self.scenario_count), 0)
        """By scenario: its own number if it is a router's, and 0 for all others."""
        self.scenario_of: Ints = np.zeros(graph.size, dtype=np.intp)
        """By router, the scenario in which it fails, or 0."""
        self.scenario_of[self.dead[self.router_scenarios]] = self.router_scenarios
        scenario = np.repeat(np.arange(1, self.scenario_count), [len(links) for links in failures])
        link = np.array([link for links in failures for link in links], dtype=np.intp)
        self.failed: Sparse = by_rows(
            scenario, link, np.ones(len(link)), (self.scenario_count, graph.link_count)
        )
        users = igp.shares.T.tocsr()
        if np.minimum(self.failed @ np.diff(users.indptr), graph.size**2).sum() > MAX_DETOURS:
            raise ModelError(f"the failures together change over {MAX_DETOURS:,} routes, which is the limit")
        affected = self.failed @ users
        affected.sort_indices()
        self._first: Ints = affected.indptr.astype(np.intp)
        self.scenario: Ints = np.repeat(np.arange(self.scenario_count), np.diff(self._first))
        self.pair: Ints = affected.indices.astype(np.intp)
        batches = [self._route(start, stop) for start, stop in self._batches()]
        self._hop = vstack([batch[0] for batch in batches], format="csr")
        self._exit = vstack([batch[1] for batch in batches], format="csr")
        self._onward = block_diag([batch[2] for batch in batches], format="csr")
        self.cut: Bools = np.diff(self._hop.indptr) == 0
        """The detours that have no route."""
        self._by_pair = np.argsort(self.pair, kind="stable")
        self._first_of_pair = np.searchsorted(self.pair[self._by_pair], np.arange(graph.size**2 + 1))
        self._latest: tuple[Floats, Floats] | None = None

    def loads_bps(self, demands_bps: Floats, like_bps: Floats | None = None) -> Floats:
        """The IGP's load on every link in every scenario, indexed [scenario, link].

        `like_bps` is a matrix that differs in few pairs, and is likely to be named again.
        """
        if like_bps is None or len(self.pair) < MANY_DETOURS:
            return self._all_loads_bps(demands_bps)
        pairs = np.flatnonzero(demands_bps != like_bps)
        if len(pairs) > FEW_PAIRS_PART * len(like_bps):
            return self._all_loads_bps(demands_bps)
        if (latest := self._latest) is None or not np.array_equal(latest[0], like_bps):
            latest = self._latest = like_bps.copy(), self._all_loads_bps(like_bps)
        loads = latest[1].copy()
        if len(pairs):
            more_bps, shares = demands_bps[pairs] - like_bps[pairs], self.igp.shares[pairs]
            owner, detours = self.detours_of(pairs)
            scenario, count = self.scenario[detours], self.scenario_count
            moved = csr_array((more_bps[owner], (scenario, detours)), shape=(count, len(self.pair)))
            left = csr_array((more_bps[owner], (scenario, owner)), shape=(count, len(pairs)))
            change = (self._routed(moved) - left @ shares).tocoo()
            loads[change.row, change.col] += change.data
            loads += shares.T @ more_bps
            loads[loads < 1e-12 * np.maximum(latest[1], shares.T @ abs(more_bps))] = 0
        return loads

    def _all_loads_bps(self, demands_bps: Floats) -> Floats:
        offered = demands_bps[self.pair]
        carried = _series(self._onward.T, offered)
        count, shares = len(offered), self.igp.shares
        spread = csr_array((carried, np.arange(count), self._first), shape=(self.scenario_count, count))
        removed = csr_array((offered, self.pair, self._first), shape=(self.scenario_count, shares.shape[0]))
        loads: Floats = (spread @ self._hop + (spread @ self._exit - removed) @ shares).toarray()
        working = shares.T @ demands_bps
        loads += working
        # A link that lost all its traffic is left with the rounding error of the subtraction.
        loads[loads < 1e-12 * working] = 0
        return loads

    def prices(self, scenarios: Ints, link_prices: Floats) -> Floats:
        """What a bit/s of each pair pays on the IGP when `link_prices[i]` holds in `scenarios[i]`."""
        shares = self.igp.shares
        prices: Floats = shares @ link_prices.sum(axis=0)
        which, detours = spans(self._first[scenarios], self._first[scenarios + 1])
        count = len(detours)
        dense = len(prices) * len(scenarios) <= min(DENSE_PER_DETOUR * count, BATCH_CELLS)
        table: Floats | None = shares @ np.ascontiguousarray(link_prices.T) if dense else None

        def intact_price(pairs: Ints, at: Ints) -> Floats:
            if table is not None:
                return table[pairs, at]
            owner, link, share = entries(shares, pairs)
            return sum_by(owner, share * link_prices[at[owner], link], len(pairs))

        owner, link, part = entries(self._hop, detours)
        local = sum_by(owner, part * link_prices[which[owner], link], count)
        owner, pair, part = entries(self._exit, detours)
        local += sum_by(owner, part * intact_price(pair, which[owner]), count)
        owner, following, part = entries(self._onward, detours)
        onward = by_rows(owner, owner + following - detours[owner], part, (count, count))
        change = _series(onward, local) - intact_price(self.pair[detours], which)
        return prices + sum_by(self.pair[detours], change, len(prices))

    def takes(self, links: Bools) -> Bools:
        """By pair, whether its route takes one of these links in some scenario."""
        intact = self.igp.shares @ links.astype(float)
        if links.any():
            rerouted = _series(self._onward, self._hop @ links.astype(float) + self._exit @ intact)
            intact += sum_by(self.pair, rerouted, len(intact))
        taken: Bools = intact > 0
        return taken

    def vanishes(self, scenarios: Ints | int, pairs: Ints | int) -> Bools:
        """Whether a pair has no demand in a scenario, because one of its ends is the failed router."""
        tails, heads = np.divmod(pairs, self.igp.graph.size)
        gone: Bools = (tails == self.dead[scenarios]) | (heads == self.dead[scenarios])
        return gone

    def detours_of(self, pairs: Ints) -> tuple[Ints, Ints]:
        """All detours of some pairs: each one's position in `pairs`, and its number."""
        owner, at = spans(self._first_of_pair[pairs], self._first_of_pair[pairs + 1])
        return owner, self._by_pair[at]

    @cached_property
    def cuts(self) -> Sparse:
        """Indexed [pair, scenario]: 1 where the failure leaves the pair without a route."""
        cut = self._by_pair[self.cut[self._by_pair]]
        shape = (self.igp.graph.size**2, self.scenario_count)
        return by_rows(self.pair[cut], self.scenario[cut], np.ones(len(cut)), shape)

    def cut_in(self, pair: int) -> Ints:
        """The scenarios that leave the pair without a route."""
        scenarios: Ints = self.cuts.indices[self.cuts.indptr[pair] : self.cuts.indptr[pair + 1]]
        return scenarios

    def shares(self, detours: Ints) -> Sparse:
        """Some rows of R."""
        count = len(detours)
        return self._routed(by_rows(np.arange(count), detours, np.ones(count), (count, len(self.pair))))

    def _routed(self, step: Sparse) -> Sparse:
        """A sparse matrix times R."""
        visited = step
        while (step := step @ self._onward).nnz:
            visited = visited + step
        return visited @ self._hop + (visited @ self._exit) @ self.igp.shares

    def routes(self, scenarios: Ints, pairs: Ints) -> Sparse:
        """The shares of `pairs[i]` in `scenarios[i]`, one row each, whether it is on a detour or not."""
        owner, detours = self.detours_of(pairs)
        wanted = self.scenario[detours] == scenarios[owner]
        moved = owner[wanted]
        kept = np.setdiff1d(np.arange(len(pairs)), moved)
        rows = vstack([self.shares(detours[wanted]), self.igp.shares[pairs[kept]]], format="csr")
        return rows[np.argsort(np.concatenate([moved, kept]))]

    def _batches(self) -> list[tuple[int, int]]:
        most = max(1, BATCH_CELLS // max(1, self.igp.graph.size**2))
        edges = [0]
        for scenario in range(1, self.scenario_count):
            start = edges[-1]
            if scenario - start >= most or self._first[scenario] - self._first[start] >= BATCH_DETOURS:
                edges.append(scenario)
        return list(pairwise([*edges, self.scenario_count]))

    def _route(self, start: int, stop: int) -> tuple[Sparse, Sparse, Sparse]:
        """H, X and T of the detours of some scenarios."""
        graph, size = self.igp.graph, self.igp.graph.size
        pair = self.pair[self._first[start] : self._first[stop]]
        scenario = self.scenario[self._first[start] : self._first[stop]] - start
        count = len(pair)
        tail, router = np.divmod(pair, size)
        owner, link = graph.links_out(router)
        down = self.failed[start:stop].toarray() > 0
        usable = ~down[scenario[owner], link] & may_enter(graph, link, tail[owner])
        owner, link = owner[usable], link[usable]
        next_pair = tail[owner] * size + graph.target[link]
        number = np.full((stop - start, size**2), count, dtype=np.int32)
        number[scenario, pair] = np.arange(count)
        following = number[scenario[owner], next_pair].astype(np.intp)
        leaves = following == count

        # The node numbered `count` stands for all routers that kept their routes.
        length = graph.metric[link] + np.where(leaves, self.igp.distance[next_pair], 0)
        distance = _distances(owner, following, length, count)
        tight = np.isfinite(distance[owner]) & (distance[owner] == length + distance[following])
        owner, link, next_pair, following, leaves = (
            column[tight] for column in (owner, link, next_pair, following, leaves)
        )
        part = 1 / np.bincount(owner)[owner]
        return (
            by_rows(owner, link, part, (count, graph.link_count)),
            by_rows(owner[leaves], next_pair[leaves], part[leaves], (count, size**2)),
            by_rows(owner[~leaves], following[~leaves], part[~leaves], (count, count)),
        )


def _distances(owner: Ints, following: Ints, length: Floats, count: int) -> Floats:
    """Each detour's distance to the node numbered `count`, over arcs in the order of `Graph.links_out`."""
    leaves = following == count
    way_out = np.full(count, np.inf)
    np.minimum.at(way_out, owner[leaves], length[leaves])
    edge = np.flatnonzero(np.isfinite(way_out))
    # A sparse matrix holds one arc between two nodes: of parallel links, the first is the shortest.
    inner = ~leaves
    inner[1:] &= (owner[1:] != owner[:-1]) | (following[1:] != following[:-1])
    rows = np.concatenate([following[inner], np.full(len(edge), count)]).astype(np.int32)
    columns = np.concatenate([owner[inner], edge]).astype(np.int32)
    lengths = np.concatenate([length[inner], way_out[edge]])
    distance: Floats = dijkstra(csr_array((lengths, (rows, columns)), shape=(count + 1,) * 2), indices=count)
    return distance


def _series(step: Sparse, start: Floats) -> Floats:
    """The sum of start, step @ start, step @ step @ start and so on, which ends as routes have no loops."""
    total = start.copy()
    while (start := step @ start).any():
        total += start
    return total
