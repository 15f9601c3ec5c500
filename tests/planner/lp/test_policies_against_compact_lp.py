"""Plans in `sr` against an LP that has every list, and what each must obey, on seeded random multigraphs."""

import csv
from collections import Counter
from dataclasses import replace
from random import Random

import pytest

from fewpath_planner.changes.diff import diff_lsps
from fewpath_planner.decide import decide
from fewpath_planner.model import count_lsps, scaled
from fewpath_planner.optimize import optimize
from fewpath_planner.settings import PlanSettings, Stability
from tests.planner.lp.test_against_compact_lp import CLOSE, assert_deployable, at_most
from tests.planner.samples import sample
from tests.reference.random_networks import (
    random_case,
    random_constraints,
    random_lsps,
    random_maxima,
    random_parts,
)
from tests.reference.segments import (
    allowed_midpoints,
    random_policies,
    random_sids,
    simulate_policies,
    sr_optimum,
)
from tests.reference.simulation import Igp, scenarios
from tests.support import data, slow_for

SR = PlanSettings(model="sr")


def seeds(quick, all):
    return slow_for(range(all), *range(quick, all))


def awkward_case(seed):
    network, matrix = random_case(seed)
    if seed % 2:
        network = random_sids(seed, network)
    if seed % 5 == 0:
        network = random_maxima(seed, network)
    if seed % 3 == 0:
        matrix = random_parts(seed, matrix)
    constraints = random_constraints(seed, network, matrix, on_paths=seed % 4 == 0)
    return network, matrix, replace(SR, constraints=constraints) if seed % 7 < 4 else SR


def tight(seed, network, settings):
    """Limits on lists and weights, single-list head-ends and targets."""
    random = Random(f"tight {seed}")
    single = frozenset(name for name in network.router if random.random() < 0.7)
    return replace(
        settings,
        max_lsps_per_pair=random.choice([1, 2, 8, 8]),
        max_weight_sum=random.choice([3, 64, 64]),
        target=random.choice([None, None, 0.3]),
        constraints=replace(settings.constraints, single_list_heads=single),
    )


def assert_allowed(network, settings, lists):
    constraints, pairs = settings.constraints, Counter(lsp.pair for lsp in lists)
    igps = {down: Igp(network, down) for down in scenarios(network, settings)}
    assert_deployable(settings, lists)
    assert len({lsp.key for lsp in lists}) == len(lists)
    assert {lsp.pair for lsp in lists if lsp.midpoints} == set(pairs)
    assert constraints.max_lsps is None or len(pairs) <= constraints.max_lsps
    for lsp in lists:
        assert not lsp.links and lsp.segments[-1] == lsp.tail and len(lsp.segments) <= 2
        assert set(lsp.midpoints) <= set(allowed_midpoints(network, lsp.pair, constraints, igps))
        if lsp.head in constraints.single_list_heads:
            assert pairs[lsp.pair] == 1 and (lsp.head, lsp.segments[0]) not in pairs


def assert_sound(network, matrix, settings, plan):
    igp, planned = (simulate_policies(network, matrix, lsps, settings) for lsps in ((), plan.lsps))
    assert (plan.plan.working, plan.plan.worst) == pytest.approx((planned.working, planned.worst), **CLOSE)
    assert at_most(planned.worst, igp.worst)
    assert planned.stranded == pytest.approx(igp.stranded, abs=1)
    assert_allowed(network, settings, plan.lsps)


@pytest.mark.parametrize("seed", seeds(30, 200))
def test_the_bound_equals_the_compact_lp_and_the_plan_is_sound(seed):
    network, matrix, settings = awkward_case(seed)
    settings = replace(settings, tolerance=0)
    plan = optimize(network, matrix, settings)
    assert plan.lower_bound == pytest.approx(sr_optimum(network, matrix, settings), **CLOSE)
    assert_sound(network, matrix, settings, plan)
    if settings.constraints.max_lsps is None:
        assert plan.gap < 0.03


@pytest.mark.parametrize("seed", seeds(15, 150))
def test_single_list_head_ends_and_limits_on_weights_are_obeyed(seed):
    network, matrix, settings = awkward_case(seed)
    settings = tight(seed, network, settings)
    plan = optimize(network, matrix, settings)
    assert_sound(network, matrix, settings, plan)
    assert at_most(plan.lower_bound, sr_optimum(network, matrix, settings))


@pytest.mark.parametrize("seed", seeds(12, 150))
def test_whatever_is_deployed_decisions_end_in_an_allowed_plan_that_then_stays(seed):
    network, matrix, settings = awkward_case(seed)
    settings = tight(seed, network, settings) if seed % 2 else settings
    # Small enough for no change of model to overload a link.
    matrix, stability = scaled(matrix, 0.1), Stability(max_changes=2 if seed % 3 == 0 else None)
    lsps = (*random_policies(seed, network), *(random_lsps(seed, network) if seed % 4 == 1 else ()))
    for _ in range(25):
        decision = decide(network, [matrix], lsps, settings, stability)
        diff = diff_lsps(lsps, decision.lsps)
        assert bool(diff) == decision.changed
        assert decision.reason in ("repair", "model") or diff.count <= (stability.max_changes or diff.count)
        assert_allowed(network, settings, decision.lsps)
        truth = simulate_policies(network, matrix, decision.lsps, settings)
        assert decision.plan.worst == pytest.approx(truth.worst, **CLOSE)
        lsps = decision.lsps
        if not decision.changed:
            return
    pytest.fail("the decisions never settle")


def known_optima():
    with data("networks", "expected-sr.tsv").open() as table:
        return {row["network"]: float(row["sr_optimum"]) for row in csv.DictReader(table, delimiter="\t")}


def test_the_reference_itself_gives_the_known_optimum():
    assert sr_optimum(*sample("abilene"), SR) == pytest.approx(known_optima()["abilene"], abs=1e-5)


_LARGER = ("attmpls", "ibcn", "geant2012", "synth50")


@pytest.mark.parametrize("name", slow_for(["abilene", "atlanta", "geant", "geant-unit", *_LARGER], *_LARGER))
def test_without_tolerance_the_bound_is_the_known_optimum(name):
    """On the larger networks a target that the IGP meets spares the search for policies, but not the LP."""
    plan = optimize(*sample(name), replace(SR, tolerance=0, target=9 if name in _LARGER else None))
    assert plan.lower_bound == pytest.approx(known_optima()[name], abs=1e-4)


_MOST = {"atlanta": 4, "geant-unit": 3, "attmpls": 110, "geant2012": 60, "rf1755": 9, "rf3257": 56}


@pytest.mark.parametrize("name", slow_for(_MOST, "attmpls", "geant2012", "rf3257"))
def test_a_few_policies_come_close_to_the_optimum(name):
    plan = optimize(*sample(name), SR)
    assert plan.gap <= 0.02 and count_lsps(plan.lsps) <= _MOST[name]
    assert_deployable(SR, plan.lsps)


@pytest.mark.slow
@pytest.mark.parametrize(("name", "target", "most"), [("ibcn", 0.65, 95), ("synth50", 1.164, 24)])
def test_a_target_takes_fewer_policies(name, target, most):
    plan = optimize(*sample(name), replace(SR, target=target))
    assert not plan.unmet and plan.plan.worst <= target and count_lsps(plan.lsps) <= most
