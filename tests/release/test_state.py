"""What release 6a91473 left on disk opens whole. `record.py` tells what happened to that daemon."""

import json
import shutil
import sqlite3
from contextlib import closing

import pytest
import yaml
from pydantic_core import to_jsonable_python

from fewpath.service.process import Service
from fewpath.state.database import Database
from fewpath.state.store import Store
from fewpath_adapters.files import load_matrix, load_topology
from fewpath_adapters.flows.decoding.domains import Domains
from fewpath_adapters.flows.decoding.saved import FILE_NAME, load_domains
from tests.daemon.processes import fetch
from tests.release.scene import CIRCUITS, MATRIX, G, configure, new_lab, output_of, solver_in_this_process
from tests.release.test_surface import RECORD
from tests.support import eventually

DUMP = (RECORD / "state.sql").read_text()
SNAPSHOT = RECORD / "snapshot"


@pytest.fixture
def state(tmp_path):
    with closing(sqlite3.connect(tmp_path / "state.sqlite3")) as sql:
        sql.execute("PRAGMA journal_mode = WAL")
        sql.executescript(DUMP)
    shutil.copy(RECORD / FILE_NAME, tmp_path)
    return tmp_path


def written(query):
    """Rows as the release wrote them, read without any of fewpath's code."""
    with closing(sqlite3.connect(":memory:")) as sql:
        sql.executescript(DUMP)
        rows = sql.execute(query).fetchall()
    assert rows
    return rows


def documents(query):
    return [json.loads(text) for (text,) in written(query)]


def assert_holds(new, old):
    """All that the old value says, the new one says too. It may have more fields."""
    assert _cut(to_jsonable_python(new), old) == old


def _cut(new, old):
    if isinstance(new, dict) and isinstance(old, dict):
        return {key: _cut(new[key], old[key]) for key in old if key in new}
    if isinstance(new, list) and isinstance(old, list) and len(new) == len(old):
        return list(map(_cut, new, old))
    return new


def previews():
    rows = written("SELECT id, state, preview FROM changes")
    assert [state for _, state, _ in rows] == ["rejected", "applied", "pending", "applying"]
    return [json.loads(preview) | {"id": number, "state": state} for number, state, preview in rows]


def history():
    return {table: documents(f"SELECT record FROM {table} ORDER BY id DESC") for table in ("cycles", "audit")}


def test_every_row_of_the_database_is_read(state):
    with closing(Database(state / "state.sqlite3")) as database:
        store = Store(database)
        assert_holds(store.memory(), *documents("SELECT value FROM facts WHERE name = 'memory'"))
        assert_holds(store.last_cycle(), *documents("SELECT value FROM facts WHERE name = 'last_cycle'"))
        assert_holds(store.heads(), {name: json.loads(text) for name, text in written("SELECT * FROM heads")})
        assert_holds(store.history(100), history())
        assert store.matrices(since=0) == [MATRIX, MATRIX | {("d", "a"): 9.5 * G}]
        for number, state_name, change in written("SELECT id, state, change FROM changes"):
            assert_holds(store.changes.get(number), {"state": state_name, "change": json.loads(change)})
        for number in (2, 4):
            steps = written(f"SELECT router, undo, step FROM journal WHERE change_id = {number} ORDER BY id")
            assert [(one.router, one.undo, one.step) for one in store.changes.journal(number)] == steps


def test_the_commands_answer_from_it_without_a_daemon_and_leave_it_unchanged(state):
    def answer(*words):
        return json.loads(output_of(*words, "--json", "--state-dir", state))

    before = (state / "state.sqlite3").read_bytes()
    status = json.loads((RECORD / "status.json").read_text())
    assert (status["paused"], status["pending_change_id"], status["unfinished_change_id"]) == (True, 3, 4)
    # What was seen of the routers long ago need not pass for current; the row itself is compared above.
    del status["version"], status["inputs"]
    assert_holds(answer("status"), status)
    assert_holds(answer("history"), history())
    for preview in previews():
        assert_holds(answer("show", preview["id"]), preview)
        for style in ((), ("--markdown",)):
            assert preview["summary"][:30] in output_of("show", preview["id"], *style, "--state-dir", state)
    assert "paused" in output_of("status", "--state-dir", state)
    assert (state / "state.sqlite3").read_bytes() == before


