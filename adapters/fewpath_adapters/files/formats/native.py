"""fewpath's own YAML: routers, links and demands, in one file or apart. Also reads the same as JSON."""

from __future__ import annotations

from collections.abc import Collection, Mapping
from dataclasses import replace

from fewpath_adapters.files.draft import Draft, LinkEntry
from fewpath_adapters.files.syntax.yaml_tree import Node, parse_tree
from fewpath_adapters.files.wording import quoted, suggestion
from fewpath_planner.model import LABELS, Estimate, Router
from fewpath_planner.routing.limits import MAX_DEMANDS, MAX_LINKS, MAX_ROUTERS

Fields = Mapping[str, Node]

_TOP_KEYS = ("name", "description", "unit", "defaults", "routers", "links", "estimate", "demands")
_ROUTER_KEYS = (
    "router_id",
    "position",
    "overloaded",
    "pseudonode",
    "node_sid",
    "srgb",
    "max_sid_depth",
    "loopback_metric",
    "bandwidth_per_weight",
)
_SHARED_KEYS = ("capacity", "metric", "te_metric", "delay_ms", "srlgs", "reservable", "unreserved", "colors")
_BACK_KEYS = ("id", *_SHARED_KEYS, "from_address", "to_address")
_LINK_KEYS = ("from", "to", *_BACK_KEYS, "one_way", "back")
_ESTIMATE_COUNTS = ("loads", "links", "edge_totals")
_ESTIMATE_ERRORS = ("mean_error", "worst_error")
_RATE_KEYS = ("rate", "unsteerable")
_DEMAND_KEYS = ("from", "to", *_RATE_KEYS)
_SYNONYMS = {
    "source": "from",
    "head": "from",
    "target": "to",
    "tail": "to",
    "nodes": "routers",
    "edges": "links",
    "traffic": "demands",
    "bandwidth": "capacity",
    "cost": "metric",
    "weight": "metric",
}
# A full matrix at the size limit, written as a list, and every field of every link.
_MAX_VALUES = 9 * MAX_DEMANDS + 40 * MAX_LINKS
# More than any router has, and few enough to keep the mask small.
_COLORS = 4096
_MAX_ENTRIES = {"routers": MAX_ROUTERS, "links": MAX_LINKS, "demands": MAX_DEMANDS}


def read(draft: Draft) -> None:
    top = _fields(draft, parse_tree(draft.file, _MAX_VALUES, _MAX_ENTRIES), "the file", _TOP_KEYS)
    unit = _text(draft, top, "unit")
    unit_line = top["unit"].line if unit else None
    if "routers" in top:
        _read_routers(draft, top["routers"])
    defaults = _fields(draft, top["defaults"], "defaults", _SHARED_KEYS) if "defaults" in top else {}
    exponent = draft.unit("capacity", unit, place=unit_line)
    for node in _items(draft, top["links"], "links") if "links" in top else ():
        draft.add_link(_link(draft, node, defaults, exponent))
    if "estimate" in top:
        draft.estimate = _estimate(draft, top["estimate"])
    if "demands" in top:
        _read_demands(draft, top["demands"], draft.unit("traffic", unit, place=unit_line))


def _fields(draft: Draft, node: Node, what: str, known: Collection[str] | None = None) -> Fields:
    if node.is_null:
        return {}
    if not isinstance(node.value, dict):
        raise draft.error(f"{what} must be keys and values, as in {{key: value}}", node.line)
    for key, child in node.value.items():
        if known is not None and key not in known:
            hint = suggestion(_SYNONYMS.get(key, key), known) or f"; the keys are {', '.join(known)}"
            raise draft.error(f"unknown key {quoted(key)} in {what}{hint}", child.line)
    return node.value


def _items(draft: Draft, node: Node, what: str) -> list[Node]:
    if node.is_null:
        return []
    if not isinstance(node.value, list):
        raise draft.error(f"{what} must be a list", node.line)
    return node.value


