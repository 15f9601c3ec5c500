"""Reading and writing the XML of NETCONF messages."""

from __future__ import annotations

import re
from collections.abc import Iterable
from typing import Literal, TypeAlias

from lxml import etree

Element: TypeAlias = etree._Element
Content: TypeAlias = "Element | str | int | Iterable[Element] | None"

BASE_NAMESPACE = "urn:ietf:params:xml:ns:netconf:base:1.0"
BASE_1_0 = "urn:ietf:params:netconf:base:1.0"
BASE_1_1 = "urn:ietf:params:netconf:base:1.1"

_NOT_XML = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]")


class RpcError(Exception):
    """A refusal or a warning. `tag` is an error-tag of RFC 6241, appendix A."""

    def __init__(self, tag: str, message: str, severity: Literal["error", "warning"] = "error") -> None:
        super().__init__(message)
        self.tag = tag
        self.severity = severity

    def to_xml(self) -> bytes:
        return serialize(
            node(
                "rpc-error",
                node("error-type", "protocol"),
                node("error-tag", self.tag),
                node("error-severity", self.severity),
                node("error-message", str(self)),
            )
        )


def node(tag: str, *content: Content, xmlns: str | None = None) -> Element:
    """An element. `xmlns` is only written out: parse the result again to get qualified tags."""
    element = etree.Element(tag, {"xmlns": xmlns} if xmlns else {})
    for part in content:
        if isinstance(part, str | int):
            element.text = _NOT_XML.sub("\ufffd", str(part))
        elif isinstance(part, etree._Element):
            element.append(part)
        elif part is not None:
            element.extend(part)
    return element


def nested(path: str, *content: Content, xmlns: str | None = None) -> Element:
    """One element for each step of `a/b/c`, with the content in the last."""
    first, _, rest = path.partition("/")
    return node(first, nested(rest, *content), xmlns=xmlns) if rest else node(first, *content, xmlns=xmlns)


def leaf(tag: str, value: str | int | None) -> Element | None:
    """An element with a value, or nothing when there is no value."""
    return None if value is None else node(tag, value)


def parse(xml: bytes) -> Element:
    parser = etree.XMLParser(
        resolve_entities=False, no_network=True, remove_comments=True, remove_pis=True, remove_blank_text=True
    )
    try:
        root = etree.fromstring(xml.strip(), parser)
    except etree.XMLSyntaxError as error:
        raise RpcError("malformed-message", f"syntax error: {error}") from None
    if root.getroottree().docinfo.doctype:  # type: ignore[union-attr]
        raise RpcError("malformed-message", "a NETCONF message has no document type")
    return root


def serialize(element: Element) -> bytes:
    return etree.tostring(element, encoding="utf-8", with_tail=False)


def local_name(element: Element) -> str:
    return element.tag.rpartition("}")[2]


def namespace(element: Element) -> str:
    return element.tag.rpartition("}")[0][1:]


def find_all(element: Element, path: str) -> list[Element]:
    """The elements at `a/b/c` below this one, in any namespace."""
    return element.findall("/".join("{*}" + step for step in path.split("/")))


def find(element: Element, path: str) -> Element | None:
    return next(iter(find_all(element, path)), None)


def has(element: Element, path: str) -> bool:
    return bool(find_all(element, path))


def text(element: Element, path: str) -> str:
    """The value of a leaf, or the empty string when it is absent."""
    found = find(element, path)
    return "" if found is None else (found.text or "").strip()
