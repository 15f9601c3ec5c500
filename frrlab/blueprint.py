"""From any small network and matrix to what the lab builds: numbered, addressed, and slowed down.

Nothing of the file reaches a router but metrics, capacities, and names that are plainly host names.
"""

from __future__ import annotations

import re
from collections.abc import Mapping
from dataclasses import dataclass, replace
from pathlib import Path

from fewpath_planner.model import Link, Matrix, Network, Router
from frrlab.guest.traffic import PACKET_BYTES
from frrlab.machine import LabError

NETWORK = Path(__file__).with_name("network.yaml")
"""The one that is measured, and that the demo builds by default."""

MAX_ROUTERS = 16
MAX_LINKS = 48
# An Ethernet header and one label. Links carry a label more before a midpoint, and none on the last hop.
OVERHEAD_BYTES = 18
FRAME_BITS = 8 * (PACKET_BYTES + OVERHEAD_BYTES)
SRGB_SIZE = 1000
# What the guest's one processor forwards and exports with ease beside everything else.
_MOST_PACKETS_PER_S = 600


@dataclass(frozen=True)
class Blueprint:
    network: Network
    """With the addresses, SIDs and link ids that fewpath will learn from the routers."""
    matrix: Matrix
    scale: float
    """What the file's capacities and demands were multiplied by."""
    ports: Mapping[str, str]
    """The name of the interface at both ends of each link, by id."""

    def number(self, router: str) -> int:
        return list(self.network.router).index(router) + 1

    def host_name(self, router: str) -> str:
        return router if re.fullmatch(r"[A-Za-z][A-Za-z0-9-]{0,31}", router) else f"r{self.number(router)}"

    def links_from(self, router: str) -> list[Link]:
        return [link for link in self.network.links if link.source == router]

    @property
    def edges(self) -> list[str]:
        """The routers with customers. They alone speak BGP, so the others can only switch labels."""
        return sorted({router for pair in self.matrix for router in pair})

    def customer_prefix(self, router: str) -> str:
        return f"198.18.{self.number(router)}.0/24"

    def customer_address(self, router: str) -> str:
        return f"198.18.{self.number(router)}.1"


def draw(network: Network, matrix: Matrix) -> Blueprint:
    _check(network, matrix)
    scale = min(1.0, _MOST_PACKETS_PER_S * FRAME_BITS / sum(matrix.values()))
    routers = tuple(
        Router(
            router.name,
            router.overloaded,
            f"192.0.2.{number}",
            router.position,
            node_sid=number,
            # Linux hashes on labels: with one SRGB for all, two splits in a row would choose alike.
            srgb=((15000 + SRGB_SIZE * number, SRGB_SIZE),),
        )
        for number, router in enumerate(network.routers, 1)
    )
    links, ports = [], {}
    for number, link in enumerate((one for one in network.links if one.id < (one.reverse or "")), 1):
        ends = [(link, f"198.19.{number}.1"), (network.link[link.reverse or ""], f"198.19.{number}.2")]
        ids = [f"{one.source}->{one.target}@{address}" for one, address in ends]
        for (one, near), (_, far), own, reverse in zip(ends, ends[::-1], ids, ids[::-1], strict=True):
            # IS-IS carries a 32-bit float of bytes.
            capacity_bps = float(f"{one.capacity_bps * scale:.4g}")
            plain = Link(own, one.source, one.target, one.metric, capacity_bps, reverse)
            links.append(replace(plain, source_address=near, target_address=far))
            ports[own] = f"core{number}"
    demands = {pair: rate_bps * scale for pair, rate_bps in sorted(matrix.items()) if rate_bps > 0}
    return Blueprint(Network(routers, tuple(links)), demands, scale, ports)


def _check(network: Network, matrix: Matrix) -> None:
    if len(network.routers) > MAX_ROUTERS or len(network.links) > 2 * MAX_LINKS:
        raise LabError(
            f"the lab takes {MAX_ROUTERS} routers and {MAX_LINKS} links, and this network has "
            f"{len(network.routers)} and {len(network.links) // 2}"
        )
    if lan := next((router for router in network.routers if router.pseudonode), None):
        raise LabError(f"the lab has point-to-point links only, and {lan.name!r} is a LAN")
    if one_way := next((link for link in network.links if link.reverse is None or not link.in_spf), None):
        raise LabError(f"the lab's links carry traffic both ways, and {one_way.id!r} does not")
    for router in network.router:
        if apart := network.router.keys() - network.reached_from(router):
            raise LabError(f"the lab needs a connected network, and {router!r} cannot reach {min(apart)!r}")
    if not any(matrix.values()):
        raise LabError("there is no traffic to send: give a matrix, or a topology file with demands")
