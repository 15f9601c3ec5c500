"""What the head-ends hold, and what the planner may and may not do with each."""

from __future__ import annotations

import time
from collections.abc import Mapping
from dataclasses import dataclass, field, replace

from fewpath.config.file import Config
from fewpath.observe.caveats import closure_warnings, closures, router_faults
from fewpath.observe.labels import mislabeled, unmet_preconditions
from fewpath.schema.documents import RouterStatus
from fewpath.state.change import Tunnels, differences, fingerprint, kinds
from fewpath.state.journal import unsettled_routers
from fewpath.state.memory import HeadRecord, Quarantine
from fewpath.state.store import Store
from fewpath_adapters.flows.trust import name_some
from fewpath_adapters.routers.device import Caveat, HeadEndState, RouterError, RouterReading, Unmet
from fewpath_adapters.routers.dialects import SINGLE_LIST_VENDORS
from fewpath_adapters.routers.settings import RouterSettings
from fewpath_adapters.routers.tunnels import foreign_tails, refreshed, to_lsps, unaddressed_links
from fewpath_planner.model import Lsp, Network, Pair
from fewpath_planner.routing.names import constraints_by_id
from fewpath_planner.routing.reservations import reservation_warnings
from fewpath_planner.settings import Constraints, RoutingModel

# Only IOS XR has other bypasses than the model's unless it is told otherwise.
_UNREAD = Caveat(Unmet("link_bypass", "its backups have never been read"))


@dataclass
class Heads:
    states: dict[str, HeadEndState] = field(default_factory=dict)
    """Of those that answered."""
    tunnels: dict[str, Tunnels] = field(default_factory=dict)
    """Of all: as read now, or else as last seen."""
    deployed: list[Lsp] = field(default_factory=list)
    down: list[Lsp] = field(default_factory=list)
    """Those that are down, or whose path is gone."""
    frozen: set[str] = field(default_factory=set)
    """Their LSPs stay as they are, and are planned around."""
    to_rewrite: set[str] = field(default_factory=set)
    barred: set[str] = field(default_factory=set)
    """They may start no LSP."""
    unprotected: set[str] = field(default_factory=set)
    never_steer: set[Pair] = field(default_factory=set)
    flapping: frozenset[str] = frozenset()
    """Links that are closed to LSPs for failing again and again."""
    statuses: list[RouterStatus] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    no_new_lsps: frozenset[str] = frozenset()
    """Links on which the routers would not do as the model assumes. The LSPs that cross them stay."""
    outdated: set[str] = field(default_factory=set)
    """Their policies are sound, but were written with another IGP distance or color than they need."""
    model: RoutingModel | None = None
    """The one that the routers were judged for, and that is planned in. None without routers."""
    single_list: set[str] = field(default_factory=set)
    """Their policies are routes through a midpoint, which have no weights and must not nest."""
    foreign_routes: set[Pair] = field(default_factory=set)
    """Where such a head-end has someone else's route to a router, in which ours would nest."""

    def fingerprint(self) -> str:
        held = sorted((router, tunnels) for router, tunnels in self.tunnels.items() if tunnels)
        closed = [sorted(self.no_new_lsps)] if self.no_new_lsps else []
        return fingerprint((held, sorted(self.unprotected), *closed))

    def constrain(self, given: Constraints, network: Network) -> Constraints:
        present, given = network.router.keys(), constraints_by_id(given, network)
        return replace(
            given,
            no_head_ends=given.no_head_ends | (self.barred & present),
            closed_routers=given.closed_routers | (self.unprotected & present),
            closed_links=given.closed_links
            | self.flapping
            | (unaddressed_links(network) if self.statuses and self.model != "sr" else frozenset()),
            never_steer=given.never_steer | {pair for pair in self.never_steer if set(pair) <= present},
            no_new_lsps=given.no_new_lsps | self.no_new_lsps,
            require_node_sids=given.require_node_sids or self.model == "sr",
            single_list_heads=given.single_list_heads | (self.single_list & present),
            foreign_routes=frozenset(pair for pair in self.foreign_routes if set(pair) <= present),
        )


