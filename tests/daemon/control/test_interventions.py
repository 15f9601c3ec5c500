"""approve, reject, rollback, withdraw, pause and resume."""

import random
from concurrent.futures import ThreadPoolExecutor

import pytest

from fewpath.schema.operations import NotFoundError, RefusedError
from tests.daemon.rig import BUSY, G, samples
from tests.support import eventually


def actions(rig):
    return [(entry.actor, entry.action) for entry in reversed(rig.daemon.history().audit)]


def test_approve_applies_exactly_the_preview_and_is_audited(rig):
    pending = rig.start(mode="approve").cycle()
    assert (pending.outcome, rig.writes()) == ("pending", [])
    assert rig.start(mode="approve").daemon.status().pending_change_id == pending.id
    rig.daemon.approve(pending.id, "noc")
    assert rig.paths() == {" ".join(lsp.routers): lsp.weight for lsp in pending.report.lsps}
    assert [record.router for record in rig.writes() if record.operation == "lock"] == list(
        pending.rollout.order
    )
    assert actions(rig) == [("noc", "approve"), ("noc", "push"), ("noc", "applied")]
    assert rig.daemon.status().pending_change_id is None
    with pytest.raises(RefusedError, match="it is applied"):
        rig.daemon.approve(pending.id, "noc")
    assert rig.cycle().outcome == "unchanged"


def test_noise_in_the_traffic_does_not_replace_the_change_that_awaits_approval(rig):
    first = rig.start(mode="approve").cycle()
    noise = random.Random(1)
    for _ in range(4):
        rig.set_traffic({pair: rate * noise.uniform(0.98, 1.02) for pair, rate in BUSY.items()})
        later = rig.cycle()
        assert (later.id, later.rollout.routers) == (first.id, first.rollout.routers)


def test_other_traffic_supersedes_it(rig):
    first = rig.start(mode="approve", stability={"peak_window": 1}).cycle()
    rig.set_traffic({("d", "a"): 9 * G, ("e", "c"): 20 * G})
    assert rig.cycle().id != first.id
    with pytest.raises(RefusedError, match="superseded"):
        rig.daemon.approve(first.id, "noc")


@pytest.mark.parametrize(
    ("event", "message"),
    [
        (lambda rig: rig.lab.fail_link("a-e"), "topology has moved on"),
        (lambda rig: rig.start().push(rig.change_to({"e c d": 1})), "routers have moved on"),
        (lambda rig: rig.lab.remove_precondition("e", "link_protection"), "routers have moved on"),
        (lambda rig: rig.lab.set_reachable("b", False), "b cannot be reached"),
        (lambda rig: rig.daemon.pause("noc"), "paused"),
        (lambda rig: (rig.set_traffic({("a", "d"): 900 * G}), rig.cycle()), "traffic jumped"),
    ],
)
def test_approve_refuses_when_things_have_moved_on(rig, event, message):
    pending = rig.start(mode="approve").cycle()
    event(rig)
    rig.start(mode="approve").lab.clear_rpc_log()
    with pytest.raises(RefusedError, match=message):
        rig.daemon.approve(pending.id, "noc")
    assert rig.writes() == []
    assert actions(rig)[-1] == ("noc", "refused")


@pytest.mark.parametrize(
    ("sections", "message"),
    [
        ({"steering": {"junos": {"bandwidth_per_weight_bps": 8000}}}, "configuration has moved on"),
        ({"rollout": {"approval_ttl_s": 0.001}}, "last checked"),
        ({"mode": "dry-run"}, "mode is dry-run"),
    ],
)
def test_approve_refuses_under_another_configuration(rig, sections, message):
    pending = rig.start(mode="approve").cycle()
    with pytest.raises(RefusedError, match=message):
        rig.start(**{"mode": "approve", **sections}).daemon.approve(pending.id, "noc")
    assert rig.writes() == []


@pytest.mark.parametrize(
    "event",
    [lambda lab: lab.add_foreign_lsp("b", "d"), lambda lab: lab.remove_precondition("b", "load_sharing")],
)
def test_approve_touches_no_router_when_a_later_head_end_is_no_longer_fit(rig, event):
    pending = rig.start(mode="approve").cycle()
    event(rig.lab)
    with pytest.raises(RefusedError, match="b: "):
        rig.daemon.approve(pending.id, "noc")
    assert rig.writes() == []


@pytest.mark.parametrize("change_id", [99, 10**30])
def test_an_unknown_change_is_not_found(rig, change_id):
    with pytest.raises(NotFoundError):
        rig.start(mode="approve").daemon.approve(change_id, "noc")


def test_a_rejected_change_is_not_proposed_again_until_resume(rig):
    pending = rig.start(mode="approve").cycle()
    rig.daemon.reject(pending.id, "noc")
    assert rig.daemon.preview().state == "rejected"
    assert [held.reason for held in rig.start(mode="auto").cycle().holds] == ["rejected"]
    assert rig.writes() == []
    rig.daemon.resume("noc")
    assert rig.cycle().outcome == "applied"
    assert rig.daemon.preview(pending.id).state == "rejected"


