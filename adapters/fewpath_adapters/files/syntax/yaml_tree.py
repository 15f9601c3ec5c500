"""YAML as a tree of text that knows its lines.

The tree is built from the parser's events, because YAML's own typing turns a router named NO into
false and 010 into 8, lets a repeated key win in silence, and expands aliases without bound.
No message here quotes a value, since a configuration may hold a secret by mistake.
"""

from __future__ import annotations

import re
from collections.abc import Mapping
from dataclasses import dataclass, field

import yaml

from fewpath_adapters.errors import InputError
from fewpath_adapters.files.text import TextFile

# Far deeper than any file of ours, and far from Python's recursion limit.
_MAX_DEPTH = 32
# Aliases may add this many values: ample for shared settings, and harmless to walk.
_MAX_ALIASED_VALUES = 200_000
_NULLS = frozenset({"", "~", "null", "Null", "NULL"})
_LOADER = getattr(yaml, "CSafeLoader", yaml.SafeLoader)


@dataclass(slots=True)
class Node:
    """`plain` is true for a scalar without quotes. The line of a mapping's value is that of its key."""

    value: str | list[Node] | dict[str, Node]
    line: int
    plain: bool = False
    size: int = 1
    height: int = 0

    @property
    def is_null(self) -> bool:
        return self.plain and self.value in _NULLS


def show_key(key: str) -> str:
    """A key up to its first odd character: in `{password:abc}`, the secret has become part of the key."""
    shown = re.split(r"[^\w./-]", key[:60], maxsplit=1)[0]
    return shown if shown == key else shown + "..."


def parse_tree(file: TextFile, max_values: int, max_entries: Mapping[str, int] | None = None) -> Node:
    """The file's only document. An empty file gives a null. `max_entries` bounds top-level sections."""
    builder = _Builder(file.name, max_values, max_entries or {})
    try:
        for event in yaml.parse(file.text, Loader=_LOADER):
            builder.take(event)
    except yaml.MarkedYAMLError as error:
        raise _syntax_error(file, error) from None
    except (yaml.YAMLError, UnicodeError) as error:
        line = file.text.encode(errors="replace").count(b"\n", 0, getattr(error, "position", 0)) + 1
        raise InputError("YAML allows no control characters", file=file.name, place=f"line {line}") from None
    return builder.root or Node("", 1, plain=True)


def _syntax_error(file: TextFile, error: yaml.MarkedYAMLError) -> InputError:
    lines = file.text.split("\n")
    line = min(error.problem_mark.line if error.problem_mark else 0, len(lines) - 1)
    cause = f"not valid YAML: {error.problem}"
    if error.context and error.context_mark and error.context_mark.line != line:
        cause += f" ({error.context} that starts on line {error.context_mark.line + 1})"
    if re.match(r" *\t", lines[line]):
        cause = "YAML is indented with spaces, and this line has a tab"
    elif "nesting depth" in cause:
        # The parser looks ahead, and so may meet a limit of its own before the builder meets ours.
        cause = f"nested deeper than the limit of {_MAX_DEPTH} levels"
    elif "escape" in cause or "hexdecimal" in cause:
        cause += "; put text with backslashes in single quotes"
    return InputError(cause, file=file.name, place=f"line {line + 1}")


@dataclass
class _Open:
    """A list or mapping whose end has not come yet."""

    node: Node
    anchor: str | None
    key: Node | None = None
    merged: list[Node] = field(default_factory=list)


class _Builder:
    def __init__(self, name: str, max_values: int, max_entries: Mapping[str, int]) -> None:
        self.root: Node | None = None
        self._name = name
        self._max_values = max_values
        self._max_entries = max_entries
        self._open: list[_Open] = []
        self._anchors: dict[str, Node] = {}
        self._values = 0
        self._aliased = 0

    def take(self, event: yaml.Event) -> None:
        line = event.start_mark.line + 1 if event.start_mark else 1
        if isinstance(event, yaml.ScalarEvent):
            self._begin(event.tag, line)
            self._add(Node(event.value, line, not event.style and event.tag is None), event.anchor)
        elif isinstance(event, yaml.CollectionStartEvent):
            self._begin(event.tag, line)
            node = Node({} if isinstance(event, yaml.MappingStartEvent) else [], line)
            self._open.append(_Open(node, event.anchor))
        elif isinstance(event, yaml.CollectionEndEvent):
            closed = self._open.pop()
            self._merge(closed)
            self._add(closed.node, closed.anchor)
        elif isinstance(event, yaml.AliasEvent):
            self._add(self._alias(event.anchor or "", line), None)

    def _error(self, cause: str, line: int) -> InputError:
        return InputError(cause, file=self._name, place=f"line {line}")

    def _begin(self, tag: str | None, line: int) -> None:
        self._values += 1
        if self._values > self._max_values:
            raise self._error(f"the file holds more than the limit of {self._max_values:,} values", line)
        if len(self._open) > _MAX_DEPTH:
            raise self._error(f"nested deeper than the limit of {_MAX_DEPTH} levels", line)
        if tag is not None and tag != "tag:yaml.org,2002:str":
            raise self._error("YAML tags are not supported; put text that starts with ! in quotes", line)

    def _alias(self, anchor: str, line: int) -> Node:
        if anchor not in self._anchors:
            raise self._error(
                "this alias has no anchor before it; put text that starts with * in quotes", line
            )
        node = self._anchors[anchor]
        self._aliased += node.size
        if self._aliased > _MAX_ALIASED_VALUES or node.height + len(self._open) > _MAX_DEPTH:
            limit = f"{_MAX_ALIASED_VALUES:,} values or {_MAX_DEPTH} levels"
            raise self._error(f"aliases expand to more than the limit of {limit}", line)
        return Node(node.value, line, node.plain, node.size, node.height)

    def _add(self, node: Node, anchor: str | None) -> None:
        if anchor:
            self._anchors[anchor] = node
        if not self._open:
            if self.root is None or self.root.is_null:
                self.root = node
            elif not node.is_null:
                raise self._error("a second YAML document starts here; remove the --- above it", node.line)
            return
        parent = self._open[-1]
        parent.node.size += node.size
        if node.height >= parent.node.height:
            parent.node.height = node.height + 1
        if isinstance(parent.node.value, list):
            parent.node.value.append(node)
        elif parent.key is None:
            parent.key = node
        else:
            self._set(parent, parent.key, node)
            parent.key = None
        if len(self._open) == 2 and (section := self._open[0].key) and isinstance(section.value, str):
            limit = self._max_entries.get(section.value)
            if limit is not None and len(parent.node.value) > limit:
                raise self._error(f"there are more than the limit of {limit:,} {section.value}", node.line)

    def _set(self, parent: _Open, key: Node, node: Node) -> None:
        mapping = parent.node.value
        assert isinstance(mapping, dict)
        if not isinstance(key.value, str):
            raise self._error("a key must be text, not a list or a mapping", key.line)
        if key.value == "<<" and key.plain:
            parent.merged += node.value if isinstance(node.value, list) else [node]
        elif key.value in mapping:
            first = mapping[key.value].line
            raise self._error(f"the key {show_key(key.value)} is repeated (first on line {first})", key.line)
        else:
            node.line = key.line
            mapping[key.value] = node

    def _merge(self, closed: _Open) -> None:
        for source in closed.merged:
            if not (isinstance(source.value, dict) and isinstance(closed.node.value, dict)):
                raise self._error("<< merges mappings only", source.line)
            for key, node in source.value.items():
                closed.node.value.setdefault(key, node)
