"""RFC 5305 leaves a link of metric 16777215 out of SPF; one of 16777214 is a last resort."""

import pytest

from fewpath_planner.model import Lsp, ModelError
from fewpath_planner.routing.evaluate import Evaluator
from fewpath_planner.routing.failures import link_failure
from fewpath_planner.settings import PlanSettings
from fewpath_planner.tuning.tune import TuningSettings, tune_metrics
from tests.reference.random_networks import GBPS, circuit, network_of, random_case, random_maxima
from tests.reference.simulation import simulate

TRAFFIC = {("a", "b"): 0.3 * GBPS}


def triangle(metric, back_metric=None):
    high = circuit("ac", "a", "c", metric, back_metric=back_metric)
    return network_of(circuit("ab", "a", "b", 10), high, circuit("cb", "c", "b", 10))


@pytest.mark.parametrize("lsps", [(), (Lsp("a", "b", ("ab+",)),)], ids=["igp", "bypass"])
@pytest.mark.parametrize(("metric", "carried"), [(16777215, 0), (16777214, 0.3)])
def test_only_the_second_highest_metric_is_a_last_resort(metric, carried, lsps):
    evaluation = Evaluator(triangle(metric)).evaluate(TRAFFIC, lsps)
    stranded = {load.failure.name: load.stranded_bps for load in evaluation.failures}
    assert evaluation.links["ac+"].worst == pytest.approx(carried)
    assert stranded == pytest.approx({"ab+": (0.3 - carried) * GBPS, "ac+": 0, "cb+": 0})


def test_each_direction_is_left_out_by_its_own_metric():
    network = triangle(16777215, back_metric=10)
    evaluator, failure = Evaluator(network), link_failure(network, "ab+")
    assert evaluator.igp_shares("a", "b", failure) == {}
    assert evaluator.igp_shares("b", "a", failure) == {"ac-": 1, "cb-": 1}


def test_a_router_behind_the_highest_metric_is_out_of_reach_with_no_failure():
    network = network_of(circuit("ab", "a", "b", 16777215))
    assert Evaluator(network).evaluate(TRAFFIC).stranded_bps == 0.3 * GBPS


@pytest.mark.parametrize("seed", range(8))
def test_tuning_takes_no_link_into_the_igp_or_out_of_it(seed):
    network, matrix = random_case(seed, largest=5)
    network, ticks = random_maxima(seed, network), iter(range(0, 10**9, 1000))
    tuning = TuningSettings(max_metric=16777215 if seed % 2 else None)
    result = tune_metrics(network, matrix, PlanSettings(time_limit_s=40_000), tuning, clock=ticks.__next__)
    assert [link.in_spf for link in result.network.links] == [link.in_spf for link in network.links]
    assert result.plan.igp.worst == pytest.approx(simulate(result.network, matrix).worst)
    assert result.plan.igp.worst <= result.before.worst


def test_tuning_refuses_a_range_that_holds_only_the_highest_metric():
    with pytest.raises(ModelError, match="takes a link out of the IGP"):
        tune_metrics(triangle(10), TRAFFIC, PlanSettings(), TuningSettings(min_metric=16777215))
