"""Works out a rollback or a withdrawal from what the routers hold now. Nothing here writes to one."""

from __future__ import annotations

from collections.abc import Callable
from contextlib import nullcontext
from dataclasses import dataclass, replace

from fewpath.cycle.engine import Engine
from fewpath.observe.changeover import plan_settings, survey_in_force
from fewpath.observe.heads import Heads, survey
from fewpath.observe.observer import EXPECTED_ERRORS
from fewpath.observe.topology import Topology
from fewpath.propose.draft import head_change, in_order, lsps_after, premises
from fewpath.report.text import percent
from fewpath.schema.operations import RefusedError
from fewpath.state.change import Change, HeadChange
from fewpath.state.journal import unsettled_routers
from fewpath.state.ledger import StoredChange
from fewpath.state.store import Store
from fewpath_adapters.routers.device import RouterReading
from fewpath_adapters.routers.tunnels import refreshed, to_lsps
from fewpath_planner.changes.deployed import sort_deployed
from fewpath_planner.changes.ordering import RolloutOrder, order_rollout
from fewpath_planner.routing.evaluate import Evaluator
from fewpath_planner.routing.names import link_names
from fewpath_planner.settings import RoutingModel


@dataclass(frozen=True)
class Retreat:
    change: Change
    heads: Heads
    topology: Topology | None = None
    order: RolloutOrder | None = None
    """None when the topology cannot be read."""


class Retreats:
    def __init__(self, store: Store, engine: Callable[[], Engine]) -> None:
        self._store = store
        self._engine = engine

    def rollback(self, *, rehearsal: bool = False) -> Retreat:
        if rehearsal and (unfinished := self._store.changes.unfinished()):
            raise RefusedError(
                f"change {unfinished[-1].id} is unfinished, and a rollback would only end that; "
                f"`fewpath show {unfinished[-1].id}` has its commits"
            )
        last = self.last_applied()
        restored = [one for head in last.change.heads for one in head.before]
        model: RoutingModel = "sr" if any(one.lists for one in restored) else "rsvp"
        topology, heads = self.look(record=not rehearsal, model=model if restored else None)
        change = self._reverse(last, topology, heads)
        order = self._order(change, topology, heads)
        if order.overloads:
            link = link_names(topology.network).get(order.peak_link or "")
            raise RefusedError(
                f"rolling change {last.id} back would take link {link} to "
                f"{percent(order.peak_working)} on the way{'' if rehearsal else '; fewpath is paused'}"
            )
        return Retreat(in_order(change, order.heads), heads, topology, order)

    def withdrawal(self) -> Retreat:
        change, heads = self._removal()
        if not change.heads:
            return Retreat(change, heads)
        try:
            topology = self._engine().observer.topology.read()
            for head in change.heads:
                if head.router in topology.network.router:
                    heads.deployed += to_lsps(topology.network, head.router, head.before)
            order = self._order(change, topology, heads)
        except EXPECTED_ERRORS:
            # The way out must stay open when the inputs are broken; only the order is lost.
            return Retreat(change, heads)
        return Retreat(in_order(change, order.heads), heads, topology, order)

    def look(self, *, record: bool = True, model: RoutingModel | None = None) -> tuple[Topology, Heads]:
        """Only whoever has the turn may record: a rollout may be changing the routers."""
        engine = self._engine()
        try:
            topology = engine.observer.topology.read()
        except EXPECTED_ERRORS as error:
            raise RefusedError(f"the topology cannot be read: {error}") from None
        readings = engine.observer.read_routers()
        with nullcontext() if record else self._store.tentatively():
            if model is None:
                return topology, survey_in_force(topology.network, readings, engine.config, self._store)
            return topology, survey(topology.network, readings, engine.config, self._store, model)

    def last_applied(self) -> StoredChange:
        last = self._store.changes.last_applied()
        if last is None:
            raise RefusedError("no change has been applied, so there is nothing to roll back")
        if last.change.kind == "rollback":
            raise RefusedError(
                f"the last change, {last.id}, was itself a rollback; only one step back is kept"
            )
        return last

    def _reverse(self, last: StoredChange, topology: Topology, heads: Heads) -> Change:
        network, changes = topology.network, []
        touched = replace(
            last.change, heads=tuple(head for head in last.change.heads if head.before != head.after)
        )
        config = self._engine().config
        vendors = {router.name: router.vendor for router in config.routers}
        evaluator = Evaluator(network, plan_settings(network, heads, config))
        check_free(touched, heads)
        for head in reversed(touched.heads):
            if heads.tunnels[head.router] != head.after:
                raise RefusedError(f"{head.router} no longer holds what change {last.id} left there")
            if head.router not in network.router:
                raise RefusedError(f"{head.router} is no longer in the topology")
            restored = to_lsps(network, head.router, head.before)
            if faults := sort_deployed(evaluator, restored, ()).faults:
                raise RefusedError(f"change {last.id} cannot be rolled back, because {faults[0]}")
            goal = refreshed(network, head.router, head.before, config.steering, vendors[head.router])
            changes.append(head_change(head.router, heads.states[head.router], goal))
        # It may bring back policies, whatever the model is by now.
        planned_on = replace(premises(topology, heads, config), topology=topology.fingerprint)
        return Change(tuple(changes), planned_on, "rollback")

    def _removal(self) -> tuple[Change, Heads]:
        """A router that does not answer may hold anything, so it is cleared when it returns."""
        records, unsettled = self._store.heads(), unsettled_routers(self._store.changes)
        heads, changes = Heads(), []
        for name, reading in self._engine().observer.read_routers().items():
            if not isinstance(reading, RouterReading):
                seen = records[name].seen if name in records else ()
                changes.append(HeadChange(name, seen, (), unconfirmed=name in unsettled))
            elif reading.state.tunnels or reading.state.oddities or name in unsettled:
                heads.states[name] = reading.state
                changes.append(replace(head_change(name, reading.state, ()), unconfirmed=name in unsettled))
        return Change(tuple(changes), kind="withdraw"), heads

    def _order(self, change: Change, topology: Topology, heads: Heads) -> RolloutOrder:
        network = topology.network
        matrix = self._store.latest_matrix(network)
        after = lsps_after(change, network, heads.deployed)
        single = plan_settings(network, heads, self._engine().config).constraints.single_list_heads
        return order_rollout(
            network,
            matrix,
            heads.deployed,
            after,
            prefer=[head.router for head in change.heads],
            single_list_heads=single & {lsp.head for lsp in after if lsp.segments},
        )


def check_free(change: Change, heads: Heads) -> None:
    for head in change.heads:
        if head.router not in heads.states:
            raise RefusedError(f"{head.router} cannot be reached")
        if head.router in heads.frozen:
            raise RefusedError(f"{head.router} has hand edits, or failed in a rollout; see `fewpath status`")
