"""Where each collector puts the few fields that a matrix needs, and how one of its rows is read.

The plain IP next hop is never used. It names the neighbor, not the router where traffic leaves.
"""

from __future__ import annotations

import math
import re
from collections.abc import Collection, Mapping
from dataclasses import dataclass
from datetime import datetime, tzinfo
from functools import lru_cache
from typing import Any, NamedTuple

from fewpath_adapters.flows.addresses import parse_address, unpack_address

Row = Mapping[str, Any]
Keys = tuple[str, ...]

# nfdump writes the epoch in local time, or all zeros, for a time that it does not have.
_FIRST_REAL_TIME = 2 * 86400
# Counters have 64 bits.
_MAX_COUNT = 2.0**64
# goflow2 writes the bytes of an address in hexadecimal where no renderer is set for its field.
_HEX_ADDRESS = re.compile(r"[0-9a-fA-F]{8}|[0-9a-fA-F]{32}")
# sFlow gives a dropped packet an output interface of format 1, with the reason in the low bits.
_SFLOW_DISCARDS = range(2**30, 2**30 + 2**10)


class Flow(NamedTuple):
    """A record, or a collector's sum of records. `exporter` is an address, or a router's name."""

    exporter: int | str
    octets: float
    packets: float
    records: float
    sampling_rate: float | None
    scaled: bool
    """Whether the collector says that it has multiplied by the sampling rate already."""
    in_interface: int
    out_interface: int
    egress: bool
    discarded: bool
    next_hop: int
    label_hop: int
    destination: int
    time: float | None


@dataclass(frozen=True)
class Dialect:
    """The keys of each field, in lower case, for JSON and for CSV. The first one with a value counts."""

    name: str
    marks: Keys
    """Keys that give this collector away."""
    remedy: str
    """How to have the collector write the fields that are needed."""
    exporter: Keys
    octets: Keys
    packets: Keys
    in_interface: Keys
    out_interface: Keys
    next_hop: Keys
    destination: Keys
    time: Keys
    records: Keys = ()
    sampling_rate: Keys = ()
    scaled: Keys = ()
    direction: Keys = ()
    status: Keys = ()
    label_hop: Keys = ()
    ticks_per_s: float = 1


NFDUMP = Dialect(
    "nfdump",
    marks=("ibyt", "in_bytes", "firstseen", "routerip", "inbytes"),
    remedy="run nfdump with -o json, or with -o csv:%tr,%ra,%in,%out,%nhb,%da,%dir,%fwd,%ipkt,%ibyt, and "
    "with router, inif and bgpnext among the fields of any -A",
    exporter=("ip4_router", "ip6_router", "ra", "routerip"),
    octets=("in_bytes", "ibyt", "inbytes", "bytes"),
    packets=("in_packets", "ipkt", "inpackets", "packets"),
    in_interface=("input_snmp", "in", "input"),
    out_interface=("output_snmp", "out", "output"),
    next_hop=("bgp4_next_hop", "bgp6_next_hop", "nhb", "bgpnextip"),
    destination=("dst4_addr", "dst6_addr", "da", "dstaddr"),
    time=("received", "t_received", "tr"),
    scaled=("sampled",),
    direction=("direction", "dir"),
    status=("fwd_status", "fwd", "fwdstatus"),
)
PMACCT = Dialect(
    "pmacct",
    marks=("event_type", "peer_ip_src", "peer_src_ip", "in_iface", "dst_ip", "src_ip"),
    remedy="set aggregate to peer_src_ip, peer_dst_ip, in_iface, out_iface, sampling_rate, fwd_status",
    exporter=("peer_ip_src", "peer_src_ip"),
    octets=("bytes",),
    packets=("packets",),
    in_interface=("iface_in", "in_iface"),
    out_interface=("iface_out", "out_iface"),
    next_hop=("peer_ip_dst", "peer_dst_ip"),
    destination=("ip_dst", "dst_ip", "net_dst", "dst_net"),
    time=("stamp_updated",),
    records=("flows",),
    sampling_rate=("sampling_rate",),
    direction=("sampling_direction",),
    status=("fwd_status", "forwarding_status"),
)
GOFLOW2 = Dialect(
    "goflow2",
    marks=("sampler_address", "time_received_ns"),
    remedy="run goflow2 with -format json, and keep sampler_address and bytes among the formatter's fields",
    exporter=("sampler_address",),
    octets=("bytes",),
    packets=("packets",),
    in_interface=("in_if",),
    out_interface=("out_if",),
    next_hop=("bgp_next_hop",),
    destination=("dst_addr",),
    time=("time_received_ns",),
    sampling_rate=("sampling_rate",),
    direction=("flow_direction",),
    status=("forwarding_status",),
    label_hop=("mpls_ip",),
    ticks_per_s=1e9,
)
STATEMENT = Dialect(
    "ClickHouse",
    marks=(),
    remedy="name the statement's columns exporter, next_hop, in_interface, sampling_rate and bytes",
    exporter=("exporter",),
    octets=("bytes",),
    packets=("packets",),
    in_interface=("in_interface",),
    out_interface=("out_interface",),
    next_hop=("next_hop",),
    destination=("destination",),
    time=("time",),
    records=("records",),
    sampling_rate=("sampling_rate",),
    direction=("direction",),
    status=("forwarding_status",),
)


