"""The sketch is made for dense meshes. Forced onto small networks, it can be held against the compact LP."""

from dataclasses import replace

import pytest

from fewpath_planner.decide import decide
from fewpath_planner.lp.sketch import Sketch
from fewpath_planner.model import count_lsps
from fewpath_planner.optimize import optimize
from fewpath_planner.settings import Constraints, PlanSettings
from tests.planner.lp import test_against_compact_lp as paths
from tests.planner.lp import test_policies_against_compact_lp as policies
from tests.planner.samples import expected, sample
from tests.reference.compact_lp import solve_compact
from tests.reference.random_networks import random_case, random_constraints, random_parts
from tests.support import slow_for

pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning")


@pytest.fixture(autouse=True)
def sketches(monkeypatch):
    """Every LP counts as dense. The list gains the level of each sketch that was handed over."""
    levels, seek_few = [], Sketch.seek_few

    def counted(self, level, deadline):
        levels.append(level)
        seek_few(self, level, deadline)

    monkeypatch.setattr("fewpath_planner.lp.goal.DENSE_PIVOTS", -1)
    monkeypatch.setattr(Sketch, "seek_few", counted)
    return levels


@pytest.mark.parametrize("seed", slow_for(range(45), *range(6, 45)))
def test_the_bound_is_true_and_an_ideal_plan_within_the_tolerance_of_it(seed):
    network, matrix = random_case(seed)
    settings = PlanSettings(model="ideal")
    if seed % 3 == 1:
        settings = replace(settings, constraints=random_constraints(seed, network, matrix))
    elif seed % 3 == 2:
        matrix = random_parts(seed, matrix)
    plan = optimize(network, matrix, settings)
    paths.assert_sound(network, matrix, settings, plan)
    assert paths.at_most(plan.lower_bound, solve_compact(network, matrix, settings).optimum)
    assert paths.at_most(plan.plan.worst, 1.01 * plan.lower_bound)


@pytest.mark.parametrize("seed", slow_for(range(200, 230), *range(203, 230)))
def test_an_rsvp_plan_keeps_its_promise(seed):
    network, matrix = random_case(seed)
    plan = optimize(network, matrix)
    paths.assert_deployable_and_truly_bounded(network, matrix, PlanSettings(), plan)


@pytest.mark.parametrize("seed", slow_for(range(300, 320), *range(302, 320)))
def test_an_sr_plan_keeps_its_promise(seed):
    network, matrix, settings = policies.awkward_case(seed)
    plan = optimize(network, matrix, settings)
    policies.assert_sound(network, matrix, settings, plan)
    assert paths.at_most(plan.lower_bound, policies.sr_optimum(network, matrix, settings))


@pytest.mark.parametrize("name", ["atlanta", "ibcn", "geant2012"])
def test_on_real_backbones_the_sketch_comes_close_to_the_known_bound(name, sketches):
    plan, bound = optimize(*sample(name)), expected(name, "rsvp_bound")
    assert sketches
    assert 0.998 * bound <= plan.lower_bound <= bound + 1e-5
    assert plan.plan.worst <= 1.0101 * bound


def test_a_cap_is_kept_and_one_with_room_changes_nothing(sketches):
    whole = optimize(*sample("ibcn"))
    for most in (10, count_lsps(whole.lsps) - 3, 1000):
        plan = optimize(*sample("ibcn"), PlanSettings(constraints=Constraints(max_lsps=most)))
        assert count_lsps(plan.lsps) <= most
        assert plan.lower_bound <= plan.plan.worst
    assert sketches
    assert plan.lsps == whole.lsps


@pytest.mark.parametrize("model", ["rsvp", "sr"])
def test_the_next_cycle_keeps_a_sketched_plan(model, sketches):
    (network, matrix), settings = sample("atlanta"), PlanSettings(model=model)
    first = decide(network, [matrix], (), settings)
    second = decide(network, [matrix], first.lsps, settings)
    assert sketches
    assert (first.changed, second.changed) == (True, False)


def test_a_sketch_that_gives_up_leaves_the_exact_answer(monkeypatch, sketches):
    monkeypatch.setattr("fewpath_planner.lp.sketch.MOST_ROUNDS", 1)
    plan = optimize(*sample("ibcn"))
    assert not sketches
    assert plan.lower_bound == pytest.approx(expected("ibcn", "rsvp_bound"), abs=1e-5)


def test_where_local_search_misses_the_goal_the_lp_decides_the_last_pairs(monkeypatch):
    missed = []
    monkeypatch.setattr("fewpath_planner.deployable.dive.LEFT_TO_REPAIR", 100)
    monkeypatch.setattr(
        "fewpath_planner.deployable.dive.repair", lambda ledger, *_, **__: missed.append(ledger.overflow())
    )
    plan = optimize(*sample("atlanta"))
    assert any(missed)
    assert plan.plan.worst <= 1.0101 * expected("atlanta", "rsvp_bound")
