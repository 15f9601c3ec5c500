"""What the attributes of a graph mean, by the Topology Zoo's names and the usual ones."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from fewpath_adapters.files.draft import Draft, LinkEntry, Place
from fewpath_adapters.files.syntax.status import out_of_service
from fewpath_adapters.files.wording import quoted
from fewpath_planner.model import Router

_METRICS = ("metric", "igp_metric", "cost", "weight")
_STATUSES = ("status", "linkstatus", "state", "oper_status", "admin_status", "enabled", "active")


@dataclass(frozen=True)
class Item:
    """A node or an edge. The names of its attributes are in lower case."""

    line: Place
    attributes: Mapping[str, str]

    def get(self, *names: str) -> str | None:
        return next((self.attributes[name] for name in names if self.attributes.get(name)), None)


def read_graph(draft: Draft, nodes: Sequence[Item], edges: Sequence[Item], *, directed: bool) -> None:
    draft.check_size(len(nodes), len(edges))
    draft.entries = "directions" if directed else "links"
    names = _read_nodes(draft, nodes)
    # The Zoo gives an id to some edges only, and networkx numbers the edges of each pair from 0.
    use_ids = len({edge.get("id") for edge in edges} - {None}) == len(edges)
    exponent = draft.unit("capacity")
    statuses = {name: [edge.get(name) or "" for edge in edges] for name in _STATUSES}
    down, _ = out_of_service(draft, statuses, [edge.line for edge in edges], "link")
    for position, edge in enumerate(edges):
        source, target = (edge.get(end) or "" for end in ("source", "target"))
        for end in (source, target):
            if end not in names:
                raise draft.error(f"the edge names unknown node {quoted(end)}", edge.line)
        capacity_bps = draft.capacity(edge.get("linkspeedraw", "capacity_bps"), 0, edge.line)
        entry = LinkEntry(
            names[source],
            names[target],
            edge.line,
            id=edge.get("id") if use_ids else None,
            metric=draft.metric(edge.get(*_METRICS), edge.line),
            capacity_bps=capacity_bps
            or draft.capacity(edge.get("capacity", "bandwidth"), exponent, edge.line),
            delay_ms=draft.delay_ms(edge.get("delay_ms"), edge.line),
            down=position in down,
        )
        draft.add_link(entry)
    if any(edge.get("weight") and not edge.get(*_METRICS[:-1]) for edge in edges):
        draft.warn("took the edges' weight as their IGP metric")


def _read_nodes(draft: Draft, nodes: Sequence[Item]) -> dict[str, str]:
    routers: dict[str, tuple[Router, Place]] = {}
    for node in nodes:
        key = node.get("id")
        if key is None or key in routers:
            raise draft.error("the node has no id, or that of another node", node.line)
        position = draft.position(
            node.get("longitude", "lon", "x"), node.get("latitude", "lat", "y"), node.line
        )
        label = draft.name(node.get("label", "name") or key, "the label", node.line)
        routers[key] = Router(label, position=position), node.line
    return draft.add_labeled_routers(routers)
