"""The planner on real backbones, against figures that other programs and the paper gave."""

from random import Random

import pytest

from fewpath_planner.model import Network, shares_from_weights
from fewpath_planner.optimize import optimize
from fewpath_planner.routing.evaluate import Evaluator
from fewpath_planner.settings import PlanSettings
from tests.planner.samples import expected, sample
from tests.support import slow_for

NETWORKS = [
    *("abilene", "atlanta", "geant", "geant-unit", "attmpls", "ibcn", "geant2012"),
    *("synth50", "rf3967", "rf1755", "synth100", "rf3257", "rf1239"),
]
MOST_LSPS = {
    "atlanta": 22,
    "ibcn": 32,
    "geant": 0,
    "geant-unit": 4,
    "geant2012": 42,
    "rf1755": 10,
    "rf3257": 56,
}
EXACT = PlanSettings(model="ideal", tolerance=0)
NOMINAL = PlanSettings(model="ideal", tolerance=0, failures="none")


@pytest.mark.parametrize("name", slow_for(NETWORKS, "synth100", "rf1239"))
def test_the_ideal_plan_reaches_the_known_optimum_and_proves_it(name):
    plan = optimize(*sample(name), EXACT)
    figures = (plan.igp.working, plan.igp.worst, plan.plan.worst, plan.lower_bound)
    columns = ("igp_working", "igp_worst", "ideal_optimum", "ideal_optimum")
    assert figures == pytest.approx([expected(name, column) for column in columns], abs=1e-5)
    assert not plan.timed_out


@pytest.mark.parametrize("name", slow_for(NETWORKS[:10], "rf1755"))
def test_without_failures_the_plan_reaches_the_known_nominal_optimum(name):
    plan = optimize(*sample(name), NOMINAL)
    assert plan.plan.worst == pytest.approx(expected(name, "nominal_optimum"), abs=1e-5)


@pytest.mark.parametrize(
    ("name", "table_3", "lsps"), [("atlanta", (33, 142, 22, 110), 129), ("geant", (88, 98, 49, 98), 276)]
)
def test_the_papers_table_is_reproduced_with_far_fewer_lsps(name, table_3, lsps):
    plan, nominal = optimize(*sample(name), EXACT), optimize(*sample(name), NOMINAL)
    figures = (plan.igp.working, plan.igp.worst, nominal.plan.working, plan.plan.worst)
    assert tuple(round(100 * figure) for figure in figures) == table_3
    assert len(plan.lsps) <= lsps / 5


@pytest.mark.parametrize("name", slow_for([name for name in NETWORKS if name != "synth100"], "rf1239"))
def test_the_default_plan_is_deployable_near_the_bound_and_has_few_lsps(name):
    plan, bound = optimize(*sample(name)), expected(name, "rsvp_bound")
    assert plan.lower_bound == pytest.approx(bound, abs=1e-5)
    assert plan.plan.worst <= min(1.0101 * bound, plan.igp.worst)
    assert len(plan.lsps) <= MOST_LSPS.get(name, len(sample(name)[1]) / 10)
    assert plan.lsps == shares_from_weights(plan.lsps)
    assert all(1 <= lsp.weight <= 64 * lsp.share + 1e-9 for lsp in plan.lsps)


@pytest.mark.parametrize("name", ["atlanta", "ibcn"])
def test_no_lsp_can_be_removed_for_free(name):
    network, matrix = sample(name)
    plan, evaluator = optimize(network, matrix), Evaluator(network)
    for dropped in plan.lsps:
        rest = shares_from_weights(lsp for lsp in plan.lsps if lsp != dropped)
        assert evaluator.evaluate(matrix, rest).worst > 1.01 * plan.lower_bound


def test_a_target_relieves_the_other_links_when_the_worst_cannot_be_helped():
    plan = optimize(*sample("rf3967"), PlanSettings(model="ideal", target=1.0))
    assert plan.igp.excess(1.0) == pytest.approx(12.4, abs=0.05)
    assert plan.plan.excess(1.0) <= 7.0
    assert plan.plan.worst == pytest.approx(plan.igp.worst)
    assert plan.bottlenecks[0].floor == pytest.approx(plan.igp.worst)


def test_the_links_left_over_a_target_are_named_with_their_reasons():
    plan = optimize(*sample("geant"), PlanSettings(target=0.5))
    assert (len(plan.igp.links_over(0.5)), len(plan.plan.links_over(0.5))) == (4, 2)
    assert {bottleneck.link for bottleneck in plan.bottlenecks} == set(plan.plan.links_over(0.5))
    assert all("cannot be helped" in bottleneck.explanation for bottleneck in plan.bottlenecks)
    assert [unmet.constraint for unmet in plan.unmet] == ["target"]


def test_a_target_that_can_be_met_is_met_with_fewer_lsps_and_no_further():
    network, matrix = sample("ibcn")
    plan = optimize(network, matrix, PlanSettings(target=0.9))
    assert 0.88 < plan.plan.worst <= 0.9
    assert 0 < len(plan.lsps) < len(optimize(network, matrix).lsps) / 2
    assert plan.unmet == plan.bottlenecks == ()


def test_the_order_of_the_lines_does_not_change_the_plan():
    network, matrix = sample("geant2012")
    routers, links, demands = (
        tuple(Random(1).sample(items, len(items)))
        for items in (network.routers, network.links, list(matrix.items()))
    )
    assert optimize(Network(routers, links), dict(demands)) == optimize(network, matrix)
