"""Reading a head-end: real replies, hand edits and preconditions."""

import time

import pytest

from fewpath_adapters.markup import parse, serialize
from fewpath_adapters.routers import iosxr, junos
from fewpath_adapters.routers.device import Damage, RouterError, Tunnel
from fewpath_adapters.routers.junos.operational import SignaledLsp, read_ingress_lsps
from fewpath_adapters.routers.reader import read_head_end
from fewpath_adapters.routers.settings import JunosSettings, SteeringSettings
from tests.adapters.routers.plans import STEERING, Canned
from tests.support import data

ONE = Tunnel("fewpath-one", "192.0.2.4", ("198.51.100.5", "198.51.100.1"), 3)
JUNOS = """<configuration><protocols>
  <rsvp><load-balance><bandwidth/></load-balance>
    <interface><name>et-0/0/0.0</name><link-protection/></interface><interface><name>lo0.0</name></interface></rsvp>
  <mpls><label-switched-path><name>fewpath-one</name><to>192.0.2.4</to>
      <bandwidth><per-traffic-class-bandwidth>3k</per-traffic-class-bandwidth></bandwidth>
      <link-protection /><adaptive/><primary><name>fewpath-one</name></primary></label-switched-path>
    <path><name>fewpath-one</name><path-list><name>198.51.100.5</name><strict/></path-list>
      <path-list><name>198.51.100.1</name><strict/></path-list></path></mpls></protocols>
  <routing-options><forwarding-table><export>flows</export></forwarding-table></routing-options>
  <policy-options><policy-statement><name>flows</name>
    <term><name>all</name><then><load-balance><per-packet/></load-balance></then></term>
  </policy-statement></policy-options></configuration>"""
XR_ONE = Tunnel(ONE.name, ONE.destination, ONE.hops, ONE.weight, 40001)
XR = serialize(*parse(f"<data>{iosxr.render([], [XR_ONE], STEERING).xml}</data>")) + (
    "<interfaces><interface><interface-name>Loopback0</interface-name>"
    "<ipv4><addresses><address><address>192.0.2.1</address></address></addresses></ipv4></interface></interfaces>"
    "<mpls><traffic-eng><load-share><unequal/></load-share>"
    "<auto-tunnel><backup><tunnel-id><min>60000</min><max>60999</max></tunnel-id></backup></auto-tunnel>"
    "<interfaces><interface><interface-name>Hu0/0/0/0</interface-name><auto-tunnel><backup/></auto-tunnel>"
    "</interface></interfaces></traffic-eng></mpls>"
)


def edited(config, old, new):
    assert old in config
    return config.replace(old, new, 1)


def read_junos(old="", new="", steering=STEERING, lsps="<mpls-lsp-information/>", inherited=""):
    replies = {
        "get-configuration": inherited,
        "get-config": f"<data>{edited(JUNOS, old, new)}</data>",
        "mpls-lsp": lsps,
    }
    return junos.read_state(Canned(replies), steering)


def read_xr(old="", new="", heads=""):
    state = f"<mpls-te><p2p-p2mp-tunnel><tunnel-heads>{heads}</tunnel-heads></p2p-p2mp-tunnel></mpls-te>"
    replies = {"get-config": f"<data>{edited(XR, old, new)}</data>", "tunnel-heads": f"<data>{state}</data>"}
    return iosxr.read_state(Canned(replies), STEERING)


def real_reply(name):
    return data("replies", "junos", f"oess-{name}.xml").read_text()


def test_a_real_junos_reply_gives_the_lsp_and_not_its_path():
    reply = real_reply("mpls-lsp-extensive")
    assert read_ingress_lsps(Canned({"": reply})) == {
        "I2-LAB0-MX960-1-LSP-6": SignaledLsp("172.16.0.6", up=True)
    }
    assert not read_ingress_lsps(Canned({"": edited(reply, ">Up<", ">Dn<")}))["I2-LAB0-MX960-1-LSP-6"].up
    assert read_ingress_lsps(Canned({"": edited(reply, "Ingress", "Transit")})) == {}
    assert read_junos(lsps=reply).foreign == {"172.16.0.6": ("I2-LAB0-MX960-1-LSP-6",)}


