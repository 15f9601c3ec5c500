"""The network, its traffic and its LSPs: the vocabulary that every other module shares.

A network sorts and checks itself when it is built, so that no result depends on the order of an
input's lines and no later stage meets a dangling name or a negative number.
"""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property

Pair = tuple[str, str]
"""The names of a head-end and a tail."""

Matrix = Mapping[Pair, float]
"""Demands in bit/s. A pair that is absent sends nothing."""

# IS-IS wide metrics have 24 bits; OSPF's have 16.
MAX_METRIC = 2**24 - 1
# RFC 5305, section 3, leaves a link of the very highest metric out of SPF. This one is a last resort.
MAX_SPF_METRIC = MAX_METRIC - 1
# An MPLS label has 20 bits, and the first 16 are reserved.
LABELS = range(16, 2**20)


class ModelError(ValueError):
    """A network, matrix, LSP or setting that makes no sense. The message is meant for the operator."""


@dataclass(frozen=True)
class Router:
    """A node. A pseudonode stands for a LAN of three or more routers: it has no demand and no LSP."""

    name: str
    overloaded: bool = False
    router_id: str | None = None
    position: tuple[float, float] | None = None
    pseudonode: bool = False
    bandwidth_per_weight_bps: float | None = field(default=None, repr=False)
    """What an LSP that starts here reserves per unit of weight, if known. Out of `repr` as in `Link`."""
    node_sid: int | None = field(default=None, repr=False)
    """The index of its node SID. A label is this index into the SRGB of the router that reads it."""
    srgb: tuple[tuple[int, int], ...] = field(default=(), repr=False)
    """Its segment routing global block, as (first label, size) for each range, in advertised order."""
    max_sid_depth: int | None = field(default=None, repr=False)
    """The most labels that it can push. None is not known, and sets no limit."""
    loopback_metric: int = field(default=0, repr=False, compare=False)
    """What the IGP adds to the distance to it for the route to its router id."""


@dataclass(frozen=True)
class Link:
    """One direction of a link. `reverse` names the other direction, which fails with it."""

    id: str
    source: str
    target: str
    metric: int
    capacity_bps: float
    reverse: str | None = None
    delay_ms: float | None = None
    te_metric: int | None = None
    source_address: str | None = None
    target_address: str | None = None
    srlgs: tuple[str, ...] = ()
    # These stay out of `repr`, from which the fingerprints of stored changes are made.
    reservable_bps: float | None = field(default=None, repr=False)
    """What RSVP may reserve in all. None is not known, and sets no limit."""
    unreserved_bps: float | None = field(default=None, repr=False)
    """What is left of that at the lowest priority, which is that of our LSPs."""
    colors: int = field(default=0, repr=False)
    """Its administrative groups, one bit each."""

    @property
    def in_spf(self) -> bool:
        """Whether IGP routes and bypasses may take this direction."""
        return self.metric <= MAX_SPF_METRIC


@dataclass(frozen=True)
class Network:
    """A directed multigraph, with routers sorted by name and links by id."""

    routers: tuple[Router, ...]
    links: tuple[Link, ...]

    def __post_init__(self) -> None:
        object.__setattr__(self, "routers", tuple(sorted(self.routers, key=lambda router: router.name)))
        object.__setattr__(self, "links", tuple(sorted(self.links, key=lambda link: link.id)))
        _refuse_repeats("router", (router.name for router in self.routers))
        _refuse_repeats("link", (link.id for link in self.links))
        for link in self.links:
            self._check_link(link)

    @cached_property
    def router(self) -> Mapping[str, Router]:
        return {router.name: router for router in self.routers}

    @cached_property
    def link(self) -> Mapping[str, Link]:
        return {link.id: link for link in self.links}

    @cached_property
    def has_node_sids(self) -> bool:
        return any(router.node_sid is not None for router in self.routers)

    def ends_segments(self, name: str) -> bool:
        """Whether a segment can end at this router. A network that states no node SID has one everywhere."""
        router = self.router.get(name)
        if router is None or router.pseudonode:
            return False
        return router.node_sid is not None or not self.has_node_sids

    def reached_from(self, name: str) -> frozenset[str]:
        """The routers to which the IGP has a route from this one."""
        if name not in self._reached:
            found, queue = {name}, [name]
            while queue:
                new = self._neighbors.get(queue.pop(), set()) - found
                found |= new
                queue += (other for other in new if not self.router[other].overloaded)
            self._reached[name] = frozenset(found)
        return self._reached[name]

    @cached_property
    def _reached(self) -> dict[str, frozenset[str]]:
        return {}

    @cached_property
    def _neighbors(self) -> dict[str, set[str]]:
        neighbors: dict[str, set[str]] = {}
        for link in self.links:
            if link.in_spf:
                neighbors.setdefault(link.source, set()).add(link.target)
        return neighbors

    def without_links(self, ids: Iterable[str]) -> Network:
        """The network after these links have failed, in both directions."""
        gone = set(ids)
        return replace(
            self, links=tuple(link for link in self.links if link.id not in gone and link.reverse not in gone)
        )

    def _check_link(self, link: Link) -> None:
        for end in (link.source, link.target):
            if end not in self.router:
                raise ModelError(f"link {link.id!r} ends at unknown router {end!r}")
        if link.source == link.target:
            raise ModelError(f"link {link.id!r} joins router {link.source!r} to itself")
        if self.router[link.source].pseudonode and self.router[link.target].pseudonode:
            raise ModelError(f"link {link.id!r} joins two LANs")
        lowest = 0 if self.router[link.source].pseudonode else 1
        if not lowest <= link.metric <= MAX_METRIC:
            raise ModelError(f"link {link.id!r} has metric {link.metric}, outside {lowest} to {MAX_METRIC}")
        if not (math.isfinite(link.capacity_bps) and link.capacity_bps > 0):
            raise ModelError(f"link {link.id!r} has capacity {link.capacity_bps}; it must be above zero")
        if link.delay_ms is not None and not (math.isfinite(link.delay_ms) and link.delay_ms >= 0):
            raise ModelError(f"link {link.id!r} has delay {link.delay_ms}; it must be zero or more")
        for rate_bps in (link.reservable_bps, link.unreserved_bps):
            if rate_bps is not None and not 0 <= rate_bps < math.inf:
                raise ModelError(f"link {link.id!r} can reserve {rate_bps} bit/s; it must be zero or more")
        if link.reverse is not None:
            back = self.link.get(link.reverse)
            if back is None or (back.source, back.target, back.reverse) != (
                link.target,
                link.source,
                link.id,
            ):
                raise ModelError(f"link {link.id!r} names {link.reverse!r} as its reverse, which it is not")


