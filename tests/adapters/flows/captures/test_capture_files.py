"""Captures as tcpdump and Wireshark write them, and `fewpath flows inspect` on them."""

import gzip
import json
import struct

import pytest

from fewpath.cli import main
from fewpath_adapters.errors import InputError
from fewpath_adapters.flows.captures.capture import Capture
from fewpath_adapters.flows.captures.inspection import inspect_capture
from fewpath_adapters.flows.decoding.decoder import BATCH_DATAGRAMS
from tests.adapters.flows.rig import flow
from tests.adapters.flows.wire import (
    T0,
    block,
    data_set,
    ethernet,
    ethertype,
    flows,
    ipfix,
    ipv4,
    ipv6,
    options,
    pcap,
    pcapng,
    udp,
)

EXPORT = ipfix(flows(*[flow(interval=10)] * 5))
FRAME = ethernet(ipv4(udp(EXPORT)))
LINKS = {
    "ethernet with padding": (1, lambda packet: ethernet(packet) + bytes(6)),
    "two VLAN tags": (1, lambda packet: ethernet(packet, b"\x88\xa8\0\x01\x81\0\0\x02")),
    "MPLS": (1, lambda packet: bytes(12) + b"\x88\x47\0\0\x01\0" + packet),
    "BSD loopback": (0, lambda packet: b"\x02\0\0\0" + packet),
    "OpenBSD loopback": (108, lambda packet: b"\0\0\0\x02" + packet),
    "raw": (101, lambda packet: packet),
    "Cisco HDLC": (104, lambda packet: b"\x0f\0" + ethertype(packet) + packet),
    "Linux any": (113, lambda packet: bytes(14) + ethertype(packet) + packet),
    "Linux any v2": (276, lambda packet: ethertype(packet) + bytes(18) + packet),
}


@pytest.fixture
def saved(tmp_path):
    def save(content):
        (tmp_path / "capture").write_bytes(content)
        return tmp_path / "capture"

    return save


@pytest.mark.parametrize("link", LINKS)
@pytest.mark.parametrize("container", [pcap, pcapng])
@pytest.mark.parametrize("order", "<>")
def test_each_link_type_and_byte_order_gives_the_same_datagrams(saved, link, container, order):
    link_type, framed = LINKS[link]
    hop_by_hop = b"\x11\0" + bytes(6)
    packets = ipv4(udp(EXPORT, 9)), ipv6(udp(EXPORT, 6343)), ipv6(hop_by_hop + udp(EXPORT), protocol=0)
    datagrams = Capture(saved(container(list(map(framed, packets)), link_type, order))).datagrams()
    assert [(round(datagram.time), datagram.payload) for datagram in datagrams] == [(T0, EXPORT)] * 3


SIMPLE_PACKET = (
    pcapng([])[:28]
    + block(1, struct.pack("<HHI", 1, 0, 0))
    + block(3, len(FRAME).to_bytes(4, "little") + FRAME)
)


@pytest.mark.parametrize(
    "content",
    [
        pcap([FRAME], magic=0xA1B23C4D),
        gzip.compress(pcapng([FRAME])),
        pcapng([], 101) + pcapng([FRAME], 1, ">"),
        SIMPLE_PACKET,
    ],
    ids=["nanoseconds", "gzip", "two sections", "simple packet"],
)
def test_other_containers_are_read(saved, content):
    assert inspect_capture(saved(content)).scaled_octets == 5000


def test_other_traffic_is_skipped_even_when_it_starts_like_an_export(saved):
    queries = [
        bytes([0, first]) + b"\x01\0\0\x01" + bytes(6) + b"\x07example\x03com\0\0\x01\0\x01"
        for first in (5, 9, 10)
    ]
    others = [ipv4(udp(query, 53)) for query in queries] + [ipv4(bytes(20), protocol=6)]
    arp = bytes(12) + b"\x08\x06" + bytes(28)
    found = inspect_capture(saved(pcap([*map(ethernet, others), arp, b"", FRAME])))
    assert (found.flow_records, found.skipped, found.drops, found.warnings) == (5, 6, {}, ())