def test_a_real_warning_passes_and_real_nested_errors_fail_even_after_it():
    warning, errors = real_reply("warning-only-reply"), real_reply("commit-error-nested")
    assert Canned({"": warning}).call("unlock").findtext("rpc-error/error-severity") == "warning"
    with pytest.raises(RouterError) as refusal:
        Canned(
            {"": edited(errors, "<commit-results>", serialize(*parse(warning)) + "<commit-results>")}
        ).call("")
    assert "aggregated links ([edit interfaces ge-0/0/2], unit 2000); configuration check-out" in str(
        refusal.value
    )
    assert "discarded" not in str(refusal.value)


@pytest.mark.parametrize("name", ["isis-adjacency", "route-via-lsp", "warning-only-reply"])
def test_a_real_reply_to_another_question_is_not_taken_for_a_router_without_lsps(name):
    with pytest.raises(RouterError, match="has no <mpls-lsp-information>"):
        read_junos(lsps=real_reply(name))


def test_sound_routers_have_no_oddity_and_meet_every_precondition():
    commented = read_junos("<adaptive/>", "<comment>/* ticket 7 */</comment><adaptive/>")
    for state, tunnel in (commented, ONE), (read_xr(), XR_ONE), (read_xr("<ifindex>0</ifindex>", ""), XR_ONE):
        assert (state.tunnels, state.oddities, state.unmet, bool(state.damage)) == ((tunnel,), (), (), False)


@pytest.mark.parametrize(
    ("read", "old", "new", "oddity"),
    [
        (read_junos, "<adaptive/>", "<adaptive/><disable/>", "LSP fewpath-one has 'disable'"),
        (read_junos, "<adaptive/>", '<adaptive inactive="inactive"/>', "has 'adaptive (deactivated)'"),
        (
            read_junos,
            "<label-switched-path>",
            '<label-switched-path inactive="inactive">',
            "has '(deactivated)'",
        ),
        (
            read_junos,
            "<path>",
            '<path xmlns:j="urn:j" j:active="false">',
            "path fewpath-one has '(deactivated)'",
        ),
        (read_junos, "<link-protection />", "", "lacks 'link-protection'"),
        (read_junos, "3k", "3.2k", "has 'bandwidth per-traffic-class-bandwidth 3200'"),
        (read_junos, "<strict/>", "<loose/>", "has 'path-list loose'"),
        (read_xr, "<fast-reroute/>", "<fast-reroute/><shutdown/>", "has 'shutdown'"),
        (read_xr, "<autoroute>", "<autoroute><announce/>", "has 'autoroute announce'"),
        (read_xr, "<load-share>3</load-share>", "", "lacks 'load-share 1'"),
        (read_xr, "<signalled-name>fewpath-one</signalled-name>", "", "lacks 'signalled-name fewpath-one'"),
        (read_xr, "<indexes>", "<disable/><indexes>", "path fewpath-one has 'disable'"),
    ],
)
def test_a_hand_edit_is_an_oddity_that_a_rewrite_repairs(read, old, new, oddity):
    state = read(old, new)
    assert oddity in state.oddities[0]
    assert state.damage == Damage(rewrite=("fewpath-one",))
    repair = (junos if read is read_junos else iosxr).render(
        state.tunnels, state.tunnels, STEERING, state.damage
    )
    assert repair.xml.count('operation="replace"') == 2


def test_an_lsp_moved_to_another_path_is_read_along_it_and_that_path_is_left_alone():
    state = read_junos(
        JUNOS,
        JUNOS.replace("y><name>fewpath-one", "y><name>ops").replace(
            "<path><name>fewpath-one", "<path><name>ops"
        ),
    )
    assert (state.tunnels, state.oddities[-1]) == ((ONE,), "path fewpath-one is gone")
    removal = junos.render(state.tunnels, [], STEERING, state.damage)
    assert removal.text == "delete protocols mpls label-switched-path fewpath-one\n"


def test_an_lsp_too_broken_to_model_is_a_stray_whose_number_stays_taken():
    state = read_xr("<destination>192.0.2.4</destination>", "")
    assert (state.tunnels, state.taken_tunnel_ids) == ((), {40001})
    removal = iosxr.render([], [], STEERING, state.damage)
    assert removal.text == "no interface tunnel-te40001\nno explicit-path name fewpath-one\n"


