"""FRR as a vendor, on scripted output. `tests/frrlab` has the same on real routers."""

import random
from contextlib import closing
from dataclasses import replace
from types import SimpleNamespace

import pytest
from hypothesis import given
from hypothesis import strategies as st

from fewpath_adapters.files.loading import load_topology
from fewpath_adapters.routers.device import Edit, HeadEndState, RouterError, SegmentList, Tunnel
from fewpath_adapters.routers.dialects import dialect
from fewpath_adapters.routers.frr.routes import mark_in, own_tags, tag_for
from fewpath_adapters.routers.marks import mark_of
from fewpath_adapters.routers.reader import RouterReader
from fewpath_adapters.routers.settings import RouterSettings, SteeringSettings, TeSettings
from fewpath_adapters.routers.tunnels import to_lsps, to_tunnels
from fewpath_adapters.routers.writer import RouterWriter
from fewpath_planner.model import Lsp, ModelError
from tests.adapters.routers.scripted_frr import ScriptedFrr, serving
from tests.support import data

STEERING = SteeringSettings(waive=("confirmed_commit",))
# Routes on routers outlast releases, so this value must never change.
TAG = 4153783353
MARK = "k3x9"
OURS = f"ip route 192.0.2.4/32 192.0.2.2 tag {TAG} 105 label 17004"


@pytest.fixture
def a(tmp_path):
    frr = ScriptedFrr()
    with serving(frr, tmp_path) as (router, access):
        reader = RouterReader(router, access, STEERING)
        yield SimpleNamespace(
            frr=frr,
            reader=reader,
            state=reader.read_state,
            network=lambda: reader.read_topology(TeSettings(), [router]).network,
            begin=lambda: closing(RouterWriter(router, access, STEERING).begin()),
        )


def policy(tail, midpoint, label=16):
    plain = Tunnel("", f"192.0.2.{tail}", (), 1, lists=(SegmentList((f"192.0.2.{midpoint}",), (99, label)),))
    return dialect("frr").as_held(plain, STEERING, None, MARK)


def commit(a, text):
    with a.begin() as session:
        session.lock()
        session.read()
        session.load(Edit("", text))
        session.commit_confirmed(60)
        session.confirm()


def test_the_port_is_that_of_ssh():
    ports = [RouterSettings(name="a", host="a", vendor=vendor).port for vendor in ("frr", "junos")]
    assert ports == [22, 830]


@given(
    st.none() | st.text("abcxyz0189", min_size=4, max_size=4), st.sampled_from(["fewpath-", "te.", "other"])
)
def test_a_tag_holds_the_prefix_and_the_mark(mark, prefix):
    tag = tag_for(prefix, mark)
    assert mark_in(tag) == mark and tag < 2**32
    assert (tag in own_tags("fewpath-")) == (prefix == "fewpath-")


def test_a_planned_list_becomes_one_route_and_is_read_back_as_itself(a):
    network, lists = a.network(), (Lsp("a", "z", (), 1.0, 1, ("b", "z")),)
    planned = to_tunnels(network, "a", lists, STEERING, HeadEndState(), "frr", MARK)
    commit(a, dialect("frr").render((), planned, STEERING).text)
    assert a.frr.routes == [OURS]
    state = a.state()
    assert (state.tunnels, state.up, state.oddities) == (planned, {planned[0].name}, ())
    assert to_lsps(network, "a", state.tunnels) == lists and mark_of(planned[0].name) == MARK


@pytest.mark.parametrize(
    "tunnel",
    [
        replace(policy(4, 2), lists=policy(4, 2).lists + policy(4, 3).lists),
        replace(policy(4, 2), lists=(SegmentList((), (16,)),)),
        replace(policy(4, 2), lists=(SegmentList(("192.0.2.2; reboot",), (16,)),)),
        replace(policy(4, 2), destination="192.0.2.4\nend"),
        policy(4, 2, label=5),
        policy(4, 4),
        Tunnel("fewpath-z-abcdef", "192.0.2.4", ("198.19.0.2",), 1),
    ],
)
def test_what_is_no_single_list_is_not_rendered(tunnel):
    with pytest.raises(ModelError, match="cannot be rendered"):
        dialect("frr").render((), (tunnel,), STEERING)


@pytest.mark.parametrize("seed", range(3))
def test_no_line_of_an_edit_nests_two_routes_or_leaves_a_kept_tail_bare(seed):
    dice = random.Random(seed)

    def some():
        routers = dice.sample(range(1, 7), 6)
        cut = dice.randrange(5)
        return [policy(tail, dice.choice(routers[cut:]), dice.choice([16, 17])) for tail in routers[:cut]]

    def lines(before, after):
        return dialect("frr").render(before, after, STEERING).text.splitlines()

    for _ in range(60):
        frr, before, after = ScriptedFrr(), some(), some()
        frr.routes = lines((), before)
        kept = {one.destination for one in before} & {one.destination for one in after}
        for line in lines(before, after):
            assert frr._configure(line) == ""
            tails = {route.split()[2].removesuffix("/32") for route in frr.routes}
            assert kept <= tails and tails.isdisjoint(route.split()[3] for route in frr.routes)
        assert sorted(frr.routes) == sorted(lines((), after))


