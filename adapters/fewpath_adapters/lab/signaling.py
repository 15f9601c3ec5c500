"""What RSVP makes of the LSPs: which are admitted, and where a bypass takes them."""

from __future__ import annotations

import math
from collections.abc import Iterable
from dataclasses import replace

import networkx

from fewpath_adapters.lab.vendors.vendor import BypassRule, HeldLsp
from fewpath_planner.model import Lsp, Network


def refused(network: Network, requests: Iterable[tuple[Lsp, HeldLsp]]) -> set[tuple[str, str]]:
    """The head-end and name of each LSP that meets a color it avoids, or finds the bandwidth taken."""
    left_bps = {
        link.id: min(
            (bps for bps in (link.reservable_bps, link.unreserved_bps) if bps is not None), default=math.inf
        )
        for link in network.links
    }
    found = set()
    for lsp, held in requests:
        if not lsp.is_intact(network):
            continue
        if any(
            network.link[one].colors & held.avoids_colors or left_bps[one] < held.reserves_bps
            for one in lsp.links
        ):
            found.add((lsp.head, held.name))
            continue
        for link_id in lsp.links:
            left_bps[link_id] -= held.reserves_bps
    return found


def on_bypass(network: Network, lsp: Lsp, failed: str, rule: BypassRule | None) -> Lsp | None:
    """The way that the LSP's traffic goes when one of its links has failed. None if nothing protects it."""
    if rule is None:
        return None
    link, at = network.link[failed], lsp.links.index(failed)
    graph = networkx.MultiDiGraph()
    graph.add_nodes_from(network.router)
    for one in network.without_links([failed]).links:
        if not one.colors & rule.avoids_colors and (
            one.source == link.source or not network.router[one.source].overloaded
        ):
            graph.add_edge(one.source, one.target, one.id, weight=one.te_metric or one.metric)
    choices = [(graph, at)]
    if rule.skips_next_router and at + 1 < len(lsp.links):
        choices.insert(0, (networkx.restricted_view(graph, [link.target], []), at + 1))
    for usable, last in choices:
        merge_point = network.link[lsp.links[last]].target
        if networkx.has_path(usable, link.source, merge_point):
            routers = networkx.shortest_path(usable, link.source, merge_point, weight="weight")
            steps = (usable[here][there] for here, there in networkx.utils.pairwise(routers))
            bypass = (min((edge["weight"], key) for key, edge in step.items())[1] for step in steps)
            return replace(lsp, links=(*lsp.links[:at], *bypass, *lsp.links[last + 1 :]))
    return None
