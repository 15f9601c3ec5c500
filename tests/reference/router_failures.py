"""A router's failure the slow way: build the network that is left, and route what is left of the traffic."""

from dataclasses import dataclass, replace

from fewpath_planner.model import Network, restricted
from tests.reference.segments import simulate_policies
from tests.reference.simulation import INTACT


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
