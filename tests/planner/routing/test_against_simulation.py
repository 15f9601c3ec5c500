"""The evaluator against the naive simulation, on seeded random multigraphs."""

from collections import Counter
from dataclasses import replace

import pytest

from fewpath_planner.model import scaled
from fewpath_planner.routing import reroute
from fewpath_planner.routing.evaluate import Evaluator
from fewpath_planner.settings import PlanSettings
from tests.reference.random_networks import (
    random_case,
    random_constraints,
    random_lsps,
    random_maxima,
    random_parts,
)
from tests.reference.segments import random_policies
from tests.reference.simulation import INTACT, Igp, simulate
from tests.support import slow_for

SEEDS = range(100)


def assert_evaluator_agrees(network, matrix, lsps, settings):
    expected = simulate(network, matrix, lsps, settings)
    evaluator = Evaluator(network, settings)
    downs = [INTACT, *(frozenset(failure.links) for failure in evaluator.failures)]
    assert set(downs) == set(expected.loads)
    for down, row in zip(downs, evaluator.load_table(matrix, lsps), strict=True):
        assert dict(zip(network.link, row, strict=True)) == pytest.approx(expected.loads[down], abs=1), down
    assert evaluator.working_loads(matrix, lsps) == pytest.approx(expected.loads[INTACT], abs=1)

    evaluation = evaluator.evaluate(matrix, lsps)
    assert (evaluation.working, evaluation.worst) == pytest.approx(
        (expected.working, expected.worst), abs=1e-9
    )
    assert evaluation.stranded_bps == pytest.approx(expected.stranded[INTACT], abs=1)
    for result, down in zip(evaluation.failures, downs[1:], strict=True):
        assert result.utilization == pytest.approx(expected.highest[down], abs=1e-9), down
        assert result.stranded_bps == pytest.approx(
            expected.stranded[down] - expected.stranded[INTACT], abs=1
        ), down
    for link_id, load in evaluation.links.items():
        cause = frozenset(load.failure.links) if load.failure else INTACT
        highest = max(loads[link_id] for loads in expected.loads.values())
        assert (load.worst_bps, expected.loads[cause][link_id]) == pytest.approx((highest, highest), abs=1), (
            link_id
        )


@pytest.mark.parametrize("seed", slow_for(SEEDS, *SEEDS[40:]))
def test_every_load_under_every_failure_equals_the_naive_simulation(seed):
    network, matrix = random_case(seed)
    lsps = random_lsps(seed, network)
    assert_evaluator_agrees(network, matrix, (), PlanSettings())
    assert_evaluator_agrees(network, matrix, lsps, PlanSettings())
    partly_steered = [replace(lsp, share=0.7 * lsp.share, weight=None) for lsp in lsps]
    ideal = PlanSettings(model="ideal", constraints=random_constraints(seed, network, matrix))
    assert_evaluator_agrees(network, matrix, partly_steered, ideal)
    assert_evaluator_agrees(network.without_links(lsps[0].links[:1]), matrix, lsps, PlanSettings())


@pytest.mark.parametrize("seed", range(40))
def test_unsteerable_traffic_and_the_highest_metrics_are_routed_as_in_the_naive_simulation(seed):
    network, matrix = random_case(seed)
    lsps, matrix = random_lsps(seed, network), random_parts(seed, matrix)
    assert_evaluator_agrees(network, matrix, lsps, PlanSettings())
    settings = PlanSettings(model="ideal" if seed % 2 else "rsvp")
    assert_evaluator_agrees(random_maxima(seed, network), matrix, lsps, settings)


def test_the_random_networks_hold_every_awkward_feature_many_times():
    seen = Counter()
    for seed in SEEDS:
        network, _ = random_case(seed)
        twins = [
            one.metric == other.metric
            for one in network.links
            for other in network.links
            if one.id < other.id and (one.source, one.target) == (other.source, other.target)
        ]
        paired = [link for link in network.links if link.reverse and link.metric]
        seen.update(
            equal_parallel=any(twins),
            unequal_parallel=not all(twins),
            asymmetric=any(network.link[link.reverse].metric not in (0, link.metric) for link in paired),
            bridge=any(not Igp(network, {link.id}).bypass(link, "ideal") for link in paired),
            overloaded=any(router.overloaded for router in network.routers),
            lan=any(router.pseudonode for router in network.routers),
            one_way=any(link.reverse is None for link in network.links),
            group=any(link.srlgs for link in network.links),
        )
    assert min(seen.values()) >= 10, seen


@pytest.mark.parametrize("seed", range(12))
def test_routing_only_the_steered_pairs_anew_gives_the_same_loads(seed, monkeypatch):
    network, matrix = random_case(seed)
    matrix, settings = random_parts(seed, matrix), PlanSettings(failures="all" if seed % 2 else "links")
    plans = [(), random_lsps(seed, network), random_policies(seed, network)]
    cases = [(scaled(matrix, factor), lsps) for factor in (1, 2) for lsps in plans]
    evaluator = Evaluator(network, settings)
    expected = [evaluator.load_table(*case) for case in cases]
    monkeypatch.setattr(reroute, "MANY_DETOURS", 0)
    monkeypatch.setattr(reroute, "FEW_PAIRS_PART", 1)
    for case, table in zip(cases, expected, strict=True):
        assert evaluator.load_table(*case) == pytest.approx(table, abs=1e-3)