def test_a_daemon_starts_on_it_undoes_the_unfinished_change_and_stays_paused(state):
    with new_lab() as lab, solver_in_this_process():
        for edit in (RECORD / "routers").iterdir():
            lab.edit_running(edit.stem, edit.read_text())
        untouched = {name: lab.held_lsps(name) for name in "ab"}
        assert not lab.held_lsps("c")
        with Service(
            configure(lab, state, mode="auto", traffic={"file": SNAPSHOT / "traffic.yaml"})
        ) as service:

            def answer(route):
                code, text = fetch(f"{service.url}/api/v1/{route}")
                assert code == 200, text
                return json.loads(text)

            eventually(lambda: answer("status")["last_cycle"]["id"] > history()["cycles"][0]["id"])
            status = answer("status")
            assert (status["paused"], status["unfinished_change_id"]) == (True, None)
            routers = [(one["lsps"], one["drift"]) for one in status["inputs"]["routers"]]
            assert routers == [(3, []), (3, []), (3, []), (0, []), (0, [])]
            for table, entries in history().items():
                assert_holds(answer("history")[table][-len(entries) :], entries)
            for preview in previews()[:2]:
                assert_holds(answer(f"changes/{preview['id']}"), preview)
            assert answer("changes/4")["state"] == "undone"
            assert fetch(service.url)[0] == 200
        (applied,) = documents("SELECT change FROM changes WHERE state = 'applied'")
        for head in applied["heads"]:
            held = {(lsp.name, *lsp.hops, lsp.weight) for lsp in lab.held_lsps(head["router"])}
            assert held == {(one["name"], *one["hops"], one["weight"]) for one in head["after"]}
        assert {name: lab.held_lsps(name) for name in "ab"} == untouched


def test_the_flow_templates_and_rates_are_restored(state):
    saved = json.loads((RECORD / FILE_NAME).read_text())["domains"]
    domains = Domains(max_entries=1000)
    domains.restore(load_domains(state / FILE_NAME))
    restored = to_jsonable_python(domains.save())
    assert len(saved) == 5
    assert [new[: len(old)] for new, old in zip(restored, saved, strict=True)] == saved


@pytest.mark.parametrize(("topology", "traffic"), [("topology.yaml", "traffic.yaml"), ("whole.yaml",) * 2])
def test_a_snapshot_is_read_whole(topology, traffic):
    loaded = load_topology(SNAPSHOT / topology)
    network, text = loaded.network, yaml.safe_load((SNAPSHOT / topology).read_text())
    assert loaded.warnings == ()
    assert {(link.source, link.target, link.metric, link.capacity_bps) for link in network.links} == {
        (*ends, metric, gbps * G) for a, b, metric, gbps in CIRCUITS for ends in ((a, b), (b, a))
    }
    assert all(link.source_address and link.target_address for link in network.links)
    assert {one.name: one.router_id for one in network.routers} == {
        name: one["router_id"] for name, one in text["routers"].items()
    }
    assert load_matrix(SNAPSHOT / traffic, network).matrix == MATRIX


def test_the_lsps_of_a_snapshot_are_evaluated_as_the_release_did():
    files = (SNAPSHOT / "topology.yaml", SNAPSHOT / "traffic.yaml")
    result = json.loads(output_of("what-if", *files, "--lsps", SNAPSHOT / "lsps.json", "--json"))
    (worst,) = {one["deployed_worst"] for one in history()["cycles"] if one["outcome"] == "unchanged"}
    assert result["before"]["worst"] == pytest.approx(worst)
