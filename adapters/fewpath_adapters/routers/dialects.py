"""The one place that knows which vendors there are.

A vendor is a module with the functions of `Rendering`, and if it speaks NETCONF with those of `Dialect`.
"""

from __future__ import annotations

from collections.abc import Collection, Mapping, Sequence
from typing import Protocol

from fewpath_adapters.markup import Element
from fewpath_adapters.routers import frr, iosxr, junos
from fewpath_adapters.routers.device import (
    NO_DAMAGE,
    Damage,
    Edit,
    HeadEndState,
    InterfaceCounter,
    Tunnel,
    Unmet,
)
from fewpath_adapters.routers.netconf import Query
from fewpath_adapters.routers.settings import SteeringSettings, TeSettings, Vendor
from fewpath_adapters.te.database import TeNode


class Rendering(Protocol):
    def tunnel_ids(self, steering: SteeringSettings) -> range | None:
        """The numbers that new tunnels may take, or None where tunnels have no number."""

    def bandwidth_per_weight_bps(self, steering: SteeringSettings) -> float:
        """What an LSP reserves on each of its links, per unit of weight."""

    def as_held(
        self, policy: Tunnel, steering: SteeringSettings, old: Tunnel | None, mark: str | None
    ) -> Tunnel:
        """A policy, given with all its labels and its metric, as `read_state` will find it on this vendor.

        `old` is the one that it replaces, whose name it bears.
        """

    def render(
        self,
        before: Sequence[Tunnel],
        after: Sequence[Tunnel],
        steering: SteeringSettings,
        damage: Damage = NO_DAMAGE,
    ) -> Edit:
        """The least change from one set of tunnels to the other that also repairs the damage."""


class Dialect(Rendering, Protocol):
    def as_sent(self, xml: str, query: Query, steering: SteeringSettings) -> str:
        """Rendered XML in the form that this router takes."""

    def own_objects(self, data: Element, steering: SteeringSettings) -> list[Element]:
        """Our LSPs and paths within a whole configuration."""

    def read_state(self, query: Query, steering: SteeringSettings) -> HeadEndState: ...

    def read_platform(self, query: Query, steering: SteeringSettings) -> list[Unmet]:
        """Unmet preconditions that no plan depends on, and that only `check` asks for."""

    def read_te_database(self, query: Query, te: TeSettings, named_ids: Collection[str]) -> list[TeNode]:
        """`named_ids` are the router ids whose host names need not be looked up."""

    def read_counters(self, query: Query) -> tuple[InterfaceCounter, ...]: ...

    def rollback_is_pending(self, query: Query) -> bool:
        """Whether a commit of ours would confirm another session's."""


NETCONF_DIALECTS: Mapping[Vendor, Dialect] = {"junos": junos, "iosxr": iosxr}
_RENDERINGS: Mapping[Vendor, Rendering] = {**NETCONF_DIALECTS, "frr": frr}
SINGLE_LIST_VENDORS: frozenset[Vendor] = frozenset({"frr"})
"""Those whose policies are `recursive`."""


def dialect(vendor: Vendor) -> Rendering:
    return _RENDERINGS[vendor]
