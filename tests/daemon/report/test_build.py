import json
import pickle
from dataclasses import replace

import pytest
from pytest import approx

from fewpath.report.build import build_report, build_view
from fewpath.schema.report import NetworkView, Report
from fewpath_planner.decide import decide
from fewpath_planner.model import Link, Lsp, Network, Router
from fewpath_planner.optimize import optimize
from fewpath_planner.settings import PlanSettings
from tests.daemon.report.cases import BY_B, BY_C, DIRECT, MATRIX, NETWORK, WORKING_ONLY, halves, report_for
from tests.reference.random_networks import GBPS, circuit, network_of, random_case, random_lsps
from tests.reference.simulation import INTACT, both_directions, simulate


def test_figures_come_from_the_final_lsps_and_not_from_the_solver():
    report = report_for(halves(DIRECT, BY_B))
    assert (report.igp.worst, report.planned.worst) == approx((0.9, 0.45))
    assert (report.lower_bound, report.gap) == approx((0.3, 0.5), rel=0.02)


def test_links_that_gain_and_lose_are_told_against_what_is_deployed():
    report = report_for([BY_C], deployed=[BY_B])
    assert [row.link.id for row in report.gains] == ["ab+", "bd+"]
    assert [row.link.id for row in report.losses] == ["ac+", "cd+"]


def test_a_cut_list_keeps_its_count():
    report = report_for([BY_C], settings=replace(WORKING_ONLY, target=0.5), max_rows=1)
    assert (len(report.losses), report.loss_count) == (1, 2)
    assert (len(report.over_target), report.over_target_count) == (1, 2)


def test_each_change_has_its_action_its_detour_and_the_link_it_relieves():
    report = report_for(halves(BY_B, BY_C), deployed=[replace(DIRECT, share=0.75), replace(BY_B, share=0.25)])
    changes = {change.action: change for change in report.changes}
    added = changes["add"]
    assert (added.lsp.routers, added.lsp.extra_hops, added.lsp.extra_delay_ms) == (("a", "c", "d"), 1, 9)
    assert added.lsp.rate_bps == approx(0.45 * GBPS)
    assert (added.relieves.link.id, added.relieves.before, added.relieves.after) == ("ad+", approx(0.675), 0)
    assert (changes["change"].previous_share, changes["change"].lsp.share) == (0.25, 0.5)
    assert changes["remove"].lsp.links == ("ad+",)


def test_a_detour_is_measured_against_the_longest_equal_cost_path_and_a_lan_is_one_hop():
    links = [
        *circuit("a-lan", "a", "lan", 2, back_metric=0),
        *circuit("d-lan", "d", "lan", 2, back_metric=0),
        *circuit("ab", "a", "b"),
        *circuit("bd", "b", "d"),
        *circuit("ac", "a", "c", 5),
        *circuit("cb", "c", "b", 5),
    ]
    network = Network((*map(Router, "abcd"), Router("lan", pseudonode=True)), tuple(links))
    (lsp,) = report_for([Lsp("a", "d", ("ac+", "cb+", "bd+"))], network=network).lsps
    assert (lsp.extra_hops, lsp.extra_delay_ms) == (1, None)


def test_an_lsp_over_a_dead_link_is_down_and_its_sibling_carries_everything():
    report = report_for([BY_B], deployed=halves(BY_B, BY_C), network=NETWORK.without_links(["cd+"]))
    removed = next(change.lsp for change in report.changes if change.action == "remove")
    assert (removed.up, removed.rate_bps) == (False, 0)
    assert report.deployed.working == approx(0.9)


def test_a_bridge_strands_traffic_and_parallel_failures_are_told_apart():
    network = network_of(circuit("x", "a", "b"), circuit("y", "a", "b"), circuit("z", "b", "c"))
    report = report_for(
        (), network=network, matrix={("a", "c"): 1e8, ("a", "b"): 1e8}, settings=PlanSettings()
    )
    assert [(each.failure.label, each.rate_bps) for each in report.stranded] == [("b:c", 1e8)]
    assert report.planned.worst_failure.label == "a:b (y+)"


