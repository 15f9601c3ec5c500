"""Links that an operator has emptied by raising their metric. They look idle, and would attract LSPs."""

from __future__ import annotations

from collections.abc import Iterable

from fewpath_planner.model import MAX_METRIC, Network
from fewpath_planner.routing.failures import both_directions
from fewpath_planner.routing.names import named
from fewpath_planner.settings import Constraints

# OSPF's highest cost, and IS-IS's highest metrics. Between them lie ordinary metrics of IS-IS networks.
_MAXIMA = frozenset({2**16 - 1, MAX_METRIC - 1, MAX_METRIC})


def drained_links(network: Network, constraints: Constraints, among: Iterable[str]) -> frozenset[str]:
    """Both directions of each of these links that is drained in either."""
    lowest = constraints.drained_metric
    links = (network.link[link_id] for link_id in both_directions(network, among))
    high = (link.id for link in links if (link.metric >= lowest if lowest else link.metric in _MAXIMA))
    return both_directions(network, high)


def drain_warnings(network: Network, constraints: Constraints) -> list[str]:
    drained = named(network, drained_links(network, constraints, network.link))
    return [f"Closed to LSPs as drained by their metric: {', '.join(drained)}."] if drained else []
