"""What the daemon knows of a router, whoever made it."""

from __future__ import annotations

from collections.abc import Collection, Mapping
from dataclasses import dataclass, field, fields, replace
from typing import Protocol

from fewpath_adapters.errors import RouterError as RouterError
from fewpath_adapters.routers.settings import SteeringSettings, TeSettings
from fewpath_adapters.te.database import TeNode
from fewpath_adapters.te.database import TopologyReading as TopologyReading
from fewpath_planner.model import Link, Network


@dataclass(frozen=True, order=True)
class SegmentList:
    """One list of a policy: where it is meant to go, and the labels that are to take it there."""

    midpoints: tuple[str, ...]
    """Router ids. The list that follows the IGP has none."""
    labels: tuple[int, ...]
    """Top first, each from the SRGB of the router that reads it."""
    weight: int = 1


@dataclass(frozen=True)
class Tunnel:
    """One of our LSPs or policies as its head-end holds it: addresses and labels instead of names."""

    name: str
    destination: str
    """The tail's router id."""
    hops: tuple[str, ...]
    """The far end's address on each link. A policy has none."""
    weight: int
    """1 for a policy, whose lists have the weights."""
    tunnel_id: int | None = None
    lists: tuple[SegmentList, ...] = ()
    """Sorted. Having any makes it a policy."""
    color: int | None = None
    metric: int | None = None
    """The IGP's distance to the tail, where the policy's route does not take that over by itself."""
    recursive: bool = False
    """Whether the policy is a route through its midpoint's address, which stands for the first label.

    It has one list, and nests with others of its kind, so old and new never stand side by side.
    """

    @property
    def route(self) -> tuple[object, ...]:
        """Where it sends traffic, in whatever shares."""
        return self.destination, self.hops, tuple((one.midpoints, one.labels) for one in self.lists)

    def __repr__(self) -> str:
        """Stored changes hold a fingerprint of this text, to which only a policy adds its fields."""
        shown = fields(self) if self.lists else fields(self)[:5]
        return f"Tunnel({', '.join(f'{one.name}={getattr(self, one.name)!r}' for one in shown)})"


@dataclass(frozen=True)
class Unmet:
    """A precondition that a router fails, with the configuration lines that mend it."""

    precondition: str
    detail: str
    remedy: tuple[str, ...] = ()


@dataclass(frozen=True)
class LinkFilter:
    """The links that a router's path computation will take. Colors are masks, and -1 is every color."""

    exclude: int = 0
    include_any: int = 0
    include_all: int = 0
    reservable_bps: float = 0
    exclude_srlgs: bool = False

    def admits(self, link: Link) -> bool:
        return not (
            link.colors & self.exclude
            or (self.include_any and not link.colors & self.include_any)
            or self.include_all & ~link.colors
            or (link.reservable_bps is not None and link.reservable_bps < self.reservable_bps)
            or (self.exclude_srlgs and link.srlgs)
        )


@dataclass(frozen=True)
class Caveat:
    """A precondition that closes links to new LSPs. Those that are deployed are no better off without."""

    unmet: Unmet
    links: LinkFilter | None = None
    """If given, the precondition is met in a network all of whose links pass this."""
    of_bypasses: bool = True
    """Whether the router's bypasses differ from the model's. If not, its LSPs avoid the links that fail."""

    def closes(self, network: Network, router: str) -> frozenset[str]:
        links = [link for link in network.links if not network.router[link.source].pseudonode]
        refused = frozenset(link.id for link in links if self.links is None or not self.links.admits(link))
        if self.of_bypasses and refused:
            return frozenset(link.id for link in links if link.source == router)
        return refused


@dataclass(frozen=True)
class Damage:
    """What hand edits did to our objects, in the terms that a dialect needs to repair them."""

    rewrite: tuple[str, ...] = ()
    """The names of tunnels that differ from what we would render."""
    stray_lsps: tuple[str, ...] = ()
    """The keys of our LSPs that are too broken to be read as tunnels."""
    stray_paths: tuple[str, ...] = ()
    """The names of our paths that belong to no tunnel."""
    missing_paths: tuple[str, ...] = ()
    """The names of tunnels whose own path is gone, and so cannot be deleted."""
    borrowed_paths: tuple[str, ...] = ()
    """The names of our paths that someone else's LSP uses, and so must not be deleted."""
    of_policies: Damage | None = None
    """The same for policies, whose paths are their segment lists."""

    def __bool__(self) -> bool:
        return bool(self.rewrite or self.stray_lsps or self.stray_paths or self.of_policies)

    def repaired(self) -> Damage:
        """What is left after one commit."""
        policies = None if self.of_policies is None else self.of_policies.repaired()
        return Damage(borrowed_paths=self.borrowed_paths, of_policies=policies)


