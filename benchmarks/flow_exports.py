"""Synthetic IPFIX for the flow benchmarks, shaped as backbone routers send it. No flow repeats."""

from __future__ import annotations

import struct
from collections.abc import Sequence
from ipaddress import IPv4Address

import numpy as np

# Name, element and type.
_FIELDS = (
    ("source", 8, ">u4"),
    ("destination", 12, ">u4"),
    ("tos", 5, "u1"),
    ("protocol", 4, "u1"),
    ("source_port", 7, ">u2"),
    ("destination_port", 11, ">u2"),
    ("in_interface", 10, ">u4"),
    ("source_mask", 9, "u1"),
    ("destination_mask", 13, "u1"),
    ("source_as", 16, ">u4"),
    ("destination_as", 17, ">u4"),
    ("ip_next_hop", 15, ">u4"),
    ("bgp_next_hop", 18, ">u4"),
    ("tcp_flags", 6, "u1"),
    ("out_interface", 14, ">u4"),
    ("octets", 1, ">u8"),
    ("packets", 2, ">u8"),
    ("start_ms", 152, ">u8"),
    ("end_ms", 153, ">u8"),
    ("direction", 61, "u1"),
)
_RECORD = np.dtype([(name, kind) for name, _, kind in _FIELDS])
_HEADER = np.dtype(
    [
        ("version", ">u2"),
        ("length", ">u2"),
        ("exported", ">u4"),
        ("sequence", ">u4"),
        ("domain", ">u4"),
        ("set_id", ">u2"),
        ("set_length", ">u2"),
    ]
)
_DATA, _OPTIONS = 256, 257

RECORDS_PER_DATAGRAM = (1472 - _HEADER.itemsize) // _RECORD.itemsize
SAMPLING_RATE = 1000
EDGE_INTERFACES = (1, 2, 3, 4)
OCTETS = 1000
LONGEST_FLOW_S = 1

_DATAGRAM = np.dtype([("header", _HEADER), ("records", _RECORD, RECORDS_PER_DATAGRAM)])


def _set(set_id: int, body: bytes) -> bytes:
    return struct.pack("!HH", set_id, len(body) + 4) + body


class SyntheticExporter:
    """One router, whose flows go to all the others."""

    def __init__(self, router_id: str, tails: Sequence[str]) -> None:
        self._address = IPv4Address(router_id)
        self._tails = np.array([int(IPv4Address(tail)) for tail in tails if tail != router_id])
        self._random = np.random.default_rng(int(self._address))
        self._sequence = 0

    def announcement(self, now: float) -> bytes:
        """Templates, and an options record with the router's address and sampling rate."""
        fields = b"".join(
            struct.pack("!HH", element, np.dtype(kind).itemsize) for _, element, kind in _FIELDS
        )
        sets = (
            _set(2, struct.pack("!HH", _DATA, len(_FIELDS)) + fields)
            + _set(3, struct.pack("!7H", _OPTIONS, 2, 1, 130, 4, 34, 4))
            + _set(_OPTIONS, self._address.packed + SAMPLING_RATE.to_bytes(4))
        )
        self._sequence += 1
        return struct.pack("!HHIII", 10, len(sets) + 16, int(now), self._sequence - 1, 1) + sets

    def datagrams(self, count: int, now: float) -> list[bytes]:
        datagrams = np.zeros(count, _DATAGRAM)
        size = _DATAGRAM.itemsize
        datagrams["header"] = (10, size, int(now), 0, 1, _DATA, size - 16)
        datagrams["header"]["sequence"] = self._sequence + RECORDS_PER_DATAGRAM * np.arange(count)
        self._sequence += RECORDS_PER_DATAGRAM * count
        records = datagrams["records"]
        source, destination, chance = self._random.integers(0, 2**32, (3, *records.shape))
        tail = destination % len(self._tails)
        records["source"], records["destination"] = source, destination
        records["source_port"], records["destination_port"], records["protocol"] = chance >> 16, 443, 6
        records["in_interface"] = EDGE_INTERFACES[0] + source % len(EDGE_INTERFACES)
        records["out_interface"] = 100 + tail % 4
        records["bgp_next_hop"] = self._tails[tail]
        records["octets"], records["packets"] = OCTETS, 2
        records["end_ms"] = int(now * 1000)
        records["start_ms"] = int(now * 1000) - chance % (LONGEST_FLOW_S * 1000)
        packed = datagrams.tobytes()
        return [packed[at : at + size] for at in range(0, len(packed), size)]
