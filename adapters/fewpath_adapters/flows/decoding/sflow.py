"""sFlow v5. Each flow sample is rewritten as a fixed record, and then takes the same path as IPFIX."""

from __future__ import annotations

import struct
from collections.abc import Iterator

from fewpath_adapters.flows.addresses import unpack_address
from fewpath_adapters.flows.decoding import frames
from fewpath_adapters.flows.decoding.elements import Element
from fewpath_adapters.flows.decoding.layout import layout_of
from fewpath_adapters.flows.drops import MalformedError

LAYOUT = layout_of(
    [
        (Element.FRAME_SIZE, 4),
        (Element.SAMPLING_INTERVAL, 4),
        (Element.IN_INTERFACE, 4),
        (Element.OUT_INTERFACE, 4),
        (Element.DIRECTION, 1),
        (Element.FORWARDING_STATUS, 1),
        (Element.BGP_NEXT_HOP_V6, 16),
        (Element.DESTINATION_V6, 16),
    ]
)
_RECORD = struct.Struct("!IIIIBB16s16s")

_FLOW_SAMPLE, _EXPANDED_FLOW_SAMPLE = 1, 3
_RAW_HEADER, _ETHERNET_DATA, _IPV4_DATA, _IPV6_DATA, _GATEWAY = 1, 2, 3, 4, 1003
_HEADER_ETHERNET = 1
_HEADER_ETHERTYPES = {11: frames.ETHERTYPE_IPV4, 12: frames.ETHERTYPE_IPV6, 13: frames.ETHERTYPE_MPLS}
_SOURCE_IS_INTERFACE = 0
_SINGLE_INTERFACE, _DISCARDED = 0, 1
# IE 89's value for a packet that was dropped for an unknown reason.
_STATUS_DROPPED = 0x80
_ADDRESS_LENGTHS = {0: 0, 1: 4, 2: 16}
_LOW_30_BITS = 2**30 - 1


def read_datagram(payload: bytes) -> tuple[int, int, int, bytes]:
    """The agent's address, the sub-agent, the sequence number, and the flow samples in `LAYOUT`."""
    agent, at = _address(payload, 4)
    sub_agent, sequence, count = struct.unpack_from("!II4xI", payload, at)
    records = [
        _flow_sample(sample, expanded=kind == _EXPANDED_FLOW_SAMPLE)
        for kind, sample in _items(payload, at + 16, count)
        if kind in (_FLOW_SAMPLE, _EXPANDED_FLOW_SAMPLE)
    ]
    return unpack_address(agent), sub_agent, sequence, b"".join(records)


def _address(data: bytes, at: int) -> tuple[bytes, int]:
    """An address as 16 bytes, and where the next field starts."""
    (kind,) = struct.unpack_from("!I", data, at)
    length = _ADDRESS_LENGTHS.get(kind)
    if length is None or at + 4 + length > len(data):
        raise MalformedError("an address is of no known kind, or cut short")
    packed = data[at + 4 : at + 4 + length]
    return (frames.IPV4_MAPPED_PREFIX + packed if length == 4 else packed), at + 4 + length


def _items(data: bytes, at: int, count: int) -> Iterator[tuple[int, bytes]]:
    for _ in range(count):
        kind, length = struct.unpack_from("!II", data, at)
        at += 8
        if at + length > len(data):
            raise MalformedError("a sample or record runs past its end")
        yield kind, data[at : at + length]
        at += length + -length % 4


def _flow_sample(sample: bytes, *, expanded: bool) -> bytes:
    if expanded:
        source_kind, source, rate, entered, exit_kind, left, count = struct.unpack_from(
            "!4xIII12xIIII", sample
        )
    else:
        source, rate, entered, left, count = struct.unpack_from("!4xII8xIII", sample)
        source_kind, source = source >> 24, source & 0xFFFFFF
        entered, exit_kind, left = entered & _LOW_30_BITS, left >> 30, left & _LOW_30_BITS
    if exit_kind != _SINGLE_INTERFACE:
        left = 0
    # sFlow has no direction field: a sample taken on the interface where the packet left is egress.
    egress = source_kind == _SOURCE_IS_INTERFACE and source == left != entered and left != 0
    status = _STATUS_DROPPED if exit_kind == _DISCARDED else 0
    size, next_hop, destination = _packet_facts(_items(sample, 44 if expanded else 32, count))
    return _RECORD.pack(size, rate, entered, left, egress, status, next_hop, destination)


def _packet_facts(records: Iterator[tuple[int, bytes]]) -> tuple[int, bytes, bytes]:
    """The sampled packet's size, BGP next hop and destination."""
    frame_size = ip_size = 0
    next_hop = destination = frames.NO_ADDRESS
    for kind, record in records:
        if kind == _RAW_HEADER:
            protocol, frame_size, length = struct.unpack_from("!II4xI", record)
            header = record[16 : 16 + length]
            if protocol == _HEADER_ETHERNET:
                packet = frames.ip_in_ethernet(header)
            else:
                packet = frames.ip_behind(header, _HEADER_ETHERTYPES.get(protocol, 0), 0)
            if destination == frames.NO_ADDRESS:
                destination = frames.destination_of(packet)
        elif kind == _ETHERNET_DATA:
            frame_size = frame_size or struct.unpack_from("!I", record)[0]
        elif kind == _IPV4_DATA:
            ip_size, ipv4 = struct.unpack_from("!I8x4s", record)
            destination = frames.IPV4_MAPPED_PREFIX + ipv4
        elif kind == _IPV6_DATA:
            ip_size, destination = struct.unpack_from("!I20x16s", record)
        elif kind == _GATEWAY:
            next_hop, _ = _address(record, 0)
    return frame_size or ip_size, next_hop, destination
