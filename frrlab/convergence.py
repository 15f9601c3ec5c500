"""Whether the kernels have caught up with a failure. The shortest paths are networkx's, not fewpath's."""

from __future__ import annotations

import re
from collections.abc import Collection, Iterator, Mapping, Sequence

import networkx

from frrlab.blueprint import SRGB_SIZE, Blueprint

_HOP = re.compile(r"(?:encap mpls +(\S+) )?via (?:inet )?\S+ dev (\S+)")


def laggards(
    blueprint: Blueprint, down: Collection[str], tables: Mapping[str, Sequence[str]]
) -> Iterator[str]:
    """What is not yet as it will be, with these links down. The tables are those of `ip -oneline route`."""
    network = blueprint.network
    for name, ways in _shortest_ways(blueprint, down).items():
        routes = {route.split()[0]: route for route in tables[name]}
        for tail in network.routers:
            if tail.name == name:
                continue
            wanted, loopback = ways.get(tail.name, set()), routes.get(tail.router_id or "")
            label = str(network.router[name].srgb[0][0] + (tail.node_sid or 0))
            if _ports(routes.get(label)) != wanted:
                yield f"{name} switches the label of {tail.name} to {sorted(_ports(routes.get(label)))}"
            midpoint = _midpoint(blueprint, loopback or "")
            if wanted and _ports(loopback) != (ways.get(midpoint) if midpoint else wanted):
                yield f"{name} reaches {tail.name} by {sorted(_ports(loopback))}"
            customers = routes.get(blueprint.customer_prefix(tail.name))
            if wanted and (name, tail.name) in blueprint.matrix and _hops(customers) != _hops(loopback):
                yield f"{name} does not send to the customers of {tail.name} as it does to its loopback"


def _midpoint(blueprint: Blueprint, route: str) -> str | None:
    """A static route's last label is from its midpoint's SRGB, and no two routers have the same."""
    if not re.search(r"proto (static|196)", route):
        return None
    last = {int(labels.split("/")[-1]) for labels, _ in _hops(route) if labels}
    owners = (
        one for one in blueprint.network.routers if any(0 <= x - one.srgb[0][0] < SRGB_SIZE for x in last)
    )
    return next((one.name for one in owners), None)


def _shortest_ways(blueprint: Blueprint, down: Collection[str]) -> dict[str, dict[str, set[str]]]:
    """By router and destination, the ports that lie on a shortest path."""
    network = blueprint.network
    live = [link for link in network.links if link.id not in down]
    transit = networkx.MultiDiGraph()
    transit.add_nodes_from(network.router)
    transit.add_weighted_edges_from(
        (link.source, link.target, link.metric) for link in live if not network.router[link.source].overloaded
    )
    onward = dict(networkx.all_pairs_dijkstra_path_length(transit))
    ways: dict[str, dict[str, set[str]]] = {name: {} for name in network.router}
    for name in network.router:
        for tail in network.router.keys() - {name}:
            costs = {
                blueprint.ports[link.id]: link.metric + onward[link.target][tail]
                for link in live
                if link.source == name and tail in onward[link.target]
            }
            if costs:
                ways[name][tail] = {port for port, cost in costs.items() if cost == min(costs.values())}
    return ways


def _hops(route: str | None) -> set[tuple[str, str]]:
    """The labels that each next hop pushes, and its port."""
    return set(_HOP.findall(route or ""))


def _ports(route: str | None) -> set[str]:
    return {port for _, port in _hops(route)}
