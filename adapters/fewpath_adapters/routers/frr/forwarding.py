"""What the kernel really does: whether it forwards as our routes say, and what its interfaces have sent."""

from __future__ import annotations

import json
import re
import time
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

from fewpath_adapters.routers.device import InterfaceCounter
from fewpath_adapters.routers.frr.routes import Route
from fewpath_adapters.routers.frr.shell import Shell, show

Hops = set[tuple[str, tuple[int, ...]]]
"""Each next hop's address, and the labels that are pushed for it."""

_IMPLICIT_NULL = 3
_KERNEL_HOP = re.compile(r"(?:encap mpls +([0-9/]+) +(?:ttl \d+ +)?)?via ([0-9.]+) dev ")
# A look-up takes no time whatever the table's size. It fails for an address without a route.
_LOOK_UP = 'for to; do ip -oneline route get fibmatch "$to" 2>/dev/null; done; ip -Version'


def forwarded(shell: Shell, routes: Sequence[Route]) -> list[Route]:
    """Those that the kernel sends along the IGP's labeled path to the midpoint, with their label below.

    That rules out a route that is outranked, that runs through another, or whose first hop has no label.
    """
    if not routes:
        return []
    midpoints = sorted({route.gateway for route in routes})
    tables, _ = show(shell, [f"ip route {midpoint}/32" for midpoint in midpoints])
    to_midpoint = {midpoint: _igp_hops(table) for midpoint, table in zip(midpoints, tables, strict=True)}
    output = shell.run(["sh", "-c", _LOOK_UP, "sh", *(route.destination for route in routes)], "ip route get")
    # iproute2's JSON gives a route's labels and its destination the same key, so this reads its text.
    kernel = {line.partition(" ")[0]: _kernel_hops(line) for line in output.splitlines()}
    return [
        route
        for route in routes
        if (hops := to_midpoint[route.gateway])
        and kernel.get(route.destination) == {(via, labels + route.labels) for via, labels in hops}
    ]


def _igp_hops(table: Mapping[str, Any]) -> Hops:
    """None at all unless the IGP's route is the one in use, and has a label on every next hop."""
    entries = (entry for entries in table.values() for entry in entries)
    chosen: Mapping[str, Any] = next((entry for entry in entries if entry.get("selected")), {})
    hops = [hop for hop in chosen.get("nexthops", ()) if hop.get("fib")]
    if chosen.get("protocol") != "isis" or not all(hop.get("labels") for hop in hops):
        return set()
    return {(hop.get("ip"), tuple(one for one in hop["labels"] if one != _IMPLICIT_NULL)) for hop in hops}


def _kernel_hops(line: str) -> Hops:
    return {
        (via, tuple(int(one) for one in labels.split("/") if one))
        for labels, via in _KERNEL_HOP.findall(line)
    }


def read_counters(shell: Shell) -> tuple[InterfaceCounter, ...]:
    """FRR keeps no counters on Linux, so these are the kernel's."""
    asked = time.time()
    output = shell.run(["ip", "-json", "-statistics", "address", "show"], "ip address")
    return tuple(_counters(json.loads(output), (asked + time.time()) / 2))


def _counters(interfaces: Iterable[Mapping[str, Any]], read_at: float) -> Iterable[InterfaceCounter]:
    for one in interfaces:
        addresses = tuple(
            str(each["local"]) for each in one.get("addr_info", ()) if each.get("family") == "inet"
        )
        if addresses and (statistics := one.get("stats64") or one.get("stats")):
            octets = int(statistics["tx"]["bytes"])
            yield InterfaceCounter(str(one["ifname"]), addresses, int(one["ifindex"]), octets, read_at)
