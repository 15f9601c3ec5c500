"""The routers' export processes: they sample the traffic, and send it to one collector on loopback."""

from __future__ import annotations

import socket
import time
from collections.abc import Callable
from contextlib import ExitStack, suppress
from dataclasses import dataclass
from ipaddress import IPv4Address, ip_address
from itertools import cycle
from typing import get_args

import numpy as np

from fewpath_adapters.errors import InputError, RunError
from fewpath_adapters.flows.settings import FlowSettings
from fewpath_adapters.lab.export.netflow5 import Netflow5Encoder
from fewpath_adapters.lab.export.records import Batch, Encoder
from fewpath_adapters.lab.export.sampling import flow_sampling_rate, sflow_sampling_rate
from fewpath_adapters.lab.export.sflow import FRAME_OVERHEAD_BYTES, SflowEncoder
from fewpath_adapters.lab.export.sightings import (
    customer_prefixes,
    peer_addresses,
    sightings_by_router,
    steerable_prefixes,
)
from fewpath_adapters.lab.export.templated import IpfixEncoder, Netflow9Encoder
from fewpath_adapters.lab.fabric import Fabric
from fewpath_adapters.lab.inventory import EDGE_IF_INDEX
from fewpath_adapters.lab.netconf.ssh import LOOPBACK
from fewpath_adapters.lab.settings import FlowProtocol, LabSettings

_ENCODERS: dict[FlowProtocol, type[Encoder]] = {
    "ipfix": IpfixEncoder,
    "netflow9": Netflow9Encoder,
    "netflow5": Netflow5Encoder,
    "sflow": SflowEncoder,
}

# NetFlow v5 names its exporter by the source address alone, so each gets one of its own.
_FIRST_OWN_SOURCE = IPv4Address("127.1.0.1")

# Flow records carry their times, so they can be sent a few times a second; on a large network less often,
# to keep to this many records. sFlow samples are dated on arrival, so they leave nearly at once.
_FLOW_PERIOD_S = 0.4
_RECORDS_PER_S = 50_000
_SFLOW_BATCHES_PER_S = 1000

_DESCRIBE_PERIOD_S = 0.3

# The first records are of flows that were already running, so that the collector's first window is whole.
# Only these protocols date a flow to the millisecond, as it takes to leave out the earlier part.
_HEAD_START_S: dict[FlowProtocol, float] = {"ipfix": 0.5, "netflow5": 0.5}

# NetFlow dates flows by uptime, so the routers must have booted before the first of those began.
_UPTIME_AT_START_S = 3600

# How late a busy machine may run the lab's thread, beyond one period, before the collector gives up on it.
_SCHEDULING_SLACK_S = 1.2

# After the machine has slept, older traffic is not made up for.
_LONGEST_BATCH_S = 30.0


@dataclass
class Exporter:
    protocol: FlowProtocol
    encoder: Encoder
    source: str | None
    rate: int
    period_s: float
    announced_rate: int | None = None
    silent: bool = False
    sampled_until: float = 0.0
    described_at: float = 0.0
    due_at: float = 0.0