def test_rollback_restores_the_last_state_once_and_pauses(rig):
    rig.start(stability={"peak_window": 1}).cycle()
    first = rig.paths()
    rig.set_traffic({("d", "a"): 9 * G, ("e", "c"): 20 * G})
    rig.cycle()
    assert rig.paths() != first
    receipt = rig.daemon.rollback("noc")
    assert rig.paths() == first
    assert rig.daemon.preview(receipt.change_id).rollout.routers
    assert samples(rig.daemon.metrics())["fewpath_rollbacks_total", "operator"] == 1
    assert [held.reason for held in rig.start(stability={"peak_window": 1}).cycle().holds] == ["paused"]
    assert not any(router.drift for router in rig.daemon.status().inputs.routers)
    with pytest.raises(RefusedError, match="itself a rollback"):
        rig.daemon.rollback("noc")


@pytest.mark.parametrize(
    ("event", "message"),
    [
        (lambda lab: lab.fail_link("c-d"), "link that is down"),
        (lambda lab: lab.set_overload("e"), "overloaded router"),
        (lambda lab: lab.remove_precondition("e", "link_protection"), "cannot be rolled back"),
        (lambda lab: lab.add_foreign_lsp("b", "d"), "cannot be rolled back"),
    ],
)
def test_rollback_refuses_to_restore_lsps_that_are_no_longer_sound(rig, event, message):
    rig.start().cycle()
    event(rig.lab)
    assert rig.cycle().outcome == "applied"
    repaired = rig.paths()
    with pytest.raises(RefusedError, match=message):
        rig.daemon.rollback("noc")
    assert rig.paths() == repaired


def test_a_rejection_outlasts_a_link_that_fails_and_returns(rig):
    pending = rig.start(mode="approve").cycle()
    rig.daemon.reject(pending.id, "noc")
    rig.lab.fail_link("c-d")
    assert rig.cycle().outcome == "pending"
    rig.lab.restore_link("c-d")
    again = rig.cycle()
    assert (again.id, again.state, rig.daemon.status().pending_change_id) == (pending.id, "rejected", None)


def test_withdraw_does_not_wait_for_a_cycle_that_is_sampling_counters(rig):
    rig.start().cycle()
    rig.start(trust={"counters": "hold", "counter_sample_s": 3600}).lab.clear_rpc_log()
    with ThreadPoolExecutor() as pool:
        cycle = pool.submit(rig.cycle)
        eventually(lambda: any(record.operation == "get-counters" for record in rig.lab.rpc_log()))
        rig.daemon.withdraw("noc")
        assert (cycle.result().holds[0].reason, rig.paths()) == ("interrupted", {})


def test_withdraw_names_a_router_that_left_the_inventory_and_resume_gives_it_up(rig):
    rig.start().cycle()
    others = [one.model_dump(mode="json") for one in rig.lab.router_settings() if one.name != "a"]
    rig.lab.set_reachable("a", False)
    with pytest.raises(RefusedError):
        rig.daemon.withdraw("noc")
    with pytest.raises(RefusedError, match="last seen on a"):
        rig.start(routers=others).daemon.withdraw("noc")
    assert "a, which is no longer configured" in rig.daemon.resume("noc").message
    rig.cycle()
    assert rig.daemon.status().unfinished_change_id is None
    assert "a" not in rig.store.heads()


def test_with_nothing_to_roll_back_nothing_is_paused(rig):
    with pytest.raises(RefusedError, match="nothing to roll back"):
        rig.start().daemon.rollback("noc")
    assert not rig.daemon.status().paused


def test_withdraw_removes_ours_alone_even_without_a_topology_and_can_be_rolled_back(rig):
    rig.lab.add_foreign_lsp("a", "b")
    foreign = rig.lab.foreign_config("a")
    rig.start().cycle()
    deployed = rig.paths()
    rig.lab.inject(None, "get-topology", "error", times=None)
    rig.daemon.withdraw("noc")
    assert samples(rig.daemon.metrics())["fewpath_lsps", "deployed"] == 0
    rig.lab.clear_faults()
    assert (rig.cycle().outcome, rig.paths(), rig.lab.foreign_config("a")) == ("held", {}, foreign)
    rig.daemon.rollback("noc")
    assert rig.paths() == deployed


def test_withdraw_clears_the_others_at_once_and_an_absent_router_when_it_returns(rig):
    rig.start().cycle()
    rig.lab.set_reachable("a", False)
    with pytest.raises(RefusedError, match="Not reconciled yet"):
        rig.daemon.withdraw("noc")
    assert {path[0] for path in rig.paths()} == {"a"}
    rig.lab.set_reachable("a", True)
    rig.start().cycle()
    assert (rig.paths(), rig.daemon.status().unfinished_change_id) == ({}, None)


@pytest.mark.parametrize("request_name", ["rollback", "withdraw"])
def test_a_dry_run_refuses_to_write_even_when_asked(rig, request_name):
    rig.start().cycle()
    rig.start(mode="dry-run").lab.clear_rpc_log()
    with pytest.raises(RefusedError, match="dry-run"):
        getattr(rig.daemon, request_name)("noc")
    assert rig.writes() == []


@pytest.mark.parametrize("reason", ["paused", "interrupted"])
@pytest.mark.parametrize("head", ["a", "c"])
def test_a_pause_or_a_stop_undoes_the_rollout_on_its_way(rig, reason, head):
    rig.start()
    interrupt = rig.runtime.core.stop if reason == "interrupted" else lambda: rig.daemon.pause("noc")
    rig.lab.inject(head, "commit-confirmed", interrupt, after=True)
    preview = rig.cycle()
    assert (preview.outcome, preview.holds[0].reason, rig.paths()) == ("rolled_back", reason, {})
