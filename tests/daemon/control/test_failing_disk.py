"""The brakes, with a state directory that is full or read-only."""

import json
import shutil
import socket
from contextlib import closing

import pytest
from structlog.testing import capture_logs

from fewpath.cli import main
from fewpath.schema.operations import RefusedError
from fewpath.service.process import Service
from fewpath.state.database import Database
from fewpath.state.store import Store
from tests.daemon.disk import state_disk
from tests.daemon.rig import samples
from tests.support import eventually


@pytest.fixture
def disk(rig):
    with state_disk(rig) as mounted:
        yield mounted


def on_disk(disk):
    with closing(Database(disk.path / "state.sqlite3", scratch=True)) as database:
        return [*database._connection.iterdump()]


def test_no_change_starts_on_a_full_disk_and_status_metrics_and_log_say_why(rig, disk):
    rig.start(mode="approve").cycle()
    rig.start()
    disk.fill()
    with capture_logs() as lines:
        held = rig.cycle()
    assert ([hold.reason for hold in held.holds], rig.writes()) == (["state_unwritable"], [])
    assert [line["outcome"] for line in lines if line["event"] == "cycle"] == ["held"]
    status = rig.daemon.status()
    assert (status.last_cycle.outcome, "full" in status.state_fault) == ("held", True)
    assert samples(rig.daemon.metrics())[("fewpath_state_writable",)] == 0
    disk.mend()
    assert (rig.cycle().outcome, rig.daemon.status().state_fault) == ("applied", None)
    outcomes = [cycle.outcome for cycle in rig.start().daemon.history().cycles]
    assert outcomes == ["applied", "held", "pending"]


def test_a_change_is_not_started_with_room_for_half_its_journal(rig, disk):
    pending = rig.start(mode="approve").cycle()
    disk.fill(leave_bytes=200_000)
    with pytest.raises(RefusedError, match="kB free"):
        rig.daemon.approve(pending.id, "noc")
    assert rig.writes() == []


def test_a_pause_on_a_full_disk_holds_when_there_is_room_again(rig, disk):
    rig.start()
    disk.fill()
    assert "will not know" not in rig.daemon.pause("noc").message
    disk.mend()
    assert [hold.reason for hold in rig.cycle().holds] == ["paused"]
    assert [entry.action for entry in rig.start().daemon.history().audit] == ["pause"]
    rig.daemon.resume("noc")
    assert rig.start().cycle().outcome == "applied"


def test_a_pause_on_a_full_disk_outlasts_a_daemon_that_is_killed(rig, disk, tmp_path):
    rig.start()
    disk.fill()
    rig.daemon.pause("noc")
    left_behind = shutil.copytree(disk.path, tmp_path / "copy", ignore=shutil.ignore_patterns("filler"))
    with closing(Database(left_behind / "state.sqlite3")) as database:
        assert Store(database).memory().paused


@pytest.mark.parametrize("request_name", ["withdraw", "rollback"])
def test_the_way_out_is_open_on_a_full_disk_and_its_record_is_saved_later(rig, disk, request_name):
    rig.start().cycle()
    disk.fill()
    receipt = getattr(rig.daemon, request_name)("noc")
    assert (rig.paths(), rig.daemon.status().paused) == ({}, True)
    in_memory = [*rig.store._database._connection.iterdump()]
    disk.mend()
    rig.store.save()
    assert on_disk(disk) == in_memory
    assert rig.start().daemon.preview(receipt.change_id).state == "applied"


@pytest.mark.parametrize("trouble", ["fill", "make_read_only"])
def test_status_and_withdraw_work_on_such_a_disk_with_no_daemon(rig, disk, trouble, capsys):
    rig.start().cycle()
    rig.stop()
    getattr(disk, trouble)()
    capsys.readouterr()
    assert main(["status", "--json", "--config", str(rig.config_file)]) == 0
    assert json.loads(capsys.readouterr().out)["last_cycle"]["outcome"] == "applied"
    assert (main(["withdraw", "--config", str(rig.config_file)]), rig.paths()) == (0, {})
    assert ("will not know of the pause" in capsys.readouterr().out) == (trouble == "make_read_only")


def test_a_daemon_starts_on_a_read_only_disk_undoes_what_a_crash_left_and_can_be_paused(rig, disk, tmp_path):
    rig.start().runtime.directory.token()
    crash = tmp_path / "crash"
    rig.lab.inject("b", "lock", lambda: shutil.copytree(disk.path, crash))
    rig.lab.inject("b", "edit", lambda: rig.lab.set_reachable("a", False))
    rig.lab.inject("b", "commit-confirmed", "error")
    rig.cycle()
    rig.stop()
    rig.lab.set_reachable("a", True)
    assert rig.paths()
    shutil.copytree(crash, disk.path, dirs_exist_ok=True, ignore=shutil.ignore_patterns("*-shm"))
    disk.make_read_only()
    with socket.create_server(("127.0.0.1", 0)) as free:
        listen = f"127.0.0.1:{free.getsockname()[1]}"
    with Service(rig.configure(http={"listen": listen}), rig.config_file) as service:
        eventually(lambda: service.daemon.status().last_cycle)
        assert (rig.paths(), service.daemon.status().holds[0].reason) == ({}, "state_unwritable")
        assert main(["pause", "--config", str(rig.config_file)]) == 0
        assert service.daemon.status().paused


def test_a_disk_that_turns_read_only_within_a_transaction_loses_none_of_it(tmp_path):
    with closing(Database(tmp_path / "state.sqlite3")) as database:
        store = Store(database)
        with store.atomically():
            store.audit("noc", "first", None, "")
            database._connection.execute("PRAGMA query_only = ON")
            store.audit("noc", "second", None, "")
        assert "readonly" in store.fault
    with closing(Database(tmp_path / "state.sqlite3")) as database:
        assert [entry.action for entry in Store(database).history(9).audit] == ["second", "first"]


def test_the_log_tells_of_no_request_that_was_not_stored(rig):
    store = rig.start().store
    with capture_logs() as lines, pytest.raises(KeyError), store.atomically():
        rig.daemon.pause("noc")
        raise KeyError
    assert (lines, store.memory().paused) == ([], False)
