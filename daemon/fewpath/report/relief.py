"""What a change of LSPs is for: the link that would be fullest without it.

Loads are linear in each demand, so taking one demand's changes back needs no new evaluation: only the
few links that this demand can touch are worked out.
"""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from fewpath.report.routings import Lsps, Routings
from fewpath.schema.report import Relief
from fewpath_planner.lp.effects import Effect, IgpLoads, combined
from fewpath_planner.lp.problem import routes_for
from fewpath_planner.model import Pair, steerable_bps
from fewpath_planner.routing.evaluate import SAME, carrying
from fewpath_planner.routing.graph import Floats, Ints, sum_by


def find_reliefs(
    routings: Routings, pairs: Sequence[Pair], deployed: Lsps, planned: Lsps
) -> dict[Pair, Relief]:
    """A pair is left out when its changes take traffic off no link."""
    graph, scenarios = routings.evaluator.graph, (None, *routings.evaluator.failures)
    table = routings.table(planned)
    reliefs = {}
    for pair, parts in _freed_parts(routings, pairs, deployed, planned).items():
        links, freed = _dense(combined(parts), *table.shape)
        if (freed > SAME).any():
            after = table[:, links]
            freed_bps = freed * steerable_bps(routings.matrix, pair)
            before = np.where(freed > SAME, after + freed_bps / graph.capacity_bps[links], 0)
            scenario, column = divmod(int((before >= before.max() * (1 - SAME)).argmax()), len(links))
            reliefs[pair] = Relief(
                link=routings.link_name(routings.network.links[links[column]].id),
                failure=routings.failure_name(scenarios[scenario]),
                before=before[scenario, column],
                after=after[scenario, column],
            )
    return reliefs


def _freed_parts(
    routings: Routings, pairs: Sequence[Pair], deployed: Lsps, planned: Lsps
) -> dict[Pair, list[tuple[Effect, float]]]:
    """For each pair, the loads of its routes and the part of the demand that leaves each."""
    evaluator, number = routings.evaluator, routings.evaluator.graph.pair_number
    wanted = {pair for pair in pairs if steerable_bps(routings.matrix, pair)}
    moved = [
        (lsp, sign * lsp.share)
        for sign, lsps in ((1, deployed), (-1, planned))
        for lsp in carrying(routings.network, lsps)
        if lsp.pair in wanted
    ]
    on_igp = IgpLoads(evaluator.rerouting)
    on_igp.prepare(map(number, wanted))
    parts: dict[Pair, list[tuple[Effect, float]]] = {}
    for lists in sorted({bool(lsp.segments) for lsp, _ in moved}):
        routes = routes_for(evaluator, lists=lists)
        own = [(lsp, share) for lsp, share in moved if bool(lsp.segments) == lists]
        routes.prepare(routes.path(lsp) for lsp, _ in own)
        for lsp, share in own:
            parts.setdefault(lsp.pair, []).extend(
                [(routes.load(routes.path(lsp)), share), (on_igp[number(lsp.pair)], -share)]
            )
    return parts


def _dense(effect: Effect, scenario_count: int, link_count: int) -> tuple[Ints, Floats]:
    """The links that an effect touches, and its values by [scenario, link]."""
    scenario, link = np.divmod(effect.cells, link_count)
    links = np.unique(np.concatenate([effect.links, link]))
    values = sum_by(
        scenario * len(links) + links.searchsorted(link), effect.on_cells, scenario_count * len(links)
    )
    return links, values.reshape(scenario_count, -1) + sum_by(
        links.searchsorted(effect.links), effect.on_links, len(links)
    )
