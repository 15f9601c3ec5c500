"""What follows a rollout that failed, above all when a router is lost in the middle of it."""

from contextlib import closing

import pytest

from fewpath.schema.operations import RefusedError
from fewpath_adapters.routers.netconf import Session
from tests.daemon.rig import G, network_of, of, open_rig, samples

# Three thin ways into d, each with room for one of the two demands.
THREE_WAYS = network_of(
    *((head, way, 1, 100 * G) for head in "ab" for way in "xyz"), *((way, "d", 1, 10 * G) for way in "xyz")
)
OLD, NEW = {"a x d": 1, "b y d": 1}, {"a z d": 1, "b x d": 1}


@pytest.fixture
def crowded(tmp_path):
    """b can move only once a has made way, and a can go back only once b has."""
    with open_rig(tmp_path, THREE_WAYS, {("a", "d"): 8 * G, ("b", "d"): 8 * G}) as rig:
        rig.start(planning={"failures": "none", "target": 0.9}).cycle()
        rig.push(rig.change_to(OLD))
        yield rig


def fullest(lab):
    return max(lab.link_loads()[link.id] / link.capacity_bps for link in lab.network.links)


def lose_a_with_the_new_lsps(rig):
    rig.lab.inject("b", "lock", lambda: rig.lab.set_reachable("a", False))
    rig.lab.inject("b", "edit", "error")
    assert "partly undone" in rig.push(rig.change_to(NEW)).summary
    assert rig.paths() == {"a z d": 1, "b y d": 1}


def test_an_undo_does_not_skip_a_lost_router_into_an_overload(crowded):
    lab = crowded.lab
    lab.inject("b", "commit", lambda: lab.set_reachable("b", False), nth=2, after=True)
    assert "could overload" in crowded.push(crowded.change_to(NEW)).summary
    crowded.cycle()
    assert (crowded.paths(), fullest(lab)) == (NEW, pytest.approx(0.8))
    lab.set_reachable("b", True)
    crowded.daemon.pause("test")
    crowded.cycle()
    assert crowded.paths() == OLD


def test_a_late_undo_is_dropped_when_others_have_taken_the_old_path(crowded):
    lose_a_with_the_new_lsps(crowded)
    crowded.lab.fail_link("y-d")
    assert crowded.cycle().outcome == "applied"
    crowded.daemon.pause("test")
    crowded.lab.set_reachable("a", True)
    crowded.cycle()
    assert fullest(crowded.lab) == pytest.approx(0.8)
    assert (crowded.daemon.status().unfinished_change_id, crowded.router("a").drift) == (None, ())


def test_only_repairs_are_made_while_a_routers_lsps_are_uncertain(crowded):
    lose_a_with_the_new_lsps(crowded)
    crowded.set_traffic({("a", "d"): 8 * G, ("b", "d"): 14 * G})
    assert [held.reason for held in crowded.cycle().holds] == ["unreconciled"]


def test_rollback_means_the_unfinished_change_and_not_the_one_before(crowded):
    lose_a_with_the_new_lsps(crowded)
    with pytest.raises(RefusedError, match="not reconciled yet"):
        crowded.daemon.rollback("test")
    crowded.lab.set_reachable("a", True)
    assert "has been undone" in crowded.daemon.rollback("test").message
    assert crowded.paths() == OLD


def test_withdraw_takes_the_place_of_an_undo(crowded):
    lose_a_with_the_new_lsps(crowded)
    crowded.lab.set_reachable("a", True)
    held = []
    crowded.lab.inject("a", "commit", lambda: held.append(of("a", crowded.paths())), times=None)
    crowded.daemon.withdraw("test")
    assert (held, crowded.daemon.status().unfinished_change_id) == ([{}], None)


def test_an_undo_leaves_an_lsp_that_someone_has_disabled(crowded):
    lose_a_with_the_new_lsps(crowded)
    lsp = f"<name>{crowded.lab.held_lsps('a')[0].name}</name><disable/>"
    mpls = f"<mpls><label-switched-path>{lsp}</label-switched-path></mpls>"
    crowded.lab.edit_running("a", f"<configuration><protocols>{mpls}</protocols></configuration>")
    crowded.lab.set_reachable("a", True)
    crowded.cycle()
    assert "<disable" in crowded.lab.running_config("a")
    assert crowded.router("a").drift


def test_a_link_that_fails_under_a_new_lsp_costs_no_back_off_and_no_quarantine(rig):
    rig.start(rollout={"backoff_s": 1000}).lab.inject("a", "edit", lambda: rig.lab.fail_link("c-d"))
    assert rig.push(rig.change_to({"a c d": 1})).holds[0].reason == "topology_changed"
    assert (rig.daemon.status().backoff_until, rig.store.memory().quarantines) == (None, ())


