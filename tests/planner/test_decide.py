"""From cycle to cycle: change for a gain, repair at once, and otherwise keep still."""

import pickle
from dataclasses import replace

import pytest

from fewpath_planner.changes.diff import diff_lsps
from fewpath_planner.decide import decide, peak_matrix
from fewpath_planner.deployable.ledger import Ledger
from fewpath_planner.model import Lsp, ModelError, Network, Router, shares_from_weights
from fewpath_planner.optimize import optimize
from fewpath_planner.settings import Constraints, PlanSettings, Stability
from tests.planner.samples import FAN_TRAFFIC, fan, sample, with_noise
from tests.reference.random_networks import (
    GBPS,
    circuit,
    network_of,
    random_case,
    random_constraints,
    random_lsps,
)
from tests.support import slow_for

WORKING = PlanSettings(failures="none")
HELD = {"stability": Stability(hold_down_s=600, max_changes=0), "seconds_since_change": 1}
WAYS = {"z": ("az+",), "b": ("ab+", "bz+"), "c": ("ac+", "cd+", "dz+"), "e": ("ae+", "ef+", "fg+", "gz+")}


def over(**weights):
    return shares_from_weights(Lsp("a", "z", WAYS[way], weight=weight) for way, weight in weights.items())


def test_the_peak_is_taken_per_demand_over_the_window():
    recent = [{("a", "b"): 9.0}, {("a", "b"): 1.0, ("b", "a"): 4.0}, {("a", "b"): 2.0}]
    assert peak_matrix(recent, 2) == {("a", "b"): 2.0, ("b", "a"): 4.0}


@pytest.mark.parametrize(
    ("name", "settings", "worst"),
    [
        ("atlanta", PlanSettings(), 1.13),
        ("atlanta", PlanSettings(model="ideal"), 1.13),
        ("ibcn", PlanSettings(target=0.85), 0.85),
        ("geant", PlanSettings(target=0.5), 0.99),
    ],
)
def test_one_decision_reaches_the_goal_and_noise_then_changes_nothing(name, settings, worst):
    network, matrix = sample(name)
    first = decide(network, [matrix], (), settings)
    assert (first.changed, first.reason) == (True, "gain") and first.plan.worst <= worst
    for recent in [matrix, *(with_noise(matrix, seed) for seed in range(6))]:
        again = decide(network, [recent], first.lsps, settings)
        assert (again.changed, again.lsps) == (False, first.lsps), again.why


def test_a_gain_below_the_minimum_is_not_taken():
    deployed = over(z=16, b=16, c=16, e=14)
    assert decide(fan(), [FAN_TRAFFIC], deployed, WORKING).reason == "small_gain"
    assert decide(fan(), [FAN_TRAFFIC], deployed, WORKING, Stability(min_gain=0.02)).reason == "gain"


def test_an_unchanged_pair_keeps_its_very_weights():
    deployed = over(z=4, b=4, c=4, e=4)
    decision = decide(fan(), [FAN_TRAFFIC], deployed, WORKING)
    assert (decision.reason, decision.lsps) == ("optimal", deployed)


def test_planning_from_what_is_deployed_takes_fewer_changes_than_from_scratch():
    network, matrix = sample("ibcn")
    deployed, later = optimize(network, matrix).lsps, with_noise(matrix, 3, spread=0.25)
    decision = decide(network, [later], deployed, stability=Stability(min_gain=0.01))
    assert decision.changed and decision.plan.worst <= 1.011 * decision.lower_bound
    assert (
        diff_lsps(deployed, decision.lsps).count
        < diff_lsps(deployed, optimize(network, later).lsps).count / 2
    )


def test_the_hold_down_delays_a_gain():
    stability = Stability(hold_down_s=600)
    reasons = [
        decide(fan(), [FAN_TRAFFIC], (), WORKING, stability, seconds_since_change=seconds).reason
        for seconds in (599, 600, None)
    ]
    assert reasons == ["hold_down", "gain", "gain"]


def test_under_a_cap_the_goal_is_reached_in_small_steps():
    network, matrix = sample("atlanta")
    deployed, steps = (), 0
    while (decision := decide(network, [matrix], deployed, stability=Stability(max_changes=4))).changed:
        assert diff_lsps(deployed, decision.lsps).count <= 4 and decision.plan.worst < decision.deployed.worst
        deployed, steps = decision.lsps, steps + 1
    assert steps > 1 and decision.plan.worst < decision.lower_bound * 1.01 / 0.95


