"""The routers do what the model assumes, or nothing new is promised; and an upgrade disturbs nothing."""

import json
import re
from contextlib import redirect_stdout
from dataclasses import replace
from io import StringIO
from itertools import pairwise

import pytest

from fewpath.cli import main
from fewpath.control.readiness import check_readiness
from fewpath.state.change import topology_fingerprint
from fewpath_adapters.files import load_topology
from fewpath_adapters.files.formats.native_dump import dump_yaml
from fewpath_adapters.routers import iosxr
from fewpath_adapters.routers.device import Tunnel
from fewpath_adapters.routers.settings import SteeringSettings
from fewpath_planner.model import Network
from tests.daemon.rig import BUSY, KITE, G, network_of, open_rig

XR = "http://cisco.com/ns/yang/Cisco-IOS-XR-"
FEW = {"target": 0.5}
# A tunnel as the first release writes it, which is without an affinity.
FIRST_TUNNEL = f"""
<explicit-path xmlns="{XR}um-explicit-paths-cfg"><names><name><name-name>{{name}}</name-name>
  <indexes>{{indexes}}</indexes></name></names></explicit-path>
<interfaces xmlns="{XR}um-interface-cfg"><interface><interface-name>tunnel-te40001</interface-name>
  <ipv4><addresses xmlns="{XR}um-if-ip-address-cfg"><unnumbered>Loopback0</unnumbered></addresses></ipv4>
  <signalled-name xmlns="{XR}um-mpls-te-cfg">{{name}}</signalled-name>
  <destination xmlns="{XR}um-mpls-te-cfg">{{to}}</destination>
  <load-share xmlns="{XR}um-mpls-te-cfg">1</load-share>
  <fast-reroute xmlns="{XR}um-mpls-te-cfg"/>
  <autoroute xmlns="{XR}um-mpls-te-cfg"><destinations><destination><address>{{to}}</address></destination>
  </destinations></autoroute>
  <path-options xmlns="{XR}um-mpls-te-cfg"><path-option><preference>10</preference>
    <explicit><name>{{name}}</name></explicit></path-option></path-options>
</interface></interfaces>"""
INDEX = (
    "<index><index-number>{}</index-number><next-address><strict><ipv4><unicast><address>{}</address>"
    "<ifindex>0</ifindex></unicast></ipv4></strict></next-address></index>"
)


@pytest.fixture
def xr(tmp_path):
    with open_rig(tmp_path, vendor="iosxr") as rig:
        yield rig


@pytest.fixture
def junos(tmp_path):
    with open_rig(tmp_path) as rig:
        yield rig


def write_first_tunnel(lab, path):
    routers = path.split()
    hops = [lab.network.link[f"{a}-{b}"].target_address for a, b in pairwise(routers)]
    indexes = "".join(INDEX.format(10 * at, hop) for at, hop in enumerate(hops, 1))
    to = lab.network.router[routers[-1]].router_id
    lab.edit_running(routers[0], FIRST_TUNNEL.format(name="fewpath-d-000001", to=to, indexes=indexes))


def as_the_first_release_asked(lab):
    for name in lab.network.router:
        lab.remove_precondition(name, "link_bypass")
        lab.remove_precondition(name, "backup_affinity")


def worst_on_bypasses(lab):
    links = lab.network.link
    return max(
        load_bps / links[link_id].capacity_bps
        for failed in links
        for link_id, load_bps in lab.loads_on_bypasses(failed).items()
    )


def check(rig, *flags):
    rig.configure()
    with redirect_stdout(StringIO()) as output:
        status = main(["check", "--config", str(rig.config_file), *flags])
    return status, output.getvalue()


def all_up(lab):
    return all(lsp.up for name in lab.network.router for lsp in lab.held_lsps(name))


@pytest.mark.slow
def test_the_promise_is_kept_by_link_bypasses_and_would_be_broken_by_those_of_default_iosxr(xr):
    preview = xr.start().cycle()
    promised = preview.report.planned.worst
    assert (preview.outcome, worst_on_bypasses(xr.lab) <= promised + 1e-9) == ("applied", True)
    as_the_first_release_asked(xr.lab)
    assert worst_on_bypasses(xr.lab) > 1.5 * promised


