import json
import os
import subprocess
import sys
from pathlib import Path

import pytest
from pytest import approx

from fewpath.cli import main
from tests.daemon.report.cases import YAML
from tests.support import FEWPATH, data

BACKBONE = Path(__file__).parents[3] / "examples" / "backbone.yaml"


@pytest.fixture
def plan(capsys):
    def run(*arguments):
        assert main(["plan", "--json", *map(str, arguments)]) == 0
        return json.loads(capsys.readouterr().out)

    return run


@pytest.fixture
def refusal(capsys):
    def run(*arguments):
        assert main(["plan", *map(str, arguments)]) == 2
        out, err = capsys.readouterr()
        assert (out, err.count("\n")) == ("", 1), err
        return err

    return run


def atlanta():
    return data("networks", "atlanta.graph"), data("networks", "atlanta.demands")


def paths(document):
    return {tuple(lsp["links"]) for lsp in document["lsps"]}


def test_the_json_holds_the_papers_figures_for_atlanta(plan):
    document = plan(*atlanta(), "--model", "ideal", "--tolerance", 0)
    figures = (document["igp"]["working"], document["igp"]["worst"], document["plan"]["worst"])
    assert figures == approx((0.326125, 1.42165, 1.0994), abs=1e-4)
    assert document["lower_bound"] == approx(1.0994, abs=1e-4)
    assert all({"head", "tail", "share", "links"} <= lsp.keys() for lsp in document["lsps"])
    assert document["lsps"][0]["links"][0].startswith("edge_")


def test_the_text_names_the_hottest_link_its_failure_and_the_lsps(plan, capsys, monkeypatch):
    monkeypatch.setenv("COLUMNS", "300")
    document = plan(*atlanta())
    for flags in (["--all"], ["--markdown", "--all"]):
        assert main(["plan", *map(str, atlanta()), *flags]) == 0
        out = capsys.readouterr().out
        hottest = document["hottest"][0]
        line = next(
            line for line in out.split("Hottest links")[1].split("\n") if hottest["link"]["name"] in line
        )
        assert hottest["planned"]["failure"]["label"] in line
        assert all(" > ".join(lsp["routers"]) in out for lsp in document["lsps"])


def test_all_lists_every_link_in_the_json(plan):
    assert (len(plan(*atlanta())["hottest"]), len(plan(*atlanta(), "--all")["hottest"])) == (25, 44)


@pytest.mark.parametrize(
    ("flags", "worst"),
    [
        ([], 0.3),
        (["--closed-link", "b:a"], 0.45),
        (["--closed-router", "c"], 0.45),
        (["--no-head-end", "a"], 0.9),
        (["--never-steer", "a:d"], 0.9),
        (["--max-hops", 1], 0.9),
        (["--max-delay-ms", 1.5], 0.9),
        (["--max-lsps", 2], 0.45),
        (["--max-lsps-per-pair", 2], 0.45),
        (["--max-weight-sum", 2], 0.45),
    ],
)
def test_each_constraint_flag_reaches_the_planner(plan, network, flags, worst):
    assert plan(network, "--failures", "none", *flags)["plan"]["worst"] == approx(worst, rel=0.02)


def test_flags_change_the_set_of_failures(plan, network):
    assert plan(network)["failure_count"] == 5
    assert plan(network, "--reliable-link", "a:d", "--reliable-link", "b:a")["failure_count"] == 3
    assert plan(network, "--srlg", "river=a:b,a:d")["failure_count"] == 6


def test_flags_add_to_a_file_of_constraints(plan, network, tmp_path):
    file = tmp_path / "constraints.yaml"
    file.write_text("closed_links: ['a:b']\n")
    common = (network, "--failures", "none", "--constraints", file)
    assert paths(plan(*common)) == {("a:d",), ("a:c", "c:d")}
    assert paths(plan(*common, "--closed-link", "c:d")) == set()


def test_a_name_matches_however_its_accents_are_composed(plan, network):
    network.write_text(YAML.replace(": b", ": Z\u00fcrich"), encoding="utf-8")
    document = plan(network, "--failures", "none", "--closed-router", "Zu\u0308rich")
    assert paths(document) == {("a:d",), ("a:c", "c:d")}


def test_an_empty_file_of_constraints_is_not_passed_over_in_silence(network, tmp_path, capsys):
    (tmp_path / "empty.yaml").touch()
    assert main(["plan", str(network), "--constraints", str(tmp_path / "empty.yaml")]) == 0
    assert "empty.yaml: holds no constraints" in capsys.readouterr().err


def test_the_time_limit_gives_the_best_plan_so_far_and_says_so(plan):
    document = plan(*atlanta(), "--time-limit", 1e-9)
    assert document["time_limit_reached"]
    assert document["plan"]["worst"] <= document["igp"]["worst"]


def test_what_a_reader_assumed_is_told_on_standard_error(network, tmp_path, capsys):
    traffic = tmp_path / "traffic.csv"
    traffic.write_text("source,target,rate\na,d,1G\na,a,1G\n")
    assert main(["plan", str(network), str(traffic), "--json"]) == 0
    out, err = capsys.readouterr()
    assert json.loads(out)["total_bps"] == 1e9
    assert err.startswith("fewpath: warning: ")


