"""Traffic that enters no LSP stays on the IGP in every matrix that is derived, and in every decision."""

import pickle

import pytest

from fewpath_planner.changes.ordering import order_rollout
from fewpath_planner.decide import decide
from fewpath_planner.model import (
    Lsp,
    among,
    copied,
    peak,
    restricted,
    scaled,
    unsteerable,
    unsteerable_ratio,
    with_unsteerable,
)
from fewpath_planner.optimize import optimize
from fewpath_planner.settings import PlanSettings
from tests.planner.samples import fan, sample
from tests.reference.random_networks import GBPS, random_case, random_lsps, random_parts
from tests.reference.simulation import simulate

AZ = ("a", "z")
NOMINAL = PlanSettings(failures="none")
OVER_B = Lsp("a", "z", ("ab+", "bz+"), weight=1)


def traffic(whole, part):
    return with_unsteerable({AZ: whole * GBPS}, {AZ: part * GBPS})


def test_a_derived_matrix_keeps_its_parts():
    matrix = with_unsteerable({AZ: 8.0, ("a", "gone"): 2.0}, {AZ: 3.0, ("a", "gone"): 1.0})
    assert unsteerable_ratio(matrix) == 0.4
    assert (
        unsteerable(copied(matrix)) == unsteerable(pickle.loads(pickle.dumps(matrix))) == unsteerable(matrix)
    )
    assert unsteerable(among(fan(), matrix)) == unsteerable(restricted(matrix, [AZ, ("b", "z")])) == {AZ: 3}
    assert (scaled(matrix, 2)[AZ], unsteerable(scaled(matrix, 2))[AZ]) == (16, 6)


def test_each_part_of_a_demand_has_its_own_peak():
    highest = peak([traffic(1.0, 0.1), traffic(0.8, 0.7), {}])
    assert (highest[AZ], unsteerable(highest)[AZ]) == pytest.approx((1.6 * GBPS, 0.7 * GBPS))


@pytest.mark.parametrize("seed", range(10))
def test_no_matrix_of_the_window_loads_a_link_more_than_the_peak(seed):
    network, whole = random_case(seed)
    window = [scaled(random_parts(f"{seed} {step}", whole), 1 - step / 10) for step in range(3)]
    decision = decide(network, window, random_lsps(seed, network))
    assert decision.plan.worst == pytest.approx(simulate(network, decision.matrix, decision.lsps).worst)
    for matrix in window:
        for loads in simulate(network, matrix, decision.lsps).loads.values():
            assert all(bps <= decision.plan.links[link].worst_bps + 1 for link, bps in loads.items())


def test_unsteerable_traffic_sets_the_floor_and_is_named_as_the_cause():
    plan = optimize(fan(), traffic(1.2, 0.9), NOMINAL)
    (found,) = plan.bottlenecks
    assert (plan.plan.worst, plan.lower_bound, found.floor) == pytest.approx((0.9, 0.9, 0.9))
    assert found.demands == ((AZ, pytest.approx(0.9 * GBPS)),)
    assert "Unsteerable traffic, which enters no LSP, alone puts 90.0% on it." in found.explanation


def test_a_demand_that_is_wholly_unsteerable_gets_no_lsp_and_loses_the_one_it_has():
    assert optimize(fan(), traffic(1.2, 1.2), NOMINAL).lsps == ()
    decision = decide(fan(), [traffic(1.2, 1.2)], [OVER_B], NOMINAL)
    assert (decision.reason, decision.lsps, decision.plan.worst) == ("withdraw", (), pytest.approx(1.2))


def test_a_repair_plans_around_unsteerable_traffic():
    network = fan().without_links(["ab+"])
    decision = decide(network, [traffic(1.2, 0.6)], [OVER_B], NOMINAL)
    assert (decision.reason, decision.plan.worst) == ("repair", pytest.approx(0.6))


def test_a_rollout_moves_only_the_steerable_part():
    order = order_rollout(fan(), traffic(1.2, 0.5), [], [OVER_B])
    assert (order.start_working, order.end_working) == pytest.approx((1.2, 0.7))


@pytest.mark.parametrize("name", ["atlanta", "geant-unit"])
def test_with_three_tenths_unsteerable_the_promised_worst_is_the_simulated_one(name):
    network, whole = sample(name)
    matrix = with_unsteerable(whole, scaled(whole, 0.3))
    plan = optimize(network, matrix)
    assert plan.plan.worst == pytest.approx(simulate(network, matrix, plan.lsps).worst, rel=1e-9)
    assert plan.lower_bound <= plan.plan.worst < plan.igp.worst
