"""What a record means is the same to the built-in collector and in every other collector's output."""

import json
from ipaddress import ip_address

import pytest

from fewpath_adapters.collectors.file_source import CollectorFiles
from fewpath_adapters.collectors.settings import CollectorFileSettings
from fewpath_planner.model import Network, Router, unsteerable
from tests.adapters.collectors.samples import END, reasons, save
from tests.adapters.flows import rig
from tests.adapters.flows.rig import CORE, EDGE, NETWORK, WINDOW_S, A, B, flow
from tests.adapters.flows.wire import flows

AB = "a", "b"
PLAIN = {"exporter": A, "in": EDGE, "out": CORE, "hop": B, "dst": "10.0.0.1", "status": 64, "octets": 100}
KEYS = {
    "pmacct": "peer_ip_src iface_in iface_out peer_ip_dst ip_dst fwd_status bytes",
    "nfdump": "ip4_router input_snmp output_snmp bgp4_next_hop dst4_addr fwd_status in_bytes",
    "nfdump csv": "routerIP input output bgpNextIP dstAddr fwdStatus inBytes",
    "goflow2": "sampler_address in_if out_if bgp_next_hop dst_addr forwarding_status bytes",
    "goflow2 hex": "sampler_address in_if out_if bgp_next_hop dst_addr forwarding_status bytes",
}
SETTINGS = {
    "a": {"core_interfaces": [CORE]},
    "b": {"edge_interfaces": [], "addresses": ["192.0.2.22", "2001:db8::2"]},
    "c": {"edge_interfaces": []},
}
TABLES = {"next_hops": {"203.0.113.0/24": "b"}, "prefixes": {"10.0.0.0/8": "b"}}


def written(dialect, records):
    keys = KEYS[dialect].split()
    rows = [dict(zip(keys, (PLAIN | record).values(), strict=False)) for record in records]
    if dialect == "nfdump csv":
        lines = [",".join(map(str, ["0000-00-00 00:00:00.000", *row.values()])) for row in rows]
        return "\n".join([",".join(["received", *keys]), *lines, ""])
    if dialect == "goflow2 hex":
        rows = [
            {key: ip_address(v).packed.hex() if isinstance(v, str) else v for key, v in row.items()}
            for row in rows
        ]
    return "".join(json.dumps(row) + "\n" for row in rows)


@pytest.fixture
def from_file(tmp_path):
    def read(text, network=NETWORK, **given):
        given = {"exporters": SETTINGS, "sampling_rate": 1, "layout": "intervals", **TABLES, **given}
        settings = CollectorFileSettings(path=save(tmp_path / "flows", text), window_s=WINDOW_S, **given)
        return CollectorFiles(settings, clock=lambda: END + 6).read(network)

    return read


def built_in(records, **given):
    sets = []
    for number, record in enumerate(PLAIN | record for record in records):
        hop = {"hop": None, "hop6" if ":" in record["hop"] else "hop": record["hop"]}
        fields = flow(octets=record["octets"], dst=record["dst"], status=record["status"], **hop)
        sets.append(flows(fields, template_id=256 + number))
    return rig.Rig(exporters=SETTINGS, **TABLES, **given).send(*sets).read()


@pytest.fixture(params=["built-in", *KEYS])
def read(request, from_file):
    if request.param == "built-in":
        return lambda *records, **given: built_in(records, **given)
    return lambda *records, **given: from_file(written(request.param, records), **given)


def test_only_the_tails_router_id_leads_into_an_lsp(read):
    hops = [B, f"::ffff:{B}", "2001:db8::2", "192.0.2.22", "203.0.113.9", "198.18.0.1"]
    records = [{"hop": hop, "octets": 10**power} for power, hop in enumerate(hops)]
    reading = read(*records, steerable_prefixes=["0.0.0.0/0"])
    assert (reading.matrix, unsteerable(reading.matrix)) == ({AB: 111_111}, {AB: 111_100})
    assert (reading.doubts, reading.warnings) == ((), ())


