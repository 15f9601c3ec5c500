"""The evaluator on segment lists against the naive simulation, on seeded random multigraphs."""

import pytest

from fewpath_planner.model import Lsp, shares_from_weights
from fewpath_planner.routing.evaluate import Evaluator
from fewpath_planner.settings import PlanSettings
from tests.reference.random_networks import (
    GBPS,
    circuit,
    network_of,
    random_case,
    random_constraints,
    random_lsps,
    random_parts,
)
from tests.reference.segments import random_policies, random_sids, simulate_policies
from tests.reference.simulation import INTACT
from tests.support import slow_for

SEEDS = slow_for(range(150), *range(40, 150))


@pytest.mark.parametrize("seed", SEEDS)
def test_every_load_and_loss_under_every_failure_equals_the_naive_simulation(seed):
    network, matrix = random_case(seed)
    lsps = random_policies(seed, network)
    settings = PlanSettings(model="sr", constraints=random_constraints(seed, network, matrix))
    if seed % 2:
        network, matrix = random_sids(seed, network), random_parts(seed, matrix)
    if seed % 3 == 0:
        lsps += random_lsps(seed, network)
    expected, evaluator = simulate_policies(network, matrix, lsps, settings), Evaluator(network, settings)
    failures = (None, *evaluator.failures)
    downs = [frozenset(failure.links) if failure else INTACT for failure in failures]
    for down, row in zip(downs, evaluator.load_table(matrix, lsps), strict=True):
        assert dict(zip(network.link, row, strict=True)) == pytest.approx(expected.loads[down], abs=1), down
    assert evaluator.working_loads(matrix, lsps) == pytest.approx(expected.loads[INTACT], abs=1)
    evaluation = evaluator.evaluate(matrix, lsps)
    assert evaluation.stranded_bps == pytest.approx(expected.stranded[INTACT], abs=1)
    more_bps = [max(expected.stranded[down] - expected.stranded[INTACT], 0) for down in downs[1:]]
    assert [load.stranded_bps for load in evaluation.failures] == pytest.approx(more_bps, abs=1)
    down = max(downs, key=expected.stranded.get)
    failure = failures[downs.index(down)]
    assert evaluator.loads_under(failure, matrix, lsps) == pytest.approx(expected.loads[down], abs=1)
    lost_bps = sum(evaluator.stranded_pairs(failure, matrix, lsps).values())
    assert lost_bps == pytest.approx(expected.stranded[down], abs=1)


def test_the_other_lists_share_by_weight_when_a_midpoint_is_cut_off():
    network = network_of(*(circuit(ends, *ends) for ends in ("az", "ab", "bz", "am")))
    weights = {("z",): 1, ("b", "z"): 3, ("m", "z"): 4}
    lists = shares_from_weights(
        Lsp("a", "z", (), 0, weight, segments) for segments, weight in weights.items()
    )
    evaluator = Evaluator(network, PlanSettings(model="sr"))
    failure = next(failure for failure in evaluator.failures if failure.name == "am+")
    loads = evaluator.loads_under(failure, {("a", "z"): GBPS}, lists)
    assert (loads["az+"], loads["ab+"], loads["am+"]) == pytest.approx((GBPS / 4, 3 * GBPS / 4, 0))
