"""FRR's TE database: `show isis mpls-te database json` or `show ip ospf mpls-te database json`."""

from __future__ import annotations

import json
from collections.abc import Mapping
from typing import Any

from fewpath_adapters.files.draft import Draft, LinkEntry
from fewpath_adapters.files.wording import count
from fewpath_planner.model import Router
from fewpath_planner.routing.limits import MAX_LINKS

Object = Mapping[str, Any]

# An edge takes about 40 values, and its subnet 10.
_MAX_VALUES = 200 * MAX_LINKS
# What FRR 8.4 advertises for a 10G port without `max-bw`: 10^10 modulo 2^32, in bytes.
_OVERFLOWED_BYTES_PER_S = 176258176


def read(draft: Draft) -> None:
    draft.entries = "adjacencies"
    database = _object(draft, _parse(draft).get("ted"), "ted")
    vertices, edges = (_objects(draft, database, key) for key in ("vertices", "edges"))
    draft.check_size(len(vertices), len(edges))
    routers = {}
    for number, vertex in enumerate(vertices):
        place, key = f"vertices[{number}]", _text(vertex, "vertex-id")
        if key is None or key in routers:
            raise draft.error("the vertex has no vertex-id, or that of another", place)
        router_id = _text(vertex, "router-id")
        name = draft.name(_text(vertex, "name") or router_id or key, "the name", place)
        routers[key] = (
            Router(name, router_id=router_id, pseudonode=vertex.get("vertex-type") == "Pseudo"),
            place,
        )
    names = draft.add_labeled_routers(routers)
    for number, edge in enumerate(edges):
        source, target = (names.get(_text(edge, f"{end}-vertex-id") or "") for end in ("local", "remote"))
        if source and target and edge.get("status") != "Delete":
            draft.add_link(_link(draft, edge, source, target, f"edges[{number}]"))
    if len(edges) > len(draft.links):
        draft.warn(f"left out {count(len(edges) - len(draft.links), 'edge')} without a router at both ends")


def _parse(draft: Draft) -> Object:
    """A prompt before or after the document, as pasted from a terminal, does no harm."""
    text = draft.file.text
    if sum(map(text.count, "{[,")) > _MAX_VALUES:
        raise draft.error(f"the file holds more than the limit of {_MAX_VALUES:,} values")
    try:
        document, end = json.JSONDecoder(parse_int=str, parse_float=str).raw_decode(text, text.index("{"))
    except json.JSONDecodeError as error:
        raise draft.error(f"not valid JSON: {error.msg}", error.lineno) from None
    except RecursionError:
        raise draft.error("the JSON is nested too deeply") from None
    if (second := text.find('"ted"', end)) >= 0:
        cause = "a second TE database starts here; give each a file of its own"
        raise draft.error(cause, text.count("\n", 0, second) + 1)
    return _object(draft, document, "the file")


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
    if bytes_per_s == _OVERFLOWED_BYTES_PER_S:
        draft.warn(f"{place} has the bandwidth that FRR gives a 10G port by overflow; set max-bw on it")
    return LinkEntry(
        source,
        target,
        place,
        id=f"{source}->{target}@{local}" if local else None,
        metric=draft.metric(_text(edge, "metric"), place),
        # The IGP carries a 32-bit float, which turns 100G into 99,999,997,952.
        capacity_bps=float(f"{bytes_per_s * 8:.6g}") if bytes_per_s else None,
        delay_ms=draft.delay_ms(_text(attributes, "delay"), place, "us"),
        te_metric=draft.metric(_text(attributes, "te-metric"), place, "the TE metric"),
        source_address=local,
        target_address=remote,
        srlgs=tuple(filter(None, (_text(group, "srlg") for group in _objects(draft, attributes, "srlgs")))),
    )