def test_a_back_off_for_one_router_does_not_hold_the_repair_of_another(rig):
    rig.start(rollout={"backoff_s": 1000}).push(rig.change_to({"b c d": 1}))
    rig.lab.edit_candidate("a")
    assert rig.cycle().outcome in ("failed", "rolled_back")
    rig.lab.fail_link("c-d")
    repair = rig.cycle()
    assert (repair.outcome, repair.rollout.order) == ("applied", ("b",))


def test_a_router_that_fails_twice_is_planned_around(rig):
    rig.set_traffic({("a", "d"): 5 * G, ("b", "d"): 9 * G})
    rig.start().lab.edit_candidate("a")
    assert [rig.cycle().outcome == "applied" for _ in range(3)] == [False, False, True]
    assert of("a", rig.paths()) == {} != of("b", rig.paths())


def test_someone_elses_confirmed_commit_is_not_confirmed_by_ours(rig):
    config = rig.start().runtime.config
    path = (
        "<configuration><protocols><mpls><path><name>risky</name></path></mpls></protocols></configuration>"
    )
    with closing(Session(config.routers[0], config.access)) as theirs:
        theirs.call(
            f"<nc:edit-config><nc:target><nc:candidate/></nc:target><nc:config>{path}</nc:config></nc:edit-config>"
        )
        theirs.call("<nc:commit><nc:confirmed/></nc:commit>")
    assert "awaits its confirmation" in rig.cycle().summary
    assert "risky" in rig.lab.running_config("a")
    rig.lab.expire_confirmed_commits()
    assert "risky" not in rig.lab.running_config("a")


def test_a_router_lost_in_a_rollout_is_reported_and_reconciled_when_it_returns(rig):
    rig.start()
    rig.lab.inject("c", "commit", lambda: rig.lab.set_reachable("c", False), after=True)
    lost = rig.cycle()
    assert (lost.outcome, lost.state) == ("rolled_back", "undoing")
    assert rig.paths() == of("c", rig.paths()) != {}
    rig.start().daemon.pause("test")
    rig.cycle()
    assert rig.router("c").unreconciled
    assert samples(rig.daemon.metrics())["fewpath_router_unreconciled", "c"] == 1
    rig.lab.set_reachable("c", True)
    rig.cycle()
    assert rig.paths() == {}
    assert rig.daemon.preview(lost.id).state == "undone"
    assert not rig.router("c").unreconciled
    assert not rig.router("c").drift


def test_reconciling_does_not_overwrite_what_someone_did_in_the_meantime(rig):
    rig.start()
    rig.lab.inject("c", "commit", lambda: rig.lab.set_reachable("c", False), after=True)
    rig.cycle()
    rig.lab.set_lsp_weight("c", rig.lab.held_lsps("c")[0].name, 63)
    theirs = rig.paths()
    rig.lab.set_reachable("c", True)
    rig.cycle()
    assert of("c", rig.paths()) == theirs
    assert rig.router("c").drift


def test_a_dry_run_reports_an_interrupted_change_and_leaves_it(rig):
    rig.start()
    rig.lab.inject("c", "commit", lambda: rig.lab.set_reachable("c", False), after=True)
    lost = rig.cycle()
    rig.lab.set_reachable("c", True)
    rig.lab.clear_rpc_log()
    preview = rig.start(mode="dry-run").cycle()
    assert any(f"part of change {lost.id}" in warning for warning in preview.warnings)
    assert rig.writes() == []


@pytest.mark.slow
def test_failed_rollouts_back_off_for_longer_each_time_and_across_restarts(rig):
    slow = {"backoff_s": 100, "max_backoff_s": 300, "quarantine_s": 0}
    rig.lab.inject("b", "edit", "error", times=None)
    waits = []
    for _ in range(3):
        failed = rig.start(rollout=slow).cycle()
        assert failed.outcome == "rolled_back"
        assert [held.reason for held in rig.start(rollout=slow).cycle().holds] == ["backoff"]
        waits.append(round(rig.daemon.status().backoff_until - failed.created_at, -2))
        rig.store.remember(backoff_until=None, shunned={})
    assert waits == [100, 200, 300]
    assert rig.paths() == {}


def test_someone_elses_uncommitted_edit_is_neither_committed_nor_discarded(rig):
    running = rig.lab.running_config("a")
    rig.lab.edit_candidate("a")
    assert rig.start().cycle().outcome in ("failed", "rolled_back")
    assert rig.lab.running_config("a") == running
    assert rig.lab.candidate_is_dirty("a")
    assert rig.paths() == {}


def test_neither_a_rollout_nor_its_undo_waits_for_an_lsp_over_a_dead_link(rig):
    patient = {"lsp_up_timeout_s": 3000, "confirm_timeout_s": 3600}
    rig.start(rollout=patient, topology={"poll_s": 0.1}).push(rig.change_to({"a c d": 1}))
    rig.lab.inject("b", "edit", lambda: rig.lab.fail_link("c-d"))
    undone = rig.push(rig.change_to({"a e d": 1, "b c d": 1}))
    assert (undone.holds[0].reason, rig.paths()) == ("topology_changed", {"a c d": 1})
