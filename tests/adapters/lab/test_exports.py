import math
import socket
import statistics
from collections import Counter
from ipaddress import IPv4Address

import netflume
import pytest

from fewpath_adapters.errors import InputError
from fewpath_adapters.flows.collector import FlowCollector
from fewpath_adapters.lab.export import exporters
from fewpath_adapters.lab.export.records import PACKET_BYTES
from fewpath_adapters.lab.fabric import Fabric
from fewpath_adapters.lab.lab import Lab
from fewpath_adapters.lab.settings import LabSettings
from tests.adapters.lab.bench import MATRIX, square
from tests.support import eventually

FLOW_PROTOCOLS = ["ipfix", "netflow9", "netflow5"]


class Tap:
    """The exporters on a clock of our own, decoded by netflume."""

    def __init__(self, receiver, matrix, settings):
        self.now = 1_800_000_000.0
        self.decoder = netflume.Decoder()
        self.fabric = Fabric(square(), matrix)
        self.exporters = exporters.Exporters(self.fabric, settings, clock=lambda: self.now)
        self.exporters.send_to(*receiver.getsockname())
        self._receiver = receiver
        self.after(1)

    def after(self, seconds):
        self.now += seconds
        self.exporters.export_what_is_due()
        self._receiver.sendto(b"", self._receiver.getsockname())
        flows = []
        while (received := self._receiver.recvfrom(2000))[0]:
            assert len(received[0]) <= 1400
            flows += self.decoder.decode(received[0], received[1][0]).typed_flows()
        return flows


@pytest.fixture
def tap():
    taps = []
    with socket.socket(socket.AF_INET, socket.SOCK_DGRAM) as receiver:
        receiver.bind(("127.0.0.1", 0))
        receiver.settimeout(30)

        def attach(matrix, **settings):
            taps.append(Tap(receiver, matrix, LabSettings(**settings)))
            return taps[-1]

        yield attach
    for each in taps:
        each.exporters.close()


@pytest.mark.parametrize("protocol", FLOW_PROTOCOLS)
def test_another_decoder_finds_the_matrix_and_no_gap(tap, protocol):
    seen = tap(MATRIX, flow_protocol=protocol, sampling_rate=1000)
    octets = Counter()
    for _ in range(10):
        for flow in seen.after(2):
            octets[flow.src_addr, flow.dst_addr] += flow.octets
    assert {pair: count * 1000 * 8 / 20 for pair, count in octets.items()} == pytest.approx(
        {
            ("100.64.0.1", "100.64.2.1"): 40e9,
            ("100.64.2.1", "100.64.0.1"): 20e9,
            ("100.64.1.1", "100.64.3.1"): 10e9,
        },
        rel=0.02,
    )
    assert seen.decoder.export_gaps() == []
    if protocol != "netflow5":
        assert seen.decoder.sampling_rate("127.0.0.1", int(IPv4Address("198.18.0.1"))) == 1000


def test_the_noise_is_that_of_random_sampling(tap):
    seen = tap({("a", "c"): 100 * 1000 * PACKET_BYTES * 8}, sampling_rate=1000)
    samples = [seen.after(1)[0].packets for _ in range(400)]
    assert statistics.mean(samples) == pytest.approx(100, rel=0.02)
    assert statistics.stdev(samples) == pytest.approx(math.sqrt(100), rel=0.15)


def test_netflow_5_splits_a_flow_that_would_overflow_its_counter(tap):
    flows = tap({("a", "c"): 400e9}, flow_protocol="netflow5", sampling_rate=1).after(10)
    assert sum(flow.octets for flow in flows) == pytest.approx(500e9, rel=1e-3)


def test_at_every_hop_a_byte_is_exported_going_in_and_out_of_each_router(tap):
    seen = tap({("a", "c"): 10e9}, export_every_hop=True, sampling_rate=1)
    assert sum(flow.octets for flow in seen.after(1)) * 8 == pytest.approx(2 * 2 * 10e9, rel=0.01)
    seen.fabric.set_failed("ac", True)
    assert sum(flow.octets for flow in seen.after(1)) * 8 == pytest.approx(3 * 2 * 10e9, rel=0.01)


def test_exports_follow_the_traffic(tap):
    seen = tap(MATRIX, sampling_rate=1)
    seen.fabric.set_matrix({("d", "a"): 8e9})
    assert [flow.octets for flow in seen.after(1)] == pytest.approx([1e9], rel=0.01)


@pytest.mark.parametrize(("rate_bps", "sampling_rate"), [(100e9, 1000), (10e9, 100), (1e9, 10), (1e6, 1)])
def test_thin_or_steady_traffic_is_sampled_more_densely(rate_bps, sampling_rate):
    matrix = {("a", "c"): rate_bps}
    assert Lab(square(), matrix, LabSettings(variation=0.1)).sampling_rate("a") == sampling_rate
    assert Lab(square(), matrix).sampling_rate("a") == max(1, sampling_rate // 100)


def test_more_sflow_than_a_machine_can_take_is_refused():
    with pytest.raises(InputError, match="raise sampling_rate"):
        Lab(square(), MATRIX, LabSettings(flow_protocol="sflow", sampling_rate=10))


def test_exports_go_to_loopback_only(tap):
    with pytest.raises(InputError, match="loopback"):
        tap({}).exporters.send_to("localhost", 9)


@pytest.mark.slow
def test_the_collector_measures_all_four_protocols_and_notices_what_goes_wrong():
    matrix = {("a", "c"): 20e9, ("b", "d"): 20e9, ("c", "b"): 20e9, ("d", "c"): 20e9}
    settings = LabSettings(flow_protocol="mixed", export_every_hop=True, sampling_rate=1000)
    with Lab(square(), matrix, settings) as lab:
        collector = FlowCollector(lab.flow_settings(1))
        collector.start()
        try:
            lab.export_to("127.0.0.1", collector.port)

            def measures(expected):
                reading = collector.read(lab.network)
                return not reading.doubts and reading.matrix == pytest.approx(expected, rel=0.1)

            eventually(lambda: measures(matrix))
            lab.announce_sampling_rate("a", 100)
            eventually(lambda: measures(matrix | {("a", "c"): 2e9}))
            lab.silence_exporter("b")
            eventually(
                lambda: (
                    [each.router for each in collector.read(lab.network).exporters if each.silent] == ["b"]
                )
            )
        finally:
            collector.stop()
