"""Planning and deciding in `sr` on small networks: labels, repairs, calm, and a change of model."""

import re
from dataclasses import replace

import pytest

from fewpath_planner.changes.diff import diff_lsps
from fewpath_planner.changes.ordering import order_rollout, overlap_lsps
from fewpath_planner.decide import decide
from fewpath_planner.model import Lsp, Network, count_lsps, scaled, shares_from_weights
from fewpath_planner.optimize import optimize
from fewpath_planner.routing.evaluate import Evaluator
from fewpath_planner.routing.labels import label_warnings
from fewpath_planner.settings import Constraints, PlanSettings, Stability
from tests.planner.samples import FAN_TRAFFIC, fan, sample, with_noise
from tests.reference.random_networks import GBPS, circuit, network_of
from tests.reference.segments import simulate_policies

SR = PlanSettings(model="sr", failures="none")
RSVP = replace(SR, model="rsvp")
SRGB = ((16000, 100),)


def limited(settings=SR, **constraints):
    return replace(settings, constraints=Constraints(**constraints))


def labeled(network, **changes):
    """Every router with a node SID and an SRGB, but for what is given under its name."""
    routers = (
        replace(router, **{"node_sid": number, "srgb": SRGB, **changes.get(router.name, {})})
        for number, router in enumerate(network.routers)
    )
    return Network(tuple(routers), network.links)


def policy(head, tail, **weights):
    """Weights by midpoint, and under `igp` for the list without one."""
    lists = {(tail,) if via == "igp" else (via, tail): weight for via, weight in weights.items()}
    return shares_from_weights(Lsp(head, tail, (), 0, weight, segments) for segments, weight in lists.items())


def midpoints(lsps):
    return {midpoint for lsp in lsps for midpoint in lsp.midpoints}


def triangle():
    return network_of(
        circuit("az", "a", "z", capacity_bps=3 * GBPS), circuit("ab", "a", "b"), circuit("bz", "b", "z")
    )


def four_ways():
    """From a to z directly, and over each of b, c and d."""
    return network_of(*(circuit(ends, *ends) for ends in ("az", "ab", "bz", "ac", "cz", "ad", "dz")))


def test_a_part_of_a_demand_stays_on_the_igp_in_small_weights():
    plan = optimize(triangle(), FAN_TRAFFIC, SR)
    assert plan.lsps == policy("a", "z", b=1, igp=3)
    assert (plan.plan.worst, plan.lower_bound) == pytest.approx((0.3, 0.3))


@pytest.mark.parametrize(
    ("changes", "warned"),
    [
        ({"b": {"node_sid": None}}, "No midpoints or tails.*: b"),
        ({"z": {"node_sid": None}}, "No midpoints or tails.*: z"),
        ({"b": {"node_sid": 0}}, "No midpoints or tails.*: a, b"),
        ({"a": {"srgb": ((16000, 2),)}}, "No midpoints or tails.*: z"),
        ({"a": {"max_sid_depth": 1}}, "No head-ends.*: a"),
        ({"a": {"node_sid": None, "srgb": ()}}, "Without an SRGB.*: a"),
    ],
)
def test_no_policy_is_planned_that_the_labels_cannot_express(changes, warned):
    assert optimize(labeled(triangle()), FAN_TRAFFIC, SR).lsps
    network = labeled(triangle(), **changes)
    assert optimize(network, FAN_TRAFFIC, SR).lsps == ()
    decision = decide(network, [FAN_TRAFFIC], policy("a", "z", b=1, igp=3), SR)
    assert (decision.reason, decision.lsps) == ("repair", ())
    assert re.search(warned, " ".join(label_warnings(network, Constraints())))


def test_real_routers_without_node_sids_are_not_taken_to_have_them():
    assert optimize(triangle(), FAN_TRAFFIC, limited(require_node_sids=True)).lsps == ()
    assert optimize(labeled(triangle()), FAN_TRAFFIC, limited(require_node_sids=True)).lsps


