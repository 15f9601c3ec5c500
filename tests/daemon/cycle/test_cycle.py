"""What one cycle does, in each mode, and how it lives with routers that misbehave."""

from dataclasses import replace

import pytest

from fewpath.propose import proposer as propose
from fewpath.rollout.push import target_for
from fewpath_adapters.files.formats.native_dump import dump_yaml
from fewpath_adapters.routers.device import Edit
from fewpath_planner.model import Network
from tests.daemon.rig import BUSY, KITE, G, of, open_rig, samples


def planned_paths(preview):
    return {" ".join(lsp.routers): lsp.weight for lsp in preview.report.lsps}


def test_auto_deploys_the_plan_and_the_next_cycle_writes_nothing(rig):
    first = rig.start().cycle()
    assert (first.outcome, first.state) == ("applied", "applied")
    assert rig.paths() == planned_paths(first) != {}
    worst = samples(rig.daemon.metrics())
    assert worst["fewpath_max_utilization_ratio", "igp", "worst"] == pytest.approx(0.9)
    assert worst["fewpath_max_utilization_ratio", "deployed", "worst"] == first.report.planned.worst < 0.2
    rig.lab.clear_rpc_log()
    assert rig.start().cycle().outcome == "unchanged"
    assert rig.writes() == []


def test_a_dry_run_has_no_writer_and_keeps_one_preview_for_one_plan(rig):
    first, second = rig.start(mode="dry-run").cycle(), rig.cycle()
    assert rig.daemon.engine.pusher is None
    assert (first.outcome, second.outcome, second.id) == ("previewed", "previewed", first.id)
    assert rig.lab.rpc_log()
    assert rig.writes() == []
    assert rig.start(mode="dry-run").daemon.preview(first.id).rollout == first.rollout


def test_the_previewed_xml_and_its_undo_do_what_they_say(rig):
    rig.start().cycle()
    before = rig.paths()
    rig.lab.fail_link("c-d")
    preview = rig.start(mode="dry-run").cycle()
    commits = [(one.router, commit) for one in preview.rollout.routers for commit in one.commits]
    config = rig.runtime.config
    targets = {one.name: target_for(one, config.access, config.steering) for one in config.routers}

    def send(name, xml):
        session = targets[name].begin()
        session.lock()
        session.load(Edit(xml, ""))
        session.commit_confirmed(60)
        session.confirm()
        session.close()

    for name, commit in commits:
        send(name, commit.xml)
    assert rig.paths() == planned_paths(preview) != before
    for name, commit in reversed(commits):
        send(name, commit.undo_xml)
    assert rig.paths() == before


def test_a_failed_link_is_planned_around_and_again_when_it_returns(rig):
    healthy = rig.start(stability={"hold_down_s": 3600}).cycle().report.planned.worst
    assert any("c d" in path for path in rig.paths())
    assert not rig.daemon.engine.inputs_changed()
    rig.lab.fail_link("c-d")
    assert rig.daemon.engine.inputs_changed()
    assert rig.cycle().outcome == "applied"
    assert all(lsp.is_intact(rig.lab.network) for lsp in rig.lab.lsps())
    rig.lab.restore_link("c-d")
    assert rig.cycle().outcome == "unchanged"
    restored = rig.start().cycle()
    assert restored.outcome == "applied"
    assert restored.report.planned.worst <= healthy * 1.05


def test_an_unreachable_head_end_keeps_its_lsps_as_last_seen_even_after_a_restart(rig):
    rig.start(stability={"peak_window": 1}).cycle()
    before = rig.paths()
    rig.lab.set_reachable("a", False)
    rig.set_traffic({**BUSY, ("a", "d"): 1 * G, ("b", "d"): 20 * G})
    preview = rig.start(stability={"peak_window": 1}).cycle()
    assert preview.outcome == "applied"
    assert "a" not in preview.rollout.order
    assert of("a", planned_paths(preview)) == of("a", before) == of("a", rig.paths()) != {}
    assert not rig.router("a").reachable
    assert any("a is unreachable" in warning for warning in preview.warnings)


