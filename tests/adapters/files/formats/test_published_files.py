"""Files that others wrote, checked against other readers and against conversions that others made."""

import re
from xml.etree import ElementTree

import networkx
import pytest

from fewpath_adapters.errors import InputError
from fewpath_adapters.files import ReadOptions, load_matrix, load_topology
from tests.adapters.files.samples import directions
from tests.support import data

FILLED = ReadOptions(default_capacity="1G", default_metric=1)


def load(*parts, options=FILLED):
    return load_topology(data("formats", *parts), options)


def repetita(name):
    network = load_topology(data("networks", f"{name}.graph")).network
    return network, load_matrix(data("networks", f"{name}.demands"), network).matrix


@pytest.mark.parametrize("name", ["atlanta.txt", "atlanta.xml"])
def test_sndlib_atlanta_equals_its_repetita_conversion(name):
    loaded, (network, matrix) = load("sndlib", name), repetita("atlanta")
    assert [(a, b, capacity * 10, m) for a, b, capacity, m in directions(loaded.network)] == directions(
        network
    )
    assert loaded.matrix == matrix


def test_cost266_equals_its_repetita_conversion():
    loaded = load("sndlib", "cost266.txt", options=ReadOptions(default_capacity="100G", default_metric=1))
    network, matrix = repetita("ibcn")
    assert directions(loaded.network) == directions(network)
    assert {pair: rate * 1.1 for pair, rate in loaded.matrix.items()} == pytest.approx(matrix)


@pytest.mark.parametrize(
    ("folder", "one", "other"),
    [("sndlib", "abilene.txt", "abilene.xml"), ("topology-zoo", "Geant2012.gml", "Geant2012.graphml")],
)
def test_two_formats_of_one_network_agree(folder, one, other):
    one, other = load(folder, one), load(folder, other)
    assert (one.network, one.matrix) == (other.network, other.matrix)


@pytest.mark.parametrize("name", ["abilene.xml", "geant.xml"])
def test_sndlib_peak_matrices_have_the_3_tbps_that_their_headers_state(name):
    assert sum(load("sndlib", name).matrix.values()) == pytest.approx(3e12, rel=1e-4)


def test_janos_us_lists_each_link_from_both_ends_and_gets_it_once():
    loaded = load("sndlib", "janos-us.txt")
    assert len(loaded.network.links) == 84
    assert any("both ends" in warning for warning in loaded.warnings)


def test_ta1_keeps_its_parallel_links_and_adds_up_its_repeated_demands():
    loaded = load("sndlib", "ta1.txt")
    values = re.findall(r"^ +D\S+ \(.*\) 1 (\S+)", data("formats", "sndlib", "ta1.txt").read_text(), re.M)
    assert (len(loaded.network.links), len(values), len(loaded.matrix)) == (110, 396, 326)
    assert sum(loaded.matrix.values()) == pytest.approx(sum(map(float, values)) * 1e6)
    assert any("70 pairs" in warning for warning in loaded.warnings)


@pytest.mark.parametrize(
    "name",
    [
        "abilene-zhang-5min-20040302-0130",
        "abilene-zhang-5min-20040302-0135",
        "geant-uhlig-15min-20050504-1500",
        "geant-uhlig-15min-20050505-1200",
    ],
)
def test_measured_sndlib_matrices_equal_what_elementtree_finds(name):
    path = data("formats", "sndlib", f"demandMatrix-{name}.xml")
    loaded = load_matrix(path, load("sndlib", name.split("-")[0] + ".xml").network)
    expected = {
        (head.text, tail.text): float(rate.text) * 1e6
        for head, tail, rate in ElementTree.parse(path).iterfind(".//{*}demand")
        if float(rate.text)
    }
    assert loaded.matrix == pytest.approx(expected)
    assert any("is empty" in warning for warning in loaded.warnings) == name.endswith("1500")


