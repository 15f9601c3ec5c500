"""The LP's way to few changes: reweighted shares, then all or nothing for each pair, then thinning.

The *anchor* is what is deployed. Without one every LSP is a change, so few changes are few LSPs.
"""

from __future__ import annotations

import itertools
import math
from collections.abc import Callable

import numpy as np

from fewpath_planner.deadline import Deadline
from fewpath_planner.deployable.ledger import Ledger
from fewpath_planner.deployable.mending import steer_exactly
from fewpath_planner.deployable.polish import repair, round_weights
from fewpath_planner.lp.goal import NOISE, Goal
from fewpath_planner.lp.master import DETOUR_COST, EPSILON, ZERO, Master, Range
from fewpath_planner.lp.splits import Steering, single, steered_share
from fewpath_planner.routing.graph import Floats, Ints

# Going above the aim by a millionth of the worst utilization costs as much as one LSP.
OVERFLOW_COST = 1e6
# With a target, one link going above its aim costs this part of all links doing so.
LINK_OVERFLOW_PART = 0.1
# A column in use costs in proportion to 1 / (share + this), so a small share costs nearly a whole LSP.
REWEIGHT_OFFSET = 0.1
REWEIGHT_ROUNDS = 3
# What a column that is not in use costs after reweighting, in LSPs.
UNUSED_COST = 6.0
# Thinning only asks whether the aim can still be met, so there the columns cost next to nothing.
THINNING_COST_PART = 1e-4
# Each step of the dive settles this part of the undecided pairs.
DIVE_PART = 0.1
# After this many simplex pivots, some seconds' worth, the dive adds no columns and takes larger steps.
# Only plans of a thousand LSPs and more get there, where a few more or less no longer matter.
PIVOT_BUDGET = 40_000
HASTY_DIVE_PART = 0.3
# Where finding the goal was hard, the sum of shares gets this many rounds of new columns.
HARD_ROUNDS = 3
# This many of the smallest wholly steered pairs may still change during the dive.
OPEN_PAIRS = 50
# After a sketch, local search gets a try when this part of the steered pairs is undecided.
LEFT_TO_REPAIR = 0.01
REPAIR_EFFORT = 5
# Shares this close to 0 or 1 are decided.
WHOLE = 1e-6


def dive(master: Master, goal: Goal, anchor: Steering, deadline: Deadline) -> Steering:
    """Shares that meet the goal's aim, or come close. In the `rsvp` model each pair's sum to 1."""
    return steer_exactly(_dive, master, goal, anchor, deadline)


def _dive(master: Master, goal: Goal, anchor: Steering, deadline: Deadline) -> Steering:
    rsvp = master.problem.routes.weighted
    if not deadline.passed():
        steps = Steps(master, goal, anchor, deadline)
        steps.concentrate()
        if rsvp and master.restarted:
            # The last few pairs would take a dense LP as long as all before them, and cost many LSPs.
            steps.decide_in_batches(LEFT_TO_REPAIR)
            ledger = Ledger(master.problem, goal, _rounded(master))
            round_weights(ledger)
            repair(ledger, deadline, effort=REPAIR_EFFORT)
            if ledger.overflow() == 0:
                return ledger.steering
            steps.decide_in_batches(0)
        if rsvp:
            steps.decide_pairs()
        steps.thin()
    return _rounded(master)


def _rounded(master: Master) -> Steering:
    rsvp, steering = master.problem.routes.weighted, {}
    for pair, split in master.steering().items():
        total = steered_share(split)
        if not rsvp or total >= 0.5:
            scale = 1 / total if rsvp or total > 1 else 1
            steering[pair] = tuple((path, share * scale) for path, share in split)
    return steering


