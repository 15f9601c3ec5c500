"""The daemon in the `sr` model, judged by what the lab's routers do with the labels that they are given."""

import re
from dataclasses import replace

import pytest

from fewpath.config.file import Config
from fewpath.control.readiness import check_readiness
from fewpath.propose.draft import rollout_preview
from fewpath.schema.operations import RefusedError
from fewpath.service.assembly import Runtime
from fewpath_adapters.files.formats.native_dump import dump_yaml
from fewpath_adapters.routers.addressing import with_sids
from fewpath_adapters.routers.marks import mark_of
from fewpath_planner.model import scaled
from tests.daemon.rig import BUSY, KITE, G, network_of, open_rig, solver_in_this_process

SR = {"planning": {"model": "sr"}}
HELD_DOWN = {"stability": {"hold_down_s": 3600}}
either_vendor = pytest.mark.parametrize("vendor", ["junos", "iosxr"])


@pytest.fixture
def vendor():
    return "mixed"


@pytest.fixture
def rig(tmp_path, vendor):
    """In `mixed`, head-end a is Junos and b is IOS XR."""
    with open_rig(tmp_path, vendor=vendor, protocols="both") as rig:
        yield rig


def applied(rig):
    preview = rig.cycle()
    assert preview.outcome == "applied", (preview.summary, preview.warnings)
    return preview


def models(rig):
    return {"sr" if lsp.segments else "rsvp" for lsp in rig.lab.lsps()}


def working(lab):
    return max(load / lab.network.link[link].capacity_bps for link, load in lab.link_loads().items() if load)


def unmet(rig, **sections):
    found = check_readiness(rig.configure(**sections))
    return {(router.name, one.precondition) for router in found.routers for one in router.unmet}


def test_policies_carry_what_was_planned_and_are_counted_as_policies(rig):
    preview = applied(rig.start(**SR))
    assert "3 policies added" in preview.summary
    assert working(rig.lab) == pytest.approx(preview.report.planned.working)
    assert working(rig.lab) < 0.5
    assert not rig.lab.lost_traffic()
    names = [
        one.name for head in "ab" for policy in rig.lab.held_policies(head) for one in (policy, *policy.lists)
    ]
    assert set(map(mark_of, names)) == {rig.store.memory().owner}
    assert rig.cycle().outcome == "unchanged"
    assert (rig.router("a").lsps, rig.router("a").policies, rig.router("a").lsps_down) == (1, 1, 0)


@pytest.mark.parametrize(
    "what", ["the tail's SID", "the midpoints' SIDs swapped", "their SRGBs", "a head's SRGB"]
)
@pytest.mark.slow
def test_a_changed_sid_or_srgb_is_repaired_through_the_hold_down(rig, what):
    lab, router = rig.lab, rig.lab.network.router
    applied(rig.start(**SR, **HELD_DOWN))
    before, loads = working(lab), lab.link_loads()
    if what == "the tail's SID":
        lab.set_node_sid("d", 77)
    elif what == "the midpoints' SIDs swapped":
        lab.set_node_sid("c", router["e"].node_sid)
        lab.set_node_sid("e", router["c"].node_sid)
    else:
        for name in "ce" if what == "their SRGBs" else "b":
            lab.set_srgb(name, (900000, 100))
    assert lab.link_loads() != loads
    assert rig.daemon.engine.inputs_changed()
    preview = applied(rig)
    assert any("do not match the topology" in warning for warning in preview.warnings)
    assert (rig.router("b").lsps_down, rig.router("b").drift) == (1, ())
    assert not lab.lost_traffic()
    assert working(lab) == pytest.approx(before, rel=0.05)
    assert (rig.cycle().outcome, rig.router("b").lsps_down) == ("unchanged", 0)


@pytest.mark.slow
def test_the_counters_agree_with_policies_and_do_not_hold_back_the_repair_of_a_label(rig):
    checked = {"trust": {"counters": "hold", "counter_sample_s": 0.3}}
    applied(rig.start(**SR, **checked))
    assert rig.cycle().outcome == "unchanged"
    for midpoint in "ce":
        rig.lab.set_srgb(midpoint, (900000, 100))
    assert rig.lab.lost_traffic().keys() == {("a", "d"), ("b", "d")}
    assert all(policy.up for head in "ab" for policy in rig.lab.held_policies(head))
    applied(rig.start(**SR, **checked))
    assert not rig.lab.lost_traffic()


@pytest.mark.parametrize("trouble", ["a jump", pytest.param("no file", marks=pytest.mark.slow)])
def test_a_hold_on_the_traffic_does_not_keep_a_label_wrong_but_a_pause_does(rig, trouble):
    applied(rig.start(**SR))
    paths = rig.paths()
    rig.set_traffic(scaled(BUSY, 10), in_lab=False)
    if trouble == "no file":
        rig.traffic_file.unlink()
    rig.lab.set_node_sid("d", 77)
    rig.daemon.pause("test")
    rig.lab.clear_rpc_log()
    assert (rig.cycle().holds[0].reason.startswith("traffic_"), rig.writes()) == (True, [])
    assert rig.lab.lost_traffic()
    rig.store.remember(paused=False)
    held = rig.cycle()
    assert held.holds[0].reason.startswith("traffic_")
    assert "take on the current labels" in held.warnings[-1]
    assert (rig.paths(), bool(rig.lab.lost_traffic())) == (paths, False)


