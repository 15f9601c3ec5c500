"""The commands that start from a configuration, with no daemon running."""

import json
import logging

import pytest
import structlog

from fewpath.cli import main
from fewpath.config.file import load_config
from fewpath_adapters.files.formats.native_dump import dump_yaml
from tests.daemon.rig import BUSY, KITE
from tests.support import ROOT


@pytest.fixture
def fewpath(capsys):
    def call(*words):
        capsys.readouterr()
        status = main([str(word) for word in words])
        return status, *capsys.readouterr()

    handlers = logging.root.handlers[:]
    yield call
    logging.root.handlers[:] = handlers
    structlog.reset_defaults()


def test_preview_changes_neither_routers_nor_state_even_in_auto_mode(rig, fewpath):
    rig.configure(mode="auto")
    status, out, _ = fewpath("preview", "--config", rig.config_file, "--json")
    preview = json.loads(out)
    assert (status, preview["outcome"], preview["id"]) == (0, "previewed", None)
    assert preview["rollout"]["routers"][0]["commits"][0]["text"].startswith("set protocols mpls")
    assert rig.writes() == []
    assert not (rig.directory / "state").exists()


def test_files_without_addresses_still_show_configuration_and_say_that_they_are_placeholders(
    tmp_path, fewpath
):
    (tmp_path / "net.yaml").write_text(dump_yaml(KITE, BUSY))
    (tmp_path / "fewpath.yaml").write_text("topology: {file: net.yaml}")
    status, out, _ = fewpath("preview", "--config", tmp_path / "fewpath.yaml", "--markdown")
    assert status == 0
    assert "placeholders" in out
    assert "set protocols mpls label-switched-path" in out


def test_with_no_daemon_running_the_whole_approval_round_works(rig, fewpath):
    def command(*words):
        status, out, err = fewpath(*words, "--config", rig.config_file)
        assert status == 0, err
        return " ".join(out.split())

    rig.configure(mode="approve")
    command("run", "--once")
    assert "not running" in command("status")
    assert "Change 1 awaits approval" in command("status")
    assert "set protocols mpls" in command("show", 1, "--all")
    assert "was applied" in command("approve", 1)
    deployed = rig.paths()
    command("withdraw")
    assert rig.paths() == {} != deployed
    command("rollback")
    assert rig.paths() == deployed
    assert "pause is over" in command("resume")
    audit = json.loads(command("history", "--json"))["audit"]
    assert {"approve", "withdraw", "rollback", "pause", "resume"} <= {entry["action"] for entry in audit}
    assert "withdraw, by" in command("history")
    status, _, err = fewpath("approve", 1, "--config", rig.config_file)
    assert (status, "not pending" in err) == (1, True)


def test_a_snapshot_plans_as_the_daemon_does_and_is_not_overwritten(rig, fewpath):
    planned = rig.start().cycle().report.planned.worst
    saved = rig.directory / "saved"
    assert fewpath("snapshot", saved, "--config", rig.config_file)[0] == 0
    status, out, _ = fewpath("plan", saved / "topology.yaml", saved / "traffic.yaml", "--json")
    assert (status, json.loads(out)["igp"]["worst"]) == (0, pytest.approx(0.9))
    assert json.loads(out)["plan"]["worst"] == pytest.approx(planned, rel=0.02)
    assert len(json.loads((saved / "lsps.json").read_text())["lsps"]) == len(rig.paths())
    assert fewpath("snapshot", saved, "--config", rig.config_file)[0] == 2


def test_check_tells_each_router_apart_with_the_lines_to_add(rig, fewpath):
    rig.configure()
    assert fewpath("check", "--config", rig.config_file)[0] == 0
    rig.lab.remove_precondition("a", "load_sharing")
    rig.lab.remove_precondition("b", "link_protection")
    rig.lab.remove_precondition("c", "no_shortcuts")
    rig.lab.set_reachable("d", False)
    rig.lab.add_foreign_lsp("e", "a")
    status, out, _ = fewpath("check", "--config", rig.config_file, "--json")
    routers = {router["name"]: router for router in json.loads(out)["routers"]}
    assert status == 1
    failed = {name: {unmet["precondition"] for unmet in routers[name]["unmet"]} for name in "abc"}
    assert failed == {"a": {"weighted_sharing"}, "b": {"link_protection"}, "c": {"no_shortcuts"}}
    assert not routers["d"]["reachable"]
    assert routers["e"]["ready"]
    assert "ops-lsp" in routers["e"]["notes"][0]
    assert "set protocols rsvp load-balance bandwidth" in fewpath("check", "--config", rig.config_file)[1]
    assert rig.writes() == []


