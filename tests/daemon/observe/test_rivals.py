"""Two daemons with separate state on the same routers."""

import shutil
from contextlib import ExitStack

import pytest

from tests.daemon.rig import G, Rig, open_rig

REPLAN = {"rollout": {"on_drift": "replan"}}
OTHER_TRAFFIC = {("d", "a"): 9 * G, ("e", "c"): 20 * G}


@pytest.fixture
def second(rig):
    (directory := rig.directory / "second").mkdir()
    other = Rig(directory, rig.lab)
    other.set_traffic(OTHER_TRAFFIC, in_lab=False)
    yield other
    other.stop()


def reasons(preview):
    return [hold.reason for hold in preview.holds]


@pytest.mark.parametrize("prefix", ["fewpath-", "other-"])
def test_the_second_holds_and_says_why_and_the_first_carries_on(rig, second, prefix):
    assert rig.start(**REPLAN).cycle().outcome == "applied"
    rig.lab.clear_rpc_log()
    held = second.start(steering={"prefix": prefix}, **REPLAN).cycle()
    assert (reasons(held), rig.writes()) == (["other_daemon"], [])
    assert rig.lab.held_lsps("a")[0].name in held.summary
    rig.lab.fail_link("c-d")
    assert rig.cycle().outcome == "applied"
    assert reasons(second.cycle()) == ["other_daemon"]


@pytest.mark.slow
def test_resume_takes_over_and_then_the_first_is_the_one_that_holds(rig, second):
    rig.start(**REPLAN).cycle()
    second.start(**REPLAN).cycle()
    assert "taken over" in second.daemon.resume("noc").message
    assert second.cycle().outcome == "applied"
    assert reasons(rig.cycle()) == ["other_daemon"]
    second.daemon.rollback("noc")
    assert "other_daemon" not in reasons(second.cycle())


def test_of_two_that_start_together_on_different_head_ends_at_most_one_change_stays(rig, second):
    second.start()
    pusher, pushed = rig.start().daemon.engine.pusher, []
    check = pusher._check_premises

    def overtaken(stored):
        if not pushed:
            pushed.append((second.cycle().outcome, rig.paths()))
        check(stored)

    pusher._check_premises = overtaken
    first = rig.cycle()
    assert (first.outcome, reasons(first)) == ("rolled_back", ["other_daemon"])
    assert pushed == [("applied", rig.paths())]


def test_a_dry_run_beside_the_real_one_only_warns(rig, second):
    rig.start().cycle()
    preview = second.start(mode="dry-run").cycle()
    assert (preview.outcome, preview.holds) == ("previewed", ())
    assert any("Another fewpath daemon" in warning for warning in preview.warnings)


def test_a_state_that_was_moved_keeps_its_lsps_but_a_copy_cannot_push_beside_the_original(rig, second):
    rig.start(**REPLAN).cycle()
    rig.stop()
    shutil.copytree(rig.directory / "state", second.directory / "state")
    second.set_traffic(rig.lab.traffic())
    assert second.start(**REPLAN).cycle().outcome == "unchanged"
    rig.lab.fail_link("c-d")
    assert second.cycle().outcome == "applied"
    assert reasons(rig.start(**REPLAN).cycle()) == ["other_daemon"]


def test_two_daemons_do_not_fight_over_a_policy_that_keeps_its_name(tmp_path):
    settings = {**REPLAN, "planning": {"model": "sr"}, "stability": {"hold_down_s": 0}}
    with open_rig(tmp_path, protocols="sr") as first:
        first.start(**settings).cycle()
        first.stop()
        shutil.copytree(tmp_path / "state", tmp_path / "copy" / "state")
        copy = Rig(tmp_path / "copy", first.lab)
        with ExitStack() as stack:
            stack.callback(copy.stop)
            assert copy.start(**settings).cycle().outcome == "unchanged"
            reweighed = first.start(**settings).change_to({**first.paths(), "a d sr": 60})
            assert first.push(reweighed).outcome == "applied"
            first.lab.clear_rpc_log()
            assert (reasons(copy.cycle())[:1], first.writes()) == (["other_daemon"], [])
            copy.daemon.resume("noc")
            assert copy.cycle().outcome == "applied"
            assert reasons(copy.cycle()) == []
