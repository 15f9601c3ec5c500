"""When in doubt, a cycle pushes nothing and says why."""

import os
import time

import pytest

from fewpath.config.inputs import TrustSettings
from fewpath.observe import counters
from fewpath.propose import solve
from fewpath_adapters.files.formats.native_dump import dump_yaml
from fewpath_adapters.routers.device import InterfaceCounter
from fewpath_planner.changes.ordering import RolloutOrder
from fewpath_planner.model import Lsp
from fewpath_planner.routing.evaluate import Evaluator
from tests.daemon.rig import BUSY, KITE, G, open_rig, samples
from tests.support import eventually

WITH_COUNTERS = {"counters": "hold", "counter_sample_s": 0.3}


def assert_held(rig, preview, reason):
    assert reason in [held.reason for held in preview.holds], preview.summary
    assert preview.summary == preview.holds[0].detail
    assert rig.writes() == []
    scraped = samples(rig.daemon.metrics())
    assert scraped["fewpath_hold", reason] == 1
    assert scraped["fewpath_holds_total", reason] >= 1


def scaled(factor):
    return {pair: factor * rate for pair, rate in BUSY.items()}


def test_an_empty_topology_holds(rig):
    rig.lab.serve_empty_topology()
    assert_held(rig, rig.start().cycle(), "topology_empty")


def test_routers_that_do_not_answer_fail_the_cycle_instead_of_planning_on_an_old_topology(rig):
    rig.start(mode="approve").cycle()
    for name in "abcde":
        rig.lab.set_reachable(name, False)
    preview = rig.cycle()
    assert preview.outcome == "failed"
    assert_held(rig, preview, "topology_unavailable")


def test_a_stale_topology_file_holds_and_so_do_routers_that_are_all_away(rig):
    file = rig.directory / "topology.yaml"
    file.write_text(dump_yaml(rig.lab.network))
    os.utime(file, (time.time() - 1000,) * 2)
    assert_held(rig, rig.start(topology={"file": str(file), "max_age_s": 500}).cycle(), "topology_stale")
    file.touch()
    for name in "abcde":
        rig.lab.set_reachable(name, False)
    assert_held(rig, rig.cycle(), "head_ends_unavailable")
    for name in "abcde":
        rig.lab.set_reachable(name, True)
    assert rig.cycle().outcome == "applied"


def test_a_shrunk_topology_holds_across_a_restart_until_resume(rig):
    rig.start().cycle()
    rig.lab.clear_rpc_log()
    for link in ("a-c", "b-c", "c-e"):
        rig.lab.fail_link(link)
    assert_held(rig, rig.cycle(), "topology_shrunk")
    assert_held(rig, rig.start().cycle(), "topology_shrunk")
    assert "smaller topology" in rig.daemon.resume("test").message
    assert rig.cycle().outcome == "applied"


def test_resume_accepts_the_topology_that_was_reported_and_no_smaller_one(rig):
    rig.start(mode="approve").cycle()
    for links in (("a-c", "b-c"), ("a-e", "b-e")):
        for link in links:
            rig.lab.fail_link(link)
        assert_held(rig, rig.cycle(), "topology_shrunk")
        rig.daemon.resume("test")


def test_a_topology_that_changes_between_plan_and_push_gets_no_push(rig):
    rig.start()
    rig.lab.inject(None, "get-topology", lambda: rig.lab.fail_link("c-d"), nth=2)
    preview = rig.cycle()
    assert (preview.outcome, preview.state) == ("held", "refused")
    assert_held(rig, preview, "topology_changed")


def test_a_topology_that_changes_during_a_rollout_undoes_it_without_a_back_off(rig):
    rig.start(rollout={"backoff_s": 1000})
    rig.lab.inject(None, "commit", lambda: rig.lab.set_overload("e"), after=True)
    assert (rig.cycle().outcome, rig.paths()) == ("rolled_back", {})
    assert rig.daemon.status().backoff_until is None


