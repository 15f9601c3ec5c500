"""Segment lists as the policies that a head-end holds, and back."""

from dataclasses import replace

import pytest

from fewpath.state.change import stages
from fewpath_adapters.routers.addressing import with_addresses
from fewpath_adapters.routers.device import HeadEndState, SegmentList, Tunnel
from fewpath_adapters.routers.marks import mark_of
from fewpath_adapters.routers.settings import SteeringSettings
from fewpath_adapters.routers.tunnels import to_lsps, to_tunnels
from fewpath_adapters.te.labels import label, srgb, unusable_sids
from fewpath_planner.model import Link, Lsp, ModelError, Network, Router, shares_from_weights

STEERING = SteeringSettings()
SQUARE = with_addresses(
    Network(
        (
            Router("a", router_id="192.0.2.1", node_sid=1, srgb=((16000, 100),)),
            Router("b", router_id="192.0.2.2", node_sid=2, srgb=((800000, 100),)),
            Router("c", router_id="192.0.2.3", node_sid=3, srgb=((100, 4), (500, 96))),
            Router("d", router_id="192.0.2.4", node_sid=4, srgb=((20000, 100),)),
        ),
        tuple(
            Link(x + y, x, y, metric, 1e9, y + x)
            for ends, metric in (("ab", 10), ("bd", 20), ("ac", 10), ("cd", 30))
            for x, y in (ends, ends[::-1])
        ),
    )
)


def lists(**weights):
    return shares_from_weights(
        Lsp("a", "d", (), weight=weight, segments=("d",) if via == "igp" else (via, "d"))
        for via, weight in weights.items()
    )


def held(lsps, before=(), vendor="junos", network=SQUARE):
    return to_tunnels(network, "a", lsps, STEERING, HeadEndState(before), vendor, "ab12")


def changed(name, **values):
    routers = (replace(one, **values) if one.name == name else one for one in SQUARE.routers)
    return replace(SQUARE, routers=tuple(routers))


def test_each_label_is_from_the_srgb_of_the_router_that_reads_it():
    (policy,) = held(lists(igp=3, b=1, c=2))
    assert policy.lists == (
        SegmentList((), (16004,), 3),
        SegmentList(("192.0.2.2",), (16002, 800004), 1),
        SegmentList(("192.0.2.3",), (16003, 500), 2),
    )
    assert (policy.destination, policy.metric, mark_of(policy.name)) == ("192.0.2.4", 30, "ab12")
    assert to_lsps(SQUARE, "a", (policy,)) == lists(igp=3, b=1, c=2)


def test_the_metric_goes_around_an_overloaded_router_and_iosxr_needs_none():
    assert held(lists(c=1), network=changed("b", overloaded=True))[0].metric == 40
    (policy,) = held(lists(c=1), vendor="iosxr")
    assert (policy.metric, policy.color, policy.tunnel_id) == (None, 40000, None)


@pytest.mark.parametrize(
    ("network", "sound"),
    [
        (changed("b", node_sid=9), {("d",)}),
        (changed("b", srgb=((17000, 100),)), {("d",)}),
        (changed("b", node_sid=None), {("d",)}),
        (changed("a", srgb=((17000, 100),)), set()),
        (changed("d", node_sid=9), set()),
        (changed("d", srgb=((17000, 100),)), {("d",), ("b", "d")}),
    ],
)
def test_a_list_with_a_wrong_label_is_not_intact_and_still_maps_back(network, sound):
    policies = held(lists(igp=3, b=1))
    read = to_lsps(network, "a", policies)
    assert len(read) == 2
    assert {lsp.segments for lsp in read if lsp.is_intact(network)} == sound
    assert held(read, policies, network=network) == policies


def test_a_list_without_a_sid_is_refused():
    with pytest.raises(ModelError, match="lacks a node SID"):
        held(lists(b=1), network=changed("b", node_sid=None))


def test_a_new_list_stands_beside_the_old_before_that_goes():
    before = held(lists(igp=3, b=1))
    after = held(lists(igp=1, c=2), before)
    assert stages(before, after) == (held(lists(igp=3, b=1, c=2)), after)
    assert stages(before, reweighed := held(lists(igp=1, b=1), before)) == (reweighed,)


def test_a_recursive_route_has_no_first_label_and_changes_in_one_step():
    def route(midpoint, tail_label):
        only = SegmentList((midpoint,), (tail_label,))
        return (Tunnel("fewpath-d", "192.0.2.4", (), 1, lists=(only,), recursive=True),)

    assert to_lsps(SQUARE, "a", route("192.0.2.2", 800004)) == lists(b=1)
    assert stages(route("192.0.2.2", 800004), route("192.0.2.3", 500)) == (route("192.0.2.3", 500),)


def test_either_model_is_up_before_the_other_goes():
    lsps = held([Lsp("a", "d", ("ac", "cd"), weight=1)])
    policies = held(lists(b=1), lsps)
    both = tuple(sorted(lsps + policies, key=lambda tunnel: tunnel.name))
    assert stages(lsps, policies) == (both, policies)
    assert stages(policies, lsps) == (both, lsps)


def test_sids_that_a_router_might_not_forward_are_found():
    assert unusable_sids(SQUARE) == {}
    assert unusable_sids(changed("b", node_sid=3)).keys() == {"b", "c"}
    assert unusable_sids(changed("b", srgb=((16000, 4),))) == {"d": "its index 4 is beyond the SRGB of b"}
    assert label(Router("x", srgb=((16000, 4),)), SQUARE.router["d"]) is None


def test_an_srgb_with_an_invalid_range_is_none():
    assert srgb([(16000, 10), (100, 5), (16000, 10)]) == ((16000, 10), (100, 5))
    assert srgb([(16000, 10), (16009, 5)]) == srgb([(3, 10)]) == srgb([(2**20 - 1, 2)]) == ()