def test_a_failed_repair_of_labels_leaves_them_right_where_it_got_through(rig):
    assert rig.start(**SR).push(rig.change_to({"a c d sr": 1, "b c d sr": 1})).outcome == "applied"
    rig.lab.set_node_sid("d", 77)
    rig.lab.inject("b", "lock", "lock-denied")
    assert rig.push(rig.change_to({"a c d sr": 1, "b c d sr": 1})).outcome == "rolled_back"
    assert rig.lab.lost_traffic().keys() == {("b", "d")}
    assert all(record.seen == record.intended for record in rig.store.heads().values())


def test_a_single_list_head_end_never_holds_two_lists_nor_does_its_undo(rig):
    rig.start(planning={"model": "sr", "constraints": {"single_list_heads": ["a"]}})
    rig.push(rig.change_to({"a c d sr": 1}))
    change, held = rig.change_to({"a e d sr": 1, "b e d sr": 1}), set()
    preview = rollout_preview(change, None, {}, rig.daemon.engine.config)
    assert len(preview.routers[0].commits) == 1
    rig.lab.inject("a", "commit", lambda: held.add(tuple(rig.paths())), times=None)
    rig.lab.inject("b", "lock", "lock-denied")
    assert rig.push(change).outcome == "rolled_back"
    assert held == {("a e d sr",), ("a c d sr",)}


def test_a_preview_without_routers_names_those_that_policies_cannot_use(tmp_path):
    network = with_sids(KITE)
    flaws = {"a": {"max_sid_depth": 1}, "e": {"node_sid": None}}
    routers = tuple(replace(one, **flaws.get(one.name, {})) for one in network.routers)
    (file := tmp_path / "net.yaml").write_text(dump_yaml(replace(network, routers=routers), BUSY))
    config = Config(state_dir=tmp_path / "state", topology={"file": file}, **SR)
    with solver_in_this_process(), Runtime(config) as runtime:
        said = " ".join(runtime.daemon.engine.cycle().warnings)
    assert re.search("No midpoints or tails.*: e.*No head-ends.*: a", said)


def test_the_junos_metric_follows_the_igp_through_the_hold_down_and_moves_no_traffic(tmp_path):
    network = network_of(("a", "d", 10, 10 * G), ("a", "c", 10, 100 * G), ("c", "d", 15, 100 * G))
    with open_rig(tmp_path, network, {("a", "d"): 9 * G}, protocols="sr") as rig:
        applied(rig.start(planning={"model": "sr", "failures": "none"}, **HELD_DOWN))
        paths = rig.paths()
        assert rig.lab.held_policies("a")[0].metric == 10
        rig.lab.fail_link("a-d")
        preview = applied(rig)
        assert "IGP distance" in preview.summary
        assert (rig.lab.held_policies("a")[0].metric, rig.paths()) == (25, paths)
        rig.lab.restore_link("a-d")
        applied(rig)
        assert (rig.lab.held_policies("a")[0].metric, rig.paths()) == (10, paths)


@pytest.mark.slow
@pytest.mark.parametrize("model", ["sr", "rsvp"])
def test_a_database_that_loses_its_sids_is_held_and_no_policy_is_removed(rig, model):
    applied(rig.start(**SR))
    rig.start(planning={"model": model})
    for name in "abcde":
        rig.lab.set_node_sid(name, None)
    assert [held.reason for held in rig.cycle().holds] == ["topology_shrunk"]
    assert rig.lab.held_policies("a")


@pytest.mark.slow
def test_the_model_changes_in_one_previewed_change_and_back(rig):
    applied(rig.start())
    lsps, seen = rig.paths(), []
    rig.lab.inject(None, "get-lsps", lambda: seen.append(working(rig.lab)), times=None)
    for model in ("sr", "rsvp"):
        pending = rig.start(mode="approve", planning={"model": model}).cycle()
        assert (pending.outcome, pending.rollout.safe) == ("pending", True)
        assert [len(router.commits) for router in pending.rollout.routers] == [2, 2, 2]
        rig.daemon.approve(pending.id, "test")
        assert models(rig) == {model}
    assert rig.paths() == lsps
    assert max(seen) < 0.5


