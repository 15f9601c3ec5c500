"""What each budget buys, and what a part of a large plan would still do."""

import itertools
from dataclasses import replace

import pytest

from fewpath_planner import deadline
from fewpath_planner.model import count_lsps
from fewpath_planner.optimize import optimize
from fewpath_planner.routing.evaluate import Evaluator
from fewpath_planner.settings import Constraints, PlanSettings
from fewpath_planner.tuning.trade_off import smaller_plans, trade_off
from tests.planner.lp.test_budget import funnel
from tests.reference.random_networks import random_case

WORKING = PlanSettings(failures="none")


@pytest.mark.parametrize("seed", range(6))
def test_each_row_is_the_plan_of_its_budget_and_better_than_the_one_before(seed):
    network, matrix = random_case(seed, largest=6)
    settings = PlanSettings(model="sr" if seed % 2 else "rsvp", target=0.3 if seed % 3 == 0 else None)
    found = trade_off(network, matrix, settings)
    before = found.igp.worst
    for point in found.points:
        plan = optimize(network, matrix, replace(settings, constraints=Constraints(max_lsps=point.max_lsps)))
        assert (plan.lsps, plan.plan) == (point.lsps, point.plan)
        assert found.lower_bound <= point.lower_bound <= point.plan.worst <= before * 1.0001
        before = point.plan.worst
    assert found.complete
    assert found.lower_bound == pytest.approx(optimize(network, matrix, settings).lower_bound)


def test_the_knee_is_where_the_large_demands_run_out():
    network, matrix = funnel(12)
    matrix = {pair: 2e8 if pair[0] <= "h003" else 1e7 for pair in matrix}
    found = trade_off(network, matrix, WORKING)
    assert [point.max_lsps for point in found.points] == [1, 2, 3, 5, 10, 20]
    assert (found.knee.max_lsps, found.knee.plan.worst) == (3, pytest.approx(0.09))


def test_max_lsps_is_the_last_budget_and_the_bound_is_still_for_any_number():
    found = trade_off(*funnel(12), replace(WORKING, constraints=Constraints(max_lsps=4)))
    assert ([point.max_lsps for point in found.points], found.complete) == ([1, 2, 3, 4], False)
    assert found.lower_bound < 1e-4 < found.points[-1].lower_bound


def test_a_budget_that_the_time_limit_cuts_is_dropped(monkeypatch):
    whole = trade_off(*funnel(12), WORKING).points
    monkeypatch.setattr(deadline, "monotonic", itertools.count().__next__)
    found = trade_off(*funnel(12), replace(WORKING, time_limit_s=150))
    assert found.timed_out and 0 < len(found.points) < len(whole)
    assert [point.lsps for point in found.points] == [point.lsps for point in whole[: len(found.points)]]


def test_the_smaller_plans_of_a_large_one_are_as_few_as_the_arithmetic_allows():
    network, matrix = funnel(210)
    evaluator = Evaluator(network, WORKING)
    plan = optimize(network, matrix, WORKING, evaluator=evaluator)
    found = smaller_plans(evaluator, matrix, plan)
    assert count_lsps(plan.lsps) >= 200 and len(found) == 3 and found[0].level == 1
    for smaller in found:
        left_on_igp = 210 - smaller.count
        assert sum(range(left_on_igp + 1)) <= 1000 * smaller.level < sum(range(left_on_igp + 2))
