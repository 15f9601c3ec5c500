"""LSPs become tunnels and come back."""

import re
from dataclasses import replace

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from fewpath_adapters.routers.device import HeadEndState
from fewpath_adapters.routers.settings import IosxrSettings, SteeringSettings
from fewpath_adapters.routers.tunnels import overlap, to_lsps, to_tunnels, unaddressed_links
from fewpath_planner.model import Link, Lsp, ModelError, Network, Router
from tests.adapters.routers.plans import STEERING, mesh, random_plans

NETWORK = mesh("abcd")
VIA_B = Lsp("a", "d", ("a to b 0", "b to d 4"), 0.75, 3)
VIA_C = Lsp("a", "d", ("a to c 1", "c to d 5"), 0.25, 1)


def tunnels(*lsps, network=NETWORK, steering=STEERING, **state):
    return to_tunnels(network, "a", lsps, steering, HeadEndState(**state), "iosxr")


def test_a_tunnel_names_the_far_end_of_each_link_and_its_name_and_id_never_change():
    (tunnel,) = tunnels(VIA_B, Lsp("b", "d", ("b to d 4",), weight=1))
    assert (tunnel.destination, tunnel.hops, tunnel.weight) == (
        "192.0.2.4",
        ("198.51.100.1", "198.51.100.9"),
        3,
    )
    assert re.fullmatch("fewpath-d-[0-9a-f]{6}", tunnel.name)
    assert tunnel in tunnels(VIA_C, VIA_B)


def test_a_tunnel_that_the_router_holds_keeps_its_name_and_id():
    held = replace(*tunnels(VIA_B), name="fewpath-old", tunnel_id=7)
    assert tunnels(replace(VIA_B, weight=5), tunnels=(held,)) == (replace(held, weight=5),)


def test_a_new_tunnel_can_stand_beside_one_that_has_its_name_and_id():
    rerouted_by_hand = replace(*tunnels(VIA_B), hops=("198.51.100.5",))
    both = overlap([rerouted_by_hand], tunnels(VIA_B, tunnels=(rerouted_by_hand,)))
    assert len({tunnel.name for tunnel in both}) == len({tunnel.tunnel_id for tunnel in both}) == 2


def test_foreign_ids_are_avoided_until_the_range_runs_out():
    steering = SteeringSettings(iosxr=IosxrSettings(first_tunnel_id=1, last_tunnel_id=3))
    assert {one.tunnel_id for one in tunnels(VIA_B, VIA_C, steering=steering, taken_tunnel_ids={2})} == {1, 3}
    with pytest.raises(ModelError, match="no free tunnel id from 1 to 3"):
        tunnels(VIA_B, VIA_C, steering=steering, taken_tunnel_ids={1, 2})


@given(st.text(min_size=1, max_size=200).filter(lambda name: name != "a"))
@settings(max_examples=50)
def test_any_tail_gives_a_name_that_junos_allows_for_a_path(tail):
    lsp, steering = Lsp("a", tail, (f"a to {tail} 0",), weight=1), SteeringSettings(prefix="sixteen-letters.")
    (tunnel,) = tunnels(lsp, network=mesh(["a", tail]), steering=steering)
    assert re.fullmatch("[A-Za-z0-9.-]{24,32}", tunnel.name)


@given(st.integers(), st.sets(st.sampled_from(sorted(NETWORK.link)), max_size=3), st.sampled_from("bcdx"))
@settings(max_examples=60)
def test_an_lsp_over_what_is_gone_is_down_and_maps_back_to_its_tunnel(seed, failed, vanished):
    lsps = next(random_plans(NETWORK, "a", seed, count=1))
    held = tunnels(*lsps)
    assert to_lsps(NETWORK, "a", held) == lsps
    after = NETWORK.without_links(failed | {link.id for link in NETWORK.links if link.source == vanished})
    after = replace(after, routers=tuple(router for router in after.routers if router.name != vanished))
    read = to_lsps(after, "a", held)
    assert [lsp for lsp in read if lsp.is_intact(after)] == [lsp for lsp in lsps if lsp.is_intact(after)]
    assert tunnels(*read, network=after, tunnels=held) == held


def test_a_lan_is_crossed_in_one_hop():
    routers = [Router(name, router_id=f"192.0.2.{number}") for number, name in enumerate("abc", 1)]
    links = [Link(f"{name} in", name, "lan", 1, 1e9) for name in "abc"]
    links += [
        Link(f"{name} out", "lan", name, 0, 1e9, target_address=f"198.51.100.{ord(name)}") for name in "abc"
    ]
    network = Network((*routers, Router("lan", pseudonode=True)), tuple(links))
    lsp = Lsp("a", "c", ("a in", "c out"), weight=1)
    (tunnel,) = tunnels(lsp, network=network)
    assert (tunnel.hops, to_lsps(network, "a", [tunnel])) == (("198.51.100.99",), (lsp,))
    assert unaddressed_links(network) == frozenset()


@pytest.mark.parametrize("bad", [None, "2001:db8::1", "198.51.100.1 strict; delete"])
def test_a_topology_without_addresses_is_refused_by_name(bad):
    links = tuple(
        replace(link, target_address=bad) if link.id == "b to d 4" else link for link in NETWORK.links
    )
    assert unaddressed_links(replace(NETWORK, links=links)) == {"b to d 4"}
    with pytest.raises(ModelError, match="link 'b to d 4' no IPv4 address"):
        tunnels(VIA_B, network=replace(NETWORK, links=links))
    routers = tuple(replace(router, router_id=bad) for router in NETWORK.routers)
    with pytest.raises(ModelError, match="router 'd' no IPv4 router id"):
        tunnels(VIA_B, network=replace(NETWORK, routers=routers))


def test_an_lsp_without_a_weight_cannot_be_deployed():
    with pytest.raises(ModelError, match="only rsvp plans"):
        tunnels(replace(VIA_B, weight=None))
