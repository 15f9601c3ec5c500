"""Notices another daemon on the same routers, by the mark in the names of its LSPs.

Whoever finds another's LSPs holds, so at most one pushes. Only an operator can say that the other is gone.
"""

from __future__ import annotations

import socket
from collections.abc import Iterable, Mapping
from itertools import chain
from pathlib import Path

from fewpath.report.text import counted
from fewpath.schema.documents import Hold
from fewpath.schema.holds import hold
from fewpath.state.change import Tunnels
from fewpath.state.journal import unsettled_routers
from fewpath.state.memory import Memory
from fewpath.state.store import Store
from fewpath_adapters.routers.device import HeadEndState, RouterError, RouterReading
from fewpath_adapters.routers.marks import mark_of, new_mark


def draw_mark(store: Store, state_dir: Path) -> None:
    """A state that was moved or copied gets a new mark, since the daemon that left it may still run."""
    home = f"{socket.gethostname()}:{state_dir.resolve()}"
    with store.atomically():
        memory = store.memory()
        if memory.home == home:
            return
        unfinished = [head for stored in store.changes.unfinished() for head in stored.change.heads]
        held = [record.intended for record in store.heads().values()]
        held += [head.before + head.after for head in unfinished]
        own = {one.name for one in chain(*held) if memory.owner and mark_of(one.name) == memory.owner}
        store.remember(owner=new_mark(), home=home, adopted_lsps=memory.adopted_lsps | own)


def adopt(store: Store, tunnels: Iterable[Tunnels]) -> None:
    """What this daemon writes is its own, whatever mark it bears."""
    with store.atomically():
        memory = store.memory()
        names = {one.name for one in chain(*tunnels) if mark_of(one.name) not in (None, memory.owner)}
        store.remember(adopted_lsps=memory.adopted_lsps | names)


def disown_rewritten(readings: Mapping[str, RouterReading | RouterError], store: Store) -> None:
    """An adopted LSP that is not as we left it shows that the daemon whose mark it bears still runs.

    New weights, and a policy's new lists, come under the old name. Call this before `survey`.
    """
    with store.atomically():
        if not (adopted := store.memory().adopted_lsps):
            return
        records, unsettled = store.heads(), unsettled_routers(store.changes)
        rewritten = {
            tunnel.name
            for name, reading in readings.items()
            if isinstance(reading, RouterReading) and name in records and name not in unsettled
            for tunnel in reading.state.tunnels
            if tunnel not in records[name].intended
        }
        store.remember(adopted_lsps=adopted - rewritten)


def rival_lsps(states: Mapping[str, HeadEndState], memory: Memory) -> dict[str, list[str]]:
    """By router. A daemon with another prefix counts too: each would plan without the other's LSPs."""
    found = {
        router: [
            name
            for name in chain(
                (tunnel.name for tunnel in state.tunnels), *state.foreign_for(policies=True).values()
            )
            if mark_of(name) not in (None, memory.owner) and name not in memory.adopted_lsps
        ]
        for router, state in sorted(states.items())
    }
    return {router: names for router, names in found.items() if names}


def doubt_rivals(states: Mapping[str, HeadEndState], store: Store) -> Hold | None:
    found = rival_lsps(states, store.memory())
    names = frozenset(chain(*found.values()))
    store.remember(rival_lsps=names)
    if not found:
        return None
    router, (example, *_) = next(iter(found.items()))
    return hold(
        "other_daemon",
        f"Another fewpath daemon has {counted(len(names), 'LSP')} on these routers, such as {example} on "
        f"{router}. If it is stopped or paused for good, give `fewpath resume` to take them over.",
    )
