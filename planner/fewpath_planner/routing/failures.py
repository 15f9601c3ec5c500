"""The scenarios that a plan must survive: single links, shared-risk link groups and routers."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Literal

from fewpath_planner.model import ModelError, Network
from fewpath_planner.routing.names import link_names
from fewpath_planner.settings import Constraints, PlanSettings


@dataclass(frozen=True)
class Failure:
    """Directed links that are down together. A link's failure is named after the lesser of its two ids.

    A router takes all its links with it, and its own demands.
    """

    name: str
    kind: Literal["link", "srlg", "router"]
    links: tuple[str, ...]


def both_directions(network: Network, ids: Iterable[str]) -> frozenset[str]:
    """These links and their reverses, without the names that the network lacks."""
    known = [network.link[link_id] for link_id in ids if link_id in network.link]
    return frozenset(end for link in known for end in (link.id, link.reverse) if end is not None)


def link_failure(network: Network, link_id: str) -> Failure:
    links = tuple(sorted(both_directions(network, [link_id])))
    if not links:
        raise ModelError(f"the network has no link {link_id!r}")
    return Failure(links[0], "link", links)


def router_failures(network: Network, constraints: Constraints) -> tuple[Failure, ...]:
    """Every router that can fail and has a link. A LAN is no router."""
    links: dict[str, list[str]] = {router.name: [] for router in network.routers}
    for link in network.links:
        links[link.source].append(link.id)
        links[link.target].append(link.id)
    return tuple(
        Failure(name, "router", tuple(own))
        for name, own in links.items()
        if own and not network.router[name].pseudonode and name not in constraints.reliable_routers
    )


def list_failures(network: Network, settings: PlanSettings) -> tuple[Failure, ...]:
    """Every link that can fail, then every group that adds a scenario of its own, then the routers."""
    if settings.failures == "none":
        return ()
    reliable = both_directions(network, settings.constraints.reliable_links)
    singles = (link_failure(network, link.id) for link in network.links if link.id not in reliable)
    failures = {failure.links: failure for failure in singles}
    groups = {name: set(members) for name, members in settings.constraints.srlgs.items()}
    for link in network.links:
        for name in link.srlgs:
            groups.setdefault(name, set()).add(link.id)
    for name in sorted(groups):
        if links := tuple(sorted(both_directions(network, groups[name]) - reliable)):
            failures.setdefault(links, Failure(name, "srlg", links))
    routers = router_failures(network, settings.constraints) if settings.failures == "all" else ()
    return (*failures.values(), *routers)


def describe_link(network: Network, link_id: str) -> str:
    return link_names(network)[link_id]


def describe_failure(network: Network, failure: Failure | None) -> str:
    if failure is None:
        return "no failure"
    if failure.kind == "router":
        return f"router {failure.name}"
    if failure.kind == "srlg":
        return f"shared-risk group {failure.name}"
    return f"link {describe_link(network, failure.name)}"
