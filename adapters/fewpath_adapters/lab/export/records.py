"""What an exporter has seen, before any protocol writes it down."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from ipaddress import IPv4Address
from typing import Protocol

import numpy as np

FLOW = np.dtype(
    [
        ("source", "u4"),
        ("destination", "u4"),
        ("bgp_next_hop", "u4"),
        ("input", "u4"),
        ("output", "u4"),
        ("direction", "u1"),
        ("packets", "u8"),
    ]
)
"""One demand at one port. `direction` is 0 on the way in and 1 on the way out; `packets` counts samples."""

# The length of every IP packet: about the mean on the Internet.
PACKET_BYTES = 800

# What fits an Ethernet frame with room for a tunnel, as on real exporters.
DATAGRAM_BYTES = 1400


@dataclass(frozen=True)
class Batch:
    """The samples that one router took between two moments. Times are seconds since the epoch."""

    flows: np.ndarray
    start: float
    end: float
    announced_rate: int
    describe: bool
    """Whether templates and options are due, or an empty datagram that shows the exporter alive."""


class Encoder(Protocol):
    """One router's export process. It keeps the sequence numbers."""

    def __init__(self, address: IPv4Address, booted_at: float) -> None: ...

    def encode(self, batch: Batch) -> Iterator[bytes]: ...


def uptime_ms(booted_at: float, now: float) -> int:
    return int((now - booted_at) * 1000) % 2**32


def laid_out(flows: np.ndarray, layout: np.dtype, **values: np.ndarray | int) -> np.ndarray:
    """The flows in a wire layout. Fields are copied by name, taken from `values`, or left zero."""
    rows = np.zeros(len(flows), layout)
    for name in layout.names or ():
        if name in values:
            rows[name] = values[name]
        elif name in (FLOW.names or ()):
            rows[name] = flows[name]
    return rows


def in_datagrams(rows: np.ndarray, header_bytes: int) -> Iterator[np.ndarray]:
    step = (DATAGRAM_BYTES - header_bytes) // rows.dtype.itemsize
    return (rows[at : at + step] for at in range(0, len(rows), step))
