"""Nothing that was read earlier passes for current."""

from fewpath.cli import main
from fewpath_adapters.errors import RunError
from tests.daemon.rig import samples


def series(rig, name):
    return {key[1:]: value for key, value in samples(rig.daemon.metrics()).items() if key[0] == name}


def test_with_every_router_unreachable_none_is_listed_as_well(rig):
    rig.start().cycle()
    for name in "abcde":
        rig.lab.set_reachable(name, False)
    assert rig.daemon.engine.inputs_changed()
    assert rig.cycle().outcome == "failed"
    assert not rig.daemon.engine.inputs_changed()
    status = rig.daemon.status()
    assert ([router.reachable for router in status.inputs.routers], status.figures_stale) == (
        [False] * 5,
        True,
    )
    assert series(rig, "fewpath_router_up") == {(name,): 0 for name in "abcde"}
    for name in ("router_lsps_down", "router_drift", "max_utilization_ratio", "link_utilization_ratio"):
        assert series(rig, f"fewpath_{name}") == {}
    for name in "abcde":
        rig.lab.set_reachable(name, True)
    assert rig.cycle().outcome == "unchanged"
    assert series(rig, "fewpath_max_utilization_ratio")
    assert not any(router.drift for router in rig.daemon.status().inputs.routers)


def test_what_a_stopped_daemon_last_saw_is_not_called_ok(rig, capsys):
    rig.start().cycle()
    assert rig.router("a").lsps == len(rig.lab.held_lsps("a")) > 0
    assert series(rig.start(), "fewpath_router_up") == {}
    rig.stop()
    capsys.readouterr()
    assert main(["status", "--config", str(rig.config_file)]) == 0
    said = capsys.readouterr().out
    assert (said.count("unknown, last seen"), " ok" in said) == (5, False)


def test_a_cycle_that_fails_before_it_reads_the_routers_outdates_them(rig, monkeypatch):
    def fail(*_):
        raise RunError("no")

    rig.start().cycle()
    monkeypatch.setattr(rig.daemon.engine.observer, "observe", fail)
    monkeypatch.setattr(rig.store, "add_cycle", fail)
    rig.cycle()
    assert (rig.daemon.status().last_cycle.outcome, rig.router("a").stale) == ("failed", True)
