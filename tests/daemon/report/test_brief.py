"""The one screen that `show` and `plan` print by default, and the rows that parallel links share."""

from dataclasses import replace

import pytest

from fewpath.report.blocks import Table
from fewpath.report.outline import plan_blocks
from fewpath.report.terminal import print_plan, print_preview
from fewpath.report.what_if import run_what_if
from fewpath.schema.report import EstimateFit, Stranded, UnmetConstraint, WhatIfRequest
from fewpath_planner.model import Lsp
from fewpath_planner.settings import PlanSettings
from tests.daemon.report.cases import BY_B, report_for
from tests.daemon.report.test_rendering import preview
from tests.reference.random_networks import GBPS, circuit, network_of

BUNDLE = network_of(circuit("x", "a", "b"), circuit("y", "a", "b"), circuit("z", "b", "c", capacity_bps=9e9))
TRAFFIC = {("a", "c"): 0.8 * GBPS}


@pytest.fixture
def lines(capsys, monkeypatch):
    monkeypatch.setenv("COLUMNS", "100")
    monkeypatch.delenv("FORCE_COLOR", raising=False)
    return lambda: [" ".join(line.split()) for line in capsys.readouterr().out.splitlines()]


def test_a_preview_leads_with_what_changes_and_ends_with_its_effect(lines):
    print_preview(preview())
    shown = lines()
    assert shown[0] == "Change 7 (pending)"
    assert sorted(shown[2:5]) == [
        "+ a > c > d 50% 450 Mbit/s +1 hop, +9.0 ms",
        "- a > d 75% 675 Mbit/s none",
        "~ a > b > d 25% to 50% 450 Mbit/s +1 hop, +3.0 ms",
    ]
    assert shown[-1] == "Three LSPs change."
    assert not any(line.startswith(("+ ", "- ", "~ ", "set ")) for line in shown[5:])


def test_nothing_that_qualifies_the_figures_is_left_out(lines):
    shown = preview(safe=False)
    doubts = {
        "estimate": EstimateFit(summary="These figures rest on an estimate."),
        "unsteerable_bps": shown.report.total_bps / 4,
        "time_limit_reached": True,
        "unmet": (UnmetConstraint(name="max_lsps", detail="two are frozen"),),
        "stranded": (Stranded(failure=None, rate_bps=2e9),),
    }
    report = shown.report.model_copy(update=doubts)
    of_the_report = [
        "an estimate",
        "(25.0%) is unsteerable",
        "time limit",
        "two are frozen",
        "2 Gbit/s has no",
    ]
    print_plan(report)
    text = " ".join(lines())
    assert [part for part in of_the_report if part not in text] == []
    print_preview(shown.model_copy(update={"report": report}))
    text = " ".join(lines())
    of_the_cycle = ["Pushing is paused.", "has drifted", "No safe order", "for the peak"]
    assert [part for part in of_the_report + of_the_cycle if part not in text] == []


def test_a_long_plan_is_cut_but_a_change_to_approve_never_is(lines):
    report = report_for([BY_B])
    (change,) = report.changes
    many = [
        change.model_copy(update={"lsp": change.lsp.model_copy(update={"head": f"r{n}"})}) for n in range(50)
    ]
    report = report.model_copy(update={"changes": many})
    print_plan(report)
    assert "... and 30 more; --all shows more" in lines()
    print_preview(preview().model_copy(update={"report": report}))
    assert sum(line.startswith("+ ") for line in lines()) == 50


def test_a_policy_is_one_line_whatever_its_lists_do(lines):
    def lists(*parts):
        return [Lsp("a", "d", (), weight / 4, weight, (*via, "d")) for via, weight in parts]

    settings = PlanSettings(model="sr", failures="none")
    report = report_for(lists(("c", 1), ("", 3)), lists(("b", 2), ("", 2)), settings=settings)
    print_plan(report)
    assert lines()[2] == "~ a to d 0% to 25% via c, 50% to 0% via b, 50% to 75% on the IGP 225 Mbit/s"


def test_lsps_that_differ_only_in_parallel_links_share_a_line(lines):
    by_x = Lsp("a", "c", ("x+", "z+"), 0.5, 1)
    print_plan(report_for([by_x, replace(by_x, links=("y+", "z+"))], network=BUNDLE, matrix=TRAFFIC))
    assert lines()[2:4] == ["+ a > b > c 2 x 50% 800 Mbit/s none", ""]


def hottest(lsps):
    report = report_for(lsps, network=BUNDLE, matrix=TRAFFIC, settings=PlanSettings())
    return next(one for one in plan_blocks(report) if isinstance(one, Table) and one.headers[0] == "Link")


def test_parallel_links_share_a_row_only_while_their_figures_are_equal():
    folded = hottest([])
    assert folded.rows[0] == ("a:b (x+, y+)", "80.0%", "80.0%", "40.0%", "a parallel link")
    assert folded.total == len(folded.rows) == 4
    assert {"a:b (x+)", "a:b (y+)"} <= {row[0] for row in hottest([Lsp("a", "c", ("x+", "z+"), 1, 1)]).rows}


def test_what_if_takes_every_link_that_a_table_prints_and_keeps_the_names_of_the_rest():
    def ask(name):
        return run_what_if(
            BUNDLE, TRAFFIC, (), PlanSettings(), WhatIfRequest(fail_links=[name], replan=False)
        )

    assert {len(ask(row[0]).failed_links) for row in hottest([]).rows} == {2, 4}
    result = ask("a -> b (x+)")
    assert (result.link_names, result.hottest[0].link.name) == ({"a -> b (x+)": "a:b (x+)"}, "a:b (y+)")
