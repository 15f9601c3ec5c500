"""Junos's `show ted database extensive`, as text, XML or JSON. Each becomes what NETCONF would reply."""

from __future__ import annotations

import re
from dataclasses import replace

from lxml import etree

from fewpath_adapters.files.assembly.advertised import MAX_ADVERTS, set_network
from fewpath_adapters.files.draft import Draft
from fewpath_adapters.files.syntax.json_document import parse_json
from fewpath_adapters.files.syntax.junos_text import parse_text
from fewpath_adapters.files.syntax.terminal import SAVE_AGAIN, between, cleaned
from fewpath_adapters.files.syntax.xml_tree import Element, parse_xml
from fewpath_adapters.te.junos import te_nodes

_ROOT = "ted-database-information"
_COMMAND = "'show ted database extensive'"
_XML_END = re.compile(rf"</{_ROOT}\s*>")
_TAG = re.compile(r"[A-Za-z][A-Za-z0-9-]*")
_NOT_XML = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]")
# A link takes about 150 values in JSON, and 25 lines of text.
_MAX_VALUES = 100 * MAX_ADVERTS
_MAX_LINES = 30 * MAX_ADVERTS
_MAX_DEPTH = 32


def read(draft: Draft) -> None:
    text = cleaned(draft.file.text)
    if f"<{_ROOT}" in text:
        database = _from_xml(draft, text)
    elif f'"{_ROOT}"' in text:
        document = parse_json(draft, text, _ROOT, _MAX_VALUES, keep_repeats=True)
        found = _from_json(draft, "", document, 0).all(_ROOT)
        database = found[0] if found else Element(_ROOT, {}, 0)
    elif text.count("\n") > _MAX_LINES:
        raise draft.error(f"the output has more than the limit of {_MAX_LINES:,} lines")
    else:
        database = parse_text(draft, text, MAX_ADVERTS)
    links = database.all("ted-database/ted-link")
    if not database.all("ted-database"):
        raise draft.error(
            "this TE database is empty; save it on a router whose IGP has traffic engineering enabled"
        )
    if links and not any(
        link.value("ted-link-metric") or link.value("ted-link-igp-metric") for link in links
    ):
        raise draft.error(f"this is the short form of Junos's TE database, without metrics; save {_COMMAND}")
    if len(links) > MAX_ADVERTS:
        raise draft.error(f"the database lists more than the limit of {MAX_ADVERTS:,} links")
    set_network(draft, te_nodes(_as_reply(database)), _COMMAND)


def _from_xml(draft: Draft, text: str) -> Element:
    start = text.index(f"<{_ROOT}")
    end = _XML_END.search(text, start) or re.compile(rf"<{_ROOT}[^<>]*/>").match(text, start)
    if end is None:
        raise draft.error(f"the XML is cut short; {SAVE_AGAIN}", text.rstrip().count("\n") + 1)
    if (second := text.find(f"<{_ROOT}", end.end())) >= 0:
        cause = "a second TE database starts here; give each a file of its own"
        raise draft.error(cause, text.count("\n", 0, second) + 1)
    draft.file = replace(draft.file, text=between(text, start, end.end()))
    return parse_xml(draft)


def _from_json(draft: Draft, tag: str, value: object, depth: int) -> Element:
    """Junos writes each element as an object in an array, with its text under `data`."""
    if depth > _MAX_DEPTH:
        raise draft.error(f"nested deeper than the limit of {_MAX_DEPTH} levels")
    element = Element(tag, {}, 0, value.strip() if isinstance(value, str) else "")
    for key, content in value.items() if isinstance(value, dict) else ():
        if key == "data":
            element.text = content.strip() if isinstance(content, str) else ""
        elif key != "attributes":
            items = content if isinstance(content, list) else [content]
            element.children += [_from_json(draft, key, item, depth + 1) for item in items]
    return element


def _as_reply(element: Element) -> etree._Element:
    reply = etree.Element(element.tag)
    reply.text = _NOT_XML.sub("", element.text)
    reply.extend(_as_reply(child) for child in element.children if _TAG.fullmatch(child.tag))
    return reply
