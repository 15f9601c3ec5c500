"""What nfdump, pmacct and goflow2 really wrote, against their own totals and each other."""

import json
from collections import Counter

import pytest

from fewpath_adapters.collectors.file_source import CollectorFiles
from fewpath_adapters.collectors.settings import CollectorFileSettings
from fewpath_planner.model import Network, Router
from tests.adapters.collectors.samples import reasons
from tests.support import data

EXPORTERS = [f"127.0.1.{number}" for number in range(1, 24)]
EXPORTERS += ["49.49.49.49", "30::1:1:1", "208.85.240.52", "192.168.88.1", "192.168.0.1"]
NETWORK = Network((Router("far"), *(Router(address, router_id=address) for address in EXPORTERS)), ())
NO_NEXT_HOP = (None, "", "0.0.0.0", "::", "::ffff:0.0.0.0")
EVERYWHERE = {"0.0.0.0/0": "far", "::/0": "far"}


def read(name, **settings):
    """Every interface is edge and every address leads to one router. Over 8 s, bit/s equal bytes."""
    exporters = {address: {"core_interfaces": []} for address in EXPORTERS}
    settings = {"next_hops": EVERYWHERE, "window_s": 8, "settle_s": 0, "layout": "intervals", **settings}
    path = data("flows", "collectors", name)
    return CollectorFiles(CollectorFileSettings(path=path, exporters=exporters, **settings)).read(NETWORK)


def objects(name):
    text = data("flows", "collectors", name).read_text()
    return json.loads(text) if text.startswith("[") else [json.loads(line) for line in text.splitlines()]


def test_nfdumps_json_and_csv_give_its_ingress_bytes():
    rows = objects("nfdump-1.7.1.json")
    expected = Counter()
    for row in rows:
        expected[row["ip4_router"], "far"] += row["in_bytes"] * (row["direction"] != 1)
    for name in ("nfdump-1.7.1.json", "nfdump-1.7.1.csv"):
        reading = read(name, prefixes=EVERYWHERE)
        assert (reading.matrix, reading.drops["malformed"]) == (+expected, 0)
    # The same 29 flows as in the MX80 capture, sampled 1 in 1000.
    assert expected["127.0.1.1", "far"] == 3_989_000


def test_nfdumps_aggregate_gives_the_bytes_of_its_flows_by_next_hop():
    reading = read("nfdump-1.7.1-aggregated.csv", max_unmapped_ratio=1)
    # The aggregate has lost the IPv6 next hops: it shows them as ::.
    routed = [row for row in objects("nfdump-1.7.1.json") if row.get("bgp4_next_hop") not in NO_NEXT_HOP]
    assert sum(reading.matrix.values()) == sum(row["in_bytes"] for row in routed) > 0
    assert reading.drops["malformed"] == 0


@pytest.mark.parametrize("daemon", ["nfacctd", "sfacctd"])
@pytest.mark.parametrize("form", ["csv", "json"])
def test_pmaccts_raw_bytes_scale_to_what_pmacct_itself_renormalizes(daemon, form):
    raw, scaled = (read(f"{daemon}-1.7.7-{kind}.{form}") for kind in ("raw", "renormalized"))
    expected = Counter()
    for row in objects(f"{daemon}-1.7.7-renormalized.json"):
        expected[row["peer_ip_src"], "far"] += row["bytes"] * (row["peer_ip_dst"] not in NO_NEXT_HOP)
    assert scaled.matrix == +expected != {}
    assert {pair: raw.matrix[pair] for pair in scaled.matrix} == scaled.matrix
    assert raw.drops["malformed"] == scaled.drops["malformed"] == 0


def test_the_bytes_that_pmacct_zeroes_when_it_renormalizes_cause_a_hold():
    reading = read("nfacctd-1.7.7-renormalized.json", sampling_rate=1)
    (doubt,) = (doubt for doubt in reading.doubts if doubt.reason == "sampling_unknown")
    assert "0 bytes from 127.0.1.14" in doubt.detail


def test_goflow2s_rate_is_applied_and_its_absence_holds():
    assert read("goflow2-readme-sflow.jsonl", prefixes=EVERYWHERE).matrix == {("192.168.0.1", "far"): 150_000}
    reading = read("goflow2-ipfix.jsonl", prefixes=EVERYWHERE)
    assert sum(reading.matrix.values()) == sum(row["bytes"] for row in objects("goflow2-ipfix.jsonl"))
    assert "sampling_unknown" in reasons(reading)