class Steps:
    """The stages, for routes that count one by one. `policies.py` adapts them to counting pairs."""

    def __init__(self, master: Master, goal: Goal, anchor: Steering, deadline: Deadline) -> None:
        self._master, self._goal, self._deadline = master, goal, deadline
        self._routes = master.problem.routes
        self._headroom = Range(goal.headroom_aim, goal.headroom_aim, 0)
        master.release()
        self._kept = master.columns(list(anchor.items()))
        self._kept_lsps = np.array([self._routes.tally.of(split) for split in anchor.values()])
        steered = [(pair, path) for pair in anchor for path, _ in anchor[pair]]
        self._reused = master.columns(
            [(pair, single(path)) for pair, path in steered if path != self._routes.igp_route(pair)]
        )
        self._last_pivot = master.pivots + PIVOT_BUDGET
        self._was_hard = master.hard
        self._locked = np.zeros(len(master.problem.demands_bps), dtype=bool)
        self._batches = itertools.count()

    def concentrate(self) -> None:
        """Minimize the sum of shares, then a few times the sum of share / (last share + offset)."""
        master = self._master
        master.entry_cost[:] = 1 + DETOUR_COST
        master.set_costs(self._costs())
        # The `ideal` model can always reach the aim, so it gets no chance to trade that for fewer LSPs.
        self._allow_overflow(np.inf if self._routes.weighted else NOISE / 2 * float(self._goal.aim.min()))
        if not self._routes.weighted:
            master.pin_solution()
        if not master.solve(self._after_rounds(1 if master.restarted else HARD_ROUNDS)):
            self._allow_overflow(np.inf)
            master.solve(self._tired)
        master.entry_cost[:] = UNUSED_COST * (1 + DETOUR_COST)
        for _ in range(1 if master.restarted else REWEIGHT_ROUNDS):
            if self._tired():
                return
            pivots = master.pivots
            self._reweight()
            master.solve(self._after_rounds(0))
            if master.pivots == pivots:
                return

    def decide_pairs(self) -> None:
        """Steer partly steered pairs wholly, most steered first, or not at all if that overflows less."""
        master, demands_bps, locked = self._master, self._master.problem.demands_bps, self._locked
        while not self._deadline.passed():
            steered = master.steered() * self._routes.whole
            # Left open, each whole pair in turn would give up the room that a settled one makes.
            whole = np.flatnonzero((steered >= 1 - WHOLE) & ~locked)
            whole = whole[np.argsort(-demands_bps[whole], kind="stable")][:-OPEN_PAIRS]
            locked[whole] = True
            for pair in whole.tolist():
                master.bound_pair(pair, 1, 1)
            partial = np.flatnonzero((steered > WHOLE) & (steered < 1 - WHOLE))
            if len(partial):
                order = partial[np.argsort(-steered[partial], kind="stable")].tolist()
                if self._tired():
                    for pair in order[: math.ceil(HASTY_DIVE_PART * len(order))]:
                        master.bound_pair(pair, 1, 1)
                else:
                    self._reweight()
                    self._settle(order[: math.ceil(DIVE_PART * len(order))])
            elif not self._limit_splits():
                return
            if not master.solve():
                return

    def thin(self) -> None:
        """Drop small shares one by one where the other columns in use can make up for it."""
        master, rsvp = self._master, self._routes.weighted
        if self._deadline.passed():
            return
        self._allow_overflow(np.inf)
        master.set_costs(self._costs() * THINNING_COST_PART)
        whole = master.x > 1 - WHOLE
        parts = np.flatnonzero((master.x > 0) & ~whole)
        master.bound_columns(np.flatnonzero(master.x == 0), 0, 0)
        master.bound_columns(np.flatnonzero(whole) if rsvp else self._kept[whole[self._kept]], 1, 1)
        parts = parts[np.argsort(master.x[parts], kind="stable")]
        left = np.bincount(master.pairs[parts])
        for pair in np.flatnonzero(left).tolist() if rsvp else ():
            master.bound_pair(pair, 1, 1)
        allowed = self._overflow() + EPSILON / 10
        if master.restarted:
            self._last_pivot = master.pivots + PIVOT_BUDGET // 20
        else:
            self._last_pivot = max(self._last_pivot, master.pivots + PIVOT_BUDGET // 10)
        for column in parts[:, None]:
            if (rsvp and left[master.pairs[column[0]]] == 1) or self._tired():
                continue
            master.bound_columns(column, 0, 0)
            if master.solve() and self._overflow() <= allowed:
                left[master.pairs[column]] -= 1
            else:
                master.bound_columns(column)
        if not self._goal.per_link:
            # The LSPs are chosen; the shares that give the lowest utilization cost nothing more.
            master.set_levels(Range(0, np.inf, OVERFLOW_COST), ZERO, self._headroom)
        master.solve()

    def decide_in_batches(self, left: float) -> None:
        """In a dense LP a step takes hundreds of pivots however little it decides, so each decides much.

        Forcing a large demand that is hardly steered can cost dozens of LSPs, so it is left to the IGP.
        Others then take its place; to bring that to an end, each step doubles what counts as large.
        It stops when the part `left` of the pairs is undecided, or at a step that overflows, which is undone.
        """
        master, demands_bps, locked = self._master, self._master.problem.demands_bps, self._locked
        for step in self._batches:
            steered, allowed = master.steered() * self._routes.whole, self._overflow() + WHOLE
            partial = np.flatnonzero((steered > WHOLE) & (steered < 1 - WHOLE))
            if len(partial) <= left * steered.sum() or self._tired():
                return
            for pair in np.flatnonzero((steered >= 1 - WHOLE) & ~locked).tolist():
                master.bound_pair(pair, 1, 1)
                locked[pair] = True
            large = demands_bps[partial] > 2**step * np.median(demands_bps[steered > 0])
            down = large & (steered[partial] < 0.5)
            decided = down | (steered[partial] >= min(0.5, np.median(steered[partial])))
            self._reweight()
            for pair, share in zip(partial[decided].tolist(), (1 - down[decided]).tolist(), strict=True):
                master.bound_pair(pair, share, share)
            if not master.solve(self._until(allowed)) or self._overflow() > allowed:
                for pair in partial[decided].tolist():
                    master.bound_pair(pair, -np.inf, 1)
                master.solve()
                return

    def _until(self, allowed: float) -> Callable[[], bool]:
        return lambda: self._overflow() <= allowed or self._tired()

    def _allow_overflow(self, most: float) -> None:
        aim = self._goal.aim
        link_cost = OVERFLOW_COST * LINK_OVERFLOW_PART * self._goal.per_link
        each = Range(aim, np.minimum(aim + most, aim.max()), link_cost)
        self._master.set_levels(Range(0, most, OVERFLOW_COST), each, self._headroom)

    def _tired(self) -> bool:
        return self._master.pivots > self._last_pivot or self._deadline.passed()

    def _after_rounds(self, most: int) -> Callable[[], bool]:
        """When to stop adding columns. A hard LP has many already, and more save hardly an LSP."""
        rounds = itertools.count()
        return lambda: (next(rounds) >= most and self._was_hard) or self._tired()

    def _settle(self, pairs: list[int]) -> None:
        master, allowed = self._master, self._overflow() + WHOLE
        for pair in pairs:
            master.bound_pair(pair, 1, 1)
        if (wholly := self._resolve(allowed)) <= allowed:
            return
        if len(pairs) > 1:
            for pair in pairs[1:]:
                master.bound_pair(pair, -np.inf, 1)
            if (wholly := self._resolve(allowed)) <= allowed:
                return
        master.bound_pair(pairs[0], 0, 0)
        if self._resolve(allowed) > wholly + WHOLE:
            master.bound_pair(pairs[0], 1, 1)

    def _resolve(self, allowed: float) -> float:
        """The overflow after a change of bounds. New columns are sought only if it is above `allowed`."""
        if self._master.solve() and self._overflow() <= allowed:
            return self._overflow()
        return self._overflow() if self._master.solve(self._tired) else np.inf

    def _limit_splits(self) -> bool:
        """Confine one pair that has too many LSPs to its largest. False if there is none."""
        master = self._master
        for pair, split in master.steering().items():
            most = self._routes.most(pair)
            if self._routes.whole[pair] and len(split) > most and np.isfinite(master.entry_cost[pair]):
                columns: Ints = np.flatnonzero(master.pairs == pair)
                master.bound_columns(columns[np.argsort(-master.x[columns], kind="stable")[most:]], 0, 0)
                master.entry_cost[pair] = np.inf
                self._resolve(self._overflow() + WHOLE)
                return True
        return False

    def _costs(self) -> Floats:
        """A new path is one change. Keeping a pair as it is saves the changes of removing its LSPs."""
        costs = self._master.route_costs()
        costs[self._reused] = DETOUR_COST
        costs[self._kept] = -self._kept_lsps
        return costs

    def _reweight(self) -> None:
        moved = self._master.x.copy()
        moved[self._kept] = 1 - moved[self._kept]
        weights = np.where(moved > WHOLE, (1 + REWEIGHT_OFFSET) / (moved + REWEIGHT_OFFSET), UNUSED_COST)
        self._master.set_costs(self._costs() * weights)

    def _overflow(self) -> float:
        master = self._master
        return (master.u + LINK_OVERFLOW_PART * float((master.s - self._goal.aim).sum())) / master.scale
