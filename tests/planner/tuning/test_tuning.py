from dataclasses import replace
from itertools import count, product
from random import Random

import numpy as np
import pytest

from fewpath_adapters.files import load_matrix, load_topology
from fewpath_planner.model import MAX_SPF_METRIC, ModelError, Network, Router
from fewpath_planner.settings import PlanSettings
from fewpath_planner.tuning import tune
from fewpath_planner.tuning.batch import BatchRouter
from fewpath_planner.tuning.tune import TuningSettings, tune_metrics
from fewpath_planner.tuning.watch import Watch
from tests.reference.compact_lp import solve_compact
from tests.reference.random_networks import GBPS, circuit, network_of, random_case
from tests.reference.simulation import scenarios, simulate
from tests.support import data, slow_for


def sample(name):
    network = load_topology(data("networks", f"{name}.graph")).network
    return network, load_matrix(data("networks", f"{name}.demands"), network).matrix


def with_metrics(network, metrics):
    return Network(
        network.routers,
        tuple(replace(link, metric=metrics.get(link.id, link.metric)) for link in network.links),
    )


def tune_for(steps, network, matrix, settings=PlanSettings(), **tuning):  # noqa: B008
    """On a clock that ticks once per reading, which is about once per step of the search."""
    ticks = count()
    limited = replace(settings, time_limit_s=steps * 1000)
    return tune_metrics(network, matrix, limited, TuningSettings(**tuning), clock=lambda: next(ticks) * 1000)


@pytest.mark.parametrize("seed", range(25))
def test_incremental_routing_equals_the_naive_simulation_after_each_move(seed):
    network, matrix = random_case(seed)
    random, highest = Random(seed), (12, 5000, MAX_SPF_METRIC)[seed % 3]
    router = BatchRouter(network, matrix, highest)
    downs = scenarios(network, PlanSettings())
    today = np.array([link.metric for link in router.links])
    watch = Watch(router, [[router.index[link] for link in down] for down in downs], today)
    for _ in range(4):
        links = np.array(random.sample(np.flatnonzero(today).tolist(), 2))
        metric = random.choice([1, 2, 3, highest])
        previewed = watch.preview(links[None], np.array([metric]), np.arange(len(downs)))[0]
        watch.apply(links, np.array([metric, metric]))
        network = with_metrics(network, {router.links[link].id: metric for link in links})
        loads = simulate(network, matrix).loads
        expected = np.array(
            [[loads[down][link.id] / link.capacity_bps for link in router.links] for down in downs]
        )
        assert previewed == pytest.approx(expected, abs=1e-5)
        assert watch.utilization == pytest.approx(expected, abs=1e-5)


@pytest.mark.parametrize("seed", slow_for(range(24), *range(8, 24)))
def test_tuning_keeps_its_limits_and_reports_true_figures(seed):
    network, matrix = random_case(seed)
    most, symmetric = (None, 0, 1, 2)[seed % 4], seed % 3 > 0
    result = tune_for(
        40, network, matrix, max_changed_links=most, symmetric=symmetric, min_metric=2, max_metric=9
    )
    changed = [link for link in result.network.links if link.metric != network.link[link.id].metric]
    assert with_metrics(network, {link.id: link.metric for link in changed}) == result.network
    assert most is None or len({min(link.id, link.reverse or link.id) for link in changed}) <= most
    for link in changed:
        assert 2 <= link.metric <= 9 and not network.router[link.source].pseudonode
        if symmetric and link.reverse and not network.router[link.target].pseudonode:
            assert result.network.link[link.reverse].metric == link.metric

    assert result.plan.igp.worst == pytest.approx(simulate(result.network, matrix).worst)
    assert result.plan.igp.worst < result.before.worst if changed else result.plan.igp == result.before
    nominal = PlanSettings(model="ideal", failures="none")
    without_lans = not any(router.pseudonode for router in network.routers)
    if without_lans and seed < 12:
        survivors = (network.without_links(down) for down in scenarios(network, PlanSettings()))
        assert result.floor <= max(solve_compact(each, matrix, nominal).optimum for each in survivors) + 1e-5


def test_the_search_finds_the_best_metrics_of_a_network_small_enough_to_try_them_all():
    names = ["AB", "BC", "CD", "DA", "AC", "BD"]
    network = network_of(
        *(circuit(name, *name, capacity_bps=(1 + number % 3) * GBPS) for number, name in enumerate(names))
    )
    matrix = {("A", "B"): GBPS, ("D", "A"): 0.8 * GBPS, ("C", "B"): 0.5 * GBPS}
    best = min(
        simulate(
            with_metrics(
                network,
                {name + way: metric for name, metric in zip(names, metrics, strict=True) for way in "+-"},
            ),
            matrix,
        ).worst
        for metrics in product([1, 2, 3], repeat=len(names))
    )
    result = tune_for(400, network, matrix, max_metric=3)
    assert result.plan.igp.worst == pytest.approx(best) != result.before.worst


def test_atlanta_stops_at_its_floor_and_keeps_no_needless_change():
    network, matrix = sample("atlanta")
    result = tune_metrics(network, matrix, PlanSettings(), TuningSettings())
    assert (result.ending, result.plan.lsps) == ("floor", ())
    assert (result.plan.igp.worst, result.floor) == pytest.approx((0.8639, 0.8639), abs=1e-4)
    for link in result.network.links:
        if link.metric != 1 and link.id < link.reverse:
            assert simulate(with_metrics(result.network, {link.id: 1, link.reverse: 1}), matrix).worst > 0.864


@pytest.mark.slow
def test_ibcn_gets_below_the_papers_figures_in_a_few_hundred_steps():
    result = tune_for(450, *sample("ibcn"))
    assert result.plan.igp.worst <= 0.67
    assert result.plan.plan.worst <= 0.65


def test_a_search_that_watches_few_scenarios_still_reports_the_worst_of_all(monkeypatch):
    monkeypatch.setattr(tune, "_WATCHED_CELLS", 1)
    monkeypatch.setattr(tune, "_FEWEST_WATCHED", 2)
    network, matrix = sample("atlanta")
    result = tune_for(400, network, matrix)
    assert result.plan.igp.worst == pytest.approx(simulate(result.network, matrix).worst)
    assert result.plan.igp.worst < 0.9


def test_the_seed_alone_decides_the_metrics():
    network, matrix = sample("geant2012")
    first, again, other = (tune_for(12, network, matrix, seed=seed).network for seed in (1, 1, 2))
    assert first == again != other


def test_the_search_stops_at_a_target():
    result = tune_for(400, *sample("atlanta"), PlanSettings(target=1.2))
    assert result.ending == "target"
    assert result.floor < result.plan.igp.worst <= 1.2


@pytest.mark.parametrize("network", [network_of(circuit("x", "A", "B")), Network((Router("A"),), ())])
def test_with_no_traffic_the_metrics_stay(network):
    assert tune_metrics(network, {}, PlanSettings(), TuningSettings()).network == network


@pytest.mark.parametrize(
    "tuning",
    [{"min_metric": 0}, {"min_metric": 5, "max_metric": 4}, {"max_metric": 2**24}, {"max_changed_links": -1}],
)
def test_limits_that_make_no_sense_are_refused(tuning):
    with pytest.raises(ModelError):
        tune_metrics(network_of(circuit("x", "A", "B")), {}, PlanSettings(), TuningSettings(**tuning))
