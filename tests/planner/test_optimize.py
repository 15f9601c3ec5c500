"""Settings and constraints of the optimizer, mostly on a network whose optimum is plain to see."""

import itertools
import pickle
from dataclasses import replace

import pytest

from fewpath_planner import deadline
from fewpath_planner.model import ModelError, Network, Router
from fewpath_planner.optimize import optimize
from fewpath_planner.routing.checks import check_constraints
from fewpath_planner.routing.evaluate import Evaluator
from fewpath_planner.settings import Constraints, PlanSettings
from tests.planner.samples import FAN_TRAFFIC, fan, sample
from tests.reference.random_networks import GBPS, circuit, network_of, random_case

WORKING = PlanSettings(failures="none")


def constrained(settings=WORKING, **constraints):
    return replace(settings, constraints=Constraints(**constraints))


def first_hops(plan):
    return "".join(lsp.links[0][1] for lsp in plan.lsps)


@pytest.mark.parametrize(
    ("constraints", "hops", "worst"),
    [
        ({}, "bcez", 0.3),
        ({"closed_links": frozenset({"cd-"})}, "bez", 0.4),
        ({"closed_routers": frozenset({"f", "b"})}, "cz", 0.6),
        ({"closed_routers": frozenset({"z"})}, "", 1.2),
        ({"no_head_ends": frozenset({"a"})}, "", 1.2),
        ({"never_steer": frozenset({("a", "z")})}, "", 1.2),
        ({"max_hops": 3}, "bcz", 0.4),
        ({"max_delay_ms": 4.0}, "bz", 0.6),
        ({"max_lsps": 0}, "", 1.2),
    ],
)
def test_a_constraint_takes_away_just_the_ways_it_names_and_the_bound_follows(constraints, hops, worst):
    plan = optimize(fan(), FAN_TRAFFIC, constrained(**constraints))
    assert (first_hops(plan), plan.unmet) == (hops, ())
    assert (plan.plan.worst, plan.lower_bound) == pytest.approx((worst, worst))


@pytest.mark.parametrize("direction", ["cd+", "cd-"])
@pytest.mark.parametrize(
    ("metric", "drained_metric", "hops"),
    [
        (65535, None, "bez"),
        (16777214, None, "bez"),
        (16777215, None, "bez"),
        (100000, None, "bcez"),
        (100000, 100000, "bez"),
        (65535, 100000, "bcez"),
    ],
)
def test_a_link_that_is_drained_by_its_metric_attracts_no_lsp(direction, metric, drained_metric, hops):
    links = tuple(replace(link, metric=metric) if link.id == direction else link for link in fan().links)
    plan = optimize(replace(fan(), links=links), FAN_TRAFFIC, constrained(drained_metric=drained_metric))
    assert first_hops(plan) == hops


@pytest.mark.parametrize(
    "settings",
    [constrained(max_lsps=2), replace(WORKING, max_lsps_per_pair=2), replace(WORKING, max_weight_sum=2)],
)
def test_a_limit_of_two_lsps_halves_the_load_on_the_two_shortest_ways(settings):
    plan = optimize(fan(), FAN_TRAFFIC, settings)
    assert (first_hops(plan), plan.plan.worst) == ("bz", pytest.approx(0.6))


def test_a_target_is_met_on_the_shortest_ways():
    plan = optimize(fan(), FAN_TRAFFIC, replace(WORKING, target=0.5))
    assert first_hops(plan) == "bcz" and plan.plan.worst <= 0.5


@pytest.mark.parametrize("seed", [203, 213, 299])
def test_a_target_out_of_reach_does_not_cost_the_worst_link_its_relief(seed):
    network, matrix = random_case(seed)
    plain = optimize(network, matrix).plan.worst
    aimed = optimize(network, matrix, PlanSettings(target=0.7 * plain))
    assert aimed.plan.worst <= 1.001 * plain < aimed.igp.worst


def test_the_ideal_model_leaves_a_part_of_the_demand_to_the_igp():
    plan = optimize(fan(), FAN_TRAFFIC, replace(WORKING, model="ideal", tolerance=0))
    assert first_hops(plan) == "bce"
    assert [(lsp.share, lsp.weight) for lsp in plan.lsps] == [(pytest.approx(0.25), None)] * 3


def test_more_lsps_allowed_give_a_lower_worst():
    network, matrix = sample("atlanta")
    plans = [optimize(network, matrix, constrained(PlanSettings(), max_lsps=most)) for most in (1, 4, 8)]
    assert all(len(plan.lsps) <= most for plan, most in zip(plans, (1, 4, 8), strict=True))
    assert plans[0].igp.worst > plans[0].plan.worst > plans[1].plan.worst > plans[2].plan.worst


def test_reliable_links_and_groups_change_what_must_be_survived():
    network, matrix = fan(), {("a", "z"): GBPS}
    reliable = constrained(PlanSettings(), reliable_links=frozenset(network.link))
    duct = constrained(PlanSettings(), srlgs={"duct": frozenset({"az+", "ab+", "ac+"})})
    worst = [optimize(network, matrix, settings).plan.worst for settings in (reliable, PlanSettings(), duct)]
    assert worst == pytest.approx([1 / 4, 1 / 3, 1], rel=0.011)