def test_an_order_that_would_overload_a_link_holds_and_one_that_is_merely_worse_is_flagged(rig, monkeypatch):
    real = solve.order_rollout

    def peaking(peak):
        def order(*arguments, **options):
            found = real(*arguments, **options)
            return RolloutOrder(found.heads, False, peak, "a-d", found.start_working, found.end_working)

        monkeypatch.setattr(solve, "order_rollout", order)
        return rig.cycle()

    rig.start()
    assert_held(rig, peaking(1.2), "unsafe_order")
    pushed = peaking(0.95)
    assert (pushed.outcome, pushed.rollout.safe) == ("applied", False)


@pytest.mark.parametrize("factor", [10, 0.1])
def test_a_jump_in_traffic_holds_until_three_measurements_show_it(rig, factor):
    rig.start(mode="approve").cycle()
    for _ in range(2):
        rig.set_traffic(scaled(factor))
        assert_held(rig, rig.cycle(), "traffic_jump")
        assert_held(rig, rig.cycle(), "traffic_jump")
    rig.set_traffic(scaled(factor))
    assert rig.cycle().outcome == "pending"


def test_a_matrix_that_was_not_believed_never_raises_the_peak(rig):
    rig.start(mode="approve").cycle()
    rig.set_traffic(scaled(10))
    rig.cycle()
    rig.set_traffic(BUSY)
    assert rig.cycle().report.total_bps == sum(BUSY.values())


def test_an_empty_matrix_holds_instead_of_withdrawing_everything(rig):
    rig.start().cycle()
    rig.lab.clear_rpc_log()
    rig.set_traffic({}, in_lab=False)
    assert (rig.cycle().outcome, rig.writes()) == ("held", [])


def test_warming_up_shows_the_change_before_it_is_pushed(rig):
    first = rig.start(trust={"warm_up_matrices": 2}).cycle()
    assert_held(rig, first, "warming_up")
    rig.set_traffic(BUSY)
    pushed = rig.cycle()
    assert (pushed.outcome, pushed.id) == ("applied", first.id)


def test_counters_agree_with_the_model_before_and_after_the_push_and_are_exported(rig):
    rig.start(trust=WITH_COUNTERS)
    eventually(lambda: rig.cycle().outcome == "applied")
    eventually(lambda: rig.cycle().outcome == "unchanged")
    scraped = samples(rig.daemon.metrics())
    measured = {key[1:]: value for key, value in scraped.items() if "link_measured" in key[0]}
    assert len(measured) == len(KITE.links)
    for (link, source, target), value in measured.items():
        modeled = scraped["fewpath_link_utilization_ratio", link, "deployed", "working", source, target]
        assert value == pytest.approx(modeled, abs=0.05)


def test_traffic_that_the_matrix_misses_holds_but_only_when_counters_are_to_hold(rig):
    rig.set_traffic({**BUSY, ("b", "d"): 1 * G}, in_lab=False)
    preview = rig.start(trust=WITH_COUNTERS).cycle()
    assert_held(rig, preview, "counters_disagree")
    assert "on b:d," in preview.summary
    assert rig.start(trust={"counters": "watch"}).cycle().outcome == "applied"


def test_a_repair_that_does_not_wait_for_the_counters_is_not_planned_on_the_unchecked_matrix(rig):
    rig.start(trust=WITH_COUNTERS)
    eventually(lambda: rig.cycle().outcome == "unchanged")
    rig.set_traffic({**BUSY, ("d", "a"): 9 * G}, in_lab=False)
    rig.lab.fail_link("c-d")
    repair = rig.cycle()
    assert (repair.outcome, repair.report.demand_count) == ("applied", len(BUSY))


