"""The links between the simulated routers: which are up, what they carry, and what they have counted."""

from __future__ import annotations

import time
from collections.abc import Callable, Iterable, Mapping
from dataclasses import replace
from itertools import pairwise

from fewpath_adapters.lab.inventory import Port, ports_by_router
from fewpath_adapters.lab.netconf.messages import Element
from fewpath_adapters.lab.signaling import on_bypass, refused
from fewpath_adapters.lab.switching import meanings, visits
from fewpath_adapters.lab.vendors.vendor import BypassRule, HeldList, HeldLsp, HeldPolicy
from fewpath_adapters.routers.addressing import with_addresses
from fewpath_planner.model import (
    Link,
    Lsp,
    Matrix,
    Network,
    Pair,
    Router,
    check_matrix,
    restricted,
    unsteerable,
    with_unsteerable,
)
from fewpath_planner.routing.evaluate import Evaluator

_Way = tuple[float, tuple[str, ...], bool]
"""A list's share, the routers from one segment to the next, and whether it ends at the tail."""


class Fabric:
    """Traffic follows the routers' LSPs that are up, or else their policies, or else the IGP.

    The part of a demand that the matrix marks as unsteerable has another next hop than the LSPs' end, and
    always follows the IGP.
    """

    def __init__(self, network: Network, matrix: Matrix) -> None:
        check_matrix(network, matrix)
        self.built = with_addresses(network)
        """Every link, failed or not."""
        self.live = self.built
        self.matrix: Matrix = with_unsteerable(matrix, unsteerable(matrix))
        self.ports = ports_by_router(self.built)
        self.router_ids = {router.name: router.router_id for router in self.built.routers if router.router_id}
        self.version = 0
        """Rises whenever traffic may have moved."""
        self._names = {router_id: name for name, router_id in self.router_ids.items()}
        self._hops = _links_by_hop(self.built)
        self._failed: set[str] = set()
        self._steering: dict[str, list[HeldLsp]] = {}
        self._policies: dict[str, list[HeldPolicy]] = {}
        self._admitted: set[tuple[str, str]] = set()
        self._refused: set[tuple[str, str]] = set()
        self._evaluator = Evaluator(self.live)
        self._rendered: dict[Callable[[Network], Element], Element] = {}
        self._loads_bps: Mapping[str, float] | None = None
        self._octets = dict.fromkeys(self.built.link, 0.0)
        self._counted_at: float | None = None

    def start_counting(self) -> None:
        self._counted_at = time.monotonic()

    def set_failed(self, link_id: str, failed: bool) -> None:
        both = {link_id, self.built.link[link_id].reverse or link_id}
        self._failed = self._failed | both if failed else self._failed - both
        self._reroute()

    def set_overload(self, name: str, overloaded: bool) -> None:
        self.set_router(replace(self.built.router[name], overloaded=overloaded))

    def set_router(self, router: Router) -> None:
        routers = {**self.built.router, router.name: router}
        self.built = Network(tuple(routers.values()), self.built.links)
        self._reroute()

    def set_link(self, link: Link) -> None:
        self.built = Network(self.built.routers, tuple({**self.built.link, link.id: link}.values()))
        self._reroute()

    def set_matrix(self, matrix: Matrix) -> None:
        check_matrix(self.built, matrix)
        self._before_a_change()
        self.matrix = with_unsteerable(matrix, unsteerable(matrix))

    def steer(self, head: str, lsps: list[HeldLsp]) -> None:
        if lsps != self._steering.get(head, []):
            self._before_a_change()
            self._steering[head] = lsps
            self._admit()

    def steer_by_labels(self, head: str, policies: list[HeldPolicy]) -> None:
        if policies != self._policies.get(head, []):
            self._before_a_change()
            self._policies[head] = policies

    def resolves(self, head: str, held: HeldList) -> bool:
        return held.weight > 0 and visits(self.live, head, held.labels[:1]) not in ((), (head,))

    def as_lists(self, head: str, policy: HeldPolicy) -> list[Lsp]:
        """With the routers that the labels stand for. A label that stands for none keeps its number."""
        tail, total = (
            self._names.get(policy.destination, policy.destination),
            sum(one.weight for one in policy.lists),
        )
        return [
            Lsp(
                head,
                tail,
                (),
                one.weight / (total or 1),
                one.weight,
                (*known, *map(str, one.labels[len(known) :])),
            )
            for one in policy.lists
            for known in [meanings(self.built, head, one.labels)]
        ]

    def lost_bps(self) -> dict[Pair, float]:
        """What a policy's labels take to another router than the tail, or to nowhere."""
        traffic = self.traffic(steerable=True)
        return {
            pair: traffic[pair] * lost
            for pair, ways in self._switched(self.live, self._carrying()).items()
            if (lost := sum(share for share, _, arrives in ways if not arrives))
        }

    def as_lsps(self, head: str, held: Iterable[HeldLsp]) -> list[Lsp]:
        """With link ids and shares. A hop or a destination that matches nothing keeps its address."""
        held = list(held)
        lsps = []
        for lsp in held:
            weights = [other.weight for other in held if other.destination == lsp.destination]
            share = lsp.weight / sum(weights) if any(weights) else 1 / len(weights)
            tail = self._names.get(lsp.destination, lsp.destination)
            lsps.append(Lsp(head, tail, self._follow(head, lsp.hops), share, round(lsp.weight)))
        return lsps

    def has_path(self, head: str, held: HeldLsp) -> bool:
        (lsp,) = self.as_lsps(head, [held])
        if lsp.links:
            return lsp.is_intact(self.live) and (head, held.name) not in self._refused
        return (
            lsp.tail in self.router_ids and lsp.tail != head and bool(self._evaluator.igp_shares(*lsp.pair))
        )

    def traffic(self, *, steerable: bool) -> dict[Pair, float]:
        """The bit/s of each demand whose next hop is the tail's router id, or those of the rest."""
        rest = unsteerable(self.matrix)
        if not steerable:
            return dict(rest)
        return {pair: rate_bps - rest.get(pair, 0.0) for pair, rate_bps in self.matrix.items()}

    def link_shares(self, *, steerable: bool = True) -> dict[Pair, Mapping[str, float]]:
        """The part of each pair's `traffic` that each link carries."""
        steered: dict[Pair, dict[str, float]] = {}
        pairs = self.traffic(steerable=steerable)
        on_igp = dict.fromkeys(pairs, 1.0)
        for lsp in self._carrying() if steerable else ():
            on_igp[lsp.pair] = on_igp.get(lsp.pair, 1.0) - lsp.share
            shares = steered.setdefault(lsp.pair, {})
            for link_id in lsp.links:
                shares[link_id] = shares.get(link_id, 0.0) + lsp.share
        for pair, shares in (
            self._label_shares(self._evaluator, self._carrying()).items() if steerable else ()
        ):
            steered[pair], on_igp[pair] = shares, 0.0
        for pair in pairs:
            shares = steered.setdefault(pair, {})
            if on_igp[pair] > 1e-9:
                for link_id, share in self._evaluator.igp_shares(*pair).items():
                    shares[link_id] = shares.get(link_id, 0.0) + share * on_igp[pair]
        return {pair: steered[pair] for pair in pairs}

    def loads_bps(self) -> Mapping[str, float]:
        if self._loads_bps is None:
            self._loads_bps = self._loads(self._evaluator, self._carrying())
        return self._loads_bps

    def loads_on_bypasses(
        self, link_id: str, rule_at: Callable[[Link], BypassRule | None]
    ) -> dict[str, float]:
        """The loads if this link failed: the IGP has converged, and LSPs are on their routers' bypasses."""
        failed = {link_id, self.live.link[link_id].reverse}
        lsps = []
        for lsp in self._carrying():
            cut = next((one for one in lsp.links if one in failed), None)
            moved = lsp if cut is None else on_bypass(self.live, lsp, cut, rule_at(self.live.link[cut]))
            lsps.append(moved or lsp)
        return self._loads(Evaluator(self.live.without_links([link_id])), lsps)

    def sent_octets(self, port: Port) -> int:
        if port.link_id is None or self._counted_at is None:
            return 0
        rate_bps = self.loads_bps().get(port.link_id, 0.0)
        return int(self._octets[port.link_id] + rate_bps / 8 * (time.monotonic() - self._counted_at)) % 2**64

    def te_database(self, write: Callable[[Network], Element]) -> Element:
        if write not in self._rendered:
            self._rendered[write] = write(self.live)
        return self._rendered[write]

    def _loads(self, evaluator: Evaluator, lsps: list[Lsp]) -> dict[str, float]:
        traffic, labeled = self.traffic(steerable=True), self._label_shares(evaluator, lsps)
        loads_bps = evaluator.working_loads(restricted(traffic, traffic.keys() - labeled.keys()), lsps)
        for pair, shares in labeled.items():
            for link_id, share in shares.items():
                loads_bps[link_id] += share * traffic[pair]
        if rest := self.traffic(steerable=False):
            for link_id, rate_bps in evaluator.working_loads(rest).items():
                loads_bps[link_id] += rate_bps
        return loads_bps

    def _switched(self, network: Network, lsps: list[Lsp]) -> dict[Pair, list[_Way]]:
        """For each demand that a policy takes. On both vendors an LSP that is up outranks it."""
        hidden = {lsp.pair for lsp in lsps}
        found = {}
        for head, policies in self._policies.items():
            for policy in policies:
                pair = head, self._names.get(policy.destination, "")
                valid = [one for one in policy.lists if self.resolves(head, one)]
                if valid and pair in self.matrix and pair not in hidden:
                    total = sum(one.weight for one in valid)
                    found[pair] = [
                        (
                            one.weight / total,
                            (head, *ends),
                            len(ends) == len(one.labels) and ends[-1] == pair[1],
                        )
                        for one in valid
                        for ends in [visits(network, head, one.labels)]
                    ]
        return found

    def _label_shares(self, evaluator: Evaluator, lsps: list[Lsp]) -> dict[Pair, dict[str, float]]:
        found: dict[Pair, dict[str, float]] = {}
        for pair, ways in self._switched(evaluator.network, lsps).items():
            shares = found[pair] = {}
            for share, routers, _ in ways:
                for start, end in pairwise(routers):
                    for link_id, part in evaluator.igp_shares(start, end).items() if start != end else ():
                        shares[link_id] = shares.get(link_id, 0.0) + share * part
        return found

    def _admit(self) -> None:
        """An LSP that holds a reservation comes before one that asks for it."""
        requests = [
            request
            for head, held in self._steering.items()
            for request in zip(self.as_lsps(head, held), held, strict=True)
        ]
        requests.sort(key=lambda request: (request[0].head, request[1].name) not in self._admitted)
        self._refused = refused(self.live, requests) if requests else set()
        self._admitted = {(lsp.head, held.name) for lsp, held in requests} - self._refused

    def _carrying(self) -> list[Lsp]:
        """An LSP that leaves the path to the router goes the IGP's way, so it only takes its share."""
        return [
            lsp
            for head, held in self._steering.items()
            for lsp in self.as_lsps(head, (lsp for lsp in held if self.has_path(head, lsp)))
            if lsp.links and lsp.share
        ]

    def _follow(self, head: str, hops: tuple[str, ...]) -> tuple[str, ...]:
        links: tuple[str, ...] = ()
        at = head
        for hop in hops:
            step = self._hops.get((at, hop))
            links += step or (hop,)
            at = self.built.link[step[-1]].target if step else ""
        return links

    def _reroute(self) -> None:
        self._before_a_change()
        self.live = self.built.without_links(self._failed)
        self._evaluator = Evaluator(self.live)
        self._rendered.clear()
        self._admit()

    def _before_a_change(self) -> None:
        """Count what the links have carried at the loads that are about to end."""
        if self._counted_at is not None:
            loads_bps, now = self.loads_bps(), time.monotonic()
            for link_id, rate_bps in loads_bps.items():
                self._octets[link_id] += rate_bps / 8 * (now - self._counted_at)
            self._counted_at = now
        self._loads_bps = None
        self.version += 1


def _links_by_hop(network: Network) -> dict[tuple[str, str], tuple[str, ...]]:
    """The links that a strict hop names, by router and far-end address: two of them across a LAN."""
    hops: dict[tuple[str, str], tuple[str, ...]] = {}
    for link in network.links:
        if link.target_address is not None:
            hops[link.source, link.target_address] = (link.id,)
            continue
        for onward in network.links:
            if onward.source == link.target and onward.target_address and onward.target != link.source:
                hops[link.source, onward.target_address] = (link.id, onward.id)
    return hops