def test_a_tunnel_renamed_by_hand_is_theirs_and_keeps_the_path_it_uses():
    state = read_xr("<signalled-name>fewpath-one", "<signalled-name>ops")
    assert (state.foreign, state.taken_tunnel_ids) == ({"192.0.2.4": ("tunnel-te40001",)}, {40001})
    assert ([unmet.precondition for unmet in state.unmet], bool(state.damage)) == (["exclusive_paths"], False)


def test_a_named_tunnel_is_a_foreign_lsp_too():
    named = (
        "<named-tunnels><tunnel-tes><tunnel-te><tunnel-name>ops</tunnel-name>"
        "<destination>192.0.2.4</destination><path-options><path-option>"
        "<computation><explicit>fewpath-one</explicit></computation>"
        "</path-option></path-options></tunnel-te></tunnel-tes></named-tunnels>"
    )
    state = read_xr("<traffic-eng>", "<traffic-eng>" + named)
    assert (state.foreign, state.unmet[0].precondition) == ({"192.0.2.4": ("ops",)}, "exclusive_paths")


@pytest.mark.parametrize(
    ("vendor", "old", "theirs", "removal"),
    [
        (
            junos,
            "<mpls>",
            "<label-switched-path><name>ops</name><to>192.0.2.4</to>"
            "<secondary><name>fewpath-one</name></secondary></label-switched-path>",
            "delete protocols mpls label-switched-path fewpath-one\n",
        ),
        (
            iosxr,
            "<interfaces>",
            "<interface><interface-name>tunnel-te7</interface-name><path-options><path-option>"
            "<explicit><name>fewpath-one</name></explicit></path-option></path-options></interface>",
            "no interface tunnel-te40001\n",
        ),
    ],
    ids=["junos", "iosxr"],
)
def test_a_path_that_someone_elses_lsp_uses_outlives_our_lsp(vendor, old, theirs, removal):
    state = (read_junos if vendor is junos else read_xr)(old, old + theirs)
    assert ([unmet.precondition for unmet in state.unmet], bool(state.damage)) == (["exclusive_paths"], False)
    edit = vendor.render(state.tunnels, [], STEERING, state.damage)
    assert (edit.text, edit.xml.count("operation=")) == (removal, 1)


def test_a_configuration_that_is_withheld_is_not_taken_for_a_router_without_lsps():
    lsps = edited(real_reply("mpls-lsp-extensive"), "<name>I2-LAB0-MX960-1-LSP-6", "<name>fewpath-one")
    heads = "<tunnel-head><tunnel-name>tunnel-te40001</tunnel-name><signaled-name>fewpath-one</signaled-name>"
    heads += "</tunnel-head>"
    with pytest.raises(RouterError, match="signals fewpath-one, but shows no MPLS configuration"):
        read_junos(JUNOS, "<configuration><protocols/></configuration>", lsps=lsps)
    with pytest.raises(RouterError, match="signals fewpath-one, but shows no MPLS configuration"):
        read_xr(XR, "", heads)
    # An LSP that was just deleted may still be signaled, and a router may have no MPLS at all.
    assert read_junos(JUNOS, JUNOS.replace("fewpath-one", "ops"), lsps=lsps).tunnels == ()
    assert read_xr(XR, XR.replace("fewpath-one", "ops"), heads).tunnels == ()
    assert read_junos(JUNOS, "").tunnels == read_xr(XR, "").tunnels == ()


def test_automatic_tunnels_take_numbers_but_bypasses_are_no_foreign_lsps():
    heads = "".join(
        f"<tunnel-head><tunnel-name>tunnel-te{number}</tunnel-name><is-auto-backup>{bypass}</is-auto-backup>"
        f"<destination><destination-address>192.0.2.{number}</destination-address></destination></tunnel-head>"
        for number, bypass in ((8, "true"), (9, "false"))
    )
    state = read_xr("<min>60000", "<min>44998", heads)
    assert (state.foreign, state.taken_tunnel_ids) == ({"192.0.2.9": ("tunnel-te9",)}, {8, 9, 44998, 44999})


