"""The daemon as a whole: scheduler, worker, HTTP, signals, and a second process beside it."""

import json
import signal
import threading
from itertools import pairwise

import pytest

from fewpath.config.file import Config
from fewpath.propose.solve import solve
from fewpath.propose.worker import Worker
from fewpath.service.process import Service
from fewpath_adapters.lab.faults import WRITES
from tests.daemon.processes import fetch, started
from tests.daemon.rig import samples
from tests.support import data, eventually, run_fewpath

DEPLOYED_WORST = ("fewpath_max_utilization_ratio", "deployed", "worst")


def lab_service(tmp_path, name, **values):
    files = {"topology": data("networks", f"{name}.graph"), "traffic": data("networks", f"{name}.demands")}
    common = {"interval_s": 2, "state_dir": tmp_path, "http": {"listen": "127.0.0.1:0"}, "lab": files}
    return Service(Config.model_validate({**common, **values}))


def cycles(service, outcome):
    return [cycle for cycle in service.daemon.history().cycles if cycle.outcome == outcome]


@pytest.mark.slow
def test_on_atlanta_netconf_and_ipfix_go_in_and_the_routers_end_up_holding_the_plan(tmp_path):
    with lab_service(tmp_path, "atlanta", mode="auto") as service:
        assert fetch(f"{service.url}/healthz")[0] == 200
        (applied,) = eventually(lambda: cycles(service, "applied"), 150)
        service.lab.clear_rpc_log()
        eventually(lambda: cycles(service, "unchanged"))
        scraped = samples(fetch(f"{service.url}/metrics")[1])
        assert applied.deployed_worst == pytest.approx(1.42, abs=0.015)
        assert scraped[DEPLOYED_WORST] <= 1.13
        planned = service.daemon.preview(applied.change_id).report.lsps
        held = service.lab.lsps()
        assert {(lsp.routers, lsp.weight) for lsp in planned} == {
            (tuple(service.lab.routers_on(lsp)), lsp.weight) for lsp in held
        }
        assert scraped["fewpath_lsps", "deployed"] == len(held)
        assert not WRITES & {record.operation for record in service.lab.rpc_log()}
        assert fetch(f"{service.url}/readyz")[0] == 200


@pytest.mark.slow
def test_in_dry_run_the_lab_receives_no_lock_edit_or_commit(tmp_path):
    with lab_service(tmp_path, "atlanta") as service:
        eventually(lambda: len(cycles(service, "previewed")) >= 2, 150)
        operations = {record.operation for record in service.lab.rpc_log()}
        assert "get-topology" in operations
        assert not operations & WRITES
        assert service.daemon.preview(cycles(service, "previewed")[0].change_id).rollout.routers


def test_a_link_that_fails_and_returns_starts_a_cycle_each_time_without_waiting_out_the_interval(rig):
    with Service(rig.configure(interval_s=3600, topology={"poll_s": 0.2})) as service:
        eventually(lambda: len(cycles(service, "applied")) == 1)
        rig.lab.fail_link("c-d")
        eventually(lambda: len(cycles(service, "applied")) == 2)
        assert not any("c d" in path for path in rig.paths())
        rig.lab.restore_link("c-d")
        eventually(lambda: len(cycles(service, "applied")) == 3)
        assert any("c d" in path for path in rig.paths())


def test_cycles_never_overlap_however_short_the_interval(rig):
    with Service(rig.configure(mode="dry-run", interval_s=0.1, topology={"poll_s": 0.1})) as service:
        for _ in range(5):
            service.daemon.wake()
        eventually(lambda: len(service.daemon.history().cycles) >= 5)
        done = service.daemon.history().cycles[::-1]
    assert all(one.started_at + one.duration_s <= later.started_at + 0.01 for one, later in pairwise(done))