def test_a_reading_flag_supplies_what_the_file_lacks(plan, refusal, network):
    network.write_text(YAML.replace("capacity: 10G, ", ""))
    assert "--default-capacity" in refusal(network)
    assert plan(network, "--default-capacity", "18G")["igp"]["working"] == approx(0.5)


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("capacity: 10G", "capacty: 10G", "capacty"),
        ("a: {d: 9G}", "a: {nowhere: 9G}", "nowhere"),
        ("9G", "-9G", "negative"),
        ("9G", ".nan", "finite"),
        ("capacity: 10G", "capacity: .inf", "finite"),
        ("demands:\n  a: {d: 9G}\n", "", "name a traffic file"),
    ],
)
def test_a_mistake_in_a_file_gives_one_message_and_status_2(refusal, network, old, new, message):
    network.write_text(YAML.replace(old, new))
    error = refusal(network)
    assert "network.yaml" in error
    assert message in error


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        (["absent.csv"], "absent.csv"),
        (["--constraints", "absent.yaml"], "absent.yaml"),
        (["--tolerance", "-1"], "--tolerance is -1.0"),
        (["--tolerance", "nan"], "finite"),
        (["--target", "inf"], "finite"),
        (["--target", "80"], "write 0.8 for 80%"),
        (["--time-limit", "0"], "--time-limit"),
        (["--model", "best"], "'rsvp', 'ideal' or 'sr'"),
        (["--max-hops", "0"], "--max-hops"),
        (["--closed-link", "a:z"], "no link 'a:z'"),
        (["--never-steer", "a"], "HEAD:TAIL"),
        (["--srlg", "a:b"], "NAME=LINK,LINK"),
        (["--default-capacity", "fast"], "--default-capacity"),
        (["--json", "--markdown"], "only one"),
    ],
)
def test_a_mistake_in_a_flag_gives_one_message_and_status_2(refusal, network, flags, message):
    assert message in refusal(network, *flags)


def test_a_misspelled_constraint_is_named_with_its_file(refusal, network, tmp_path):
    file = tmp_path / "constraints.yaml"
    file.write_text("max_hops: 3\nclosed_lnks: ['a:b']\n")
    error = refusal(network, "--constraints", file)
    assert all(part in error for part in ("constraints.yaml", "line 2", "closed_lnks"))


def test_the_page_is_one_file_with_the_network_in_it(plan, network, tmp_path):
    page = tmp_path / "plan.html"
    assert plan(network, "--html", page)["lsps"]
    assert "under_failure" in page.read_text()


def test_a_page_that_cannot_be_written_is_refused_and_no_file_is_harmed(refusal, network, tmp_path):
    assert "cannot write" in refusal(network, "--html", tmp_path / "absent" / "plan.html")
    assert "cannot write" in refusal(network, "--html", tmp_path)
    assert "would be overwritten" in refusal(network, "--html", network)
    refusal(tmp_path / "absent.yaml", "--html", tmp_path / "plan.html")
    assert [path.name for path in tmp_path.iterdir()] == ["network.yaml"]
    assert network.read_text() == YAML


def test_a_closed_pipe_ends_the_command_quietly(network):
    reading, writing = os.pipe()
    os.close(reading)
    done = subprocess.run([*FEWPATH, "plan", network], stdout=writing, stderr=subprocess.PIPE, check=False)
    os.close(writing)
    assert (done.returncode, done.stderr) == (0, b"")


def test_json_output_imports_no_renderer_server_or_router_library(network):
    script = (
        "import sys; from fewpath.cli import main; main(sys.argv[1:]); print(*sys.modules, file=sys.stderr)"
    )
    done = subprocess.run(
        [sys.executable, "-c", script, "plan", network, "--json"], capture_output=True, text=True, check=True
    )
    modules = set(done.stderr.split())
    assert "fewpath.report.build" in modules
    assert not modules & {"rich", "networkx", "fastapi", "ncclient", "matplotlib", "fewpath.schema.documents"}


def test_a_trade_off_comes_as_json_and_a_chart_and_its_knee_can_be_had(plan, tmp_path):
    document = plan(BACKBONE, "--trade-off", "--max-lsps", 2, "--chart", tmp_path / "chart.svg")
    (knee,) = (row for row in document["rows"] if row["knee"])
    assert document["lower_bound"] <= knee["worst"] < document["igp"]["worst"]
    assert plan(BACKBONE, "--max-lsps", document["knee"])["plan"]["worst"] == knee["worst"]
    assert f"Knee: {knee['lsps']} LSP" in (tmp_path / "chart.svg").read_text()


def test_a_trade_off_in_the_terminal_has_bars_from_the_igp_to_the_bound(capsys):
    assert main(["plan", str(BACKBONE), "--trade-off", "--max-lsps", "1"]) == 0
    bars = [line.strip() for line in capsys.readouterr().out.splitlines() if " |" in line]
    assert bars[0].startswith("IGP |-") and bars[-1].startswith("Bound |-") and "#" not in bars[-1]
    assert sum(bar.endswith("<- knee") for bar in bars) == 1


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        (["--chart", "a.png"], "--chart needs --trade-off"),
        (["--trade-off", "--chart", "a.txt"], "must end in one of"),
        (["--trade-off", "--html", "a.html"], "use --chart"),
    ],
)
def test_outputs_that_do_not_fit_a_trade_off_are_refused(refusal, flags, message):
    assert message in refusal("net.yaml", *flags)
