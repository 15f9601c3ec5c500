import time

import pytest

from fewpath_adapters.lab.lab import Lab
from fewpath_adapters.lab.settings import LabSettings
from fewpath_adapters.routers.addressing import with_addresses
from fewpath_planner.model import Link, ModelError, Network, Router
from tests.adapters.lab.bench import ask, both_ways, connect, lsp_xml, square, values, with_lan


@pytest.fixture
def split(vendor):
    """40 Gbit/s from a to c, on LSPs through b and d with weights 3 and 1."""
    lab = Lab(square(), {("a", "c"): 40e9}, LabSettings(vendor=vendor))
    lab.edit_running("a", lsp_xml(lab, "fewpath-b", ["ab", "bc"], 3, tunnel_id=7))
    lab.edit_running("a", lsp_xml(lab, "fewpath-d", ["ad", "dc"], 1, tunnel_id=8))
    return lab


def gigabits_from_a(lab):
    return {link: round(bps / 1e9, 6) for link, bps in lab.link_loads().items() if bps and link[0] == "a"}


def test_traffic_is_split_by_weight_only_where_the_router_is_told_to(split):
    assert gigabits_from_a(split) == {"ab": 30, "ad": 10}
    split.remove_precondition("a", "load_sharing")
    assert gigabits_from_a(split) == {"ab": 20, "ad": 20}


def test_traffic_leaves_lsps_that_are_down(split):
    split.fail_link("cb")
    assert [lsp.up for lsp in split.held_lsps("a")] == [False, True]
    assert gigabits_from_a(split) == {"ad": 40}
    split.fail_link("ad")
    assert gigabits_from_a(split) == {"ac": 40}
    assert [lsp.links for lsp in split.lsps()] == [("ab", "bc"), ("ad", "dc")]
    split.restore_link("bc")
    assert gigabits_from_a(split) == {"ab": 40}


def test_traffic_follows_hand_edits(split):
    split.set_lsp_weight("a", "fewpath-d", 5)
    assert gigabits_from_a(split) == {"ab": 15, "ad": 25}
    split.delete_lsp("a", "fewpath-b")
    assert gigabits_from_a(split) == {"ad": 40}


def test_a_foreign_lsp_is_held_but_is_not_ours(split):
    foreign = split.foreign_config("a")
    split.add_foreign_lsp("a", "b")
    assert {lsp.name: lsp.up for lsp in split.held_lsps("a")}["ops-lsp"]
    assert len(split.lsps()) == 2
    assert split.foreign_config("a") != foreign


def test_only_new_lsps_are_kept_down(split):
    split.keep_new_lsps_down("a")
    split.edit_running("a", lsp_xml(split, "fewpath-c", ["ac"], 4, tunnel_id=9))
    assert [lsp.up for lsp in split.held_lsps("a")] == [True, True, False]
    assert gigabits_from_a(split) == {"ab": 30, "ad": 10}
    split.keep_new_lsps_down("a", False)
    assert gigabits_from_a(split) == {"ab": 15, "ac": 20, "ad": 5}


def test_an_lsp_whose_hops_are_not_adjacent_stays_down(split):
    split.edit_running("a", lsp_xml(split, "fewpath-x", ["ab", "dc"], tunnel_id=9))
    assert not split.held_lsps("a")[-1].up


def test_one_hop_crosses_a_lan(vendor):
    lab = Lab(with_lan(), {}, LabSettings(vendor=vendor))
    lab.edit_running("a", lsp_xml(lab, "fewpath-1", ["ab", "bL", "Le"]))
    assert lab.lsps()[0].links == ("ab", "bL", "Le")
    assert lab.held_lsps("a")[0].up


def test_an_overloaded_router_carries_no_transit():
    lab = Lab(square(), {("b", "d"): 10e9})
    assert gigabits_from_a(lab) == {"ad": 5}
    lab.set_overload("a")
    assert gigabits_from_a(lab) == {}


def test_a_counter_keeps_what_it_counted_before_the_traffic_stopped():
    lab = Lab(square(), {("a", "b"): 8e9})
    earliest = time.monotonic()
    with lab:
        latest = time.monotonic()
        with connect(lab, "a") as session:
            least_s = time.monotonic() - latest
            lab.set_traffic({})
            most_s = time.monotonic() - earliest
            first, second = (
                values(ask(session, "<get-interface-information/>"), "output-bytes") for _ in "12"
            )
    assert first == second
    assert least_s <= int(first[0]) / 1e9 <= most_s
    assert first[1:] == ["0", "0"]


def test_given_addresses_are_kept_and_never_handed_out_again():
    routers = (Router("a"), Router("b", router_id="198.18.0.1"), Router("c"))
    given = Link("ca", "c", "a", 1, 1e9, source_address="198.19.0.1")
    network = with_addresses(Network(routers, (*both_ways("a", "b"), given)))
    assert [router.router_id for router in network.routers] == ["198.18.0.2", "198.18.0.1", "198.18.0.3"]
    assert [(link.source_address, link.target_address) for link in network.links] == [
        ("198.19.0.2", "198.19.0.3"),
        ("198.19.0.3", "198.19.0.2"),
        ("198.19.0.1", "198.19.0.5"),
    ]


@pytest.mark.parametrize(("ids", "cause"), [(["2001:db8::1"], "IPv4 only"), (["192.0.2.1"] * 2, "share")])
def test_router_ids_that_no_router_could_have_are_refused(ids, cause):
    routers = tuple(Router(f"r{number}", router_id=router_id) for number, router_id in enumerate(ids))
    with pytest.raises(ModelError, match=cause):
        Lab(Network(routers, ()), {})
