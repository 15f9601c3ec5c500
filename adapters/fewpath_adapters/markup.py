"""XML as routers speak it.

Junos puts its release into its namespaces and pads values with line breaks, so replies are read by
local name and with text trimmed. Requests are built as trees, so that no name can become markup.
"""

from __future__ import annotations

import re
from collections.abc import Iterator
from ipaddress import IPv4Address
from typing import TypeAlias

from lxml import etree

from fewpath_adapters.errors import RouterError

Element: TypeAlias = etree._Element

NETCONF = "urn:ietf:params:xml:ns:netconf:base:1.0"

# Enough for a router's own explanation; a hostile one cannot fill the log.
_LONGEST_QUOTE = 300


def parse(xml: str) -> Element:
    """The document without namespaces, comments or padding. Entities are never expanded."""
    root = parse_verbatim(xml)
    for node in root.iter(etree.Element):
        node.tag = node.tag.rpartition("}")[2]
        if node.text:
            node.text = node.text.strip()
    return root


def parse_verbatim(xml: str) -> Element:
    parser = etree.XMLParser(
        resolve_entities=False, no_network=True, huge_tree=True, remove_comments=True, remove_pis=True
    )
    try:
        return etree.fromstring(xml.encode(), parser)
    except etree.XMLSyntaxError as error:
        raise RouterError(f"the reply is not XML: {printable(str(error))}") from None


def text(node: Element, path: str) -> str:
    return node.findtext(path) or ""


def texts(node: Element, path: str) -> list[str]:
    return [found.text for found in node.iterfind(path) if found.text]


def has(node: Element, path: str) -> bool:
    return node.find(path) is not None


def integer(node: Element, path: str) -> int | None:
    value = text(node, path)
    return int(value) if re.fullmatch(r"[0-9]{1,20}", value) else None


def address(value: str) -> str | None:
    """The IPv4 address, or None for anything else and for 0.0.0.0, which routers write for "none"."""
    try:
        return value if int(IPv4Address(value)) else None
    except ValueError:
        return None


def printable(value: str) -> str:
    """A router's words on one line of bounded length, safe for a terminal."""
    line = "".join(c if c.isprintable() else "?" for c in " ".join(value[: 4 * _LONGEST_QUOTE].split()))
    return line if len(line) <= _LONGEST_QUOTE else line[:_LONGEST_QUOTE] + "..."


def cli_word(value: str) -> str:
    """One word of a configuration line, which can neither end the line nor start another word."""
    if re.fullmatch(r"[A-Za-z0-9._/:-]+", value):
        return value
    escaped = value.replace("\\", "\\\\").replace('"', '\\"')
    return '"' + "".join(c if c.isprintable() else ascii(c)[1:-1] for c in escaped) + '"'


def element(path: str, *content: Element | str, xmlns: str | None = None, operation: str = "") -> Element:
    """Nested elements `a/b/c`: the content goes into the innermost, the attributes on the outermost."""
    first, *rest = path.split("/")
    outer = inner = etree.Element(first)
    # As a plain attribute, the namespace reaches the children too once the tree is written out.
    if xmlns:
        outer.set("xmlns", xmlns)
    if operation:
        outer.set(f"{{{NETCONF}}}operation", operation)
    for tag in rest:
        inner = etree.SubElement(inner, tag)
    for item in content:
        if isinstance(item, str):
            inner.text = item
        else:
            inner.append(item)
    return outer


def serialize(*nodes: Element) -> str:
    for node in nodes:
        etree.cleanup_namespaces(node, top_nsmap={"nc": NETCONF})
    return "".join(etree.tostring(node, encoding="unicode", pretty_print=True) for node in nodes)


def is_inactive(node: Element) -> bool:
    """Whether the statement is deactivated, in Junos's own notation or its YANG one."""
    return any(
        (str(name).rpartition("}")[2], value) in {("inactive", "inactive"), ("active", "false")}
        for name, value in node.items()
    )


def statements(node: Element) -> Iterator[str]:
    """What the element says, as one line of words for each leaf and each deactivation."""
    if is_inactive(node):
        yield "(deactivated)"
    for child in node.iterchildren(etree.Element):
        if len(child) == 0:
            yield f"{child.tag} {child.text or ''}".rstrip()
        for line in statements(child):
            yield f"{child.tag} {line}"


def remove(node: Element) -> None:
    parent = node.getparent()
    if parent is not None:
        parent.remove(node)
