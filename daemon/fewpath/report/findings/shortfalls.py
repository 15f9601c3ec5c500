"""Links that no routing can save, each set of them proven by a cut.

Split the routers in two. Whatever one side sends to the other crosses the links between them, so the
fullest of those is at least at that traffic over their summed capacity, whatever the metrics and LSPs.
Finding the tightest cut is NP-hard: the search may miss one, but what it reports is exact.
"""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from fewpath.report.routings import Lsps, Routings
from fewpath.schema.report import Shortfall
from fewpath_planner.routing.evaluate import SAME
from fewpath_planner.routing.graph import Bools, Floats, Ints, Trees, sum_by

# Every overfull cut has an overfull link, so searches start at those. Each takes milliseconds.
MAX_STARTS = 100
# The higher this power of utilization is, the more the distances between routers follow only full links.
CONGESTION_POWER = 6


@dataclass(frozen=True)
class _Cut:
    scenario: int
    links: tuple[int, ...]
    traffic_bps: float
    capacity_bps: float

    @property
    def utilization(self) -> float:
        return self.traffic_bps / self.capacity_bps


def find_shortfalls(routings: Routings, lsps: Lsps, limit: float) -> tuple[Shortfall, ...]:
    """First the cuts above the limit as the network is, then those that are after a failure.

    Within each kind they are fullest first and share no link. `lsps` only guide the search.
    """
    table = routings.table(lsps)
    if table.max(initial=0) <= limit:
        return ()
    search = _Search(routings)
    alone = np.eye(routings.evaluator.graph.size, dtype=bool)
    sides = [*alone, *~alone]
    for scenario, link in _starts(table, limit):
        sides += search.around(scenario, link, table[scenario])
    cuts = [
        cut for side in {side.tobytes(): side for side in sides}.values() for cut in search.over(side, limit)
    ]
    cuts.sort(key=lambda cut: (cut.scenario > 0, -round(cut.utilization, 9), len(cut.links)))
    failures = (None, *routings.evaluator.failures)
    return tuple(
        Shortfall(
            links=tuple(map(routings.link_name, routings.evaluator.graph.link_ids(cut.links))),
            failure=routings.failure_name(failures[cut.scenario]),
            utilization=cut.utilization,
            traffic_bps=cut.traffic_bps,
            capacity_bps=cut.capacity_bps,
            missing_bps=cut.traffic_bps / limit - cut.capacity_bps,
        )
        for cut in _disjoint(cuts)
    )


def _starts(table: Floats, limit: float) -> list[tuple[int, int]]:
    """(scenario, link) over the limit: with no failure, each link's worst and each failure's worst."""
    scenarios, links = map(np.arange, table.shape)
    starts: set[tuple[int, int]] = set()
    for rows, columns in (
        (0 * links, links),
        (table.argmax(axis=0), links),
        (scenarios, table.argmax(axis=1)),
    ):
        fullest = np.argsort(-table[rows, columns], kind="stable")[:MAX_STARTS]
        starts.update(zip(rows[fullest].tolist(), columns[fullest].tolist(), strict=True))
    return sorted(start for start in starts if table[start] > limit)


def _disjoint(cuts: list[_Cut]) -> Iterator[_Cut]:
    listed: dict[bool, set[int]] = {False: set(), True: set()}
    for cut in cuts:
        if listed[cut.scenario > 0].isdisjoint(cut.links):
            listed[cut.scenario > 0].update(cut.links)
            yield cut


