"""Node SIDs, SRGBs and label depth in saved databases."""

import pytest

from fewpath_adapters.files import ReadOptions, load_topology
from fewpath_adapters.te.labels import stack
from tests.support import data

ISIS = """IS-IS core (Level-2) Link State Database
LSPID                 LSP Seq Num  LSP Checksum  LSP Holdtime/Rcvd  ATT/P/OL
ams.00-00           * 0x0000000d   0x0476        578  /*            0/0/0
  Hostname:       ams
  Router ID:      192.0.2.1
  Router Cap:     192.0.2.1 D:0 S:0
    Segment Routing: I:1 V:0, SRGB Base: 16000 Range: 8000
    SR Local Block: Base: 15000 Range: 1000
    Node Maximum SID Depth:
      Label Imposition: 10
  Metric: 0          IP-Extended 192.0.2.99/32
    Prefix-SID Index: 99, Algorithm:0, R:0 N:0 P:0 E:0 V:0 L:0
  Metric: 10         IP-Extended 192.0.2.1/32
    Prefix-SID Index: 101, Algorithm:128, R:0 N:1 P:0 E:0 V:0 L:0
    Prefix-SID Index: 0, Algorithm:0, R:0 N:1 P:0 E:0 V:0 L:0
  Metric: 10         IS-Extended lon.00
lon.00-00             0x0000000c   0x5c39        1115 /1200         0/0/0
  Hostname:       lon
  Router Cap:     192.0.2.2 D:0 S:0
    Segment Routing: I:0 V:1, SRGB Base: 17000 Range: 100
  Metric: 0          IP-Extended 192.0.2.2/32
  Metric: 10         IS-Extended ams.00

 Total Level-2 LSP count: 2     Local Level-2 LSP count: 1
"""


@pytest.mark.parametrize("name", ["junos/nanog74-ted-extensive.json", "cli-text/junos-ted-isis-sr.txt"])
def test_a_real_junos_database_gives_its_routers_links_and_sids(name):
    network = load_topology(data("replies", *name.split("/"))).network
    assert len(network.links) == 12
    assert [(one.name, one.node_sid, one.srgb) for one in network.routers] == [
        (f"mx{number}", number, ((800000, 4096),)) for number in range(1, 6)
    ]
    assert stack(network, "mx1", ("mx2", "mx5")) == (800002, 800005)


def test_iosxr_gives_the_sid_of_the_router_id_in_algorithm_0_and_the_srgb_of_ipv4(tmp_path):
    (tmp_path / "isis.txt").write_text(ISIS)
    network = load_topology(tmp_path / "isis.txt", ReadOptions(default_capacity="10G")).network
    assert [(one.node_sid, one.srgb, one.max_sid_depth, one.loopback_metric) for one in network.routers] == [
        (0, ((16000, 8000),), 10, 10),
        (None, (), None, 0),
    ]
