"""The optimizer against the compact LP, and what every plan must obey, on seeded random multigraphs."""

import csv
from collections import defaultdict
from dataclasses import replace
from random import Random

import pytest

from fewpath_adapters.files import load_matrix, load_topology
from fewpath_planner.model import Network, shares_from_weights, with_unsteerable
from fewpath_planner.optimize import optimize
from fewpath_planner.settings import PlanSettings
from tests.reference.compact_lp import banned_links, solve_compact
from tests.reference.random_networks import random_case, random_constraints, random_maxima, random_parts
from tests.reference.simulation import Igp, scenarios, simulate
from tests.support import data, slow_for

# Both programs stop at HiGHS's feasibility tolerance of 1e-7 per row.
CLOSE = {"rel": 1e-5, "abs": 1e-6}


def at_most(value, limit):
    return value <= limit or value == pytest.approx(limit, **CLOSE)


def assert_sound(network, matrix, settings, plan):
    """The figures are true, nothing is worse than with the IGP alone, and every LSP is allowed."""
    igp, planned = simulate(network, matrix, (), settings), simulate(network, matrix, plan.lsps, settings)
    assert (plan.igp.working, plan.igp.worst) == pytest.approx((igp.working, igp.worst), **CLOSE)
    assert (plan.plan.working, plan.plan.worst) == pytest.approx((planned.working, planned.worst), **CLOSE)
    assert at_most(planned.worst, igp.worst)
    assert all(planned.stranded[down] <= igp.stranded[down] + 1 for down in igp.stranded)

    constraints = settings.constraints
    igps = {down: Igp(network, down) for down in scenarios(network, settings)}
    banned = banned_links(network, {lsp.pair for lsp in plan.lsps}, constraints, igps)
    assert constraints.max_lsps is None or len(plan.lsps) <= constraints.max_lsps
    assert len({lsp.key for lsp in plan.lsps}) == len(plan.lsps)
    for lsp in plan.lsps:
        links = [network.link[link_id] for link_id in lsp.links]
        assert lsp.is_intact(network) and lsp.share > 0 and matrix[lsp.pair] > 0
        assert len({lsp.head, *(link.target for link in links)}) == len(links) + 1
        assert not banned[lsp.pair] & set(lsp.links)
        assert constraints.max_hops is None or len(links) <= constraints.max_hops
        delay_ms = sum(link.delay_ms for link in links)
        assert constraints.max_delay_ms is None or delay_ms <= constraints.max_delay_ms


def assert_deployable(settings, lsps):
    weights = defaultdict(list)
    for lsp in lsps:
        assert type(lsp.weight) is int and lsp.weight >= 1
        weights[lsp.pair].append(lsp.weight)
    assert all(sum(each) <= settings.max_weight_sum for each in weights.values())
    assert all(len(each) <= settings.max_lsps_per_pair for each in weights.values())
    assert [lsp.share for lsp in lsps] == pytest.approx([lsp.weight / sum(weights[lsp.pair]) for lsp in lsps])


def assert_deployable_and_truly_bounded(network, matrix, settings, plan):
    assert_sound(network, matrix, settings, plan)
    assert_deployable(settings, plan.lsps)
    optimum = solve_compact(network, matrix, settings).optimum
    assert at_most(plan.lower_bound, optimum) and at_most(optimum, plan.plan.worst)
    assert at_most(optimum, plan.lower_bound * (1 + settings.tolerance))


@pytest.mark.parametrize("name", slow_for(["atlanta", "attmpls"], "attmpls"))
@pytest.mark.parametrize(
    ("column", "settings"),
    [
        ("nominal_optimum", PlanSettings(model="ideal", failures="none")),
        ("ideal_optimum", PlanSettings(model="ideal")),
        ("rsvp_bound", PlanSettings(model="rsvp")),
    ],
)
def test_the_reference_itself_gives_the_known_optimum_and_paths_that_reach_it(name, column, settings):
    with data("networks", "expected.tsv").open() as table:
        expected = next(row for row in csv.DictReader(table, delimiter="\t") if row["network"] == name)
    network = load_topology(data("networks", f"{name}.graph")).network
    matrix = load_matrix(data("networks", f"{name}.demands"), network).matrix
    solution = solve_compact(network, matrix, settings)
    reached = simulate(network, matrix, solution.lsps, settings).worst
    assert (solution.optimum, reached) == pytest.approx((float(expected[column]),) * 2, abs=1e-5)