def test_a_router_without_segment_routing_counts_even_if_only_a_failure_leads_there():
    network = labeled(fan(), c={"node_sid": None, "srgb": ()})
    lists = policy("a", "z", b=1, igp=1)
    assert decide(network, [FAN_TRAFFIC], lists, SR).reason != "repair"
    both = limited(replace(SR, failures="links"), srlgs={"duct": frozenset({"az+", "ab+"})})
    assert "runs no segment routing" in decide(network, [FAN_TRAFFIC], lists, both).why


@pytest.mark.parametrize(
    ("constraints", "fault"),
    [
        ({"closed_links": frozenset({"bz-"})}, "via b crosses a closed link"),
        ({"closed_routers": frozenset({"b"})}, "via b touches closed router b"),
        ({"max_hops": 1}, "via b has more than 1 hops"),
        ({"single_list_heads": frozenset({"a"})}, "exceed the limits on weights"),
    ],
)
def test_a_list_that_breaks_a_constraint_is_repaired_unless_its_head_end_is_frozen(constraints, fault):
    lists, settings, hold = policy("a", "z", b=1, igp=3), limited(**constraints), Stability(hold_down_s=60)
    decision = decide(triangle(), [FAN_TRAFFIC], lists, settings, hold, seconds_since_change=0)
    assert (decision.reason, decision.lsps) == ("repair", ()) and fault in decision.why
    frozen = decide(triangle(), [FAN_TRAFFIC], lists, settings, frozen_heads={"a"})
    assert (frozen.changed, frozen.lsps) == (False, lists)


def test_the_igps_list_may_cross_a_closed_link():
    assert optimize(triangle(), FAN_TRAFFIC, limited(closed_links=frozenset({"az+"}))).lsps == policy(
        "a", "z", b=1, igp=3
    )


def test_nested_routes_of_a_single_list_head_end_are_repaired():
    lists, matrix = (*policy("a", "z", b=1), *policy("a", "b", c=1)), {**FAN_TRAFFIC, ("a", "b"): GBPS}
    assert decide(fan(), [matrix], lists, SR).reason != "repair"
    decision = decide(fan(), [matrix], lists, limited(single_list_heads=frozenset("a")))
    assert decision.reason == "repair" and "nests in the policy to its midpoint" in decision.why
    assert not midpoints(decision.lsps) & {lsp.tail for lsp in decision.lsps}


def test_no_list_nests_in_someone_elses_route():
    single = {"single_list_heads": frozenset("a")}
    first = optimize(triangle(), FAN_TRAFFIC, SR).lsps
    assert midpoints(first) == {"b"}
    settings = limited(**single, foreign_routes=frozenset({("a", "b")}))
    decision = decide(triangle(), [FAN_TRAFFIC], policy("a", "z", b=1), settings)
    assert (decision.reason, decision.lsps) == ("repair", ()) and "someone else's route" in decision.why
    assert not optimize(triangle(), FAN_TRAFFIC, limited(foreign_routes=frozenset({("a", "b")}))).lsps


def test_a_lost_midpoint_is_replaced():
    network = four_ways().without_links(["ab+", "bz+"])
    decision = decide(network, [FAN_TRAFFIC], policy("a", "z", b=1, igp=1), SR)
    assert decision.reason == "repair" and "b" not in midpoints(decision.lsps)
    assert (decision.deployed.worst, decision.plan.worst) == pytest.approx((1.2, 0.4), rel=0.02)


def test_noise_changes_no_policy_and_idle_ones_are_withdrawn():
    network, matrix = sample("atlanta")
    settings = PlanSettings(model="sr", target=0.95)
    lsps, evaluator = optimize(network, matrix, settings).lsps, Evaluator(network, settings)
    for seed in range(5):
        assert not decide(network, [with_noise(matrix, seed)], lsps, settings, evaluator=evaluator).changed
    idle = decide(network, [scaled(matrix, 0.3)], lsps, settings, evaluator=evaluator)
    assert (idle.reason, idle.lsps) == ("withdraw", ()) and "Some policies" in idle.why


