"""GraphML, as the Topology Zoo and networkx write it."""

from __future__ import annotations

from collections import ChainMap

from fewpath_adapters.files.draft import Draft
from fewpath_adapters.files.formats.graph import Item, read_graph
from fewpath_adapters.files.syntax.xml_tree import Element


def read(draft: Draft, root: Element) -> None:
    graphs = root.all("graph")
    if len(graphs) != 1 or root.all("graph/node/graph") or root.all("graph/hyperedge"):
        raise draft.error("expected one graph, without nested graphs or hyperedges")
    graph = graphs[0]
    nodes, edges = graph.all("node"), graph.all("edge")
    draft.check_size(len(nodes), len(edges))
    directed = graph.value("@edgedefault") == "directed"
    for edge in edges:
        if edge.value("@directed") == ("false" if directed else "true"):
            raise draft.error("the graph mixes directed and undirected edges; make them all alike", edge.line)
    read_graph(draft, _items(root, nodes, "node"), _items(root, edges, "edge"), directed=directed)


def _items(root: Element, elements: list[Element], kind: str) -> list[Item]:
    keys = [key for key in root.all("key") if key.value("@for") in (kind, "all", None)]
    names = {key.value("@id"): (key.value("@attr.name") or key.value("@id") or "").lower() for key in keys}
    defaults = {names[key.value("@id")]: key.value("default") or "" for key in keys}
    items = []
    for element in elements:
        data = {names.get(datum.value("@key"), ""): datum.text for datum in element.all("data")}
        own = {name: text.strip() for name, text in element.attributes.items()}
        items.append(Item(element.line, ChainMap(own, data, defaults)))
    return items