def fragments(version):
    whole = udp(EXPORT)
    for at in range(0, len(whole), 64):
        part, more = whole[at : at + 64], at + 64 < len(whole)
        if version == 4:
            yield ethernet(ipv4(part, ident=7, fragment=more << 13 | at // 8))
        else:
            yield ethernet(ipv6(struct.pack("!BxHI", 17, at | more, 7) + part, protocol=44))


@pytest.mark.parametrize("version", [4, 6])
def test_fragments_are_put_together_in_any_order_and_a_missing_one_is_reported(saved, version):
    first, second, third = fragments(version)
    assert inspect_capture(saved(pcap([third, first, first, second]))).flow_records == 5
    lacking = inspect_capture(saved(pcap([first, third])))
    assert (lacking.flow_records, "lack fragments, left out: 1" in lacking.warnings[0]) == (0, True)


def test_a_short_snap_length_is_reported_with_its_remedy(saved):
    found = inspect_capture(saved(pcap([FRAME[:96]])))
    assert (found.flow_records, "-s 0" in found.warnings[0]) == (0, True)


@pytest.mark.parametrize("container", [pcap, pcapng])
def test_a_capture_that_was_cut_gives_its_whole_frames_and_a_warning(saved, container):
    found = inspect_capture(saved(container([FRAME, FRAME])[:-9]))
    assert (found.flow_records, "ends within a frame" in found.warnings[0]) == (5, True)


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (b"", "empty"),
        (b"ts,te,td,sa,da\n", "not a pcap or pcapng"),
        (pcap([FRAME])[:30], "before its first whole frame"),
        (pcap([FRAME], link_type=105), "link type 105"),
        (pcap([]) + struct.pack("<IIII", 0, 0, 2**31, 0), "byte 40: the capture is damaged"),
        (pcapng([FRAME])[:-4] + bytes(4), "two lengths differ"),
        (b"\x1f\x8b" + bytes(30), "gzip"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_a_file_that_cannot_be_read_is_refused_with_the_cause(saved, content, cause):
    with pytest.raises(InputError, match=cause):
        inspect_capture(saved(content))


def test_a_rate_and_a_template_that_come_much_later_apply_to_earlier_records(saved):
    record = flow(interval=None)
    count = BATCH_DATAGRAMS + 10
    exports = [ipfix(data_set(256, record), sequence=n) for n in range(count)]
    exports[5] = ipfix(flows(record), sequence=5)
    exports.append(ipfix(options(domain=1, interval=10), sequence=count))
    found = inspect_capture(saved(pcap([ethernet(ipv4(udp(export))) for export in exports])))
    assert (found.flow_records, found.scaled_octets, found.exporters[0].missing) == (count, count * 1000, ())


def test_the_command_prints_one_json_document(saved, capsys):
    assert main(["flows", "inspect", str(saved(pcap([FRAME]))), "--json"]) == 0
    document = json.loads(capsys.readouterr().out)
    assert (document["flow_records"], document["raw_octets"], document["scaled_octets"]) == (5, 500, 5000)
    assert document["exporters"][0]["sampling"] == [{"rate": 10, "records": 5}]


def test_the_command_says_what_each_exporter_lacks(saved, capsys):
    poor = ipfix(flows({"octets": 9}), data_set(300, flow()))
    assert main(["flows", "inspect", str(saved(pcap([FRAME, ethernet(ipv6(udp(poor)))])))]) == 0
    sound, lacking, _ = (" ".join(part.split()) for part in capsys.readouterr().out.split("\n\n"))
    assert all(
        text in sound for text in ("192.0.2.1: IPFIX", "1 in 10", "192.0.2.2 (100%)", "Missing nothing")
    )
    assert all(
        text in lacking
        for text in ("No sampling rate", "No BGP next hop", "No input interface", "no template")
    )


def test_the_command_exits_with_2_for_a_missing_file_or_a_directory(tmp_path, capsys):
    for path in tmp_path / "absent.pcap", tmp_path:
        assert main(["flows", "inspect", str(path)]) == 2
        assert f"{path}: cannot read the capture" in capsys.readouterr().err


@pytest.mark.parametrize(
    ("direction", "row"), [(255, "Missing No direction for 2 of 2"), (None, "Direction not in 2"), (0, "")]
)
def test_the_command_says_that_records_without_a_direction_may_count_twice(saved, capsys, direction, row):
    export = ipfix(flows(*[flow(direction=direction)] * 2))
    assert main(["flows", "inspect", str(saved(pcap([ethernet(ipv4(udp(export)))])))]) == 0
    text = " ".join(capsys.readouterr().out.split())
    assert (row in text, "twice" in text, "Missing nothing" in text) == (True, bool(row), direction != 255)