class Exporters:
    def __init__(self, fabric: Fabric, settings: LabSettings, clock: Callable[[], float] = time.time) -> None:
        self._clock = clock
        self._fabric = fabric
        self._every_hop = settings.export_every_hop
        self._random = np.random.default_rng(settings.seed)
        self._sightings = sightings_by_router(fabric, self._every_hop)
        self._sighted = (fabric.matrix, fabric.version)
        self._sockets: dict[str | None, socket.socket] = {}
        self._collector: tuple[str, int] | None = None
        self.by_router = self._make_exporters(settings)

    def collector_settings(self, window_s: float, port: int) -> FlowSettings:
        exporters = {
            name: {
                "addresses": [self._fabric.router_ids[name], *filter(None, [exporter.source])],
                "edge_interfaces": [EDGE_IF_INDEX],
                "overhead_bytes": -FRAME_OVERHEAD_BYTES if exporter.protocol == "sflow" else None,
            }
            for name, exporter in self.by_router.items()
        }
        needs_prefixes = any(exporter.protocol == "netflow5" for exporter in self.by_router.values())
        prefixes = customer_prefixes(self._fabric) if needs_prefixes else {}
        period_s = max((exporter.period_s for exporter in self.by_router.values()), default=0.0)
        return FlowSettings.model_validate(
            {
                "listen": f"{LOOPBACK}:{port}",
                "window_s": window_s,
                "lateness_s": 2 * max(period_s, _FLOW_PERIOD_S) + _SCHEDULING_SLACK_S,
                "exporters": exporters,
                "next_hops": {str(peer): name for name, peer in peer_addresses(self._fabric).items()},
                "prefixes": {str(prefix): name for name, prefix in prefixes.items()},
                "steerable_prefixes": steerable_prefixes(self._fabric) if needs_prefixes else None,
            }
        )

    def send_to(self, host: str, port: int) -> None:
        if not _is_ipv4_loopback(host):
            raise InputError(f"the lab exports to IPv4 loopback addresses only, and {host!r} is not one")
        if not self._sockets:
            self._open_sockets()
        now = self._clock()
        for number, exporter in enumerate(self.by_router.values()):
            exporter.described_at = 0.0
            if self._collector is None:
                exporter.sampled_until = now - _HEAD_START_S.get(exporter.protocol, 0.0)
                # In turn, so that a large network does not overrun the collector's buffer.
                exporter.due_at = now + exporter.period_s * number / len(self.by_router)
        self._collector = (host, port)

    def export_what_is_due(self) -> None:
        if self._collector is None:
            return
        matrix, version = self._sighted
        if matrix is not self._fabric.matrix or (self._every_hop and version != self._fabric.version):
            self._sightings = sightings_by_router(self._fabric, self._every_hop)
            self._sighted = (self._fabric.matrix, self._fabric.version)
        for name, exporter in self.by_router.items():
            now = self._clock()
            if now >= exporter.due_at or now < exporter.sampled_until:
                if not exporter.silent:
                    self._send(exporter, self._sample(name, exporter, now), self._collector)
                exporter.sampled_until = now
                exporter.due_at = now + exporter.period_s - (now - exporter.due_at) % exporter.period_s

    def close(self) -> None:
        self._collector = None
        while self._sockets:
            self._sockets.popitem()[1].close()

    def _sample(self, name: str, exporter: Exporter, now: float) -> Batch:
        """Each packet is picked by chance, so the number of a flow's samples has a Poisson distribution."""
        seen = self._sightings[name]
        start = min(now, max(exporter.sampled_until, now - _LONGEST_BATCH_S))
        flows = seen.flows.copy()
        flows["packets"] = self._random.poisson(seen.packets_per_s * ((now - start) / exporter.rate))
        describe = abs(now - exporter.described_at) >= _DESCRIBE_PERIOD_S
        if describe:
            exporter.described_at = now
        return Batch(
            flows[flows["packets"] > 0], start, now, exporter.announced_rate or exporter.rate, describe
        )

    def _send(self, exporter: Exporter, batch: Batch, collector: tuple[str, int]) -> None:
        for datagram in exporter.encoder.encode(batch):
            # A full buffer loses the datagram, as it would on a router; the sequence numbers show it.
            with suppress(OSError):
                self._sockets[exporter.source].sendto(datagram, collector)

    def _open_sockets(self) -> None:
        with ExitStack() as on_failure:
            on_failure.callback(self.close)
            for source in {exporter.source for exporter in self.by_router.values()}:
                try:
                    self._sockets[source] = socket.socket(socket.AF_INET, socket.SOCK_DGRAM)
                    self._sockets[source].bind((source or LOOPBACK, 0))
                except OSError as error:
                    raise RunError(
                        f"the lab cannot export from {source or LOOPBACK}: {error.strerror}"
                    ) from None
            on_failure.pop_all()

    def _make_exporters(self, settings: LabSettings) -> dict[str, Exporter]:
        choices = get_args(FlowProtocol) if settings.flow_protocol == "mixed" else (settings.flow_protocol,)
        protocols: dict[str, FlowProtocol] = dict(zip(self._fabric.router_ids, cycle(choices)))
        agents = [self._sightings[name] for name, protocol in protocols.items() if protocol == "sflow"]
        sflow = (
            sflow_sampling_rate(sum(seen.packets_per_s.sum() for seen in agents), settings.sampling_rate),
            max(len(agents), 1) / _SFLOW_BATCHES_PER_S,
        )
        flow = (
            settings.sampling_rate or flow_sampling_rate(self._fabric.matrix, steady=not settings.variation),
            max(_FLOW_PERIOD_S, sum(len(seen.flows) for seen in self._sightings.values()) / _RECORDS_PER_S),
        )
        booted_at = self._clock() - _UPTIME_AT_START_S
        return {
            name: Exporter(
                protocol,
                _ENCODERS[protocol](IPv4Address(self._fabric.router_ids[name]), booted_at),
                str(_FIRST_OWN_SOURCE + number) if protocol == "netflow5" else None,
                *(sflow if protocol == "sflow" else flow),
            )
            for number, (name, protocol) in enumerate(protocols.items())
        }


def _is_ipv4_loopback(host: str) -> bool:
    try:
        address = ip_address(host)
    except ValueError:
        return False
    return address.version == 4 and address.is_loopback