def survey(
    network: Network,
    readings: Mapping[str, RouterReading | RouterError],
    config: Config,
    store: Store,
    model: RoutingModel | None = None,
) -> Heads:
    """Take stock, and record it. Without routers nothing is deployed, and any router may be a head-end."""
    model = model or config.planning.model
    heads = Heads(warnings=reservation_warnings(network) if model == "rsvp" else [])
    if not config.routers:
        return heads
    heads.model = model
    heads.single_list = {router.name for router in config.routers if router.vendor in SINGLE_LIST_VENDORS}
    with store.atomically():
        _Survey(network, config, store, heads).run(readings)
    return heads


class _Survey:
    def __init__(self, network: Network, config: Config, store: Store, heads: Heads) -> None:
        self._network = network
        self._config = config
        self._store = store
        self._heads = heads
        self._now = time.time()
        self._policies = heads.model == "sr"
        self._records = store.heads()
        self._caveats: dict[str, tuple[Caveat, ...]] = {}
        self._unsettled = unsettled_routers(store.changes)
        self._quarantines = [one for one in store.memory().quarantines if one.until > self._now]

    def run(self, readings: Mapping[str, RouterReading | RouterError]) -> None:
        for router in self._config.routers:
            reading = readings[router.name]
            if isinstance(reading, RouterError):
                self._unreachable(router, reading)
            else:
                self._reachable(router, reading.state)
        for name in sorted(self._network.router.keys() - readings.keys()):
            self._unlisted(name)
        for name, change_id in self._unsettled.items():
            self._heads.frozen.add(name)
            self._warn(f"{name} may still hold part of change {change_id}; it is reconciled once it can be.")
        for name, until in self._store.memory().shunned.items():
            if until > self._now and self._config.mode == "auto":
                self._heads.frozen.add(name)
                self._warn(f"{name} is left as it is for now, because a rollout failed there.")
        self._heads.outdated -= self._heads.frozen
        self._apply_quarantines()
        if not self._policies:
            self._apply_caveats()

    def _unreachable(self, router: RouterSettings, error: RouterError) -> None:
        record = self._records.get(router.name, HeadRecord())
        self._hold(router.name, record)
        if (
            record.caveats is None
            and router.vendor == "iosxr"
            and "link_bypass" not in self._config.steering.waive
        ):
            self._caveats[router.name] = (_UNREAD,)
        self._heads.frozen.add(router.name)
        known = "taken as last seen" if record.seen_at else "unknown, since it has never answered"
        self._warn(f"{router.name} is unreachable, and its {kinds(record.seen)} are {known} ({error}).")
        self._heads.statuses.append(self._status(router, record, error=str(error)))

    def _unlisted(self, name: str) -> None:
        record = self._records.get(name)
        if record is not None and record.seen:
            self._hold(name, record)
            self._heads.frozen.add(name)
            self._warn(
                f"{name} is no longer among the routers, but held {len(record.seen)} of our LSPs; "
                "list it again, or remove them by hand and give `fewpath resume`."
            )
        elif not self._network.router[name].pseudonode:
            self._heads.barred.add(name)

    def _reachable(self, router: RouterSettings, state: HeadEndState) -> None:
        name, heads = router.name, self._heads
        earlier = self._records.get(name, HeadRecord(intended=state.tunnels))
        replans = self._config.rollout.on_drift == "replan"
        drift = () if name in self._unsettled else _drift(earlier.intended, state)
        record = HeadRecord(
            seen=state.tunnels,
            seen_at=self._now,
            intended=state.tunnels if replans else earlier.intended,
            may_rewrite=bool(state.oddities) and (replans or earlier.may_rewrite),
            unprotected=any(unmet.precondition == "link_protection" for unmet in state.unmet),
            down_since=self._watch_down(name, state, earlier),
            caveats=state.caveats,
        )
        self._store.set_head(name, record)
        down = tuple(tunnel for tunnel in state.tunnels if tunnel.name not in state.up)
        self._hold(name, record, down)
        heads.states[name] = state
        if drift:
            self._drifted(name, state, record, drift)
        if name in self._network.router:
            fresh = refreshed(self._network, name, state.tunnels, self._config.steering, router.vendor)
            heads.outdated.update([name] if fresh != state.tunnels else [])
        if unmet := unmet_preconditions(self._network, router, state, policies=self._policies):
            heads.barred.add(name)
            self._warn(f"{name} steers nothing, as it fails a precondition: {unmet[0].detail}")
        if name not in self._network.router:
            self._warn(f"{name} is not in the topology; if it should be, check its name and router_id.")
        heads.never_steer.update(
            (name, tail)
            for tail in foreign_tails(self._network, state, self._config.steering, policies=self._policies)
        )
        if name in heads.single_list:
            theirs = (one for one in self._network.routers if one.router_id in state.foreign_policies)
            heads.foreign_routes.update((name, one.name) for one in theirs)
        heads.statuses.append(
            self._status(router, record, error=None).model_copy(
                update={
                    "lsps_down": len(
                        {one.name for one in down}.union(mislabeled(self._network, name, state.tunnels))
                    ),
                    "unmet": tuple(one.detail for one in unmet),
                    "drift": drift,
                }
            )
        )

    def _drifted(self, name: str, state: HeadEndState, record: HeadRecord, drift: tuple[str, ...]) -> None:
        consequence = "fewpath plans on from there"
        if record.seen != record.intended or (state.oddities and not record.may_rewrite):
            self._heads.frozen.add(name)
            consequence = "it is left alone until that is undone, or `fewpath resume` is given"
        elif state.oddities and name in self._network.router:
            self._heads.to_rewrite.add(name)
        self._warn(
            f"Our {kinds(state.tunnels)} on {name} were edited by hand ({'; '.join(drift)}): {consequence}."
        )

    def _watch_down(self, name: str, state: HeadEndState, earlier: HeadRecord) -> dict[str, float]:
        """Since when each LSP has been down although its path exists. One that stays so is given up."""
        since = {}
        for tunnel in state.tunnels:
            if tunnel.name in state.up or name not in self._network.router:
                continue
            if not all(lsp.is_intact(self._network) for lsp in to_lsps(self._network, name, (tunnel,))):
                continue
            since[tunnel.name] = earlier.down_since.get(tunnel.name, self._now)
            known = any(
                (one.head, one.destination) == (name, tunnel.destination) for one in self._quarantines
            )
            if self._now - since[tunnel.name] >= self._config.rollout.lsp_up_timeout_s and not known:
                until = self._now + self._config.rollout.quarantine_s
                self._quarantines.append(Quarantine(head=name, destination=tunnel.destination, until=until))
        return since

    def _apply_quarantines(self) -> None:
        self._store.remember(quarantines=tuple(self._quarantines))
        names = {router.router_id: router.name for router in self._network.routers}
        pairs = {(one.head, names[one.destination]) for one in self._quarantines if one.destination in names}
        self._heads.never_steer |= pairs
        for head, tail in sorted(pairs):
            self._warn(f"Traffic from {head} to {tail} is left to the IGP for now: an LSP of it was not up.")

    def _apply_caveats(self) -> None:
        heads, found = self._heads, closures(self._network, self._caveats)
        heads.no_new_lsps = frozenset(link for one in found for link in one.links)
        heads.warnings[:0] = closure_warnings(found, heads.deployed)
        for at, status in enumerate(heads.statuses):
            if details := router_faults(found, status.name, heads.deployed):
                heads.statuses[at] = status.model_copy(update={"unmet": (*status.unmet, *details)})

    def _hold(self, name: str, record: HeadRecord, down: Tunnels = ()) -> None:
        self._heads.tunnels[name] = record.seen
        self._caveats[name] = record.caveats or ()
        if record.unprotected and not self._policies:
            self._heads.unprotected.add(name)
        if wrong := mislabeled(self._network, name, record.seen):
            self._warn(
                f"On {name}, the labels of {name_some(wrong)} do not match the topology's SIDs and SRGBs."
            )
        if name in self._network.router:
            lsps = to_lsps(self._network, name, record.seen)
            self._heads.deployed.extend(lsps)
            keys = {lsp.key for lsp in to_lsps(self._network, name, down)}
            self._heads.down += [lsp for lsp in lsps if lsp.key in keys or not lsp.is_intact(self._network)]

    def _status(self, router: RouterSettings, record: HeadRecord, *, error: str | None) -> RouterStatus:
        return RouterStatus(
            name=router.name,
            vendor=router.vendor,
            reachable=error is None,
            last_seen=record.seen_at,
            lsps=len(record.seen),
            policies=sum(bool(tunnel.lists) for tunnel in record.seen),
            error=error,
            unreconciled=router.name in self._unsettled,
        )

    def _warn(self, text: str) -> None:
        self._heads.warnings.append(text)


def _drift(intended: Tunnels, state: HeadEndState) -> tuple[str, ...]:
    edits = differences(intended, state.tunnels)
    return (*(f"{name} was {action}" for action, names in edits.items() for name in names), *state.oddities)
