"""The IETF's TE topology model (RFC 8795), which controllers serve and neither vendor's routers do."""

from __future__ import annotations

import math
import re
from collections import defaultdict
from collections.abc import Mapping

from fewpath_adapters.markup import Element, address, has, integer, printable, text, texts
from fewpath_adapters.routers.device import RouterError
from fewpath_adapters.routers.netconf import Query, get
from fewpath_adapters.routers.settings import TeSettings
from fewpath_adapters.te.database import TeLink, TeNode

_ATTRIBUTES = "te/te-link-attributes"
_RATE = "te-bandwidth/generic"
_HEX_STRING = re.compile(r"[0-9a-fA-F]{2}(:[0-9a-fA-F]{2}){0,511}")


def read_te_database(query: Query, te: TeSettings) -> list[TeNode]:
    network = _choose(
        get(query, '<networks xmlns="urn:ietf:params:xml:ns:yang:ietf-network"/>'), te.network_id
    )
    if network is None:
        return []
    addresses = {
        (text(node, "node-id"), text(point, "tp-id")): address(
            text(point, "te-tp-id") or text(point, "tp-id")
        )
        for node in network.iterfind("node")
        for point in node.iterfind("termination-point")
    }
    links = defaultdict(list)
    for link in network.iterfind("link"):
        if "down" not in (text(link, "te/oper-status"), text(link, f"{_ATTRIBUTES}/admin-status")):
            links[text(link, "source/source-node")].append(_link(link, addresses))
    return [_node(node, tuple(links[text(node, "node-id")])) for node in network.iterfind("node")]


def _choose(data: Element, network_id: str | None) -> Element | None:
    networks = {
        text(network, "network-id"): network
        for network in data.iterfind("networks/network")
        if has(network, "network-types//te-topology")
    }
    if network_id in networks:
        return networks[network_id]
    if not networks or (network_id is None and len(networks) == 1):
        return next(iter(networks.values()), None)
    raise RouterError(f"set network_id to one of its TE topologies: {printable(', '.join(networks))}")


def _node(node: Element, links: tuple[TeLink, ...]) -> TeNode:
    key = text(node, "node-id")
    # The model has no mark for a LAN, but only a LAN reaches its neighbors at no cost.
    lan = bool(links) and all(
        0 in (one.igp_metric, one.te_metric) and not (one.igp_metric or one.te_metric) for one in links
    )
    return TeNode(
        key,
        host_name=text(node, "te/te-node-attributes/name") or key,
        router_id=None if lan else address(text(node, "te-node-id")),
        lan=lan,
        links=links,
    )


def _link(link: Element, addresses: Mapping[tuple[str, str], str | None]) -> TeLink:
    source, local = text(link, "source/source-node"), text(link, "source/source-tp")
    target, remote = text(link, "destination/dest-node"), text(link, "destination/dest-tp")
    unreserved = {
        integer(entry, "priority"): _bandwidth_bps(text(entry, _RATE))
        for entry in link.iterfind(f"{_ATTRIBUTES}/unreserved-bandwidth")
    }
    groups = text(link, f"{_ATTRIBUTES}/administrative-group")
    return TeLink(
        target,
        local_address=addresses.get((source, local)),
        remote_address=addresses.get((target, remote)),
        local_port=local or None,
        remote_port=remote or None,
        igp_metric=integer(link, f"{_ATTRIBUTES}/te-igp-metric"),
        te_metric=integer(link, f"{_ATTRIBUTES}/te-default-metric"),
        bandwidth_bps=_bandwidth_bps(text(link, f"{_ATTRIBUTES}/max-link-bandwidth/{_RATE}")) or None,
        delay_us=integer(link, f"{_ATTRIBUTES}/te-delay-metric"),
        srlgs=tuple(texts(link, f"{_ATTRIBUTES}/te-srlgs/value")),
        reservable_bps=_bandwidth_bps(text(link, f"{_ATTRIBUTES}/max-resv-link-bandwidth/{_RATE}")),
        unreserved_bps=unreserved.get(7),
        colors=int(groups.replace(":", ""), 16) if _HEX_STRING.fullmatch(groups) else 0,
    )


def _bandwidth_bps(value: str) -> float | None:
    """Bytes per second, as a decimal number or a hexadecimal float."""
    try:
        rate = 8 * (float.fromhex(value) if value.lower().startswith("0x") else float(value))
    except (ValueError, OverflowError):
        return None
    return rate if math.isfinite(rate) and rate >= 0 else None
