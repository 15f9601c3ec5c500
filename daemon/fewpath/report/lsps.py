"""What an LSP costs, in hops and delay, and what it is for."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterable, Sequence

import numpy as np

from fewpath.report.routings import Lsps, Routings
from fewpath.report.schema import LspChange, LspFigures, Relief
from fewpath_planner.diff import diff_lsps
from fewpath_planner.evaluate import SAME, carrying
from fewpath_planner.graph import Floats, Ints, entries
from fewpath_planner.model import Link, Lsp, Network, Pair


def lsp_figures(routings: Routings, lsps: Lsps) -> tuple[LspFigures, ...]:
    carried = {lsp.key: lsp.share for lsp in carrying(routings.network, lsps)}
    return tuple(_figures(routings, lsp, carried.get(lsp.key, 0.0)) for lsp in lsps)


def lsp_changes(routings: Routings, deployed: Lsps, planned: Lsps) -> tuple[LspChange, ...]:
    """Grouped by demand, and the demand that brings the most relief first."""
    diff = diff_lsps(deployed, planned)
    if not diff:
        return ()
    old = dict(zip(deployed, lsp_figures(routings, deployed), strict=True))
    new = dict(zip(planned, lsp_figures(routings, planned), strict=True))
    pairs = {lsp.pair for lsp in (*diff.added, *diff.removed, *(change.after for change in diff.changed))}
    reliefs = {pair: _relief(routings, pair, deployed, planned) for pair in pairs}
    changes = [
        *(LspChange(action="add", lsp=new[lsp], relieves=reliefs[lsp.pair]) for lsp in diff.added),
        *(
            LspChange(
                action="change",
                lsp=new[change.after],
                previous_share=change.before.share,
                relieves=reliefs[change.after.pair],
            )
            for change in diff.changed
        ),
        *(LspChange(action="remove", lsp=old[lsp], relieves=reliefs[lsp.pair]) for lsp in diff.removed),
    ]
    return tuple(sorted(changes, key=_rank))


def _rank(change: LspChange) -> tuple[float, str, str]:
    relief = change.relieves
    return relief.after - relief.before if relief else 0.0, change.lsp.head, change.lsp.tail


def _figures(routings: Routings, lsp: Lsp, carried_share: float) -> LspFigures:
    network = routings.network
    named = LspFigures(head=lsp.head, tail=lsp.tail, share=lsp.share, links=lsp.links, weight=lsp.weight)
    if not lsp.is_intact(network):
        return named.model_copy(update={"up": False})
    path = [network.link[link_id] for link_id in lsp.links]
    on_igp = [network.link[link_id] for link_id in routings.evaluator.igp_shares(*lsp.pair)]
    hops = _extra(lsp, path, on_igp, lambda link: _hops(network, link))
    return named.model_copy(
        update={
            "routers": (lsp.head, *(link.target for link in path)),
            "rate_bps": carried_share * routings.matrix.get(lsp.pair, 0.0),
            "extra_hops": None if hops is None else round(hops),
            "extra_delay_ms": _extra(lsp, path, on_igp, lambda link: link.delay_ms),
        }
    )


def _hops(network: Network, link: Link) -> int:
    """The way into a LAN and out of it again is one hop."""
    return 0 if network.router[link.source].pseudonode else 1


def _extra(
    lsp: Lsp, path: Sequence[Link], on_igp: Sequence[Link], length_of: Callable[[Link], float | None]
) -> float | None:
    """The path's length beyond the longest of the IGP's equal-cost paths."""
    lengths = {link.id: length for link in (*path, *on_igp) if (length := length_of(link)) is not None}
    if not on_igp or any(link.id not in lengths for link in (*path, *on_igp)):
        return None
    longest = {lsp.head: 0.0}
    growing = True
    while growing:
        growing = False
        for link in on_igp:
            reached = longest.get(link.source, -math.inf) + lengths[link.id]
            if reached > longest.get(link.target, -math.inf):
                longest[link.target], growing = reached, True
    return round(sum(lengths[link.id] for link in path) - longest[lsp.tail], 6)


def _relief(routings: Routings, pair: Pair, deployed: Lsps, planned: Lsps) -> Relief | None:
    """Loads are linear in each demand, so taking one demand's changes back needs no new evaluation."""
    rate_bps = routings.matrix.get(pair, 0.0)
    if not rate_bps:
        return None
    evaluator = routings.evaluator
    links, freed = _freed_shares(routings, pair, deployed, planned)
    if not (freed > SAME).any():
        return None
    after = routings.table(planned)[:, links]
    before = np.where(freed > SAME, after + freed * rate_bps / evaluator.graph.capacity_bps[links], 0)
    scenario, column = divmod(int((before >= before.max() * (1 - SAME)).argmax()), len(links))
    return Relief(
        link=routings.link_name(routings.network.links[links[column]].id),
        failure=routings.failure_name((None, *evaluator.failures)[scenario]),
        before=before[scenario, column],
        after=after[scenario, column],
    )


def _freed_shares(routings: Routings, pair: Pair, deployed: Lsps, planned: Lsps) -> tuple[Ints, Floats]:
    """The links that a demand can touch, and by [scenario, link] the part of it that leaves them."""
    evaluator = routings.evaluator
    graph, rerouting = evaluator.graph, evaluator.rerouting
    steered_before, on_before = _steered(routings, (lsp for lsp in deployed if lsp.pair == pair))
    steered_after, on_after = _steered(routings, (lsp for lsp in planned if lsp.pair == pair))
    off_lsps = on_before - on_after
    number = np.array([graph.pair_number(pair)])
    working = evaluator.igp.shares[number]
    detours = rerouting.detours_of(number)[1]
    rerouted = rerouting.shares(detours)
    protected = np.flatnonzero(off_lsps)
    owner, cells, bypassed = entries(evaluator.bypasses.shift, protected)
    bypass_scenario, bypass_link = np.divmod(cells, graph.link_count)
    links = np.unique(np.concatenate([working.indices, rerouted.indices, protected, bypass_link]))

    on_igp = np.repeat(working[:, links].toarray(), rerouting.scenario_count, axis=0)
    on_igp[rerouting.scenario[detours]] = rerouted[:, links].toarray()
    freed = (steered_after - steered_before) * on_igp + off_lsps[links]
    np.add.at(
        freed, (bypass_scenario, np.searchsorted(links, bypass_link)), bypassed * off_lsps[protected][owner]
    )
    return links, freed


def _steered(routings: Routings, lsps: Iterable[Lsp]) -> tuple[float, Floats]:
    """The part of one demand that its LSPs carry: in all, and on each link."""
    graph = routings.evaluator.graph
    up = carrying(routings.network, lsps)
    on_links = np.zeros(graph.link_count)
    for lsp in up:
        np.add.at(on_links, list(graph.path(lsp.links)), lsp.share)
    return sum(lsp.share for lsp in up), on_links