def test_a_cap_that_allows_no_useful_step_is_named():
    decision = decide(fan(), [FAN_TRAFFIC], (), WORKING, Stability(max_changes=1))
    assert (decision.changed, decision.reason) == (False, "change_cap")


def test_lsps_go_once_the_peak_has_left_the_window():
    deployed, quiet = over(z=1, b=1), {("a", "z"): 0.1 * GBPS}
    settings, stability = replace(WORKING, target=0.7), Stability(peak_window=2)
    assert not decide(fan(), [FAN_TRAFFIC, quiet], deployed, settings, stability).changed
    decision = decide(fan(), [FAN_TRAFFIC, quiet, quiet], deployed, settings, stability)
    assert (decision.reason, decision.lsps) == ("withdraw", ())


@pytest.mark.parametrize(("load", "stays"), [(0.69, True), (0.66, False)])
def test_lsps_stay_until_the_igp_would_be_well_below_the_target(load, stays):
    decision = decide(fan(), [{("a", "z"): load * GBPS}], over(z=1, b=1), replace(WORKING, target=0.7))
    assert bool(decision.lsps) == stays


def test_a_dead_link_is_repaired_despite_hold_down_and_cap():
    decision = decide(fan().without_links(["bz+"]), [FAN_TRAFFIC], over(z=1, b=1, c=1, e=1), WORKING, **HELD)
    assert (decision.reason, decision.lsps) == ("repair", over(z=1, c=1, e=1))
    assert "the LSP from a to z crosses a link that is down" in decision.why


@pytest.mark.parametrize(
    ("settings", "count"),
    [
        (replace(WORKING, constraints=Constraints(closed_routers=frozenset({"f"}))), 3),
        (replace(WORKING, constraints=Constraints(max_hops=2)), 2),
        (replace(WORKING, constraints=Constraints(max_lsps=2)), 2),
        (replace(WORKING, constraints=Constraints(no_head_ends=frozenset({"a"}))), 0),
        (replace(WORKING, max_lsps_per_pair=3), 3),
    ],
)
def test_lsps_that_break_a_constraint_are_repaired_at_once(settings, count):
    decision = decide(fan(), [FAN_TRAFFIC], over(z=1, b=1, c=1, e=1), settings, **HELD)
    assert (decision.reason, len(decision.lsps)) == ("repair", count)


def test_a_lowered_cap_sheds_the_lsps_missed_least_without_trying_each_against_all(monkeypatch):
    heads = [f"h{number:03}" for number in range(100)]
    spokes = (circuit(head, head, "a") for head in heads)
    network = network_of(*spokes, circuit("near", "a", "z"), circuit("far", "a", "z", 2, 100 * GBPS))
    matrix = {(head, "z"): (number + 1) * 1e6 for number, head in enumerate(heads)}
    deployed = tuple(Lsp(head, "z", (f"{head}+", "far+"), weight=1) for head in heads)
    trials, trial = [], Ledger.trial
    monkeypatch.setattr(Ledger, "trial", lambda *arguments: trials.append(1) or trial(*arguments))
    settings = replace(WORKING, constraints=Constraints(max_lsps=10))
    assert decide(network, [matrix], deployed, settings, **HELD).lsps == deployed[-10:]
    assert len(trials) < 30 * len(deployed)


def test_lsps_leave_a_router_that_sets_its_overload_bit():
    network = fan()
    routers = tuple(replace(router, overloaded=router.name == "b") for router in network.routers)
    decision = decide(replace(network, routers=routers), [FAN_TRAFFIC], over(z=1, b=1), WORKING, **HELD)
    assert decision.lsps == over(z=1, c=1, e=1)


def test_the_plan_follows_a_link_that_fails_and_returns():
    network, matrix = sample("atlanta")
    deployed = decide(network, [matrix], ()).lsps
    link = deployed[0].links[0]
    failed = decide(network.without_links([link]), [matrix], deployed)
    assert failed.reason == "repair" and all(link not in lsp.links for lsp in failed.lsps)
    returned = decide(network, [matrix], failed.lsps)
    assert returned.changed and returned.plan.worst <= 1.13


