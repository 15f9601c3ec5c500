"""FRR's TE database: `show isis mpls-te database json` or `show ip ospf mpls-te database json`."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Mapping
from typing import Any

from fewpath_adapters.files.assembly.pairing import name_link
from fewpath_adapters.files.draft import Draft, LinkEntry
from fewpath_adapters.files.syntax.json_document import parse_json
from fewpath_adapters.files.syntax.terminal import cleaned
from fewpath_adapters.files.wording import count
from fewpath_adapters.te.frr import OVERFLOWED_BYTES_PER_S, bits_per_s, segment_routing
from fewpath_planner.model import Pair, Router
from fewpath_planner.routing.limits import MAX_LINKS

Object = Mapping[str, Any]

# An edge takes about 40 values, and its subnet 10.
_MAX_VALUES = 200 * MAX_LINKS


def read(draft: Draft) -> None:
    draft.entries = "adjacencies"
    document = _object(draft, parse_json(draft, cleaned(draft.file.text), "ted", _MAX_VALUES), "the file")
    database = _object(draft, document.get("ted"), "ted")
    vertices, edges = (_objects(draft, database, key) for key in ("vertices", "edges"))
    draft.check_size(len(vertices), len(edges))
    subnets = [one for one in _objects(draft, database, "subnets") if "segment-routing" in one]
    routers = {}
    for number, vertex in enumerate(vertices):
        place, key = f"vertices[{number}]", _text(vertex, "vertex-id")
        if key is None or key in routers:
            raise draft.error("the vertex has no vertex-id, or that of another", place)
        router_id = _text(vertex, "router-id")
        name = draft.name(_text(vertex, "name") or router_id or key, "the name", place)
        lan, sids = vertex.get("vertex-type") == "Pseudo", segment_routing(vertex, subnets)._asdict()
        routers[key] = Router(name, router_id=router_id, pseudonode=lan, **sids), place
    names = draft.add_labeled_routers(routers)
    ipv4: list[LinkEntry] = []
    ipv6: list[LinkEntry] = []
    for number, edge in enumerate(edges):
        source, target = (names.get(_text(edge, f"{end}-vertex-id") or "") for end in ("local", "remote"))
        if source and target and edge.get("status") != "Delete":
            entry = _link(draft, edge, source, target, f"edges[{number}]")
            (ipv6 if _is_ipv6(entry.source_address) or _is_ipv6(_text(edge, "edge-id")) else ipv4).append(
                entry
            )
    if loose := len(edges) - len(ipv4) - len(ipv6):
        draft.warn(f"left out {count(loose, 'edge')} without a router at both ends")
    ipv6_only = _without_twins(ipv6, ipv4)
    if ipv4 and ipv6_only:
        draft.warn(
            f"kept {count(len(ipv6_only), 'edge')} with IPv6 only, which may carry no IPv4 traffic: "
            f"{name_link(ipv6_only[0])}"
        )
    for entry in ipv4 + ipv6_only:
        draft.add_link(entry)


def _is_ipv6(address: str | None) -> bool:
    return ":" in (address or "")


def _without_twins(ipv6: list[LinkEntry], ipv4: list[LinkEntry]) -> list[LinkEntry]:
    """A dual-stack link has an edge for each family, and only their routers and bandwidth tie them."""
    free: dict[Pair, list[LinkEntry]] = defaultdict(list)
    for entry in ipv4:
        free[entry.source, entry.target].append(entry)
    # In an order that is the same from both ends, so that both directions of a link stay or go.
    left = sorted(ipv6, key=lambda entry: sorted([entry.source_address or "", entry.target_address or ""]))
    for same_metric in (True, False):
        waiting, left = left, []
        for entry in waiting:
            parallel = free[entry.source, entry.target]
            for at, twin in enumerate(parallel):
                if entry.capacity_bps in (None, twin.capacity_bps) and (
                    entry.metric == twin.metric or not same_metric
                ):
                    del parallel[at]
                    break
            else:
                left.append(entry)
    return left


def _object(draft: Draft, value: object, place: str) -> Object:
    if not isinstance(value, dict):
        raise draft.error("expected a JSON object", place)
    return value


def _objects(draft: Draft, parent: Object, key: str) -> list[Object]:
    values = parent.get(key, [])
    if not isinstance(values, list):
        raise draft.error("expected a JSON array", key)
    return [_object(draft, value, f"{key}[{number}]") for number, value in enumerate(values)]


def _text(parent: Object, key: str) -> str | None:
    return None if parent.get(key) in (None, "", "0.0.0.0") else str(parent[key]).strip()


def _link(draft: Draft, edge: Object, source: str, target: str, place: str) -> LinkEntry:
    attributes = _object(draft, edge.get("edge-attributes", {}), place)
    local, remote = (
        _text(attributes, f"{end}-address") or _text(attributes, f"{end}-address-v6")
        for end in ("local", "remote")
    )
    bytes_per_s = draft.capacity(_text(attributes, "max-link-bandwidth"), 0, place)
    if bytes_per_s == OVERFLOWED_BYTES_PER_S:
        draft.warn(f"{place} has the bandwidth that FRR gives a 10G port by overflow; set max-bw on it")
    return LinkEntry(
        source,
        target,
        place,
        id=f"{source}->{target}@{local}" if local else None,
        metric=draft.metric(_text(edge, "metric"), place),
        capacity_bps=bits_per_s(bytes_per_s) if bytes_per_s else None,
        delay_ms=draft.delay_ms(_text(attributes, "delay"), place, "us"),
        te_metric=draft.metric(_text(attributes, "te-metric"), place, "the TE metric"),
        source_address=local,
        target_address=remote,
        srlgs=tuple(filter(None, (_text(group, "srlg") for group in _objects(draft, attributes, "srlgs")))),
    )
