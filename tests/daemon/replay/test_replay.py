import json
from itertools import pairwise
from statistics import fmean

import pytest

from fewpath.cli import main
from fewpath_adapters.files import load_matrix, load_topology
from fewpath_adapters.files.formats.native_dump import dump_yaml
from fewpath_planner.model import Lsp
from tests.reference.random_networks import circuit, network_of
from tests.reference.simulation import simulate
from tests.support import data


def lsps_of(step):
    return [Lsp(lsp["head"], lsp["tail"], tuple(lsp["links"]), lsp["share"]) for lsp in step["lsps"]]


@pytest.fixture
def replay(tmp_path, capsys):
    """Replays matrices, given as {file: {pair: Gbit/s}}, on a triangle with no failures."""
    topology = tmp_path / "triangle.yaml"
    topology.write_text(dump_yaml(network_of(*(circuit(name, *name) for name in ("AB", "BC", "CA")))))

    def run(matrices, *flags):
        for name, demands in matrices.items():
            rates = "".join(
                f"  - {{from: {a}, to: {b}, rate: {gbps}G}}\n" for (a, b), gbps in demands.items()
            )
            (tmp_path / name).write_text(f"demands:\n{rates or '  []'}")
        status = main(["replay", str(topology), str(tmp_path), "--failures", "none", *map(str, flags)])
        out, err = capsys.readouterr()
        return status, json.loads(out) if "--json" in flags and out else out, err

    return run


@pytest.mark.slow
def test_the_geant_day_takes_few_changes_and_stays_near_hindsight(capsys):
    topology, day = data("networks", "geant-unit.graph"), data("networks", "geant-2005-04-23")
    assert main(["replay", str(topology), str(day), "--json"]) == 0
    result = json.loads(capsys.readouterr().out)
    steps = result["steps"]
    assert [step["file"] for step in steps] == sorted(path.name for path in day.iterdir())

    shares = [{}, *({lsp.key: lsp.share for lsp in lsps_of(step)} for step in steps)]
    changes = sum(old.get(key) != new.get(key) for old, new in pairwise(shares) for key in old | new)
    assert result["lsp_changes"] == changes <= 48
    assert result["mean_worst"] == pytest.approx(fmean(step["score"]["worst"] for step in steps[:-1]))
    assert result["mean_worst"] <= 0.61
    assert result["mean_igp_worst"] == pytest.approx(2.14, abs=0.01)

    network = load_topology(topology).network
    for step, following in list(pairwise(steps))[::24]:
        matrix = load_matrix(day / following["file"], network).matrix
        assert step["score"]["worst"] == pytest.approx(simulate(network, matrix, lsps_of(step)).worst)


def test_files_go_in_natural_order_and_each_step_is_scored_on_the_next(replay):
    matrices = {"m10.yaml": {"AB": 1.2}, "m9.yaml": {"AB": 0.8}, ".hidden": {"AB": 5}}
    _, result, err = replay(matrices, "--json", "--hindsight")
    first, last = result["steps"]
    assert (first["file"], first["changes"], last["score"]) == ("m9.yaml", 2, None)
    assert first["score"].pop("file") == "m10.yaml"
    assert first["score"] == pytest.approx({"worst": 0.6, "igp_worst": 1.2, "lower_bound": 0.6}, rel=0.011)
    assert "m10.yaml, 2 of 2" in err


def test_an_empty_matrix_keeps_the_lsps_and_is_not_scored(replay):
    _, result, err = replay({"1.yaml": {"AB": 0.8}, "2.yaml": {}, "3.yaml": {"AB": 1.0}}, "--json")
    first, gap, _ = result["steps"]
    assert (gap["reason"], gap["lsps"], gap["score"]) == ("empty", first["lsps"], None)
    assert (first["score"]["file"], result["mean_worst"]) == ("3.yaml", pytest.approx(0.5, rel=0.011))
    assert "warning" in err


def test_the_hold_down_counts_time_by_the_interval(replay):
    matrices = {"0.yaml": {"AB": 0.5}} | {f"{number}.yaml": {"AB": 0.01, "BA": 0.9} for number in range(1, 5)}
    _, result, _ = replay(matrices, "--json", "--hold-down", 900, "--interval", 300)
    assert [step["changes"] > 0 for step in result["steps"]] == [True, False, False, True, False]


@pytest.mark.parametrize(
    ("name", "mark"), [("chart.png", b"\x89PNG"), ("chart.SVG", b"<svg"), ("c.pdf", b"%PDF")]
)
def test_the_summary_and_the_chart_take_any_file_name(replay, tmp_path, name, mark):
    matrices = {"1 $\\bad{$ [red]\x1b.yaml": {"AB": 0.8}, "2 東.yaml": {"AB": 1.2}}
    for _ in range(2):  # The second run finds the first one's chart among the matrices.
        status, out, _ = replay(matrices, "--chart", tmp_path / name)
        assert status == 0
    assert "2 LSP changes in 1 of 2 cycles" in out and "120.0%" in out and "[red]\\x1b" in out
    assert mark in (tmp_path / name).read_bytes()[:400]


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        (["--pattern", "1.*"], "needs two matrices"),
        (["--hold-down", "60"], "needs --interval"),
        (["--interval", "nan"], "--interval"),
        (["--chart", "chart.gif"], ".png"),
        (["--chart", "no/such/folder.png"], "cannot write"),
        (["--closed-link", "XY"], "XY"),
    ],
)
def test_bad_options_are_refused_before_any_work(replay, flags, message):
    status, out, err = replay({"1.yaml": {"AB": 0.8}, "2.yaml": {"AB": 1}}, *flags)
    assert (status, out, len(err.splitlines())) == (2, "", 1)
    assert message in err


def test_a_bad_last_file_is_refused_before_any_work(replay):
    status, out, err = replay({"1.yaml": {"AB": 0.8}, "2.yaml": {"AB": 1}, "3.yaml": {"AX": 1}})
    assert (status, out, len(err.splitlines())) == (2, "", 1)
    assert "3.yaml" in err and "'X'" in err
