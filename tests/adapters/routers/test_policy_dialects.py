"""Policies in both vendors' configuration: against their schemas, and read back from routers."""

import random
import re
from contextlib import closing
from dataclasses import replace

import pytest

from fewpath.state.change import stages
from fewpath_adapters.lab.lab import Lab
from fewpath_adapters.lab.settings import LabSettings
from fewpath_adapters.lab.switching import with_segment_routing
from fewpath_adapters.routers.device import HeadEndState, SegmentList, Tunnel
from fewpath_adapters.routers.dialects import dialect
from fewpath_adapters.routers.reader import RouterReader
from fewpath_adapters.routers.tunnels import to_lsps, to_tunnels
from fewpath_adapters.routers.writer import RouterWriter
from fewpath_planner.model import Lsp, shares_from_weights
from tests.adapters.routers.plans import HOSTILE_NAMES, STEERING, mesh
from tests.adapters.routers.test_policies import SQUARE, held, lists
from tests.adapters.routers.test_rendering import MODULES, either_vendor, yanglint

NETWORK = with_segment_routing(mesh(HOSTILE_NAMES))
SR_MODULES = {
    "junos": MODULES["junos"],
    "iosxr": ["Cisco-IOS-XR-segment-routing-ms-cfg", "Cisco-IOS-XR-infra-xtc-agent-cfg"],
}
XR = (
    '<sr xmlns="http://cisco.com/ns/yang/Cisco-IOS-XR-segment-routing-ms-cfg"><traffic-engineering '
    'xmlns="http://cisco.com/ns/yang/Cisco-IOS-XR-infra-xtc-agent-cfg">{}</traffic-engineering></sr>'
)
JUNOS = "<configuration><protocols>{}</protocols></configuration>"
SPRING = JUNOS.format("<source-packet-routing>{}</source-packet-routing>")


def random_policies(network, head, seed, count):
    """Plans of few tails and midpoints, so that one often differs from the last in weights alone."""
    rng = random.Random(seed)
    others = [router.name for router in network.routers if router.name != head and not router.pseudonode][:3]
    for _ in range(count):
        yield shares_from_weights(
            Lsp(head, tail, (), weight=rng.randint(1, 9), segments=tuple(dict.fromkeys((via, tail))))
            for tail in rng.sample(others, rng.randint(1, 3))
            for via in rng.sample(others, rng.randint(1, 3))
        )


def push(writer, after):
    with closing(writer.begin()) as session:
        session.lock()
        session.refuse_foreign_edits()
        state = session.read()
        for target in stages(state.tunnels, after) or (after,):
            session.load(
                dialect(writer.router.vendor).render(state.tunnels, target, writer.steering, state.damage)
            )
            session.commit_confirmed(600)
            session.confirm()
            state = session.read()
            assert (state.tunnels, state.oddities) == (target, ())
        return state


@pytest.fixture
def head(vendor):
    """Router a of a lab, with one policy."""
    with Lab(SQUARE, {("a", "d"): 4e8}, LabSettings(vendor=vendor, protocols="both")) as lab:
        where = lab.router_settings()[0], lab.access_settings(), STEERING
        push(RouterWriter(*where), held(lists(igp=3, c=1), vendor=vendor))
        yield lab, RouterReader(*where), RouterWriter(*where)


@either_vendor
def test_every_rendered_policy_passes_yanglint(vendor, tmp_path, monkeypatch):
    monkeypatch.setitem(MODULES, vendor, SR_MODULES[vendor])
    render, edits = dialect(vendor).render, []
    for seed, name in enumerate(HOSTILE_NAMES):
        before = ()
        for plan in random_policies(NETWORK, name, seed, 5):
            after = to_tunnels(NETWORK, name, plan, STEERING, HeadEndState(before), vendor, "ab12")
            assert to_lsps(NETWORK, name, after) == plan
            edits += [render(before, after, STEERING), render(after, before, STEERING)]
            before = after
    linted = yanglint(vendor, [edit.xml for edit in edits], tmp_path)
    assert (len(edits), linted.returncode) == (10 * len(HOSTILE_NAMES), 0), linted.stderr
    assert all(re.fullmatch(r"[A-Za-z0-9 ./!\n-]+", edit.text) for edit in edits)
    assert yanglint(vendor, [edits[0].xml.replace("weight", "wieght")], tmp_path).returncode != 0


