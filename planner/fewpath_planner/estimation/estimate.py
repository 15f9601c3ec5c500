"""Estimates a matrix: starts from gravity, and scales it until it gives the measured loads back.

A network has far more pairs than links, so many matrices fit. This is the one that assumes least, and
single demands in it can be far off however well the loads fit.
"""

from __future__ import annotations

import math
from collections.abc import Iterable
from itertools import pairwise

import numpy as np
from scipy.sparse import csr_array, diags_array, hstack

from fewpath_planner.estimation.entropy import LOOSE, Scaling
from fewpath_planner.model import Estimate, Loads, Lsp, Matrix, ModelError, Network, as_estimate
from fewpath_planner.routing.evaluate import carrying
from fewpath_planner.routing.graph import Bools, Floats, Graph, Ints, Sparse, by_rows, sum_by
from fewpath_planner.routing.igp import Igp
from fewpath_planner.routing.limits import check_size
from fewpath_planner.routing.names import link_names

# Where edge totals are missing, each round's estimate corrects the routers' masses for the next.
_GRAVITY_ROUNDS = 6
# Edge counters include what enters and leaves at one router. That is assumed only as far as needed.
_LOCAL_PRIOR = 0.01
# A router that seems idle in one round keeps this part of the mean mass, so that it can recover.
_LEAST_MASS = 1e-4
# The error of a nearly idle link is told against this part of the mean load.
_LEAST_YARDSTICK = 0.01
# Demands below this part of the mean load are what scaling leaves of a zero.
_NEGLIGIBLE = 1e-9
_ROUGH = 0.02


def estimate_matrix(network: Network, loads: Loads, lsps: Iterable[Lsp] = ()) -> Matrix:
    """`lsps` were deployed while the loads were measured. `estimate_of` the result tells how well it fits."""
    check_size(len(network.routers), len(network.links))
    names, measured_bps = _measurements(network, loads)
    graph = Graph(network)
    igp = Igp(graph)
    tails, heads = np.divmod(np.arange(graph.size**2), graph.size)
    possible = igp.reachable & ~graph.pseudonode[heads] & ~graph.pseudonode[tails]
    parts = _parts(igp, loads, lsps, heads, tails)
    del igp
    unit_bps = float(measured_bps.mean())
    measured = measured_bps / unit_bps
    demands = _fit(graph, loads, parts, measured, possible, heads, tails)
    misfit = np.abs(parts.T @ demands - measured)
    errors = misfit / np.maximum(measured, _LEAST_YARDSTICK)
    estimate = Estimate(
        loads=len(loads.links_bps),
        links=graph.link_count,
        edge_totals=len(names) - len(loads.links_bps),
        mean_error=float(misfit.mean()),
        worst_error=float(errors.max()),
        worst_at=names[int(errors.argmax())],
    )
    kept = np.flatnonzero((demands > _NEGLIGIBLE) & (heads != tails))
    kept = kept[np.argsort(heads[kept], kind="stable")]
    pairs = map(graph.pair_names, kept.tolist())
    return as_estimate(dict(zip(pairs, (demands[kept] * unit_bps).tolist(), strict=True)), estimate)


def _measurements(network: Network, loads: Loads) -> tuple[list[str], Floats]:
    """Links, then what enters, then what leaves, each sorted by name."""
    routers = {router.name for router in network.routers if not router.pseudonode}
    names, rates_bps, shown = [], [], link_names(network)
    for what, known, given in (
        ("link", network.link, loads.links_bps),
        ("the traffic that enters at", routers, loads.entering_bps),
        ("the traffic that leaves at", routers, loads.leaving_bps),
    ):
        for name, rate_bps in sorted(given.items()):
            if name not in known:
                raise ModelError(f"a load is given for {what} {name!r}, which the network does not have")
            if not 0 <= rate_bps < math.inf:
                raise ModelError(f"the load of {what} {name!r} is {rate_bps}; it must be zero or more")
            names.append(f"{what} {shown[name] if what == 'link' else name}")
            rates_bps.append(rate_bps)
    if not any(rates_bps):
        raise ModelError("no load is above zero, so there is no traffic to estimate")
    return names, np.array(rates_bps, dtype=float)


