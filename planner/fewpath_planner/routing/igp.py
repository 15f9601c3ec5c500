"""IGP routing with per-hop ECMP in the intact network, as a linear map from demands to link loads."""

from __future__ import annotations

import numpy as np

from fewpath_planner.model import ModelError
from fewpath_planner.routing.graph import Bools, Floats, Graph, Ints, Sparse, Trees, by_rows
from fewpath_planner.routing.limits import MAX_ROUTE_LINKS


class Igp:
    """`distance[pair]` is the IGP's cost, and `shares[pair, link]` the part of a demand on a link."""

    def __init__(self, graph: Graph) -> None:
        self.graph = graph
        distance = Trees(graph, np.where(graph.in_spf, graph.metric, np.inf)).cost
        self.distance: Floats = distance.ravel()
        self.reachable: Bools = np.isfinite(self.distance)
        self.shares: Sparse = _shares(graph, distance)


def may_enter(graph: Graph, links: Ints, tails: Ints) -> Bools:
    """Whether traffic for a tail may take a link: SPF must count it, and an overloaded router accepts
    only its own.
    """
    accepted = ~graph.overloaded[graph.target[links]] | (graph.target[links] == tails)
    allowed: Bools = graph.in_spf[links] & accepted
    return allowed


def _shares(graph: Graph, distance: Floats) -> Sparse:
    """Solve S = H + T S, where H spreads a pair over its next hops and T leads to the pair that is left.

    The series H + T H + T T H + ... ends after the longest route. It is summed by repeated squaring.
    """
    size, pairs = graph.size, graph.size**2
    here = distance[:, graph.source]
    tail, link = np.nonzero(np.isfinite(here) & (here == graph.metric + distance[:, graph.target]))
    allowed = may_enter(graph, link, tail)
    pair = (tail * size + graph.source[link])[allowed]
    order = np.argsort(pair, kind="stable")
    pair, tail, link = pair[order], tail[allowed][order], link[allowed][order]
    part = 1 / np.bincount(pair)[pair]
    shares = by_rows(pair, link, part, (pairs, graph.link_count))
    onward = by_rows(pair, tail * size + graph.target[link], part, (pairs, pairs))
    while onward.nnz:
        shares = shares + onward @ shares
        if shares.nnz > MAX_ROUTE_LINKS:
            raise ModelError(
                f"the shortest paths of all pairs of routers have over {MAX_ROUTE_LINKS:,} links in total, "
                "which is the limit"
            )
        onward = onward @ onward
    shares.sort_indices()
    return shares
