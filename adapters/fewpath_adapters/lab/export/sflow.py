"""sFlow v5: every sampled packet is sent by itself, as a frame header with the BGP next hop beside it."""

from __future__ import annotations

import struct
from collections.abc import Iterator
from ipaddress import IPv4Address

import numpy as np

from fewpath_adapters.lab.export.records import PACKET_BYTES, Batch, in_datagrams, uptime_ms

# sFlow reports whole frames: the IP packet, an Ethernet header and the checksum.
FRAME_OVERHEAD_BYTES = 14 + 4

_HEADER = struct.Struct("!7I")
_SAMPLE = np.dtype(
    [
        ("format", ">u4"),
        ("length", ">u4"),
        ("sequence", ">u4"),
        ("port", ">u4"),
        ("rate", ">u4"),
        ("pool", ">u4"),
        ("drops", ">u4"),
        ("input", ">u4"),
        ("output", ">u4"),
        ("before_source", "V54"),
        ("source", ">u4"),
        ("destination", ">u4"),
        ("before_next_hop", "V22"),
        ("bgp_next_hop", ">u4"),
        ("as_numbers_and_communities", "V24"),
    ]
)


def _blank_sample() -> np.ndarray:
    """A flow sample of two records, a raw header and extended gateway data, with what varies left zero."""
    ethernet = bytes.fromhex("020000000002 020000000001 0800")
    ip = struct.pack("!BBHIBBH8x", 0x45, 0, PACKET_BYTES, 0, 64, 17, 0)
    udp = struct.pack("!4H", 443, 49152, PACKET_BYTES - len(ip), 0)
    frame = ethernet + ip + udp
    header = struct.pack("!4I", 1, PACKET_BYTES + FRAME_OVERHEAD_BYTES, 4, len(frame)) + frame + bytes(2)
    gateway = struct.pack("!I28x", 1)
    records = (
        struct.pack("!3I", 2, 1, len(header)) + header + struct.pack("!II", 1003, len(gateway)) + gateway
    )
    return np.frombuffer(struct.pack("!II28x", 1, 28 + len(records)) + records, _SAMPLE)


class SflowEncoder:
    _blank = _blank_sample()

    def __init__(self, address: IPv4Address, booted_at: float) -> None:
        self._address = address
        self._booted_at = booted_at
        self._sequence = 0
        self._samples_by_port: dict[int, int] = {}

    def encode(self, batch: Batch) -> Iterator[bytes]:
        flows = np.repeat(batch.flows, batch.flows["packets"].astype(int))
        rows = np.repeat(self._blank, len(flows))
        for name in ("source", "destination", "bgp_next_hop", "input", "output"):
            rows[name] = flows[name]
        rows["rate"] = batch.announced_rate
        rows["port"] = np.where(flows["direction"] == 0, flows["input"], flows["output"])
        self._number(rows)
        for part in in_datagrams(rows, _HEADER.size):
            yield self._datagram(batch, len(part), part.tobytes())
        if batch.describe and not len(rows):
            yield self._datagram(batch, 0, b"")

    def _number(self, rows: np.ndarray) -> None:
        """Each port counts its own samples, and the packets that they were drawn from."""
        for port in set(rows["port"].tolist()):
            (here,) = np.nonzero(rows["port"] == port)
            numbers = self._samples_by_port.get(port, 0) + np.arange(1, len(here) + 1)
            self._samples_by_port[port] = int(numbers[-1]) % 2**32
            rows["sequence"][here] = numbers
            rows["pool"][here] = numbers * rows["rate"][here]

    def _datagram(self, batch: Batch, count: int, samples: bytes) -> bytes:
        self._sequence = (self._sequence + 1) % 2**32
        now_ms = uptime_ms(self._booted_at, batch.end)
        return _HEADER.pack(5, 1, int(self._address), 0, self._sequence, now_ms, count) + samples