def _scalar(draft: Draft, node: Node, what: str) -> str:
    if not isinstance(node.value, str):
        raise draft.error(f"{what} must be a single value", node.line)
    return node.value


def _text(draft: Draft, fields: Fields, key: str) -> str | None:
    return None if key not in fields or fields[key].is_null else _scalar(draft, fields[key], key)


def _name(draft: Draft, fields: Fields, key: str, line: int) -> str:
    """Even `null` is a name here."""
    return draft.name(_scalar(draft, fields[key], key) if key in fields else None, f"'{key}'", line)


def _flag(draft: Draft, fields: Fields, key: str) -> bool:
    return key in fields and draft.flag(_text(draft, fields, key), key, fields[key].line)


def _estimate(draft: Draft, node: Node) -> Estimate:
    fields = _fields(draft, node, "estimate", (*_ESTIMATE_COUNTS, *_ESTIMATE_ERRORS, "worst_at"))
    loads, links, totals = (
        draft.metric(_text(draft, fields, key), node.line, key) or 0 for key in _ESTIMATE_COUNTS
    )
    mean, worst = (
        draft.number(_text(draft, fields, key) or "0", key, node.line, 0) for key in _ESTIMATE_ERRORS
    )
    return Estimate(loads, links, totals, mean, worst, _text(draft, fields, "worst_at") or "")


def _reservation(draft: Draft, fields: Fields, key: str, exponent: int | None) -> float | None:
    value = _text(draft, fields, key)
    return draft.rate(value, "capacity", exponent, fields[key].line, key) if value else None


def _colors(draft: Draft, fields: Fields) -> int:
    mask = 0
    for node in _items(draft, fields["colors"], "colors") if "colors" in fields else ():
        bit = draft.metric(_scalar(draft, node, "a color"), node.line, "the color")
        if bit is None or bit >= _COLORS:
            raise draft.error(f"a color is the number of its bit, from 0 to {_COLORS - 1}", node.line)
        mask |= 1 << bit
    return mask


def _read_routers(draft: Draft, section: Node) -> None:
    if not isinstance(section.value, list):
        for name, node in _fields(draft, section, "routers").items():
            _add_router(draft, name, _fields(draft, node, "a router", _ROUTER_KEYS), node.line)
        return
    for node in section.value:
        if isinstance(node.value, str):
            _add_router(draft, node.value, {}, node.line)
        else:
            fields = _fields(draft, node, "a router", ("name", *_ROUTER_KEYS))
            _add_router(draft, _name(draft, fields, "name", node.line), fields, node.line)


def _add_router(draft: Draft, name: str, fields: Fields, line: int) -> None:
    axes = _items(draft, fields["position"], "position") if "position" in fields else []
    if len(axes) not in (0, 2):
        raise draft.error("position must be [x, y] or [longitude, latitude]", fields["position"].line)
    x, y = [_scalar(draft, axis, "a coordinate") for axis in axes] or ["", ""]
    router = Router(
        draft.name(name, "the router's name", line),
        overloaded=_flag(draft, fields, "overloaded"),
        router_id=_text(draft, fields, "router_id"),
        position=draft.position(x, y, line),
        pseudonode=_flag(draft, fields, "pseudonode"),
        node_sid=_count(draft, fields.get("node_sid"), "node_sid"),
        srgb=_srgb(draft, fields["srgb"]) if "srgb" in fields else (),
        max_sid_depth=_count(draft, fields.get("max_sid_depth"), "max_sid_depth"),
        loopback_metric=draft.metric(_text(draft, fields, "loopback_metric"), line, "loopback_metric") or 0,
        bandwidth_per_weight_bps=_reservation(draft, fields, "bandwidth_per_weight", 0),
    )
    draft.add_router(router, line)


def _count(draft: Draft, node: Node | None, what: str) -> int | None:
    if node is None or node.is_null:
        return None
    value = draft.metric(_scalar(draft, node, what), node.line, what)
    if value is not None and value > LABELS.stop:
        raise draft.error(f"{what} is {value}, which is more than there are MPLS labels", node.line)
    return value


