"""NetFlow v9 (RFC 3954) and IPFIX (RFC 7011): records laid out by a template, the rate as an option."""

from __future__ import annotations

import struct
from collections.abc import Iterator
from ipaddress import IPv4Address

import numpy as np

from fewpath_adapters.lab.export.records import PACKET_BYTES, Batch, in_datagrams, laid_out, uptime_ms

# Name, IANA information element and type.
_Field = tuple[str, int, str]

_SHARED: list[_Field] = [
    ("source", 8, ">u4"),
    ("destination", 12, ">u4"),
    ("bgp_next_hop", 18, ">u4"),
    ("input", 10, ">u4"),
    ("output", 14, ">u4"),
    ("direction", 61, "u1"),
    ("octets", 1, ">u8"),
    ("packets", 2, ">u8"),
]
_V9_FIELDS: list[_Field] = [*_SHARED, ("first", 22, ">u4"), ("last", 21, ">u4")]
_IPFIX_FIELDS: list[_Field] = [*_SHARED, ("first", 152, ">u8"), ("last", 153, ">u8")]

# Every router uses the same ids, as real ones do: a collector must keep their templates apart.
# They also share a source address, so each has its own observation domain and names itself in its options.
_FLOW_TEMPLATE = 256
_OPTIONS_TEMPLATE = 257

_SAMPLING_INTERVAL = 34
_EXPORTER_IPV4_ADDRESS = 130
_OBSERVATION_DOMAIN_ID = 149
_V9_SYSTEM_SCOPE = 1
_OPTIONS = (_EXPORTER_IPV4_ADDRESS, 4, _SAMPLING_INTERVAL, 4)

# The longer of the two message headers, a set header and its padding.
_OVERHEAD_BYTES = 20 + 4 + 3


class Netflow9Encoder:
    """Its sequence numbers count datagrams."""

    _layout = np.dtype([(name, kind) for name, _, kind in _V9_FIELDS])

    def __init__(self, address: IPv4Address, booted_at: float) -> None:
        self._domain = int(address)
        self._booted_at = booted_at
        self._sequence = 0

    def encode(self, batch: Batch) -> Iterator[bytes]:
        if batch.describe:
            options = _shorts(_OPTIONS_TEMPLATE, 4, 8, _V9_SYSTEM_SCOPE, 4, *_OPTIONS)
            templates = _set(0, _template(_V9_FIELDS)) + _set(1, options)
            yield self._message(batch, 3, templates + _options(self._domain, batch))
        rows = laid_out(
            batch.flows,
            self._layout,
            octets=batch.flows["packets"] * PACKET_BYTES,
            first=uptime_ms(self._booted_at, batch.start),
            last=uptime_ms(self._booted_at, batch.end),
        )
        for part in in_datagrams(rows, _OVERHEAD_BYTES):
            yield self._message(batch, len(part), _set(_FLOW_TEMPLATE, part.tobytes()))

    def _message(self, batch: Batch, records: int, sets: bytes) -> bytes:
        clock = (uptime_ms(self._booted_at, batch.end), int(batch.end))
        header = struct.pack("!HHIIII", 9, records, *clock, self._sequence, self._domain)
        self._sequence = (self._sequence + 1) % 2**32
        return header + sets


class IpfixEncoder:
    """Its sequence numbers count data records, those of options too."""

    _layout = np.dtype([(name, kind) for name, _, kind in _IPFIX_FIELDS])

    def __init__(self, address: IPv4Address, booted_at: float) -> None:
        self._domain = int(address)
        self._sequence = 0

    def encode(self, batch: Batch) -> Iterator[bytes]:
        if batch.describe:
            options = _shorts(_OPTIONS_TEMPLATE, 3, 1, _OBSERVATION_DOMAIN_ID, 4, *_OPTIONS)
            templates = _set(2, _template(_IPFIX_FIELDS)) + _set(3, options)
            yield self._message(batch, 1, templates + _options(self._domain, batch))
        rows = laid_out(
            batch.flows,
            self._layout,
            octets=batch.flows["packets"] * PACKET_BYTES,
            first=int(batch.start * 1000),
            last=int(batch.end * 1000),
        )
        for part in in_datagrams(rows, _OVERHEAD_BYTES):
            yield self._message(batch, len(part), _set(_FLOW_TEMPLATE, part.tobytes()))

    def _message(self, batch: Batch, records: int, sets: bytes) -> bytes:
        header = struct.pack("!HHIII", 10, 16 + len(sets), int(batch.end), self._sequence, self._domain)
        self._sequence = (self._sequence + records) % 2**32
        return header + sets


def _shorts(*values: int) -> bytes:
    return struct.pack(f"!{len(values)}H", *values)


def _template(fields: list[_Field]) -> bytes:
    specifiers = b"".join(_shorts(element, np.dtype(kind).itemsize) for _, element, kind in fields)
    return _shorts(_FLOW_TEMPLATE, len(fields)) + specifiers


def _options(router_id: int, batch: Batch) -> bytes:
    """The scope, the exporter and the sampling rate. The router id serves as the first two."""
    return _set(_OPTIONS_TEMPLATE, struct.pack("!III", router_id, router_id, batch.announced_rate))


def _set(set_id: int, content: bytes) -> bytes:
    padded = content + bytes(-len(content) % 4)
    return _shorts(set_id, 4 + len(padded)) + padded
