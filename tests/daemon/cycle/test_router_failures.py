"""Router failures from the outside: in the daemon's cycle, on the command line and in Python."""

import json
from pathlib import Path

import pytest

import fewpath
from fewpath.cli import main
from fewpath_planner.settings import Constraints, PlanSettings
from tests.daemon.rig import open_rig
from tests.reference.router_failures import worst_of_all

EXAMPLES = Path(__file__).parents[3] / "examples"
BACKBONE = EXAMPLES / "backbone.yaml"


@pytest.mark.slow
@pytest.mark.parametrize("model", ["rsvp", "sr"])
def test_the_daemon_deploys_what_survives_router_failures_as_promised(tmp_path, model):
    planning = {"model": model, "failures": "all", "constraints": {"reliable_routers": ["a"]}}
    settings = PlanSettings(model, "all", constraints=Constraints(reliable_routers=frozenset("a")))
    with open_rig(tmp_path, vendor="mixed", protocols="both") as rig:
        preview = rig.start(planning=planning).cycle()
        assert preview.outcome == "applied", preview.summary
        lab, report = rig.lab, preview.report
        assert report.failure_count == len(lab.network.links) // 2 + len(lab.network.routers) - 1
        assert report.planned.worst == pytest.approx(
            worst_of_all(lab.network, lab.traffic(), lab.lsps(), settings)
        )
        assert not rig.cycle().report.changes


def test_the_flags_and_the_keywords_give_the_same_plan(capsys):
    def run(*arguments):
        assert main([*map(str, arguments), "--target", "1.2", "--json"]) == 0
        return json.loads(capsys.readouterr().out)

    links = run("plan", BACKBONE)
    router = links["worst_router_failure"]["router"]
    every = run("plan", BACKBONE, "--failures", "all", "--reliable-router", router)
    assert every["failure_count"] == links["failure_count"] + links["router_count"] - 1
    plan = fewpath.plan(fewpath.load(BACKBONE), failures="all", target=1.2, reliable_routers=[router])
    assert plan.worst == every["plan"]["worst"]
    assert {row["kind"] for row in plan.failure_rows()} == {"link", "srlg", "router"}
    assert main(["plan", str(BACKBONE), "--reliable-router", "nowhere"]) == 2
    assert "reliable_routers: the network has no router 'nowhere'" in capsys.readouterr().err
