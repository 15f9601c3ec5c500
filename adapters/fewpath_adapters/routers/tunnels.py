"""Between the planner's LSPs, which name links, and a router's tunnels, which name addresses."""

from __future__ import annotations

from collections.abc import Collection, Iterable, Sequence
from dataclasses import replace
from itertools import chain

from fewpath_adapters.markup import address
from fewpath_adapters.routers.device import HeadEndState, Tunnel
from fewpath_adapters.routers.dialects import dialect
from fewpath_adapters.routers.names import GONE as GONE
from fewpath_adapters.routers.names import digest, free_name, router_id
from fewpath_adapters.routers.ownership import LONGEST_NAME as LONGEST_NAME
from fewpath_adapters.routers.policies import beside, to_lists, to_policies
from fewpath_adapters.routers.settings import SteeringSettings, Vendor
from fewpath_planner.model import Link, Lsp, ModelError, Network, shares_from_weights


def to_tunnels(
    network: Network,
    head: str,
    lsps: Iterable[Lsp],
    steering: SteeringSettings,
    state: HeadEndState,
    vendor: Vendor,
    mark: str | None = None,
) -> tuple[Tunnel, ...]:
    """The head-end's LSPs as tunnels. Those it holds keep name and id; new ones can stand beside them."""
    held = {(tunnel.destination, tunnel.hops): tunnel for tunnel in state.tunnels}
    names = {tunnel.name for tunnel in state.tunnels}
    pool = dialect(vendor).tunnel_ids(steering)
    ids = {*state.taken_tunnel_ids, *(tunnel.tunnel_id for tunnel in state.tunnels)}
    own = sorted((lsp for lsp in lsps if lsp.head == head), key=lambda lsp: lsp.key)
    tunnels = list(
        to_policies(network, head, (lsp for lsp in own if lsp.segments), steering, state, vendor, mark)
    )
    for lsp in (lsp for lsp in own if not lsp.segments):
        if not lsp.weight:
            raise ModelError(
                f"the LSP from {head!r} to {lsp.tail!r} has no weight; "
                "only rsvp plans and policies can be deployed"
            )
        destination, hops = route = router_id(network, lsp.tail), _hops(network, lsp)
        if route in held:
            tunnels.append(replace(held[route], weight=lsp.weight))
            continue
        name = free_name(steering.prefix, lsp.tail, (destination, *hops), names, mark)
        number = None if pool is None else _free_id(head, name, pool, ids)
        names.add(name)
        ids.add(number)
        tunnels.append(Tunnel(name, destination, hops, lsp.weight, number))
    return tuple(sorted(tunnels, key=lambda tunnel: tunnel.name))


def to_lsps(network: Network, head: str, tunnels: Sequence[Tunnel]) -> tuple[Lsp, ...]:
    """The tunnels as LSPs. One over a link that is gone is not intact, and still maps back to its tunnel."""
    if not tunnels:
        return ()
    tails = {router.router_id: router.name for router in network.routers}
    steps = _steps(network)
    # After a gap we do not know where we are, but the next address still names its link.
    steps |= {(None, link.target_address): (link,) for link in network.links if link.target_address}
    lsps = [lsp for tunnel in tunnels if tunnel.lists for lsp in to_lists(network, head, tunnel)]
    for tunnel in (tunnel for tunnel in tunnels if not tunnel.lists):
        at: str | None = head
        links: list[str] = []
        for hop in tunnel.hops:
            step = steps.get((at, hop))
            links += [link.id for link in step] if step else [GONE + hop]
            at = step[-1].target if step else None
        tail = tails.get(tunnel.destination, GONE + tunnel.destination)
        lsps.append(Lsp(head, tail, tuple(links), weight=tunnel.weight))
    return shares_from_weights(lsps)


def refreshed(
    network: Network, head: str, tunnels: Sequence[Tunnel], steering: SteeringSettings, vendor: Vendor
) -> tuple[Tunnel, ...]:
    """The tunnels, with the metric and the color that each sound policy needs now."""
    lists = [lsp for tunnel in tunnels if tunnel.lists for lsp in to_lists(network, head, tunnel)]
    fresh = to_policies(network, head, lists, steering, HeadEndState(tuple(tunnels)), vendor, None)
    by_name = {policy.name: policy for policy in fresh}
    return tuple(by_name.get(tunnel.name, tunnel) for tunnel in tunnels)


def overlap(before: Sequence[Tunnel], after: Sequence[Tunnel]) -> tuple[Tunnel, ...]:
    """The state between make and break: the old tunnels and lists as they are, and the new beside them."""
    if any(tunnel.recursive for tunnel in after):
        return tuple(after)
    both = {tunnel.name: tunnel for tunnel in after}
    both |= {tunnel.name: beside(tunnel, both.get(tunnel.name, tunnel)) for tunnel in before}
    return tuple(both[name] for name in sorted(both))


def unaddressed_links(network: Network) -> frozenset[str]:
    """The links that no explicit path can name."""
    return frozenset(
        link.id
        for link in network.links
        if not network.router[link.target].pseudonode and address(link.target_address or "") is None
    )


def foreign_tails(
    network: Network, state: HeadEndState, steering: SteeringSettings, *, policies: bool = False
) -> dict[str, tuple[str, ...]]:
    """The tails to which someone else has an LSP, which would join our split, with those LSPs' names."""
    if "no_foreign_lsp" in steering.waive:
        return {}
    foreign = state.foreign_for(policies=policies)
    return {
        router.name: foreign[router.router_id]
        for router in network.routers
        if router.router_id is not None and router.router_id in foreign
    }


def _steps(network: Network) -> dict[tuple[str | None, str], tuple[Link, ...]]:
    """From a router to a neighbor's address: one link, or two across a LAN."""
    steps: dict[tuple[str | None, str], tuple[Link, ...]] = {}
    into_lan: dict[str, list[Link]] = {}
    for link in network.links:
        if network.router[link.target].pseudonode:
            into_lan.setdefault(link.target, []).append(link)
    for link in network.links:
        if link.target_address is None or link.target in into_lan:
            continue
        for entry in into_lan.get(link.source, ()):
            steps.setdefault((entry.source, link.target_address), (entry, link))
        steps.setdefault((link.source, link.target_address), (link,))
    return steps


def _hops(network: Network, lsp: Lsp) -> tuple[str, ...]:
    hops = []
    for link_id in lsp.links:
        link = network.link.get(link_id)
        if link is None and not link_id.startswith(GONE):
            raise ModelError(f"the LSP from {lsp.head!r} to {lsp.tail!r} crosses unknown link {link_id!r}")
        if link is not None and network.router[link.target].pseudonode:
            continue
        hop = address((link.target_address or "") if link else link_id.removeprefix(GONE))
        if hop is None:
            raise ModelError(
                f"the topology gives link {link_id!r} no IPv4 address at its far end, which an LSP needs"
            )
        hops.append(hop)
    return tuple(hops)


def _free_id(head: str, name: str, pool: range, taken: Collection[int | None]) -> int:
    """The search starts from the name, so that a tunnel's id does not depend on which others are planned."""
    start = int(digest(name), 16) % len(pool)
    for number in chain(pool[start:], pool[:start]):
        if number not in taken:
            return number
    raise ModelError(f"{head!r} has no free tunnel id from {pool[0]} to {pool[-1]}; widen the range")