def test_a_parallel_failure_is_labeled_with_what_its_id_adds_to_its_ends():
    links = tuple(Link(name, "a", "b", 1, GBPS) for name in ("a:b", "a:b:2", "a->b@192.0.2.1"))
    view = build_view(Network((Router("a"), Router("b")), links), {}, (), (), PlanSettings())
    assert {each.label for each in view.failures} == {"a:b", "a:b:2", "a:b (192.0.2.1)"}


def test_traffic_of_a_router_that_has_left_the_topology_is_stranded():
    view = build_view(NETWORK, {**MATRIX, ("a", "gone"): 5e6}, (), (), PlanSettings())
    assert (view.stranded_bps, view.igp.figures.working) == (5e6, approx(0.9))


@pytest.mark.parametrize("network", [NETWORK, Network((Router("a"),), ()), Network((), ())])
def test_no_traffic_gives_finite_documents(network):
    settings = PlanSettings()
    report = build_report(network, {}, (), settings, optimize(network, {}, settings))
    view = build_view(network, {}, (), (), settings)
    assert (report.planned.worst, report.gap, view.planned.figures.worst) == (0, 0, 0)
    json.dumps([report.model_dump(), view.model_dump()], allow_nan=False)


def test_the_documents_of_a_decision_survive_pickling_and_json():
    settings = PlanSettings()
    decision = decide(NETWORK, [MATRIX], [BY_B], settings)
    report = build_report(NETWORK, MATRIX, [BY_B], settings, decision)
    view = build_view(NETWORK, MATRIX, [BY_B], decision.lsps, settings)
    assert report.planned.worst == approx(decision.plan.worst)
    assert pickle.loads(pickle.dumps((report, view))) == (report, view)
    assert Report.model_validate_json(report.model_dump_json()) == report
    assert NetworkView.model_validate_json(view.model_dump_json()) == view


@pytest.mark.parametrize("seed", range(25))
def test_the_view_gives_the_loads_of_a_naive_simulation_under_every_failure(seed):
    network, matrix = random_case(seed)
    deployed, planned = random_lsps(seed, network), random_lsps(seed + 100, network)
    view = build_view(network, matrix, deployed, planned, PlanSettings())
    for routing, lsps in ((view.igp, ()), (view.deployed, deployed), (view.planned, planned)):
        expected = simulate(network, matrix, lsps)
        assert routing.figures.worst == approx(expected.worst)
        for index, failure in enumerate(view.failures):
            down = frozenset(view.links[link].id for link in failure.links)
            moved = dict(
                zip(routing.under_failure[index].links, routing.under_failure[index].permille, strict=True)
            )
            drawn = [moved[at] / 1000 if at in moved else load for at, load in enumerate(routing.working)]
            assert drawn == approx(
                [expected.loads[down][link.id] / link.capacity_bps for link in view.links], abs=0.0011
            )
            assert routing.failure_max[index] == approx(expected.highest[down], abs=1e-6)
    assert all(at in view.failures[link.failure].links for at, link in enumerate(view.links))


@pytest.mark.parametrize("seed", range(25))
def test_the_relieved_link_is_the_fullest_that_taking_the_demands_changes_back_would_load(seed):
    network, matrix = random_case(seed)
    settings = PlanSettings(model=("rsvp", "ideal")[seed % 2])
    deployed, planned = random_lsps(seed, network), random_lsps(seed + 100, network)
    report = report_for(planned, deployed, network, matrix, settings)
    after = simulate(network, matrix, planned, settings).loads
    for pair, relief in {(each.lsp.head, each.lsp.tail): each.relieves for each in report.changes}.items():
        undone = [lsp for lsp in planned if lsp.pair != pair] + [lsp for lsp in deployed if lsp.pair == pair]
        before = simulate(network, matrix, undone, settings).loads
        relieved = [
            bps / network.link[link_id].capacity_bps
            for down, loads in before.items()
            for link_id, bps in loads.items()
            if bps > after[down][link_id] + 1e-3
        ]
        assert (relief.before if relief else 0) == approx(max(relieved, default=0))
        if relief and (relief.failure is None or relief.failure.kind == "link"):
            down = both_directions(network, [relief.failure.id]) if relief.failure else INTACT
            assert relief.after == approx(
                after[down][relief.link.id] / network.link[relief.link.id].capacity_bps
            )
