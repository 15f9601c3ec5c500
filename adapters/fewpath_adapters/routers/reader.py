"""Reading a router. Nothing here can write to one, so this is all that a dry run is given."""

from __future__ import annotations

from collections.abc import Sequence
from contextlib import closing
from dataclasses import dataclass, replace

from fewpath_adapters.routers import rfc8795
from fewpath_adapters.routers.device import HeadEndState, RouterError, RouterReading, TopologyReading, Unmet
from fewpath_adapters.routers.dialects import dialect
from fewpath_adapters.routers.netconf import CAPABILITY, Query, Session, naming
from fewpath_adapters.routers.settings import (
    AccessSettings,
    Endpoint,
    RouterSettings,
    SteeringSettings,
    TeSettings,
    Vendor,
)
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
        with naming(self.name), closing(Session(self.router, self.access)) as session:
            state = read_head_end(session, self.router.vendor, self.steering)
            vendor, waived = dialect(self.router.vendor), self.steering.waive
            found = vendor.read_platform(session, self.steering) if platform else []
            reading = RouterReading(
                state, platform=tuple(one for one in found if one.precondition not in waived)
            )
            if not counters:
                return reading
            try:
                with naming(self.name):
                    return replace(reading, counters=vendor.read_counters(session))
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
        with closing(Session(source, access)) as session:
            if te.format == "native" and isinstance(source, RouterSettings):
                named_ids = {router.router_id for router in inventory if router.router_id}
                nodes = dialect(source.vendor).read_te_database(session, te, named_ids)
            else:
                nodes = rfc8795.read_te_database(session, te)
        return build_topology(nodes, source.name, te, inventory)


def read_head_end(query: Query, vendor: Vendor, steering: SteeringSettings) -> HeadEndState:
    """The dialect's reading, plus the precondition that all vendors share, less those that are waived."""
    state = dialect(vendor).read_state(query, steering)
    shared = []
    if not all(query.supports(CAPABILITY + name) for name in ("candidate:", "confirmed-commit:")):
        detail = "it offers no candidate with confirmed commit, so a bad push would not undo itself"
        shared.append(Unmet("confirmed_commit", detail))
    return replace(
        state,
        unmet=tuple(one for one in (*state.unmet, *shared) if one.precondition not in steering.waive),
        policy_unmet=tuple(
            one for one in (*state.policy_unmet, *shared) if one.precondition not in steering.waive
        ),
        caveats=tuple(one for one in state.caveats if one.unmet.precondition not in steering.waive),
    )
