"""Tabu search over the watched scenarios, one link's metric at a time.

The worst utilization alone is flat almost everywhere, so the search descends the sum of a high
power of every utilization, and remembers the lowest worst that it passes.
"""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from random import Random

import numpy as np

from fewpath_planner.tuning.batch import Integers, Rates
from fewpath_planner.tuning.moves import Proposer
from fewpath_planner.tuning.watch import Watch

NOISE = 1e-5
"""Relative differences below this come from the search's single-precision arithmetic."""

# Moves drawn per step, and for each stage of their trial how many go on and how many of the hottest
# scenarios they have met by then. Most moves fail on the first few, at a fraction of the cost.
_DRAWS = 32
_STAGES = ((_DRAWS, 1), (12, 4), (4, 12), (1, None))
# A link stays fixed for up to this many steps after it moved, so that the search leaves a local minimum.
_TENURE = 8


@dataclass(frozen=True)
class Rules:
    """What the operator allows, by the batch router's link numbers."""

    today: Integers
    partner: Integers
    """The direction that gets the same metric, or the link itself."""
    circuit: Integers
    """One number for both directions of a link."""
    tunable: frozenset[int]
    lowest: int
    highest: int
    max_changed: int | None

    def changed(self, metrics: Integers) -> set[int]:
        return set(self.circuit[metrics != self.today].tolist())

    def directions(self, link: int) -> Integers:
        return np.array([link, self.partner[link]])


def descend(
    watch: Watch, rules: Rules, random: Random, power: int, patience: int, stop: Callable[[float], bool]
) -> tuple[Integers, float]:
    """The best metrics and their worst, once `patience` steps bring no progress or `stop(worst)` is true."""
    proposer = Proposer(watch, random)
    best, best_worst, best_norm = watch.metrics.copy(), watch.worst, np.inf
    fixed_until: dict[int, int] = {}
    step = last_progress = 0
    while step - last_progress < patience and not stop(best_worst):
        step += 1
        heat = _heat(watch.utilization, watch.worst, power)
        moves = [
            move for move in _allowed(watch, rules, proposer, heat) if fixed_until.get(move[0], 0) < step
        ]
        if not moves:
            continue
        link, metric = _best_move(watch, rules, np.array(moves), heat.sum(axis=1), power)
        watch.apply(rules.directions(link), np.array([metric, metric]))
        fixed_until[link] = step + random.randint(1, _TENURE)

        worst = watch.worst
        norm = worst * float(_heat(watch.utilization, worst, power).sum()) ** (1 / power)
        if norm < best_norm * (1 - NOISE):
            best_norm, last_progress = norm, step
        if worst < best_worst * (1 - NOISE):
            best, best_worst, last_progress = watch.metrics.copy(), worst, step
    return best, best_worst


def restore_needless(watch: Watch, rules: Rules, out_of_time: Callable[[], bool]) -> Integers:
    """Put today's metric back on every link where that leaves the worst utilization no higher."""
    limit = watch.worst * (1 + NOISE)
    restored = True
    while restored:
        restored = False
        changed = np.flatnonzero(watch.metrics != rules.today)
        for link in np.unique(np.minimum(changed, rules.partner[changed])).tolist():
            if out_of_time():
                break
            links = rules.directions(link)
            tuned = watch.metrics[links]
            watch.apply(links, rules.today[links])
            if watch.worst <= limit:
                restored = True
            else:
                watch.apply(links, tuned)
    return watch.metrics


def _heat(utilization: Rates, scale: float, power: int) -> Rates:
    # Clipped so that neither overflow nor slow subnormal numbers occur in single precision.
    return np.asarray(np.clip(utilization / np.float32(scale), 0.2, 4) ** power, dtype=np.float32)


def _allowed(watch: Watch, rules: Rules, proposer: Proposer, heat: Rates) -> list[tuple[int, int]]:
    changed = rules.changed(watch.metrics)
    full = rules.max_changed is not None and len(changed) >= rules.max_changed
    moves = set()
    for link, wanted in proposer.draw(heat, _DRAWS):
        metric = min(max(wanted, rules.lowest), rules.highest)
        if (
            link in rules.tunable
            and metric != watch.metrics[link]
            and (not full or rules.circuit[link] in changed)
        ):
            moves.add((min(link, int(rules.partner[link])), metric))
    return sorted(moves)


def _best_move(watch: Watch, rules: Rules, moves: Integers, heat: Rates, power: int) -> tuple[int, int]:
    hottest = np.argsort(-heat, kind="stable")
    rise = np.zeros(len(moves))
    met = 0
    for survivors, depth in _STAGES:
        scenarios = hottest[met:depth]
        if not len(scenarios):
            break
        kept = np.argsort(rise, kind="stable")[:survivors]
        moves, rise = moves[kept], rise[kept]
        links = np.stack([moves[:, 0], rules.partner[moves[:, 0]]], axis=1)
        tried = watch.preview(links, moves[:, 1], scenarios)
        rise += _heat(tried, watch.worst, power).sum(axis=(1, 2)) - heat[scenarios].sum()
        met += len(scenarios)
    link, metric = moves[rise.argmin()].tolist()
    return link, metric
