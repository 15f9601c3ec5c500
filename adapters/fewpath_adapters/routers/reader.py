"""Reading a router. Nothing here can write to one, so this is all that a dry run is given."""

from __future__ import annotations

from collections.abc import Collection, Sequence
from contextlib import closing
from dataclasses import dataclass, replace

from fewpath_adapters.routers import rfc8795
from fewpath_adapters.routers.device import (
    HeadEndState,
    InterfaceCounter,
    RouterError,
    RouterReading,
    TopologyReading,
    Unmet,
    Visit,
)
from fewpath_adapters.routers.dialects import NETCONF_DIALECTS
from fewpath_adapters.routers.frr.visit import FrrVisit
from fewpath_adapters.routers.netconf import CAPABILITY, Query, Session, naming
from fewpath_adapters.routers.settings import (
    AccessSettings,
    Endpoint,
    RouterSettings,
    SteeringSettings,
    TeSettings,
    Vendor,
)
from fewpath_adapters.te.database import TeNode
from fewpath_adapters.te.topology import build_topology


@dataclass(frozen=True)
class RouterReader:
    """Each call is one session."""

    router: RouterSettings
    access: AccessSettings
    steering: SteeringSettings

    @property
    def name(self) -> str:
        return self.router.name

    def read(self, *, counters: bool = False, platform: bool = False) -> RouterReading:
        with naming(self.name), closing(_visit(self.router, self.access)) as visit:
            state, waived = visit.read_state(self.steering), self.steering.waive
            found = visit.read_platform(self.steering) if platform else []
            reading = RouterReading(
                state, platform=tuple(one for one in found if one.precondition not in waived)
            )
            if not counters:
                return reading
            try:
                with naming(self.name):
                    return replace(reading, counters=visit.read_counters())
            except RouterError as error:
                return replace(reading, counters_error=str(error))

    def read_state(self) -> HeadEndState:
        return self.read().state

    def read_topology(self, te: TeSettings, inventory: Sequence[RouterSettings]) -> TopologyReading:
        return read_topology_at(self.router, self.access, te, inventory)


def read_topology_at(
    source: Endpoint, access: AccessSettings, te: TeSettings, inventory: Sequence[RouterSettings]
) -> TopologyReading:
    with naming(source.name):
        if isinstance(source, RouterSettings):
            named_ids = {router.router_id for router in inventory if router.router_id}
            with closing(_visit(source, access)) as visit:
                nodes = visit.read_te_database(te, named_ids)
        else:
            with closing(Session(source, access)) as session:
                nodes = rfc8795.read_te_database(session, te)
        return build_topology(nodes, source.name, te, inventory)


def read_head_end(query: Query, vendor: Vendor, steering: SteeringSettings) -> HeadEndState:
    """The dialect's reading, plus the precondition that all of NETCONF shares, less those that are waived."""
    state = NETCONF_DIALECTS[vendor].read_state(query, steering)
    shared = []
    if not all(query.supports(CAPABILITY + name) for name in ("candidate:", "confirmed-commit:")):
        detail = "it offers no candidate with confirmed commit, so a bad push would not undo itself"
        shared.append(Unmet("confirmed_commit", detail))
    state = replace(state, unmet=(*state.unmet, *shared), policy_unmet=(*state.policy_unmet, *shared))
    return state.without(steering.waive)


def _visit(router: RouterSettings, access: AccessSettings) -> Visit:
    return (_NetconfVisit if router.vendor in NETCONF_DIALECTS else FrrVisit)(router, access)


class _NetconfVisit:
    def __init__(self, router: RouterSettings, access: AccessSettings) -> None:
        self._vendor, self._dialect = router.vendor, NETCONF_DIALECTS[router.vendor]
        self._session = Session(router, access)

    def read_state(self, steering: SteeringSettings) -> HeadEndState:
        return read_head_end(self._session, self._vendor, steering)

    def read_platform(self, steering: SteeringSettings) -> list[Unmet]:
        return self._dialect.read_platform(self._session, steering)

    def read_counters(self) -> tuple[InterfaceCounter, ...]:
        return self._dialect.read_counters(self._session)

    def read_te_database(self, te: TeSettings, named_ids: Collection[str]) -> list[TeNode]:
        if te.format == "native":
            return self._dialect.read_te_database(self._session, te, named_ids)
        return rfc8795.read_te_database(self._session, te)

    def close(self) -> None:
        self._session.close()
