"""Each byte is counted once, where it enters, and goes to the router where it leaves."""

from ipaddress import ip_network

import pytest
from hypothesis import given
from hypothesis import strategies as st

from fewpath_adapters.flows.addresses import PrefixTable, parse_address
from fewpath_adapters.flows.core_interfaces import CoreInterfaces
from tests.adapters.flows.rig import CORE, EDGE, A, B, C, Rig, flow, reading_of, reasons
from tests.adapters.flows.wire import (
    data_set,
    ethernet,
    flow_set,
    flows,
    ipv4,
    ipv6,
    options,
    sflow,
    sflow_sample,
    template,
    v5,
)

AB, AC = ("a", "b"), ("a", "c")


def test_a_packet_exported_at_every_hop_and_in_both_directions_counts_once():
    rig = Rig(b={"core_interfaces": [CORE]})
    rig.send(flows(flow(hop=C, direction=0), flow(hop=C, direction=1)))
    rig.send(flows(flow(hop=C, in_if=CORE, direction=0), flow(hop=C, in_if=CORE, direction=1)), source=B)
    reading = rig.read(alive=(A, B))
    assert (reading.matrix, reading.doubts) == ({AC: 100}, ())
    assert rig.mapped.skipped == {"egress": 2, "core_interface": 1}


@pytest.mark.parametrize("direction", [None, 0, 255])
def test_a_direction_that_is_absent_or_255_is_ingress(direction):
    assert reading_of(flow(direction=direction)).matrix == {AB: 100}


@pytest.mark.parametrize("expanded", [False, True])
def test_an_sflow_sample_from_the_output_port_or_of_a_discard_is_not_counted(expanded):
    def sample(size, **fields):
        return sflow_sample(size, rate=10, in_if=EDGE, hop=B, expanded=expanded, **fields)

    samples = sample(100, out_if=CORE), sample(200, out_if=CORE, source=CORE), sample(400, out_if=1 << 30 | 3)
    rig = Rig().feed(sflow(A, *samples))
    assert rig.read().matrix == {AB: 1000}
    assert rig.drops == {"discarded": 1}


def test_traffic_that_the_router_dropped_is_no_demand():
    assert reading_of(flow(status=0x40), flow(status=0x81)).matrix == {AB: 100}


def test_listed_edge_interfaces_are_the_only_ones_counted():
    assert reading_of(flow(in_if=1), flow(in_if=2), a={"edge_interfaces": [2]}).matrix == {AB: 100}


def test_until_a_routers_edge_is_known_its_traffic_is_neither_counted_nor_trusted():
    rig = Rig(a={}).send(flows(flow(), flow(in_if=CORE)))
    unknown = rig.read()
    assert (unknown.matrix, reasons(unknown)) == ({}, ["traffic_incomplete"])
    learned = rig.read(core={"a": frozenset([CORE])}, alive=())
    assert (learned.matrix, learned.doubts) == ({AB: 100}, ())


def test_a_failed_links_interface_stays_core_while_a_window_may_hold_its_traffic():
    core = CoreInterfaces()
    core.update({"a": [8, 9], "b": [7]}, now=10)
    core.update({"a": [8], "b": []}, now=20)
    core.update({"a": [8]}, now=30)
    assert core.since(15) == {"a": {8, 9}, "b": {7}}
    assert core.since(21) == {"a": {8}, "b": {7}}


def test_a_record_with_no_input_interface_is_unmapped_unless_every_interface_is_edge():
    reading = reading_of(flow(in_if=None))
    assert (reading.matrix, reasons(reading)) == ({}, ["traffic_unmapped"])
    assert "no input interface" in reading.doubts[0].detail
    assert reading_of(flow(in_if=None), a={"core_interfaces": []}).matrix == {AB: 100}
    assert reading_of(flow(in_if=0), a={"edge_interfaces": [0]}).matrix == {AB: 100}


