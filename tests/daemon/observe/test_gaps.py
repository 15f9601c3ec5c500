"""A matrix that lacks whole routers."""

from itertools import permutations

import pytest

from fewpath.cli import main
from fewpath.observe.gaps import missing_routers, unexcused
from fewpath_adapters.files import load_matrix, load_topology
from fewpath_planner.model import scaled
from tests.daemon.rig import BUSY, G
from tests.support import data, eventually

FULL = {**dict.fromkeys(permutations("abcde", 2), 0.1 * G), **BUSY}


@pytest.mark.parametrize("side", [0, 1], ids=["sorted by head-end", "sorted by tail"])
def test_a_full_matrix_cut_after_any_line_of_its_second_router_or_later_is_doubted(side):
    pairs = sorted(permutations("abcdefgh", 2), key=lambda pair: pair[side])
    for lines in range(8, len(pairs)):
        assert missing_routers(dict.fromkeys(pairs[:lines], G), {}, measured=False), lines
    assert not missing_routers(dict.fromkeys(pairs, G), {}, measured=False)


def test_a_real_day_with_its_gaps_is_never_doubted_as_a_measurement():
    network = load_topology(data("networks", "geant.graph")).network
    files = sorted(next(path for path in data("networks").iterdir() if path.is_dir()).iterdir())[::8]
    day = [load_matrix(file, network).matrix for file in files]
    assert len(day) == 12
    assert [missing_routers(matrix, day[0], measured=True) for matrix in day] == [set()] * 12


def test_a_fresh_daemon_pushes_nothing_on_a_cut_file_until_it_is_whole_or_accepted(rig):
    cut = {pair: rate for pair, rate in FULL.items() if pair[0] in "abc"}
    rig.set_traffic(cut)
    held = rig.start().cycle()
    assert ([hold.reason for hold in held.holds], rig.writes()) == (["traffic_missing"], [])
    assert ": d, e." in held.summary
    rig.daemon.resume("noc")
    assert [rig.cycle().outcome for _ in range(2)] == ["applied", "unchanged"]
    rig.set_traffic(FULL)
    assert rig.cycle().holds == ()
    rig.set_traffic(cut)
    assert rig.cycle().holds[0].reason == "traffic_missing"


def test_a_sparse_file_that_loses_a_router_is_doubted_by_its_past(rig):
    rig.start(mode="approve").cycle()
    rig.set_traffic({pair: rate for pair, rate in BUSY.items() if pair[0] != "b"})
    assert [rig.cycle().holds[0].reason for _ in range(2)] == ["traffic_missing"] * 2


def full(names):
    return dict.fromkeys(permutations(names, 2), G)


@pytest.mark.parametrize("measured", [False, True])
def test_a_router_that_is_down_drained_or_new_is_not_missing(measured):
    def judge(matrix, earlier, quiet=frozenset(), linked="abcdef"):
        return unexcused(matrix, earlier, quiet, linked=set(linked), measured=measured)

    mute = {pair: rate for pair, rate in full("abcdef").items() if pair[0] != "f"}
    assert judge(mute, full("abcdef")) == ({"f"}, set())
    assert judge(mute, full("abcdef"), linked="abcde") == (set(), set())
    assert judge(full("abcde"), full("abcdef")) == (set(), set())
    assert judge(mute, full("abcde")) == judge(mute, mute, {"f"}) == (set(), {"f"})
    assert judge(full("abcdef"), mute, {"f"}) == (set(), set())


def test_an_excuse_outlasts_a_lull():
    lull = {**full("abcde"), ("a", "f"): 1.0}
    assert unexcused(lull, lull, {"f"}, linked=set("abcdef"), measured=True) == (set(), {"f"})


@pytest.mark.parametrize("side", [0, 1], ids=["sorted by head-end", "sorted by tail"])
def test_an_excused_router_hides_no_cut(side):
    whole = {pair: rate for pair, rate in full("abcdefg").items() if pair[0] != "a"}
    pairs = sorted(whole, key=lambda pair: pair[side])
    for lines in range(1, len(pairs)):
        cut = dict.fromkeys(pairs[:lines], G)
        assert unexcused(cut, whole, {"a"}, linked=set("abcdefg"), measured=False)[0], lines


def test_resume_accepts_no_gap_that_is_not_on_show(rig):
    cut = {pair: rate for pair, rate in FULL.items() if pair[0] in "abc"}
    rig.set_traffic(cut)
    assert rig.start().cycle().holds[0].reason == "traffic_missing"
    rig.set_traffic(scaled(cut, 0))
    assert rig.cycle().holds[0].reason == "traffic_incomplete"
    rig.daemon.resume("noc")
    rig.set_traffic(cut)
    assert [held.reason for held in rig.cycle().holds] == ["traffic_missing"]


@pytest.mark.slow
def test_a_snapshot_says_that_wrong_edge_interfaces_left_routers_out(rig, capsys, free_udp_port):
    rig.set_traffic(FULL)
    flows = rig.lab.flow_settings(1, free_udp_port).model_dump(mode="json")
    for name in "de":
        flows["exporters"][name]["edge_interfaces"] = [7]
    rig.configure(traffic={"flows": flows})
    rig.lab.export_to("127.0.0.1", free_udp_port)
    arguments = ["snapshot", str(rig.directory / "saved"), "--force", "--config", str(rig.config_file)]

    def warned():
        """A pause of the machine can spoil the one window that a snapshot waits for."""
        main(arguments)
        said = capsys.readouterr().err
        return "should have some: d, e." in said and "edge_interfaces of d, e" in said

    eventually(warned)