@pytest.mark.slow
def test_metrics_and_health_answer_while_rf1239_is_being_solved(tmp_path, monkeypatch):
    solving, solved, run = threading.Event(), threading.Event(), Worker.run

    def watched(worker, function, argument, timeout_s):
        assert function is solve
        solving.set()
        try:
            return run(worker, function, argument, timeout_s)
        finally:
            solved.set()

    monkeypatch.setattr(Worker, "run", watched)
    values = {
        "state_dir": tmp_path,
        "http": {"listen": "127.0.0.1:0"},
        "topology": {"file": data("networks", "rf1239.graph")},
        "traffic": {"file": data("networks", "rf1239.demands")},
    }
    with Service(Config.model_validate(values)) as service:
        assert solving.wait(120)
        for _ in range(20):
            assert "fewpath_cycles_total" in fetch(f"{service.url}/metrics")[1]
            assert fetch(f"{service.url}/healthz")[0] == 200
        assert fetch(f"{service.url}/readyz")[0] == 503
        assert not solved.is_set()
    assert solved.is_set()


@pytest.mark.slow
def test_an_operator_drives_a_daemon_by_commands_and_signals(rig):
    def command(*words):
        return run_fewpath(*words, "--config", rig.config_file)

    rig.configure(mode="approve", interval_s=3600)
    with started(rig.directory, "run", "--config", rig.config_file) as daemon:
        change = daemon.wait_for("cycle", outcome="pending")["change"]
        second = command("run", "--once")
        assert (second.returncode, "two cannot share one" in second.stderr) == (1, True)
        assert fetch(f"{daemon.url}/api/v1/changes/{change}/approve", b"")[0] == 401
        assert json.loads(command("status", "--json").stdout)["pending_change_id"] == change
        assert rig.writes() == []
        assert command("approve", change).returncode == 0
        assert rig.paths()

        rig.config_file.write_text(rig.config_file.read_text() + "intervall_s: 5\n")
        daemon.popen.send_signal(signal.SIGHUP)
        assert "intervall_s" in daemon.wait_for("the old configuration stays")["cause"]
        scraped = daemon.metrics()
        assert scraped[("fewpath_config_last_reload_successful",)] == 0
        assert scraped[("fewpath_interval_seconds",)] == 3600

        rig.configure(mode="auto", interval_s=1800)
        daemon.popen.send_signal(signal.SIGHUP)
        daemon.wait_for("audit", action="reload")
        assert daemon.metrics()[("fewpath_interval_seconds",)] == 1800
        assert daemon.stop() == 0
        assert daemon.events()[-1]["event"] == "stopped"
    assert rig.lab.access_settings().password.reveal() not in daemon.log.read_text()
    assert (rig.directory / "state" / "api-token").read_text().strip() not in daemon.log.read_text()


@pytest.mark.parametrize("mode", ["auto", "dry-run"])
@pytest.mark.slow
def test_a_reload_in_a_cycle_neither_blocks_a_stop_nor_lets_a_dry_run_push(rig, mode):
    slow = {"counters": "hold", "counter_sample_s": 3600}
    rig.configure(trust=slow)
    with started(rig.directory, "run", "--config", rig.config_file) as daemon:
        eventually(lambda: any(record.operation == "get-counters" for record in rig.lab.rpc_log()))
        rig.configure(mode=mode, trust=slow)
        daemon.popen.send_signal(signal.SIGHUP)
        if mode == "dry-run":
            daemon.wait_for("audit", action="reload")
        assert daemon.stop() == 0
    assert rig.writes() == []


@pytest.mark.slow
@pytest.mark.parametrize("number", [signal.SIGTERM, signal.SIGKILL])
def test_a_daemon_ended_in_a_rollout_leaves_the_old_state_at_once_or_at_its_restart(rig, number):
    rig.configure(interval_s=3600, rollout={"backoff_s": 3600})
    reached, sent = threading.Event(), threading.Event()
    rig.lab.inject("b", "commit-confirmed", lambda: (reached.set(), sent.wait(60)), after=True)
    with started(rig.directory, "run", "--config", rig.config_file) as daemon:
        assert reached.wait(120)
        daemon.popen.send_signal(number)
        if number == signal.SIGTERM:
            daemon.wait_for("stopping")
        sent.set()
        assert daemon.popen.wait(120) == (0 if number == signal.SIGTERM else -number)
    if number == signal.SIGKILL:
        assert rig.paths()
        assert run_fewpath("run", "--once", "--config", rig.config_file).returncode == 0
    assert (rig.paths(), rig.lab.pending_commits()) == ({}, frozenset())
    eventually(lambda: not rig.lab.locks())