class _Search:
    """A side is a mask over the routers, and its cut is the links that leave it."""

    def __init__(self, routings: Routings) -> None:
        evaluator = routings.evaluator
        self._graph, rerouting = evaluator.graph, evaluator.rerouting
        self._down: Bools = rerouting.failed.toarray() > 0
        # Stranded traffic crosses no link. Pairs are numbered by tail first, hence the transpose.
        routed_bps = routings.demands_bps * evaluator.igp.reachable
        self._demands_bps: Floats = routed_bps.reshape(self._graph.size, -1).T.copy()
        self._lost_in = rerouting.scenario[rerouting.cut]
        self._lost_tail, self._lost_head = np.divmod(rerouting.pair[rerouting.cut], self._graph.size)

    def over(self, side: Bools, limit: float) -> Iterator[_Cut]:
        """The cut in each scenario in which it is above the limit, unless no fuller than without failure."""
        graph = self._graph
        links = np.flatnonzero(side[graph.source] & ~side[graph.target])
        up = ~self._down[:, links]
        capacity_bps = up @ graph.capacity_bps[links]
        heads, tails = self._lost_head, self._lost_tail
        lost_bps = sum_by(
            self._lost_in, self._demands_bps[heads, tails] * (side[heads] & ~side[tails]), len(up)
        )
        traffic_bps = self._demands_bps[side].sum(axis=0) @ ~side - lost_bps
        ratio = _ratio(traffic_bps, capacity_bps)
        worse = ratio > ratio[0] * (1 + SAME)
        worse[0] = True
        for at in np.flatnonzero(worse & (ratio > limit * (1 + SAME))).tolist():
            yield _Cut(at, tuple(links[up[at]].tolist()), float(traffic_bps[at]), float(capacity_bps[at]))

    def around(self, scenario: int, link: int, utilization: Floats) -> Iterator[Bools]:
        """Tight cuts near a link: routers are ordered by which of its ends is nearer, then moved singly."""
        graph, down = self._graph, self._down[scenario]
        demands = self._demands_bps.copy()
        lost = self._lost_in == scenario
        demands[self._lost_head[lost], self._lost_tail[lost]] = 0
        capacities = sum_by(
            graph.source * graph.size + graph.target, graph.capacity_bps * ~down, graph.size**2
        )
        capacities = capacities.reshape(demands.shape)
        ends = np.array([graph.source[link], graph.target[link]])
        congestion = (utilization / utilization[link]) ** CONGESTION_POWER + 1e-3
        for lengths in (graph.metric, congestion, congestion / graph.capacity_bps):
            cost = Trees(graph, np.where(down, np.inf, lengths), ends).cost
            to_source, to_target = np.minimum(cost, lengths.sum())
            order = np.argsort(to_source - to_target, kind="stable")
            best = int(
                _ratio(_leaving_prefixes(demands, order), _leaving_prefixes(capacities, order)).argmax()
            )
            side = np.isin(np.arange(graph.size), order[: best + 1])
            yield side
            yield _tighten(side, demands, capacities)


def _ratio(traffic_bps: Floats, capacity_bps: Floats) -> Floats:
    """Zero where no link is left, up to the rounding error of the sums."""
    ratio: Floats = np.zeros_like(traffic_bps)
    np.divide(traffic_bps, capacity_bps, out=ratio, where=capacity_bps > 1e-12 * capacity_bps.max())
    return ratio


def _leaving_prefixes(flows: Floats, order: Ints) -> Floats:
    """For each k, the sum of the flows from the first k + 1 routers to the others."""
    ordered = np.triu(flows[order][:, order], 1)
    leaving: Floats = np.cumsum(ordered.sum(axis=1) - ordered.sum(axis=0))
    return leaving


def _tighten(side: Bools, demands: Floats, capacities: Floats) -> Bools:
    """Move one router at a time to the other side, for as long as the cut gets fuller."""
    side = side.copy()
    for _ in range(len(side)):
        ratio = _ratio(_after_one_move(demands, side), _after_one_move(capacities, side))
        router = int(ratio[:-1].argmax())
        if ratio[router] <= ratio[-1] * (1 + SAME):
            break
        side[router] = not side[router]
    return side


def _after_one_move(flows: Floats, side: Bools) -> Floats:
    """What leaves the side once each router in turn has changed sides, and last what leaves it now."""
    to_outside = flows @ (~side).astype(float)
    joining = to_outside - side.astype(float) @ flows
    now = to_outside[side].sum()
    return np.append(now + np.where(side, -joining, joining), now)
