import csv
from itertools import combinations

import pytest
from pytest import approx

from fewpath.report.findings.shortfalls import find_shortfalls
from fewpath.report.routings import Routings
from fewpath_adapters.files import load_matrix, load_topology
from fewpath_planner.routing.evaluate import Evaluator
from fewpath_planner.settings import PlanSettings
from tests.daemon.report.cases import NETWORK
from tests.reference.random_networks import GBPS, random_case, random_lsps
from tests.reference.simulation import INTACT, Igp, both_directions, scenarios, simulate
from tests.support import data


def shortfalls(network, matrix, limit):
    return find_shortfalls(Routings(Evaluator(network), matrix), (), limit)


def sample(name):
    network = load_topology(data("networks", f"{name}.graph")).network
    return network, load_matrix(data("networks", f"{name}.demands"), network).matrix


def test_a_link_that_better_routing_would_save_is_not_listed():
    assert shortfalls(NETWORK, {("a", "d"): 1.9 * GBPS}, 1.0) == ()


def test_links_that_suffice_until_one_fails_are_listed_with_that_failure():
    first = shortfalls(NETWORK, {("a", "d"): 2.4 * GBPS}, 1.0)[0]
    assert first.failure is not None
    assert (len(first.links), first.utilization, first.missing_bps) == (2, approx(1.2), approx(0.4 * GBPS))


@pytest.mark.parametrize("name", ["abilene", "atlanta", "geant", "attmpls", "ibcn", "geant2012", "rf1755"])
def test_the_tightest_cut_is_the_optimum_of_the_papers_nominal_lp(name):
    with data("networks", "expected.tsv").open() as table:
        row = next(row for row in csv.DictReader(table, delimiter="\t") if row["network"] == name)
    optimum = float(row["nominal_optimum"])
    first = shortfalls(*sample(name), 0.9 * optimum)[0]
    assert (first.failure, first.utilization) == (None, approx(optimum, abs=1e-4))


@pytest.mark.parametrize(("name", "floor"), [("atlanta", 0.8639), ("geant", 0.9817)])
def test_the_tightest_cut_under_a_failure_is_the_known_floor_of_any_routing(name, floor):
    assert shortfalls(*sample(name), 0.5)[0].utilization == approx(floor, abs=1e-4)


def all_cuts(network, matrix, down):
    igp = Igp(network, down)
    routed = {pair: bps for pair, bps in matrix.items() if igp.shares(*pair)}
    for size in range(1, len(network.routers)):
        for side in combinations(network.router, size):
            links = [link for link in network.links if link.source in side and link.target not in side]
            yield (
                frozenset(link.id for link in links) - down,
                sum(bps for (head, tail), bps in routed.items() if head in side and tail not in side),
            )


@pytest.mark.parametrize("seed", range(30))
def test_every_claim_is_a_true_cut_that_no_lsps_get_below(seed):
    network, matrix = random_case(seed, largest=6)
    settings = PlanSettings()
    steered = simulate(network, matrix, random_lsps(seed, network))
    cuts = {down: list(all_cuts(network, matrix, down)) for down in scenarios(network, settings)}
    tightest = max(
        bps / sum(network.link[link_id].capacity_bps for link_id in links)
        for found in cuts.values()
        for links, bps in found
        if links
    )
    found = shortfalls(network, matrix, tightest / 2)
    assert max((each.utilization for each in found), default=0) == approx(tightest)
    for each in found:
        down = INTACT
        if each.failure is not None:
            group = [link.id for link in network.links if each.failure.id in (link.id, *link.srlgs)]
            down = both_directions(network, group)
        ids = frozenset(link.id for link in each.links)
        assert (ids, approx(each.traffic_bps)) in cuts[down]
        if not steered.stranded[down]:
            fullest = max(
                steered.loads[down][link_id] / network.link[link_id].capacity_bps for link_id in ids
            )
            assert fullest >= each.utilization - 1e-9