def test_a_broken_lsp_widens_the_margin_only_where_its_traffic_may_be():
    broken = Lsp("a", "d", ("a-c", "?gone"), 0.25)
    evaluator = Evaluator(KITE.without_links(["c-d"]))
    adrift_bps = counters.adrift(evaluator, BUSY, [broken, Lsp("a", "d", ("a-e", "e-d"), 0.75)], [broken])
    assert adrift_bps.keys() - {"?gone"} == {"a-c", "c-e", "e-d", "a-e", "a-d"}
    assert set(adrift_bps.values()) == {2.25 * G}


def test_counters_that_cannot_be_read_hold(rig):
    rig.lab.inject(None, "get-counters", "error", times=None)
    assert_held(rig, rig.start(trust=WITH_COUNTERS).cycle(), "counters_unavailable")


@pytest.mark.parametrize(
    ("measured", "modeled", "adrift_bps", "agree"),
    [
        (0.10, 0.14, 0, True),
        (0.10, 0.16, 0, False),
        (0.80, 0.70, 0, True),
        (0.80, 0.60, 0, False),
        (0.80, 0.60, 1 * G, True),
        (0.99, 1.50, 0, True),
        (0.80, 1.55, 0, False),
    ],
)
def test_the_margin_between_counters_and_model(measured, modeled, adrift_bps, agree):
    doubt = counters.doubt_counters(
        KITE, {"a-d": measured}, {"a-d": modeled * 10 * G}, {"a-d": adrift_bps}, TrustSettings()
    )
    assert (doubt is None) == agree


def test_a_cleared_counter_gives_no_figure():
    def sample(at, **octets):
        return {f"{name}-d": InterfaceCounter(name, (), 1, count, at) for name, count in octets.items()}

    rates = counters.utilization(KITE, sample(0, a=0, b=10**9), sample(8, a=10**9, b=5))
    assert rates == {"a-d": pytest.approx(0.1)}


def _from_flows(rig):
    flows = rig.lab.flow_settings(1.0).model_dump(mode="json")
    for exporter in flows["exporters"].values():
        exporter.update(edge_interfaces=None, core_interfaces=None)
    rig.start(traffic={"flows": flows}, trust=WITH_COUNTERS)
    rig.lab.export_to("127.0.0.1", rig.daemon.engine.observer.traffic.port)


def _until_held(rig, reason):
    return eventually(lambda: (one := rig.cycle()) and reason in [held.reason for held in one.holds] and one)


@pytest.mark.slow
def test_with_flows_from_every_hop_the_edge_is_learned_and_the_plan_is_pushed(tmp_path):
    with open_rig(tmp_path, vendor="mixed", flow_protocol="mixed", export_every_hop=True) as rig:
        _from_flows(rig)
        pushed = eventually(lambda: (one := rig.cycle()).outcome == "applied" and one)
        # One-second windows are noisy, but traffic counted at every hop would be twice the truth.
        assert pushed.report.total_bps == pytest.approx(sum(BUSY.values()), rel=0.4)


def test_a_silent_exporter_causes_a_hold_and_no_push(rig):
    rig.lab.silence_exporter("b")
    _from_flows(rig)
    assert_held(rig, _until_held(rig, "exporter_silent"), "exporter_silent")
    assert samples(rig.daemon.metrics())["fewpath_exporter_up", "b"] == 0


def test_a_router_that_is_dead_is_no_silent_exporter(rig):
    rig.lab.silence_exporter("b")
    rig.lab.set_reachable("b", False)
    for link in ("b-c", "b-d", "b-e"):
        rig.lab.fail_link(link)
    _from_flows(rig)
    eventually(lambda: rig.cycle().outcome == "applied")
    assert {path[0] for path in rig.paths()} <= {"a", "c"}


@pytest.mark.parametrize("factor", [0.5, 2])
def test_a_wrong_sampling_rate_causes_a_hold_and_no_push(tmp_path, factor):
    with open_rig(tmp_path, sampling_rate=1000) as rig:
        rig.lab.announce_sampling_rate("b", int(1000 * factor))
        _from_flows(rig)
        assert_held(rig, _until_held(rig, "counters_disagree"), "counters_disagree")
