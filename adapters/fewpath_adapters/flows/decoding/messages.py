"""The four protocols' framing. Each datagram becomes a `Message` of sets, as if it were IPFIX.

NetFlow v5 and sFlow have no templates, so their records come with a layout of our own.
"""

from __future__ import annotations

import math
import struct
from collections.abc import Callable
from typing import NamedTuple

from fewpath_adapters.flows.decoding import sflow
from fewpath_adapters.flows.decoding.elements import Element
from fewpath_adapters.flows.decoding.layout import GAP, Layout, layout_of
from fewpath_adapters.flows.drops import MalformedError

TEMPLATE_SET, OPTIONS_TEMPLATE_SET, FIRST_DATA_SET = 2, 3, 256

_V5_HEADER = struct.Struct("!2xHIIIIHH")
_V9_HEADER = struct.Struct("!4xIIII")
_IPFIX_HEADER = struct.Struct("!2xHIII")
_SET_HEADER = struct.Struct("!HH")
_V9_SET_IDS = {0: TEMPLATE_SET, 1: OPTIONS_TEMPLATE_SET}
# The top two bits of the v5 header's rate hold the sampling mode, which many routers leave at 0.
_V5_RATE_BITS = 0x3FFF
_V5_LAYOUT = layout_of(
    [
        (GAP, 4),
        (Element.DESTINATION_V4, 4),
        (GAP, 4),
        (Element.IN_INTERFACE, 2),
        (Element.OUT_INTERFACE, 2),
        (Element.PACKETS, 4),
        (Element.OCTETS, 4),
        (Element.START_UPTIME, 4),
        (Element.END_UPTIME, 4),
        (GAP, 16),
    ]
)


class Message(NamedTuple):
    protocol: str
    domain_id: int
    sequence: int
    exported: float
    uptime_ms: float
    sets: list[tuple[int, bytes]]
    layout: Layout | None = None
    """For all its sets, in a protocol without templates."""
    rate: int = 0
    agent: int = 0


def _netflow_v5(payload: bytes) -> Message:
    count, uptime_ms, seconds, nanoseconds, sequence, engine, sampling = _V5_HEADER.unpack_from(payload)
    body = payload[_V5_HEADER.size : _V5_HEADER.size + count * _V5_LAYOUT.size]
    if len(body) != count * _V5_LAYOUT.size:
        raise MalformedError("fewer records than the header states")
    exported = seconds + (nanoseconds / 1e9 if nanoseconds < 1e9 else 0)
    sets = [(FIRST_DATA_SET, body)]
    return Message(
        "netflow_v5", engine, sequence, exported, uptime_ms, sets, _V5_LAYOUT, sampling & _V5_RATE_BITS
    )


def _netflow_v9(payload: bytes) -> Message:
    uptime_ms, exported, sequence, domain_id = _V9_HEADER.unpack_from(payload)
    sets = [
        (_V9_SET_IDS.get(set_id, set_id), body)
        for set_id, body in _sets(payload, _V9_HEADER.size, len(payload))
        if set_id in _V9_SET_IDS or set_id >= FIRST_DATA_SET
    ]
    return Message("netflow_v9", domain_id, sequence, exported, uptime_ms, sets)


def _ipfix(payload: bytes) -> Message:
    length, exported, sequence, domain_id = _IPFIX_HEADER.unpack_from(payload)
    if not _IPFIX_HEADER.size <= length <= len(payload):
        raise MalformedError("the datagram is not as long as its header states")
    return Message(
        "ipfix", domain_id, sequence, exported, math.nan, _sets(payload, _IPFIX_HEADER.size, length)
    )


def _sflow_v5(payload: bytes) -> Message:
    agent, sub_agent, sequence, body = sflow.read_datagram(payload)
    sets = [(FIRST_DATA_SET, body)]
    return Message(
        "sflow_v5", agent << 32 | sub_agent, sequence, math.nan, math.nan, sets, sflow.LAYOUT, 0, agent
    )


def _sets(payload: bytes, at: int, end: int) -> list[tuple[int, bytes]]:
    sets = []
    while end - at >= 4:
        set_id, length = _SET_HEADER.unpack_from(payload, at)
        if length < 4 or at + length > end:
            if any(payload[at:end]):
                raise MalformedError("a set runs past the end of its datagram")
            break
        sets.append((set_id, payload[at + 4 : at + length]))
        at += length
    return sets


_READERS = {b"\0\x05": _netflow_v5, b"\0\x09": _netflow_v9, b"\0\x0a": _ipfix}


def reader_for(payload: bytes) -> Callable[[bytes], Message] | None:
    """By the version number. A reader raises `MalformedError` or `struct.error`."""
    return _READERS.get(payload[:2]) or (_sflow_v5 if payload[:4] == b"\0\0\0\x05" else None)
