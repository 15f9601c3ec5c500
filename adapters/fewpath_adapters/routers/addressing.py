"""Made-up router ids, link addresses and SIDs, for a topology file that has none."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterator
from dataclasses import replace
from ipaddress import IPv4Address
from itertools import count

from fewpath_planner.model import Link, ModelError, Network

# The documentation ranges hold too few addresses for a thousand links, so these come from 198.18.0.0/15,
# which RFC 2544 sets aside for labs. Nothing is ever sent to them.
_FIRST_ROUTER_ID = IPv4Address("198.18.0.1")
_FIRST_LINK_ADDRESS = IPv4Address("198.19.0.0")
_USUAL_SRGB = ((16000, 8000),)


def with_addresses(network: Network) -> Network:
    """The network with a router id on every router and an address on every port. Given ones are kept."""
    given = [router.router_id for router in network.routers]
    for router_id, owners in Counter(filter(None, given)).items():
        if owners > 1:
            raise ModelError(f"{owners} routers share the router id {router_id}")
    given += [address for link in network.links for address in (link.source_address, link.target_address)]
    taken = {_checked(address) for address in given if address is not None}
    ids = (address for (address,) in _free(_FIRST_ROUTER_ID, 1, taken))
    routers = tuple(
        router if router.pseudonode or router.router_id else replace(router, router_id=next(ids))
        for router in network.routers
    )
    subnets = _free(_FIRST_LINK_ADDRESS, 2, taken)
    links: dict[str, Link] = {}
    for link in network.links:
        if link.id in links:
            continue
        back = network.link[link.reverse] if link.reverse else None
        spare = next(subnets)
        near, far = (
            None if network.router[router].pseudonode else own or opposite or fresh
            for router, own, opposite, fresh in (
                (link.source, link.source_address, back.target_address if back else None, spare[0]),
                (link.target, link.target_address, back.source_address if back else None, spare[1]),
            )
        )
        links[link.id] = replace(link, source_address=near, target_address=far)
        if back:
            links[back.id] = replace(back, source_address=far, target_address=near)
    return Network(routers, tuple(links.values()))


def with_sids(network: Network) -> Network:
    """The network with an SRGB on every router, and a node SID too if it states none. Given ones are kept."""
    numbers = count(1)
    routers = (
        router
        if router.pseudonode
        else replace(
            router,
            node_sid=router.node_sid if network.has_node_sids else next(numbers),
            srgb=router.srgb or _USUAL_SRGB,
        )
        for router in network.routers
    )
    return replace(network, routers=tuple(routers))


def is_ipv4(address: str) -> bool:
    try:
        IPv4Address(address)
    except ValueError:
        return False
    return True


def _checked(address: str) -> str:
    if not is_ipv4(address):
        raise ModelError(f"the lab's routers speak IPv4 only, and {address!r} is not an IPv4 address")
    return address


def _free(first: IPv4Address, size: int, taken: set[str]) -> Iterator[list[str]]:
    """Blocks of consecutive addresses that the topology does not use."""
    while True:
        block = [str(first + offset) for offset in range(size)]
        if taken.isdisjoint(block):
            yield block
        first += size
