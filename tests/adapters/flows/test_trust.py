"""Loss and silence must not look like low demand."""

import pytest

from fewpath_adapters.flows.decoding.sequence import Sequence
from fewpath_adapters.flows.reading import Heard, no_window_yet
from tests.adapters.flows.rig import CORE, EDGE, A, B, Rig, flow, reading_of, reasons
from tests.adapters.flows.wire import (
    T0,
    data_set,
    flow_set,
    flows,
    ipfix,
    sflow,
    sflow_sample,
    template,
    v5,
    v9,
)

AB = "a", "b"


def test_a_sound_window_raises_no_doubt_and_reports_its_exporter():
    reading = reading_of(flow(interval=100))
    assert (reading.doubts, reading.warnings) == ((), ())
    assert (reading.window_start, reading.window_end) == (T0, T0 + 8)
    (health,) = reading.exporters
    assert (health.router, health.silent, health.records, health.sampling_rate) == ("a", False, 1, 100)


def test_a_router_that_never_exported_is_unknown_unless_it_has_no_edge():
    reading = reading_of(flow(), b={})
    (doubt,) = reading.doubts
    assert (doubt.reason, doubt.detail[:23]) == ("exporter_silent", "No flow exports from b:")
    assert [(health.router, health.silent) for health in reading.exporters] == [("a", False), ("b", True)]


def steady(seconds, **given):
    rig = Rig(**{"silence_s": 4} | given)
    for number, at in enumerate(seconds):
        rig.send(flows(flow()), at=at, sequence=number)
    return rig


def test_a_router_that_falls_silent_after_the_window_closed_holds_at_once():
    rig = steady(range(12))
    assert reasons(rig.read()) == []
    assert reasons(rig.read(alive=(), later_s=5)) == ["exporter_silent"]


def test_a_router_that_returns_is_trusted_only_once_it_has_covered_a_whole_window():
    rig = steady([0, 1, *range(7, 12)])
    (doubt,) = rig.read().doubts
    assert (doubt.reason, "part of the window" in doubt.detail) == ("exporter_silent", True)
    assert rig.keep_alive(15).keep_alive(18).read(window=1).doubts == ()


def test_a_router_that_stops_within_the_window_holds_before_it_counts_as_silent():
    assert reasons(steady(range(6), silence_s=60).read(alive=())) == ["exporter_silent"]


def test_a_router_that_sends_only_templates_is_idle_and_warned_of():
    reading = Rig().send(template(256, ["octets"])).read()
    assert (reading.matrix, reading.doubts) == ({}, ())
    assert "hold no flows" in reading.warnings[0]


def test_a_router_that_samples_only_on_output_holds():
    assert reasons(reading_of(flow(direction=1))) == ["traffic_incomplete"]
    assert reasons(reading_of(flow(direction=1, in_if=CORE))) == []


def test_a_window_that_is_not_replaced_goes_stale():
    assert reasons(Rig().send(flows(flow())).read(later_s=60)) == ["traffic_stale"]


@pytest.mark.parametrize(("waited_s", "reason"), [(11, "traffic_incomplete"), (60, "traffic_unavailable")])
def test_a_first_window_is_awaited_only_for_so_long(waited_s, reason):
    rig = Rig()
    assert reasons(no_window_yet(T0, rig.directory, rig.settings, Heard(), T0 + waited_s)) == [reason]


def test_the_unmapped_share_holds_above_its_limit_and_names_the_next_hop():
    stray = flow(octets=6, hop="203.0.113.9")
    (doubt,) = reading_of(flow(octets=94), stray).doubts
    assert doubt.reason == "traffic_unmapped"
    assert all(part in doubt.detail for part in ("6.0%", "203.0.113.9", "next_hops"))
    assert reading_of(flow(octets=194), stray).doubts == ()


def test_settings_for_a_router_that_the_topology_lacks_are_warned_of():
    reading = reading_of(flow(hop=None, dst="10.0.0.1"), prefixes={"10.0.0.0/8": "typo"})
    assert (reading.matrix, reading.unmapped_ratio) == ({}, 1)
    assert "typo" in reading.warnings[0]