@pytest.mark.parametrize("name", ["a", "b"])
def test_a_hand_edit_is_reported_and_left_until_resume(rig, name):
    rig.start().cycle()
    rig.lab.delete_lsp(name, rig.lab.held_lsps(name)[0].name)
    edited = of(name, rig.paths())
    rig.cycle()
    assert any("was removed" in edit for edit in rig.router(name).drift)
    assert samples(rig.daemon.metrics())["fewpath_router_drift", name] >= 1
    assert "drift" in [entry.action for entry in rig.daemon.history().audit]
    assert of(name, rig.paths()) == edited
    assert f"hand edits on {name}" in rig.daemon.resume("test").message
    assert rig.cycle().outcome == "applied"
    assert rig.cycle().outcome == "unchanged"
    assert rig.router(name).drift == ()


def test_with_replan_a_hand_edit_is_reported_and_mended_at_once(rig):
    healthy = rig.start(rollout={"on_drift": "replan"}).cycle().report.planned.worst
    heaviest = max(rig.lab.held_lsps("a"), key=lambda lsp: lsp.weight)
    rig.lab.delete_lsp("a", heaviest.name)
    mended = rig.cycle()
    assert any("edited by hand" in warning for warning in mended.warnings)
    assert mended.outcome == "applied"
    assert mended.report.planned.worst <= healthy * 1.05


def test_lsps_found_at_first_sight_are_adopted_not_drift(rig):
    rig.start().cycle()
    first = rig.start(state_dir=str(rig.directory / "fresh")).cycle()
    assert ([held.reason for held in first.holds], first.warnings) == (["other_daemon"], ())
    rig.daemon.resume("noc")
    preview = rig.cycle()
    assert (preview.outcome, preview.warnings) == ("unchanged", ())


@pytest.mark.parametrize("name", ["a", "b"])
def test_nothing_is_steered_from_a_head_end_that_fails_a_precondition(rig, name):
    rig.set_traffic({**BUSY, (name, "d"): 1 * G})
    rig.lab.remove_precondition(name, "load_sharing")
    assert rig.start().cycle().outcome == "applied"
    assert of(name, rig.paths()) == {}
    assert rig.router(name).unmet


def test_no_lsp_crosses_a_router_without_link_protection(rig):
    rig.lab.remove_precondition("e", "link_protection")
    assert rig.start().cycle().outcome == "applied"
    assert not any("e" in path for path in rig.paths())


def test_a_pair_with_someone_elses_lsp_is_never_steered(rig):
    rig.set_traffic({**BUSY, ("a", "d"): 5 * G})
    rig.lab.add_foreign_lsp("a", "d")
    assert rig.start().cycle().outcome == "applied"
    assert not any(path[0] + path[-1] == "ad" for path in rig.paths())


def test_a_router_outside_the_inventory_is_no_head_end(rig):
    listed = [one.model_dump(mode="json") for one in rig.lab.router_settings() if one.name != "b"]
    rig.set_traffic({**BUSY, ("b", "d"): 5 * G})
    assert rig.start(routers=listed).cycle().outcome == "applied"
    assert of("b", rig.paths()) == {}


def test_a_pair_whose_lsp_never_came_up_is_left_to_the_igp_by_the_next_plan(rig):
    rig.set_traffic({**BUSY, ("b", "d"): 5 * G})
    rig.lab.keep_new_lsps_down("b")
    assert rig.start().cycle().outcome == "rolled_back"
    assert rig.cycle().outcome == "applied"
    assert of("a", rig.paths()) != {} == of("b", rig.paths())


def test_head_ends_that_must_trade_places_get_there_without_an_overload(rig):
    listed = [one.model_dump(mode="json") for one in rig.lab.router_settings() if one.name != "c"]
    previews = [rig.start(routers=listed).cycle(), rig.cycle(), rig.cycle()]
    assert (previews[0].outcome, previews[-1].outcome) == ("applied", "unchanged")
    assert all(preview.rollout.peak_working <= 1 for preview in previews if preview.rollout)


@pytest.mark.slow
def test_a_link_that_keeps_failing_is_closed_to_lsps(rig):
    rig.start().cycle()
    used = []
    for _ in range(3):
        for event in (rig.lab.fail_link, rig.lab.restore_link):
            event("c-d")
            preview = rig.cycle()
        used.append(any("c d" in path for path in rig.paths()))
    assert used == [True, True, False]
    assert any("keep failing" in warning for warning in preview.warnings)


