"""SNDlib networks and matrices, in the native text format and as XML.

A link's capacity is what is pre-installed; the modules that could be bought are not capacity yet.
Its routing cost is money per unit of flow, so these files give no IGP metrics.
"""

from __future__ import annotations

import re
from collections.abc import Iterator

from fewpath_adapters.files.draft import Draft, LinkEntry, Quantity
from fewpath_adapters.files.options import option
from fewpath_adapters.files.syntax.xml_tree import Element
from fewpath_planner.model import Router

Rows = list[tuple[int, str]]

_HEADING = re.compile(r"([A-Z_]+)\s*\(\s*(\))?")
_SHAPES = {
    "NODES": "name ( longitude latitude )",
    "LINKS": "id ( source target ) capacity cost cost cost ( modules )",
    "DEMANDS": "id ( source target ) routing_unit value max_path_length",
}


def read(draft: Draft) -> None:
    sections = dict(_sections(draft))
    draft.check_size(*(len(sections.get(name, ())) for name in ("NODES", "LINKS", "DEMANDS")))
    meta = {
        key.strip(): value.strip()
        for _, row in sections.get("META", [])
        for key, _, value in [row.partition("=")]
    }
    capacity_exponent, traffic_exponent = _units(draft, meta.get("unit"))
    for line, words in _rows(draft, sections, "NODES"):
        position = draft.position(words[2], words[3], line) if len(words) > 1 else None
        draft.add_router(Router(draft.name(words[0], "the name", line), position=position), line)
    for line, words in _rows(draft, sections, "LINKS"):
        source, target = (draft.name(word, "an end", line) for word in words[2:4])
        capacity_bps = draft.capacity(words[5], capacity_exponent, line)
        draft.add_link(LinkEntry(source, target, line, id=words[0], capacity_bps=capacity_bps))
    if "DEMANDS" in sections:
        draft.demands = []
    for line, words in _rows(draft, sections, "DEMANDS"):
        draft.add_demand(words[2], words[3], words[6], traffic_exponent, line)
    _note_directions(draft)


def read_xml(draft: Draft, root: Element) -> None:
    capacity_exponent, traffic_exponent = _units(draft, root.value("meta/unit"))
    for node in root.all("networkStructure/nodes/node"):
        position = draft.position(node.value("coordinates/x"), node.value("coordinates/y"), node.line)
        name = draft.name(node.value("@id"), "the node's id", node.line)
        draft.add_router(Router(name, position=position), node.line)
    for link in root.all("networkStructure/links/link"):
        source, target = (
            draft.name(link.value(end), f"the {end}", link.line) for end in ("source", "target")
        )
        capacity_bps = draft.capacity(link.value("preInstalledModule/capacity"), capacity_exponent, link.line)
        draft.add_link(LinkEntry(source, target, link.line, id=link.value("@id"), capacity_bps=capacity_bps))
    if root.all("demands"):
        draft.demands = []
    for demand in root.all("demands/demand"):
        head, tail, rate = map(demand.value, ("source", "target", "demandValue"))
        draft.add_demand(head, tail, rate, traffic_exponent, demand.line)
    _note_directions(draft)


def _units(draft: Draft, stated: str | None) -> tuple[int | None, int | None]:
    used: list[Quantity] = ["capacity", "traffic"] if draft.wanted == "topology" else ["traffic"]
    if any(draft.unit(quantity, stated) is None for quantity in used):
        draft.warn(
            f"the file states no unit, so Mbit/s was taken; if not, give {option('capacity_unit', 'kbps')} "
            f"and {option('traffic_unit', 'kbps')}"
        )
    return draft.unit("capacity", stated, usual="Mbps"), draft.unit("traffic", stated, usual="Mbps")


def _note_directions(draft: Draft) -> None:
    """Links are undirected unless every one is listed from both ends. Demands are taken as directed."""
    ends = {(link.source, link.target) for link in draft.links}
    draft.entries = "either" if all((target, source) in ends for source, target in ends) else "links"
    pairs = {(head, tail) for head, tail, _, _ in draft.demands or ()}
    if len(pairs) > len(draft.routers) and not any((tail, head) in pairs for head, tail in pairs):
        draft.warn("no demand has an opposite one; each was read as traffic in one direction only")


def _sections(draft: Draft) -> Iterator[tuple[str, Rows]]:
    name, start, depth = "", 0, 0
    rows: Rows = []
    seen = set()
    for line, text in enumerate(draft.file.text.split("\n"), 1):
        text = text.partition("#")[0].strip()
        if not text or (not name and text.startswith("?")):
            continue
        if not name:
            heading = _HEADING.fullmatch(text)
            if heading is None or heading[1] in seen:
                raise draft.error("expected a new section, such as 'LINKS ('", line)
            name, start, depth, rows = heading[1], line, 0 if heading[2] else 1, []
            seen.add(name)
        else:
            # Only admissible paths nest over several lines.
            depth += text.count("(") - text.count(")") if name == "ADMISSIBLE_PATHS" else -(text == ")")
            if depth > 0:
                rows.append((line, text))
        if depth <= 0:
            yield name, rows
            name = ""
    if name:
        raise draft.error(f"the section {name[:40]} is never closed; is the file cut short?", start)


def _rows(draft: Draft, sections: dict[str, Rows], name: str) -> Iterator[tuple[int, list[str]]]:
    for line, text in sections.get(name, []):
        words = text.replace("(", " ( ").replace(")", " ) ").split(maxsplit=8)
        fits = words[1:5:3] == ["(", ")"] and len(words) >= (5 if name == "NODES" else 7)
        if not (fits or (name == "NODES" and len(words) == 1)):
            raise draft.error(f"expected {_SHAPES[name]}", line)
        yield line, words
