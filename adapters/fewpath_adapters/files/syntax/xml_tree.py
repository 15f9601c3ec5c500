"""XML as a small tree that knows its lines. A document that declares entities is refused, never expanded."""

from __future__ import annotations

from collections import Counter
from dataclasses import dataclass, field
from typing import NoReturn
from xml.parsers import expat

from fewpath_adapters.files.draft import Draft
from fewpath_planner.routing.limits import MAX_DEMANDS, MAX_LINKS

# A full SNDlib matrix at the size limit, and links as wordy as TOTEM's.
_MAX_ELEMENTS = 4 * MAX_DEMANDS + 50 * MAX_LINKS
# The deepest format here has seven levels, and drawing programs add a few.
_MAX_DEPTH = 64


@dataclass(slots=True)
class Element:
    """`tag` has no namespace prefix, and `text` no space around it."""

    tag: str
    attributes: dict[str, str]
    line: int
    text: str = ""
    children: list[Element] = field(default_factory=list)

    def all(self, path: str) -> list[Element]:
        found = [self]
        for tag in path.split("/"):
            found = [child for parent in found for child in parent.children if child.tag == tag]
        return found

    def value(self, path: str) -> str | None:
        """The text at a path such as `a/b`, or the attribute at `a/b@name` or `@name`."""
        path, _, attribute = path.partition("@")
        for element in self.all(path) if path else [self]:
            return (element.attributes.get(attribute, "").strip() if attribute else element.text) or None
        return None


def parse_xml(draft: Draft) -> Element:
    text = draft.file.text.lstrip()
    skipped_lines = draft.file.text.count("\n", 0, len(draft.file.text) - len(text))
    parser = expat.ParserCreate()
    document = Element("", {}, 0)
    stack: list[tuple[Element, list[str]]] = [(document, [])]
    seen: Counter[str] = Counter()
    # An element has two tags, and no format here has more attributes than that.
    if text.count("<") > 2 * _MAX_ELEMENTS or text.count("=") > 2 * _MAX_ELEMENTS:
        raise draft.error(f"the file holds more than the limit of {_MAX_ELEMENTS:,} elements")

    def refuse(cause: str) -> NoReturn:
        raise draft.error(cause, parser.CurrentLineNumber + skipped_lines)

    def start(tag: str, attributes: dict[str, str]) -> None:
        if len(stack) > _MAX_DEPTH:
            refuse(f"nested deeper than the limit of {_MAX_DEPTH} levels")
        element = Element(tag.rpartition(":")[2], attributes, parser.CurrentLineNumber + skipped_lines)
        if element.tag in ("node", "edge", "link"):
            seen[element.tag] += 1
            # TOTEM lists each link twice.
            draft.check_size(seen["node"], seen["edge"] + seen["link"] // 2)
        stack[-1][0].children.append(element)
        stack.append((element, []))

    def end(_: str) -> None:
        element, pieces = stack.pop()
        element.text = "".join(pieces).strip()

    def doctype(_name: str, _system: str | None, _public: str | None, has_declarations: bool) -> None:
        if has_declarations:
            refuse("XML entities and other declarations are not expanded; remove the DOCTYPE")

    parser.buffer_text = True
    parser.StartElementHandler = start
    parser.EndElementHandler = end
    parser.CharacterDataHandler = lambda piece: stack[-1][1].append(piece)
    parser.StartDoctypeDeclHandler = doctype
    parser.SkippedEntityHandler = lambda *_: refuse("XML entities are not expanded; write the text out")
    try:
        parser.Parse(text, True)
    except expat.ExpatError as error:
        cut = "; is the file cut short?" if error.lineno >= text.rstrip().count("\n") + 1 else ""
        cause = f"not well-formed XML: {expat.ErrorString(error.code)}{cut}"
        raise draft.error(cause, error.lineno + skipped_lines) from None
    return document.children[0]
