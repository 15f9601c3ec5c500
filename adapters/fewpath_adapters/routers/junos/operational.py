"""What Junos reports through its own RPCs: the TE database, LSP state and interface counters."""

from __future__ import annotations

import re
import time
from collections.abc import Collection, Mapping
from dataclasses import dataclass
from decimal import Decimal

from fewpath_adapters.routers.device import InterfaceCounter
from fewpath_adapters.routers.markup import Element, address, has, integer, text, texts
from fewpath_adapters.routers.netconf import Query, Refusal, expect
from fewpath_adapters.routers.settings import TeSettings
from fewpath_adapters.routers.te_database import TeLink, TeNode

_BANDWIDTH = re.compile(r"([0-9]{1,20}(?:\.[0-9]{1,20})?) ?([kmgt]?)(?:bps)?", re.IGNORECASE)
_SCALE = {"": 1, "k": 10**3, "m": 10**6, "g": 10**9, "t": 10**12}
# IS-IS writes `name.00(router id)`, or a system id for the name; OSPF writes the router id alone.
_NODE_ID = re.compile(r"(?P<stem>.*?)(?:\((?P<router_id>[0-9.]+)\))?", re.DOTALL)
_ISIS_ROUTER = re.compile(r"(?![0-9a-f]{4}\.[0-9a-f]{4}\.[0-9a-f]{4}\.00$)(.+)\.00", re.DOTALL)
_COLOR = re.compile(r"0x[0-9a-fA-F]{1,8}|-?[0-9]{1,10}")
_CONFIRMED = re.compile(r"commit confirmed, rollback in ([0-9]{1,5}) ?min")
# Which of these holds the total depends on the kind of interface; the others hold a part or nothing.
_OUT_OCTETS = (
    "lag-traffic-statistics/lag-bundle/output-bytes",
    "traffic-statistics/output-bytes",
    "transit-traffic-statistics/output-bytes",
)


def bandwidth_bps(value: str) -> float | None:
    """Bandwidth is text such as `2.5Gbps` or `3k`, whatever the schema says."""
    match = _BANDWIDTH.fullmatch(value)
    return float(Decimal(match[1]) * _SCALE[match[2].lower()]) if match else None


@dataclass(frozen=True)
class SignaledLsp:
    destination: str
    up: bool


def read_ingress_lsps(query: Query) -> dict[str, SignaledLsp]:
    reply = query.call("<get-mpls-lsp-information><ingress/></get-mpls-lsp-information>")
    return {
        text(lsp, "name"): SignaledLsp(text(lsp, "destination-address"), text(lsp, "lsp-state") == "Up")
        for group in expect(reply, "mpls-lsp-information").iterfind("rsvp-session-data")
        if text(group, "session-type") == "Ingress"
        for lsp in group.iterfind("rsvp-session/mpls-lsp")
    }


def rollback_is_pending(query: Query) -> bool:
    """The newest entry of `show system commit` says so, by a mark or by its note: the schema is unknown."""
    try:
        newest = query.call("<get-commit-information/>").find(".//commit-history")
    except Refusal:
        return False
    if newest is None:
        return False
    if any(node.tag == "rollback-pending" or node.text == "rollback pending" for node in newest.iter()):
        return True
    # `commit check` confirms without a new entry, so the note counts only until its time is up.
    note = _CONFIRMED.match(text(newest, "comment"))
    return note is not None and time.time() < _committed_at(newest) + 60 * int(note[1])


def _committed_at(entry: Element) -> float:
    """Seconds since the epoch. A commit without a time may have been made just now."""
    for stamp in entry.iterfind("date-time"):
        for name, value in stamp.items():
            if str(name).rpartition("}")[2] == "seconds" and str(value).isdecimal():
                return float(value)
    return time.time()


def read_te_database(query: Query, te: TeSettings, named_ids: Collection[str]) -> list[TeNode]:
    reply = query.call("<get-ted-database-information><extensive/></get-ted-database-information>")
    entries = expect(reply, "ted-database-information").findall("ted-database")
    keys = [text(entry, "ted-database-id") for entry in entries]
    # A link may name its neighbor without the router id, or by that alone.
    aliases = {alias: key for key in keys for alias in _split(key) if alias} | {key: key for key in keys}
    return [_node(key, entry, aliases) for key, entry in zip(keys, entries, strict=True)]


def _split(node_id: str) -> tuple[str, str | None]:
    match = _NODE_ID.fullmatch(node_id)
    assert match is not None
    return match["stem"], address(match["router_id"] or match["stem"])


def _node(key: str, entry: Element, aliases: Mapping[str, str]) -> TeNode:
    stem, router_id = _split(key)
    name = _ISIS_ROUTER.fullmatch(stem)
    overload = entry.findtext("ted-database-id-overload")
    lan = text(entry, "ted-database-type") == "Net"
    return TeNode(
        key,
        host_name=name[1] if name else None,
        router_id=None if lan else router_id,
        lan=lan,
        # The schema says only that this is a string, so anything but a plain denial counts.
        overloaded=overload is not None and overload.lower() not in ("no", "false", "0"),
        links=tuple(
            _link(link, aliases)
            for link in entry.iterfind("ted-link")
            if not has(link, "ted-link-forwarding-adjacency")
        ),
    )


def _link(link: Element, aliases: Mapping[str, str]) -> TeLink:
    neighbor = text(link, "ted-link-to")
    return TeLink(
        to=aliases.get(neighbor, neighbor),
        local_address=address(text(link, "ted-link-local-address")),
        remote_address=address(text(link, "ted-link-remote-address")),
        local_port=text(link, "ted-link-local-ifindex").lstrip("0") or None,
        remote_port=text(link, "ted-link-remote-ifindex").lstrip("0") or None,
        igp_metric=integer(link, "ted-link-igp-metric"),
        te_metric=integer(link, "ted-link-metric"),
        bandwidth_bps=bandwidth_bps(text(link, "ted-link-static-bandwidth")),
        delay_us=integer(link, "ted-link-avg-delay"),
        srlgs=tuple(texts(link, "ted-link-srlg/srlg-name")),
        reservable_bps=bandwidth_bps(text(link, "ted-link-reservable-bandwidth")),
        unreserved_bps=bandwidth_bps(text(link, "ted-link-avail-bw7").removeprefix("[7]").strip()),
        colors=_colors(text(link, "admin-groups/color")),
    )


def _colors(value: str) -> int:
    """The mask is `0`, or hexadecimal such as `0x4`. The schema would make one with bit 31 negative."""
    match = _COLOR.match(value)
    return int(match[0], 16 if "x" in match[0] else 10) % 2**32 if match else 0


def read_counters(query: Query) -> tuple[InterfaceCounter, ...]:
    reply = query.call("<get-interface-information><detail/></get-interface-information>")
    now = time.time()
    counters = []
    for unit in expect(reply, "interface-information").iter("logical-interface"):
        # A VRF, or the router's internal network, may use the address of a backbone link again.
        addresses = tuple(
            local
            for family in unit.iterfind("address-family")
            if not integer(family, "route-table")
            for local in filter(address, texts(family, "interface-address/ifa-local"))
        )
        octets = [count for path in _OUT_OCTETS if (count := integer(unit, path)) is not None]
        if addresses and octets:
            counters.append(
                InterfaceCounter(text(unit, "name"), addresses, integer(unit, "snmp-index"), max(octets), now)
            )
    return tuple(counters)