def test_no_lsp_is_added_where_backups_skip_a_router_until_check_s_lines_are(xr):
    as_the_first_release_asked(xr.lab)
    preview = xr.start(planning=FEW).cycle()
    assert (xr.writes(), preview.report.planned.worst) == ([], preview.report.igp.worst)
    assert "No new LSP starts at or crosses a, b, c, d, e" in preview.warnings[0]
    status, text = check(xr)
    assert status
    assert "mpls traffic-eng interface HundredGigE0/0/0/1 auto-tunnel backup nhop-only" in text
    assert "affinity" not in text
    for name in "abce":
        xr.lab.restore_precondition(name, "link_bypass")
    # The tail repairs nothing.
    assert (xr.cycle().outcome, len(xr.paths())) == ("applied", 2)


def test_an_upgrade_leaves_the_lsps_in_place_and_says_that_the_figures_do_not_hold(xr):
    as_the_first_release_asked(xr.lab)
    write_first_tunnel(xr.lab, "a e d")
    xr.lab.advertise("b-c", colors=1)
    before = xr.lab.running_config("a")
    xr.start(rollout={"on_drift": "replan"})
    for matrix in BUSY, {**BUSY, ("a", "d"): G, ("c", "e"): 28 * G}:
        xr.set_traffic(matrix)
        preview = xr.cycle()
        assert preview.outcome == "unchanged"
        assert "The figures for failures do not hold" in preview.warnings[0]
    assert (xr.writes(), xr.lab.running_config("a"), xr.router("a").drift) == ([], before, ())
    assert "do not hold for the 1 LSP" in xr.router("e").unmet[-1]
    assert "do not hold" not in xr.router("b").unmet[-1]
    assert "do not hold" in check_readiness(xr.configure()).warnings[0]

    # Nor is it forgotten while a router does not answer.
    xr.lab.restore_precondition("a", "link_bypass")
    xr.lab.restore_precondition("a", "backup_affinity")
    xr.lab.set_reachable("e", False)
    assert "do not hold" in xr.start().cycle().warnings[0]
    # An LSP that breaks still goes.
    xr.lab.fail_link("e-d")
    assert (xr.cycle().outcome, xr.paths()) == ("applied", {})


@pytest.mark.slow
def test_once_the_routers_are_mended_the_first_release_s_tunnel_is_still_no_drift(xr):
    write_first_tunnel(xr.lab, "a e d")
    preview = xr.start(planning=FEW, rollout={"on_drift": "replan"}).cycle()
    assert (preview.warnings, xr.router("a").drift, xr.router("a").unmet) == ((), (), ())
    assert ({one.router for one in xr.writes()}, "a e d" in xr.paths()) == ({"b"}, True)


@pytest.mark.slow
def test_a_router_that_stops_answering_counts_as_last_read(xr):
    xr.lab.remove_precondition("c", "link_bypass")
    xr.start(mode="dry-run", planning=FEW).cycle()
    for name in "ce":
        xr.lab.set_reachable(name, False)
    warning = xr.start(mode="dry-run", planning=FEW).cycle().warnings[0]
    assert "crosses c until the bypasses there are the model's (c: backups skip" in warning


@pytest.mark.slow
def test_an_iosxr_router_that_was_never_read_is_not_trusted_to_protect(xr):
    xr.lab.set_reachable("e", False)
    xr.start(planning=FEW).cycle()
    assert xr.paths()
    assert not [path for path in xr.paths() if "e" in path.split()[:-1]]


@pytest.mark.slow
def test_a_waiver_opens_the_routers(xr):
    as_the_first_release_asked(xr.lab)
    assert xr.start(planning=FEW, steering={"waive": ["link_bypass"]}).cycle().outcome == "applied"


@pytest.mark.slow
def test_iosxr_tunnels_cross_colored_links_and_their_backups_must_too(xr):
    for link_id in KITE.link:
        xr.lab.advertise(link_id, colors=0x4, reservable_bps=0)
    write_first_tunnel(xr.lab, "c e d")
    (old,) = xr.lab.held_lsps("c")
    assert not old.up
    tunnel = Tunnel(old.name, old.destination, old.hops, 1, 40001)
    xr.lab.edit_running("c", iosxr.render([tunnel], [], SteeringSettings()).xml)
    preview = xr.start().cycle()
    assert (preview.outcome, all_up(xr.lab), preview.warnings) == ("applied", True, ())
    assert worst_on_bypasses(xr.lab) <= preview.report.planned.worst + 1e-9
    xr.lab.remove_precondition("a", "backup_affinity")
    assert worst_on_bypasses(xr.lab) > preview.report.planned.worst
    assert "mpls traffic-eng auto-tunnel backup affinity ignore" in check(xr)[1]