def _srgb(draft: Draft, node: Node) -> tuple[tuple[int, int], ...]:
    """One block, or a list of blocks."""
    items = _items(draft, node, "srgb")
    blocks = []
    for block in [node] if items and isinstance(items[0].value, str) else items:
        numbers = [_count(draft, number, "a number in srgb") for number in _items(draft, block, "a block")]
        start, size = numbers if len(numbers) == 2 else (None, None)
        if start is None or not size:
            raise draft.error("a block of srgb is [first label, size], as in [16000, 8000]", block.line)
        if start not in LABELS or start + size > LABELS.stop:
            raise draft.error(f"srgb must lie within labels {LABELS[0]} to {LABELS[-1]}", block.line)
        blocks.append((start, size))
    return tuple(blocks)


def _link(draft: Draft, node: Node, defaults: Fields, exponent: int | None) -> LinkEntry:
    fields = {**defaults, **_fields(draft, node, "a link", _LINK_KEYS)}
    entry = _direction(draft, fields, node.line, exponent)
    if _flag(draft, fields, "one_way"):
        if "back" in fields:
            raise draft.error("a link that is one_way has no back", fields["back"].line)
        return replace(entry, one_way=True)
    if "back" not in fields:
        return entry
    swapped = {"from": "to", "to": "from", "from_address": "to_address", "to_address": "from_address"}
    back = {swapped.get(key, key): value for key, value in fields.items() if key != "id"}
    back.update(_fields(draft, fields["back"], "back", _BACK_KEYS))
    return replace(entry, back=_direction(draft, back, fields["back"].line, exponent))


def _direction(draft: Draft, fields: Fields, start: int, exponent: int | None) -> LinkEntry:
    def line(key: str) -> int:
        return fields[key].line if key in fields else start

    groups = _items(draft, fields["srlgs"], "srlgs") if "srlgs" in fields else []
    return LinkEntry(
        _name(draft, fields, "from", start),
        _name(draft, fields, "to", start),
        start,
        id=_text(draft, fields, "id"),
        metric=draft.metric(_text(draft, fields, "metric"), line("metric")),
        capacity_bps=draft.capacity(_text(draft, fields, "capacity"), exponent, line("capacity")),
        delay_ms=draft.delay_ms(_text(draft, fields, "delay_ms"), line("delay_ms")),
        te_metric=draft.metric(_text(draft, fields, "te_metric"), line("te_metric"), "the TE metric"),
        source_address=_text(draft, fields, "from_address"),
        target_address=_text(draft, fields, "to_address"),
        srlgs=tuple(_scalar(draft, group, "a shared-risk group") for group in groups),
        reservable_bps=_reservation(draft, fields, "reservable", exponent),
        unreserved_bps=_reservation(draft, fields, "unreserved", exponent),
        colors=_colors(draft, fields),
    )


def _read_demands(draft: Draft, section: Node, exponent: int | None) -> None:
    draft.demands = []
    if isinstance(section.value, list):
        for node in section.value:
            fields = _fields(draft, node, "a demand", _DEMAND_KEYS)
            head, tail = (_name(draft, fields, key, node.line) for key in ("from", "to"))
            _add_demand(draft, head, tail, fields, exponent, node.line)
        return
    for head, row in _fields(draft, section, "demands").items():
        for tail, rate in _fields(draft, row, "the demands of a router").items():
            if isinstance(rate.value, dict):
                _add_demand(
                    draft, head, tail, _fields(draft, rate, "a demand", _RATE_KEYS), exponent, rate.line
                )
            else:
                draft.add_demand(head, tail, _scalar(draft, rate, "a demand"), exponent, rate.line)


def _add_demand(draft: Draft, head: str, tail: str, fields: Fields, exponent: int | None, line: int) -> None:
    draft.add_demand(head, tail, _text(draft, fields, "rate"), exponent, line)
    if "unsteerable" in fields:
        draft.add_unsteerable(_text(draft, fields, "unsteerable"), exponent, fields["unsteerable"].line)