@dataclass(frozen=True, order=True)
class Lsp:
    """A route and its part of the head-to-tail demand: an explicit path, or one segment list of a policy.

    In the `rsvp` and `sr` models, `share` is `weight` over the sum of the pair's weights.
    """

    head: str
    tail: str
    links: tuple[str, ...]
    share: float = 1.0
    weight: int | None = None
    segments: tuple[str, ...] = ()
    """The routers whose node SIDs a list holds, ending with the tail. A list has no `links`."""

    @property
    def pair(self) -> Pair:
        return self.head, self.tail

    @property
    def key(self) -> tuple[str, str, tuple[str, ...]]:
        """What makes two LSPs the same one, whatever their shares.

        A list's segments follow an empty name, so that no list has the key of a path.
        """
        return self.head, self.tail, ("", *self.segments) if self.segments else self.links

    @property
    def midpoints(self) -> tuple[str, ...]:
        """Empty for an explicit path, and for the list that follows the IGP."""
        return self.segments[:-1]

    def is_intact(self, network: Network) -> bool:
        """Whether its links all exist and lead from its head to its tail. If not, it is down.

        A list needs a node SID for each segment, and a route to the first: a head-end checks no other.
        """
        if self.segments:
            return (
                self.segments[-1] == self.tail != self.head
                and all(map(network.ends_segments, self.segments))
                and self.segments[0] != self.head
                and self.segments[0] in network.reached_from(self.head)
            )
        at = self.head
        for link_id in self.links:
            link = network.link.get(link_id)
            if link is None or link.source != at:
                return False
            at = link.target
        return at == self.tail and bool(self.links)


def shares_from_weights(lsps: Iterable[Lsp]) -> tuple[Lsp, ...]:
    """The LSPs, sorted, with the shares that a router gives to their weights.

    A pair's explicit paths share among themselves, and so do its lists.
    """
    ordered = sorted(lsps, key=lambda lsp: lsp.key)
    totals: Counter[tuple[Pair, bool]] = Counter()
    for lsp in ordered:
        totals[lsp.pair, bool(lsp.segments)] += lsp.weight or 0
    return tuple(
        replace(lsp, share=(lsp.weight or 0) / (totals[lsp.pair, bool(lsp.segments)] or 1)) for lsp in ordered
    )


def steering_key(lsp: Lsp) -> tuple[str, str, tuple[str, ...]]:
    """What people count as one: an explicit path, or a policy, whose lists all have the same value."""
    return (lsp.head, lsp.tail, ("",)) if lsp.segments else lsp.key


def count_lsps(lsps: Iterable[Lsp]) -> int:
    """Explicit paths and policies. A policy counts once, however many lists it has."""
    given = list(lsps)
    return sum(not lsp.segments for lsp in given) + len({lsp.pair for lsp in given if lsp.segments})


@dataclass(frozen=True)
class Loads:
    """What was measured, in bit/s. Whatever is absent is unknown, which is not zero."""

    links_bps: Mapping[str, float]
    """By the id of a link's direction."""
    entering_bps: Mapping[str, float] = field(default_factory=dict)
    """By router: all that enters the network there."""
    leaving_bps: Mapping[str, float] = field(default_factory=dict)


@dataclass(frozen=True)
class Estimate:
    """The mark of a matrix that was estimated from link loads, with how well it gives them back.

    Where the mark outlived its figures, they are all zero.
    """

    loads: int = 0
    """The directed links whose load was given."""
    links: int = 0
    edge_totals: int = 0
    mean_error: float = 0.0
    """The summed differences from what was given, over the sum of that."""
    worst_error: float = 0.0
    worst_at: str = ""


