"""The one change that needs no matrix: the right labels for lists whose SID or SRGB has changed.

A hold on the traffic leaves a broken LSP to the IGP, but a wrong label would go on losing its packets.
"""

from __future__ import annotations

import time

from fewpath.config.file import Config
from fewpath.observe.observer import Observation
from fewpath.propose.draft import head_change, premises, rollout_preview
from fewpath.propose.proposer import Proposal
from fewpath.schema.documents import Preview
from fewpath.state.change import Change
from fewpath.state.store import Store
from fewpath_adapters.routers.policies import relabeled
from fewpath_planner.model import estimate_of


def propose_relabeling(config: Config, store: Store, seen: Observation) -> Proposal | None:
    """For a cycle in `auto` that trusts its topology and its routers, but not its traffic."""
    topology, heads = seen.topology, seen.heads
    if topology is None or heads is None or not _may_push(seen, store):
        return None
    changes = [
        head_change(name, state, after)
        for name, state in sorted(heads.states.items())
        if name not in heads.frozen | heads.barred and not state.oddities
        if (after := relabeled(topology.network, name, state.tunnels)) != state.tunnels
    ]
    if not changes:
        return None
    change = Change(tuple(changes), premises(topology, heads, config))
    preview = Preview(
        created_at=time.time(),
        mode=config.mode,
        outcome="previewed",
        summary=f"Repair: the policies take on the current labels ({change.describe()}).",
        rollout=rollout_preview(change, None, heads.states, config),
    )
    stored = store.changes.add(change, "previewed", preview)
    return Proposal(preview.model_copy(update={"id": stored.id}), cleared=stored)


def _may_push(seen: Observation, store: Store) -> bool:
    """Whatever keeps any repair from being pushed keeps this one too."""
    memory = store.memory()
    backing_off = (memory.backoff_until or 0) > time.time() and memory.failed_router is None
    estimated = seen.traffic is not None and estimate_of(seen.traffic.matrix) is not None
    doubted_topology = any(held.reason.startswith("topology_") for held in seen.holds)
    bars = memory.paused or store.fault or seen.rival or backing_off or estimated or doubted_topology
    return bool(seen.holds) and not bars