def test_lsps_leave_a_link_that_is_drained_by_its_metric_even_in_the_hold_down(rig):
    file, network = rig.directory / "topology.yaml", rig.lab.network
    file.write_text(dump_yaml(network, None))
    rig.start(topology={"file": str(file)}, stability={"hold_down_s": 3600}).cycle()
    assert any("c d" in path for path in rig.paths())
    links = tuple(replace(link, metric=16777214) if link.id == "d-c" else link for link in network.links)
    file.write_text(dump_yaml(replace(network, links=links), None))
    preview = rig.cycle()
    assert preview.outcome == "applied"
    assert not any("c d" in path for path in rig.paths())
    assert "Closed to LSPs as drained by their metric: c:d, d:c." in preview.warnings


def test_a_router_without_link_protection_stays_closed_while_it_does_not_answer(rig):
    rig.start().cycle()
    rig.lab.remove_precondition("c", "link_protection")
    assert rig.cycle().outcome == "applied"
    rig.lab.set_reachable("c", False)
    rig.cycle()
    assert not any("c" in path for path in rig.paths())


def test_the_demands_of_a_router_that_left_the_topology_do_not_stop_the_repair(rig):
    listed = [one.model_dump(mode="json") for one in rig.lab.router_settings() if one.name != "e"]
    rig.start(routers=listed, topology={"max_shrink": 1}, trust={"max_jump": 10}).cycle()
    for link in ("a-e", "b-e", "c-e", "d-e"):
        rig.lab.fail_link(link)
    assert rig.cycle().outcome == "applied"
    assert not any("e" in path for path in rig.paths())


def test_a_cycle_that_fails_changes_nothing_and_the_next_one_works(rig, monkeypatch):
    rig.start()
    with monkeypatch.context() as patch:
        patch.setattr(propose, "solve", lambda task: 1 / 0)
        assert rig.cycle().outcome == "failed"
    rig.traffic_file.write_text("demands: {a: {nowhere: 1G}}")
    broken = rig.cycle()
    assert (broken.outcome, rig.daemon.ready(), rig.writes()) == ("failed", False, [])
    assert "nowhere" in broken.summary
    rig.set_traffic(BUSY)
    assert rig.cycle().outcome == "applied"
    assert rig.daemon.ready()
    assert samples(rig.daemon.metrics())["fewpath_cycles_total", "failed"] == 2


def test_the_series_of_a_removed_link_and_its_lsps_disappear(rig):
    def over_c_d():
        found = samples(rig.daemon.metrics())
        return {key[0] for key in found if any("c->d@" in label for label in key[1:])}

    rig.start().cycle()
    assert {"fewpath_link_utilization_ratio", "fewpath_lsp_share_ratio"} <= over_c_d()
    rig.lab.fail_link("c-d")
    rig.cycle()
    assert over_c_d() == set()


def test_odd_router_names_survive_the_whole_cycle_and_the_metrics(tmp_path):
    names = {"a": 'a "q" <b>', "b": "b\nnext\\", "c": "c" * 200, "d": "d; delete protocols", "e": "é"}
    network = Network(
        tuple(replace(one, name=names[one.name]) for one in KITE.routers),
        tuple(replace(one, source=names[one.source], target=names[one.target]) for one in KITE.links),
    )
    matrix = {(names[head], names[tail]): rate for (head, tail), rate in BUSY.items()}
    with open_rig(tmp_path, network, matrix, vendor="mixed") as rig:
        assert rig.start().cycle().outcome == "applied"
        assert rig.cycle().outcome == "unchanged"
        up = {key[1] for key in samples(rig.daemon.metrics()) if key[0] == "fewpath_router_up"}
        assert up == set(names.values())


def test_history_is_bounded_but_keeps_what_rollback_needs(rig):
    small = {"cycles": 2, "changes": 1, "audit": 2}
    applied = rig.start(retention=small).cycle()
    rig.start(mode="dry-run", retention=small)
    drafts = []
    for link in ("c-d", "d-e", "a-c"):
        rig.lab.fail_link(link)
        drafts.append(rig.cycle().id)
        rig.lab.restore_link(link)
    history = rig.daemon.history()
    assert [cycle.id for cycle in history.cycles] == [4, 3]
    assert len(history.audit) <= 2
    kept = [one for one in (applied.id, *drafts) if rig.store.changes.get(one)]
    assert kept == [applied.id, drafts[-1]]
