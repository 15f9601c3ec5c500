"""Every link's load, in the working state and under each failure, for any matrix and set of LSPs.

Every figure that a user sees comes from here, never from the solver's objective.
"""

from __future__ import annotations

import copy
import math
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from fewpath_planner.model import Lsp, Matrix, ModelError, Network, Pair, check_matrix
from fewpath_planner.routing.bypass import Bypasses
from fewpath_planner.routing.checks import check_settings
from fewpath_planner.routing.failures import Failure, both_directions, list_failures
from fewpath_planner.routing.graph import Demands, Floats, Graph, Ints, Sparse, add_change, by_rows, sum_by
from fewpath_planner.routing.igp import Igp
from fewpath_planner.routing.limits import check_size
from fewpath_planner.routing.lists import ListTraffic
from fewpath_planner.routing.reroute import Rerouting
from fewpath_planner.routing.teardown import Teardown
from fewpath_planner.settings import DEFAULT_SETTINGS, PlanSettings

# Utilizations this close, relatively, are equal: the difference is rounding error.
SAME = 1e-9
# Shares written with a few decimals may sum to a little more than 1.
SHARE_SLACK = 1e-3


@dataclass(frozen=True)
class LinkLoad:
    working: float
    worst: float
    working_bps: float
    worst_bps: float
    failure: Failure | None
    """What causes the worst load; None if no failure is worse than the working state."""


@dataclass(frozen=True)
class FailureLoad:
    failure: Failure
    utilization: float
    link: str | None
    """The hottest link."""
    stranded_bps: float
    """Beyond what is stranded in the working state. A failed router's own demands are gone, not stranded."""


@dataclass(frozen=True)
class Evaluation:
    working: float
    worst: float
    worst_link: str | None
    worst_failure: Failure | None
    links: Mapping[str, LinkLoad]
    failures: tuple[FailureLoad, ...]
    stranded_bps: float
    """Traffic that has no route even in the working state."""

    def excess(self, target: float) -> float:
        """The sum over links of the worst utilization above the target."""
        return sum(self.links[link].worst - target for link in self.links_over(target))

    def links_over(self, target: float) -> tuple[str, ...]:
        """Hottest first."""
        over = (link for link, load in self.links.items() if load.worst > target * (1 + SAME))
        return tuple(sorted(over, key=lambda link: -self.links[link].worst))


@dataclass(frozen=True)
class _Traffic:
    """A matrix split between the IGP, by pair, and the explicit paths and segment lists that carry it."""

    igp_bps: Floats
    lsp_bps: Floats
    lsp_pairs: Ints
    lsp_links: Sparse
    lists: ListTraffic
    whole_bps: Floats

    @property
    def routed_bps(self) -> Floats:
        """All that follows shortest paths, segments included."""
        return self.igp_bps + self.lists.offered_bps

    def teardown(self, rerouting: Rerouting) -> Teardown | None:
        """None if no router fails, or there is no LSP to lose."""
        if len(rerouting.router_scenarios) and self.lsp_links.nnz:
            return Teardown(rerouting, self.lsp_pairs, self.lsp_bps, self.lsp_links, self.lists)
        return None

    def losses(self, rerouting: Rerouting) -> Iterator[tuple[int, int, float]]:
        """A scenario, a pair, and the bit/s that it loses there with its lists or its torn down LSPs."""
        yield from self.lists.losses(rerouting)
        if teardown := self.teardown(rerouting):
            yield from teardown.losses