@pytest.mark.slow
def test_a_change_of_model_is_rolled_back_and_policies_are_withdrawn(rig):
    untouched = {name: rig.lab.running_config(name) for name in "ab"}
    applied(rig.start(**SR))
    policies = rig.paths()
    applied(rig.start())
    assert "3 policies added" in rig.daemon.preview_rollback().summary
    assert models(rig) == {"rsvp"}
    rig.daemon.rollback("test")
    assert rig.paths() == policies
    assert "3 policies removed" in rig.daemon.preview_withdraw().summary
    assert rig.paths() == policies
    assert "All of our policies" in rig.daemon.withdraw("test").message
    assert {name: rig.lab.running_config(name) for name in "ab"} == untouched


@pytest.mark.slow
def test_a_rollback_does_not_bring_back_wrong_labels(rig):
    applied(rig.start(**SR))
    rig.lab.set_node_sid("d", 77)
    applied(rig)
    with pytest.raises(RefusedError, match="cannot be rolled back"):
        rig.daemon.rollback("test")
    assert not rig.lab.lost_traffic()


@pytest.mark.parametrize(("runs", "wanted"), [("rsvp", "sr"), ("sr", "rsvp")])
@pytest.mark.slow
def test_the_model_stays_while_the_routers_run_only_the_other(tmp_path, runs, wanted):
    with open_rig(tmp_path, vendor="mixed", protocols=runs) as rig:
        assert unmet(rig, planning={"model": runs}) == set()
        lacking = "sr_enabled" if wanted == "sr" else "link_protection"
        assert {("a", lacking), ("b", lacking)} <= unmet(rig, planning={"model": wanted})
        applied(rig.start(planning={"model": runs}))
        paths = rig.paths()
        preview = rig.start(planning={"model": wanted}).cycle()
        assert (preview.outcome, rig.paths()) == ("unchanged", paths)
        assert any(f"The model stays {runs}" in warning for warning in preview.warnings)


@pytest.mark.slow
def test_iosxr_without_mpls_te_gives_its_topology_if_told_the_srgb(tmp_path):
    with open_rig(tmp_path, vendor="iosxr", protocols="sr") as rig:
        for name in "abcde":
            rig.lab.set_srgb(name, (16000, 8000))
        assert [held.reason for held in rig.start(**SR).cycle().holds] == ["topology_empty"]
        assert any("iosxr_srgb" in one for one in check_readiness(rig.configure(**SR)).warnings)
        preview = applied(rig.start(**SR, topology={"te": {"iosxr_srgb": [16000, 23999]}}))
        assert working(rig.lab) == pytest.approx(preview.report.planned.working)
        assert not rig.lab.lost_traffic()


@either_vendor
def test_a_tail_with_someone_elses_lsp_or_policy_is_left_alone(rig):
    rig.lab.add_foreign_lsp("a", "d")
    rig.lab.add_foreign_policy("b", "d")
    for model, left_alone in (("sr", {("a", "d"), ("b", "d")}), ("rsvp", {("a", "d")})):
        rig.start(mode="dry-run", planning={"model": model, "target": 0.5})
        steered = {(lsp.head, lsp.tail) for lsp in rig.cycle().report.lsps}
        assert {("a", "d"), ("b", "d")} - steered == left_alone


@pytest.mark.slow
def test_a_color_that_someone_else_uses_bars_the_head_end_until_ours_is_another(rig):
    rig.lab.add_foreign_policy("b", "a", color=40000)
    assert (unmet(rig, **SR), unmet(rig)) == ({("b", "free_color")}, set())
    applied(rig.start(**SR, steering={"iosxr": {"color": 9}}))
    applied(rig.start(**SR, steering={"iosxr": {"color": 10}}, **HELD_DOWN))
    assert sorted(policy.color for policy in rig.lab.held_policies("b")) == [10, 40000]


@pytest.mark.slow
def test_a_label_edited_by_hand_is_drift_and_is_mended_after_resume(rig):
    applied(rig.start(**SR))
    name = max(rig.lab.held_policies("a")[0].lists, key=lambda one: len(one.labels)).name
    rig.lab.edit_running(
        "a",
        f"<configuration><protocols><source-packet-routing><segment-list><name>{name}</name><hop-list>"
        "<name>h2</name><label>99</label></hop-list></segment-list></source-packet-routing></protocols>"
        "</configuration>",
    )
    rig.cycle()
    assert rig.router("a").drift
    assert rig.router("a").lsps_down == 1
    assert rig.lab.lost_traffic()
    rig.daemon.resume("test")
    applied(rig)
    assert not rig.lab.lost_traffic()


@pytest.mark.slow
def test_another_daemons_policies_hold_this_one(rig, tmp_path):
    applied(rig.start(**SR))
    preview = rig.start(**SR, state_dir=str(tmp_path / "other"), steering={"prefix": "second-"}).cycle()
    assert "other_daemon" in [held.reason for held in preview.holds]


@pytest.mark.slow
def test_a_pending_change_of_lsps_does_not_depend_on_sids(rig):
    pending = rig.start(mode="approve").cycle()
    rig.lab.set_node_sid("d", 77)
    rig.daemon.approve(pending.id, "test")
    assert models(rig) == {"rsvp"}
