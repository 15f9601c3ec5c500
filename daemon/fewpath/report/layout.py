"""Where the routers are drawn: where the file puts them, or else by stress majorization.

networkx's layouts take seconds at 300 routers and heap the core routers on one another. Nothing here
is random, so a network is always drawn the same way.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray
from scipy.sparse import csgraph, csr_array

from fewpath_planner.model import Network

Points = NDArray[np.float64]

# Together these take about 0.15 s at 300 routers; more rounds change the drawing little.
STRESS_ROUNDS = 120
SPREAD_ROUNDS = 60
# The least distance between routers, as a part of what each would have on an even grid.
GIVEN_SPACING = 0.25
COMPUTED_SPACING = 0.5
# A map whose typical router is crowded is drawn more evenly, by the first of these parts that makes it roomy.
CROWDED_SPACING = 0.3
ROOMY_SPACING = 0.45
EVENNESS = (0.2, 0.4, 0.6)
# An empty band of this part of the map still reads as a long way.
WIDEST_BAND = 0.15
# Turning by this angle again and again never repeats a direction.
GOLDEN_ANGLE = np.pi * (3 - np.sqrt(5))


@dataclass(frozen=True)
class _Drawing:
    routers: tuple[tuple[str, tuple[float, float] | None], ...]
    edges: frozenset[tuple[int, int]]
    points: tuple[tuple[float, float], ...]


_latest: list[_Drawing] = []


def router_positions(network: Network) -> tuple[tuple[float, float], ...]:
    """Points in the unit square, y downwards, in the order of the routers.

    The latest drawing is kept while links only go down and return, so that the map does not jump in
    the middle of an outage.
    """
    index = {router.name: number for number, router in enumerate(network.routers)}
    routers = tuple((router.name, router.position) for router in network.routers)
    edges = frozenset((index[link.source], index[link.target]) for link in network.links)
    for drawing in _latest[:]:
        if drawing.routers == routers and edges <= drawing.edges:
            return drawing.points
    points = tuple((x, y) for x, y in _draw(network, edges).round(4).tolist())
    _latest[:] = [_Drawing(routers, edges, points)]
    return points


def _draw(network: Network, edges: frozenset[tuple[int, int]]) -> Points:
    count = len(network.routers)
    if count < 2:
        return np.zeros((count, 2))
    adjacent = np.zeros((count, count), dtype=bool)
    for source, target in edges:
        adjacent[source, target] = adjacent[target, source] = True
    distances = _distances(adjacent)
    given = np.array([router.position or (np.nan, np.nan) for router in network.routers], dtype=float)
    known = np.isfinite(given).all(axis=1)
    # Files that must give a position put the routers that have none at the origin.
    if (at_origin := ~given.any(axis=1)).sum() > 1:
        known &= ~at_origin
    if 2 * known.sum() >= count and len(np.unique(given[known], axis=0)) >= max(2, count / 10):
        points = _beside_neighbors(given * (1, -1), known, distances)
        return _fit(_spread(_evened(_fit(_closer(_fit(points)))), GIVEN_SPACING))
    return _fit(_spread(_fit(_lying_flat(_majorize(distances))), COMPUTED_SPACING))


def _distances(adjacent: NDArray[np.bool_]) -> Points:
    """Path lengths, where a link is the longer the fewer neighbors its ends share: hubs move apart."""
    graph = csr_array(adjacent.astype(float))
    degree = adjacent.sum(axis=1)
    unshared = degree[:, None] + degree[None, :] - 2 * (graph @ graph).toarray()
    distances: Points = csgraph.shortest_path(csr_array(np.sqrt(unshared) * adjacent), directed=False)
    apart = np.isinf(distances)
    distances[apart] = max(distances[~apart].max(), 1.0)
    return distances


def _beside_neighbors(points: Points, known: NDArray[np.bool_], distances: Points) -> Points:
    """Routers without a position go among the nearest ones that have one."""
    weights = distances[np.ix_(~known, known)] ** -6
    placed = points.copy()
    placed[~known] = weights @ points[known] / weights.sum(axis=1, keepdims=True)
    return placed


def _closer(points: Points) -> Points:
    """Narrow the empty bands, so that one router overseas does not squeeze the others into a corner."""
    order = points.argsort(axis=0, kind="stable")
    bands = np.diff(np.take_along_axis(points, order, axis=0), axis=0, prepend=0)
    closer = np.empty_like(points)
    np.put_along_axis(
        closer, order, np.minimum(bands, max(WIDEST_BAND, 3 / len(points))).cumsum(axis=0), axis=0
    )
    return closer


def _evened(points: Points) -> Points:
    """Give a crowded middle room at the cost of the outskirts. East stays east, and north stays north."""
    if _typical_spacing(points) >= CROWDED_SPACING:
        return points
    ranks = np.column_stack([np.searchsorted(np.sort(axis), axis) for axis in points.T]) / (len(points) - 1)
    for part in EVENNESS:
        evened = _fit((1 - part) * points + part * ranks * points.max(axis=0))
        if _typical_spacing(evened) >= ROOMY_SPACING:
            break
    return evened if _typical_spacing(evened) >= CROWDED_SPACING else points


def _typical_spacing(points: Points) -> float:
    return float(np.median(_gaps(points).min(axis=1)) * np.sqrt(max(len(points), 25)))


def _majorize(distances: Points) -> Points:
    """Minimize the sum of (drawn / wanted - 1)² over all pairs, starting from classical scaling."""
    count = len(distances)
    squared = distances**2
    centered = squared - squared.mean(axis=0) - squared.mean(axis=1, keepdims=True) + squared.mean()
    values, vectors = np.linalg.eigh(-centered / 2)
    points: Points = vectors[:, -2:] * np.sqrt(np.abs(values[-2:])) + _nudges(count) * 1e-2
    weights = np.divide(1, squared, out=np.zeros_like(squared), where=squared > 0)
    inverse = np.linalg.inv(np.diag(weights.sum(axis=1)) - weights + 1 / count)
    pulls = weights * distances
    for _ in range(STRESS_ROUNDS):
        points = inverse @ _pushes(points, pulls / _gaps(points))
    return points


def _spread(points: Points, spacing: float) -> Points:
    """Push apart routers that would be drawn on one another."""
    least = spacing / np.sqrt(max(len(points), 25))
    points = points + _nudges(len(points)) * 1e-6
    for _ in range(SPREAD_ROUNDS):
        gaps = _gaps(points)
        overlap = np.maximum(least - gaps, 0)
        if overlap.max() < least / 20:
            break
        crowding = np.sqrt(np.maximum((overlap > 0).sum(axis=1, keepdims=True), 1))
        points = points + _pushes(points, overlap / gaps) / (2 * crowding)
    return points


def _gaps(points: Points) -> Points:
    x, y = points.T
    gaps: Points = np.maximum(np.sqrt((x[:, None] - x) ** 2 + (y[:, None] - y) ** 2), 1e-12)
    np.fill_diagonal(gaps, np.inf)
    return gaps


def _pushes(points: Points, strength: Points) -> Points:
    """For each point, the sum of its offsets from all the others, each times its strength."""
    pushes: Points = strength.sum(axis=1, keepdims=True) * points - strength @ points
    return pushes


def _nudges(count: int) -> Points:
    angles = np.arange(count) * GOLDEN_ANGLE
    return np.column_stack([np.cos(angles), np.sin(angles)])


def _lying_flat(points: Points) -> Points:
    """Turned so that the long side is horizontal, as screens are."""
    centered = points - points.mean(axis=0)
    turned: Points = centered @ np.linalg.eigh(centered.T @ centered)[1][:, ::-1]
    return turned * np.where(turned[0] > 0, -1.0, 1.0)


def _fit(points: Points) -> Points:
    shifted: Points = points - points.min(axis=0)
    return shifted / (float(shifted.max()) or 1.0)
