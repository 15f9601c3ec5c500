"""A TE database as it is advertised, whoever reports it: one-way, perhaps stale, perhaps half built."""

from __future__ import annotations

from dataclasses import dataclass

from fewpath_planner.model import Network


@dataclass(frozen=True)
class TeLink:
    """One node's word that it has a link. Anything but the neighbor may be missing."""

    to: str
    """The neighbor's `key`."""
    local_address: str | None = None
    remote_address: str | None = None
    local_port: str | None = None
    """What tells unnumbered links apart: an interface index or a termination point."""
    remote_port: str | None = None
    igp_metric: int | None = None
    te_metric: int | None = None
    bandwidth_bps: float | None = None
    delay_us: int | None = None
    srlgs: tuple[str, ...] = ()
    reservable_bps: float | None = None
    unreserved_bps: float | None = None
    """At priority 7."""
    colors: int = 0


@dataclass(frozen=True)
class TeNode:
    """A router or a LAN. A router in several areas or levels may be listed once for each."""

    key: str
    host_name: str | None = None
    router_id: str | None = None
    lan: bool = False
    overloaded: bool = False
    links: tuple[TeLink, ...] = ()
    node_sid: int | None = None
    """The index that goes with its router id's /32, in algorithm 0."""
    srgb: tuple[tuple[int, int], ...] = ()
    """The first label and the size of each range."""
    max_sid_depth: int | None = None
    loopback_metric: int = 0
    warning: str | None = None
    """Why it is not given as advertised. Routers with the same one are named together."""


@dataclass(frozen=True)
class TopologyReading:
    network: Network
    source: str
    """The router or file that it came from."""
    warnings: tuple[str, ...] = ()