def test_in_an_outage_the_working_state_is_relieved_though_the_worst_cannot_be():
    network, matrix = sample("atlanta")
    deployed = optimize(network, matrix).lsps
    (link,) = [link.id for link in network.links if (link.source, link.target) == ("N2", "N6")]
    damaged, grown = network.without_links([link]), {pair: 1.2 * rate for pair, rate in matrix.items()}
    decision = decide(damaged, [grown], deployed)
    assert decision.plan.worst == pytest.approx(decision.igp.worst)
    assert decision.plan.working < 0.8 * decision.igp.working
    assert not decide(damaged, [with_noise(grown, 1)], decision.lsps).changed


def test_an_overloaded_working_state_is_a_reason_to_change():
    network, matrix = sample("abilene")
    decision = decide(network, [matrix], ())
    assert decision.reason == "gain" and decision.igp.working > 1.27 > 0.95 >= decision.plan.working
    assert decision.plan.worst == pytest.approx(decision.igp.worst)
    assert not decide(network, [matrix], decision.lsps).changed


def test_a_frozen_head_keeps_its_lsps_and_the_others_plan_around_them():
    stuck = (Lsp("b", "z", ("ab-", "az+"), 0.5, 3), Lsp("b", "z", ("gone",), 0.5, 3))
    settings = replace(WORKING, constraints=Constraints(no_head_ends=frozenset({"b"})))
    matrix = {**FAN_TRAFFIC, ("b", "z"): 0.4 * GBPS}
    decision = decide(fan(), [matrix], stuck, settings, frozen_heads={"b"})
    assert decision.lsps == (*over(b=1, c=1, e=1), *stuck)
    assert (decision.plan.worst, decision.lower_bound) == pytest.approx((0.4, 0.4))
    assert [unmet.constraint for unmet in decision.unmet] == ["no_head_ends"]


def test_a_frozen_head_gets_no_new_lsp():
    assert not decide(fan(), [FAN_TRAFFIC], (), WORKING, frozen_heads={"a"}).changed


@pytest.mark.parametrize("routers", ["", "a", "az"])
def test_traffic_and_lsps_of_routers_that_are_gone_are_dropped(routers):
    decision = decide(Network(tuple(map(Router, routers)), ()), [FAN_TRAFFIC], over(z=1))
    assert (decision.reason, decision.lsps, decision.plan.worst) == ("repair", (), 0)


def test_without_traffic_every_lsp_is_withdrawn():
    decision = decide(fan(), [{}], over(z=1, b=1))
    assert (decision.reason, decision.lsps) == ("withdraw", ())
    assert pickle.loads(pickle.dumps(decision)) == decision


@pytest.mark.parametrize(
    ("recent", "stability", "message"),
    [
        ([], Stability(), "no traffic matrix"),
        ([{("a", "z"): float("nan")}, FAN_TRAFFIC], Stability(), "must be zero or more"),
        ([FAN_TRAFFIC], Stability(min_gain=1), "min_gain"),
        ([FAN_TRAFFIC], Stability(peak_window=0), "peak_window"),
    ],
)
def test_senseless_input_is_refused(recent, stability, message):
    with pytest.raises(ModelError, match=message):
        decide(fan(), recent, (), stability=stability)


@pytest.mark.parametrize("seed", slow_for(range(60), *range(20, 60)))
def test_from_any_deployed_lsps_one_decision_settles_everything(seed):
    network, matrix = random_case(seed)
    deployed = random_lsps(seed, network)
    settings = PlanSettings(target=0.5 if seed % 3 == 0 else None)
    if seed % 2:
        settings = replace(settings, constraints=random_constraints(seed, network, matrix, on_paths=True))
        network = network.without_links([network.links[0].id])
    first = decide(network, [matrix], deployed, settings)
    assert len(first.lsps) <= (settings.constraints.max_lsps or len(first.lsps))
    assert first.changed == bool(diff_lsps(deployed, first.lsps))
    assert all(lsp.is_intact(network) for lsp in first.lsps) and first.lsps == shares_from_weights(first.lsps)
    assert first.plan.worst <= first.igp.worst * (1 + 1e-6) or first.igp.working > 0.95
    assert first.reason == "repair" or first.plan.working <= max(1, first.deployed.working) + 1e-6
    assert decide(network, [matrix], first.lsps, settings).lsps == first.lsps
