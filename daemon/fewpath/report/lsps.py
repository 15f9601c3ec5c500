"""LSPs and their changes as a report lists them, with what each costs in hops and delay."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from itertools import pairwise

from fewpath.report.findings.relief import find_reliefs
from fewpath.report.routings import Lsps, Routings
from fewpath.schema.report import LspChange, LspFigures
from fewpath_planner.changes.diff import diff_lsps
from fewpath_planner.model import Link, Lsp, Network, steerable_bps
from fewpath_planner.routing.evaluate import carrying

_Leg = tuple[str, str, Sequence[Link]]
"""A part of a route: its start, its end, and the links of its path or of its equal-cost paths."""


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
    reliefs = find_reliefs(routings, sorted(pairs), deployed, planned)
    changes = [
        *(LspChange(action="add", lsp=new[lsp], relieves=reliefs.get(lsp.pair)) for lsp in diff.added),
        *(
            LspChange(
                action="change",
                lsp=new[change.after],
                previous_share=change.before.share,
                relieves=reliefs.get(change.after.pair),
            )
            for change in diff.changed
        ),
        *(LspChange(action="remove", lsp=old[lsp], relieves=reliefs.get(lsp.pair)) for lsp in diff.removed),
    ]
    return tuple(sorted(changes, key=_rank))


def _rank(change: LspChange) -> tuple[float, str, str, bool]:
    """A policy's list on the IGP comes last, as the remainder."""
    relief, lsp = change.relieves, change.lsp
    return relief.after - relief.before if relief else 0.0, lsp.head, lsp.tail, len(lsp.segments) == 1


def _figures(routings: Routings, lsp: Lsp, carried_share: float) -> LspFigures:
    network = routings.network
    named = LspFigures(
        head=lsp.head,
        tail=lsp.tail,
        share=lsp.share,
        links=lsp.links,
        weight=lsp.weight,
        segments=lsp.segments,
    )
    if not lsp.is_intact(network):
        return named.model_copy(update={"up": False})
    segments = [_on_igp(routings, *ends) for ends in pairwise((lsp.head, *lsp.segments))]
    path = [network.link[link_id] for link_id in lsp.links]
    legs, on_igp = segments or [(lsp.head, lsp.tail, path)], _on_igp(routings, *lsp.pair)
    hops = _extra(legs, on_igp, lambda link: _hops(network, link))
    return named.model_copy(
        update={
            "routers": (lsp.head, *(link.target for link in path)) if path else (),
            "ecmp_links": tuple(dict.fromkeys(link.id for _, _, links in segments for link in links)),
            "rate_bps": carried_share * steerable_bps(routings.matrix, lsp.pair),
            "extra_hops": None if hops is None else round(hops),
            "extra_delay_ms": _extra(legs, on_igp, lambda link: link.delay_ms),
        }
    )


def _on_igp(routings: Routings, start: str, end: str) -> _Leg:
    return start, end, [routings.network.link[link] for link in routings.evaluator.igp_shares(start, end)]


def _hops(network: Network, link: Link) -> int:
    """The way into a LAN and out of it again is one hop."""
    return 0 if network.router[link.source].pseudonode else 1


def _extra(legs: Sequence[_Leg], on_igp: _Leg, length_of: Callable[[Link], float | None]) -> float | None:
    """A route's length beyond the IGP's, each by the longest of its equal-cost paths."""
    *route, igp = lengths = [_longest(leg, length_of) for leg in (*legs, on_igp)]
    return round(sum(route) - igp, 6) if all(map(math.isfinite, lengths)) else None


def _longest(leg: _Leg, length_of: Callable[[Link], float | None]) -> float:
    """Infinite if there is no route, or a link's length is not known."""
    start, end, links = leg
    lengths = [length for link in links if (length := length_of(link)) is not None]
    if len(lengths) < len(links) or not links:
        return math.inf
    if [start, *(link.target for link in links)] == [*(link.source for link in links), end]:
        # One path, which may have a loop.
        return sum(lengths)
    longest = {start: 0.0}
    growing = True
    while growing:
        growing = False
        for link, length in zip(links, lengths, strict=True):
            reached = longest.get(link.source, -math.inf) + length
            if reached > longest.get(link.target, -math.inf):
                longest[link.target], growing = reached, True
    return longest[end]