def test_the_egress_is_by_next_hop_then_by_top_label_then_by_prefix():
    reading = reading_of(
        flow(octets=1, hop=B, label_hop=C, dst="10.3.0.1"),
        flow(octets=2, hop="203.0.113.9", label_hop=B, dst="10.3.0.1"),
        flow(octets=4, hop="0.0.0.0", label_hop="0.0.0.0", dst="10.3.0.1"),
        flow(octets=8, hop="0.0.0.0", label_hop="0.0.0.0", dst="10.4.0.1"),
        flow(octets=16, hop="0.0.0.0", label_hop="0.0.0.0", dst="11.0.0.0"),
        prefixes={"10.0.0.0/8": "b", "10.3.0.0/16": "c"},
    )
    assert reading.matrix == {AB: 11, AC: 4}
    assert reading.unmapped_ratio == pytest.approx(16 / 31)


@pytest.mark.parametrize("hop", ["::", "::ffff:0.0.0.0"])
def test_every_spelling_of_no_next_hop_falls_through_to_the_prefixes(hop):
    record = flow(hop="0.0.0.0", hop6=hop, dst6="2001:db8:c::")
    table = {"prefixes": {"2001:db8:c::/48": "c"}, "next_hops": {"0.0.0.0/0": "b", "::/0": "b"}}
    assert reading_of(record, **table).matrix == {AC: 100}


@pytest.mark.parametrize("hop", [f"::ffff:{B}", "::ffff:198.51.100.1", "2001:db8::b", "2001:db8:1::7"])
def test_a_next_hop_may_be_a_mapped_id_a_link_address_an_alias_or_in_a_listed_prefix(hop):
    given = {
        "b": {"edge_interfaces": [], "addresses": ["2001:db8::b"]},
        "next_hops": {"2001:db8:1::/64": "b"},
    }
    assert reading_of(flow(hop="0.0.0.0", hop6=hop), **given).matrix == {AB: 100}


def test_traffic_from_edge_to_edge_of_one_router_is_local_but_traffic_into_a_tunnel_is_not():
    rig = Rig().send(
        flows(
            flow(in_if=1, out_if=CORE),
            flow(in_if=2, out_if=1, hop="203.0.113.9"),
            flow(in_if=2, out_if=1, hop=A),
            flow(in_if=2, out_if=700, hop="203.0.113.9"),
        )
    )
    assert rig.read().unmapped_ratio == 0.5
    assert rig.mapped.skipped == {"local": 2, "unmapped": 1}


def test_netflow_v5_maps_by_destination():
    rig = Rig(prefixes={"10.0.0.0/8": "c"}).feed(v5(("10.0.0.0", EDGE, 7), sampling=0x4000 | 100))
    assert rig.read().matrix == {AC: 700}


VLAN, MPLS = b"\x81\x00\x00\x07", bytes(12) + b"\x88\x47" + b"\0\0\0\0" + b"\0\0\x01\0"
FRAMES = [
    ethernet(ipv4(b"", destination="10.0.0.1")),
    ethernet(ipv6(b"", destination="2001:db8:c::1"), VLAN * 2),
    MPLS + ipv4(b"", destination="10.0.0.1"),
]
TO_C = {"10.0.0.0/8": "c", "2001:db8:c::/48": "c"}


@pytest.mark.parametrize("frame", FRAMES)
def test_a_sampled_frame_maps_by_the_destination_in_it(frame):
    by_sflow = Rig(prefixes=TO_C).feed(
        sflow(A, sflow_sample(90, rate=2, in_if=EDGE, out_if=CORE, frame=frame))
    )
    record = EDGE.to_bytes(4) + b"\xff" + len(frame).to_bytes(2) + frame + (90).to_bytes(2)
    by_ipfix = Rig(prefixes=TO_C, sampling_rate=2, overhead_bytes=10)
    by_ipfix.send(template(256, ["in_if", (315, 0xFFFF), (312, 2)]), flow_set(256, record * 2))
    assert (by_sflow.read().matrix, by_ipfix.read().matrix) == ({AC: 180}, {AC: 400})


def test_the_overhead_is_added_to_each_packet_and_a_routers_own_wins():
    record = flow(packets=2, interval=10)
    assert reading_of(record, overhead_bytes=18).matrix == {AB: 1360}
    assert reading_of(record, overhead_bytes=18, a={"core_interfaces": [], "overhead_bytes": -4}).matrix == {
        AB: 920
    }


