"""Plans for router failures: true figures, and a bound that no plan found by brute force is below."""

from dataclasses import replace
from random import Random

import numpy as np
import pytest

from fewpath_planner.deadline import Deadline
from fewpath_planner.decide import decide
from fewpath_planner.deployable.ledger import Ledger
from fewpath_planner.lp.goal import find_goal
from fewpath_planner.lp.master import Master
from fewpath_planner.lp.problem import Problem
from fewpath_planner.model import Lsp, count_lsps, restricted, shares_from_weights
from fewpath_planner.optimize import optimize
from fewpath_planner.routing.evaluate import Evaluator
from fewpath_planner.settings import Constraints, PlanSettings, Stability
from fewpath_planner.tuning.tune import TuningSettings, tune_metrics
from tests.planner.samples import sample
from tests.reference.random_networks import (
    GBPS,
    circuit,
    network_of,
    random_case,
    random_constraints,
    random_parts,
)
from tests.reference.router_failures import every_route, every_split, worst_of_all
from tests.support import slow_for

MODELS = ("rsvp", "sr", "ideal")
SLACK = 1 + 1e-6


def standby_case():
    """Without m the IGP takes a thin link from a to z. The way over b is wider, but busy."""
    wide = (circuit(ends, *ends, metric, 10 * GBPS) for ends, metric in (("am", 1), ("mz", 1), ("ab", 2)))
    busy = (circuit(ends, *ends, metric, 2 * GBPS) for ends, metric in (("br", 1), ("rz", 1), ("bz", 3)))
    return network_of(*wide, *busy, circuit("az", *"az", 3, GBPS / 10)), {
        ("a", "z"): GBPS,
        ("b", "z"): 1.6 * GBPS,
    }


def tiny_case(seed):
    """Two demands on up to six routers. Many links cannot fail, so that routers decide the worst.

    Random networks seldom reward a standby route, so every other one is that case with other capacities.
    """
    network, _ = random_case(seed, largest=6)
    random = Random(f"tiny {seed}")
    names = [router.name for router in network.routers if not router.pseudonode]
    matrix = {tuple(random.sample(names, 2)): random.uniform(0.5, 2) * GBPS for _ in range(2)}
    reliable = frozenset(link for link in network.link if random.random() < seed % 8 / 6)
    if seed % 2:
        network, matrix = standby_case()
        links = (
            replace(link, capacity_bps=link.capacity_bps * random.uniform(0.5, 2)) for link in network.links
        )
        network, reliable = replace(network, links=tuple(links)), frozenset(network.link)
    settings = PlanSettings(MODELS[seed % 3], "all", constraints=Constraints(reliable_links=reliable))
    matrix = random_parts(seed, matrix) if seed % 5 == 0 else matrix
    splits = {pair: every_split(every_route(network, pair, settings)[:7]) for pair in matrix}
    return network, matrix, settings, splits


def worst_of_every_plan(network, matrix, settings, splits):
    """Indexed by the split of each pair. Loads add up over pairs, so each split is evaluated once."""
    evaluator, total = Evaluator(network, settings), 0
    for pair, options in splits.items():
        tables = np.array([evaluator.load_table(restricted(matrix, [pair]), lsps) for lsps in options])
        total = np.expand_dims(total, -3) + tables if np.ndim(total) else tables
    return (total / evaluator.graph.capacity_bps).max(axis=(-2, -1))


@pytest.mark.parametrize("seed", slow_for(range(50), *range(6, 50)))
def test_no_plan_found_by_brute_force_is_below_the_bound(seed):
    network, matrix, settings, splits = tiny_case(seed)
    worst = worst_of_every_plan(network, matrix, settings, splits)
    assert optimize(network, matrix, settings).lower_bound <= worst.min() * SLACK
    counts = sum(np.ix_(*([count_lsps(lsps) for lsps in options] for options in splits.values())))
    for most in (1, 2):
        capped = replace(settings, constraints=replace(settings.constraints, max_lsps=most))
        assert optimize(network, matrix, capped).lower_bound <= worst[counts <= most].min() * SLACK
    best = np.unravel_index(worst.argmin(), worst.shape)
    deployed = [lsp for options, at in zip(splits.values(), best, strict=True) for lsp in options[at]]
    decision = decide(network, [matrix], deployed, settings, Stability(max_changes=0))
    assert decision.lower_bound <= worst.min() * SLACK


