"""The paper's two steps: IGP metrics searched against all failures, then LSPs on top of them.

The search runs in rounds. A round watches as many scenarios as it can afford, and its result counts
only once the evaluator has confirmed it under all of them. The clock decides nothing but when to stop.
"""

from __future__ import annotations

import math
import time
from collections.abc import Callable
from dataclasses import dataclass, replace
from itertools import count
from random import Random
from typing import Literal

import numpy as np

from fewpath_planner.model import MAX_METRIC, MAX_SPF_METRIC, Matrix, ModelError, Network
from fewpath_planner.optimize import Plan, optimize
from fewpath_planner.routing.evaluate import Evaluation, Evaluator
from fewpath_planner.settings import PlanSettings
from fewpath_planner.tuning.batch import BatchRouter, Integers
from fewpath_planner.tuning.floor import proven_floor
from fewpath_planner.tuning.tabu import NOISE, Rules, descend, restore_needless
from fewpath_planner.tuning.watch import Watch

Ending = Literal["floor", "target", "stalled", "time_limit"]

# Of the time limit: the search ends at the first, the undoing of needless changes at the second,
# and LSPs get the rest.
_SEARCH_SHARE = 0.75
_TIDY_SHARE = 0.85
# Steps without progress that end a round. With few links to change, a round has soon tried all their
# metrics, and the time is better spent on a new choice of links.
_ROUND_PATIENCE = 50
_PATIENCE_PER_LINK = 3
# The search ends when rounds with this much patience between them have brought nothing.
_SEARCH_PATIENCE = 1000
# Every fourth fruitless round starts afresh; the others undo up to two changes of the best metrics.
_FRESH_START = 4
# A low power evens out all links, a high one minds only the hottest. Rounds take turns.
_POWERS = (16, 24, 20, 32)
# Scenarios times routers times links in a round: every failure up to about 45 routers.
_WATCHED_CELLS = 600_000
_FEWEST_WATCHED = 8
# A metric of 1 cannot be lowered. Scaling all metrics to start here keeps the routes and makes room.
_ROOM_BELOW = 3
# The largest narrow IS-IS metric, and the largest OSPF cost.
_NARROW_METRIC = 63
_OSPF_METRIC = 65_535


@dataclass(frozen=True)
class TuningSettings:
    seed: int = 0
    max_changed_links: int | None = None
    """Both directions of a link count as one."""
    symmetric: bool = True
    """Whether a link that changes gets the same metric in both directions."""
    min_metric: int = 1
    max_metric: int | None = None
    """By default twice today's highest and at least 63, but past 65,535 only if today's are."""


@dataclass(frozen=True)
class Tuning:
    network: Network
    """With the new metrics."""
    before: Evaluation
    """The IGP alone with today's metrics."""
    plan: Plan
    """The IGP alone and with LSPs, under the new metrics."""
    floor: float
    """Proven: no routing at all has a lower worst utilization. It need not be reachable."""
    ending: Ending


def tune_metrics(
    network: Network,
    matrix: Matrix,
    settings: PlanSettings,
    tuning: TuningSettings,
    *,
    on_progress: Callable[[float], None] = lambda worst: None,
    clock: Callable[[], float] = time.monotonic,
) -> Tuning:
    """Never worse than today's metrics. `settings.time_limit_s` covers both steps."""
    highest = _highest_metric(network, tuning)
    started, limit_s = clock(), settings.time_limit_s or math.inf
    evaluator = Evaluator(network, settings)
    before = evaluator.evaluate(matrix)
    # Every phase ends with one more evaluation, which takes seconds on a large network.
    evaluation_s = clock() - started

    def past(share: float) -> bool:
        return clock() - started + 2 * evaluation_s >= share * limit_s

    floor = 0.0
    ending: Ending = "floor"
    if before.worst > 0:
        search = _Search(matrix, tuning, highest, evaluator, before)
        ending = search.run(lambda: past(_SEARCH_SHARE), on_progress)
        search.tidy(lambda: past(_TIDY_SHARE))
        network, floor = search.best.network, search.floor
    if settings.time_limit_s is not None:
        left_s = max(limit_s - (clock() - started), (1 - _TIDY_SHARE) * limit_s)
        settings = replace(settings, time_limit_s=left_s)
    plan = optimize(network, matrix, settings)
    return Tuning(network, before, plan, min(floor, plan.plan.worst), ending)


