"""Giving the nodes of a TE database the names that the inventory and the matrices use."""

from __future__ import annotations

import re
from collections import Counter, defaultdict
from collections.abc import Callable, Sequence
from typing import Protocol

from fewpath_adapters.te.database import TeNode

_ROUTING_ENGINE = re.compile(r"^re[01][-.]|[-_.]re[01](?=\.|$)")


class ListedRouter(Protocol):
    """An entry of the inventory."""

    @property
    def name(self) -> str: ...
    @property
    def host(self) -> str: ...
    @property
    def router_id(self) -> str | None: ...


def router_names(nodes: Sequence[TeNode], inventory: Sequence[ListedRouter]) -> dict[str, str]:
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

    def match(fits: Callable[[str, ListedRouter], bool]) -> None:
        """Pair what is still free, but only where it is unambiguous: a wrong name means a wrong push."""
        used = set(names.values())
        free = [entry for entry in inventory if entry.name not in used and entry.router_id is None]
        pairs = [
            (one, entry.name) for one in routers if one not in names for entry in free if fits(one, entry)
        ]
        per_node, per_entry = Counter(one for one, _ in pairs), Counter(name for _, name in pairs)
        names.update((one, name) for one, name in pairs if per_node[one] == 1 == per_entry[name])

    match(lambda identity, entry: host_names[identity] == entry.name)
    match(lambda identity, entry: _same_host(host_names[identity], entry.name))
    match(lambda identity, entry: identity == entry.host)

    others = {identity: name for identity, name in host_names.items() if identity not in names}
    uses = Counter([*others.values(), *(entry.name for entry in inventory)])
    for identity, name in others.items():
        names[identity] = name if uses[name] == 1 else f"{name}({identity})"
    return {node.key: names[identity] for identity, group in routers.items() for node in group}


def _same_host(one: str, other: str) -> bool:
    """Whether they differ only in case, a domain, or the routing engine that Junos operators add."""
    shorter, longer = sorted((_ROUTING_ENGINE.sub("", name.lower()) + "." for name in (one, other)), key=len)
    return longer.startswith(shorter)
