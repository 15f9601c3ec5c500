"""What makes a router's bypasses or LSPs take other paths than the model's, and what links advertise."""

import json
from dataclasses import replace

import pytest

from fewpath_adapters.markup import element, serialize
from fewpath_adapters.routers import fleet, iosxr, junos
from fewpath_adapters.routers.device import RouterError
from fewpath_adapters.routers.reader import RouterReader
from fewpath_adapters.routers.settings import TeSettings
from fewpath_planner.model import Network
from tests.adapters.routers.plans import STEERING, Canned, mesh
from tests.adapters.routers.test_head_ends import JUNOS, XR, edited, read_junos, read_xr
from tests.support import data

PLAIN = mesh("abc")
ODD = "b to c 2"
FROM_A = {link.id for link in PLAIN.links if link.source == "a"}
REFUSAL = "<rpc-error><error-message>no</error-message></rpc-error>"
GOLD = "<admin-groups><name>gold</name><group-value>2</group-value></admin-groups>"


def with_one_link(**traits):
    return Network(
        PLAIN.routers, tuple(replace(one, **traits) if one.id == ODD else one for one in PLAIN.links)
    )


def remedies(state, network):
    assert state.unmet == ()
    found = [one for one in state.caveats if one.closes(network, "a")]
    assert all(one.closes(network, "a") == FROM_A for one in found)
    return [line for one in found for line in one.unmet.remedy]


def xr_with(backup, more=""):
    config = edited(XR, "<auto-tunnel><backup/></auto-tunnel>", backup)
    return read_xr(XR, edited(config, "<traffic-eng>", "<traffic-eng>" + more))


def automatic(options):
    return f"<auto-tunnel><backup><nhop-only/>{options}</backup></auto-tunnel>"


def attribute_set(content):
    named = f"<auto-backup><attribute-set-name>s</attribute-set-name>{content}</auto-backup>"
    return automatic(
        "<attribute-set>s</attribute-set>"
    ), f"<attribute-set><auto-backups>{named}</auto-backups></attribute-set>"


MANUAL = (
    "<backup-path><tunnel-te><tunnel-interfaces><tunnel-interface><tunnel-interface-number>7"
    "</tunnel-interface-number></tunnel-interface></tunnel-interfaces></tunnel-te></backup-path>"
)


@pytest.mark.parametrize(
    ("config", "trait", "line"),
    [
        (("<auto-tunnel><backup/></auto-tunnel>",), None, "interface Hu0/0/0/0 auto-tunnel backup nhop-only"),
        ((MANUAL,), None, "no mpls traffic-eng interface Hu0/0/0/0 backup-path tunnel-te 7"),
        ((automatic(""),), {"colors": 1}, "mpls traffic-eng auto-tunnel backup affinity ignore"),
        ((automatic("<exclude><srlg/></exclude>"),), {"srlgs": ("duct",)}, "backup exclude srlg"),
        (attribute_set("<affinity><exclude-all/></affinity>"), None, "auto-backup s affinity"),
        (
            attribute_set("<signalled-bandwidth><bandwidth>5</bandwidth></signalled-bandwidth>"),
            {"reservable_bps": 4999},
            "auto-backup s signalled-bandwidth",
        ),
    ],
)
def test_an_iosxr_backup_that_may_differ_closes_the_router_where_it_matters(config, trait, line):
    state = xr_with(*config)
    assert line in remedies(state, with_one_link(**trait or {}))[0]
    assert bool(remedies(state, PLAIN)) == (trait is None)


@pytest.mark.parametrize(
    "affinity", ["<ignore/>", "<affinity-attribute>0</affinity-attribute><mask>0</mask>"]
)
def test_an_attribute_set_can_open_colored_links_to_backups(affinity):
    assert xr_with(*attribute_set(f"<affinity>{affinity}</affinity>")).caveats == ()


def test_a_tunnel_without_an_affinity_is_no_drift_and_one_with_another_is():
    ignore = XR[XR.index("<affinity>") : XR.index("</affinity>") + len("</affinity>")]
    state = read_xr(ignore, "")
    assert (state.oddities, iosxr.render(state.tunnels, state.tunnels, STEERING, state.damage).xml) == (
        (),
        "",
    )
    assert "has 'affinity exclude-all'" in read_xr("<ignore/>", "<exclude-all/>").oddities[0]


@pytest.mark.parametrize(
    ("options", "trait", "statement"),
    [
        ("<path><name>198.51.100.9</name></path>", None, "path"),
        ("<hop-limit>2</hop-limit>", None, "hop-limit"),
        ("<max-bypasses>0</max-bypasses>", None, "max-bypasses"),
        (
            "<bypass><name>x y</name><path><name>198.51.100.9</name></path></bypass>",
            None,
            'bypass "x y" path',
        ),
        ("<exclude-srlg/>", {"srlgs": ("duct",)}, "exclude-srlg"),
        ("<admin-group><exclude>gold</exclude></admin-group>", {"colors": 4}, "admin-group"),
        ("<admin-group><include-any>gold</include-any></admin-group>", None, "admin-group"),
        ("<admin-group><exclude>extended</exclude></admin-group>", None, "admin-group"),
        (
            "<bandwidth><per-traffic-class-bandwidth>1m</per-traffic-class-bandwidth></bandwidth>",
            {"reservable_bps": 0},
            "bandwidth",
        ),
    ],
)
def test_a_junos_bypass_with_constraints_closes_the_router_where_they_matter(options, trait, statement):
    config = edited(JUNOS, "<link-protection/>", f"<link-protection>{options}</link-protection>")
    state = read_junos(JUNOS, edited(config, "<mpls>", "<mpls>" + GOLD))
    line = f"delete protocols rsvp interface et-0/0/0.0 link-protection {statement}"
    assert remedies(state, with_one_link(**trait or {})) == [line]
    assert bool(remedies(state, with_one_link(colors=2))) == (trait is None)


