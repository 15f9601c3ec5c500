"""What the lab needs to know of a vendor."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Literal, Protocol

from fewpath_adapters.lab.faults import Operation
from fewpath_adapters.lab.inventory import Port
from fewpath_adapters.lab.netconf.datastore import Schema
from fewpath_adapters.lab.netconf.messages import Element, RpcError
from fewpath_planner.model import Network

Precondition = Literal[
    "load_sharing", "link_protection", "no_shortcuts", "link_bypass", "backup_affinity", "commit_synchronize"
]


@dataclass(frozen=True)
class HeldLsp:
    """An LSP in a router's configuration, whoever put it there."""

    name: str
    destination: str
    hops: tuple[str, ...]
    """Empty when the router chooses the path."""
    weight: float
    interface: str = ""
    enabled: bool = True
    steers: bool = True
    """Whether traffic for the tail is routed into it."""
    up: bool = False
    reserves_bps: float = 0
    avoids_colors: int = 0


@dataclass(frozen=True)
class HeldList:
    name: str
    labels: tuple[int, ...]
    weight: int
    valid: bool = False
    """Whether its first label leads somewhere. A head-end checks no other."""


@dataclass(frozen=True)
class HeldPolicy:
    """A segment routing policy in a router's configuration, whoever put it there."""

    name: str
    destination: str
    lists: tuple[HeldList, ...]
    color: int | None = None
    metric: int | None = None
    steers: bool = True
    """Whether traffic for the tail is routed into it, even without a color."""

    @property
    def up(self) -> bool:
        return any(one.valid for one in self.lists)


@dataclass(frozen=True)
class BypassRule:
    """How a router protects the LSPs that leave by one port."""

    skips_next_router: bool = False
    avoids_colors: int = 0


class RouterView(Protocol):
    """What a router can tell about itself and the network."""

    @property
    def router_id(self) -> str: ...

    @property
    def ports(self) -> Sequence[Port]: ...

    @property
    def runs_rsvp(self) -> bool: ...

    @property
    def runs_sr(self) -> bool: ...

    @property
    def pending(self) -> object | None:
        """The commit that awaits its confirmation."""

    def lsps(self) -> tuple[HeldLsp, ...]: ...

    def policies(self) -> tuple[HeldPolicy, ...]: ...

    def sent_octets(self, port: Port) -> int: ...

    def te_database(self, write: Callable[[Network], Element]) -> Element:
        """The TE database, as `write` renders it. It is shared between routers: do not change it."""


@dataclass(frozen=True)
class Query:
    """A read of operational state: a vendor's RPC, or a subtree that `get` selects."""

    path: str
    """The RPC's name, or `get/` and the first steps of the filter."""
    operation: Operation
    answer: Callable[[RouterView], Element]


@dataclass(frozen=True)
class CommitRules:
    """Where vendors differ in what RFC 6241 calls a confirmed commit."""

    timer_step_s: int
    """The time-out is rounded up to a multiple of this."""
    ends_with_session: bool
    """True as in the RFC. Otherwise it is the router's: it outlives its session, any commit or commit check
    confirms it, and another confirmed commit overwrites the point to which it rolls back."""
    atomic_edits: bool
    """Whether an edit that fails leaves the candidate as it was."""


class Vendor(Protocol):
    """A configuration is an element whose children are the top-level statements, like NETCONF's `config`."""

    capabilities: tuple[str, ...]
    schema: Schema
    rules: CommitRules
    queries: tuple[Query, ...]

    def normalize(self, edit: Element) -> Element:
        """An edit as the router takes it in. Raises `RpcError` for a model that the router lacks."""

    def present(self, statement: Element) -> Element:
        """Dress the copy of a top-level statement as `get-config` returns it."""

    def check(self, config: Element) -> list[RpcError]:
        """Why the router would refuse to commit this."""

    def commit_refusal(self, errors: bytes) -> bytes:
        """The errors of a refused commit, wrapped as this vendor wraps them."""

    def lsps(self, config: Element) -> list[HeldLsp]: ...

    def policies(self, config: Element) -> list[HeldPolicy]: ...

    def shares_by_weight(self, config: Element) -> bool: ...

    def bypass_rule(self, config: Element, port: Port) -> BypassRule | None: ...

    def named(self, config: Element, prefix: str) -> list[Element]:
        """The entries of the LSPs, policies, paths and lists whose name starts with the prefix."""

    def initial_config(self, router: RouterView) -> Element: ...

    def precondition_edit(self, router: RouterView, which: Precondition, met: bool) -> Element: ...

    def foreign_lsp_edit(self, router: RouterView, name: str, destination: str) -> Element: ...

    def foreign_policy_edit(self, name: str, destination: str, label: int, color: int) -> Element: ...

    def weight_edit(self, lsp: HeldLsp, weight: int) -> Element: ...

    def deletion_edit(self, lsp: HeldLsp) -> Element: ...

    def unrelated_edit(self) -> Element:
        """A change that has nothing to do with traffic engineering."""