def test_lines_for_people():
    one = Tunnel("fewpath-d", "192.0.2.4", (), 1, lists=(SegmentList(("192.0.2.2",), (16002, 800004), 3),))
    junos = dialect("junos").render((), (replace(one, metric=30),), STEERING).text
    assert junos.replace("set protocols source-packet-routing ", "").splitlines() == [
        "segment-list fewpath-d-via-192.0.2.2 inherit-label-nexthops",
        "segment-list fewpath-d-via-192.0.2.2 h1 label 16002",
        "segment-list fewpath-d-via-192.0.2.2 h2 label 800004",
        "source-routing-path fewpath-d to 192.0.2.4",
        "source-routing-path fewpath-d metric 30",
        "source-routing-path fewpath-d primary fewpath-d-via-192.0.2.2 weight 3",
    ]
    iosxr = dialect("iosxr").render((), (replace(one, color=40000),), STEERING).text
    assert " ".join(iosxr.replace("!", "").split()) == (
        "segment-routing traffic-eng segment-list fewpath-d-via-192.0.2.2 index 10 mpls label 16002 "
        "index 20 mpls label 800004 policy fewpath-d color 40000 end-point ipv4 192.0.2.4 autoroute include "
        "ipv4 192.0.2.4/32 candidate-paths preference 100 "
        "explicit segment-list fewpath-d-via-192.0.2.2 weight 3"
    )


@either_vendor
def test_random_policies_mean_to_the_lab_what_was_planned(head, vendor):
    lab, reader, writer = head
    for plan in random_policies(SQUARE, "a", 1, 4):
        after = to_tunnels(SQUARE, "a", plan, STEERING, reader.read_state(), vendor)
        assert push(writer, after).up == {policy.name for policy in after}
        assert set(lab.lsps()) == set(plan)


@pytest.mark.parametrize("vendor", ["junos"])
def test_the_lab_drops_what_a_wrong_second_label_carries_while_the_policy_is_up(head):
    lab, reader, _ = head
    assert (lab.link_loads()["cd"], lab.link_loads()["bd"], lab.lost_traffic()) == (1e8, 3e8, {})
    lab.set_srgb("c", (7000, 100))
    assert (lab.link_loads()["ac"], lab.link_loads()["cd"], lab.lost_traffic()) == (1e8, 0, {("a", "d"): 1e8})
    assert reader.read_state().up
    lab.set_node_sid("c", 50)
    assert (lab.link_loads()["bd"], lab.lost_traffic(), reader.read_state().up) == (4e8, {}, set())


@pytest.mark.parametrize(
    ("vendor", "edit", "oddity"),
    [
        (
            "junos",
            "<source-routing-path><name>{0}</name><ldp-tunneling/></source-routing-path>",
            "ldp-tunneling",
        ),
        (
            "junos",
            "<source-routing-path><name>{0}</name><primary><name>{1}</name><weight>0</weight></primary>"
            "</source-routing-path>",
            "weight 0",
        ),
        ("junos", "<segment-list><name>fewpath-x</name></segment-list>", "belongs to no policy"),
        (
            "iosxr",
            "<policies><policy><policy-name>{0}</policy-name><auto-route><force-sr-include/></auto-route>"
            "</policy></policies>",
            "force-sr-include",
        ),
        ("iosxr", '<segments nc:operation="delete"/>', "no segment list of ours"),
    ],
)
def test_a_hand_edit_is_seen_and_mended(head, vendor, edit, oddity):
    lab, reader, writer = head
    sound, (policy,), config = reader.read_state(), lab.held_policies("a"), lab.running_config("a")
    lab.edit_running(
        "a", (SPRING if vendor == "junos" else XR).format(edit.format(policy.name, policy.lists[0].name))
    )
    assert any(oddity in one for one in reader.read_state().oddities)
    push(writer, sound.tunnels)
    assert sorted(lab.running_config("a").split()) == sorted(config.split())


@pytest.mark.parametrize(
    ("vendor", "edit", "precondition"),
    [
        ("junos", JUNOS.format("<ldp><interface><name>all</name></interface></ldp>"), "bgp_metric"),
        ("junos", SPRING.format("<preference>12</preference>"), "route_preference"),
        ("junos", SPRING.format("<maximum-segment-list-depth>1</maximum-segment-list-depth>"), "label_depth"),
        ("iosxr", XR.format("<maximum-sid-depth>1</maximum-sid-depth>"), "label_depth"),
        (
            "iosxr",
            XR.format(
                "<on-demand-colors><on-demand-color><color>40000</color></on-demand-color></on-demand-colors>"
            ),
            "free_color",
        ),
    ],
)
def test_a_precondition_of_policies_does_not_bar_lsps(head, edit, precondition):
    lab, reader, _ = head
    lab.edit_running("a", edit)
    state = reader.read_state()
    assert ([one.precondition for one in state.policy_unmet], state.unmet) == ([precondition], ())