def test_one_template_id_means_different_things_in_each_exporter_and_domain():
    rig = Rig(b={"core_interfaces": []})
    shapes = [
        (A, 1, flow()),
        (A, 2, dict(reversed(flow(hop=C).items()))),
        (B, 1, {"packets": 1} | flow(hop=A)),
    ]
    for source, domain, record in shapes:
        rig.send(template(256, list(record)), source=source, domain=domain)
    for source, domain, record in shapes:
        rig.send(data_set(256, record), source=source, domain=domain)
    assert rig.read().matrix == {AB: 100, AC: 100, ("b", "a"): 100}


def test_a_template_that_is_redefined_applies_only_to_later_data():
    rig = Rig().send(flows(flow())).send(flows({"packets": 3} | flow(hop=C)), sequence=1)
    assert rig.read().matrix == {AB: 100, AC: 100}


def test_a_field_may_be_shorter_than_its_type_and_enterprise_fields_are_skipped():
    specifiers = b"\x80\x01\x00\x04\x00\x00\x00\x09" + b"\0\x01\0\x03" + b"\0\x0a\0\x01" + b"\0\x12\0\x04"
    record = b"\xff" * 4 + (70000).to_bytes(3) + b"\x01" + bytes([192, 0, 2, 2])
    rig = Rig(sampling_rate=1).send(
        flow_set(2, b"\x01\0\0\x04" + specifiers), flow_set(256, record + bytes(3))
    )
    assert rig.read().matrix == {AB: 70000}


def test_routers_behind_one_relay_are_told_apart_by_options_records_or_agent():
    rig = Rig(b={"core_interfaces": [], "addresses": ["2001:db8::b"]}, relays=["203.0.113.0/24"])
    relay = "203.0.113.5"
    rig.send(options(process=1, exporter=A), template(256, list(flow())), source=relay, port=1)
    rig.send(
        options(process=1, exporter6="2001:db8::b"), flows({"packets": 1} | flow(hop=A)), source=relay, port=2
    )
    rig.send(data_set(256, flow()), source=relay, port=1, sequence=1)
    rig.send(
        flows(flow(exporter=A, hop=C), flow(exporter=B, hop=C), flow(exporter=A, hop=C)), source=relay, port=3
    )
    rig.feed(sflow(B, sflow_sample(5, rate=1, in_if=EDGE, out_if=CORE, hop=C)), source=relay, port=4)
    assert rig.read().matrix == {AB: 100, ("b", "a"): 100, AC: 200, ("b", "c"): 105}


def test_an_agent_address_that_is_no_routers_leaves_the_source_to_decide():
    rig = Rig().feed(sflow("172.16.0.1", sflow_sample(5, rate=1, in_if=EDGE, out_if=CORE, hop=B)))
    assert rig.read().matrix == {AB: 5}


def test_an_unknown_source_is_refused_whichever_router_it_names():
    rig = Rig().send(flows(flow()), source="203.0.113.5")
    rig.decoder.admit(rig.directory.addresses)
    rig.send(flows(flow(exporter=A)), source="203.0.113.5")
    reading = rig.read()
    assert (reading.matrix, rig.drops) == ({}, {"unknown_exporter": 1})
    assert "203.0.113.5" in reading.warnings[0]
    assert {domain.session.key.source for domain in rig.decoder.domains} == {parse_address(A)}


def test_an_unknown_source_cannot_speak_for_a_router_before_the_network_is_known():
    assert Rig().send(flows(flow(exporter=A)), source="203.0.113.5").read().matrix == {}


def test_a_datagram_that_arrives_twice_counts_once():
    rig = Rig().send(flows(flow())).send(flows(flow()), port=2)
    assert (rig.read().matrix, rig.drops) == ({AB: 100}, {"duplicate": 1})


@given(st.dictionaries(st.tuples(st.integers(0, 255), st.integers(0, 8)), st.integers(), max_size=12))
def test_the_prefix_table_gives_the_longest_match(entries):
    table = {ip_network((f"10.0.0.{low}", 24 + bits), strict=False): n for (low, bits), n in entries.items()}
    flattened = PrefixTable(table)
    for address in [*ip_network("10.0.0.0/24"), *ip_network("10.0.1.0/32")]:
        longest = max((p for p in table if address in p), key=lambda p: p.prefixlen, default=None)
        assert flattened.get(parse_address(str(address))) == table.get(longest)
