"""The lab exports at every hop and in both directions, sampled 1 in 1000, and the truth is known."""

from types import SimpleNamespace

import pytest

from fewpath_adapters.files import load_topology
from fewpath_adapters.flows.addresses import parse_address
from fewpath_adapters.flows.collector import FlowCollector
from fewpath_adapters.flows.counting.windows import Windows
from fewpath_adapters.flows.decoding.decoder import Decoder
from fewpath_adapters.flows.directory import Directory
from fewpath_adapters.flows.reading import Heard, judge_window, map_window
from fewpath_adapters.lab.backbone import BACKBONE_FILE
from fewpath_adapters.lab.export import exporters as lab_exporters
from fewpath_adapters.lab.export.records import PACKET_BYTES
from fewpath_adapters.lab.fabric import Fabric
from fewpath_adapters.lab.lab import Lab
from fewpath_adapters.lab.settings import LabSettings
from fewpath_planner.model import Link, Network, Router, unsteerable, with_unsteerable
from tests.adapters.flows.rig import reasons
from tests.adapters.flows.wire import T0
from tests.support import eventually

RATE = 1000
# With this many samples in a window, chance alone stays within 2% by four standard deviations.
LARGE_SAMPLES = 40_000

LINE = Network(
    tuple(map(Router, "abcd")),
    tuple(Link(x + y, x, y, 1, 1e13, y + x) for pair in ("ab", "bc", "cd") for x, y in (pair, pair[::-1])),
)


def lab_settings(protocol):
    return LabSettings(flow_protocol=protocol, sampling_rate=RATE, export_every_hop=True)


def errors_of_large_demands(reading, truth):
    seconds = reading.window_end - reading.window_start
    large = {
        pair: bps for pair, bps in truth.items() if bps * seconds / 8 / PACKET_BYTES / RATE >= LARGE_SAMPLES
    }
    return [abs(reading.matrix.get(pair, 0) / bps - 1) for pair, bps in large.items()]


def measure(monkeypatch, network, matrix, protocol, window_s, step_s):
    """One window, on a clock of our own, with the lab's sockets leading straight to the decoder."""
    now = T0

    class Socket:
        def __init__(self, *_):
            self.source = None

        def bind(self, address):
            self.source = parse_address(address[0])

        def sendto(self, datagram, _):
            decoder.feed(datagram, self.source, 40000, now)

    monkeypatch.setattr(lab_exporters, "socket", SimpleNamespace(socket=Socket, AF_INET=0, SOCK_DGRAM=0))
    fabric = Fabric(network, matrix)
    exporters = lab_exporters.Exporters(fabric, lab_settings(protocol), lambda: now)
    settings = exporters.collector_settings(window_s, 0).model_copy(update={"lateness_s": 2 * step_s})
    decoder = Decoder(settings, now)
    windows = Windows(settings, decoder, now)
    exporters.send_to("127.0.0.1", 0)
    while (window := windows.advance(now)) is None:
        now += step_s
        exporters.export_what_is_due()
    directory = Directory(settings, fabric.live)
    heard = Heard({exporter.identity: exporter.last_seen for exporter in decoder.exporters.values()})
    mapped = map_window(window, directory, {}, heard)
    assert mapped.skipped["core_interface"] > 0
    assert mapped.skipped.get("egress", 0) > 0 or protocol == "netflow5"
    return judge_window(window, mapped, directory, settings, heard, now)


@pytest.mark.parametrize("protocol", ["ipfix", "netflow9", "netflow5"])
def test_each_large_demand_of_the_backbone_is_within_2_percent(monkeypatch, protocol):
    backbone = load_topology(BACKBONE_FILE)
    reading = measure(monkeypatch, backbone.network, backbone.matrix, protocol, window_s=300, step_s=7)
    errors = errors_of_large_demands(reading, backbone.matrix)
    assert (reading.doubts, len(errors) > 50) == ((), True)
    assert max(errors) < 0.02


@pytest.mark.slow
def test_each_large_demand_is_within_2_percent_by_sflow(monkeypatch):
    """Every sample is a record of its own, so this network is small."""
    truth = {("a", "c"): 13e9, ("c", "b"): 14e9}
    reading = measure(monkeypatch, LINE, truth, "sflow", window_s=20, step_s=0.05)
    errors = errors_of_large_demands(reading, truth)
    assert (reading.doubts, len(errors), reading.matrix.keys()) == ((), 2, truth.keys())
    assert max(errors) < 0.02


@pytest.mark.parametrize("protocol", ["ipfix", "netflow9", "netflow5", "sflow"])
def test_the_unsteerable_part_is_told_apart(monkeypatch, protocol):
    truth = with_unsteerable({("a", "c"): 4e9}, {("a", "c"): 1.2e9})
    reading = measure(monkeypatch, LINE, truth, protocol, window_s=20, step_s=0.1)
    assert (reading.doubts, reading.assumed_unsteerable_bps) == ((), {})
    assert reading.matrix == pytest.approx(truth, rel=0.07)
    assert unsteerable(reading.matrix) == pytest.approx(unsteerable(truth), rel=0.07)


@pytest.mark.slow
def test_over_udp_a_mixed_network_is_measured_and_a_silent_router_is_doubted():
    with Lab(LINE, {}, lab_settings("mixed")) as lab:
        # The last router speaks sFlow, and gets no more than a busy machine can sample.
        truth = {("a", "c"): 9e11, ("b", "a"): 8e11, ("c", "a"): 7e11, ("d", "a"): 1e9}
        lab.set_traffic(truth)
        collector = FlowCollector(lab.flow_settings(window_s=2))
        collector.start()
        try:
            lab.export_to("127.0.0.1", collector.port)
            collector.wait_for_window()
            first = collector.read(lab.network).window_end

            def later_and_trusted():
                reading = collector.read(lab.network)
                return reading.window_end > first and not reading.doubts and reading

            reading = eventually(later_and_trusted)
            errors = errors_of_large_demands(reading, truth)
            assert (reading.matrix.keys(), len(errors)) == (truth.keys(), 3)
            assert max(errors) < 0.02
            assert [health.sampling_rate for health in reading.exporters] == [RATE] * 4
            lab.silence_exporter("b")
            eventually(lambda: [h.router for h in collector.read(lab.network).exporters if h.silent] == ["b"])
            assert "exporter_silent" in reasons(collector.read(lab.network))
        finally:
            collector.stop()
