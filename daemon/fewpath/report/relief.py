"""What a change of LSPs is for: the link that would be fullest without it.

Loads are linear in each demand, so taking one demand's changes back needs no new evaluation: only the
few links that this demand can touch are worked out.
"""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from fewpath.report.routings import Lsps, Routings
from fewpath.schema.report import Relief
from fewpath_planner.model import Pair, steerable_bps
from fewpath_planner.routing.evaluate import SAME, carrying
from fewpath_planner.routing.graph import Floats, Ints, Sparse, entries


def find_reliefs(
    routings: Routings, pairs: Sequence[Pair], deployed: Lsps, planned: Lsps
) -> dict[Pair, Relief]:
    """A pair is left out when its changes take traffic off no link."""
    evaluator, graph = routings.evaluator, routings.evaluator.graph
    position = {pair: at for at, pair in enumerate(pairs) if steerable_bps(routings.matrix, pair)}
    off_igp, off_lsps = np.zeros(len(pairs)), np.zeros((len(pairs), graph.link_count))
    for sign, lsps in ((1, deployed), (-1, planned)):
        for lsp in carrying(routings.network, lsps):
            if lsp.pair in position:
                off_igp[position[lsp.pair]] -= sign * lsp.share
                np.add.at(off_lsps[position[lsp.pair]], list(graph.path(lsp.links)), sign * lsp.share)
    numbers = np.array([graph.pair_number(pair) for pair in position], dtype=np.intp)
    owner, detours = evaluator.rerouting.detours_of(numbers)
    rerouted = evaluator.rerouting.shares(detours)
    scenarios = (None, *evaluator.failures)
    table = routings.table(planned)
    reliefs = {}
    for index, (pair, at) in enumerate(position.items()):
        own = np.flatnonzero(owner == index)
        links, freed = _freed(routings, numbers[index], off_igp[at], off_lsps[at], detours, rerouted, own)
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


def _freed(
    routings: Routings,
    pair: int,
    off_igp: float,
    off_lsps: Floats,
    detours: Ints,
    rerouted: Sparse,
    own: Ints,
) -> tuple[Ints, Floats]:
    """The links that a demand can touch, and by [scenario, link] the part of it that leaves them.

    `rerouted` has a row of IGP shares for each of the `detours`, and `own` says which are this demand's.
    """
    evaluator = routings.evaluator
    _, working_link, working_share = entries(evaluator.igp.shares, np.array([pair]))
    row, detour_link, detour_share = entries(rerouted, own)
    protected = np.flatnonzero(off_lsps)
    hop, cells, bypass_share = entries(evaluator.bypasses.shift, protected)
    bypass_scenario, bypass_link = np.divmod(cells, evaluator.graph.link_count)
    links = np.unique(np.concatenate([working_link, detour_link, protected, bypass_link]))

    on_igp = np.zeros((evaluator.rerouting.scenario_count, len(links)))
    on_igp[:, links.searchsorted(working_link)] = working_share
    scenarios = evaluator.rerouting.scenario[detours[own]]
    on_igp[scenarios] = 0
    on_igp[scenarios[row], links.searchsorted(detour_link)] = detour_share
    freed = off_igp * on_igp + off_lsps[links]
    np.add.at(
        freed, (bypass_scenario, links.searchsorted(bypass_link)), bypass_share * off_lsps[protected][hop]
    )
    return links, freed
