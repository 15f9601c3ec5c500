"""What Junos reports through its own RPCs: the TE database, LSP state and interface counters."""

from __future__ import annotations

import re
import time
from collections.abc import Collection
from dataclasses import dataclass

from fewpath_adapters.markup import Element, address, integer, text, texts
from fewpath_adapters.routers.device import InterfaceCounter
from fewpath_adapters.routers.netconf import Query, Refusal, expect
from fewpath_adapters.routers.settings import TeSettings
from fewpath_adapters.te.database import TeNode
from fewpath_adapters.te.junos import te_nodes

_CONFIRMED = re.compile(r"commit confirmed, rollback in ([0-9]{1,5}) ?min")
# Which of these holds the total depends on the kind of interface; the others hold a part or nothing.
_OUT_OCTETS = (
    "lag-traffic-statistics/lag-bundle/output-bytes",
    "traffic-statistics/output-bytes",
    "transit-traffic-statistics/output-bytes",
)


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


def read_policies(query: Query) -> dict[str, SignaledLsp]:
    """A list's state is often `NA`, so only one that is said to be down counts as down."""
    reply = query.call("<get-spring-te-lsp-information><detail/></get-spring-te-lsp-information>")
    return {
        text(policy, "stl-lsp-name"): SignaledLsp(
            # A colored policy's end point is written as 192.0.2.4-100<c>.
            text(policy, "stl-dest-address").partition("-")[0],
            text(policy, "stl-lsp-state") == "Up"
            and {"Down", "Dn"}.isdisjoint(texts(policy, "stl-path/stl-path-state")),
        )
        for policy in reply.iter("spring-te-lsp")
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
    return te_nodes(expect(reply, "ted-database-information"))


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