SAMPLE = sflow_sample(100, rate=1, in_if=EDGE, out_if=CORE, hop=B)
# The nth datagram, of three records. The numbers wrap within the first few.
PROTOCOLS = {
    "v5": lambda n: v5(*[("10.0.0.1", EDGE, 100)] * 3, sequence=3 * n - 10, sampling=1),
    "v9": lambda n: v9(flows(*[flow()] * 3, set_id=0), sequence=n - 3),
    "ipfix": lambda n: ipfix(flows(*[flow()] * 3), sequence=3 * n - 10),
    "sflow": lambda n: sflow(A, *[SAMPLE] * 3, sequence=(n - 3) % 2**32),
}


@pytest.mark.parametrize("protocol", PROTOCOLS)
@pytest.mark.parametrize(
    ("numbers", "loss"),
    [
        (range(10), 0),
        ([0, 1, 2, 5, 6, 7, 8, 9], 0.2),
        ([0, 1, 3, 2, 4, 7, 5, 6, 8, 9], 0),
        ([*range(5000, 5005), *range(4, 20)], 0),
        ([*range(10**9, 10**9 + 5), *range(4, 20)], 0),
    ],
    ids=["whole", "lossy", "reordered", "restarted", "restarted after long"],
)
def test_sequence_numbers_tell_loss_from_reordering_and_restarts(protocol, numbers, loss):
    rig = Rig(prefixes={"10.0.0.0/8": "b"})
    for number in numbers:
        rig.feed(PROTOCOLS[protocol](number))
    reading = rig.read()
    assert reading.exporters[0].loss_ratio == pytest.approx(loss)
    assert reasons(reading) == (["flow_loss"] if loss else [])


@pytest.mark.parametrize("counts_options", [False, True])
@pytest.mark.parametrize("includes_own", [False, True])
def test_exporters_that_number_otherwise_show_no_loss(counts_options, includes_own):
    sequence, number = Sequence(), 0
    for records, options in [(1, 0), (30, 2), (0, 0), (0, 4), (2, 0), (25, 1), (0, 0), (9, 0)]:
        units = records + options * counts_options
        assert sequence.advance(number + units * includes_own, records, options) == 0
        number += units


def test_loss_holds_only_the_windows_that_it_may_have_touched():
    rig = Rig().send(flows(flow())).send(flows(flow()), at=2, sequence=50)
    assert reasons(rig.read()) == ["flow_loss"]
    assert reasons(rig.send(flows(flow()), at=13, sequence=51).read(window=1)) == []


def test_data_waits_for_its_template():
    rig = Rig().send(data_set(256, flow()), at=6).send(template(256, list(flow())), at=9, sequence=1)
    reading = rig.read()
    assert (reading.matrix, reading.doubts, rig.drops) == ({AB: 100}, (), {})


@pytest.mark.parametrize(
    ("at", "drops"), [(1, {"no_template": 1}), (9, {})], ids=["given up", "still waiting"]
)
def test_data_whose_template_does_not_come_holds(at, drops):
    rig = Rig().send(data_set(256, flow()), at=at)
    (doubt,) = rig.read().doubts
    assert (doubt.reason, "templates" in doubt.detail, rig.drops) == ("flow_loss", True, drops)


def test_malformed_datagrams_count_as_loss():
    rig = Rig().send(flows(flow())).feed(ipfix(flows(flow()), sequence=1)[:-1]).feed(b"hello")
    rig.send(flows(flow()), sequence=2)
    assert (reasons(rig.read()), rig.drops) == (["flow_loss"], {"malformed": 1, "unknown_version": 1})


def test_a_router_that_may_export_its_traffic_twice_is_warned_of():
    two_protocols = Rig().send(flows(flow())).feed(sflow(A, SAMPLE))
    two_sources = Rig().send(flows(flow())).send(flows(flow()), source="198.51.100.0")
    assert all("exported twice" in rig.read().warnings[0] for rig in (two_protocols, two_sources))


