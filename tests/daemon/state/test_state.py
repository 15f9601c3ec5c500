"""The state directory refuses what it cannot safely use, and loses nothing by refusing."""

import socket
import sqlite3
from contextlib import closing

import pytest

from fewpath.config.file import Config
from fewpath.service.assembly import Runtime
from fewpath.state import database
from fewpath.state.database import SCHEMA_VERSION, Database
from fewpath.state.directory import StateDirectory
from fewpath.state.store import Store
from fewpath_adapters.errors import InputError, RunError


def sqlite_file(path, script):
    with closing(sqlite3.connect(path)) as connection:
        connection.executescript(script)


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda path: sqlite_file(path, f"PRAGMA user_version = {SCHEMA_VERSION + 1}"), "newer fewpath"),
        (lambda path: sqlite_file(path, "CREATE TABLE theirs (x)"), "another program"),
        (lambda path: path.write_bytes(b"not a database" * 100), "not a database"),
    ],
)
def test_a_database_that_is_not_ours_to_use_is_refused_and_left_as_it_is(tmp_path, make, message):
    path = tmp_path / "state.sqlite3"
    make(path)
    before = path.read_bytes()
    with pytest.raises(InputError, match=message):
        Database(path)
    assert path.read_bytes() == before


def test_a_migration_keeps_the_data_and_one_that_fails_changes_nothing(tmp_path, monkeypatch):
    path, released = tmp_path / "state.sqlite3", database.MIGRATIONS
    with closing(Database(path)) as first:
        Store(first).remember(paused=True)
    monkeypatch.setattr(database, "MIGRATIONS", (*released, "DROP TABLE facts; SELECT nonsense"))
    with pytest.raises(InputError):
        Database(path)
    monkeypatch.setattr(database, "MIGRATIONS", (*released, "CREATE TABLE later (x)"))
    with closing(Database(path)) as second, second.transaction() as sql:
        assert Store(second).memory().paused
        assert sql.execute("PRAGMA user_version").fetchone() == (SCHEMA_VERSION + 1,)


def test_a_transaction_that_raises_stores_nothing(tmp_path):
    with closing(Database(tmp_path / "state.sqlite3")) as opened:
        store = Store(opened)
        with pytest.raises(KeyError), store.atomically():
            store.remember(paused=True)
            raise KeyError
        assert not store.memory().paused


def test_a_directory_has_one_owner_and_a_dead_daemons_address_is_not_trusted(tmp_path):
    directory = StateDirectory(tmp_path / "state")
    with directory.owned():
        directory.announce("http://127.0.0.1:1")
        left_behind = (directory.path / "endpoint.json").read_text()
        with pytest.raises(RunError, match="two cannot share"), directory.owned():
            pass
        assert directory.endpoint() == "http://127.0.0.1:1"
        assert directory.token().file.stat().st_mode & 0o077 == 0
    (directory.path / "endpoint.json").write_text(left_behind)
    assert directory.endpoint() is None


def test_the_lab_never_takes_over_the_state_of_a_real_network(rig):
    rig.start().cycle()
    rig.stop()
    with pytest.raises(InputError, match="real network"), Runtime(Config(state_dir=rig.directory / "state")):
        pass
    assert rig.start().store.heads()["a"].seen


def test_the_prefix_cannot_change_while_routers_hold_lsps_under_the_old_one(rig):
    rig.start().cycle()
    with pytest.raises(InputError, match="withdraw"):
        rig.start(steering={"prefix": "other-"})
    rig.start().daemon.withdraw("noc")
    assert rig.start(steering={"prefix": "other-"}).store.memory().prefix == "other-"


def test_no_step_is_taken_that_cannot_be_journaled(rig, monkeypatch):
    def disk_full(*_):
        raise RunError("the disk is full")

    monkeypatch.setattr(rig.start().store.changes, "write", disk_full)
    assert (rig.cycle().outcome, rig.writes()) == ("failed", [])


def test_a_reload_that_cannot_be_carried_out_keeps_the_old_configuration_working(rig):
    rig.start(mode="approve")
    with pytest.raises(InputError, match="needs a restart"):
        rig.runtime.reconfigure(rig.configure(http={"listen": "127.0.0.1:1"}), rig.config_file)
    with socket.socket(type=socket.SOCK_DGRAM) as taken:
        taken.bind(("127.0.0.1", 0))
        flows = {"flows": {"listen": f"127.0.0.1:{taken.getsockname()[1]}"}}
        with pytest.raises(RunError):
            rig.runtime.reconfigure(rig.configure(traffic=flows), rig.config_file)
    assert rig.cycle().outcome == "pending"
    rig.runtime.reconfigure(rig.configure(mode="auto"), rig.config_file)
    assert rig.cycle().outcome == "applied"


def test_tentative_writes_are_dropped_also_around_other_tentative_ones(tmp_path):
    with closing(Database(tmp_path / "state.sqlite3")) as database:
        store = Store(database)
        with store.tentatively():
            store.remember(failed_rollouts=1)
            with store.tentatively():
                store.remember(failed_rollouts=2)
        assert store.memory().failed_rollouts == 0
