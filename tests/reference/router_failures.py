"""A router's failure the slow way: build the network that is left, and route what is left of the traffic."""

from dataclasses import dataclass, replace
from itertools import combinations, permutations

from fewpath_planner.model import Lsp, Network, restricted, shares_from_weights
from tests.reference.compact_lp import banned_links
from tests.reference.segments import allowed_midpoints, follow, simulate_policies
from tests.reference.simulation import INTACT, Igp, scenarios


@dataclass(frozen=True)
class Outcome:
    loads: dict
    """Link id: bit/s."""
    highest: float
    stranded_bps: float
    stranded_before_bps: float
    """Of the same demands, with no failure."""


def failing_routers(network, settings):
    linked = {end for link in network.links for end in (link.source, link.target)}
    routers = {router.name for router in network.routers if not router.pseudonode}
    return sorted(routers & linked - settings.constraints.reliable_routers)


def without_router(network, matrix, lsps, settings, name):
    """An LSP that has lost a link is down, and a list that has lost its midpoint; `simulate` knows both."""
    links = tuple(link for link in network.links if name not in (link.source, link.target))
    others = restricted(matrix, [pair for pair in matrix if name not in pair])
    settings = replace(settings, failures="none")
    before = simulate_policies(network, others, lsps, settings)
    after = simulate_policies(Network(network.routers, links), others, lsps, settings)
    loads = dict.fromkeys(network.link, 0.0) | after.loads[INTACT]
    return Outcome(loads, after.working, after.stranded[INTACT], before.stranded[INTACT])


def worst_of_all(network, matrix, lsps, settings):
    """The highest utilization under any failure of a link, a group or a router."""
    of_links = simulate_policies(network, matrix, lsps, replace(settings, failures="links")).worst
    names = failing_routers(network, settings)
    return max([of_links, *(without_router(network, matrix, lsps, settings, name).highest for name in names)])


def every_route(network, pair, settings):
    """All loop-free paths that an LSP may take, or all lists that a policy may have, with share 1."""
    (head, tail), of_links = pair, replace(settings, failures="links")
    igps = {down: Igp(network, down) for down in scenarios(network, of_links)}
    if settings.model != "sr":
        banned = banned_links(network, {pair}, settings.constraints, igps)[pair]

        def walks(visited):
            if visited[-1] == tail:
                return [()]
            links = (link for link in network.links if link.source == visited[-1] and link.id not in banned)
            onward = (link for link in links if link.target not in visited)
            return [(link.id, *rest) for link in onward for rest in walks([*visited, link.target])]

        return [Lsp(head, tail, links) for links in walks([head])]
    without = {
        name: Igp(network, {link.id for link in network.links if name in (link.source, link.target)})
        for name in failing_routers(network, settings)
    }
    midpoints = [
        midpoint
        for midpoint in allowed_midpoints(network, pair, settings.constraints, igps)
        if all(
            follow(igp, head, (midpoint, tail))[1]
            for name, igp in without.items()
            if name != midpoint and igp.shares(head, tail)
        )
    ]
    return [Lsp(head, tail, (), segments=segments) for segments in [(tail,), *((m, tail) for m in midpoints)]]


def every_split(routes):
    """No route, each alone, each two evenly or with one as a standby, and a few with two standbys."""
    weighted = [[(route, 1)] for route in routes]
    weighted += ([(one, 1), (other, 1)] for one, other in combinations(routes, 2))
    weighted += ([(one, 63), (other, 1)] for one, other in permutations(routes, 2))
    weighted += ([(one, 62), (two, 1), (three, 1)] for one, two, three in combinations(routes[:5], 3))
    return [(), *(shares_from_weights(replace(lsp, weight=w) for lsp, w in split) for split in weighted)]
