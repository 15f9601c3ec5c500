"""The names by which IS-IS, and so each vendor's TE database, knows routers, LANs and risk groups."""

from __future__ import annotations

from collections import Counter

from fewpath_planner.model import Link, Network


def links_by_source(network: Network) -> dict[str, list[Link]]:
    links: dict[str, list[Link]] = {router.name: [] for router in network.routers}
    for link in network.links:
        links[link.source].append(link)
    return links


def node_ids(network: Network) -> dict[str, tuple[str, int]]:
    """Each node's router and circuit number. A router's is 0; a LAN goes by the router that it elected."""
    ids = {router.name: (router.name, 0) for router in network.routers if not router.pseudonode}
    circuits: Counter[str] = Counter()
    for link in network.links:
        for lan, member in ((link.source, link.target), (link.target, link.source)):
            if lan not in ids:
                circuits[member] += 1
                ids[lan] = (member, circuits[member] + 1)
    return ids


def srlg_numbers(network: Network) -> dict[str, int]:
    names = sorted({name for link in network.links for name in link.srlgs})
    return {name: number for number, name in enumerate(names, start=1)}


def reservable_bps(link: Link) -> float:
    return link.capacity_bps if link.reservable_bps is None else link.reservable_bps


def unreserved_bps(link: Link) -> float:
    """What other people's LSPs leave. The reservations of the lab's own LSPs are not advertised."""
    return reservable_bps(link) if link.unreserved_bps is None else link.unreserved_bps


def te_metric(link: Link) -> int:
    return link.metric if link.te_metric is None else link.te_metric


def delay_us(link: Link) -> int | None:
    """The delay as RFC 8570 floods it, in 24 bits."""
    return None if link.delay_ms is None else min(round(link.delay_ms * 1000), 2**24 - 1)
