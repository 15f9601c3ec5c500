"""A change: for each head-end in order, exactly what it holds before and after."""

from __future__ import annotations

import hashlib
from collections import Counter
from collections.abc import Collection, Iterable
from dataclasses import dataclass, replace
from typing import Literal

from fewpath.report.text import counted
from fewpath_adapters.routers.device import Tunnel
from fewpath_adapters.routers.tunnels import overlap
from fewpath_planner.model import Network

Tunnels = tuple[Tunnel, ...]


@dataclass(frozen=True)
class HeadChange:
    router: str
    before: Tunnels
    after: Tunnels
    down_before: frozenset[str] = frozenset()
    """Tunnels that were down already. An undo does not wait for them."""
    foreign_before: frozenset[str] = frozenset()
    """The destinations to which the plan knew of other people's LSPs."""
    rewrite: bool = False
    """Whether our objects were edited by hand, so that the first commit writes them anew."""
    unconfirmed: bool = False
    """Whether a commit of an earlier change may still roll back there, unless another is made."""


@dataclass(frozen=True)
class Premises:
    """Fingerprints of what a change was planned on. If one differs, the change no longer holds."""

    topology: str = ""
    routers: str = ""
    configuration: str = ""


@dataclass(frozen=True)
class Change:
    heads: tuple[HeadChange, ...]
    premises: Premises = Premises()
    kind: Literal["plan", "rollback", "withdraw"] = "plan"

    def counts(self) -> Counter[str]:
        """How many LSPs and policies it adds, changes and removes."""
        return Counter({action: len(tunnels) for action, tunnels in self._touched().items()})

    def describe(self) -> str:
        actions = [
            f"{count_tunnels(tunnels)} {action}" for action, tunnels in self._touched().items() if tunnels
        ]
        done = ", ".join(actions) or f"our {self.kinds()} cleaned up"
        return f"{done} on {counted(len(self.heads), 'head-end')}"

    def kinds(self) -> str:
        return kinds(tunnel for head in self.heads for tunnel in head.before + head.after)

    def _touched(self) -> dict[str, list[Tunnel]]:
        touched: dict[str, list[Tunnel]] = {}
        for head in self.heads:
            by_name = {tunnel.name: tunnel for tunnel in head.before + head.after}
            for action, names in differences(head.before, head.after).items():
                touched.setdefault(action, []).extend(by_name[name] for name in names)
        return touched


def count_tunnels(tunnels: Collection[Tunnel]) -> str:
    """As in "2 LSPs and 1 policy"."""
    policies = sum(bool(tunnel.lists) for tunnel in tunnels)
    lsps = [counted(len(tunnels) - policies, "LSP")] if len(tunnels) > policies or not policies else []
    return " and ".join(
        [*lsps, f"{policies:,} {'policy' if policies == 1 else 'policies'}"] if policies else lsps
    )


def kinds(tunnels: Iterable[Tunnel]) -> str:
    """What to call them. None at all are LSPs."""
    found = sorted({"policies" if tunnel.lists else "LSPs" for tunnel in tunnels})
    return " and ".join(found) or "LSPs"


def differences(before: Tunnels, after: Tunnels) -> dict[str, list[str]]:
    """The names of the tunnels that were added, changed and removed."""
    old, new = ({tunnel.name: tunnel for tunnel in tunnels} for tunnels in (before, after))
    return {
        "added": sorted(new.keys() - old.keys()),
        "changed": sorted(name for name in old.keys() & new.keys() if old[name] != new[name]),
        "removed": sorted(old.keys() - new.keys()),
    }


def stages(before: Tunnels, after: Tunnels, *, single_list: bool = False) -> tuple[Tunnels, ...]:
    """What a head-end holds after each commit. New LSPs get a commit of their own, to be up before old go.

    A single-list head-end cannot hold old and new lists side by side, so it gets its policies in one.
    """
    if before == after:
        return ()
    if single_list and any(tunnel.lists for tunnel in after):
        return (after,)
    both = overlap(before, after)
    return (after,) if both in (before, after) else (both, after)


def topology_fingerprint(network: Network, *, labeled: bool = True) -> str:
    """Covers all that a plan depends on, except delay: a measured delay changes at every reading."""
    routers = [replace(router, position=None) for router in network.routers]
    links = [replace(link, delay_ms=None) for link in network.links]
    labels = [
        (router.name, router.node_sid, router.srgb, router.max_sid_depth)
        for router in routers
        if router.node_sid is not None or router.srgb or router.max_sid_depth is not None
    ]
    # Stored changes hold this value, so what a network does not state must not enter it.
    return fingerprint((routers, links, labels) if labels and labeled else (routers, links))


def fingerprint(ordered: object) -> str:
    """For values whose `repr` is the same in every process, which that of a set is not."""
    return hashlib.sha256(repr(ordered).encode()).hexdigest()