@pytest.mark.parametrize("seed", slow_for(range(70), *range(30, 70)))
def test_the_ideal_plan_and_its_bound_equal_the_compact_lp(seed):
    network, matrix = random_case(seed)
    exact = PlanSettings(model="ideal", tolerance=0)
    constrained = replace(exact, constraints=random_constraints(seed, network, matrix))
    for settings in (exact, replace(exact, failures="none") if seed % 2 else constrained):
        optimum = solve_compact(network, matrix, settings).optimum
        plan = optimize(network, matrix, settings)
        assert (plan.plan.worst, plan.lower_bound) == pytest.approx((optimum, optimum), **CLOSE)
        assert_sound(network, matrix, settings, plan)


@pytest.mark.parametrize("seed", range(500, 525))
def test_with_unsteerable_traffic_the_ideal_plan_and_its_bound_equal_the_compact_lp(seed):
    network, matrix = random_case(seed)
    matrix, settings = random_parts(seed, matrix), PlanSettings(model="ideal", tolerance=0)
    solution = solve_compact(network, matrix, settings)
    assert simulate(network, matrix, solution.lsps, settings).worst == pytest.approx(
        solution.optimum, **CLOSE
    )
    plan = optimize(network, matrix, settings)
    assert (plan.plan.worst, plan.lower_bound) == pytest.approx((solution.optimum,) * 2, **CLOSE)
    assert_sound(network, matrix, settings, plan)
    assert all(at_most(found.floor, solution.optimum) for found in plan.bottlenecks)


@pytest.mark.parametrize("seed", range(600, 620))
def test_with_three_tenths_of_each_demand_unsteerable_an_rsvp_plan_keeps_its_promise(seed):
    network, whole = random_case(seed)
    matrix, settings = with_unsteerable(whole, {pair: 0.3 * whole[pair] for pair in whole}), PlanSettings()
    plan = optimize(network, matrix, settings)
    assert_deployable_and_truly_bounded(network, matrix, settings, plan)


@pytest.mark.parametrize("seed", range(700, 715))
def test_a_plan_beside_links_at_the_highest_metrics_is_sound(seed):
    network, matrix = random_case(seed)
    network, settings = random_maxima(seed, network), PlanSettings()
    assert_sound(network, matrix, settings, optimize(network, matrix, settings))


@pytest.mark.parametrize("seed", range(100, 115))
def test_an_ideal_plan_gives_away_no_more_than_the_tolerance(seed):
    network, matrix = random_case(seed)
    settings = PlanSettings(model="ideal", tolerance=0.05)
    optimum = solve_compact(network, matrix, settings).optimum
    assert at_most(optimize(network, matrix, settings).plan.worst, 1.05 * optimum)


@pytest.mark.parametrize("seed", slow_for(range(200, 240), *range(215, 240)))
def test_an_rsvp_plan_is_deployable_truly_bounded_and_has_no_needless_lsp(seed):
    network, matrix = random_case(seed)
    settings = PlanSettings(max_weight_sum=4, max_lsps_per_pair=2) if seed % 3 == 0 else PlanSettings()
    plan = optimize(network, matrix, settings)
    assert_deployable_and_truly_bounded(network, matrix, settings, plan)
    for dropped in plan.lsps:
        rest = shares_from_weights(lsp for lsp in plan.lsps if lsp != dropped)
        assert simulate(network, matrix, rest, settings).worst > plan.plan.worst, dropped


@pytest.mark.parametrize("seed", range(300, 340))
def test_every_constraint_is_kept_with_or_without_a_target(seed):
    network, matrix = random_case(seed)
    settings = PlanSettings(
        model="ideal" if seed % 3 == 0 else "rsvp",
        target=0.7 * simulate(network, matrix).worst + 1e-3 if seed % 2 else None,
        constraints=random_constraints(seed, network, matrix, on_paths=True),
    )
    plan = optimize(network, matrix, settings)
    assert_sound(network, matrix, settings, plan)
    assert at_most(plan.lower_bound, plan.plan.worst)
    if settings.model == "rsvp":
        assert_deployable(settings, plan.lsps)


@pytest.mark.parametrize("seed", range(400, 410))
def test_the_order_of_the_input_does_not_change_the_plan(seed):
    network, matrix = random_case(seed)
    routers, links, demands = (
        tuple(Random(seed).sample(items, len(items)))
        for items in (network.routers, network.links, list(matrix.items()))
    )
    assert optimize(Network(routers, links), dict(demands)) == optimize(network, matrix)
