from dataclasses import replace

import pytest
from pydantic import ValidationError
from pytest import approx

from fewpath.report.what_if import apply_request, run_what_if
from fewpath.schema.report import WhatIfRequest, WhatIfResult
from fewpath_planner.model import ModelError
from fewpath_planner.settings import Constraints, PlanSettings
from tests.daemon.report.cases import BY_B, BY_C, MATRIX, NETWORK, WORKING_ONLY
from tests.reference.random_networks import GBPS, circuit, network_of, random_case, random_lsps
from tests.reference.simulation import both_directions, simulate


def ask(deployed=(), network=NETWORK, matrix=MATRIX, settings=WORKING_ONLY, **request):
    return run_what_if(network, matrix, deployed, settings, WhatIfRequest(**request))


def loaded(state):
    return {link_id: approx(load) for link_id, load in state.utilization.items() if load}


def test_todays_lsp_takes_its_bypass_while_the_igp_reroutes_end_to_end():
    result = ask([BY_B], fail_links=["b:d"])
    assert result.failed_links == ("bd+", "bd-")
    assert loaded(result.today) == {"ab+": 0.9, "ab-": 0.9, "ad+": 0.9}
    assert loaded(result.igp) == {"ad+": 0.9}
    assert result.replanned.figures.working == approx(0.45, rel=0.02)
    assert "bypasses" in result.notes[0]


def test_a_failed_router_strands_its_own_traffic_and_drops_the_lsps_through_it():
    result = ask([BY_B], matrix={**MATRIX, ("b", "c"): 1e8}, fail_routers=["b"])
    assert [(each.head, each.tail) for each in result.stranded] == [("b", "c")]
    assert (result.stranded_bps, result.unprotected_bps) == approx((1e8, 0.9 * GBPS))
    assert all("b" not in lsp.routers for lsp in result.report.lsps)


def test_a_group_has_the_members_of_both_the_topology_and_the_constraints():
    settings = PlanSettings(constraints=Constraints(srlgs={"duct": frozenset({"ab-"})}))
    assert ask(settings=settings, fail_srlgs=["duct"]).failed_links == ("ab+", "ab-", "ac+", "ac-")


def test_constraints_on_a_failed_link_are_not_reported_as_unmet():
    gone = frozenset({"ab+"})
    settings = PlanSettings(
        constraints=Constraints(reliable_links=gone, closed_links=gone, srlgs={"g": gone})
    )
    assert ask(settings=settings, fail_links=["ab-"]).report.unmet == ()


def test_growth_beyond_all_paths_names_the_missing_capacity():
    result = ask(scale=4)
    assert (result.before.working, result.today.figures.working) == approx((0.9, 3.6))
    assert (len(result.shortfalls[0].links), result.shortfalls[0].missing_bps) == (3, approx(0.6 * GBPS))
    assert "capacity is missing" in result.summary


def test_when_a_second_failure_decides_the_plan_a_stopgap_shows_what_lsps_can_do_now():
    result = ask(settings=PlanSettings(), fail_links=["a:c"], scale=2)
    assert (result.replanned.figures.working, result.stopgap.figures.working) == approx((1.8, 0.9), rel=0.02)
    assert ask(settings=PlanSettings(), fail_links=["a:c"]).stopgap is None


def test_the_target_is_the_limit_for_missing_capacity():
    assert ask(settings=replace(WORKING_ONLY, target=0.25)).shortfalls[0].missing_bps == approx(0.6 * GBPS)


def test_where_only_a_constraint_is_in_the_way_no_capacity_is_claimed_but_the_bound_is_told():
    result = ask(
        settings=replace(WORKING_ONLY, constraints=Constraints(no_head_ends=frozenset("a"))), scale=2
    )
    assert result.shortfalls == ()
    assert "below 180.0%" in result.notes[0]


def test_capacity_and_metric_changes_take_effect():
    assert ask(capacities_bps={"d:a": 2 * GBPS}, replan=False).today.figures.working == approx(0.45)
    assert loaded(ask(metrics={"ad+": 9}, replan=False).today) == {"ab+": 0.9, "bd+": 0.9}


def test_a_direction_can_be_given_its_own_value():
    edited, _ = apply_request(NETWORK, WORKING_ONLY, WhatIfRequest(metrics={"a:d": 5, "d:a": 7}))
    assert (edited.link["ad+"].metric, edited.link["ad-"].metric) == (5, 7)


def test_a_parallel_link_that_stays_up_is_pointed_out():
    network = network_of(circuit("x", "a", "d"), circuit("y", "a", "d"))
    assert ask(network=network, fail_links=["x+"]).notes == ("Parallel links that stay up: a:d (y+).",)


def test_without_replanning_there_is_no_plan():
    result = ask([BY_C], replan=False)
    assert (result.replanned, result.report, result.hottest[0].replanned) == (None, None, None)


def test_failing_every_router_strands_everything():
    result = ask([BY_C], settings=PlanSettings(), fail_routers=list("abcd"))
    assert (result.stranded_bps, result.today.figures.worst) == (0.9 * GBPS, 0)
    assert WhatIfResult.model_validate_json(result.model_dump_json()) == result


@pytest.mark.parametrize(
    ("request_", "message"),
    [
        ({"fail_links": ["a:z"]}, "no link 'a:z'"),
        ({"fail_links": ["a:b"]}, r"2 parallel links; name one of 'a:b \(x\+\)', 'a:b \(y\+\)'"),
        ({"fail_routers": ["z"]}, "no router 'z'"),
        ({"fail_srlgs": ["z"]}, "no shared-risk group 'z'"),
        ({"metrics": {"z+": 2, "b:c": 3}}, "given two metrics"),
    ],
)
def test_a_name_that_is_unknown_or_ambiguous_is_refused(request_, message):
    network = network_of(circuit("x", "a", "b"), circuit("y", "a", "b"), circuit("z", "b", "c"))
    with pytest.raises(ModelError, match=message):
        ask(network=network, matrix={}, **request_)


@pytest.mark.parametrize(
    "fields",
    [
        {"scale": 0},
        {"scale": float("nan")},
        {"scale": 1e9},
        {"capacities_bps": {"x": float("inf")}},
        {"capacities_bps": {"x": -1}},
        {"metrics": {"x": 0}},
        {"fail_link": ["x"]},
        {"fail_links": ["x"] * 100_000},
    ],
)
def test_a_senseless_request_is_refused(fields):
    with pytest.raises(ValidationError):
        WhatIfRequest(**fields)


@pytest.mark.parametrize("seed", range(20))
def test_a_failure_with_todays_lsps_equals_a_naive_simulation(seed):
    network, matrix = random_case(seed)
    settings, lsps = PlanSettings(), random_lsps(seed, network)
    down = both_directions(network, [lsps[0].links[0]])
    result = ask(lsps, network, matrix, settings, fail_links=[lsps[0].links[0]])
    expected, torn_down = simulate(network, matrix, lsps), simulate(network.without_links(down), matrix, lsps)
    for link_id, utilization in result.today.utilization.items():
        assert utilization == approx(expected.loads[down][link_id] / network.link[link_id].capacity_bps)
    assert result.today.figures.worst == approx(max(expected.highest[down], torn_down.worst))
    assert result.stranded_bps + result.unprotected_bps == approx(expected.stranded[down])
    assert all(lsp.up for lsp in result.report.lsps)
