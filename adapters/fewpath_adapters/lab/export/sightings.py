"""Where each demand is seen: at the port where it enters, or at every port that it passes."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from ipaddress import IPv4Address, IPv4Network
from itertools import chain

import numpy as np

from fewpath_adapters.lab.export.records import FLOW, PACKET_BYTES
from fewpath_adapters.lab.fabric import Fabric
from fewpath_adapters.lab.inventory import EDGE_IF_INDEX
from fewpath_planner.model import Matrix, Pair

# Each router's customers have a /24 of the shared address space of RFC 6598.
_FIRST_CUSTOMER = IPv4Address("100.64.0.0")
# Routes to its lower half have the router id as their next hop. Those to its upper half keep the address
# of a peer at an exchange, and so resolve over no LSP.
_STEERABLE_HOST, _UNSTEERABLE_HOST, _PEER = 1, 129, 254

# Where a record needs some core port and it does not matter which.
_A_CORE_PORT = EDGE_IF_INDEX + 1

_IN, _OUT = 0, 1

# The router, the demand, the input and output ports, the direction and the part of the demand.
_Sighting = tuple[str, Pair, int, int, int, float]


@dataclass(frozen=True)
class Sightings:
    """One router's flows, and the packets per second of each before sampling."""

    flows: np.ndarray
    packets_per_s: np.ndarray


def customer_prefixes(fabric: Fabric) -> dict[str, IPv4Network]:
    return {
        name: IPv4Network((_FIRST_CUSTOMER + 256 * number, 24))
        for number, name in enumerate(fabric.router_ids)
    }


def steerable_prefixes(fabric: Fabric) -> list[IPv4Network]:
    return [next(prefix.subnets()) for prefix in customer_prefixes(fabric).values()]


def peer_addresses(fabric: Fabric) -> dict[str, IPv4Address]:
    """The BGP next hop of the unsteerable traffic that leaves at each router."""
    return {name: prefix[_PEER] for name, prefix in customer_prefixes(fabric).items()}


def sightings_by_router(fabric: Fabric, every_hop: bool) -> dict[str, Sightings]:
    prefixes = customer_prefixes(fabric)
    flows: dict[str, list[tuple[int, ...]]] = {name: [] for name in prefixes}
    rates_bps: dict[str, list[float]] = {name: [] for name in prefixes}
    for steerable, host, addresses in (
        (True, _STEERABLE_HOST, fabric.router_ids),
        (False, _UNSTEERABLE_HOST, peer_addresses(fabric)),
    ):
        hosts = {name: int(prefix[host]) for name, prefix in prefixes.items()}
        next_hops = {name: int(IPv4Address(address)) for name, address in addresses.items()}
        traffic = fabric.traffic(steerable=steerable)
        seen = chain(_at_the_edge(traffic), _in_the_core(fabric, steerable) if every_hop else ())
        for router, (head, tail), port_in, port_out, direction, share in seen:
            flows[router].append((hosts[head], hosts[tail], next_hops[tail], port_in, port_out, direction, 0))
            rates_bps[router].append(traffic[head, tail] * share)
    return {
        name: Sightings(np.array(flows[name], FLOW), np.array(rates_bps[name]) / 8 / PACKET_BYTES)
        for name in prefixes
    }


def _at_the_edge(traffic: Matrix) -> Iterator[_Sighting]:
    return ((pair[0], pair, EDGE_IF_INDEX, _A_CORE_PORT, _IN, 1.0) for pair in traffic)


def _in_the_core(fabric: Fabric, steerable: bool) -> Iterator[_Sighting]:
    if_index = {(name, port.address): port.if_index for name, ports in fabric.ports.items() for port in ports}
    for pair, shares in fabric.link_shares(steerable=steerable).items():
        head, tail = pair
        for link_id, share in shares.items():
            link = fabric.built.link[link_id]
            if link.source_address:
                came_from = EDGE_IF_INDEX if link.source == head else _A_CORE_PORT
                yield link.source, pair, came_from, if_index[link.source, link.source_address], _OUT, share
            if link.target_address:
                port_in = if_index[link.target, link.target_address]
                goes_to = EDGE_IF_INDEX if link.target == tail else _A_CORE_PORT
                yield link.target, pair, port_in, goes_to, _IN, share
                if link.target == tail:
                    yield tail, pair, port_in, EDGE_IF_INDEX, _OUT, share
