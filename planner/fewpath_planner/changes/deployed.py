"""What is on the routers, sorted into what may stay, what must go, and what cannot be touched."""

from __future__ import annotations

from collections.abc import Collection, Iterable
from dataclasses import dataclass

from fewpath_planner.deployable.weights import roundings
from fewpath_planner.lp.paths import PathRules
from fewpath_planner.lp.problem import Problem, Split, Steering, split_changes
from fewpath_planner.model import Lsp, Pair
from fewpath_planner.routing.checks import violation
from fewpath_planner.routing.evaluate import SAME, Evaluator, carrying


@dataclass(frozen=True)
class Deployed:
    frozen: tuple[Lsp, ...]
    """LSPs of head-ends that cannot be changed now, and of sound pairs over a link that takes no more."""
    sound: dict[int, tuple[Lsp, ...]]
    """The LSPs of each pair that needs no repair, as they were given."""
    steering: Steering
    """Those, and what is left of the pairs that do."""
    broken: frozenset[int]
    faults: tuple[str, ...]
    """One clause for each thing to repair."""

    def lsps(self, problem: Problem, steering: Steering) -> tuple[Lsp, ...]:
        """All LSPs to have. A pair whose split is unchanged keeps its very weights."""
        same = {pair for pair in self.sound if not split_changes(self.steering[pair], steering.get(pair, ()))}
        new = problem.lsps({pair: split for pair, split in steering.items() if pair not in same})
        kept = (lsp for pair in sorted(same) for lsp in self.sound[pair])
        return tuple(sorted([*self.frozen, *kept, *new], key=lambda lsp: lsp.key))


def sort_deployed(evaluator: Evaluator, lsps: Iterable[Lsp], frozen_heads: Collection[str]) -> Deployed:
    graph, network, rules = evaluator.graph, evaluator.network, PathRules(evaluator)
    by_pair: dict[Pair, list[Lsp]] = {}
    frozen: list[Lsp] = []
    for lsp in sorted(lsps, key=lambda lsp: (lsp.key, lsp.share)):
        (frozen if lsp.head in frozen_heads else by_pair.setdefault(lsp.pair, [])).append(lsp)
    sound, steering, broken, faults = {}, {}, set(), []
    most = evaluator.settings.constraints.max_lsps
    too_many = most is not None and len(frozen) + sum(map(len, by_pair.values())) > most
    for (head, tail), members in by_pair.items():
        found = [_fault(evaluator, rules, lsp) for lsp in members]
        own_faults = [fault for fault in found if fault]
        total = sum(lsp.share for lsp in members)
        usable = [lsp for lsp, fault in zip(members, found, strict=True) if not fault]
        split = _split(evaluator, carrying(network, usable), min(total, 1))
        if split and evaluator.settings.model == "rsvp":
            exact, split = split, roundings(split, evaluator.settings)[0]
            if not own_faults and split_changes(exact, split):
                own_faults.append(f"the LSPs from {head} to {tail} exceed the limits on weights")
        if len(split) < len(members) and not own_faults:
            own_faults.append(f"two LSPs from {head} to {tail} have the same path")
        faults += own_faults
        if head in network.router and tail in network.router:
            pair = graph.pair_number((head, tail))
            if not (own_faults or too_many) and any(rules.takes_no_more(pair, path) for path, _ in split):
                frozen += members
                continue
            if split:
                steering[pair] = split
            if own_faults:
                broken.add(pair)
            else:
                sound[pair] = tuple(members)
    return Deployed(tuple(frozen), sound, steering, frozenset(broken), tuple(faults))


def _split(evaluator: Evaluator, lsps: Iterable[Lsp], total: float) -> Split:
    shares: dict[tuple[int, ...], float] = {}
    for lsp in lsps:
        path = evaluator.graph.path(lsp.links)
        shares[path] = shares.get(path, 0) + lsp.share
    scale = total / (sum(shares.values()) or 1)
    return tuple(sorted((path, share * scale) for path, share in shares.items()))


def _fault(evaluator: Evaluator, rules: PathRules, lsp: Lsp) -> str | None:
    network, graph = evaluator.network, evaluator.graph
    name = f"the LSP from {lsp.head} to {lsp.tail}"
    if not lsp.is_intact(network):
        return f"{name} crosses a link that is down"
    if unmet := violation(network, evaluator.settings.constraints, lsp):
        return unmet.detail
    transit = [network.router[network.link[link].source] for link in lsp.links[1:]]
    for broken, what in (
        (lsp.share < SAME, "has no share of the traffic"),
        (len({lsp.head, lsp.tail, *(router.name for router in transit)}) <= len(lsp.links), "has a loop"),
        (any(router.overloaded for router in transit), "crosses an overloaded router"),
        (any(router.pseudonode for router in transit), "crosses a LAN"),
        (
            bool(rules.stranding_links(graph.pair_number(lsp.pair), graph.path(lsp.links))),
            "takes a link that has no bypass",
        ),
    ):
        if broken:
            return f"{name} {what}"
    return None