@pytest.mark.parametrize("statement", ["node-link-protection", "fast-reroute"])
def test_a_group_that_gives_our_lsps_other_protection_is_found(statement):
    group = (
        f"<groups><name>g</name><protocols><mpls><label-switched-path><name>&lt;*&gt;</name><{statement}/>"
        "</label-switched-path></mpls></protocols></groups><apply-groups>g</apply-groups><protocols>"
    )
    (caveat,) = read_junos("<protocols>", group, inherited=JUNOS).caveats
    assert (statement in caveat.unmet.detail, caveat.closes(PLAIN, "a")) == (True, FROM_A)
    assert read_junos("<protocols>", group.replace("*", "ops-*"), inherited=JUNOS).caveats == ()


def test_a_color_that_all_junos_lsps_avoid_closes_just_those_links():
    state = read_junos("<mpls>", f"<mpls>{GOLD}<admin-group><exclude>gold</exclude></admin-group>")
    assert [one.closes(with_one_link(colors=6), "a") for one in state.caveats] == [{ODD}]


@pytest.mark.parametrize(
    ("commit", "engines", "fails"),
    [
        ("", 1, False),
        ("", 2, True),
        ("<synchronize/>", 2, False),
        ('<synchronize inactive="inactive"/>', 2, True),
        ("", None, True),
    ],
)
def test_only_a_router_with_two_routing_engines_must_synchronize_commits(commit, engines, fails):
    system = f"<system><commit>{commit}</commit></system>"
    replies = {
        "get-config": f"<data><configuration>{system}</configuration></data>",
        "route-engine": f"<route-engine-information>{'<route-engine/>' * engines}</route-engine-information>"
        if engines
        else REFUSAL,
    }
    assert bool(junos.read_platform(Canned(replies), STEERING)) == fails


def test_an_old_iosxr_is_known_by_its_hello_but_not_against_the_evidence():
    hello = ["http://cisco.com/ns/yang/Cisco-IOS-XR-um-mpls-te-cfg?module=Cisco-IOS-XR-um-mpls-te-cfg"]
    replies = {"explicit-path": REFUSAL, "get-config": "<data/>", "tunnel-heads": "<data/>"}
    assert iosxr.read_state(Canned(replies, hello), STEERING).unmet[0].precondition == "software_release"
    with pytest.raises(RouterError, match=r"IOS XR 7\.5\.1 or later"):
        iosxr.read_state(Canned({"": REFUSAL}, hello), STEERING)
    assert (
        iosxr.read_state(Canned(replies | {"explicit-path": f"<data>{XR}</data>"}, hello), STEERING).unmet
        == ()
    )


def test_all_three_sources_give_reservable_bandwidth_and_colors(lab):
    lab.advertise("a to c 1", reservable_bps=0, colors=2**31 + 4)
    lab.advertise("c to a 1", reservable_bps=8e9, unreserved_bps=16000)
    readers = [RouterReader(router, lab.access_settings(), STEERING) for router in lab.router_settings()]
    for te in TeSettings(sources=("a",)), TeSettings(sources=("b",)), TeSettings(format="rfc8795"):
        links = {(one.source, one.target): one for one in fleet.read_topology(readers, te).network.links}
        assert [
            (one.reservable_bps, one.unreserved_bps, one.colors)
            for one in (links["a", "c"], links["c", "a"], links["c", "d"])
        ] == [(0, None, 2**31 + 4), (8e9, 16000, 0), (1e10, None, 0)]


def test_a_real_junos_database_gives_reservable_and_unreserved_bandwidth():
    def as_xml(tag, value):
        children = (
            as_xml(key, one)
            for key, many in value.items()
            if isinstance(many, list)
            for one in many
            if one is not None
        )
        return element(tag, *([value["data"]] if isinstance(value.get("data"), str) else []), *children)

    reply = as_xml(
        "rpc-reply", json.loads(data("replies", "junos", "nanog74-ted-extensive.json").read_text())
    )
    links = [
        link
        for node in junos.read_te_database(Canned({"": serialize(reply)}), TeSettings(), ())
        for link in node.links
    ]
    assert sorted(link.reservable_bps / 1e6 for link in links) == [50] * 2 + [100] * 4 + [200] * 4 + [300] * 2
    assert {(link.unreserved_bps == link.reservable_bps, link.colors) for link in links} == {(True, 0)}
