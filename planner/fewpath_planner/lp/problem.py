"""One matrix on one network, as the LP and the local search see it.

Utilization is linear in the shares that are moved off the IGP:

    utilization[scenario, link] = base[scenario, link] + the sum of the effects of all splits

Where routers fail, the effect of a split is not quite the sum of those of its routes: see `takeover.py`.
"""

from __future__ import annotations

import copy
from collections.abc import Iterable, Sequence

import numpy as np

from fewpath_planner.lp.effects import Effect, IgpLoads, combined
from fewpath_planner.lp.explicit import ExplicitPaths
from fewpath_planner.lp.routes import Routes
from fewpath_planner.lp.segments import SegmentLists
from fewpath_planner.lp.splits import Split, Steering, steered_share
from fewpath_planner.lp.takeover import split_loads
from fewpath_planner.model import Lsp
from fewpath_planner.routing.evaluate import Evaluator
from fewpath_planner.routing.graph import Bools, Demands, Floats, Ints, sum_by


def routes_for(evaluator: Evaluator, *, lists: bool) -> Routes:
    """The rules for routes of either kind, whichever the model plans."""
    return SegmentLists(evaluator, IgpLoads(evaluator.rerouting)) if lists else ExplicitPaths(evaluator)


class Problem:
    """`fixed` LSPs are part of the base. Whoever gives some takes their pairs out of `steerable`.

    Unsteerable traffic is part of the base too, so `demands_bps` holds only what a split moves.
    """

    def __init__(
        self, evaluator: Evaluator, demands_bps: Demands | Floats, fixed: Iterable[Lsp] = ()
    ) -> None:
        self.evaluator = evaluator
        self.graph = evaluator.graph
        self.settings = evaluator.settings
        self.demands = Demands.of(demands_bps)
        self.demands_bps = self.demands.steerable_bps
        self._on_igp, fixed = IgpLoads(evaluator.rerouting), tuple(fixed)
        self.routes: Routes = (
            SegmentLists(evaluator, self._on_igp, fixed)
            if self.settings.lists
            else ExplicitPaths(evaluator, self._on_igp)
        )
        self.base: Floats = evaluator.demand_table(self.demands, fixed) / self.graph.capacity_bps
        self.routers_fail = bool(len(evaluator.rerouting.router_scenarios))
        self.steerable = self.routes.steerable & (self.demands_bps > 0) & evaluator.igp.reachable

    def effect(self, pair: int, after: Split, before: Split = ()) -> Effect:
        """The change of utilization when a pair goes from one split to another.

        A share with an empty route is taken off the network.
        """
        parts = [(self._on_igp[pair], steered_share(before) - steered_share(after))]
        parts += self._loads(pair, after)
        parts += ((load, -share) for load, share in self._loads(pair, before))
        load, demand_bps, capacity_bps = combined(parts), self.demands_bps[pair], self.graph.capacity_bps
        return Effect(
            load.links,
            load.on_links * demand_bps / capacity_bps[load.links],
            load.cells,
            load.on_cells * demand_bps / capacity_bps[load.cells % self.graph.link_count],
        )

    def effects(self, columns: Sequence[tuple[int, Split]]) -> tuple[Effect, Ints, Ints]:
        """Each pair's `effect` of leaving the IGP, end to end, and whose each link and each cell is."""
        self.prepare((pair for pair, _ in columns), (split for _, split in columns))
        parts = [
            (at, load, share)
            for at, (pair, split) in enumerate(columns)
            for load, share in ((self._on_igp[pair], -steered_share(split)), *self._loads(pair, split))
        ]
        owners, loads, shares = zip(*parts, strict=True)
        demands_bps, capacity_bps = self.demands_bps[[pair for pair, _ in columns]], self.graph.capacity_bps

        def joined(places: list[Ints], values: list[Floats]) -> tuple[Ints, Ints, Floats]:
            sizes, place = [len(part) for part in places], np.concatenate(places)
            owner = np.repeat(owners, sizes)
            load_bps = np.concatenate(values) * np.repeat(shares, sizes) * demands_bps[owner]
            return owner, place, load_bps / capacity_bps[place % self.graph.link_count]

        of_links, links, on_links = joined([load.links for load in loads], [load.on_links for load in loads])
        of_cells, cells, on_cells = joined([load.cells for load in loads], [load.on_cells for load in loads])
        return Effect(links, on_links, cells, on_cells), of_links, of_cells

    def _loads(self, pair: int, split: Split) -> list[tuple[Effect, float]]:
        if self.routers_fail:
            return split_loads(self.routes, self._on_igp, pair, split)
        return [(self.routes.load(path), share) for path, share in split if path]

    def around(self, steering: Steering) -> Problem:
        """The same problem, with these splits as part of the base."""
        other = copy.copy(self)
        other.base, other.steerable = self.base.copy(), self.steerable.copy()
        other.steerable[list(steering)] = False
        if steering:
            effect = combined([(self.effect(pair, split), 1) for pair, split in steering.items()])
            other.base += sum_by(effect.links, effect.on_links, self.graph.link_count)
            other.base += sum_by(effect.cells, effect.on_cells, self.base.size).reshape(self.base.shape)
        return other

    def only_in(self, scenarios: Bools) -> Problem:
        """The same problem, in which the other scenarios bind nothing."""
        other = copy.copy(self)
        other.base = np.where(scenarios[:, None], self.base, -np.inf)
        return other

    def prepare(self, pairs: Iterable[int], splits: Iterable[Split] = ()) -> None:
        """Work out where these pairs and splits put their load. Doing so for many at once is much faster."""
        self._on_igp.prepare(pairs)
        self.routes.prepare(path for split in splits for path, _ in split)

    def lsps(self, steering: Steering) -> tuple[Lsp, ...]:
        found = (lsp for pair, split in steering.items() for lsp in self.routes.lsps(pair, split))
        return tuple(sorted(found, key=lambda lsp: lsp.key))
