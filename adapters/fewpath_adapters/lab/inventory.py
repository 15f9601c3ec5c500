"""The ports of the simulated routers."""

from __future__ import annotations

from dataclasses import dataclass

from fewpath_planner.model import Network

# Every router has one port toward its customers. Its core ports are numbered on from there.
EDGE_IF_INDEX = 500


@dataclass(frozen=True)
class Port:
    """A router's end of a core link."""

    number: int
    """From 1; the edge port is 0."""
    address: str
    link_id: str | None
    """The link that leaves here. The far end of a one-way link has none."""

    @property
    def if_index(self) -> int:
        return EDGE_IF_INDEX + self.number


def ports_by_router(network: Network) -> dict[str, list[Port]]:
    """The core ports of every router of a network that has its addresses."""
    ports: dict[str, list[Port]] = {router.name: [] for router in network.routers if not router.pseudonode}
    for link in network.links:
        if link.source_address is not None:
            ports[link.source].append(Port(len(ports[link.source]) + 1, link.source_address, link.id))
        if link.target_address is not None and link.reverse is None:
            ports[link.target].append(Port(len(ports[link.target]) + 1, link.target_address, None))
    return ports