def _parts(igp: Igp, loads: Loads, lsps: Iterable[Lsp], heads: Ints, tails: Ints) -> Sparse:
    """The part of each pair's demand that each measurement counts."""
    graph = igp.graph
    blocks = [_routes(igp, lsps)[:, np.array(graph.path(sorted(loads.links_bps)), dtype=np.intp)]]
    pairs = np.arange(len(heads))
    for ends, totals in ((heads, loads.entering_bps), (tails, loads.leaving_bps)):
        if totals:
            at_router = by_rows(pairs, ends, np.ones(len(pairs)), (len(pairs), graph.size))
            blocks.append(at_router[:, [graph.router_number[name] for name in sorted(totals)]])
    return hstack(blocks, format="csr")


def _routes(igp: Igp, lsps: Iterable[Lsp]) -> Sparse:
    """Like `Igp.shares`, with the steered part of each demand on its LSPs or segment lists."""
    graph, pairs = igp.graph, igp.graph.size**2
    up = carrying(graph.network, lsps)
    if not up:
        return igp.shares
    on_igp = np.ones(pairs)
    on_links: list[tuple[float, int, int]] = []
    on_segments: list[tuple[float, int, int]] = []
    for lsp in up:
        pair = graph.pair_number(lsp.pair)
        on_igp[pair] -= lsp.share
        on_links += ((lsp.share, pair, link) for link in graph.path(lsp.links))
        on_segments += (
            (lsp.share, pair, graph.pair_number(leg)) for leg in pairwise((lsp.head, *lsp.segments))
        )
    legs = diags_array(np.maximum(on_igp, 0), format="csr") + _sparse(on_segments, (pairs, pairs))
    return legs @ igp.shares + _sparse(on_links, igp.shares.shape)


def _sparse(entries: list[tuple[float, int, int]], shape: tuple[int, int]) -> Sparse:
    if not entries:
        return csr_array(shape)
    values, rows, columns = zip(*entries, strict=True)
    return csr_array((values, (rows, columns)), shape=shape)


def _fit(
    graph: Graph, loads: Loads, parts: Sparse, measured: Floats, possible: Bools, heads: Ints, tails: Ints
) -> Floats:
    """Demands by pair number, in the unit of `measured`."""
    counted = [name in loads.entering_bps and name in loads.leaving_bps for name in graph.router_number]
    affinity: Floats = np.where(heads == tails, _LOCAL_PRIOR * np.array(counted)[heads], 1.0)
    affinity[~possible] = 0
    scaling, factors = Scaling(parts, measured), np.zeros(len(measured))
    # With every edge total given, the fit itself finds the masses.
    rounds = 1 if sum(counted) == np.count_nonzero(~graph.pseudonode) else _GRAVITY_ROUNDS
    prior = demands = affinity
    for _ in range(rounds):
        sends, receives = (_growth(ends, prior, demands, graph.size) for ends in (heads, tails))
        prior = prior * sends[heads] * receives[tails]
        if not (seen := (parts.T @ prior).sum()):
            raise ModelError("no route crosses a link whose load is given; check the metrics")
        prior *= measured.sum() / seen
        # What the edge totals asked for is in the masses already.
        factors[len(loads.links_bps) :] = 0
        factors = scaling.solve(prior, factors, LOOSE, _ROUGH)
        demands = scaling.demands(prior, factors)
    return scaling.demands(prior, scaling.tightened(prior, factors))


def _growth(ends: Ints, prior: Floats, demands: Floats, routers: int) -> Floats:
    """How the fit changed each router's total. The mass of one that no counter sees stays as it is."""
    before, after = (sum_by(ends, rates, routers) for rates in (prior, demands))
    least = _LEAST_MASS * before.mean() or 1.0
    growth: Floats = np.maximum(after, least) / np.maximum(before, least)
    return growth
