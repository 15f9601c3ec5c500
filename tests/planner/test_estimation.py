"""A matrix from link loads gives those loads back, and is known for an estimate wherever it goes."""

import pickle
from dataclasses import replace
from itertools import permutations
from random import Random

import pytest

from fewpath_adapters.files import load_matrix, load_topology
from fewpath_planner import model
from fewpath_planner.estimation.estimate import estimate_matrix
from fewpath_planner.model import Link, Loads, Lsp, ModelError, Network, Router, estimate_of
from fewpath_planner.optimize import optimize
from fewpath_planner.routing.evaluate import Evaluator
from tests.support import data

G = 1e9


def network_of(*circuits):
    """A name in capitals is a LAN."""
    links = []
    for number, (one, other, metric) in enumerate(circuits):
        for source, target in ((one, other), (other, one)):
            ids = f"{source}{target}{number}", f"{target}{source}{number}"
            links.append(Link(ids[0], source, target, 0 if source.isupper() else metric, 100 * G, ids[1]))
    names = {link.source for link in links}
    return Network(tuple(Router(name, pseudonode=name.isupper()) for name in names), tuple(links))


LINE = network_of(("a", "b", 1), ("b", "c", 1))
TRIANGLE = network_of(("a", "b", 1), ("b", "c", 1), ("a", "c", 1))


def measured(network, matrix, lsps=()):
    entering = {router.name: 0.0 for router in network.routers if not router.pseudonode}
    leaving = dict(entering)
    for (head, tail), bps in matrix.items():
        entering[head] += bps
        leaving[tail] += bps
    return Loads(Evaluator(network).working_loads(matrix, lsps), entering, leaving)


def tangle(chance):
    """With a LAN, parallel links, an overloaded router and an island."""
    names = "abcdefgh"
    circuits = [
        (name, chance.choice(names[:at]), chance.randint(1, 3)) for at, name in enumerate(names) if at
    ]
    circuits += [circuits[0], ("y", "z", 1), *((name, "L", 2) for name in chance.sample(names, 3))]
    network = network_of(*circuits)
    routers = tuple(replace(router, overloaded=router.name == "h") for router in network.routers)
    pairs = [pair for pair in (*permutations(names, 2), ("y", "z")) if chance.random() < 0.6]
    return replace(network, routers=routers), {pair: chance.lognormvariate(0, 2) * G for pair in pairs}


@pytest.mark.parametrize("with_totals", [True, False])
@pytest.mark.parametrize("seed", range(8))
def test_exact_loads_come_back_within_a_percent(seed, with_totals):
    network, true = tangle(Random(seed))
    loads = measured(network, true)
    matrix = estimate_matrix(network, loads if with_totals else Loads(loads.links_bps))
    assert Evaluator(network).working_loads(matrix) == pytest.approx(loads.links_bps, rel=0.01, abs=1e4)
    assert not any("L" in pair or pair[0] == pair[1] for pair in matrix) and ("a", "z") not in matrix


@pytest.mark.parametrize("seed", range(8))
def test_flawed_counters_are_met_about_as_well_as_the_truth_meets_them(seed):
    network, true = tangle(chance := Random(seed))
    exact = measured(network, true)
    loads = Loads(
        *(
            {name: bps * chance.gauss(1, 0.05) for name, bps in given.items() if chance.random() > 0.2}
            for given in (exact.links_bps, exact.entering_bps, exact.leaving_bps)
        )
    )
    fit = estimate_of(estimate_matrix(network, loads))
    assert 0 < fit.mean_error < 0.05
    assert (fit.loads, fit.edge_totals) == (
        len(loads.links_bps),
        len(loads.entering_bps) + len(loads.leaving_bps),
    )


def test_a_contradiction_is_told_with_its_size_and_place():
    network = network_of(("a", "b", 1), ("a", "b", 1))
    matrix = estimate_matrix(network, Loads({"ab0": 10 * G, "ab1": 30 * G, "ba0": 20 * G, "ba1": 20 * G}))
    fit, each_bps = estimate_of(matrix), matrix["a", "b"] / 2
    assert 10 * G < each_bps < 30 * G and fit.mean_error == pytest.approx(0.25, abs=0.01)
    errors = {"link a:b (ab0)": each_bps / (10 * G) - 1, "link a:b (ab1)": 1 - each_bps / (30 * G)}
    assert fit.worst_error == pytest.approx(max(errors.values())) == errors[fit.worst_at]


