"""Link loads, as monitoring systems export them and people save them."""

from random import Random

import pytest

from fewpath_adapters.errors import InputError
from fewpath_adapters.files.formats.load_table import MAX_LOAD_ROWS
from fewpath_adapters.files.link_loads import load_link_loads
from fewpath_planner.estimation.estimate import estimate_matrix
from fewpath_planner.model import Loads
from tests.adapters.files.damage import damaged
from tests.adapters.files.formats.test_workbook import workbook

G = 1e9
HEADER = "source,target,load\n"
TOPOLOGY = """
defaults: {capacity: 100G, metric: 10}
routers: {ams: {router_id: 192.0.2.1}, fra: {}, lon: {}, par: {}, lan: {pseudonode: true}}
links:
  - {from: ams, to: fra, id: af, back: {id: fa}}
  - {from: fra, to: lon, id: one, back: {id: eno}}
  - {from: fra, to: lon, id: two, back: {id: owt}}
  - {from: ams, to: lan, id: al, back: {id: la, metric: 0}}
  - {from: lon, to: lan, back: {metric: 0}}
  - {from: par, to: lan, back: {metric: 0}}
"""


@pytest.fixture
def network(topology):
    return topology(TOPOLOGY).network


@pytest.fixture
def read(write, network):
    return lambda content: load_link_loads(write(content, "loads"), network)


@pytest.mark.parametrize(
    "content",
    [
        HEADER + "ams,fra,40G\nfra,ams,2.5G\nams,lan,\nlan,ams,n/a\n",
        HEADER + "192.0.2.1,FRA,40%\nfra,ams,2.5 %\n",
        "From;To;Load in Mbit/s\r\nams;fra;40.000,0\r\nfra;ams;2.500,0\r\n".encode("utf-16"),
        "Busy hour, Gbps\n\nsource,target,load\nams,fra,40\nfra,ams,2.5\nTotal,,42.5\n",
        "source,target,utilization\nams,fra,40\nfra,ams,2.5\n",
        "source,target,load in %\nams,fra,40\nfra,ams,2.5\n",
        "source,target,Gbps\nams,fra,40\nfra,ams,2.5\n",
        "source,target,id,capacity,load_gbps,util\nams,fra,ae0,100G,40,41\nfra,ams,ae7,100G,2.5,3\n",
        "local,remote,Traffic In (Gbps),Traffic Out (Gbps)\nams,fra,2.5,40\n",
        "local,remote,in_gbps,out_gbps\nams,fra,2,41\nfra,ams,39,3\n",
        "local,remote,Rx %,Tx %\nams,fra,2.5,40\n",
        "source,target,Traffic In (Gbps)\nams,fra,2.5\nfra,ams,40\n",
        "Gbps,ams,fra,lon\nams,-,40,0\nfra,2.5,-,\n",
        "demands:\n  ams: {fra: 40G}\n  fra: {ams: 2.5G}\n",
        workbook(
            {
                "Demands": [["source", "target", "demand"], ["ams", "lon", "1G"]],
                "Link loads": [["source", "target", "load (Gbps)"], ["ams", "fra", 40], ["fra", "ams", 2.5]],
            }
        ),
    ],
    ids=lambda content: "",
)
def test_every_form_gives_the_same_loads(read, content):
    loaded = read(content)
    assert loaded.loads == Loads({"af": 40 * G, "fa": 2.5 * G})
    assert "no load is given for 10 of 12" in loaded.warnings[-1]
    assert not any("--link-loads" in warning for warning in loaded.warnings)


def test_parallel_links_go_by_the_id_of_either_direction_or_share_their_sum(read):
    text = "source,target,id,load\nfra,lon,two,1G\nfra,lon,eno,2G\nlon,fra,,3G\nlon,fra,,5G\n"
    assert read(text).loads.links_bps == {"two": G, "one": 2 * G, "eno": 4 * G, "owt": 4 * G}


def test_a_star_is_the_outside_and_its_interfaces_add_up(read):
    text = (
        "source,target,id,in,out\nams,*,peer,1G,2G\nams,*,transit,10G,20G\nExternal,fra,,,5G\nams,lan,,0,3G\n"
    )
    loaded = read(text)
    assert loaded.loads == Loads({"al": 3 * G, "la": 0}, {"ams": 11 * G, "fra": 5 * G}, {"ams": 22 * G})
    assert "the load is 0 on 1 link" in loaded.warnings[0]


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (HEADER + "ams,frra,1G", "line 2: .*unknown router 'frra'; did you mean 'fra'"),
        (HEADER + "fra,par,1G", "line 2: no link .* give them as the traffic matrix"),
        (HEADER + "ams,par,1G", "but a LAN"),
        (HEADER + "fra,lon,1G", "2 parallel links .* 'one', 'two'"),
        ("source,target,id,load\nfra,lon,ae1,1G", "'ae1' is none of them"),
        (HEADER + "ams,fra,1G\nams,fra,2G", "line 3: this load is given again, after line 2"),
        ("time,source,target,load\n10:00,fra,lon,1G\n10:05,fra,lon,2G", "several times"),
        (HEADER + "ams,fra,-1G", "negative"),
        (HEADER + "ams,fra,40T", "over 10 times"),
        (HEADER + "ams,fra,40", "loads have no unit"),
        (HEADER + "ams,fra,0", "no load is above zero"),
        (HEADER + "*,ams,40%", "as a rate"),
        (HEADER + "ams,,4G", "the target is missing"),
        ("source,target,load (MB/s)\nams,fra,40", "bytes"),
        ("source,target,utilization\nams,fra,0.4", "ratios or percentages"),
        ("source,target,avg load,peak load\nams,fra,1G,2G", "both give the load"),
        ("source,target,capacity\nams,fra,1G", "no column gives the load"),
        ("hello", "found no link loads"),
        pytest.param(HEADER + "a,b,1\n" * (MAX_LOAD_ROWS + 1), "limit", id="long"),
    ],
)
def test_a_fault_is_named(read, content, cause):
    with pytest.raises(InputError, match=cause):
        read(content)


def test_a_damaged_file_gives_an_estimate_or_a_message(read, network):
    original = (
        b"source,target,id,in (Gbps),out %\nams,fra,,4,5\nfra,lon,one,1.5,2\nams,*,x,7,\nams,lan,,1,2\n"
    )
    chance, refused = Random(1), 0
    for _ in range(200):
        try:
            loads = read(damaged(original, chance)).loads
        except InputError as error:
            assert str(error).isprintable() and len(str(error)) < 700
            refused += 1
        else:
            assert all(0 < bps < 1e20 for bps in estimate_matrix(network, loads).values())
    assert 0 < refused < 200
