"""The UDP datagrams of a capture, on any common link type, with fragments put together."""

from __future__ import annotations

import struct
from collections import Counter
from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path
from typing import NamedTuple

from fewpath_adapters.errors import InputError
from fewpath_adapters.flows.addresses import unpack_address
from fewpath_adapters.flows.captures.pcap import CutShortError, read_frames
from fewpath_adapters.flows.decoding.frames import ip_behind, ip_in_ethernet

_UDP = 17
_IPV6_FRAGMENT = 44
# Hop-by-hop, routing and destination options.
_IPV6_EXTENSIONS = (0, 43, 60)
_MAX_IP_BYTES = 65535
# As long as a host waits for the rest; after that the identifier may be in use again.
_FRAGMENT_LIFE_S = 30.0
# Together they bound reassembly to tens of megabytes.
_MAX_UNFINISHED, _MAX_FRAGMENTS = 256, 256


def _after_ethertype(type_at: int, header_bytes: int, frame: bytes) -> bytes:
    return ip_behind(frame, int.from_bytes(frame[type_at : type_at + 2]), header_bytes)


_LINK_TYPES: dict[int, Callable[[bytes], bytes]] = {
    1: ip_in_ethernet,
    # BSD loopback, in either byte order.
    **dict.fromkeys((0, 108), lambda frame: frame[4:]),
    # Raw IP, under the numbers that various systems give it.
    **dict.fromkeys((12, 14, 101, 228, 229), lambda frame: frame),
    # Cisco HDLC, and the two forms of `tcpdump -i any` on Linux.
    104: partial(_after_ethertype, 2, 4),
    113: partial(_after_ethertype, 14, 16),
    276: partial(_after_ethertype, 0, 20),
}


class Datagram(NamedTuple):
    time: float
    source: int
    source_port: int
    destination_port: int
    payload: bytes
    whole: bool
    """False when the snap length cut it."""


class _Packet(NamedTuple):
    """An IP packet that carries UDP, or a part of it."""

    source: bytes
    payload: bytes
    length: int
    """Of the payload on the wire."""
    fragment_of: bytes = b""
    offset: int = 0
    more: bool = False


def _ipv4(data: bytes) -> _Packet | None:
    length, flags, protocol = struct.unpack_from("!2xH2xHxB10x", data)
    header = (data[0] & 0x0F) * 4
    # A capture on the sending host has 0 here when the network card does the segmenting.
    length = length or len(data)
    if protocol != _UDP or not 20 <= header <= length:
        return None
    offset, more = (flags & 0x1FFF) * 8, bool(flags & 0x2000)
    return _Packet(data[12:16], data[header:length], length - header, data[12:20] + data[4:6], offset, more)


def _ipv6(data: bytes) -> _Packet | None:
    length, protocol = struct.unpack_from("!4xHB33x", data)
    at, end, identifier, flags = 40, 40 + length, b"", 0
    while protocol in _IPV6_EXTENSIONS:
        protocol, words = struct.unpack_from("BB", data, at)
        at += 8 + 8 * words
    if protocol == _IPV6_FRAGMENT:
        protocol, flags, identifier = struct.unpack_from("!BxH4s", data, at)
        at += 8
    if protocol != _UDP or at > end:
        return None
    return _Packet(data[8:24], data[at:end], end - at, data[8:40] + identifier, flags & ~7, bool(flags & 1))


def _udp_packet(data: bytes) -> _Packet | None:
    reader = {4: _ipv4, 6: _ipv6}.get(data[0] >> 4) if data else None
    try:
        return reader(data) if reader else None
    except struct.error:
        return None


class Capture:
    """The attributes are complete once `datagrams` has run to its end."""

    def __init__(self, path: Path) -> None:
        self._path = path
        self._unfinished: dict[bytes, tuple[float, dict[int, _Packet]]] = {}
        self.frames = 0
        self.other_frames = 0
        self.unfinished_datagrams = 0
        self.cut_short = False
        self.unknown_link_types: Counter[int] = Counter()

    def datagrams(self) -> Iterator[Datagram]:
        try:
            for time, link_type, data in read_frames(self._path):
                self.frames += 1
                if link_type not in _LINK_TYPES:
                    self.unknown_link_types[link_type] += 1
                elif (packet := _udp_packet(_LINK_TYPES[link_type](data))) is None:
                    self.other_frames += 1
                elif datagram := self._datagram(packet, time):
                    yield datagram
        except CutShortError:
            self.cut_short = True
            if not self.frames:
                raise InputError("the capture ends before its first whole frame", file=self._path) from None
        self.unfinished_datagrams += len(self._unfinished)
        if self.frames and self.unknown_link_types.total() == self.frames:
            raise InputError(
                f"link type {min(self.unknown_link_types)} is not supported; capture on the collector's host "
                "with `tcpdump -i any -w FILE udp`",
                file=self._path,
            )

    def _datagram(self, packet: _Packet, time: float) -> Datagram | None:
        data = self._reassemble(packet, time) if packet.offset or packet.more else packet.payload
        if data is None:
            return None
        if len(data) < 8:
            self.other_frames += 1
            return None
        source_port, destination_port, length = struct.unpack_from("!HHH", data)
        source = unpack_address(packet.source)
        return Datagram(time, source, source_port, destination_port, data[8:length], len(data) >= length)

    def _reassemble(self, packet: _Packet, time: float) -> bytes | None:
        """The datagram, if this fragment completes it."""
        while self._unfinished:
            oldest, (since, _) = next(iter(self._unfinished.items()))
            if len(self._unfinished) < _MAX_UNFINISHED and time - since <= _FRAGMENT_LIFE_S:
                break
            del self._unfinished[oldest]
            self.unfinished_datagrams += 1
        _, parts = self._unfinished.setdefault(packet.fragment_of, (time, {}))
        held = sum(part.length for part in parts.values())
        if len(parts) < _MAX_FRAGMENTS and held + packet.length <= 2 * _MAX_IP_BYTES:
            parts[packet.offset] = packet
        pieces, at = [], 0
        while (part := parts.get(at)) is not None and part.length:
            pieces.append(part.payload)
            at += part.length
            if not part.more:
                del self._unfinished[packet.fragment_of]
                return b"".join(pieces)
        return None
