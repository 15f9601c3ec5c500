"""Giving the nodes of a TE database the names that the inventory and the matrices use."""

from __future__ import annotations

import re
from collections import Counter, defaultdict
from collections.abc import Callable, Sequence

from fewpath_adapters.routers.markup import address
from fewpath_adapters.routers.settings import RouterSettings
from fewpath_adapters.routers.te_database import TeNode


def router_names(nodes: Sequence[TeNode], inventory: Sequence[RouterSettings]) -> dict[str, str]:
    """A distinct name for each router, by the key of each of its nodes."""
    routers: dict[str, list[TeNode]] = defaultdict(list)
    for node in nodes:
        if not node.lan:
            routers[node.router_id or node.key].append(node)
    host_names = {
        identity: min((node.host_name for node in group if node.host_name), default=identity)
        for identity, group in routers.items()
    }
    names = {
        entry.router_id: entry.name for entry in inventory if entry.router_id in routers and entry.router_id
    }

    def match(of_node: Callable[[str], str], of_entry: Callable[[RouterSettings], str]) -> None:
        """Pair what is still free, but only where it is unambiguous: a wrong name means a wrong push."""
        used = set(names.values())
        free = [entry for entry in inventory if entry.name not in used and entry.router_id is None]
        unnamed = [identity for identity in routers if identity not in names]
        entry_count, node_count = Counter(map(of_entry, free)), Counter(map(of_node, unnamed))
        by_label = {of_entry(entry): entry.name for entry in free}
        for identity in unnamed:
            if entry_count[label := of_node(identity)] == 1 == node_count[label]:
                names[identity] = by_label[label]

    match(host_names.__getitem__, lambda entry: entry.name)
    match(lambda identity: _short(host_names[identity]), lambda entry: _short(entry.name))
    match(lambda identity: identity, lambda entry: entry.host)

    others = {identity: name for identity, name in host_names.items() if identity not in names}
    uses = Counter([*others.values(), *(entry.name for entry in inventory)])
    for identity, name in others.items():
        names[identity] = name if uses[name] == 1 else f"{name}({identity})"
    return {node.key: names[identity] for identity, group in routers.items() for node in group}


def _short(host_name: str) -> str:
    """Without case, domain, and the routing engine that Junos operators append."""
    if address(host_name):
        return host_name
    return re.sub(r"[-_]re[01]$", "", re.sub(r"^re[01][-.]", "", host_name.lower()).partition(".")[0])