@pytest.mark.parametrize(
    ("read", "old", "new", "precondition", "line"),
    [
        (read_junos, "<bandwidth/>", "", "weighted_sharing", "set protocols rsvp load-balance bandwidth"),
        (
            read_junos,
            "<load-balance>",
            '<load-balance inactive="inactive">',
            "weighted_sharing",
            "rsvp load-balance",
        ),
        (read_junos, "<per-packet/>", "", "weighted_sharing", "then load-balance per-packet"),
        (read_junos, "<export>flows", "<export>other", "weighted_sharing", "then load-balance per-packet"),
        (
            read_junos,
            "<link-protection/>",
            "",
            "link_protection",
            "set protocols rsvp interface et-0/0/0.0 link-protection",
        ),
        (
            read_junos,
            "<link-protection/>",
            "<link-protection><disable/></link-protection>",
            "link_protection",
            "disable",
        ),
        (
            read_junos,
            "<mpls>",
            "<mpls><traffic-engineering><bgp-igp/></traffic-engineering>",
            "no_shortcuts",
            "delete protocols mpls traffic-engineering bgp-igp",
        ),
        (
            read_junos,
            "<mpls>",
            "<ospf><traffic-engineering><shortcuts/></traffic-engineering></ospf><mpls>",
            "no_shortcuts",
            "delete protocols ospf traffic-engineering shortcuts",
        ),
        (
            read_junos,
            "<mpls>",
            "<isis><traffic-engineering><family><name>inet</name><shortcuts/></family>"
            "</traffic-engineering></isis><mpls>",
            "no_shortcuts",
            "family inet shortcuts",
        ),
        (read_junos, "<mpls>", "<mpls><disable/>", "mpls_enabled", "delete protocols mpls disable"),
        (read_junos, "<mpls>", '<mpls inactive="inactive">', "mpls_enabled", "activate protocols mpls"),
        (read_junos, "<mpls>", "<mpls><no-cspf/>", "local_reversion", "set protocols rsvp local-reversion"),
        (read_xr, "<unequal/>", "", "weighted_sharing", "mpls traffic-eng load-share unequal"),
        (
            read_xr,
            "<backup/>",
            "",
            "link_protection",
            "mpls traffic-eng interface Hu0/0/0/0 auto-tunnel backup",
        ),
        (read_xr, "<min>60000</min>", "", "link_protection", "auto-tunnel backup tunnel-id min 60000"),
        (read_xr, "name>Loopback0", "name>Loopback1", "source_interface", "interface Loopback0 ipv4 address"),
    ],
)
def test_an_unmet_precondition_comes_with_the_line_that_mends_it(read, old, new, precondition, line):
    (unmet,) = read(old, new).unmet
    assert unmet.precondition == precondition
    assert line in unmet.remedy[0]


def test_lsps_without_cspf_need_local_reversion():
    steering = SteeringSettings(junos=JunosSettings(cspf=False))
    assert [unmet.precondition for unmet in read_junos(steering=steering).unmet] == ["local_reversion"]
    assert read_junos("<rsvp>", "<rsvp><local-reversion/>", steering).unmet == ()


def test_preconditions_that_come_from_a_group_count_and_are_no_drift():
    inherited = edited(JUNOS, "<adaptive/>", "<adaptive/><retry-timer>5</retry-timer>")
    state = read_junos("<link-protection/>", "<apply-groups>core</apply-groups>", inherited=inherited)
    assert (state.unmet, state.oddities) == ((), ())


def test_a_group_that_makes_every_lsp_tunnel_ldp_is_a_shortcut_even_before_the_first_lsp():
    group = (
        "<groups><name>lsps</name><protocols><mpls><label-switched-path><name>&lt;*&gt;</name><ldp-tunneling/>"
        "</label-switched-path></mpls></protocols></groups>"
    )
    assert read_junos("<protocols>", group + "<protocols>").unmet == ()
    applied = group + "<apply-groups>lsps</apply-groups><protocols>"
    assert [one.precondition for one in read_junos("<protocols>", applied, inherited=JUNOS).unmet] == [
        "no_shortcuts"
    ]
    assert read_junos("<protocols>", applied.replace("*", "ops-*"), inherited=JUNOS).unmet == ()


@pytest.mark.parametrize(
    ("statement", "precondition"),
    [
        ("<auto-bandwidth><adjust-interval>300</adjust-interval></auto-bandwidth>", "weighted_sharing"),
        ("<no-install-to-address/>", "weighted_sharing"),
        ("<install><name>203.0.113.0/24</name></install>", "no_shortcuts"),
    ],
)
def test_a_group_that_changes_what_every_lsp_carries_fails_a_precondition(statement, precondition):
    group = (
        f"<groups><name>lsps</name><protocols><mpls><label-switched-path><name>&lt;*&gt;</name>{statement}"
        "</label-switched-path></mpls></protocols></groups><apply-groups>lsps</apply-groups><protocols>"
    )
    (unmet,) = read_junos("<protocols>", group, inherited=JUNOS).unmet
    assert unmet.precondition == precondition
    assert 'groups lsps protocols mpls label-switched-path "<*>"' in unmet.detail
    assert read_junos("<protocols>", group.replace("*", "ops-*"), inherited=JUNOS).unmet == ()