def _highest_metric(network: Network, tuning: TuningSettings) -> int:
    today = max((link.metric for link in network.links if link.in_spf), default=1)
    ceiling = _OSPF_METRIC if max(today, tuning.min_metric) <= _OSPF_METRIC else MAX_METRIC
    usual = min(ceiling, max(_NARROW_METRIC, 2 * today, 2 * tuning.min_metric))
    highest = usual if tuning.max_metric is None else tuning.max_metric
    if not 1 <= tuning.min_metric <= highest <= MAX_METRIC:
        raise ModelError(
            f"metrics from {tuning.min_metric} to {highest} are no range within 1 to {MAX_METRIC}"
        )
    if tuning.max_changed_links is not None and tuning.max_changed_links < 0:
        raise ModelError(f"the limit on changed links is {tuning.max_changed_links}; it must be zero or more")
    if tuning.min_metric > MAX_SPF_METRIC:
        raise ModelError(f"the lowest metric is {tuning.min_metric}, which takes a link out of the IGP")
    return min(highest, MAX_SPF_METRIC)


@dataclass(frozen=True)
class _Candidate:
    metrics: Integers
    network: Network
    evaluation: Evaluation

    def hottest_scenarios(self) -> list[tuple[float, int]]:
        """The utilization under each failure and its number, counted from 1."""
        ranked = [(load.utilization, number) for number, load in enumerate(self.evaluation.failures, 1)]
        return sorted(ranked, reverse=True)


