"""What a change of LSPs is for: the link that would be fullest without it.

Loads add up over demands, so taking one demand's changes back needs no new evaluation: only the
few links that this demand can touch are worked out.
"""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from fewpath.report.routings import Lsps, Routings
from fewpath.schema.report import Relief
from fewpath_planner.lp.effects import Effect, IgpLoads, combined
from fewpath_planner.lp.problem import routes_for
from fewpath_planner.lp.splits import steered_share
from fewpath_planner.lp.takeover import split_loads
from fewpath_planner.model import Lsp, Pair, steerable_bps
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
    moved: dict[tuple[bool, Pair, int], list[Lsp]] = {}
    for sign, lsps in ((1, deployed), (-1, planned)):
        for lsp in carrying(routings.network, lsps):
            if lsp.pair in wanted:
                moved.setdefault((bool(lsp.segments), lsp.pair, sign), []).append(lsp)
    on_igp = IgpLoads(evaluator.rerouting)
    on_igp.prepare(map(number, wanted))
    parts: dict[Pair, list[tuple[Effect, float]]] = {}
    for lists in sorted({lists for lists, _, _ in moved}):
        routes = routes_for(evaluator, lists=lists)
        splits = [
            (pair, sign, tuple((routes.path(lsp), lsp.share) for lsp in members))
            for (kind, pair, sign), members in moved.items()
            if kind == lists
        ]
        routes.prepare(path for _, _, split in splits for path, _ in split)
        for pair, sign, split in splits:
            loads = split_loads(routes, on_igp, number(pair), split)
            loads.append((on_igp[number(pair)], -steered_share(split)))
            parts.setdefault(pair, []).extend((load, sign * share) for load, share in loads)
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