@pytest.mark.parametrize(
    ("newest", "hours_ago", "pending"),
    [
        ("<comment>commit confirmed, rollback in 600mins</comment>", 1, True),
        ("<comment>commit confirmed, rollback in 600mins</comment>", None, True),
        # `commit check` confirms without a new entry, so the note stays for good.
        ("<comment>commit confirmed, rollback in 600mins</comment>", 11, False),
        ("<commit-confirmed>rollback pending</commit-confirmed>", 11, True),
        ("<log>ticket 7</log>", 0, False),
    ],
)
def test_a_confirmed_commit_is_pending_until_its_time_is_up(newest, hours_ago, pending):
    stamp = "" if hours_ago is None else f' xmlns:j="urn:j" j:seconds="{int(time.time()) - 3600 * hours_ago}"'
    older = "<commit-history><comment>commit confirmed, rollback in 5mins</comment></commit-history>"
    reply = f"<commit-information><commit-history><date-time{stamp}/>{newest}</commit-history>{older}"
    assert junos.rollback_is_pending(Canned({"": reply + "</commit-information>"})) is pending


def test_a_router_without_confirmed_commit_is_not_steered():
    router = Canned({"get-config": f"<data>{JUNOS}</data>", "mpls-lsp": "<mpls-lsp-information/>"})
    assert [unmet.precondition for unmet in read_head_end(router, "junos", STEERING).unmet] == [
        "confirmed_commit"
    ]


def test_a_junos_bundle_is_counted_once_by_its_total():
    reply = """<interface-information><physical-interface><name>ae0</name><logical-interface><name>
      ae0.0
    </name><snmp-index>601</snmp-index><lag-traffic-statistics><lag-bundle><output-bytes>900</output-bytes></lag-bundle>
      <lag-link><output-bytes>500</output-bytes></lag-link></lag-traffic-statistics>
      <address-family><interface-address><ifa-local>198.51.100.0</ifa-local></interface-address></address-family>
      <address-family><interface-address><ifa-local>2001:db8::1</ifa-local></interface-address></address-family>
    </logical-interface><logical-interface><name>ae0.32767</name></logical-interface>
    </physical-interface></interface-information>"""
    (one,) = junos.read_counters(Canned({"": reply}))
    assert (one.name, one.addresses, one.if_index, one.out_octets) == ("ae0.0", ("198.51.100.0",), 601, 900)


def test_an_interface_of_another_routing_table_does_not_pass_for_the_link_with_its_address():
    units = "".join(
        f"<logical-interface><name>{name}</name><traffic-statistics><output-bytes>9</output-bytes>"
        f"</traffic-statistics><address-family><route-table>{table}</route-table><interface-address>"
        "<ifa-local>10.0.0.4</ifa-local></interface-address></address-family></logical-interface>"
        for name, table in (("et-0/0/0.0", 0), ("et-0/0/1.100", 7), ("em1.0", 1))
    )
    counters = junos.read_counters(Canned({"": f"<interface-information>{units}</interface-information>"}))
    assert [one.name for one in counters] == ["et-0/0/0.0"]

    names = {"Hu0/0/0/0": "", "Hu0/0/0/1.100": "<vrf>customer</vrf>"}
    address = "<ipv4><addresses><address><address>10.0.0.4</address></address></addresses></ipv4>"
    sent = "<latest><generic-counters><bytes-sent>9</bytes-sent></generic-counters></latest>"
    interfaces = "".join(
        f"<interface><interface-name>{name}</interface-name>{vrf}{address}{sent}</interface>"
        for name, vrf in names.items()
    )
    interfaces = f"<interfaces>{interfaces}</interfaces>"
    reply = f"<data>{interfaces}<infra-statistics>{interfaces}</infra-statistics></data>"
    assert [one.name for one in iosxr.read_counters(Canned({"": reply}))] == ["Hu0/0/0/0"]
