"""Counts each byte once, at the router where it enters, and finds the router where it leaves.

The built-in collector and the readers of other collectors' output share these rules.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import NamedTuple

from fewpath_adapters.flows.directory import Directory
from fewpath_adapters.flows.settings import ExporterSettings
from fewpath_planner.model import Matrix, Pair, with_unsteerable

# Why a sound record adds to no demand.
SKIP_REASONS = ("egress", "core_interface", "edge_unknown", "local", "unmapped")

# Enough to name in a message, and a bound on what a broken input can make us remember.
_MAX_STRANGERS = 100


class Usage(NamedTuple):
    """One flow record, or the sum of several that agree in all but their counts."""

    router: str
    octets: float
    packets: float = 0
    sampling_rate: float | None = None
    """As announced. None or 0 when it was not."""
    in_interface: int = 0
    out_interface: int = 0
    egress: bool = False
    next_hop: int = 0
    label_hop: int = 0
    """The address that the top MPLS label leads to."""
    prefix_router: str | None = None
    records: float = 1
    steerable_prefix: bool = False
    """Whether the destination is in `steerable_prefixes`."""


@dataclass
class RouterTraffic:
    """What one router reported. The octets are those sampled on the way in at its edge."""

    edge_known: bool
    records: float = 0
    ingress_records: float = 0
    egress_records_from_edge: float = 0
    sampled_octets: float = 0
    scaled_octets: float = 0
    octets_without_rate: float = 0

    @property
    def sampling_rate(self) -> float | None:
        """The mean over the octets whose rate is known."""
        rated = self.sampled_octets - self.octets_without_rate
        return round((self.scaled_octets - self.octets_without_rate) / rated, 3) if rated > 0 else None


@dataclass(frozen=True)
class MappedTraffic:
    matrix: Matrix
    unmapped_ratio: float
    routers: Mapping[str, RouterTraffic]
    unmapped_bps: Mapping[tuple[str, int | None], float] = field(default_factory=dict)
    """By ingress router and next hop. The next hop is None where the input interface was missing."""
    skipped: Mapping[str, float] = field(default_factory=dict)
    """Records, by one of `SKIP_REASONS`."""
    strangers: tuple[int, ...] = ()
    """Exporters that are no router of the network."""
    absent_routers: tuple[str, ...] = ()
    assumed_unsteerable_bps: Matrix = field(default_factory=dict)
    capacity_bps: Mapping[str, float] = field(default_factory=dict)
    """Of all the links that leave each router."""


class Scale(NamedTuple):
    """From sampled octets to those on the wire."""

    rate: float
    overhead_bytes: int

    def apply(self, octets: float, packets: float) -> float:
        return max(octets + self.overhead_bytes * packets, 0) * self.rate


class _Edge(NamedTuple):
    """Either the interfaces that are edge, or those that are not."""

    interfaces: frozenset[int]
    listed_are_edge: bool

    def holds(self, interface: int) -> bool:
        return (interface in self.interfaces) == self.listed_are_edge


class MatrixBuilder:
    """Sums usage into demands. Its size follows the routers and their next hops, not the records."""

    def __init__(
        self, directory: Directory, learned_core: Mapping[str, frozenset[int]] | None = None
    ) -> None:
        self._directory = directory
        self._edges = {
            name: _edge(directory.exporter(name), (learned_core or {}).get(name, frozenset()))
            for name in directory.routers
        }
        self._routers: dict[str, RouterTraffic] = {}
        self._octets: defaultdict[Pair, float] = defaultdict(float)
        self._unsteerable: defaultdict[Pair, float] = defaultdict(float)
        self._assumed: defaultdict[Pair, float] = defaultdict(float)
        self._entrances: set[tuple[str, int]] = set()
        # Octets and records, by router, next hop and output interface.
        self._no_tail: defaultdict[tuple[str, int | None, int], list[float]] = defaultdict(lambda: [0, 0])
        self._skipped: defaultdict[str, float] = defaultdict(float)
        self._strangers: set[int] = set()

    def add_stranger(self, address: int) -> None:
        if len(self._strangers) < _MAX_STRANGERS:
            self._strangers.add(address)

    def add(self, usage: Usage) -> None:
        if scale := self.enter(usage):
            tail = self._directory.tail(usage.next_hop, usage.label_hop, usage.prefix_router)
            hop, octets = usage.next_hop or usage.label_hop, scale.apply(usage.octets, usage.packets)
            steerable = self._directory.steerable(tail, hop, usage.steerable_prefix)
            self.leave(usage.router, tail, hop, usage.out_interface, octets, usage.records, steerable)

    def enter(self, usage: Usage) -> Scale | None:
        """The first half of `add`, which looks only at where the traffic came in.

        If it counts as demand, the result tells how to scale it, and all of it must then `leave`.
        """
        edge = self._edges[usage.router]
        seen = self._routers.get(usage.router)
        if seen is None:
            seen = self._routers[usage.router] = RouterTraffic(edge_known=edge is not None)
        seen.records += usage.records
        if usage.egress:
            self._skipped["egress"] += usage.records
            if edge and usage.in_interface and edge.holds(usage.in_interface):
                seen.egress_records_from_edge += usage.records
            return None
        seen.ingress_records += usage.records
        if edge is None:
            self._skipped["edge_unknown"] += usage.records
        elif not usage.in_interface and edge.interfaces and not (edge.listed_are_edge and edge.holds(0)):
            # It may be transit or new demand: neither count it nor hide it.
            octets = self._scale(usage, seen).apply(usage.octets, usage.packets)
            self.leave(usage.router, None, None, 0, octets, usage.records)
        elif edge.holds(usage.in_interface):
            self._entrances.add((usage.router, usage.in_interface))
            return self._scale(usage, seen)
        else:
            self._skipped["core_interface"] += usage.records
        return None

    def leave(
        self,
        head: str,
        tail: str | None,
        hop: int | None,
        out_interface: int,
        octets: float,
        records: float,
        steerable: bool | None = True,
    ) -> None:
        """The second half. The next hop and the output interface matter only where there is no tail."""
        if tail is None:
            sums = self._no_tail[head, hop, out_interface]
            sums[0] += octets
            sums[1] += records
        elif tail == head:
            self._skipped["local"] += records
        else:
            self._octets[head, tail] += octets
            if not steerable:
                self._unsteerable[head, tail] += octets
            if steerable is None:
                self._assumed[head, tail] += octets

    def finish(self, duration_s: float) -> MappedTraffic:
        skipped = self._skipped.copy()
        unmapped: defaultdict[tuple[str, int | None], float] = defaultdict(float)
        for (router, next_hop, out_interface), (octets, records) in self._no_tail.items():
            if next_hop is not None and self._leaves_at_once(router, out_interface):
                skipped["local"] += records
            else:
                skipped["unmapped"] += records
                unmapped[router, next_hop] += octets * 8 / duration_s
        matrix, unsteerable_bps, assumed_bps = (
            {pair: octets * 8 / duration_s for pair, octets in sums.items() if octets}
            for sums in (self._octets, self._unsteerable, self._assumed)
        )
        unmapped_bps = sum(unmapped.values())
        return MappedTraffic(
            matrix=with_unsteerable(matrix, unsteerable_bps),
            unmapped_ratio=unmapped_bps / (unmapped_bps + sum(matrix.values())) if unmapped_bps else 0.0,
            routers=self._routers,
            unmapped_bps=dict(unmapped),
            skipped=dict(skipped),
            strangers=tuple(sorted(self._strangers)),
            absent_routers=self._directory.absent_routers(),
            assumed_unsteerable_bps=assumed_bps,
            capacity_bps=dict(self._directory.capacity_bps),
        )

    def _scale(self, usage: Usage, seen: RouterTraffic) -> Scale:
        """An unknown rate counts as 1, and is noted for the trust checks."""
        own, shared = self._directory.exporter(usage.router), self._directory.settings
        rate = own.override_sampling_rate or usage.sampling_rate or own.sampling_rate or shared.sampling_rate
        seen.sampled_octets += usage.octets
        seen.scaled_octets += usage.octets * (rate or 1)
        if not rate:
            seen.octets_without_rate += usage.octets
        overhead = shared.overhead_bytes if own.overhead_bytes is None else own.overhead_bytes
        return Scale(rate or 1, overhead)

    def _leaves_at_once(self, router: str, out_interface: int) -> bool:
        """Whether traffic goes from one edge interface to another, and so never crosses the backbone.

        Not being core is too little to go by: an LSP's tunnel interface is not core either. But no
        traffic enters through one.
        """
        listed = self._directory.exporter(router).edge_interfaces or ()
        return out_interface != 0 and (out_interface in listed or (router, out_interface) in self._entrances)


def _edge(exporter: ExporterSettings, learned_core: frozenset[int]) -> _Edge | None:
    if exporter.edge_interfaces is not None:
        return _Edge(frozenset(exporter.edge_interfaces), listed_are_edge=True)
    if exporter.core_interfaces is not None or learned_core:
        return _Edge(learned_core.union(exporter.core_interfaces or ()), listed_are_edge=False)
    return None
