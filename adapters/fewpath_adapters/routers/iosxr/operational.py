"""What IOS XR reports in its operational models: the TE topology, tunnel state and interface counters."""

from __future__ import annotations

import time
from collections.abc import Collection, Mapping
from dataclasses import dataclass

from fewpath_adapters.markup import Element, address, element, has, integer, serialize, text, texts
from fewpath_adapters.routers.device import InterfaceCounter
from fewpath_adapters.routers.iosxr.configuration import INTERFACES, YANG
from fewpath_adapters.routers.iosxr.sr_topology import sr_te_nodes
from fewpath_adapters.routers.netconf import Query, Refusal, get, get_config
from fewpath_adapters.routers.settings import TeSettings
from fewpath_adapters.te.database import TeLink, TeNode
from fewpath_adapters.te.labels import srgb

_BITS_PER_UNIT = {"bit/s": 1, "byte/s": 8, "kbit/s": 1000, "kbyte/s": 8000}
# Which of the two is filled in depends on the router's DiffServ-TE mode.
_BANDWIDTHS = (".//topology-link-prestandard-bandwidth-physical", ".//topo-link-std-bw-physical")
_RESERVABLE = (".//topology-link-prestandard-bandwidth-reservation-global", ".//topo-link-std-bw-res-max")
# By priority. In the standard mode the list is by TE class instead, and is not read.
_AVAILABLE = ".//topology-link-prestandard-bandwidth-available-global"
# What the router reports for a metric or delay that is not advertised.
_UNSET = 2**32 - 1
# IOS XR has 256 colors, in words of 32 bits.
_COLOR_WORDS = 8
# So the schema spells it.
_SR = "topology-node-sid-and-srbg"
_XTC = "infra-xtc-agent-oper"


def _select(query: Query, model: str, path: str, *leaves: str) -> list[Element]:
    """The entries at a path. Naming the leaves keeps the reply small: a tunnel has thousands."""
    data = get(query, serialize(element(path, *map(element, leaves), xmlns=YANG + model)))
    return data.findall(path)


def _select_if_allowed(query: Query, model: str, path: str) -> list[Element]:
    try:
        return _select(query, model, path)
    except Refusal:
        return []


@dataclass(frozen=True)
class TunnelHead:
    signaled_name: str
    destination: str
    up: bool
    automatic_bypass: bool


def read_tunnel_heads(query: Query) -> dict[str, TunnelHead]:
    leaves = (
        "tunnel-name",
        "signaled-name",
        "operational-state",
        "is-auto-backup",
        "destination/destination-address",
    )
    return {
        text(head, "tunnel-name"): TunnelHead(
            text(head, "signaled-name"),
            text(head, "destination/destination-address"),
            up=text(head, "operational-state") == "operational-up",
            automatic_bypass=text(head, "is-auto-backup") == "true",
        )
        for head in _select(
            query, "mpls-te-oper", "mpls-te/p2p-p2mp-tunnel/tunnel-heads/tunnel-head", *leaves
        )
    }


@dataclass(frozen=True)
class RunningPolicy:
    up: bool
    """And every list of its active candidate path valid."""
    names: tuple[str, ...]
    """Of its candidate paths, which bear the configured policy's."""
    lists: frozenset[str]
    """The names of the lists in use."""


def read_policies(query: Query) -> dict[tuple[int | None, str], RunningPolicy]:
    """By color and end point."""
    of_path = ("name", "is-active", "segment-list/name", "segment-list/is-valid")
    leaves = (
        "color",
        "destination-address/ipv4",
        "operational-up",
        *(f"candidate-path/{one}" for one in of_path),
    )
    found = {}
    for policy in _select(query, _XTC, "xtc/policies/policy", *leaves):
        lists = policy.findall("candidate-path[is-active='true']/segment-list")
        found[integer(policy, "color"), text(policy, "destination-address/ipv4")] = RunningPolicy(
            text(policy, "operational-up") in ("1", "true")
            and all(text(one, "is-valid") != "false" for one in lists),
            tuple(texts(policy, "candidate-path/name")),
            frozenset(name for one in lists for name in texts(one, "name")),
        )
    return found


def rollback_is_pending(query: Query) -> bool:
    """Under RFC 6241 only the session that made a confirmed commit can confirm it, so ours never does."""
    return False


def read_te_database(query: Query, te: TeSettings, named_ids: Collection[str]) -> list[TeNode]:
    select = _select_if_allowed if te.iosxr_srgb else _select
    entries = [entry for nodes in select(query, "mpls-te-oper", "mpls-te/topology-nodes") for entry in nodes]
    if te.iosxr_srgb and not any(has(entry, "topology-node-link") for entry in entries):
        return sr_te_nodes(_select(query, _XTC, "xtc/topology-nodes/topology-node"), *te.iosxr_srgb)
    host_names: dict[str, str] = {}
    if any(
        text(entry, "protocol") == "isis" and not _is_lan(entry) and _router_id(entry) not in named_ids
        for entry in entries
    ):
        for table in _select_if_allowed(query, "clns-isis-oper", "isis/instances/instance/host-names"):
            host_names |= {f"{text(row, 'system-id')}.00": text(row, "host-name") for row in table}
    return [_node(entry, host_names, _BITS_PER_UNIT[te.iosxr_bandwidth_unit]) for entry in entries]


