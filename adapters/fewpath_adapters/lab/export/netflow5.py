"""NetFlow v5: fixed records of 48 bytes, taken on the way in only, with no BGP next hop."""

from __future__ import annotations

import struct
from collections.abc import Iterator
from ipaddress import IPv4Address

import numpy as np

from fewpath_adapters.lab.export.records import PACKET_BYTES, Batch, in_datagrams, laid_out, uptime_ms
from fewpath_adapters.lab.settings import MAX_NETFLOW5_SAMPLING_RATE

_HEADER = struct.Struct("!HHIIIIBBH")
_RECORD = np.dtype(
    [
        ("source", ">u4"),
        ("destination", ">u4"),
        ("ip_next_hop", ">u4"),
        ("input", ">u2"),
        ("output", ">u2"),
        ("packets", ">u4"),
        ("octets", ">u4"),
        ("first", ">u4"),
        ("last", ">u4"),
        ("ports_and_flags", "V6"),
        ("protocol", "u1"),
        ("classes_and_masks", "V9"),
    ]
)

# The header's last field holds the sampling mode in two bits, and the rate in the other fourteen.
_RANDOM_SAMPLING = 2 << 14

# A router ends a flow before its 32-bit octet counter wraps.
_MAX_PACKETS = (2**32 - 1) // PACKET_BYTES


class Netflow5Encoder:
    def __init__(self, address: IPv4Address, booted_at: float) -> None:
        self._booted_at = booted_at
        self._flows_sent = 0

    def encode(self, batch: Batch) -> Iterator[bytes]:
        flows = _split_large(batch.flows[batch.flows["direction"] == 0])
        now_ms = uptime_ms(self._booted_at, batch.end)
        rows = laid_out(
            flows,
            _RECORD,
            octets=flows["packets"] * PACKET_BYTES,
            first=uptime_ms(self._booted_at, batch.start),
            last=now_ms,
            protocol=17,
        )
        clock = (now_ms, int(batch.end), int(batch.end % 1 * 1e9))
        sampling = _RANDOM_SAMPLING | min(batch.announced_rate, MAX_NETFLOW5_SAMPLING_RATE)
        if batch.describe and not len(rows):
            yield _HEADER.pack(5, 0, *clock, self._flows_sent, 0, 0, sampling)
        for part in in_datagrams(rows, _HEADER.size):
            yield _HEADER.pack(5, len(part), *clock, self._flows_sent, 0, 0, sampling) + part.tobytes()
            self._flows_sent = (self._flows_sent + len(part)) % 2**32


def _split_large(flows: np.ndarray) -> np.ndarray:
    full, flows["packets"] = np.divmod(flows["packets"], _MAX_PACKETS)
    extra = np.repeat(flows, full.astype(int))
    extra["packets"] = _MAX_PACKETS
    return np.concatenate([flows[flows["packets"] > 0], extra])