@pytest.mark.parametrize(("listed", "on_igp"), [(None, 110), ([], 110), (["10.1.0.0/16"], 100)])
def test_a_setting_speaks_for_records_without_a_next_hop(read, listed, on_igp):
    records = {"octets": 1}, {"hop": "0.0.0.0", "dst": "10.1.0.1", "octets": 10}, {"hop": "0.0.0.0"}
    reading = read(*records, steerable_prefixes=listed)
    assert (reading.matrix, unsteerable(reading.matrix), reading.doubts) == ({AB: 111}, {AB: on_igp}, ())
    assert ["steerable_prefixes" in warning for warning in reading.warnings] == [True] * (listed is None)
    assert reading.assumed_unsteerable_bps == ({AB: 110} if listed is None else {})


def test_a_trickle_without_a_next_hop_is_not_warned_of(read):
    assert read({"octets": 1000}, {"hop": "0.0.0.0", "octets": 1}).warnings == ()


def test_the_top_label_tells_only_where_the_next_hop_is_missing():
    records = flow(hop="0.0.0.0", label_hop=B), flow(hop="198.18.0.1", label_hop=B, octets=10)
    matrix = rig.reading_of(*records).matrix
    assert (matrix, unsteerable(matrix)) == ({AB: 110}, {AB: 10})


def test_a_preview_takes_the_first_address_of_a_router_without_an_id(from_file):
    network = Network((NETWORK.router["a"], Router("b"), Router("c")), NETWORK.links)
    records = {"hop": "192.0.2.22"}, {"hop": "2001:db8::2", "octets": 10}
    assert unsteerable(from_file(written("pmacct", records), network).matrix) == {AB: 10}


def test_packets_that_were_dropped_or_consumed_are_no_demand(read):
    statuses = 0, 64, 66, 128, 129, 191, 192, 195
    assert read(*({"status": status} for status in statuses)).matrix == {AB: 300}


def test_pmacct_may_write_the_status_as_text(from_file):
    statuses = "64", "forwarded", "129", "dropped ACL deny", "consumed"
    assert from_file(written("pmacct", [{"status": status} for status in statuses])).matrix == {AB: 200}


def test_goflow2_gives_sflows_discards_as_an_output_interface(from_file):
    text = written("goflow2", [{}, {"status": 0, "out": 2**30 + 258}])
    assert from_file(text.replace("{", '{"type": "SFLOW_5", ')).matrix == {AB: 100}
    assert from_file(text.replace("{", '{"type": "IPFIX", ')).matrix == {AB: 200}


def test_an_aggregate_without_the_status_is_warned_of_where_packets_go_nowhere(from_file):
    text = written("pmacct", [{}, {"out": 0}])
    assert from_file(text).warnings == ()
    assert "fwd_status" in from_file(text.replace("fwd_status", "tos")).warnings[0]


def test_a_router_that_sends_far_more_than_its_links_carry_holds(read):
    assert read({"octets": 2 * 10**9}).doubts == ()
    (doubt,) = read({"octets": 50 * 10**9}).doubts
    assert (doubt.reason, "from a " in doubt.detail, "50 times" in doubt.detail) == (
        "traffic_implausible",
        True,
        True,
    )


@pytest.mark.parametrize("readable", [0, 1])
def test_a_small_router_whose_records_cannot_be_read_is_named_and_not_called_silent(from_file, readable):
    records = [{}] * 200 + [{"exporter": B}] * readable + [{"exporter": B, "hop": "nonsense"}]
    reading = from_file(written("goflow2", records), exporters=SETTINGS | {"b": {"edge_interfaces": [EDGE]}})
    assert reasons(reading) == ["flow_loss"]
    assert all(text in reading.doubts[0].detail for text in ("from b", "nonsense", "run goflow2"))


def test_an_ip_next_hop_in_place_of_bgps_is_named_as_the_cause(from_file):
    (doubt,) = from_file(written("pmacct", [{"hop": "198.51.100.1"}]), prefixes={}).doubts
    assert (doubt.reason, "IP next hop" in doubt.detail) == ("traffic_unmapped", True)