def _is_lan(entry: Element) -> bool:
    return text(entry, "topology-node-type") == "network"


def _router_id(entry: Element) -> str | None:
    return None if _is_lan(entry) else address(text(entry, "topology-node-te-router-id"))


def _node(entry: Element, host_names: Mapping[str, str], bits_per_unit: int) -> TeNode:
    node_id, lan = text(entry, "igp-node-id"), _is_lan(entry)
    ospf = text(entry, "protocol") == "ospf"

    def key(igp_id: str, is_lan: bool) -> str:
        # OSPF names a LAN by an address of its designated router, which may also be that router's id.
        return (
            f"{text(entry, 'protocol')} {text(entry, 'igp-id')} {'lan ' if ospf and is_lan else ''}{igp_id}"
        )

    links = []
    for link in entry.iterfind("topology-node-link"):
        to_lan = not lan and text(link, "topology-link-type") in ("broadcast", "non-broadcast-multiaccess")
        links.append(_link(link, key(text(link, "topology-link-neighbor-system-id"), to_lan), bits_per_unit))
    return TeNode(
        key(node_id, lan),
        host_name=host_names.get(node_id) or None,
        router_id=_router_id(entry),
        lan=lan,
        overloaded=text(entry, "topology-node-overloaded") == "true",
        links=tuple(links),
        # The schema has no other way to say that there is none, so index 0 cannot be told from that.
        node_sid=integer(entry, f"{_SR}/segment-id") or None,
        srgb=srgb([(integer(entry, f"{_SR}/srgb-start"), integer(entry, f"{_SR}/srgb-size"))]),
    )


def _link(link: Element, to: str, bits_per_unit: int) -> TeLink:
    def advertised(leaf: str) -> int | None:
        value = integer(link, leaf)
        return None if value == _UNSET else value

    reservable = [rate for path in _RESERVABLE if (rate := integer(link, path)) is not None]
    available = _entries(link, _AVAILABLE)
    words = _entries(link, "topology-link-extended-affinity-bit")
    return TeLink(
        to,
        local_address=address(text(link, "topology-link-interface-address")),
        remote_address=address(text(link, "topology-link-neighbor-address")),
        local_port=text(link, "topology-link-interface-id").lstrip("0") or None,
        remote_port=text(link, "topology-link-neighbor-id").lstrip("0") or None,
        igp_metric=advertised("topology-link-igp-metric"),
        te_metric=advertised("topology-link-te-metric"),
        bandwidth_bps=float(max(integer(link, path) or 0 for path in _BANDWIDTHS) * bits_per_unit),
        delay_us=advertised("topology-link-uni-delay"),
        srlgs=tuple(
            text(group, "srlg-name") or text(group, "shared-risk-group")
            for group in link.iterfind("shared-risk-link-group")
        ),
        reservable_bps=float(max(reservable) * bits_per_unit) if reservable else None,
        unreserved_bps=float(available[7] * bits_per_unit) if len(available) == 8 else None,
        colors=sum((word % 2**32) << (32 * at) for at, word in enumerate(words[:_COLOR_WORDS]))
        | (integer(link, "topology-link-affinity-bits") or 0),
    )


def _entries(node: Element, path: str) -> list[int]:
    """A list of numbers, each in an `entry` as the schema has it, or bare as in a leaf-list."""
    return [integer(one, "entry") or integer(one, ".") or 0 for one in node.iterfind(path)]


def interface_addresses(data: Element) -> dict[str, tuple[str, ...]]:
    """Those of the default VRF. Another may use the address of a backbone link again."""
    return {
        text(node, "interface-name"): tuple(filter(address, texts(node, "ipv4/addresses//address")))
        for node in data.iterfind("interfaces/interface")
        if not has(node, "vrf")
    }


def read_counters(query: Query) -> tuple[InterfaceCounter, ...]:
    addresses = interface_addresses(get_config(query, f'<interfaces xmlns="{INTERFACES}"/>'))
    indexes = {
        text(row, "interface-name"): integer(row, "interface-index")
        for table in _select_if_allowed(query, "snmp-agent-oper", "snmp/interface-indexes")
        for row in table
    }
    sent = "latest/generic-counters/bytes-sent"
    rows = _select(
        query, "infra-statsd-oper", "infra-statistics/interfaces/interface", "interface-name", sent
    )
    now = time.time()
    return tuple(
        InterfaceCounter(name, addresses[name], indexes.get(name), octets, now)
        for row in rows
        if addresses.get(name := text(row, "interface-name")) and (octets := integer(row, sent)) is not None
    )
