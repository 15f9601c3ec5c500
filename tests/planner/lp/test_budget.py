"""Under a cap, the bound is one that no plan of that size beats, and the work follows the cap."""

from dataclasses import replace

import pytest

from fewpath_planner.changes.diff import diff_lsps
from fewpath_planner.decide import decide
from fewpath_planner.lp.master import Master
from fewpath_planner.model import count_lsps, scaled
from fewpath_planner.optimize import optimize
from fewpath_planner.settings import Constraints, PlanSettings, Stability
from tests.planner.lp.test_against_compact_lp import at_most
from tests.reference.mixed_integer import best_worst
from tests.reference.random_networks import GBPS, circuit, network_of, random_case, random_parts
from tests.support import slow_for

SEEDS = slow_for(range(36), *range(8, 36))
MODELS = pytest.mark.parametrize("model", ["rsvp", "sr"])


def capped(most, **settings):
    return PlanSettings(constraints=Constraints(max_lsps=most), **settings)


def funnel(heads=60):
    """The n-th head-end sends n Mbit/s over one thin link, beside which a wide way lies idle."""
    names = [f"h{number:03}" for number in range(1, heads + 1)]
    ways = (circuit("thin", "a", "z"), *(circuit(ends, *ends, 1, 1e4 * GBPS) for ends in ("ab", "bz")))
    network = network_of(*(circuit(name, name, "a", 1, 1e4 * GBPS) for name in names), *ways)
    return network, {(name, "z"): number * 1e6 for number, name in enumerate(names, start=1)}


@pytest.fixture
def columns(monkeypatch):
    """The most shares that any LP ended with."""
    seen, solve = [0.0], Master.solve

    def watched(master, *arguments):
        solved = solve(master, *arguments)
        seen.append(master.x.sum())
        return solved

    monkeypatch.setattr(Master, "solve", watched)
    return lambda: max(seen)


@MODELS
@pytest.mark.parametrize("seed", SEEDS)
def test_no_plan_within_max_lsps_beats_the_bound(model, seed):
    network, matrix = random_case(seed, largest=5)
    matrix, settings = (
        random_parts(seed, matrix) if seed % 3 == 0 else matrix,
        capped(1 + seed % 2, model=model),
    )
    plan, best = optimize(network, matrix, settings), best_worst(network, matrix, settings)
    assert count_lsps(plan.lsps) <= settings.constraints.max_lsps
    assert at_most(plan.lower_bound, best) and at_most(best, plan.plan.worst)
    assert at_most(optimize(network, matrix, PlanSettings(model=model)).lower_bound, plan.lower_bound)


@MODELS
@pytest.mark.parametrize("seed", SEEDS)
def test_no_plan_within_max_changes_of_what_is_deployed_beats_the_bound(model, seed):
    network, matrix = random_case(seed, largest=5)
    settings = capped(3 if seed % 2 else None, model=model)
    yesterday = dict(zip(matrix, reversed(matrix.values()), strict=True))
    deployed = optimize(network, yesterday, settings).lsps
    matrix = {pair: rate_bps + 1e6 for pair, rate_bps in matrix.items()}
    decision = decide(network, [matrix], deployed, settings, Stability(max_changes=1))
    assert diff_lsps(deployed, decision.lsps).count <= 1
    best = best_worst(network, matrix, settings, deployed, changes=1)
    assert at_most(decision.lower_bound, best) and at_most(best, decision.plan.worst)


@MODELS
def test_a_few_lsps_take_the_largest_demands_and_prove_it_without_solving_for_all(model, columns):
    plan = optimize(*funnel(), capped(3, model=model, failures="none"))
    assert {lsp.head for lsp in plan.lsps} == {"h058", "h059", "h060"} and plan.capped
    assert (plan.plan.worst, plan.lower_bound) == pytest.approx((sum(range(58)) / 1000,) * 2)
    assert "Any plan within the caps puts at least 165.3%" in plan.bottlenecks[0].explanation
    assert columns() < 5


@MODELS
def test_a_cycle_takes_a_small_step_toward_a_gain_without_solving_for_all(model, columns):
    network, matrix = funnel()
    settings = PlanSettings(model=model, failures="none")
    decision = decide(network, [scaled(matrix, 0.1)], (), settings, Stability(max_changes=1))
    assert (decision.reason, {lsp.head for lsp in decision.lsps}) == ("gain", {"h060"})
    assert decision.lower_bound == pytest.approx(sum(range(60)) / 10_000)
    assert columns() < 6


def test_no_changes_allowed_is_not_called_optimal():
    network, matrix = funnel(10)
    decision = decide(network, [matrix], (), PlanSettings(failures="none"), Stability(max_changes=0))
    assert decision.reason == "change_cap"


def test_a_target_that_only_the_cap_puts_out_of_reach_says_so():
    (unmet,) = optimize(*funnel(10), replace(capped(1, failures="none"), target=0.01)).unmet
    assert unmet.detail.endswith("max_lsps is 1; no plan within the caps has a worst utilization below 4.5%")


@MODELS
@pytest.mark.parametrize("seed", range(6))
def test_a_cap_with_room_for_the_whole_plan_changes_nothing(model, seed):
    network, matrix = random_case(seed)
    whole = optimize(network, matrix, PlanSettings(model=model))
    most = count_lsps(whole.lsps) + (whole.gap > 0.01) * 100
    assert optimize(network, matrix, capped(most, model=model)).lsps == whole.lsps


@MODELS
@pytest.mark.parametrize("seed", range(6))
def test_an_lp_that_parks_its_columns_reaches_the_same_optimum(model, seed, monkeypatch):
    network, matrix = random_case(seed + 20)
    settings = capped(2 if seed % 2 else None, model=model, tolerance=0)
    expected = optimize(network, matrix, settings)
    monkeypatch.setattr("fewpath_planner.lp.master.HARD_PIVOTS", 0)
    monkeypatch.setattr("fewpath_planner.lp.master.SPARE_COLUMNS", 0)
    plan = optimize(network, matrix, settings)
    assert plan.lower_bound == pytest.approx(expected.lower_bound, rel=1e-5)
    assert plan.plan.worst <= 1.05 * expected.plan.worst
