"""What reports say of router failures, whether they are planned for or not."""

from dataclasses import replace

import pytest

from fewpath.report.build import build_report, build_view
from fewpath.report.findings import router_failure
from fewpath.report.findings.relief import find_reliefs
from fewpath.report.markdown import plan_markdown
from fewpath.report.routings import Routings, in_order
from fewpath_planner.changes.deployed import sort_deployed
from fewpath_planner.optimize import optimize
from fewpath_planner.routing.evaluate import Evaluator
from fewpath_planner.settings import Constraints, PlanSettings
from tests.reference.random_networks import GBPS, circuit, network_of, random_case, random_lsps
from tests.reference.router_failures import failing_routers, without_router
from tests.reference.segments import random_policies

ALL = PlanSettings(failures="all")
TRAFFIC = {("a", "z"): 0.8 * GBPS}


def hub():
    """Doubled links lead from a to z over m, so only the failure of m itself loads the thin way round."""
    doubled = [circuit(f"{ends}{number}", *ends) for ends in ("am", "mz") for number in (1, 2)]
    return network_of(*doubled, circuit("az", *"az", 5, GBPS / 2))


def report_for(network, matrix, settings):
    return build_report(network, matrix, (), settings, optimize(network, matrix, settings))


def test_a_plan_for_links_gives_the_worst_router_failure_in_one_line():
    report = report_for(hub(), TRAFFIC, PlanSettings())
    worst = report.worst_router_failure
    assert (worst.router, worst.link.id, worst.utilization) == ("m", "az+", pytest.approx(1.6))
    assert report.planned.worst < 1
    assert "Router failures are not planned for: the worst, of m, takes" in plan_markdown(report)


@pytest.mark.parametrize("seed", range(6))
def test_the_worst_router_failure_is_that_of_the_planned_lsps(seed):
    network, matrix = random_case(seed)
    settings = PlanSettings(model="sr" if seed % 2 else "rsvp")
    plan = optimize(network, matrix, settings)
    worst = build_report(network, matrix, (), settings, plan).worst_router_failure
    highest = {
        name: without_router(network, matrix, plan.lsps, settings, name).highest
        for name in failing_routers(network, settings)
    }
    assert (worst.utilization, highest[worst.router]) == pytest.approx((max(highest.values()),) * 2)


def test_the_line_heeds_reliable_routers_and_is_left_out_on_a_large_network(monkeypatch):
    reliable = PlanSettings(constraints=Constraints(reliable_routers=frozenset("m")))
    assert report_for(hub(), TRAFFIC | {("a", "m"): GBPS}, reliable).worst_router_failure.router == "z"
    assert report_for(hub(), TRAFFIC, replace(ALL, failures="none")).worst_router_failure is None
    monkeypatch.setattr(router_failure, "MAX_ROUTE_LINKS", 5)
    assert report_for(hub(), TRAFFIC, PlanSettings()).worst_router_failure is None


def test_a_plan_for_all_failures_names_the_router():
    report = report_for(hub(), TRAFFIC, ALL)
    assert report.planned.worst_failure.model_dump() == {"id": "m", "kind": "router", "label": "router m"}
    assert (report.planned.worst, report.lower_bound) == pytest.approx((1.6, 1.6))
    assert "when router m fails and cannot be helped" in report.bottleneck.explanation
    assert (report.failure_count, report.stranded, report.worst_router_failure) == (8, (), None)
    view = build_view(hub(), TRAFFIC, (), (), ALL)
    assert [view.failures[router.failure].label for router in view.routers] == [f"router {x}" for x in "amz"]


@pytest.mark.parametrize("seed", range(8))
def test_what_a_change_relieves_is_what_the_evaluator_finds_without_it(seed):
    network, matrix = random_case(seed)
    settings = replace(ALL, model="sr" if seed % 2 else "rsvp")
    deployed = random_policies(seed, network) if seed % 2 else random_lsps(seed, network, 30)
    evaluator = Evaluator(network, settings)
    sound = sort_deployed(evaluator, deployed, ()).sound
    deployed = in_order(lsp for lsps in sound.values() for lsp in lsps)
    reliefs = find_reliefs(Routings(evaluator, matrix), list(matrix), deployed, ())
    assert reliefs or not deployed
    names = [None, *((failure.kind, failure.name) for failure in evaluator.failures)]
    for pair, relief in reliefs.items():
        table = evaluator.load_table(matrix, [lsp for lsp in deployed if lsp.pair == pair])
        row = table[names.index(relief.failure and (relief.failure.kind, relief.failure.id))]
        link = network.link[relief.link.id]
        assert relief.before == pytest.approx(row[network.links.index(link)] / link.capacity_bps)
