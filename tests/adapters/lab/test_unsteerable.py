"""Traffic whose BGP next hop is not the tail's router id passes the LSPs by."""

from ipaddress import IPv4Address

import pytest

from fewpath_adapters.lab.day import Day
from fewpath_adapters.lab.export.records import PACKET_BYTES
from fewpath_adapters.lab.export.sightings import sightings_by_router
from fewpath_adapters.lab.fabric import Fabric
from fewpath_adapters.lab.lab import Lab
from fewpath_adapters.lab.settings import LabSettings
from fewpath_planner.model import unsteerable, with_unsteerable
from tests.adapters.lab.bench import lsp_xml, square

MATRIX = with_unsteerable({("a", "c"): 40e9}, {("a", "c"): 12e9})


def test_the_unsteerable_part_stays_on_the_igp(vendor):
    lab = Lab(square(), MATRIX, LabSettings(vendor=vendor))
    on_igp = lab.link_loads()
    lab.edit_running("a", lsp_xml(lab, "fewpath-d", ["ad", "dc"], 1, tunnel_id=8))
    expected = {link: 0.3 * bps + 28e9 * (link in ("ad", "dc")) for link, bps in on_igp.items()}
    assert lab.link_loads() == pytest.approx(expected)
    lab.set_traffic(with_unsteerable(MATRIX, MATRIX))
    assert lab.link_loads() == pytest.approx(on_igp)


def test_it_is_exported_with_another_next_hop():
    fabric = Fabric(square(), MATRIX)
    seen = sightings_by_router(fabric, every_hop=False)["a"]
    next_hops = [str(IPv4Address(hop)) for hop in seen.flows["bgp_next_hop"].tolist()]
    assert seen.packets_per_s * PACKET_BYTES * 8 == pytest.approx([28e9, 12e9])
    assert next_hops[0] == fabric.router_ids["c"]
    assert next_hops[1] not in fabric.router_ids.values()


def test_it_keeps_its_share_through_the_day():
    morning = Day(square(), MATRIX, depth=0.5, seed=1).after(9)
    assert morning["a", "c"] < 35e9
    assert unsteerable(morning) == pytest.approx({("a", "c"): 0.3 * morning["a", "c"]})