class _Search:
    def __init__(
        self, matrix: Matrix, tuning: TuningSettings, highest: int, evaluator: Evaluator, before: Evaluation
    ) -> None:
        self._network, self._settings, self._matrix = evaluator.network, evaluator.settings, matrix
        self._random = Random(tuning.seed)
        links = [link for link in self._network.links if link.in_spf]
        self._router = BatchRouter(self._network, matrix, max(highest, *(link.metric for link in links)))
        self._rules = _rules(self._network, self._router, tuning, highest)
        self._scenarios: list[list[int]] = [[]]
        index = self._router.index
        self._scenarios += [
            [index[link] for link in each.links if link in index] for each in evaluator.failures
        ]
        self._affordable = max(_FEWEST_WATCHED, _WATCHED_CELLS // (len(links) * len(self._network.routers)))
        changeable = len(links) if tuning.max_changed_links is None else tuning.max_changed_links
        self._patience = min(_ROUND_PATIENCE, _PATIENCE_PER_LINK * changeable)
        self._surprises: set[int] = set()
        self.best = _Candidate(self._rules.today, self._network, before)
        self.floor = proven_floor(self._watch(self.best.metrics))

    def run(self, out_of_time: Callable[[], bool], on_progress: Callable[[float], None]) -> Ending:
        sees_all = self._affordable >= len(self._scenarios)
        # A round that cannot see every failure must not stray far before it is checked.
        steps = math.inf if sees_all else 8.0
        number = idle = 0
        while True:
            worst = self.best.evaluation.worst
            on_progress(worst)
            if worst <= (self._settings.target or 0):
                return "target"
            if worst <= self.floor * (1 + NOISE):
                return "floor"
            if not self._patience or idle * min(steps, self._patience) >= _SEARCH_PATIENCE:
                return "stalled"
            if out_of_time():
                return "time_limit"
            start = (
                self._start(number, idle) if sees_all else self._shaken(idle // _FRESH_START % _FRESH_START)
            )
            held = self._round(start, _POWERS[number % len(_POWERS)], steps, out_of_time)
            steps = steps * 1.5 if held else max(2, steps / 2)
            idle = 0 if self.best.evaluation.worst < worst else idle + 1
            number += 1

    def tidy(self, out_of_time: Callable[[], bool]) -> None:
        """Undo the changes that the result does not need."""
        while self._rules.changed(self.best.metrics) and not out_of_time():
            known = len(self._surprises)
            tidied = self._check(restore_needless(self._watch(self.best.metrics), self._rules, out_of_time))
            if tidied.evaluation.worst <= self.best.evaluation.worst * (1 + 2 * NOISE):
                self.best = tidied
                return
            if len(self._surprises) == known:
                return

    def _round(self, start: Integers, power: int, steps: float, out_of_time: Callable[[], bool]) -> bool:
        """Whether no unwatched scenario spoiled the round's result."""
        goal, taken = max(self.floor * (1 + NOISE), self._settings.target or 0), count(1)

        def stop(worst: float) -> bool:
            return worst <= goal or next(taken) > steps or out_of_time()

        metrics, promised = descend(
            self._watch(start), self._rules, self._random, power, self._patience, stop
        )
        if promised >= self.best.evaluation.worst * (1 - NOISE):
            return True
        found = self._check(metrics, promised)
        if found.evaluation.worst < self.best.evaluation.worst * (1 - NOISE):
            self.best = found
            self.floor = max(self.floor, proven_floor(self._watch(metrics)))
        return self.best is found

    def _start(self, number: int, idle: int) -> Integers:
        """Today's metrics first, since they lead to the fewest changes; later mostly the best so far."""
        rules = self._rules
        if number == 0:
            return rules.today
        if number > 1 and (idle + 1) % _FRESH_START:
            return self._shaken(idle % _FRESH_START)
        factor = math.ceil(_ROOM_BELOW * rules.lowest / rules.today[list(rules.tunable)].min())
        fits = rules.max_changed is None and factor * rules.today.max() <= rules.highest
        even = (rules.today == rules.today[rules.partner]).all()
        return rules.today * factor if fits and even else rules.today

    def _shaken(self, links: int) -> Integers:
        """The best metrics with some of their changes undone."""
        metrics = self.best.metrics.copy()
        changed = sorted(self._rules.changed(metrics))
        undone = np.isin(self._rules.circuit, self._random.sample(changed, min(links, len(changed))))
        metrics[undone] = self._rules.today[undone]
        return metrics

    def _watch(self, metrics: Integers) -> Watch:
        hottest = (number for _, number in self.best.hottest_scenarios()[: self._affordable])
        watched = sorted({0, *hottest, *self._surprises})
        return Watch(self._router, [self._scenarios[number] for number in watched], metrics)

    def _check(self, metrics: Integers, promised: float | None = None) -> _Candidate:
        """Evaluate under every failure, and from now on watch the worst of those that break the promise."""
        links = (
            replace(link, metric=int(metric))
            for link, metric in zip(self._router.links, metrics, strict=True)
        )
        left_out = (link for link in self._network.links if not link.in_spf)
        network = Network(self._network.routers, (*links, *left_out))
        found = _Candidate(metrics, network, Evaluator(network, self._settings).evaluate(self._matrix))
        limit = (promised or self.best.evaluation.worst) * (1 + 2 * NOISE)
        self._surprises.update(
            number
            for utilization, number in found.hottest_scenarios()[:_FEWEST_WATCHED]
            if utilization > limit
        )
        return found


def _rules(network: Network, router: BatchRouter, tuning: TuningSettings, highest: int) -> Rules:
    """A link out of a LAN keeps its metric of zero, so a link into one changes alone."""
    own = np.arange(len(router.links))
    reverse = np.array(
        [router.index.get(link.reverse or link.id, at) for at, link in enumerate(router.links)]
    )
    tunable = np.array([not network.router[link.source].pseudonode for link in router.links])
    return Rules(
        today=np.array([link.metric for link in router.links]),
        partner=np.where(tunable & tunable[reverse] & tuning.symmetric, reverse, own),
        circuit=np.minimum(own, reverse),
        tunable=frozenset(own[tunable].tolist()),
        lowest=tuning.min_metric,
        highest=highest,
        max_changed=tuning.max_changed_links,
    )
