"""A networkx graph in memory. Its attributes mean what they do in GML and GraphML."""

from __future__ import annotations

from collections.abc import Hashable, Mapping
from typing import Any, Protocol, runtime_checkable

from fewpath_adapters.files.draft import Draft
from fewpath_adapters.files.formats.demand_rows import cell_text
from fewpath_adapters.files.formats.graph import Item, read_graph
from fewpath_adapters.files.wording import quoted


@runtime_checkable
class Graph(Protocol):
    """All four of networkx's classes, which can so be told from a path without importing it."""

    @property
    def nodes(self) -> Any: ...

    @property
    def edges(self) -> Any: ...

    def is_directed(self) -> bool: ...

    def is_multigraph(self) -> bool: ...


def read(draft: Draft, graph: Graph) -> dict[Hashable, str]:
    """Returns the name of each node's router."""
    draft.check_size(len(graph.nodes), len(graph.edges))
    nodes = [_node(draft, node, attributes) for node, attributes in graph.nodes(data=True)]
    if graph.is_multigraph():
        edges = [_edge(*edge) for edge in graph.edges(keys=True, data=True)]
    else:
        edges = [_edge(source, target, None, values) for source, target, values in graph.edges(data=True)]
    read_graph(draft, nodes, edges, directed=graph.is_directed())
    return dict(zip(graph.nodes, draft.routers, strict=True))


def _node(draft: Draft, node: Hashable, attributes: Mapping[Any, Any]) -> Item:
    place, texts = f"node {quoted(str(node))}", _texts(attributes)
    # Where networkx's layouts and generators keep a position.
    if attributes.get("pos") is not None:
        try:
            x, y = attributes["pos"]
        except (TypeError, ValueError):
            raise draft.error("pos must be two numbers, x and y", place) from None
        texts = {"x": cell_text(x), "y": cell_text(y)} | texts
    return Item(place, texts | {"id": str(node)})


def _edge(source: Hashable, target: Hashable, key: Hashable, attributes: Mapping[Any, Any]) -> Item:
    ends = {"source": str(source), "target": str(target)}
    place = f"edge {' - '.join(map(quoted, ends.values()))}"
    # networkx numbers parallel edges by itself, so only a key that is text was chosen as a name.
    named = {"id": key} if isinstance(key, str) else {}
    return Item(place if key is None else f"{place} (key {key!r})", named | _texts(attributes) | ends)


def _texts(attributes: Mapping[Any, Any]) -> dict[str, str]:
    return {str(name).lower(): text for name, value in attributes.items() if (text := cell_text(value))}