def test_a_line_card_for_which_there_is_no_room_holds():
    rig = Rig(max_templates=3).keep_alive(0).send(flows(flow())).send(flows(flow()), domain=2)
    assert (reasons(rig.read()), rig.drops) == (["flow_loss"], {"state_limit": 1})


def test_a_socket_that_overflows_holds():
    rig = Rig().send(flows(flow()))
    rig.decoder.drops["socket_overflow"] = 2
    (doubt,) = rig.read().doubts
    assert (doubt.reason, "50.0%" in doubt.detail, "rmem_max" in doubt.detail) == ("flow_loss", True, True)


def test_a_full_window_holds():
    rig = Rig(max_cells=3).send(flows(*(flow(in_if=100 + n) for n in range(5))))
    reading = rig.read()
    assert (reading.matrix, reasons(reading), rig.drops) == ({AB: 300}, ["flow_loss"], {"cell_limit": 2})


@pytest.mark.parametrize("protocol", PROTOCOLS)
@pytest.mark.parametrize(
    ("before", "after", "port", "holds"),
    [
        (5000, 0, 40000, True),
        (10**9, 0, 40000, True),
        (5000, 0, 40001, True),
        (5000, 5001, 40000, False),
        (5000, 5001, 40001, False),
    ],
)
def test_a_pause_shorter_than_a_silence_holds_if_the_exporter_restarted(protocol, before, after, port, holds):
    rig = Rig(prefixes={"10.0.0.0/8": "b"}).feed(PROTOCOLS[protocol](before))
    rig.feed(PROTOCOLS[protocol](after), at=6, port=port).feed(
        PROTOCOLS[protocol](after + 1), at=9, port=port
    )
    assert reasons(rig.read(alive=())) == ["exporter_silent"] * holds
    assert rig.feed(PROTOCOLS[protocol](after + 2), at=17, port=port).read(window=1, alive=()).doubts == ()


def test_templates_that_are_numbered_apart_from_the_flows_are_no_restart():
    rig = Rig().feed(v9(flows(flow(), set_id=0), sequence=10**9))
    rig.feed(v9(template(256, list(flow()), set_id=0), sequence=7), at=3)
    assert rig.feed(v9(data_set(256, flow()), sequence=10**9 + 1), at=6).read().doubts == ()


def test_flows_without_a_byte_count_hold_and_are_not_taken_for_idleness():
    uncounted = flows(flow(octets=None, packets=5), template_id=257)
    for rig in Rig().send(uncounted), Rig().send(flows(flow()), uncounted):
        reading = rig.read()
        assert (reasons(reading), reading.warnings) == (["flow_loss"], ())
        assert "no byte count" in reading.doubts[0].detail
    assert Rig().send(flows(*[flow()] * 99), uncounted).read().doubts == ()


def test_data_that_does_not_fit_its_template_is_not_read_by_it():
    """The datagram that redefined the template was lost, or came while the daemon was down."""
    rig = Rig().send(flows(flow())).send(data_set(256, flow(start_ms=T0 * 1000)), sequence=1)
    reading = rig.read()
    assert (reading.matrix, reasons(reading), rig.drops) == ({AB: 100}, ["flow_loss"], {"malformed": 1})


@pytest.mark.parametrize("padding", [b"\x6b\xab", bytes(12)])
def test_padding_may_be_short_and_arbitrary_or_long_and_zero(padding):
    body = data_set(256, flow())[4:] + padding
    reading = Rig().send(template(256, list(flow())), flow_set(256, body)).read()
    assert (reading.matrix, reading.doubts) == ({AB: 100}, ())


def test_a_router_that_exports_by_netflow_and_ipfix_is_warned_of_while_it_does():
    rig = Rig().send(flows(flow())).feed(v9(flows(flow(), set_id=0)))
    assert "exported twice" in rig.read().warnings[0]
    assert rig.send(flows(flow()), at=13, sequence=1).read(window=1).warnings == ()


def test_a_listed_edge_on_which_nothing_enters_is_warned_of():
    assert "edge_interfaces of a" in reading_of(flow(), a={"edge_interfaces": [77]}).warnings[0]
    assert reading_of(flow(in_if=CORE)).warnings == ()