class _Marked(dict[Pair, float]):
    """Whole demands, so that whoever only sums or routes them on the IGP need know of nothing else."""

    unsteerable_bps: Matrix
    estimate: Estimate | None


def as_estimate(matrix: dict[Pair, float], estimate: Estimate | None) -> dict[Pair, float]:
    """The same demands with this mark, which every matrix that this module derives from them keeps."""
    if estimate is None:
        return matrix
    marked = _Marked(matrix)
    marked.unsteerable_bps, marked.estimate = unsteerable(matrix), estimate
    return marked


def estimate_of(matrix: Matrix) -> Estimate | None:
    return matrix.estimate if isinstance(matrix, _Marked) else None


def with_unsteerable(matrix: Matrix, unsteerable_bps: Matrix) -> dict[Pair, float]:
    """The same demands, of which these parts stay on the IGP whatever LSPs there are.

    `dict(matrix)` and comprehensions drop the parts: derive one matrix from another through this module.
    """
    parts = {pair: min(part, matrix.get(pair, 0.0)) for pair, part in unsteerable_bps.items()}
    parts = {pair: part for pair, part in parts.items() if part > 0}
    if not parts:
        return as_estimate(dict(matrix), estimate_of(matrix))
    marked = _Marked(matrix)
    marked.unsteerable_bps, marked.estimate = parts, estimate_of(matrix)
    return marked


def unsteerable(matrix: Matrix) -> Matrix:
    """The part of each demand that enters no LSP, because its BGP next hop is not the tail's router id."""
    return matrix.unsteerable_bps if isinstance(matrix, _Marked) else {}


def steerable_bps(matrix: Matrix, pair: Pair) -> float:
    """The part of one demand that the pair's LSPs share."""
    return matrix.get(pair, 0.0) - unsteerable(matrix).get(pair, 0.0)


def unsteerable_ratio(matrix: Matrix) -> float:
    """The part of all traffic that enters no LSP."""
    return math.fsum(unsteerable(matrix).values()) / (math.fsum(matrix.values()) or 1)


def copied(matrix: Matrix) -> dict[Pair, float]:
    return with_unsteerable(matrix, unsteerable(matrix))


def scaled(matrix: Matrix, factor: float) -> dict[Pair, float]:
    return with_unsteerable(
        as_estimate({pair: rate_bps * factor for pair, rate_bps in matrix.items()}, estimate_of(matrix)),
        {pair: part_bps * factor for pair, part_bps in unsteerable(matrix).items()},
    )


def restricted(matrix: Matrix, pairs: Iterable[Pair]) -> dict[Pair, float]:
    """The demands of those of these pairs that have one."""
    kept, parts = {pair: matrix[pair] for pair in pairs if pair in matrix}, unsteerable(matrix)
    kept = as_estimate(kept, estimate_of(matrix))
    return with_unsteerable(kept, {pair: parts[pair] for pair in kept if pair in parts})


def among(network: Network, matrix: Matrix) -> dict[Pair, float]:
    """The matrix without the demands of routers that the network does not have."""
    known = network.router
    return restricted(matrix, (pair for pair in matrix if pair[0] in known and pair[1] in known))


def peak(matrices: Iterable[Matrix]) -> dict[Pair, float]:
    """A matrix that loads every link at least as much as each of these does, whatever the LSPs.

    The two parts of a demand take different paths, so each has its own peak.
    """
    steered: dict[Pair, float] = {}
    left: dict[Pair, float] = {}
    estimate = None
    for matrix in matrices:
        parts, estimate = unsteerable(matrix), estimate_of(matrix) or estimate
        for pair, rate_bps in matrix.items():
            _check_rate(pair, rate_bps)
            if (rest_bps := rate_bps - parts.get(pair, 0)) > steered.get(pair, 0):
                steered[pair] = rest_bps
        for pair, part_bps in parts.items():
            left[pair] = max(part_bps, left.get(pair, 0))
    whole = steered | {pair: steered.get(pair, 0) + left[pair] for pair in left}
    return with_unsteerable(as_estimate(whole, estimate), left)


def check_matrix(network: Network, matrix: Matrix) -> None:
    """Refuse a demand that names no router of the network, or that is negative or not finite."""
    for (head, tail), rate_bps in matrix.items():
        for end in (head, tail):
            if end not in network.router or network.router[end].pseudonode:
                raise ModelError(f"the demand from {head!r} to {tail!r} names unknown router {end!r}")
        _check_rate((head, tail), rate_bps)


def _check_rate(pair: Pair, rate_bps: float) -> None:
    if not 0 <= rate_bps < math.inf:
        raise ModelError(f"the demand from {pair[0]!r} to {pair[1]!r} is {rate_bps}; it must be zero or more")


def _refuse_repeats(kind: str, sorted_names: Iterable[str]) -> None:
    previous = None
    for name in sorted_names:
        if name == previous:
            raise ModelError(f"{kind} {name!r} is defined twice")
        previous = name