def test_other_peoples_routes_are_told_from_ours(a):
    rival = tag_for("other", "m2q7")
    a.frr.routes = [
        OURS,
        "ip route 192.0.2.3/32 192.0.2.2 tag 7 105 label 17003",
        f"ip route 192.0.2.2/32 198.19.1.2 eth0 tag {TAG} 105",
        f"ip route 192.0.2.9/32 192.0.2.2 tag {rival} 105 label 17009",
        "ip route 192.0.2.8/32 198.19.1.2 table 7",
        "ip route 203.0.113.0/24 blackhole",
    ]
    a.frr.rest += f"vrf red\n {OURS.replace('.4/', '.7/')}\nexit-vrf\n"
    state = a.state()
    assert [one.destination for one in state.tunnels] == ["192.0.2.4"] and not state.oddities
    marks = {to: mark_of(name) for to, (name,) in state.foreign_policies.items()}
    assert marks == {"192.0.2.3": None, "192.0.2.2": None, "192.0.2.9": "m2q7"}


@pytest.mark.parametrize(
    "routes",
    [
        [OURS.replace(" 105 ", " 1 ").replace(" 1 ", " ")],
        [OURS.removesuffix(" label 17004")],
        [OURS + "/99"],
        [OURS + " color 3"],
        [OURS.replace("2.4/32", "2.4/30")],
        [OURS, OURS.replace("2.2 ", "2.3 ")],
    ],
)
def test_a_hand_edit_is_an_oddity_that_an_edit_clears(a, routes):
    a.frr.routes = routes
    state = a.state()
    assert not state.tunnels and len(state.oddities) == len(routes)
    commit(a, dialect("frr").render((), (policy(4, 2, 17004),), STEERING, state.damage).text)
    assert a.frr.routes == [OURS]


TWO_WAYS = [
    {"fib": True, "ip": "198.19.6.2", "labels": [19002]},
    {"fib": True, "ip": "198.19.7.2", "labels": [3]},
]
IN_KERNEL = (
    "192.0.2.4 proto static metric 20 \\\tnexthop  encap mpls  19002/17004 via 198.19.6.2 dev core6 weight 1 "
    "\\\tnexthop  encap mpls  17004 via 198.19.7.2 dev core7 weight 1 \n"
)


@pytest.mark.parametrize(
    ("to_midpoint", "kernel", "up"),
    [
        ({}, IN_KERNEL, True),
        ({}, IN_KERNEL.replace("19002/", "19003/18002/"), False),
        ({}, IN_KERNEL.split("\\\tnexthop  encap mpls  17004")[0], False),
        ({}, "192.0.2.4 via 198.19.0.2 dev core0 proto isis metric 20 \n", False),
        ({}, "ip utility, iproute2-6.1.0\n", False),
        ({"protocol": "static"}, IN_KERNEL, False),
        ({"nexthops": [TWO_WAYS[0], {"fib": True, "ip": "198.19.7.2"}]}, IN_KERNEL, False),
    ],
)
def test_a_policy_is_up_only_if_the_kernel_forwards_it_so(a, to_midpoint, kernel, up):
    a.frr.routes, a.frr.kernel = [OURS], kernel
    a.frr.rib["192.0.2.2/32"] = [{"protocol": "isis", "selected": True, "nexthops": TWO_WAYS} | to_midpoint]
    assert bool(a.state().up) == up


BGP = "router bgp 64500\n address-family ipv4 unicast\n  redistribute static route-map OUT\nexit\n"


@pytest.mark.parametrize(
    ("more", "route", "unmet"),
    [
        ("", None, []),
        ("router isis core\n redistribute ipv4 static level-2\nexit\n", None, ["no_redistribution"]),
        ("router ospf\n redistribute static\nexit\n", None, ["no_redistribution"]),
        ("router isis core\n redistribute ipv6 static level-2\nexit\n", None, []),
        (BGP, None, ["no_redistribution", "bgp_metric"]),
        (BGP.replace("64500", "64500 vrf red"), None, []),
        ("", "192.0.2.0/24", ["no_covering_route"]),
        ("", "0.0.0.0/0", []),
        ("ip nht resolve-via-default\n", "0.0.0.0/0", ["no_covering_route"]),
        ("frr defaults datacenter\n", "0.0.0.0/0", ["no_covering_route"]),
        ("frr defaults datacenter\nno ip nht resolve-via-default\n", "0.0.0.0/0", []),
    ],
)
def test_preconditions(a, more, route, unmet):
    a.frr.rest += more
    a.frr.rib |= {route: [{"protocol": "bgp"}]} if route else {}
    assert [one.precondition for one in a.state().policy_unmet] == unmet


def test_it_takes_no_lsp_and_no_policy_without_the_waiver_or_its_daemons(a):
    a.frr.daemons, a.frr.rest = " zebra isisd", ""
    state = replace(a.reader, steering=SteeringSettings()).read_state()
    assert [one.precondition for one in state.policy_unmet] == [
        "sr_enabled",
        "sr_enabled",
        "confirmed_commit",
    ]
    assert "planning.model: sr" in state.unmet[0].detail


