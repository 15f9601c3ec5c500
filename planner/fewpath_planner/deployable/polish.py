"""Local search on a deployable plan: meet the goal, drop what is not needed, shorten what is left."""

from __future__ import annotations

from collections.abc import Callable, Iterator

import numpy as np

from fewpath_planner.deadline import Deadline
from fewpath_planner.deployable.ledger import Ledger
from fewpath_planner.deployable.weights import runnable
from fewpath_planner.lp.pricing import Prices
from fewpath_planner.lp.routes import settled
from fewpath_planner.lp.splits import Split, Steering, single, steered_share, with_share
from fewpath_planner.routing.evaluate import SAME

# Only the closest roundings of a split are worth a trial.
ROUNDINGS_TRIED = 6
# Each step of a repair tries this many of the pairs that load the hot links most.
PAIRS_TRIED = 12
# A repair stops at steps that close less than this part of the distance to the goal.
LEAST_PROGRESS = 0.02


def round_weights(ledger: Ledger) -> None:
    """Give every pair integer weights, largest demand first, so that later ones make up for it."""
    for pair in _largest_first(ledger):
        options = runnable(ledger.problem, pair, ledger.split(pair))[:ROUNDINGS_TRIED]
        if len(options) > 1:
            options.sort(key=lambda split: ledger.overflow(ledger.trial(pair, split)))
        ledger.apply(pair, options[0])


def repair(
    ledger: Ledger, deadline: Deadline, allowed: Callable[[Steering], bool] | None = None, *, effort: int = 1
) -> None:
    """While the plan misses its goal, make the allowed change that helps most.

    With more effort it tries so many times the pairs, and takes steps so many times smaller.
    """
    while (overflow := ledger.overflow()) > 0 and not deadline.passed():
        best, least = None, overflow * (1 - LEAST_PROGRESS / effort)
        for pair in _culprits(ledger, effort * PAIRS_TRIED):
            for split in _moves(ledger, pair):
                left = ledger.overflow(worst := ledger.trial(pair, split))
                if (
                    left < least
                    and ledger.gains_from(worst)
                    and (allowed is None or allowed({**ledger.steering, pair: split}))
                ):
                    best, least = (pair, split), left
        if best is None:
            return
        ledger.apply(*best)


def prune(
    ledger: Ledger,
    anchor: Steering,
    allowed: Callable[[Steering], bool] | None = None,
    *,
    whole_pairs: bool = False,
) -> None:
    """Undo every change that the goal does not need, and unless `whole_pairs`, drop every such route."""
    split_changes = ledger.problem.routes.tally.split_changes
    pruned = True
    while pruned:
        pruned = False
        for pair in reversed(_largest_first(ledger, anchor)):
            before, now = anchor.get(pair, ()), ledger.split(pair)
            cost = (split_changes(before, now), len(now))
            smaller = () if whole_pairs else smaller_splits(ledger, pair)
            for split in dict.fromkeys((before, *smaller)) if cost[0] else ():
                if (
                    (split_changes(before, split), len(split)) < cost
                    and ledger.tolerates(ledger.trial(pair, split))
                    and (allowed is None or allowed({**ledger.steering, pair: split}))
                ):
                    ledger.apply(pair, split)
                    pruned = True
                    break


def shorten(ledger: Ledger, anchor: Steering, deadline: Deadline) -> None:
    """Move each new LSP to the shortest path on which the plan is no worse."""
    routes, distance = ledger.problem.routes, ledger.problem.evaluator.igp.distance
    for pair in _largest_first(ledger)[: routes.most_shortened]:
        for path, _ in ledger.split(pair):
            length = routes.length(path)
            if length == distance[pair] or path in dict(anchor.get(pair, ())) or deadline.passed():
                continue
            peak = ledger.worst.max()
            limit = np.maximum(ledger.worst, ledger.goal.ceiling if ledger.goal.per_link else peak)
            shares = dict(ledger.split(pair))
            share = shares.pop(path)
            shorter = ledger.best_path(pair, tuple(shares.items()), share, limit)
            split = settled(routes, pair, with_share(tuple(shares.items()), shorter, share))
            if (
                shorter
                and routes.length(shorter) < length
                and (ledger.trial(pair, split) <= limit * (1 + SAME / 10)).all()
            ):
                ledger.apply(pair, split)


def smaller_splits(ledger: Ledger, pair: int) -> Iterator[Split]:
    """The pair on the IGP, then without each one of its LSPs."""
    split, problem = ledger.split(pair), ledger.problem
    yield ()
    for at in range(len(split)) if len(split) > 1 else ():
        rest = split[:at] + split[at + 1 :]
        if problem.routes.weighted:
            yield runnable(problem, pair, rest)[0]
        else:
            yield rest
            yield tuple((path, share * steered_share(split) / steered_share(rest)) for path, share in rest)


def _culprits(ledger: Ledger, most: int) -> list[int]:
    """The pairs that could take most off the links above their ceilings."""
    problem, cells = ledger.problem, ledger.hot_cells()
    links = cells % len(ledger.worst)
    prices = Prices(problem, cells, ledger.worst[links] - ledger.goal.ceiling[links])
    paid = prices.on_igp.copy()
    for pair, split in ledger.steering.items():
        paid[pair] += sum(share * (prices.on_path(path) - prices.on_igp[pair]) for path, share in split)
    movable = problem.demands_bps * (paid - prices.least()) * problem.steerable
    pairs = np.argsort(-movable, kind="stable")[:most]
    found: list[int] = pairs[movable[pairs] > 0].tolist()
    problem.prepare(found)
    return found


def _moves(ledger: Ledger, pair: int) -> Iterator[Split]:
    """Fewer LSPs, one LSP on another path, or a part of one LSP's share on its best path."""
    split, routes = ledger.split(pair), ledger.problem.routes
    if path := ledger.best_path(pair, (), 1.0, ledger.goal.ceiling):
        yield settled(routes, pair, single(path))
    if split:
        yield from smaller_splits(ledger, pair)
    elif not routes.whole[pair] and (on_igp := routes.igp_route(pair)):
        split = single(on_igp)
    for at, (old, share) in enumerate(split):
        for part in (1, 1 / 2, 1 / 8):
            others = with_share(split[:at] + split[at + 1 :], old, share * (1 - part))
            if path := ledger.best_path(pair, others, share * part, ledger.goal.ceiling):
                moved = with_share(others, path, share * part)
                if not routes.weighted:
                    yield moved
                elif len(moved) <= routes.most(pair):
                    yield runnable(ledger.problem, pair, moved)[0]


def _largest_first(ledger: Ledger, anchor: Steering | None = None) -> list[int]:
    pairs = ledger.steering.keys() | (anchor or {}).keys()
    return sorted(pairs, key=lambda pair: (-ledger.problem.demands_bps[pair], pair))