def test_a_policy_takes_more_than_the_least_off_the_link_that_it_relieves():
    """The link from x sets the worst at 0.8, which a third of the demand via b would meet."""
    network = network_of(*(circuit(ends, *ends) for ends in ("az", "ab", "bz", "xy")))
    plan = optimize(network, {**FAN_TRAFFIC, ("x", "y"): 0.8 * GBPS}, SR)
    assert plan.lsps == policy("a", "z", b=1, igp=1)


def test_the_caps_count_policies_and_not_lists():
    plan = optimize(four_ways(), FAN_TRAFFIC, limited(max_lsps=1))
    assert (count_lsps(plan.lsps), len(plan.lsps), plan.plan.worst) == (1, 4, pytest.approx(0.3))
    assert decide(four_ways(), [FAN_TRAFFIC], (), SR, Stability(max_changes=1)).lsps == plan.lsps
    assert not decide(four_ways(), [FAN_TRAFFIC], plan.lsps, limited(max_lsps=1)).changed


BOTH_WAYS = {**FAN_TRAFFIC, ("z", "a"): 1.2 * GBPS}


@pytest.mark.parametrize(("old", "new"), [(RSVP, SR), (SR, RSVP)])
class TestAChangeOfModel:
    def test_it_is_one_change_whatever_the_gain_and_the_cap(self, old, new):
        before = optimize(four_ways(), BOTH_WAYS, old).lsps
        decision = decide(four_ways(), [BOTH_WAYS], before, new, Stability(max_changes=0))
        assert (decision.reason, decision.changed) == ("model", True)
        assert set(diff_lsps(before, decision.lsps).removed) == set(before)
        assert (decision.deployed.worst, decision.plan.worst) == pytest.approx((0.3, 0.3))
        assert not decide(four_ways(), [BOTH_WAYS], decision.lsps, new).changed

    def test_it_waits_for_the_hold_down_but_a_repair_does_not(self, old, new):
        before, hold = optimize(four_ways(), BOTH_WAYS, old).lsps, Stability(hold_down_s=60)
        held = decide(four_ways(), [BOTH_WAYS], before, new, hold, seconds_since_change=0)
        assert (held.reason, held.lsps) == ("hold_down", before)
        one_broken = limited(new, never_steer=frozenset({("a", "z")}))
        repaired = decide(four_ways(), [BOTH_WAYS], before, one_broken, hold, seconds_since_change=0)
        assert (repaired.reason, repaired.lsps) == ("repair", tuple(lsp for lsp in before if lsp.head == "z"))

    def test_it_leaves_frozen_head_ends_and_says_so(self, old, new):
        before = optimize(four_ways(), BOTH_WAYS, old).lsps
        decision = decide(four_ways(), [BOTH_WAYS], before, new, frozen_heads={"z"})
        assert {(lsp.head, bool(lsp.segments)) for lsp in decision.lsps} == {
            ("a", new.lists),
            ("z", old.lists),
        }
        assert [unmet.constraint for unmet in decision.unmet] == ["model"]

    def test_it_is_refused_if_it_would_overload_a_link_that_fits(self, old, new):
        before = optimize(four_ways(), BOTH_WAYS, old).lsps
        decision = decide(four_ways(), [BOTH_WAYS], before, limited(new, max_lsps=0))
        assert (decision.changed, decision.lsps) == (False, before) and "120.0%" in decision.why

    def test_the_peak_of_its_rollout_is_that_of_the_simulated_steps(self, old, new):
        network, matrix = sample("atlanta")
        old, new = replace(old, failures="links"), replace(new, failures="links")
        state = optimize(network, matrix, old).lsps
        after = decide(network, [matrix], state, new).lsps
        order, peaks = order_rollout(network, matrix, state, after), []
        for head in order.heads:
            others, own = (
                [lsp for lsp in state if lsp.head != head],
                [lsp for lsp in after if lsp.head == head],
            )
            both = overlap_lsps([lsp for lsp in state if lsp.head == head], own)
            for step in (state, (*others, *both), state := (*others, *own)):
                peaks.append(simulate_policies(network, matrix, step, SR).working)
        assert set(state) == set(after) and order.safe
        assert order.peak_working == pytest.approx(max(peaks))