NO_DAMAGE = Damage()


@dataclass(frozen=True)
class HeadEndState:
    """One reading of a router's running configuration and LSP state."""

    tunnels: tuple[Tunnel, ...] = ()
    """Our LSPs and policies, sorted by name."""
    up: frozenset[str] = frozenset()
    """The names of those that are up. A policy is if the router finds all its lists valid."""
    oddities: tuple[str, ...] = ()
    """Ways in which our LSPs differ from anything we would render: statements added or removed by hand."""
    foreign: Mapping[str, tuple[str, ...]] = field(default_factory=dict)
    """The names of other people's LSPs, by destination."""
    taken_tunnel_ids: frozenset[int] = frozenset()
    """The ids of other people's tunnels."""
    unmet: tuple[Unmet, ...] = ()
    damage: Damage = NO_DAMAGE
    """What it takes to repair the oddities."""
    caveats: tuple[Caveat, ...] = ()
    policy_unmet: tuple[Unmet, ...] = ()
    """What keeps it from taking policies, as `unmet` keeps it from taking RSVP LSPs."""
    foreign_policies: Mapping[str, tuple[str, ...]] = field(default_factory=dict)

    def unmet_for(self, *, policies: bool) -> tuple[Unmet, ...]:
        return self.policy_unmet if policies else self.unmet

    def without(self, waived: Collection[str]) -> HeadEndState:
        """Less the preconditions that are waived."""
        return replace(
            self,
            unmet=tuple(one for one in self.unmet if one.precondition not in waived),
            policy_unmet=tuple(one for one in self.policy_unmet if one.precondition not in waived),
            caveats=tuple(one for one in self.caveats if one.unmet.precondition not in waived),
        )

    def foreign_for(self, *, policies: bool) -> Mapping[str, tuple[str, ...]]:
        """What would take traffic from ours. An RSVP LSP outranks a policy to the same tail."""
        theirs = self.foreign_policies if policies else {}
        return {
            to: (*self.foreign.get(to, ()), *theirs.get(to, ())) for to in sorted({*self.foreign, *theirs})
        }


@dataclass(frozen=True)
class Edit:
    """One change of configuration, for the router and for people."""

    xml: str
    """Empty for a router without NETCONF, which is sent the text."""
    text: str


@dataclass(frozen=True)
class InterfaceCounter:
    name: str
    addresses: tuple[str, ...]
    if_index: int | None
    out_octets: int
    read_at: float
    """Seconds since the epoch."""


@dataclass(frozen=True)
class RouterReading:
    """What one session found. Counters that cannot be read do not spoil the state."""

    state: HeadEndState
    counters: tuple[InterfaceCounter, ...] | None = None
    counters_error: str | None = None
    platform: tuple[Unmet, ...] = ()
    """What the router fails of the preconditions that are read only on request."""


class Visit(Protocol):
    """One session that only reads. Each step raises `RouterError`, and none outlasts its time-out."""

    def read_state(self, steering: SteeringSettings) -> HeadEndState: ...

    def read_platform(self, steering: SteeringSettings) -> list[Unmet]: ...

    def read_counters(self) -> tuple[InterfaceCounter, ...]: ...

    def read_te_database(self, te: TeSettings, named_ids: Collection[str]) -> list[TeNode]: ...

    def close(self) -> None: ...


class Transaction(Protocol):
    """One session that may write. Each step raises `RouterError`, and none outlasts its time-out."""

    def lock(self) -> None: ...

    def refuse_foreign_edits(self) -> None:
        """Raise if the candidate differs from the running configuration. Their edits are left in place."""

    def refuse_pending_commit(self) -> None:
        """Raise if someone's confirmed commit awaits its confirmation, which ours would give."""

    def read(self) -> HeadEndState: ...

    def load(self, edit: Edit) -> None: ...

    def commit_confirmed(self, timeout_s: float) -> None:
        """Commit, such that the router rolls back by itself unless `confirm` follows in time.

        FRR cannot, which is why it takes no new policy unless `confirmed_commit` is waived.
        """

    def confirm(self) -> None: ...

    def close(self) -> None:
        """Discard what this session loaded and did not commit, unlock and hang up. Never raises.

        A commit that was not confirmed may stay in force until its time-out.
        """
