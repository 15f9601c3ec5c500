"""Turns planned LSPs into a change, and a change into the commits that an operator reads."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import replace

from fewpath.config.file import Config
from fewpath.observe.heads import Heads
from fewpath.observe.topology import Topology
from fewpath.schema.documents import Commit, RolloutPreview, RouterChange
from fewpath.state.change import Change, HeadChange, Premises, Tunnels, differences, fingerprint, stages
from fewpath_adapters.routers.addressing import with_addresses, with_sids
from fewpath_adapters.routers.device import Damage, HeadEndState
from fewpath_adapters.routers.dialects import dialect
from fewpath_adapters.routers.settings import Vendor
from fewpath_adapters.routers.tunnels import to_lsps, to_tunnels
from fewpath_planner.changes.ordering import RolloutOrder
from fewpath_planner.model import Lsp, Network


def premises(topology: Topology, heads: Heads, config: Config) -> Premises:
    vendors = [(router.name, router.vendor) for router in config.routers]
    labeled = config.planning.model == "sr" or any(lsp.segments for lsp in heads.deployed)
    return Premises(
        topology.fingerprint if labeled else topology.unlabeled or topology.fingerprint,
        heads.fingerprint(),
        fingerprint((vendors, config.steering, config.planning)),
    )


def addressed(network: Network, config: Config) -> Network:
    """With no routers nothing can be pushed, so made-up addresses and SIDs may stand in for missing ones."""
    if config.routers:
        return network
    return with_addresses(with_sids(network) if config.planning.model == "sr" else network)


def draft_change(
    topology: Topology,
    heads: Heads,
    lsps: Sequence[Lsp],
    order: Sequence[str],
    config: Config,
    mark: str | None = None,
) -> Change:
    network = addressed(topology.network, config)
    changes = []
    for name in (*order, *sorted((heads.to_rewrite | heads.outdated).difference(order))):
        if name in heads.frozen:
            raise RuntimeError(f"the plan changes {name}, whose LSPs must stay as they are")
        state = heads.states[name] if config.routers else HeadEndState()
        after = to_tunnels(network, name, lsps, config.steering, state, _vendor(name, config), mark)
        if after != state.tunnels or state.oddities:
            changes.append(head_change(name, state, after))
    return Change(tuple(changes), premises(topology, heads, config))


def head_change(name: str, state: HeadEndState, after: Tunnels) -> HeadChange:
    return HeadChange(
        router=name,
        before=state.tunnels,
        after=after,
        down_before=frozenset(tunnel.name for tunnel in state.tunnels) - state.up,
        foreign_before=frozenset(state.foreign_for(policies=any(tunnel.lists for tunnel in after))),
        rewrite=bool(state.oddities),
    )


def lsps_after(change: Change, network: Network, deployed: Sequence[Lsp]) -> tuple[Lsp, ...]:
    """All the LSPs that there are once the change is made."""
    changed = {head.router: head.after for head in change.heads if head.router in network.router}
    kept = [lsp for lsp in deployed if lsp.head not in changed]
    made = [lsp for name, tunnels in changed.items() for lsp in to_lsps(network, name, tunnels)]
    return tuple(sorted([*kept, *made], key=lambda lsp: lsp.key))


def in_order(change: Change, order: Sequence[str]) -> Change:
    place = {name: index for index, name in enumerate(order)}
    return replace(
        change, heads=tuple(sorted(change.heads, key=lambda head: place.get(head.router, len(place))))
    )


def rollout_preview(
    change: Change, order: RolloutOrder | None, states: Mapping[str, HeadEndState], config: Config
) -> RolloutPreview:
    return RolloutPreview(
        order=tuple(head.router for head in change.heads),
        safe=order is not None and order.safe,
        peak_working=order.peak_working if order else 0.0,
        evaluated=order is not None,
        routers=tuple(
            _router_change(head, states.get(head.router, HeadEndState()).damage, config)
            for head in change.heads
        ),
    )


def _router_change(head: HeadChange, damage: Damage, config: Config) -> RouterChange:
    vendor = _vendor(head.router, config)
    single_list = head.router in config.planning.constraints.single_list_heads
    targets = stages(head.before, head.after, single_list=single_list) or (head.after,)
    new = "segment lists" if any(tunnel.lists for tunnel in head.after) else "LSPs"
    titles = (f"Bring the new {new} up beside the old", "Once they are up, move the traffic")
    commits = []
    held = head.before
    for title, target in zip(titles if len(targets) > 1 else ("Apply the change",), targets, strict=True):
        edit = dialect(vendor).render(held, target, config.steering, damage)
        undo = dialect(vendor).render(target, held, config.steering)
        commits.append(
            Commit(title=title, text=edit.text, xml=edit.xml, undo_text=undo.text, undo_xml=undo.xml)
        )
        held, damage = target, damage.repaired()
    added, changed, removed = map(tuple, differences(head.before, head.after).values())
    return RouterChange(
        router=head.router,
        vendor=vendor,
        commits=tuple(commits),
        added=added,
        changed=changed,
        removed=removed,
    )


def _vendor(name: str, config: Config) -> Vendor:
    return next((router.vendor for router in config.routers if router.name == name), "junos")
