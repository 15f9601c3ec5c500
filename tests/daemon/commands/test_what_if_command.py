import json

import pytest
from pytest import approx

from fewpath.cli import main
from fewpath.config.file import Config
from fewpath.report.build import build_view
from fewpath.report.lsp_file import load_lsps
from fewpath.service.process import Service
from fewpath_adapters.errors import InputError
from tests.daemon.report.cases import BY_B, BY_C, MATRIX, NETWORK, WORKING_ONLY, YAML, halves
from tests.support import eventually, run_fewpath

SAVED = {"head": "a", "tail": "d", "share": 1, "links": ["ad+"]}


@pytest.fixture
def run(capsys):
    def run(*arguments):
        assert main([*map(str, arguments)]) == 0
        return capsys.readouterr().out

    return run


def test_today_is_the_plan_for_the_files_unless_told_otherwise(run, network, tmp_path):
    def today(*flags):
        result = json.loads(run("what-if", network, "--failures", "none", "--scale", 2, "--json", *flags))
        return result["today"]["figures"]["working"], result["notes"][0]

    saved = tmp_path / "plan.json"
    saved.write_text(run("plan", network, "--failures", "none", "--max-lsps", 2, "--json"), encoding="utf-16")
    assert today()[0] == approx(0.6, rel=0.02)
    assert "plan for the unchanged files" in today()[1]
    assert today("--no-lsps") == (approx(1.8), "Today the network runs on the IGP alone.")
    assert today("--lsps", saved)[0] == approx(0.9, rel=0.02)


@pytest.mark.parametrize("form", [[], ["--markdown"]])
def test_the_text_tells_the_question_the_stranded_traffic_and_the_missing_capacity(run, network, form):
    network.write_text(YAML + "  c: {d: 1G}\n")
    flags = [
        "--fail-srlg",
        "duct",
        "--fail-link",
        "c:d",
        "--capacity",
        "a:b=2G",
        "--metric",
        "a:d=3",
        "--scale",
        2,
    ]
    text = " ".join(run("what-if", network, *flags, *form).split())
    for part in (
        "group duct fails", "Link c:d fails", "capacity of 2 Gbit/s", "metric 3", "multiplied by 2",
        "Re-planned", "Stranded: 2 Gbit/s in 1 demand", "no routing can save", "150.0%", "6 Gbit/s",
    ):  # fmt: skip
        assert part in text


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        (["--fail-link", "a:z"], "no link 'a:z'"),
        (["--scale", "-2"], "--scale"),
        (["--scale", "nan"], "finite"),
        (["--capacity", "a:b"], "LINK=RATE"),
        (["--capacity", "a:b=0"], "--capacity"),
        (["--capacity", "a:b=1GB"], "bytes"),
        (["--metric", "a:b=1.5"], "whole number"),
        (["--metric", "a:b=1", "--metric", "a:b=2"], "two values"),
        (["--lsps", "absent.json"], "absent.json"),
        (["--lsps", "absent.json", "--no-lsps"], "only one"),
        (["--url", "http://127.0.0.1:1"], "either files"),
    ],
)
def test_a_mistake_gives_one_message_and_status_2(network, capsys, flags, message):
    assert main(["what-if", str(network), *flags]) == 2
    out, err = capsys.readouterr()
    assert (out, err.count("\n")) == ("", 1)
    assert message in err


def test_settings_that_the_daemon_would_ignore_are_refused(tmp_path, capsys):
    assert main(["what-if", "--state-dir", str(tmp_path), "--target", "0.5"]) == 2
    assert "its own LSPs and settings" in capsys.readouterr().err


@pytest.mark.slow
def test_without_files_the_running_daemon_answers(network, tmp_path):
    state = tmp_path / "state"
    files = {"topology": {"file": network}, "traffic": {"file": network}}
    with Service(
        Config.model_validate({**files, "state_dir": state, "http": {"listen": "127.0.0.1:0"}})
    ) as service:
        eventually(lambda: service.daemon.status().last_success_at)
        answered = run_fewpath("what-if", "--state-dir", state, "--fail-link", "a:d", "--scale", 2, "--json")
        assert main(["what-if", "--state-dir", str(state), "--fail-router", "nowhere"]) == 2
    result = json.loads(answered.stdout)
    assert (result["failed_links"], result["igp"]["utilization"]["a:b"]) == (["a:d", "d:a"], approx(1.8))


def test_the_deployed_lsps_of_a_view_are_read_even_when_one_is_down(tmp_path):
    network, path = NETWORK.without_links(["cd+"]), tmp_path / "view.json"
    path.write_text(build_view(network, MATRIX, halves(BY_B, BY_C), (), WORKING_ONLY).model_dump_json())
    assert load_lsps(path, network) == halves(BY_B, BY_C)


@pytest.mark.parametrize(
    ("document", "message"),
    [
        ("{", "line 1: not JSON"),
        ("[" * 100_000, "nested too deeply"),
        ([], "no list of LSPs"),
        ({"lsps": [3]}, "LSP 1: an LSP is an object"),
        ({"lsps": [SAVED | {"share": float("nan")}]}, "LSP 1, share"),
        ({"lsps": [SAVED | {"links": ["ab+"]}]}, "no path from 'a' to 'd'"),
        ({"lsps": [SAVED, SAVED]}, "LSP 2: this LSP is listed twice"),
        ({"lsps": [SAVED, SAVED | {"links": ["ab+", "bd+"]}]}, "sum to 2"),
    ],
    ids=lambda value: value[:20] if isinstance(value, str) else "",
)
def test_a_file_of_lsps_that_does_not_fit_is_refused(tmp_path, document, message):
    path = tmp_path / "lsps.json"
    path.write_text(document if isinstance(document, str) else json.dumps(document))
    with pytest.raises(InputError, match=message):
        load_lsps(path, NETWORK)
