"""Every result that rests on an estimate says so, and no router is changed on one."""

import csv
import json

import pytest

import fewpath
from fewpath.cli import main
from fewpath.schema.operations import RefusedError
from fewpath_planner.model import Estimate, as_estimate
from tests.support import ROOT

pytestmark = pytest.mark.filterwarnings("ignore::fewpath.InputWarning")

LINKS, LOADS = (str(ROOT / "examples" / "csv" / name) for name in ("links.csv", "loads.csv"))
SAYS = "rest on a matrix estimated from"


@pytest.fixture
def run(capsys):
    def run(*arguments):
        assert main(list(map(str, arguments))) == 0
        return capsys.readouterr()

    return run


@pytest.fixture(scope="module")
def estimated():
    return fewpath.load(LINKS, link_loads=LOADS)


@pytest.mark.parametrize(
    "command", [["plan"], ["what-if", "--scale", "2", "--no-replan"], ["tune-metrics", "--time-limit", "0.2"]]
)
def test_each_command_says_so_with_the_fit(run, command):
    arguments = [*command, LINKS, "--link-loads", LOADS]
    assert SAYS in " ".join(run(*arguments).out.split())
    fit = json.loads(run(*arguments, "--json").out)["estimate"]
    assert fit["loads"] == fit["links"] and fit["edge_totals"] == 10 and fit["worst_error"] < 0.01


def test_each_result_says_so_in_each_form(estimated):
    results = [fewpath.plan(estimated), fewpath.evaluate(estimated), fewpath.what_if(estimated, scale=2)]
    for result in (estimated, *results):
        assert "estimated" in repr(result) and SAYS in result.to_markdown() and SAYS in result.to_html()
    measured = fewpath.load(estimated, {("london", "milan"): "1G"})
    assert measured.estimate is None and SAYS not in fewpath.plan(measured).to_markdown()


def test_the_warning_about_demands_between_neighbors_leads_to_a_plan(run, tmp_path):
    (loads := tmp_path / "loads.csv").write_text(
        "source,target,load (Gbps)\nlondon,paris,40\nparis,london,22\n"
    )
    assert "--link-loads" in run("plan", LINKS, loads).err
    assert json.loads(run("plan", LINKS, "--link-loads", loads, "--json").out)["estimate"]["loads"] == 2


def test_a_saved_estimate_stays_one(run, estimated, tmp_path):
    (day := tmp_path / "day").mkdir()
    (day / "1.yaml").write_text(estimated.to_yaml())
    assert fewpath.load(day / "1.yaml").estimate == estimated.estimate
    assert fewpath.load(estimated, estimated.matrix).estimate == estimated.estimate
    rows = estimated.demand_rows()
    with (day / "2.csv").open("w", newline="") as file:
        csv.writer(file).writerows([rows[0], *(row.values() for row in rows)])
    for copy in (rows, day / "2.csv"):
        assert "not recorded" in fewpath.load(LINKS, copy).estimate.summary
    assert SAYS in " ".join(run("replay", LINKS, day).out.split())
    assert SAYS in json.loads(run("replay", LINKS, day, "--json").out)["estimate"]["summary"]


def test_loads_in_memory_take_several_forms():
    topology = fewpath.load(LINKS)
    link = next(
        row["link"] for row in topology.link_rows() if (row["source"], row["target"]) == ("london", "paris")
    )
    forms = [{("london", "paris"): 40e9}, {link: "40%"}, [("london", "paris", "40G")]]
    forms.append([{"from": "paris", "to": "london", "in_gbps": 40}])
    first, *others = (fewpath.load(topology, link_loads=form).matrix for form in forms)
    assert first and others == [first] * 3
    for wrong in (7, [], [("london",)], {"nowhere": 1}):
        with pytest.raises(fewpath.InputError, match="link_loads"):
            fewpath.load(topology, link_loads=wrong)
    with pytest.raises(fewpath.InputError, match="not both"):
        fewpath.load(topology, first, link_loads=LOADS)


def test_what_if_reads_the_loads_through_the_given_lsps(run, tmp_path):
    lsp = fewpath.load(LINKS, lsps=[["london", "amsterdam", "frankfurt", "paris"]]).lsps[0]
    saved = {"head": lsp.head, "tail": lsp.tail, "links": lsp.links, "share": 1}
    (lsps := tmp_path / "lsps.json").write_text(json.dumps({"lsps": [saved]}))
    (loads := tmp_path / "loads.csv").write_text(
        "source,target,load\nlondon,amsterdam,60%\nlondon,paris,5%\n"
    )
    result = json.loads(
        run("what-if", LINKS, "--link-loads", loads, "--lsps", lsps, "--no-replan", "--json").out
    )
    assert result["today"]["utilization"][lsp.links[0]] == pytest.approx(0.6, rel=0.01)


@pytest.mark.parametrize("mode", ["auto", "approve"])
def test_a_daemon_previews_on_an_estimate_and_pushes_only_on_a_measurement(rig, mode):
    measured = dict(rig.lab.traffic())
    rig.set_traffic(
        as_estimate({pair: 1.1 * bps for pair, bps in measured.items()}, Estimate()), in_lab=False
    )
    preview = rig.start(mode=mode).cycle()
    assert (preview.outcome, [held.reason for held in preview.holds]) == ("held", ["traffic_estimated"])
    assert preview.report.changes and preview.report.estimate and preview.rollout
    rig.daemon.resume("noc")
    with pytest.raises(RefusedError):
        rig.daemon.approve(rig.cycle().id, "noc")
    assert rig.writes() == [] and "estimate:" in rig.daemon.snapshot()

    rig.set_traffic(measured)
    preview = rig.cycle()
    assert preview.outcome == {"auto": "applied", "approve": "pending"}[mode]
    assert preview.report.estimate is None and preview.report.total_bps == pytest.approx(
        sum(measured.values())
    )