def test_no_lsp_relieves_a_link_by_losing_traffic():
    # With a overloaded, b has no bypass to z, though a itself could go directly.
    network = network_of(*(circuit(ends, *ends) for ends in ("az", "ab", "bz")))
    network = replace(network, routers=(Router("a", overloaded=True), Router("b"), Router("z")))
    settings = constrained(PlanSettings(), reliable_links=frozenset({"az+", "ab+"}))
    assert optimize(network, FAN_TRAFFIC, settings).lsps == ()
    assert first_hops(optimize(network, FAN_TRAFFIC, WORKING)) == "bz"


def test_a_link_that_cannot_be_helped_comes_with_the_failure_and_the_traffic():
    network = network_of(
        circuit("ab", "a", "b"), circuit("az", "a", "z", 1, GBPS / 2), circuit("bz", "b", "z")
    )
    plan = optimize(network, {("a", "z"): 0.3 * GBPS, ("b", "z"): 0.4 * GBPS, ("a", "b"): 0.1 * GBPS})
    (bottleneck,) = plan.bottlenecks
    assert (bottleneck.link, bottleneck.failure.name, bottleneck.floor) == ("az+", "bz+", pytest.approx(1.4))
    assert dict(bottleneck.demands) == pytest.approx({("b", "z"): 0.4 * GBPS, ("a", "z"): 0.3 * GBPS})
    assert bottleneck.explanation == (
        "a:z reaches 140.0% when link b:z fails and cannot be helped: "
        "2 demands, the largest from b to z, have no other way."
    )


def test_a_bound_that_several_links_share_names_them_all():
    (bottleneck,) = optimize(fan(), FAN_TRAFFIC, WORKING).bottlenecks
    assert bottleneck.floor == 0 and len(bottleneck.shared_with) >= 3
    assert "Any routing puts at least 30.0% on one of the links" in bottleneck.explanation


def test_a_target_missed_because_of_a_cap_names_the_cap():
    (unmet,) = optimize(fan(), FAN_TRAFFIC, replace(constrained(max_lsps=2), target=0.5)).unmet
    assert unmet.constraint == "target" and "max_lsps is 2" in unmet.detail


def test_unknown_names_are_reported_by_the_planner_and_refused_by_the_strict_check():
    settings = constrained(closed_links=frozenset({"gone"}), never_steer=frozenset({("a", "y")}))
    plan = optimize(fan(), FAN_TRAFFIC, settings)
    assert [unmet.constraint for unmet in plan.unmet] == ["closed_links", "never_steer"]
    with pytest.raises(ModelError, match="closed_links: the network has no link 'gone'"):
        check_constraints(fan(), settings.constraints)


def test_a_delay_bound_bars_links_of_unknown_delay_and_says_so():
    network = fan()
    links = tuple(replace(link, delay_ms=None) if link.id == "ab+" else link for link in network.links)
    plan = optimize(replace(network, links=links), FAN_TRAFFIC, constrained(max_delay_ms=100))
    assert first_hops(plan) == "cez" and "'a:b'" in plan.unmet[0].detail


@pytest.mark.parametrize(
    "change",
    [
        {"tolerance": -0.01},
        {"tolerance": float("nan")},
        {"target": 0.0},
        {"time_limit_s": float("inf")},
        {"max_weight_sum": 0},
        {"max_lsps_per_pair": 0},
        {"model": "magic"},
    ],
    ids=str,
)
def test_a_senseless_setting_is_refused_by_name(change):
    with pytest.raises(ModelError, match=next(iter(change))):
        optimize(fan(), FAN_TRAFFIC, PlanSettings(**change))


@pytest.mark.parametrize("network", [fan(), Network((Router("a"), Router("z")), ())])
def test_no_traffic_needs_no_lsp(network):
    plan = optimize(network, {("a", "a"): GBPS})
    assert (plan.lsps, plan.plan.worst, plan.gap, plan.bottlenecks) == ((), 0, 0, ())


@pytest.mark.parametrize("ticks", [1, 12, 25])
def test_at_the_time_limit_the_best_plan_so_far_comes_with_a_true_gap(ticks, monkeypatch):
    network, matrix = sample("ibcn")
    monkeypatch.setattr(deadline, "monotonic", itertools.count().__next__)
    plan = optimize(network, matrix, PlanSettings(time_limit_s=ticks))
    assert plan.timed_out and plan.plan == Evaluator(network).evaluate(matrix, plan.lsps)
    assert 0 < plan.lower_bound <= 0.760235 <= plan.plan.worst <= plan.igp.worst
    assert ticks == 1 or plan.plan.worst < 0.9 * plan.igp.worst


def test_a_plan_survives_pickling():
    plan = optimize(fan(), FAN_TRAFFIC)
    assert pickle.loads(pickle.dumps(plan)) == plan


def test_an_evaluator_of_other_settings_is_refused():
    with pytest.raises(ValueError, match="other settings"):
        optimize(fan(), FAN_TRAFFIC, WORKING, evaluator=Evaluator(fan()))
