"""The lab through the adapters that are used for real routers."""

import pytest

from fewpath_adapters.lab.lab import Lab
from fewpath_adapters.lab.settings import LabSettings
from fewpath_adapters.routers.reader import RouterReader
from fewpath_adapters.routers.settings import SteeringSettings, TeSettings
from fewpath_planner.model import Network, Router
from tests.adapters.lab.bench import both_ways, with_lan

FORMATS = [("junos", "native"), ("iosxr", "native"), ("junos", "rfc8795")]


def reader(lab, number=0):
    return RouterReader(lab.router_settings()[number], lab.access_settings(), SteeringSettings())


def topology(lab, te_format="native"):
    return reader(lab).read_topology(TeSettings(format=te_format), lab.router_settings()).network


def outline(network):
    """Links by their addresses, since link ids and the names of LANs are not in a TE database."""
    names = {router.name: "LAN" if router.pseudonode else router.name for router in network.routers}
    return sorted(
        (names[link.source], names[link.target], link.metric, link.source_address or "")
        + (() if names[link.source] == "LAN" else (link.capacity_bps, link.delay_ms, len(link.srlgs)))
        for link in network.links
    )


@pytest.mark.parametrize(("vendor", "te_format"), FORMATS)
def test_the_topology_is_read_back_with_its_lan_and_without_a_failed_link(vendor, te_format):
    with Lab(with_lan(), {}, LabSettings(vendor=vendor)) as lab:
        assert outline(topology(lab, te_format)) == outline(lab.network)
        lab.fail_link("cd")
        assert outline(topology(lab, te_format)) == outline(lab.network)
        assert len(lab.network.links) == 14


@pytest.mark.parametrize(("vendor", "te_format"), FORMATS)
def test_any_router_name_works(vendor, te_format):
    names = ["New York", '"it\'s" <b>&', "two\nlines", "x" * 200, "bell\a", "Zürich.00(1)", "]]>]]>"]
    links = [link for name in names[1:] for link in both_ways(names[0], name)]
    with Lab(Network(tuple(map(Router, names)), tuple(links)), {}, LabSettings(vendor=vendor)) as lab:
        assert outline(topology(lab, te_format)) == outline(lab.network)


def test_the_overload_bit_and_an_empty_database_are_seen(lab):
    lab.set_overload("b")
    assert [router.name for router in topology(lab).routers if router.overloaded] == ["b"]
    lab.serve_empty_topology()
    assert topology(lab).links == ()


@pytest.mark.parametrize(
    ("vendor", "which", "reported"),
    [
        ("junos", "load_sharing", "weighted_sharing"),
        ("junos", "link_protection", "link_protection"),
        ("junos", "no_shortcuts", "no_shortcuts"),
        ("iosxr", "load_sharing", "weighted_sharing"),
        ("iosxr", "link_protection", "link_protection"),
    ],
)
def test_preconditions_are_met_until_one_is_removed(lab, which, reported):
    lab.remove_precondition("a", which)
    assert {unmet.precondition for unmet in reader(lab).read_state().unmet} == {reported}
    lab.restore_precondition("a", which)
    assert reader(lab).read_state().unmet == ()


def test_counters_and_foreign_lsps_are_read(lab):
    lab.add_foreign_lsp("a", "c")
    reading = reader(lab).read(counters=True)
    assert list(reading.state.foreign) == [lab.network.router["c"].router_id]
    sending = {counter.addresses: counter.if_index for counter in reading.counters if counter.out_octets}
    links = lab.network.link
    assert sending == {(links["ac"].source_address,): 502, (links["ad"].source_address,): 503}
