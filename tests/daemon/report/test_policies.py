"""What people and programs see of policies: in reports, files read back, what-if, replay and metrics."""

import json
from types import SimpleNamespace

import pytest

import fewpath
from fewpath.metrics import state
from fewpath.propose.solve import Task, solve
from fewpath.report.build import build_report, build_view
from fewpath.report.lsp_file import load_lsps
from fewpath.report.markdown import plan_markdown
from fewpath.report.what_if import run_what_if
from fewpath.schema.live import Live
from fewpath.schema.report import WhatIfRequest
from fewpath_adapters.errors import InputError
from fewpath_adapters.files.formats.native_dump import dump_yaml
from fewpath_planner.decide import decide
from fewpath_planner.optimize import optimize
from fewpath_planner.routing.evaluate import Evaluator
from fewpath_planner.settings import PlanSettings, Stability
from tests.planner.samples import FAN_TRAFFIC, fan
from tests.planner.test_policies import RSVP, SR, four_ways, policy, triangle
from tests.reference.random_networks import GBPS, random_case


def test_a_policy_reads_as_shares_and_midpoints_and_counts_once():
    report = build_report(triangle(), FAN_TRAFFIC, (), SR, optimize(triangle(), FAN_TRAFFIC, SR))
    assert (report.planned.lsps, report.planned.policies) == (1, 1)
    assert {(one.segments, one.ecmp_links, one.rate_bps, one.extra_hops) for one in report.lsps} == {
        (("b", "z"), ("ab+", "bz+"), 0.3 * GBPS, 1),
        (("z",), ("az+",), 0.9 * GBPS, 0),
    }
    text = plan_markdown(report)
    assert "With 1 policy" in text and "25% via b" in text and "75% on the IGP" in text
    assert "Policies" in text and "LSP" not in text


def test_a_change_of_model_lists_both_kinds_under_their_own_names():
    before = optimize(four_ways(), FAN_TRAFFIC, RSVP).lsps
    decision = decide(four_ways(), [FAN_TRAFFIC], before, SR)
    text = plan_markdown(build_report(four_ways(), FAN_TRAFFIC, before, SR, decision))
    assert "LSPs and policies" in text
    assert (
        text.index("LSP changes")
        < text.index("remove a")
        < text.index("Policy changes")
        < text.index("add 25%")
    )


@pytest.mark.parametrize("seed", range(8))
def test_a_relief_is_what_the_plan_gives_without_that_policy(seed):
    (network, matrix), settings = random_case(seed), PlanSettings(model="sr")
    evaluator, plan = Evaluator(network, settings), optimize(network, matrix, settings)
    failures = {failure.name: failure for failure in evaluator.failures}
    for change in build_report(network, matrix, (), settings, plan).changes:
        relief, others = (
            change.relieves,
            [one for one in plan.lsps if one.pair != (change.lsp.head, change.lsp.tail)],
        )
        loads = evaluator.loads_under(relief.failure and failures[relief.failure.id], matrix, others)
        assert relief.before == pytest.approx(
            loads[relief.link.id] / network.link[relief.link.id].capacity_bps
        )


def test_what_if_shows_policies_after_convergence():
    lists = policy("a", "z", b=1, c=1, igp=2)
    result = run_what_if(four_ways(), FAN_TRAFFIC, lists, SR, WhatIfRequest(fail_routers=("b",)))
    assert (result.today.utilization["az+"], result.today.utilization["ac+"]) == pytest.approx((0.8, 0.4))
    assert result.unprotected_bps == 0 and "in 1 policy change." in result.summary
    assert "takes lists out of 1 policy" in " ".join(result.notes) and "LSP" not in result.summary


def test_the_daemon_orders_a_change_of_model_and_calls_it_no_repair():
    live = Live(four_ways(), FAN_TRAFFIC, optimize(four_ways(), FAN_TRAFFIC, RSVP).lsps, SR)
    solution = solve(Task(live, (FAN_TRAFFIC,), Stability(), None, frozenset(), None, repairs_first=True))
    assert all(lsp.segments for lsp in solution.lsps) and not solution.repair
    assert (solution.order.heads, solution.order.safe) == (("a",), True)


def test_the_python_api_gives_rows_and_takes_its_own_lists_back(tmp_path):
    (tmp_path / "net.yaml").write_text(dump_yaml(triangle(), FAN_TRAFFIC))
    network = fewpath.load(tmp_path / "net.yaml")
    plan = fewpath.plan(network, model="sr", failures="none")
    assert [(row["segments"], row["share"]) for row in plan.lsp_rows()] == [("b > z", 0.25), ("z", 0.75)]
    assert "1 policy" in repr(plan)
    assert fewpath.evaluate(network, plan.lsps, failures="none").worst == pytest.approx(0.3)
    (tmp_path / "plan.json").write_text(plan.report.model_dump_json())
    assert load_lsps(tmp_path / "plan.json", triangle()) == plan.lsps


@pytest.mark.parametrize(
    ("fields", "cause"),
    [
        ({"segments": ["nowhere", "z"]}, "segments are no list from 'a' to 'z'"),
        ({"segments": ["b"]}, "segments are no list"),
        ({"segments": ["z"], "links": ["az+"]}, "either links or segments"),
        ({}, "either links or segments"),
        ({"segments": "z"}, "LSP 1, segments"),
    ],
)
def test_a_list_that_does_not_fit_is_refused(tmp_path, fields, cause):
    (tmp_path / "lsps.json").write_text(
        json.dumps({"lsps": [{"head": "a", "tail": "z", "share": 1, **fields}]})
    )
    with pytest.raises(InputError, match=cause):
        load_lsps(tmp_path / "lsps.json", fan())


def test_metrics_count_a_policy_once_and_name_each_list():
    lists = policy("a", "z", b=1, igp=3)
    view = build_view(triangle(), FAN_TRAFFIC, lists, (), SR)
    families = [*state._utilization(view), *state._plan(view, SimpleNamespace(report=None))]
    samples = {family.name: family.samples for family in families}
    assert {one.labels["routing"]: one.value for one in samples["fewpath_lsps"]}["deployed"] == 1
    shares = {one.labels["path"]: one.value for one in samples["fewpath_lsp_share_ratio"]}
    assert shares == {"via b": 0.25, "on the IGP": 0.75}