class Evaluator:
    """Routes are computed on first use and kept, so one evaluator serves many matrices and plans."""

    def __init__(self, network: Network, settings: PlanSettings = DEFAULT_SETTINGS) -> None:
        check_size(len(network.routers), len(network.links))
        check_settings(settings)
        self.network = network
        self.settings = settings
        self.failures = list_failures(network, settings)
        check_size(failures=len(self.failures))
        self.graph = Graph(network)

    @cached_property
    def igp(self) -> Igp:
        return Igp(self.graph)

    @cached_property
    def rerouting(self) -> Rerouting:
        return self._rerouting(self.failures)

    @cached_property
    def bypasses(self) -> Bypasses:
        return Bypasses(self.rerouting, self.settings.model)

    def under(self, failures: Sequence[Failure]) -> Evaluator:
        """An evaluator for these failures, whatever the settings list. It shares the intact routes."""
        other = copy.copy(self)
        other.igp, other.failures = self.igp, tuple(failures)
        other.rerouting = self._rerouting(failures)
        other.bypasses = Bypasses(other.rerouting, self.settings.model)
        return other

    def evaluate(self, matrix: Matrix, lsps: Iterable[Lsp] = ()) -> Evaluation:
        return self.evaluate_demands(self.graph.demands(matrix), lsps)

    def evaluate_demands(self, demands_bps: Demands | Floats, lsps: Iterable[Lsp] = ()) -> Evaluation:
        """The same as `evaluate`, for a matrix that `Graph.demands` has already converted."""
        traffic = self._split(demands_bps, lsps)
        rerouting, bypasses = self.rerouting, self.bypasses
        cut = np.flatnonzero(rerouting.cut)
        cut = cut[~rerouting.vanishes(rerouting.scenario[cut], rerouting.pair[cut])]
        lost_bps = sum_by(
            rerouting.scenario[cut], traffic.igp_bps[rerouting.pair[cut]], rerouting.scenario_count
        )
        lost_bps += (traffic.lsp_links @ bypasses.unprotected).sign().T @ traffic.lsp_bps
        for scenario, _, bps in traffic.losses(rerouting):
            lost_bps[scenario] += bps
        lost_bps = np.maximum(lost_bps, 0)
        unreachable_bps = float(traffic.igp_bps[~self.igp.reachable].sum() + traffic.lists.lost_bps.sum())
        return self._summarize(_loads_bps(rerouting, bypasses, traffic), lost_bps, unreachable_bps)

    def load_table(self, matrix: Matrix, lsps: Iterable[Lsp] = ()) -> Floats:
        """Loads in bit/s, with a column for each link. Row 0 is the working state, then each failure."""
        return self.demand_table(self.graph.demands(matrix), lsps)

    def demand_table(self, demands_bps: Demands | Floats, lsps: Iterable[Lsp] = ()) -> Floats:
        """The same as `load_table`, for a matrix that `Graph.demands` has already converted."""
        return _loads_bps(self.rerouting, self.bypasses, self._split(demands_bps, lsps))

    def working_loads(self, matrix: Matrix, lsps: Iterable[Lsp] = ()) -> dict[str, float]:
        """Loads in bit/s by link id. No failure is routed for this."""
        traffic = self._split(self.graph.demands(matrix), lsps)
        return self._by_link(self.igp.shares.T @ traffic.routed_bps + traffic.lsp_links.T @ traffic.lsp_bps)

    def loads_under(
        self, failure: Failure | None, matrix: Matrix, lsps: Iterable[Lsp] = ()
    ) -> dict[str, float]:
        """Loads in bit/s by link id, under any failure, whether the settings list it or not."""
        rerouting = self._reroute(failure)
        traffic = self._split(self.graph.demands(matrix), lsps)
        return self._by_link(_loads_bps(rerouting, Bypasses(rerouting, self.settings.model), traffic)[1])

    def stranded_pairs(
        self, failure: Failure | None, matrix: Matrix, lsps: Iterable[Lsp] = ()
    ) -> dict[Pair, float]:
        """The bit/s of each pair that have no route, whose LSP has no bypass, or whose list breaks off."""
        rerouting = self._reroute(failure)
        traffic = self._split(self.graph.demands(matrix), lsps)
        lost = ~self.igp.reachable
        lost[rerouting.pair[rerouting.cut]] = True
        broken = (traffic.lsp_links @ Bypasses(rerouting, self.settings.model).unprotected).sum(axis=1) > 0
        lost_bps = traffic.igp_bps * lost + sum_by(traffic.lsp_pairs, traffic.lsp_bps * broken, len(lost))
        lost_bps += traffic.lists.lost_bps
        for _, pair, bps in traffic.losses(rerouting):
            lost_bps[pair] += bps
        pairs = np.flatnonzero((lost_bps > 0) & ~rerouting.vanishes(1, np.arange(len(lost)))).tolist()
        return dict(sorted((self.graph.pair_names(pair), float(lost_bps[pair])) for pair in pairs))

    def igp_shares(self, head: str, tail: str, failure: Failure | None = None) -> dict[str, float]:
        """The part of a demand that the IGP puts on each link; empty if it has no route."""
        check_matrix(self.network, {(head, tail): 0.0})
        pair = np.array([self.graph.pair_number((head, tail))])
        row = self._reroute(failure).routes(np.array([1]), pair) if failure else self.igp.shares[pair]
        return dict(sorted(zip(self.graph.link_ids(row.indices), row.data.tolist(), strict=True)))

    def _reroute(self, failure: Failure | None) -> Rerouting:
        failure = failure or Failure("", "srlg", ())
        links = tuple(sorted(both_directions(self.network, failure.links)))
        return self._rerouting([replace(failure, links=links)])

    def _rerouting(self, failures: Sequence[Failure]) -> Rerouting:
        number = self.graph.router_number
        routers = [number[failure.name] if failure.kind == "router" else -1 for failure in failures]
        return Rerouting(self.igp, [self.graph.path(failure.links) for failure in failures], routers)

    def _by_link(self, values: Floats) -> dict[str, float]:
        return dict(zip(self.network.link, values.tolist(), strict=True))

    def _split(self, demands_bps: Demands | Floats, lsps: Iterable[Lsp]) -> _Traffic:
        given = tuple(lsps)
        demands, up = Demands.of(demands_bps), carrying(self.network, given)
        explicit = {lsp.pair for lsp in up if not lsp.segments}
        hidden = carrying(self.network, (lsp for lsp in given if lsp.segments and lsp.pair in explicit))
        steerable_bps = demands.steerable_bps
        pairs = np.array([self.graph.pair_number(lsp.pair) for lsp in up], dtype=np.intp)
        shares = np.array([lsp.share for lsp in up], dtype=float)
        left = 1 - sum_by(pairs, shares, len(steerable_bps))
        up_bps = steerable_bps[pairs] * shares
        lists = ((lsp, bps) for lsp, bps in zip(up, up_bps.tolist(), strict=True) if lsp.segments)
        owner = np.repeat(np.arange(len(up)), [len(lsp.links) for lsp in up])
        link = np.array([link for lsp in up for link in self.graph.path(lsp.links)], dtype=np.intp)
        return _Traffic(
            igp_bps=demands.unsteerable_bps + steerable_bps * np.where(left < 1e-12, 0, left),
            lsp_bps=up_bps,
            lsp_pairs=pairs,
            lsp_links=by_rows(owner, link, np.ones(len(link)), (len(up), self.graph.link_count)),
            lists=ListTraffic(self.igp, lists, hidden),
            whole_bps=demands.whole_bps,
        )

    def _summarize(self, loads_bps: Floats, lost_bps: Floats, unreachable_bps: float) -> Evaluation:
        if not self.network.links:
            return Evaluation(0.0, 0.0, None, None, {}, (), unreachable_bps)
        ids = list(self.network.link)
        table = loads_bps / self.graph.capacity_bps
        worst, peak = table.max(axis=0), table.max(axis=1)
        scenarios = (None, *self.failures)
        causes = [scenarios[at] for at in (table >= worst * (1 - SAME)).argmax(axis=0).tolist()]
        hottest = (table >= peak[:, None] * (1 - SAME)).argmax(axis=1).tolist()
        columns = (table[0], worst, loads_bps[0], loads_bps.max(axis=0))
        links = dict(zip(ids, map(LinkLoad, *(column.tolist() for column in columns), causes), strict=True))
        failures = tuple(
            FailureLoad(failure, float(peak[at]), ids[hottest[at]] if peak[at] else None, float(lost_bps[at]))
            for at, failure in enumerate(self.failures, start=1)
        )
        top = int((worst >= worst.max() * (1 - SAME)).argmax())
        return Evaluation(
            working=float(peak[0]),
            worst=float(worst.max()),
            worst_link=ids[top] if worst[top] else None,
            worst_failure=causes[top],
            links=links,
            failures=failures,
            stranded_bps=unreachable_bps,
        )


