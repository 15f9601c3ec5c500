"""The evaluator on networks small enough to work out by hand."""

from dataclasses import replace

import pytest

from fewpath_planner.model import Lsp, ModelError, Network, Router
from fewpath_planner.routing import igp, reroute
from fewpath_planner.routing.evaluate import Evaluator
from fewpath_planner.routing.failures import Failure, link_failure, list_failures
from fewpath_planner.routing.limits import MAX_ROUTERS
from fewpath_planner.settings import Constraints, PlanSettings
from tests.planner.samples import FAN_TRAFFIC, fan
from tests.reference.random_networks import GBPS, circuit, network_of, random_case


def diamond():
    """From a to z directly at metric 1, or at metric 2 over b or over c."""
    return network_of(*(circuit(ends, *ends) for ends in ("az", "ab", "bz", "ac", "cz")))


def loaded(loads):
    return {link: rate_bps / GBPS for link, rate_bps in loads.items() if rate_bps}


def test_ecmp_splits_per_hop_and_not_per_path():
    network = network_of(*(circuit(name, *name[:2]) for name in ("ab", "ac", "bz1", "bz2", "cz")))
    assert Evaluator(network).igp_shares("a", "z") == {
        "ab+": 0.5,
        "ac+": 0.5,
        "bz1+": 0.25,
        "bz2+": 0.25,
        "cz+": 0.5,
    }


def test_each_link_names_the_failure_that_loads_it_most():
    evaluation = Evaluator(fan()).evaluate(FAN_TRAFFIC)
    assert (evaluation.links["az+"].worst, evaluation.links["az+"].failure) == (1.2, None)
    assert (evaluation.links["ab+"].working, evaluation.links["ab+"].worst) == (0, 1.2)
    assert evaluation.links["ab+"].failure == Failure("az+", "link", ("az+", "az-"))


@pytest.mark.parametrize(("model", "share"), [("ideal", 0.5), ("rsvp", 1.0)])
def test_a_bypass_spreads_over_ecmp_only_in_the_ideal_model(model, share):
    network = diamond()
    loads = Evaluator(network, PlanSettings(model=model)).loads_under(
        link_failure(network, "az-"), {("a", "z"): GBPS}, [Lsp("a", "z", ("az+",))]
    )
    assert loaded(loads) == dict.fromkeys(["ab+", "bz+", "ac+", "cz+"], share)


def test_the_remaining_lsps_or_the_igp_take_over_from_one_that_is_down():
    lsps = [Lsp("a", "z", ("ab+", "bz+"), 0.75), Lsp("a", "z", ("ac+", "cz+"), 0.25)]
    for gone, links in ((["ab+"], ["ac+", "cz+"]), (["ab+", "cz+"], ["az+"])):
        loads = Evaluator(diamond().without_links(gone)).working_loads({("a", "z"): GBPS}, lsps)
        assert loaded(loads) == dict.fromkeys(links, 1.0)


def test_a_bridge_strands_its_traffic_and_the_rest_is_still_routed():
    network = network_of(*(circuit(ends, *ends) for ends in ("ab", "bc", "ca", "cz")))
    evaluator, matrix = Evaluator(network), {("a", "z"): 0.3 * GBPS, ("a", "b"): 0.1 * GBPS}
    (cut,) = [load for load in evaluator.evaluate(matrix).failures if load.stranded_bps]
    assert (cut.failure.name, cut.stranded_bps, cut.link, cut.utilization) == ("cz+", 0.3 * GBPS, "ab+", 0.1)
    assert evaluator.stranded_pairs(cut.failure, matrix) == {("a", "z"): 0.3 * GBPS}
    assert evaluator.igp_shares("a", "z", cut.failure) == {}


@pytest.mark.parametrize("routers", [(), ("a",), ("a", "b")])
def test_a_network_without_links_has_no_load(routers):
    matrix = {routers: 5.0} if len(routers) == 2 else {}
    evaluation = Evaluator(Network(tuple(map(Router, routers)), ())).evaluate(matrix)
    assert (evaluation.worst, evaluation.worst_link) == (0, None)
    assert evaluation.stranded_bps == sum(matrix.values())


def test_groups_add_scenarios_and_reliable_links_are_in_none():
    network = diamond()
    network = replace(
        network, links=tuple(replace(link, srlgs=("duct",) * (link.source == "a")) for link in network.links)
    )
    constraints = Constraints(reliable_links=frozenset({"az-"}), srlgs={"alone": frozenset({"bz+"})})
    failures = list_failures(network, PlanSettings(constraints=constraints))
    assert [failure.name for failure in failures] == ["ab+", "ac+", "bz+", "cz+", "duct"]
    assert failures[-1].links == ("ab+", "ab-", "ac+", "ac-")


@pytest.mark.parametrize("seed", range(5))
def test_routing_failures_in_batches_changes_no_load(seed, monkeypatch):
    network, matrix = random_case(seed)
    whole = Evaluator(network).load_table(matrix)
    monkeypatch.setattr(reroute, "BATCH_DETOURS", 10)
    assert Evaluator(network).load_table(matrix) == pytest.approx(whole)


@pytest.mark.parametrize(
    ("matrix", "shares", "message"),
    [
        ({("a", "nowhere"): 1.0}, [], "unknown router 'nowhere'"),
        ({("a", "z"): float("nan")}, [], "must be zero or more"),
        (FAN_TRAFFIC, [0.7, 0.7], "sum to 1.4"),
        (FAN_TRAFFIC, [-0.1], "has share -0.1"),
    ],
)
def test_senseless_traffic_or_shares_are_refused(matrix, shares, message):
    with pytest.raises(ModelError, match=message):
        Evaluator(fan()).evaluate(matrix, [Lsp("a", "z", ("az+",), share) for share in shares])


def test_a_network_past_the_limits_is_refused(monkeypatch):
    with pytest.raises(ModelError, match="1,001 routers; the limit is 1,000"):
        Evaluator(Network(tuple(Router(f"r{number}") for number in range(MAX_ROUTERS + 1)), ()))
    monkeypatch.setattr(reroute, "MAX_DETOURS", 100)
    with pytest.raises(ModelError, match="change over 100 routes"):
        Evaluator(fan()).evaluate({})
    monkeypatch.setattr(igp, "MAX_ROUTE_LINKS", 100)
    with pytest.raises(ModelError, match="over 100 links in total"):
        Evaluator(fan()).evaluate({})
