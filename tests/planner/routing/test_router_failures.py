"""The evaluator under router failures: against the naive simulation, and on cases worked out by hand."""

from collections import Counter
from dataclasses import replace
from random import Random

import pytest

from fewpath_planner.model import Lsp, shares_from_weights
from fewpath_planner.routing.checks import unknown_names
from fewpath_planner.routing.evaluate import Evaluator
from fewpath_planner.settings import Constraints, PlanSettings
from tests.reference.random_networks import (
    GBPS,
    circuit,
    network_of,
    random_case,
    random_constraints,
    random_lsps,
    random_maxima,
    random_parts,
)
from tests.reference.router_failures import failing_routers, without_router
from tests.reference.segments import random_policies, random_sids
from tests.support import slow_for

ALL = PlanSettings(failures="all")


def random_inputs(seed):
    network, matrix = random_case(seed)
    model = ("rsvp", "sr", "ideal")[seed % 3]
    reliable = frozenset(Random(seed).sample(sorted(network.router), seed % 2))
    constraints = replace(random_constraints(seed, network, matrix), reliable_routers=reliable)
    lsps = random_lsps(seed, network, 40 if model != "sr" else seed % 2 * 8)
    if model == "sr":
        lsps += random_policies(seed, network)
    if model == "ideal":
        lsps = tuple(replace(lsp, share=0.7 * lsp.share, weight=None) for lsp in lsps)
    if seed % 4 == 1:
        network, matrix = random_sids(seed, network), random_parts(seed, matrix)
    if seed % 5 == 0:
        network = random_maxima(seed, network)
    return network, matrix, lsps, PlanSettings(model=model, failures="all", constraints=constraints)


@pytest.mark.parametrize("seed", slow_for(range(240), *range(45, 240)))
def test_every_load_and_loss_under_every_router_failure_equals_the_naive_simulation(seed):
    network, matrix, lsps, settings = random_inputs(seed)
    evaluator = Evaluator(network, settings)
    table, evaluation = evaluator.load_table(matrix, lsps), evaluator.evaluate(matrix, lsps)
    of_links = Evaluator(network, replace(settings, failures="links"))
    first = len(of_links.failures)
    assert table[: first + 1] == pytest.approx(of_links.load_table(matrix, lsps), abs=1)
    assert [failure.name for failure in evaluator.failures[first:]] == failing_routers(network, settings)
    for result, row in zip(evaluation.failures[first:], table[first + 1 :], strict=True):
        expected = without_router(network, matrix, lsps, settings, result.failure.name)
        assert dict(zip(network.link, row, strict=True)) == pytest.approx(expected.loads, abs=1)
        assert result.utilization == pytest.approx(expected.highest, abs=1e-9)
        more_bps = max(expected.stranded_bps - expected.stranded_before_bps, 0)
        assert result.stranded_bps == pytest.approx(more_bps, abs=1)
    failure = max(evaluation.failures[first:], key=lambda result: result.stranded_bps).failure
    expected = without_router(network, matrix, lsps, settings, failure.name)
    assert of_links.loads_under(failure, matrix, lsps) == pytest.approx(expected.loads, abs=1)
    lost_bps = sum(of_links.stranded_pairs(failure, matrix, lsps).values())
    assert lost_bps == pytest.approx(expected.stranded_bps, abs=1)


def test_the_random_inputs_hold_every_awkward_feature_many_times():
    seen = Counter()
    for seed in range(45):
        network, matrix, lsps, settings = random_inputs(seed)
        lost = (without_router(network, matrix, (), settings, name) for name in network.router)
        seen.update(
            cut_vertex=any(each.stranded_bps > each.stranded_before_bps for each in lost),
            overloaded=any(router.overloaded for router in network.routers),
            lan=any(router.pseudonode for router in network.routers),
            three_routes=max(Counter(lsp.pair for lsp in lsps).values()) > 2,
        )
    assert min(seen.values()) >= 5, seen


def under(name, network, matrix, lsps=()):
    evaluator = Evaluator(network, ALL)
    result = next(each for each in evaluator.evaluate(matrix, lsps).failures if each.failure.name == name)
    loads = evaluator.loads_under(result.failure, matrix, lsps)
    return {link: bps / GBPS for link, bps in loads.items() if bps}, result.stranded_bps


def test_the_other_lsps_share_by_weight_and_without_any_the_igp_takes_over():
    network = network_of(*(circuit(ends, *ends) for ends in ("az", "ab", "bz", "ac", "cz", "am", "mz")))
    weights = {"b": 1, "c": 3, "m": 4}
    lsps = [Lsp("a", "z", (f"a{via}+", f"{via}z+"), 0, weight) for via, weight in weights.items()]
    loads, _ = under("m", network, {("a", "z"): GBPS}, shares_from_weights(lsps))
    assert loads == pytest.approx({"ab+": 0.25, "bz+": 0.25, "ac+": 0.75, "cz+": 0.75})
    assert under("m", network, {("a", "z"): GBPS}, shares_from_weights(lsps[2:])) == ({"az+": 1}, 0)


def test_a_failed_routers_own_demands_vanish_and_those_that_it_cuts_off_are_stranded():
    network = network_of(circuit("am", *"am"), circuit("mz", *"mz"))
    matrix = {("a", "m"): GBPS, ("m", "z"): 2 * GBPS, ("a", "z"): 4 * GBPS}
    assert under("m", network, matrix, [Lsp("a", "z", ("am+", "mz+"))]) == ({}, 4 * GBPS)
    assert under("z", network, matrix) == ({"am+": 1}, 0)


def test_a_reliable_link_goes_down_with_its_router_and_a_reliable_router_stays_up():
    network = network_of(circuit("am", *"am"), circuit("mz", *"mz"))
    constraints = Constraints(reliable_links=frozenset({"am+"}), reliable_routers=frozenset({"z", "nobody"}))
    failures = Evaluator(network, replace(ALL, constraints=constraints)).failures
    assert {failure.name: len(failure.links) for failure in failures} == {"mz+": 2, "a": 2, "m": 4}
    assert [unmet.constraint for unmet in unknown_names(network, constraints)] == ["reliable_routers"]