def recognize(keys: Collection[str]) -> Dialect | None:
    return next((dialect for dialect in (GOFLOW2, NFDUMP, PMACCT) if set(dialect.marks) & set(keys)), None)


def read_flow(row: Row, dialect: Dialect, zone: tzinfo | None = None, *, destinations: bool = True) -> Flow:
    """Raises `ValueError` for a row that makes no sense. Destinations are costly, and seldom needed."""
    octets = _first(row, dialect.octets)
    if octets is None:
        raise ValueError("the bytes are missing")
    if isinstance(octets, str) and octets[-4:-3] == "." and octets[-3:].isdecimal():
        raise ValueError("the bytes have a thousands separator; save plain numbers")
    scaled = bool(_count(_first(row, dialect.scaled)))
    out_interface = int(_count(_first(row, dialect.out_interface)))
    return Flow(
        exporter=read_exporter(row, dialect),
        octets=_count(octets),
        packets=_count(_first(row, dialect.packets)),
        records=_count(_first(row, dialect.records)) or 1,
        sampling_rate=1 if scaled else _count(_first(row, dialect.sampling_rate)) or None,
        scaled=scaled,
        in_interface=int(_count(_first(row, dialect.in_interface))),
        out_interface=out_interface,
        egress=_first(row, dialect.direction) in (1, "1", "e", "E", "egress"),
        discarded=_is_dropped(_first(row, dialect.status))
        or (out_interface in _SFLOW_DISCARDS and row.get("type") == "SFLOW_5"),
        next_hop=_address(row, dialect.next_hop, dialect),
        label_hop=_address(row, dialect.label_hop, dialect),
        destination=_address(row, dialect.destination, dialect) if destinations else 0,
        time=read_time(row, dialect, zone),
    )


def read_exporter(row: Row, dialect: Dialect) -> int | str:
    exporter = _first(row, dialect.exporter)
    if not isinstance(exporter, str):
        raise ValueError("the exporter is missing")
    return _address_or_name(exporter) if dialect is STATEMENT else _parse(exporter, dialect)


def may_be_dropped(row: Row, dialect: Dialect) -> bool:
    """Whether a row has output interface 0, as dropped packets do, and no status to tell."""
    return _first(row, dialect.out_interface) in (0, "0") and _first(row, dialect.status) is None


def read_time(row: Row, dialect: Dialect, zone: tzinfo | None) -> float | None:
    """When the collector received or wrote the row, in seconds since the epoch."""
    value = _first(row, dialect.time)
    if isinstance(value, str) and ":" in value:
        seconds = _timestamp(value, zone)
    else:
        seconds = _count(value) / dialect.ticks_per_s
    return seconds if seconds > _FIRST_REAL_TIME else None


def _first(row: Row, keys: Keys) -> Any:
    for key in keys:
        value = row.get(key)
        if value is not None and value != "":
            return value
    return None


def _count(value: Any) -> float:
    try:
        number = float(value or 0)
    except (TypeError, OverflowError):
        number = math.nan
    if not 0 <= number <= _MAX_COUNT:
        raise ValueError("a count is not a number, or is out of range")
    return number


def _is_dropped(status: Any) -> bool:
    """IE 89 is 128 or more for packets that the router dropped or consumed. pmacct can spell it out."""
    if not status:
        return False
    if isinstance(status, str) and status[0].isalpha():
        return status.lower().startswith(("dropped", "consumed"))
    return bool(int(_count(status)) & 0x80)


def _parse(text: str, dialect: Dialect) -> int:
    if dialect is GOFLOW2 and _HEX_ADDRESS.fullmatch(text):
        return unpack_address(bytes.fromhex(text))
    return parse_address(text)


def _address(row: Row, keys: Keys, dialect: Dialect) -> int:
    for key in keys:
        value = row.get(key)
        if isinstance(value, list):
            value = value[0] if value else None
        if value and value != "0" and (address := _parse(str(value), dialect)):
            return address
    return 0


@lru_cache(maxsize=4096)
def _address_or_name(text: str) -> int | str:
    try:
        return parse_address(text)
    except ValueError:
        return text


@lru_cache(maxsize=4096)
def _timestamp(text: str, zone: tzinfo | None) -> float:
    if text.startswith("0000-"):
        return 0.0
    moment = datetime.fromisoformat(text.strip())
    if moment.year <= 1970:
        return 0.0
    try:
        return (moment if moment.tzinfo else moment.replace(tzinfo=zone)).timestamp()
    except OverflowError:
        raise ValueError("the time is out of range") from None