@pytest.mark.parametrize("model", ["rsvp", "ideal"])
def test_the_bound_allows_for_a_standby_route_that_beats_the_lp(model):
    """The LP moves most traffic to the busy way. A weight of 1 in 64 there gets all of it once m is down."""
    network, matrix = standby_case()
    constraints = Constraints(reliable_links=frozenset(network.link), never_steer=frozenset({("b", "z")}))
    settings = PlanSettings(model, "all", constraints=constraints)
    lsps = shares_from_weights([Lsp("a", "z", ("am+", "mz+"), 0, 63), Lsp("a", "z", ("ab+", "bz+"), 0, 1)])
    standby = worst_of_all(network, matrix, lsps, settings)
    assert standby == pytest.approx(0.8 + 1 / 128)
    assert 0.8 <= optimize(network, matrix, settings).lower_bound * SLACK <= standby * SLACK**2


@pytest.mark.parametrize("seed", slow_for(range(120), *range(9, 120)))
def test_a_plans_figures_are_true_and_the_daemon_keeps_them(seed):
    network, matrix = random_case(seed)
    matrix = random_parts(seed, matrix) if seed % 4 == 0 else matrix
    constraints = random_constraints(seed, network, matrix, on_paths=seed % 5 == 0)
    settings = PlanSettings(MODELS[seed % 3], "all", target=0.5 if seed % 7 == 0 else None)
    settings = replace(settings, constraints=constraints)
    plan = optimize(network, matrix, settings)
    assert plan.plan.worst == pytest.approx(worst_of_all(network, matrix, plan.lsps, settings))
    assert plan.plan.worst <= plan.igp.worst * SLACK
    for planned, alone in zip(plan.plan.failures, plan.igp.failures, strict=True):
        assert planned.stranded_bps <= alone.stranded_bps + 1
    decision = decide(network, [matrix], plan.lsps, settings)
    assert decision.reason != "repair" and decision.plan.worst <= plan.plan.worst * SLACK


@pytest.mark.parametrize("seed", slow_for(range(60), *range(9, 60)))
def test_the_local_search_sees_the_loads_that_the_evaluator_does(seed):
    network, matrix, settings, splits = tiny_case(seed)
    evaluator = Evaluator(network, settings)
    problem, random = Problem(evaluator, evaluator.graph.demands(matrix)), Random(seed)
    ledger = Ledger(problem, find_goal(Master(problem), Deadline(None)), {})
    lsps = {}
    for pair in random.choices(list(splits), k=8):
        lsps[pair] = random.choice(splits[pair])
        split = tuple(sorted((problem.routes.path(lsp), lsp.share) for lsp in lsps[pair]))
        ledger.apply(evaluator.graph.pair_number(pair), split)
        table = evaluator.load_table(matrix, sum(lsps.values(), ())) / evaluator.graph.capacity_bps
        assert ledger.worst == pytest.approx(table.max(axis=0), abs=1e-9)


@pytest.mark.parametrize("seed", slow_for(range(3), 1, 2))
def test_metrics_are_tuned_against_router_failures(seed):
    network, matrix = random_case(seed)
    settings = PlanSettings(failures="all")
    tuned = tune_metrics(network, matrix, settings, TuningSettings(max_changed_links=1))
    assert tuned.before.worst == pytest.approx(worst_of_all(network, matrix, (), settings))
    assert tuned.plan.igp.worst == pytest.approx(worst_of_all(tuned.network, matrix, (), settings))
    assert tuned.plan.igp.worst <= tuned.before.worst * SLACK


@pytest.mark.parametrize(
    ("name", "model", "igp", "most"),
    [
        ("geant-unit", "rsvp", 2.619607, 1.14),
        ("geant-unit", "sr", 2.619607, 1.00),
        ("attmpls", "rsvp", 2.437983, 1.96),
        ("attmpls", "sr", 2.437983, 1.96),
        pytest.param("geant2012", "rsvp", 2.603330, 1.70, marks=pytest.mark.slow),
        pytest.param("geant2012", "sr", 2.603330, 1.66, marks=pytest.mark.slow),
        pytest.param("ibcn", "rsvp", 1.010546, 0.865, marks=pytest.mark.slow),
        pytest.param("ibcn", "sr", 1.010546, 0.865, marks=pytest.mark.slow),
    ],
)
def test_the_sample_networks_survive_router_failures_near_the_bound(name, model, igp, most):
    plan = optimize(*sample(name), PlanSettings(model, "all"))
    assert plan.igp.worst == pytest.approx(igp, rel=1e-5)
    assert plan.plan.worst <= most and plan.gap < 0.02
