"""Reports count unsteerable traffic on the IGP, and say how much there is."""

import pytest

from fewpath.replay.steps import replay_matrices
from fewpath.report.markdown import plan_markdown
from fewpath.report.what_if import run_what_if
from fewpath.schema.report import WhatIfRequest
from fewpath_planner.model import with_unsteerable
from fewpath_planner.settings import Stability
from tests.daemon.report.cases import BY_B, GBPS, MATRIX, NETWORK, WORKING_ONLY, report_for

PARTLY = with_unsteerable(MATRIX, {("a", "d"): 0.3 * GBPS})


def test_an_lsp_carries_and_relieves_only_the_steerable_part():
    report = report_for([BY_B], matrix=PARTLY)
    relief = report.changes[0].relieves
    assert (report.planned.worst, report.lsps[0].rate_bps) == pytest.approx((0.6, 0.6 * GBPS))
    assert (relief.link.id, relief.before, relief.after) == ("ad+", pytest.approx(0.9), pytest.approx(0.3))
    assert report.unsteerable_bps == 0.3 * GBPS
    assert "(33.3%) is unsteerable" in plan_markdown(report).replace("\\", "")
    assert "unsteerable" not in plan_markdown(report_for([BY_B])).lower()


def test_a_what_if_scales_both_parts_and_keeps_them_beside_a_router_that_is_gone():
    matrix = with_unsteerable({**MATRIX, ("a", "gone"): 0.1 * GBPS}, {("a", "d"): 0.3 * GBPS})
    result = run_what_if(NETWORK, matrix, [BY_B], WORKING_ONLY, WhatIfRequest(scale=2))
    assert (result.today.utilization["ad+"], result.today.utilization["ab+"]) == pytest.approx((0.6, 1.2))
    assert result.replanned.figures.working == pytest.approx(0.6)
    assert "30.0% of the traffic is unsteerable and stays on the IGP." in result.notes


def test_a_replay_scores_a_plan_on_the_parts_of_the_next_matrix():
    later = with_unsteerable(MATRIX, MATRIX)
    replay = replay_matrices(
        NETWORK,
        [("first", MATRIX), ("next", later)],
        WORKING_ONLY,
        Stability(),
        interval_s=0,
        hindsight=False,
    )
    assert replay.steps[0].lsps
    assert replay.steps[0].score.worst == pytest.approx(0.9)