def test_the_te_database_gives_sids_and_the_igp_the_overload_bit(a):
    a.frr.lsdb = a.frr.lsdb.replace("0/0/0\n  TE Router ID: 192.0.2.3", "0/0/1\n  TE Router ID: 192.0.2.3")
    network = a.network()
    c, link = network.router["c"], network.link["a->z@198.19.0.1"]
    assert (c.node_sid, c.srgb, c.max_sid_depth) == (3, ((18000, 1000),), 8)
    assert [one.name for one in network.routers if one.overloaded] == ["c"]
    assert (len(network.links), link.metric, link.capacity_bps, link.target_address) == (
        10,
        10,
        1e9,
        "198.19.0.2",
    )


def test_a_te_database_that_lacks_what_the_igp_uses_is_refused(a):
    whole = a.frr.lsdb
    del a.frr.ted["ted"]["edges"][:2]
    with pytest.raises(RouterError, match="a link from a to z that the TE database lacks"):
        a.network()
    # Only one end still claims the link, as after the other's death.
    a.frr.lsdb = whole.replace("  Extended Reachability: 0000.0000.0004.00 (Metric: 10)\n", "", 1)
    assert len(a.network().links) == 8
    a.frr.lsdb = whole.replace("0004.00 (", "0004.02 (", 1)
    with pytest.raises(RouterError, match="a is on a LAN"):
        a.network()


def test_a_sid_that_frr_could_pop_too_soon_is_not_used(a):
    for subnet in a.frr.ted["ted"]["subnets"]:
        subnet["segment-routing"]["flags"] = "0x40"
    assert all(one.node_sid for one in a.network().routers)
    # From a to z, the link then costs as much as the way through b.
    a.frr.ted["ted"]["edges"][0]["metric"] = 20
    reading = a.reader.read_topology(TeSettings(), [])
    assert [one.name for one in reading.network.routers if not one.node_sid] == ["z"]
    assert any("no-php-flag" in one and one.endswith(": z") for one in reading.warnings)
    a.frr.ted["ted"]["subnets"][3]["segment-routing"]["flags"] = "0x60"
    assert a.network().router["z"].node_sid == 4


def test_a_saved_te_database_of_real_routers_gives_sids():
    r7 = load_topology(data("formats", "frr-sr", "ted.json")).network.router["r7"]
    assert (r7.node_sid, r7.srgb, r7.max_sid_depth) == (7, ((22000, 1000),), 8)


def test_counters_are_the_kernels(a):
    (counter,) = a.reader.read(counters=True).counters
    assert (counter.addresses, counter.if_index, counter.out_octets) == (("198.19.0.1",), 2, 654)


@pytest.mark.parametrize(
    ("tamper", "message"),
    [
        (lambda output: output.removesuffix("end\n"), "no whole configuration"),
        (lambda output: "", "no whole configuration"),
        (lambda output: output.replace("{}", "% Unknown command"), "gave no JSON object"),
        (lambda output: output.replace('"nexthops": [', '"nexthops": [7,'), "not as expected"),
        (lambda output: 127, "status 127: sh: 1: vtysh: not found"),
        (lambda output: None, "timed out"),
    ],
)
def test_a_bad_reply_is_an_error_and_never_an_empty_router(a, tamper, message):
    a.frr.routes, a.frr.tamper = [OURS], tamper
    hasty = a.reader.access.model_copy(update={"timeout_s": 0.2 if message == "timed out" else 60})
    with pytest.raises(RouterError, match=f"^a: .*{message}"):
        replace(a.reader, access=hasty).read_state()


def test_an_unknown_host_key_is_refused_before_anything_runs(a):
    a.reader.access.known_hosts.write_text("")
    with pytest.raises(RouterError, match=r"host key .* is unknown"):
        a.state()
    assert not a.frr.commands


def test_a_rejected_line_is_an_error_although_vtysh_exits_with_0(a):
    a.frr.rejects = lambda line: True
    with pytest.raises(RouterError, match="vtysh rejected a line: % Failed to edit"):
        commit(a, OURS)


@pytest.mark.parametrize(
    "line",
    ["no router isis core", f"{OURS}; reboot", f"{OURS} $(id)", "no ip route 192.0.2.3/32 192.0.2.2", OURS],
)
def test_nothing_but_our_routes_is_sent_and_none_over_someone_elses(a, line):
    a.frr.routes = ["ip route 192.0.2.4/32 192.0.2.2"]
    with pytest.raises(RouterError, match=r"is not sent|would replace"):
        commit(a, line)
    assert not a.frr.edits


def test_a_routers_text_is_never_sent_back(a):
    a.frr.routes = [OURS, f"ip route 192.0.2.3/32 $(id) tag {TAG} 105"]
    a.frr.rest = a.frr.rest.replace("router-address 192.0.2.1", "router-address $(id)")
    state = a.state()
    commit(a, dialect("frr").render(state.tunnels, (), STEERING, state.damage).text)
    assert a.frr.edits == [[f"no {OURS}"]] and "$(id)" not in str(a.frr.commands)