def test_a_single_cycle_that_cannot_reach_the_routers_exits_with_1(rig, fewpath):
    rig.configure()
    for name in "abcde":
        rig.lab.set_reachable(name, False)
    status, _, err = fewpath("run", "--once", "--config", rig.config_file)
    assert (status, "topology could not be read" in err, "Traceback" in err) == (1, True, False)


def test_an_unknown_router_in_the_matrix_exits_with_2_when_the_topology_is_the_routers_too(rig, fewpath):
    rig.configure()
    rig.traffic_file.write_text("demands: {a: {nowhere: 1G}}")
    status, out, err = fewpath("preview", "--config", rig.config_file)
    assert (status, out, err.count("\n"), "nowhere" in err) == (2, "", 1, True)


NET = "links: [{from: a, to: b, capacity: 10G, metric: 1}]\ndemands: {a: {b: 1G}}"
FILES = "topology: {file: net.yaml}\n"
ROUTER = "routers: [{name: a, host: 127.0.0.1, port: 1, vendor: junos}]\n"


@pytest.mark.parametrize("command", ["run", "preview", "validate"])
@pytest.mark.parametrize(
    ("configuration", "expected"),
    [
        (FILES + "intervall_s: 5", "line 2"),
        (FILES + "rollout: {backof_s: 5}", "backoff_s"),
        (FILES + "interval_s: -5", "interval_s"),
        (FILES + "planning: {tolerance: .nan}", "tolerance"),
        (FILES + "trust: {max_jump: .inf}", "max_jump"),
        ("topology: {file: absent.yaml}", "absent.yaml"),
        (FILES + "traffic: {file: absent.csv}", "absent.csv"),
        (ROUTER + "traffic: {file: absent.csv}", "absent.csv"),
        (FILES + "traffic: {file: stranger.yaml}", "nowhere"),
        (FILES + "mode: auto", "needs routers"),
        (ROUTER, "traffic needs a source"),
        (ROUTER + "mode: auto\nplanning: {model: ideal}\ntraffic: {file: net.yaml}", "ideal"),
        (FILES + "traffic: {file: net.yaml, flows: {}}", "one source"),
        ("traffic: {flows: {}}", "no topology"),
        ("access: {username: noc}", "no routers"),
        (FILES + "lab: {vendor: mixed}", "lab cannot be combined"),
        (FILES + "rollout: {confirm_timeout_s: 60}", "lsp_up_timeout_s"),
        (ROUTER + "access: {password: hunter2}", "secret is not written here"),
    ],
)
def test_bad_input_gives_one_message_and_status_2(tmp_path, fewpath, command, configuration, expected):
    (tmp_path / "net.yaml").write_text(NET)
    (tmp_path / "stranger.yaml").write_text("demands: {a: {nowhere: 1G}}")
    (tmp_path / "fewpath.yaml").write_text(configuration)
    status, out, err = fewpath(command, "--config", tmp_path / "fewpath.yaml")
    assert (status, out, err.count("\n")) == (2, "", 1), err
    assert expected in err
    assert "hunter2" not in err
    assert not (tmp_path / "fewpath-state").exists()


@pytest.mark.parametrize(
    "words",
    [
        ("--interval", "-1"),
        ("--interval", "nan"),
        ("--mode", "yolo"),
        ("--listen", "here"),
        ("--topology", "absent"),
        ("--model", "ldp"),
    ],
)
def test_a_bad_demo_option_is_named(tmp_path, fewpath, words):
    status, _, err = fewpath("demo", "--state-dir", tmp_path, *words)
    assert (status, err.count("\n")) == (2, 1)
    assert words[1] in err


@pytest.mark.parametrize("sample", sorted((ROOT / "configs").glob("*.yaml")), ids=lambda path: path.name)
def test_every_sample_configuration_validates(fewpath, sample):
    status, out, err = fewpath("validate", "--config", sample)
    assert (status, "is valid" in out) == (0, True), err


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
def test_a_configuration_is_the_same_however_it_was_saved(tmp_path, encoding):
    text = "# Zürich\n" + (ROOT / "configs" / "mixed.yaml").read_text().replace("fra", "zürich")
    (tmp_path / "clean.yaml").write_text(text, encoding="utf-8")
    (tmp_path / "saved.yaml").write_text(text, encoding=encoding, newline="\r\n")
    assert load_config(tmp_path / "saved.yaml") == load_config(tmp_path / "clean.yaml")