def carrying(network: Network, lsps: Iterable[Lsp]) -> tuple[Lsp, ...]:
    """The LSPs that are up, sorted. As on a router, they take over the shares of those that are down.

    While a pair has an explicit path that is up, its policy carries nothing: routers prefer RSVP.
    """
    by_pair: dict[tuple[Pair, bool], list[Lsp]] = {}
    for lsp in sorted(lsps, key=lambda lsp: (lsp.key, lsp.share)):
        if not (math.isfinite(lsp.share) and lsp.share >= 0):
            raise ModelError(f"the LSP from {lsp.head!r} to {lsp.tail!r} has share {lsp.share}")
        by_pair.setdefault((lsp.pair, bool(lsp.segments)), []).append(lsp)
    found: list[Lsp] = []
    for ((head, tail), _), members in by_pair.items():
        total = sum(lsp.share for lsp in members)
        if total > 1 + SHARE_SLACK:
            raise ModelError(f"the shares of the LSPs from {head!r} to {tail!r} sum to {total:g}, over 1")
        up = [lsp for lsp in members if lsp.share > 0 and lsp.is_intact(network)]
        scale = min(total, 1) / (sum(lsp.share for lsp in up) or 1)
        found += (lsp if abs(scale - 1) < SAME else replace(lsp, share=lsp.share * scale) for lsp in up)
    explicit = {lsp.pair for lsp in found if not lsp.segments}
    return tuple(lsp for lsp in found if not (lsp.segments and lsp.pair in explicit))


def _loads_bps(rerouting: Rerouting, bypasses: Bypasses, traffic: _Traffic) -> Floats:
    loads = rerouting.loads_bps(traffic.routed_bps, traffic.whole_bps)
    traffic.lists.correct(rerouting, loads)
    if len(traffic.lsp_bps):
        on_links = traffic.lsp_links.T @ traffic.lsp_bps
        loads += on_links + (bypasses.shift.T @ on_links).reshape(loads.shape)
    if teardown := traffic.teardown(rerouting):
        add_change(loads, teardown.change)
    return loads
