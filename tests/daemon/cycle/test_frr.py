"""The daemon's cycle on a scripted FRR head-end."""

from types import SimpleNamespace

import pytest

from fewpath.config.file import Config
from fewpath.control.readiness import check_readiness
from fewpath.service.assembly import Runtime
from tests.adapters.routers.scripted_frr import ScriptedFrr, serving
from tests.daemon.rig import solver_in_this_process


class Killed(BaseException):
    pass


@pytest.fixture
def a(tmp_path):
    frr, matrix = ScriptedFrr(), tmp_path / "matrix.csv"
    matrix.write_text("source,target,rate\na,z,2G\n")
    with serving(frr, tmp_path) as (router, access), solver_in_this_process():

        def config(state="state", **steering):
            return Config(
                mode="auto",
                state_dir=tmp_path / state,
                routers=(router,),
                access=access,
                traffic={"file": matrix},
                trust={"counters": "ignore"},
                planning={"model": "sr", "failures": "none"},
                steering={"waive": ["confirmed_commit"]} | steering,
            )

        def cycle(**changes):
            with Runtime(config(**changes)) as runtime:
                return runtime.daemon.engine.cycle()

        yield SimpleNamespace(frr=frr, config=config, cycle=cycle, matrix=matrix)


def midpoints(frr):
    return [route.split()[3] for route in frr.routes if " 105 " in route]


def test_without_the_waiver_nothing_is_pushed_and_check_says_why(a):
    assert a.cycle(waive=[]).outcome != "applied" and not a.frr.edits
    (router,) = check_readiness(a.config(waive=[])).routers
    assert [one.precondition for one in router.unmet] == ["confirmed_commit"]
    assert check_readiness(a.config()).ready


def test_a_head_end_gets_one_list_where_weights_would_do_better(a):
    assert a.cycle().outcome == "applied" and midpoints(a.frr) == ["192.0.2.2"]
    assert a.cycle().outcome == "unchanged" and len(a.frr.edits) == 1


def test_a_router_that_someone_else_routes_to_is_no_midpoint(a):
    a.frr.routes = ["ip route 192.0.2.2/32 198.19.3.2"]
    assert a.cycle().outcome == "applied" and midpoints(a.frr) == ["192.0.2.3"]
    assert "ip route 192.0.2.2/32 198.19.3.2" in a.frr.routes


@pytest.mark.slow
@pytest.mark.parametrize("prefix", ["fewpath-", "other"])
def test_two_daemons_notice_each_other(a, prefix):
    a.cycle()
    held = a.cycle(state="second", prefix=prefix)
    assert "other_daemon" in [hold.reason for hold in held.holds] and len(a.frr.edits) == 1


@pytest.mark.slow
def test_an_edit_that_was_half_applied_when_the_daemon_died_is_undone(a, monkeypatch):
    a.matrix.write_text("source,target,rate\na,z,2G\na,c,2G\n")
    # With the link to c as thin as that to z, both tails are steered.
    for edge in a.frr.ted["ted"]["edges"][6:8]:
        edge["edge-attributes"]["max-link-bandwidth"] = 1e9 / 8
    a.frr.rejects = lambda line: line == a.frr.edits[0][-1]

    def die(*_):
        raise Killed

    with monkeypatch.context() as patch, pytest.raises(Killed):
        patch.setattr("fewpath.rollout.network.Rollout._abandon", die)
        a.cycle()
    assert len(a.frr.edits[0]) == 2 and len(a.frr.routes) == 1
    a.cycle()
    assert not a.frr.routes
