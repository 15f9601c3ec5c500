import random

import pytest

from fewpath_adapters.errors import InputError
from fewpath_adapters.files import ReadOptions, load_topology
from tests.adapters.files.damage import assert_survives_damage
from tests.adapters.files.samples import directions
from tests.support import data

MODEL = """\
INTERFACES_TABLE
node_object_name\tremote_node_object_name\tname\tcost\tcapacity\tcircuit_id
ams\tfra\tet1\t10\t100\t1
ams\tfra\tet2\t20\t100\t2
fra\tams\tet1\t30\t100\t1
fra\tams\tet2\t15\t100\t2
fra\tlon\tet3\t5\t2.5\tx
lon\tfra\tet1\t5\t2.5\tx

NODES_TABLE
name\tlon\tlat
ams\t5\t52
fra\t9\t50

DEMANDS_TABLE
source\tdest\ttraffic\tname
ams\tlon\t1.5\tvoice
lon\tams\t2
"""


def test_a_model_gives_links_paired_by_circuit_and_demands(topology):
    loaded = topology(MODEL, capacity_unit="Gbps")
    links = loaded.network.link
    assert {(link.metric, links[link.reverse].metric) for link in links.values() if link.source == "ams"} == {
        (10, 30),
        (20, 15),
    }
    assert ("lon", "fra", 2.5e9, 5) in directions(loaded.network)
    assert [router.position for router in loaded.network.routers] == [(5, 52), (9, 50), None]
    assert (loaded.format, loaded.warnings) == ("pyNTM", ())
    assert loaded.matrix == {("ams", "lon"): 1.5e9, ("lon", "ams"): 2e9}


def test_either_unit_serves_for_both_and_none_is_guessed(topology):
    assert topology(MODEL, traffic_unit="Mbps") == topology(MODEL, capacity_unit="Mbps")
    with pytest.raises(InputError, match=r"pyNTM model does not say in which unit.*--capacity-unit"):
        topology(MODEL)


@pytest.mark.parametrize(
    "save",
    [
        lambda text: text.replace("\t", " "),
        lambda text: text.lower(),
        lambda text: text.replace("fra\tlon", "fra lon").replace("2.5\tx", "2.5 x").replace("1.5\t", "1.5 "),
        lambda text: text.replace("circuit_id", "address"),
        lambda text: "".join(f'"{line}",\n' for line in text.splitlines()),
        lambda text: (
            text.replace("100\t", "100 ").replace("capacity\t", "capacity    ").replace("ams\t5", "ams 5")
        ),
        lambda text: text.replace("\t", ",").replace("\n", ",,\r\n").encode("utf-8-sig"),
        lambda text: text.replace("\t", ";").replace(".", ","),
        lambda text: ("Backbone, May\n# a remark\n" + text.replace("\n", "\t\n\n")).encode("utf-16"),
    ],
)
def test_a_model_is_the_same_however_it_is_saved(topology, save):
    assert topology(save(MODEL), capacity_unit="G") == topology(MODEL, capacity_unit="G")


def test_a_name_between_tabs_may_hold_a_space(topology):
    assert "Site 1" in topology(MODEL.replace("fra", "Site 1"), capacity_unit="G").network.router


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [
        ("20\t100\t2", "20\t100\t1", "line 3: circuit_id '1' is on 3 interfaces"),
        ("et3\t5\t2.5\tx", "et3\t5", "line 7: the row lacks a value"),
        ("ams\tlon\t1.5", "ams\tpar\t1.5", "line 17: the demand names unknown router 'par'"),
        ("\tcost", "", "line 2: the header of INTERFACES_TABLE lacks the column 'cost'"),
        ("NODES_TABLE", "INTERFACES_TABLE", "line 10: a second INTERFACES_TABLE"),
    ],
)
def test_a_faulty_model_is_refused_at_its_fault(topology, old, new, cause):
    with pytest.raises(InputError, match=cause):
        topology(MODEL.replace(old, new), capacity_unit="G")


@pytest.mark.parametrize("between", ["\t", " "])
def test_what_rsvp_may_reserve_is_kept(topology, between):
    text = MODEL.replace("circuit_id", "circuit_id\trsvp_enabled\tpercent_reservable_bandwidth")
    text = text.replace("10\t100\t1", "10\t100\t1\tFalse").replace("20\t100\t2", "20\t100\t2\t\t80")
    links = topology(text.replace("\t", between), capacity_unit="G").network.links
    assert {link.metric: link.reservable_bps for link in links} == {
        10: 0,
        20: 80e9,
        30: None,
        15: None,
        5: None,
    }


def test_the_models_own_lsps_are_mentioned(topology):
    text = MODEL + "\nRSVP_LSP_TABLE\nsource\tdest\tname\nams\tlon\tone\n"
    assert "ignored the model's 1 LSP" in topology(text, capacity_unit="G").warnings[0]


@pytest.mark.parametrize("name", ["sample_network_model_file.csv", "parallel_link_model_test_topology.csv"])
def test_pyntms_own_models_are_read_whole(name):
    path = data(f"formats/pyntm/{name}")
    loaded = load_topology(path, ReadOptions(capacity_unit="Mbps"))
    interfaces, _, demands, *_ = (
        [row.split() for row in table.splitlines()[2:]]
        for table in path.read_text(encoding="utf-8-sig").strip().split("\n\n")
    )
    assert directions(loaded.network) == sorted(
        (a, b, int(c) * 1e6, int(m)) for a, b, _, m, c, *_ in interfaces
    )
    assert sum(loaded.matrix.values()) == sum(int(row[2]) * 1e6 for row in demands)


def test_a_damaged_model_gives_a_network_or_a_message(topology):
    assert_survives_damage(lambda raw: topology(raw, capacity_unit="G"), MODEL.encode(), random.Random(1))
