"""What is on the routers, sorted into what may stay, what must go, and what cannot be touched."""

from __future__ import annotations

from collections.abc import Collection, Iterable, Sequence
from dataclasses import dataclass

from fewpath_planner.deployable.weights import roundings
from fewpath_planner.lp.problem import Problem, routes_for
from fewpath_planner.lp.routes import Routes, settled
from fewpath_planner.lp.splits import Split, Steering, split_changes
from fewpath_planner.model import Lsp, Pair, count_lsps
from fewpath_planner.routing.evaluate import Evaluator, carrying
from fewpath_planner.routing.graph import Path


@dataclass(frozen=True)
class Deployed:
    frozen: tuple[Lsp, ...]
    """LSPs of head-ends that cannot be changed now, and of sound pairs that must stay as they are."""
    sound: dict[int, tuple[Lsp, ...]]
    """The LSPs of each pair that needs no repair, as they were given."""
    steering: Steering
    """Those, and what is left of the pairs that do."""
    broken: frozenset[int]
    faults: tuple[str, ...]
    """One clause for each thing to repair."""
    outgoing: tuple[Lsp, ...] = ()
    """LSPs of the other model that need no repair. They are in none of the above, and go."""

    def lsps(self, problem: Problem, steering: Steering) -> tuple[Lsp, ...]:
        """All LSPs to have. A pair whose split is unchanged keeps its very weights."""
        same = {pair for pair in self.sound if not split_changes(self.steering[pair], steering.get(pair, ()))}
        new = problem.lsps({pair: split for pair, split in steering.items() if pair not in same})
        kept = (lsp for pair in sorted(same) for lsp in self.sound[pair])
        return tuple(sorted([*self.frozen, *kept, *new], key=lambda lsp: lsp.key))


def sort_deployed(
    evaluator: Evaluator,
    lsps: Iterable[Lsp],
    frozen_heads: Collection[str],
    *,
    keep_other_model: bool = False,
) -> Deployed:
    """With `keep_other_model`, a pair that has LSPs of the other model stays as it is unless it is broken."""
    graph, network, lists = evaluator.graph, evaluator.network, evaluator.settings.lists
    by_pair: dict[Pair, list[Lsp]] = {}
    frozen: list[Lsp] = []
    for lsp in sorted(lsps, key=lambda lsp: (lsp.key, lsp.share)):
        (frozen if lsp.head in frozen_heads else by_pair.setdefault(lsp.pair, [])).append(lsp)
    movable = [lsp for members in by_pair.values() for lsp in members]
    routes = {kind: routes_for(evaluator, lists=kind) for kind in {bool(lsp.segments) for lsp in movable}}
    pairs = {kind: {lsp.pair for lsp in movable if bool(lsp.segments) == kind} for kind in routes}
    sound, steering, broken = {}, {}, set()
    faults: list[str] = []
    outgoing: list[Lsp] = []
    most = evaluator.settings.constraints.max_lsps
    too_many = most is not None and count_lsps([*frozen, *movable]) > most
    for (head, tail), members in by_pair.items():
        own = [lsp for lsp in members if bool(lsp.segments) == lists]
        other = [lsp for lsp in members if bool(lsp.segments) != lists]
        split, own_faults = _inspect(evaluator, routes[lists], own, pairs[lists]) if own else ((), [])
        own_faults += filter(None, (routes[not lists].fault(lsp, pairs[not lists]) for lsp in other))
        faults += own_faults
        if head not in network.router or tail not in network.router:
            continue
        pair = graph.pair_number((head, tail))
        if own_faults:
            broken.add(pair)
        elif keep_other_model if other else not too_many and _stays(routes[lists], pair, split):
            frozen += members
            continue
        else:
            outgoing += other
            if own:
                sound[pair] = tuple(own)
        if split:
            steering[pair] = split
    return Deployed(tuple(frozen), sound, steering, frozenset(broken), tuple(faults), tuple(outgoing))


def _stays(routes: Routes, pair: int, split: Split) -> bool:
    return any(routes.takes_no_more(pair, path) for path, _ in split)


def _inspect(
    evaluator: Evaluator, routes: Routes, members: Sequence[Lsp], deployed: Collection[Pair]
) -> tuple[Split, list[str]]:
    """What is usable of one pair's LSPs, and what is wrong with them."""
    found = [routes.fault(lsp, deployed) for lsp in members]
    faults = [fault for fault in found if fault]
    usable = [lsp for lsp, fault in zip(members, found, strict=True) if not fault]
    exact = _split(routes, carrying(evaluator.network, usable), min(sum(lsp.share for lsp in members), 1))
    if not exact:
        return (), faults
    pair = evaluator.graph.pair_number(members[0].pair)
    split = roundings(exact, evaluator.settings, routes.most(pair))[0] if routes.weighted else exact
    ends = "{} from {} to {}".format("lists" if members[0].segments else "LSPs", *members[0].pair)
    for wrong, what in (
        (split_changes(exact, split), f"the {ends} exceed the limits on weights"),
        (len(split) < len(members), f"two {ends} have the same path"),
        (not settled(routes, pair, split), f"the {ends} steer nothing off the IGP"),
    ):
        if wrong and not faults:
            faults.append(what)
    return settled(routes, pair, split), faults


def _split(routes: Routes, lsps: Iterable[Lsp], total: float) -> Split:
    shares: dict[Path, float] = {}
    for lsp in lsps:
        path = routes.path(lsp)
        shares[path] = shares.get(path, 0) + lsp.share
    scale = total / (sum(shares.values()) or 1)
    return tuple(sorted((path, share * scale) for path, share in shares.items()))
