"""A plan that is changed one pair at a time, with the exact effect of each change on every link."""

from __future__ import annotations

import numpy as np

from fewpath_planner.lp.goal import Goal
from fewpath_planner.lp.problem import Problem
from fewpath_planner.lp.routes import Room
from fewpath_planner.lp.splits import Split, Steering
from fewpath_planner.routing.evaluate import SAME
from fewpath_planner.routing.graph import Floats, Ints, Path, sum_by

# In judging a plan that misses its goal, the highest link counts as much as this many others.
PEAK_WEIGHT = 100


class Ledger:
    """`worst[link]` is the highest utilization over all scenarios. A change touches only a few links.

    In `worst`, the working state counts with the goal's headroom added.
    """

    def __init__(self, problem: Problem, goal: Goal, steering: Steering) -> None:
        self.problem = problem
        self.goal = goal
        self.steering: dict[int, Split] = {}
        self._table: Floats = problem.base.T.copy()
        self._table[:, 0] += goal.headroom
        self.worst: Floats = self._table.max(axis=1)
        self._peak_ceiling = float(goal.ceiling.max())
        self._noise = SAME * self._peak_ceiling / 10
        problem.prepare(steering, steering.values())
        for pair, split in steering.items():
            self.apply(pair, split)

    def split(self, pair: int) -> Split:
        return self.steering.get(pair, ())

    def working(self) -> Floats:
        return self._table[:, 0] - self.goal.headroom

    def true_worst(self) -> Floats:
        worst: Floats = np.maximum(self._table[:, 1:].max(axis=1, initial=0), self.working())
        return worst

    def working_trial(self, pair: int, split: Split) -> Floats:
        """What `working` would be if the pair had this split."""
        effect = self.problem.effect(pair, split, self.split(pair))
        return self.working() + sum_by(effect.links, effect.on_links, len(self.worst))

    def trial(self, pair: int, split: Split) -> Floats:
        """What `worst` would be if the pair had this split. Infinite if it clashes with another's."""
        if self.problem.routes.clashes(self.steering, pair, split):
            return np.full(len(self.worst), np.inf)
        links, rows = self._changed(pair, split)
        worst = self.worst.copy()
        worst[links] = rows.max(axis=1)
        return worst

    def rows_trial(self, pair: int, split: Split) -> tuple[Floats, Floats]:
        """The utilizations, by [link, scenario], of the links that this split touches: now, and with it."""
        links, rows = self._changed(pair, split)
        return self._table[links], rows

    def highest_rise(self, splits: Steering) -> float:
        """The highest utilization of any link in any scenario in which these splits add to its load."""
        change = np.zeros_like(self._table)
        for pair, split in splits.items():
            links, rows = self._changed(pair, split)
            change[links] += rows - self._table[links]
        return float((self._table + change)[change > self._noise].max(initial=0))

    def apply(self, pair: int, split: Split) -> None:
        links, rows = self._changed(pair, split)
        self._table[links] = rows
        self.worst[links] = rows.max(axis=1)
        self.steering[pair] = split
        if not split:
            del self.steering[pair]

    def overflow(self, worst: Floats | None = None) -> float:
        """How far a plan is from the goal; 0 if it meets it."""
        peak, total = self._excess(self.worst if worst is None else worst)
        return PEAK_WEIGHT * peak + total

    def tolerates(self, worst: Floats) -> bool:
        """Whether a trial meets the goal, or misses it by no more than the plan already does."""
        (peak, total), (peak_now, total_now) = self._excess(worst), self._excess(self.worst)
        return peak <= peak_now + self._noise and (not self.goal.per_link or total <= total_now + self._noise)

    def gains_from(self, worst: Floats) -> bool:
        """Whether a trial is nearer the goal. Other links may pay for a lower peak, but not the reverse."""
        (peak, _), (peak_now, _) = self._excess(worst), self._excess(self.worst)
        return peak <= peak_now + self._noise and self.overflow(worst) < self.overflow() - self._noise

    def hot_cells(self) -> Ints:
        """The worst cell of each link that is above its ceiling."""
        links = np.flatnonzero(self.worst > self.goal.ceiling)
        cells: Ints = self._table[links].argmax(axis=1) * len(self.worst) + links
        return cells

    def best_path(self, pair: int, others: Split, share: float, limit: Floats) -> Path:
        """For a share of the pair, beside its other LSPs: the shortest of the paths that take links
        least above the limit. Parts of a route that meet are judged apart, so try the result.
        """
        links, rows = self._changed(pair, (*others, ((), share)))
        worst = self.worst.copy()
        worst[links] = rows.max(axis=1)
        added = self.problem.demands_bps[pair] * share / self.problem.graph.capacity_bps
        kept, self._table[links] = self._table[links], rows
        room = Room(self._table, worst, limit, added, SAME * self._peak_ceiling)
        path = self.problem.routes.fitting(pair, room, self.steering)
        self._table[links] = kept
        return path

    def _excess(self, worst: Floats) -> tuple[float, float]:
        peak = max(float(worst.max()) - self._peak_ceiling, 0)
        return peak, float(np.maximum(worst - self.goal.ceiling, 0).sum())

    def _changed(self, pair: int, split: Split) -> tuple[Ints, Floats]:
        """The links that a change touches, and their utilizations after it, indexed [link, scenario]."""
        effect = self.problem.effect(pair, split, self.split(pair))
        scenario, link = np.divmod(effect.cells, len(self.worst))
        links, at = np.unique(np.concatenate([effect.links, link]), return_inverse=True)
        rows = self._table[links]
        rows += sum_by(at[: len(effect.links)], effect.on_links, len(links))[:, None]
        np.add.at(rows.ravel(), at[len(effect.links) :] * rows.shape[1] + scenario, effect.on_cells)
        return links, rows
