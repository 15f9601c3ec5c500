"""GML, as the Topology Zoo writes it.

networkx is no help here: it refuses the Zoo's parallel edges and any character beyond ASCII.
"""

from __future__ import annotations

import re
from collections.abc import Iterator
from html import unescape

from fewpath_adapters.files.draft import Draft
from fewpath_adapters.files.formats.graph import Item, read_graph
from fewpath_adapters.files.wording import quoted
from fewpath_planner.routing.limits import MAX_LINKS

_TOKEN = re.compile(r'"[^"]*"|#.*|[\[\]"]|[^\s\[\]"]+')
_KEY = re.compile(r"[A-Za-z_]\w*")
# Only with its semicolon, or the label R&reg-1 would change.
_ENTITY = re.compile(r"&#?\w{1,10};")
# Room for a drawing program's attributes on every link of the largest network.
_MAX_TOKENS = 200 * MAX_LINKS


def read(draft: Draft) -> None:
    found: dict[str, list[Item]] = {"node": [], "edge": [], "graph": []}
    stack: list[tuple[str, int, dict[str, str]]] = [("", 0, {})]
    tokens = _tokens(draft)
    for line, key in tokens:
        if key == "]" and len(stack) > 1:
            name, start, attributes = stack.pop()
            if name in found and len(stack) == (1 if name == "graph" else 2):
                found[name].append(Item(start, attributes))
                draft.check_size(len(found["node"]), len(found["edge"]))
            continue
        _, value = next(tokens, (line, "]"))
        if not _KEY.fullmatch(key) or value in ("]", '"'):
            raise draft.error(f"expected a key and its value at {quoted(key)}", line)
        if value == "[":
            stack.append((key.lower(), line, {}))
        else:
            text = _ENTITY.sub(lambda entity: unescape(entity[0]), value.strip('"'))
            stack[-1][2][key.lower()] = text.strip()
    if len(stack) > 1:
        raise draft.error("this [ is never closed; is the file cut short?", stack[-1][1])
    if len(found["graph"]) != 1:
        raise draft.error(f"expected one graph, and found {len(found['graph'])}")
    read_graph(draft, found["node"], found["edge"], directed=found["graph"][0].get("directed") == "1")


def _tokens(draft: Draft) -> Iterator[tuple[int, str]]:
    text, line, counted_to = draft.file.text, 1, 0
    for number, token in enumerate(_TOKEN.finditer(text)):
        line += text.count("\n", counted_to, token.start())
        counted_to = token.start()
        if number > _MAX_TOKENS:
            raise draft.error(f"the file holds more than the limit of {_MAX_TOKENS:,} keys and values", line)
        if not token[0].startswith("#"):
            yield line, token[0]
