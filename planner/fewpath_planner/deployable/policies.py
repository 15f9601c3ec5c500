"""The LP's way to few policies. A pair counts once however it is split, and any share can be deployed.

So the shares are reweighted by pair, and only the pairs of single-list head-ends need deciding.
"""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from fewpath_planner.deadline import Deadline
from fewpath_planner.deployable.dive import (
    OVERFLOW_COST,
    PIVOT_BUDGET,
    REWEIGHT_OFFSET,
    THINNING_COST_PART,
    UNUSED_COST,
    WHOLE,
    Steps,
)
from fewpath_planner.deployable.ledger import Ledger
from fewpath_planner.deployable.mending import steer_exactly
from fewpath_planner.deployable.policy_weights import adjust_weights
from fewpath_planner.deployable.polish import repair, round_weights
from fewpath_planner.lp.goal import Goal
from fewpath_planner.lp.master import DETOUR_COST, EPSILON, ZERO, Master, Range
from fewpath_planner.lp.routes import Clash, Routes, settled
from fewpath_planner.lp.splits import (
    Split,
    Steering,
    single,
    steered_share,
    with_share,
)
from fewpath_planner.routing.graph import Floats, Ints

# Each attempt at thinning checks every cell. This many cells in all allow a try for each policy up to about
# 150 routers, and some dozens at 300, which takes seconds.
THINNING_CELLS = 60_000_000


def few_policies(master: Master, goal: Goal, anchor: Steering, deadline: Deadline) -> Ledger:
    """A deployable plan that meets the goal or comes close, and changes few of the anchor's policies."""
    ledger = Ledger(master.problem, goal, steer_exactly(_steer, master, goal, anchor, deadline))
    round_weights(ledger)
    adjust_weights(ledger, anchor, deadline)
    repair(ledger, deadline)
    return ledger


def _steer(master: Master, goal: Goal, anchor: Steering, deadline: Deadline) -> Steering:
    if not deadline.passed():
        steps = _PolicySteps(master, goal, anchor, deadline.part(0.7))
        steps.concentrate()
        steps.decide_pairs()
        while steps.untangle():
            steps.decide_pairs()
        steps.thin()
    return _policies(master)


def _policies(master: Master) -> Steering:
    """The LP's shares with the rest on the IGP, less whatever a deadline has left undecided or clashing."""
    routes = master.problem.routes
    steering: dict[int, Split] = {}
    for pair, split in master.steering().items():
        if (rest := 1 - steered_share(split)) > WHOLE:
            split = with_share(split, routes.igp_route(pair), rest)
        if routes.whole[pair]:
            split = single(max(split, key=lambda route: route[1])[0])
        if settled(routes, pair, split) and not routes.clashes(steering, pair, split):
            steering[pair] = split
    return steering