@pytest.mark.parametrize(
    "limit",
    [
        {"reservable_bps": 0},
        *(
            pytest.param(one, marks=pytest.mark.slow)
            for one in ({"unreserved_bps": 0}, {"reservable_bps": 1000})
        ),
    ],
)
def test_junos_lsps_go_around_a_link_that_cannot_hold_them(junos, limit):
    junos.start(planning=FEW).cycle()
    (last,) = {path.split()[-2] for path in junos.paths()}
    junos.push(junos.change_to({}))
    junos.lab.advertise(f"{last}-d", **limit)
    preview = junos.start(planning=FEW, stability={"hold_down_s": 0}).cycle()
    assert (preview.outcome, len(junos.paths()), all_up(junos.lab)) == ("applied", 2, True)
    told = " ".join([*preview.warnings, *(one.detail for one in preview.report.unmet)])
    assert re.search(rf"reservable bandwidth: {last}:d|no new LSP takes {last}:d", told)


@pytest.mark.slow
def test_the_lab_admits_only_what_a_link_can_reserve(junos):
    junos.lab.advertise("c-d", reservable_bps=1000)
    junos.start()
    assert junos.push(junos.change_to({"a c d": 1, "b c d": 1})).outcome == "rolled_back"
    assert junos.push(junos.change_to({"b c d": 1})).outcome == "applied"


def test_a_snapshot_is_planned_as_the_daemon_plans(tmp_path, capsys):
    with open_rig(tmp_path, vendor="mixed") as rig:
        for link_id in ("c-d", "e-d"):
            rig.lab.advertise(link_id, reservable_bps=0, colors=2**31 + 1)
        rig.lab.advertise("a-c", unreserved_bps=5 * G)
        rig.start(mode="dry-run").cycle()
        (tmp_path / "snapshot.yaml").write_text(rig.daemon.snapshot())
        assert (
            load_topology(tmp_path / "snapshot.yaml").network
            == rig.daemon.engine.observer.topology.read().network
        )
    capsys.readouterr()
    assert main(["plan", str(tmp_path / "snapshot.yaml"), "--json", "--failures", "none"]) == 0
    result = capsys.readouterr()
    into_d = {lsp["head"] for lsp in json.loads(result.out)["lsps"] if lsp["links"][-1][0] in "ce"}
    # Of the two, b runs IOS XR.
    assert into_d == {"b"}
    assert "as those of Junos do, for lack of reservable bandwidth: c:d" in " ".join(result.err.split())


def test_the_fingerprint_of_a_topology_is_that_of_the_first_release(tmp_path):
    plain = network_of(("a", "b", 10, 10 * G))
    links = (replace(link, reservable_bps=G, unreserved_bps=7.0, colors=5) for link in plain.links)
    read = Network(tuple(replace(one, bandwidth_per_weight_bps=0) for one in plain.routers), tuple(links))
    assert topology_fingerprint(read) == "9d91e57a38340f9495e867d2e8cda40801b52628e259d98ebc2464cd5b3edd7f"
    (tmp_path / "net.yaml").write_text(dump_yaml(read))
    assert load_topology(tmp_path / "net.yaml").network == read != plain


def test_check_tests_the_release_and_commit_synchronization(tmp_path):
    with open_rig(tmp_path, vendor="mixed") as rig:
        rig.lab.install_iosxr("b", (7, 5, 1))
        assert check(rig)[0] == 0
        rig.lab.install_iosxr("b", (7, 4, 2))
        rig.lab.remove_precondition("a", "commit_synchronize")
        found = json.loads(check(rig, "--json")[1])
        unmet = {one["name"]: one["unmet"] for one in found["routers"] if not one["ready"]}
        assert unmet.keys() == {"a", "b"}
        assert unmet["a"][0]["remedy"] == ["set system commit synchronize"]
        assert "7.5.1" in unmet["b"][0]["detail"]
        assert rig.start(planning={"max_lsps_per_pair": 1}).cycle().outcome == "applied"
        assert {path[0] for path in rig.paths()} & {"a", "b"} == {"a"}


def test_check_does_not_count_the_lsps_of_routers_that_it_cannot_reach(junos):
    for name in KITE.router:
        junos.lab.set_reachable(name, False)
    assert {one["lsps"] for one in json.loads(check(junos, "--json")[1])["routers"]} == {None}
    assert len(re.findall(r"junos\W+unknown\W+unreachable", check(junos)[1])) == 5