@pytest.mark.parametrize("name", ["Geant2012.graphml", "Uninett2011.graphml", "Rediris.gml"])
def test_zoo_graphs_equal_what_networkx_finds(name):
    text = data("formats", "topology-zoo", name).read_text()
    if name.endswith(".gml"):
        graph = networkx.parse_gml(text.replace("graph [", "graph [ multigraph 1", 1), label="id")
    else:
        graph = networkx.parse_graphml(text)
    label = dict(graph.nodes(data="label"))
    expected = [
        (label[source], label[target], speed, 1)
        for a, b, speed in graph.edges(data="LinkSpeedRaw", default=1e9)
        for source, target in ((a, b), (b, a))
    ]
    network = load("topology-zoo", name).network
    found = [(a.split("#")[0], b.split("#")[0], *rest) for a, b, *rest in directions(network)]
    assert (len(network.routers), sorted(found)) == (len(graph), sorted(expected))


def test_the_totem_matrix_has_the_demands_of_its_repetita_conversion():
    network = load("totem", "topology-anonymised.xml").network
    matrix = load_matrix(data("formats", "totem", "IntraTM-2005-04-23-22-00.xml"), network).matrix
    _, converted = repetita("geant")
    largest = [sorted(each.values())[-300:] for each in (matrix, converted)]
    assert largest[0] == pytest.approx(largest[1], abs=1000)
    assert matrix["12", "13"] == 28_347_235.6
    assert len(network.links) == 74
    assert all(router.position is None for router in network.routers)


def test_totem_abilene_is_complete_but_its_matrix_needs_a_unit():
    loaded = load("totem", "abilene.xml", options=None)
    link = loaded.network.link["STTL-DNVR"]
    assert (link.capacity_bps, link.metric, link.reverse, loaded.warnings) == (10e9, 2095, "DNVR-STTL", ())
    path = data("formats", "totem", "TM0-abilene.xml")
    with pytest.raises(InputError, match=r"--traffic-unit.*files\.traffic_unit"):
        load_matrix(path, loaded.network)
    assert load_matrix(path, loaded.network, ReadOptions(traffic_unit="Mbps")).matrix["STTL", "DNVR"] == 250e6


@pytest.mark.parametrize("igp", ["isis", "ip_ospf"])
def test_frr_databases_match_the_routers_configurations(igp):
    network = load("frr", f"show_{igp}_mpls-te_database.json", options=None).network
    for number in range(1, 5):
        text = data("formats", "frr", f"r{number}.conf").read_text()
        ports = re.findall(r"isis metric (\d+).*?\n  metric (\d+)\n  max-bw (\S+)", text, re.S)
        name = next(router.name for router in network.routers if router.router_id == f"192.0.2.{number}")
        found = [
            (link.metric, link.te_metric, link.capacity_bps) for link in network.links if link.source == name
        ]
        assert sorted(found) == sorted((int(metric), int(te), float(bw) * 8) for metric, te, bw in ports)
    assert all(network.link[link.reverse].source_address == link.target_address for link in network.links)
    failed = load("frr", f"r2-r4-down.show_{igp}_mpls-te_database.json", options=None).network
    assert failed == network.without_links(link.id for link in network.links if link.id.endswith("100.5"))


@pytest.mark.parametrize(
    ("path", "remedy"),
    [
        ("sndlib/atlanta.txt", "no capacity for 3 of 22 links.*--default-capacity.*--default-metric"),
        ("sndlib/abilene.xml", r"no IGP metric for any link.*files\.default_metric"),
        ("topology-zoo/Geant2012.gml", "no capacity for 22 of 61 links"),
        ("totem/topology-anonymised.xml", r"no capacity for any link.*files\.default_capacity"),
        ("totem/TM0-abilene.xml", "give it as the traffic"),
        ("frr/r1.conf", "show isis mpls-te database json"),
    ],
)
def test_what_a_file_lacks_is_refused_with_the_remedy(path, remedy):
    with pytest.raises(InputError, match=remedy):
        load(path, options=None)


def test_repetita_delays_are_read_in_each_files_own_unit():
    assert load_topology(data("networks", "geant2012.graph")).network.link["edge_0"].delay_ms == 0.293
    rocketfuel = load_topology(data("networks", "rf1755.graph"))
    assert max(link.delay_ms for link in rocketfuel.network.links) == 31
    assert "--delay-unit" in rocketfuel.warnings[0]