class _PolicySteps(Steps):
    def thin(self) -> None:
        """Undo the change of one pair after another, then drop lists, where the rest can make up for it."""
        master = self._master
        if self._deadline.passed():
            return
        moved = self._moved()
        changed, whole = moved > WHOLE, self._routes.whole
        self._allow_overflow(np.inf)
        master.set_costs(self._costs() * THINNING_COST_PART)
        master.entry_cost[:] = np.where(changed & ~whole, THINNING_COST_PART * (1 + DETOUR_COST), np.inf)
        fixed = np.flatnonzero((~changed | whole)[master.pairs])
        master.bound_columns(fixed, master.x[fixed].round(), master.x[fixed].round())
        if not master.solve():
            return
        allowed = self._overflow() + EPSILON / 10
        self._last_pivot = max(self._last_pivot, master.pivots + PIVOT_BUDGET // 2)
        pairs = np.flatnonzero(changed & ~whole)
        pairs = pairs[np.argsort((moved * master.problem.demands_bps)[pairs], kind="stable")]
        for pair in pairs[: THINNING_CELLS // master.problem.base.size].tolist():
            if self._tired():
                break
            columns = np.flatnonzero(master.pairs == pair)
            kept = np.isin(columns, self._kept).astype(float)
            master.bound_columns(columns, kept, kept)
            entry_cost, master.entry_cost[pair] = master.entry_cost[pair], np.inf
            if self._resolve(allowed) > allowed:
                master.bound_columns(columns)
                master.entry_cost[pair] = entry_cost
        self._thin_lists(allowed)
        if not self._goal.per_link:
            # The lists are chosen; the shares that give the lowest utilization cost nothing more.
            master.set_levels(Range(0, np.inf, OVERFLOW_COST), ZERO, self._headroom)
        master.solve()

    def _thin_lists(self, allowed: float) -> None:
        master = self._master
        master.solve()
        master.bound_columns(np.flatnonzero(master.x == 0), 0, 0)
        parts = np.flatnonzero((master.x > 0) & np.isfinite(master.entry_cost[master.pairs]))
        parts = parts[np.argsort(master.x[parts], kind="stable")]
        left = np.bincount(master.pairs[parts])
        self._last_pivot = max(self._last_pivot, master.pivots + PIVOT_BUDGET // 10)
        attempts = THINNING_CELLS // master.problem.base.size
        for column in parts[:, None]:
            pair = master.pairs[column[0]]
            on_igp = master.x[master.pairs == pair].sum() < 1 - WHOLE
            too_many = left[pair] + on_igp > self._routes.most(pair)
            if left[pair] > 1 and (too_many or (attempts > 0 and not self._tired())):
                attempts -= 1
                master.bound_columns(column, 0, 0)
                if master.solve() and (too_many or self._overflow() <= allowed):
                    left[pair] -= 1
                else:
                    master.bound_columns(column)

    def untangle(self) -> bool:
        """End one clash, by another route or by not steering the other pair. False if there is none."""
        master = self._master
        clash = next(_clashes(self._routes, master.steering()), None)
        if clash is None or self._deadline.passed():
            return False
        allowed = self._overflow() + WHOLE
        self._bar(clash, barred=True)
        if (rerouted := self._resolve(allowed)) > allowed:
            self._bar(clash, barred=False)
            master.bound_pair(clash.other, 0, 0)
            if self._resolve(allowed) > rerouted + WHOLE:
                master.bound_pair(clash.other, -np.inf, 1)
                self._bar(clash, barred=True)
        return master.solve()

    def _bar(self, clash: Clash, *, barred: bool) -> None:
        """Take a route from a pair or give it back, and let the pair choose anew."""
        master, pair = self._master, clash.pair
        paths = master.barred.setdefault(pair, set())
        (paths.add if barred else paths.remove)(clash.path)
        columns: Ints = np.flatnonzero(master.pairs == pair)
        usable = [master.splits[column][0][0] not in paths for column in columns.tolist()]
        master.bound_columns(columns, 0, np.array(usable, dtype=float))
        master.bound_pair(pair, -np.inf, 1)
        master.entry_cost[pair] = 1 + DETOUR_COST

    def _moved(self) -> Floats:
        """By pair, the part of it that is not routed as deployed."""
        moved = self._master.steered()
        moved[self._master.pairs[self._kept]] = 1 - self._master.x[self._kept]
        return moved

    def _costs(self) -> Floats:
        """A deployed policy is changed by giving up its column, whatever takes its place."""
        costs, pairs = super()._costs(), self._master.pairs
        costs[np.isin(pairs, pairs[self._kept])] *= DETOUR_COST
        costs[self._kept] = -1
        return costs

    def _reweight(self) -> None:
        master, moved = self._master, self._moved()
        weights = np.where(moved > WHOLE, (1 + REWEIGHT_OFFSET) / (moved + REWEIGHT_OFFSET), UNUSED_COST)
        master.set_costs(self._costs() * weights[master.pairs])
        weights[master.pairs[self._kept]] *= DETOUR_COST
        np.copyto(master.entry_cost, weights * (1 + DETOUR_COST), where=np.isfinite(master.entry_cost))


def _clashes(routes: Routes, steering: Steering) -> Iterator[Clash]:
    for pair, split in steering.items():
        yield from routes.clashes(steering, pair, split)