def test_edge_totals_tell_transit_from_traffic_that_ends():
    through = estimate_matrix(LINE, measured(LINE, {("a", "c"): 9 * G}))
    hop_by_hop = estimate_matrix(LINE, measured(LINE, {("a", "b"): 9 * G, ("b", "c"): 9 * G}))
    assert through["a", "c"] == pytest.approx(9 * G, rel=0.01)
    # Not quite zero: some of b's totals may be traffic that stays at b.
    assert hop_by_hop["a", "c"] < G


def test_traffic_that_no_counter_sees_stays_in_proportion_to_the_rest():
    matrix = estimate_matrix(TRIANGLE, Loads({"ab0": 50 * G, "ba0": 20 * G, "ac2": 10 * G}))
    assert len(matrix) == 6 and 2 * G < min(matrix.values()) < max(matrix.values()) < 60 * G


def test_edge_totals_may_include_traffic_that_crosses_no_link():
    true = dict.fromkeys(permutations("abc", 2), G)
    matrix = estimate_matrix(TRIANGLE, measured(TRIANGLE, true | {("a", "a"): 5 * G}))
    assert matrix == pytest.approx(true, rel=0.01)


@pytest.mark.parametrize(
    "lsps",
    [
        [Lsp("a", "c", ("ab0", "bc1"), 0.75), Lsp("a", "c", ("ac2",), 0.25)],
        [Lsp("a", "c", (), 0.75, segments=("b", "c")), Lsp("a", "c", (), 0.25, segments=("c",))],
    ],
)
def test_loads_are_read_through_the_lsps_that_were_deployed(lsps):
    loads = Loads(dict.fromkeys(TRIANGLE.link, 0.0) | {"ab0": 7 * G, "bc1": 8 * G, "ac2": 2 * G})
    matrix = estimate_matrix(TRIANGLE, loads, lsps)
    assert [matrix[tuple(pair)] / G for pair in ("ab", "bc", "ac")] == pytest.approx([1, 2, 8], rel=0.03)


def test_every_derived_matrix_is_still_an_estimate():
    matrix = estimate_matrix(LINE, Loads({"ab0": G}))
    partly = model.with_unsteerable(matrix, {("a", "b"): 1.0})
    derived = [partly, model.copied(matrix), model.scaled(partly, 2), model.among(LINE, matrix)]
    derived += [model.peak([matrix, {("a", "b"): G}]), pickle.loads(pickle.dumps(matrix))]
    assert estimate_of(matrix) and {estimate_of(one) for one in derived} == {estimate_of(matrix)}


@pytest.mark.parametrize(
    ("loads", "cause"),
    [
        (Loads({"nowhere": G}), "does not have"),
        (Loads({"ab0": -G}), "zero or more"),
        (Loads({"ab0": G}, {"a": float("nan")}), "zero or more"),
        (Loads({"ab0": 0.0}), "no load is above zero"),
        (Loads({"ab1": G}), "no route crosses"),
    ],
)
def test_loads_that_make_no_sense_are_refused(loads, cause):
    with pytest.raises(ModelError, match=cause):
        estimate_matrix(network_of(("a", "b", 1), ("a", "b", 9)), loads)


@pytest.mark.parametrize(
    ("name", "most"), [("geant-unit", 1.25), pytest.param("ibcn", 0.79, marks=pytest.mark.slow)]
)
def test_the_plan_on_an_estimate_helps_on_the_true_matrix(name, most):
    network = load_topology(data("networks", f"{name}.graph")).network
    true = load_matrix(data("networks", f"{name}.demands"), network).matrix
    loads, evaluator = measured(network, true), Evaluator(network)
    matrix = estimate_matrix(network, loads)
    assert evaluator.working_loads(matrix) == pytest.approx(loads.links_bps, rel=0.01, abs=1e4)
    assert evaluator.evaluate(true, optimize(network, matrix, evaluator.settings).lsps).worst <= most
