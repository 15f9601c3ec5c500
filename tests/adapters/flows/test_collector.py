"""The collector with its process and sockets, on loopback."""

import os
import signal
import socket
import subprocess
import sys
import time

import pytest

from fewpath_adapters.errors import RunError
from fewpath_adapters.flows.collector import FlowCollector
from fewpath_adapters.flows.decoding.saved import FILE_NAME, load_domains, store_domains
from fewpath_adapters.flows.drops import DROP_REASONS
from tests.adapters.flows.loopback import running, send
from tests.adapters.flows.rig import NETWORK, Rig, flow, reasons, settings
from tests.adapters.flows.wire import data_set, flows, options, template
from tests.support import eventually

AB = "a", "b"
RECORD = flow(interval=None)
ANNOUNCEMENT = template(256, list(RECORD)) + options(domain=1, interval=10)


def octets_per_record(collector, *sets, **destination):
    """Keep sending until a window holds some. Each record of RECORD's shape has 100 octets."""

    def probe():
        send(collector, *sets, **destination)
        reading = collector.read(NETWORK)
        return reading.matrix and reading

    reading = eventually(probe)
    assert list(reading.matrix) == [AB]
    return 100 * reading.exporters[0].sampling_rate


def test_before_the_first_window_the_reading_is_empty_and_incomplete():
    with running(window_s=300) as collector:
        reading = collector.read(NETWORK)
    assert (reading.matrix, reasons(reading)) == ({}, ["traffic_incomplete"])
    assert list(reading.drops) == list(DROP_REASONS)


def test_a_preview_can_wait_for_the_first_window():
    with running() as collector:
        collector.wait_for_window()
        assert reasons(collector.read(NETWORK)) == ["exporter_silent"]


def test_exports_arrive_over_ipv4_and_ipv6():
    try:
        with socket.socket(socket.AF_INET6, socket.SOCK_DGRAM) as probe:
            probe.bind(("::1", 0))
    except OSError:
        pytest.skip("no IPv6 on loopback")
    with running(listen=["127.0.0.1:0", "[::1]:0"]) as collector:
        send(collector, flows(RECORD, RECORD))
        eventually(lambda: collector.counters().records == 2)
        send(collector, flows(RECORD), host="::1", listener=1)
        eventually(lambda: collector.counters().records == 3)
        assert collector.counters().datagrams == 2


def test_a_busy_port_is_a_clear_error_and_leaves_nothing_open():
    with socket.socket(socket.AF_INET, socket.SOCK_DGRAM) as holder:
        holder.bind(("127.0.0.1", 0))
        endpoint = f"127.0.0.1:{holder.getsockname()[1]}"
        collector = FlowCollector(settings(listen=["127.0.0.1:0", endpoint]))
        with pytest.raises(RunError, match=f"{endpoint}.*in use"):
            collector.start()
    assert (collector.ports, collector.pid) == ((), None)
    collector.stop()


def test_reading_teaches_the_receiver_which_sources_are_routers():
    with running(a={}, relays=[]) as collector:
        collector.read(NETWORK)
        eventually(lambda: send(collector, ANNOUNCEMENT) or collector.counters().drops["unknown_exporter"])
        warnings = eventually(lambda: send(collector, ANNOUNCEMENT) or collector.read(NETWORK).warnings)
    assert "127.0.0.1" in warnings[0]


def test_templates_and_rates_outlive_a_restart_and_a_preview_leaves_the_file_alone(tmp_path):
    with running(tmp_path) as collector:
        send(collector, ANNOUNCEMENT)
        eventually(lambda: collector.counters().datagrams)
    saved = (tmp_path / FILE_NAME).read_bytes()
    with running(tmp_path, read_only=True) as collector:
        assert octets_per_record(collector, data_set(256, RECORD), template(300, ["octets"])) == 1000
    assert [path.read_bytes() for path in tmp_path.iterdir()] == [saved]


def test_a_damaged_file_is_replaced_while_running(tmp_path):
    path = tmp_path / FILE_NAME
    path.write_text("{ broken")
    with running(tmp_path) as collector:
        send(collector, ANNOUNCEMENT)
        eventually(lambda: b"version" in path.read_bytes())
        assert [len(domain.templates) for domain in load_domains(path)] == [2]


@pytest.mark.parametrize(
    ("old", "new"),
    [
        ('"version":1', '"version":2'),
        ("10.0", "-1"),
        ("10.0", "NaN"),
        ("[1,8]", "[1,-8]"),
        ("]]}", ""),
        ("{", "\0"),
    ],
)
def test_a_file_with_a_wrong_version_or_value_is_not_used(tmp_path, old, new):
    path = tmp_path / FILE_NAME
    store_domains(path, Rig().send(ANNOUNCEMENT).decoder.domains.save())
    assert load_domains(path)
    path.write_text(path.read_text().replace(old, new))
    with pytest.raises(ValueError, match=r"validation error|out of range"):
        load_domains(path)


def test_a_state_directory_that_cannot_be_written_does_not_stop_collection(tmp_path):
    (tmp_path / "file").touch()
    with running(tmp_path / "file") as collector:
        assert octets_per_record(collector, ANNOUNCEMENT, data_set(256, RECORD)) == 1000


def test_a_receiver_that_is_killed_is_restarted_with_its_templates_and_counts(tmp_path):
    with running(tmp_path) as collector:
        send(collector, ANNOUNCEMENT, data_set(256, RECORD))
        eventually(lambda: collector.counters().records and (tmp_path / FILE_NAME).exists())
        first = collector.pid
        os.kill(first, signal.SIGKILL)
        eventually(lambda: collector.pid not in (first, None))
        send(collector, data_set(256, RECORD))
        eventually(lambda: collector.counters().records == 2)
        last = collector.pid
    with pytest.raises(ProcessLookupError):
        os.kill(last, 0)


def test_a_receiver_that_hangs_is_restarted(monkeypatch):
    monkeypatch.setattr("fewpath_adapters.flows.collector._HUNG_AFTER_S", 1)
    with running() as collector:
        first = collector.pid
        os.kill(first, signal.SIGSTOP)
        eventually(lambda: collector.pid != first)


def test_an_unexpected_error_restarts_the_receiver_too(monkeypatch):
    with running() as collector:
        first = collector.pid
        with monkeypatch.context() as patch:
            patch.setattr("fewpath_adapters.flows.collector.replace", None)
            eventually(lambda: collector.pid != first)
        send(collector, flows(RECORD))
        eventually(lambda: collector.counters().records)


@pytest.mark.skipif(sys.platform != "linux", reason="only Linux counts a socket's drops")
def test_datagrams_that_the_kernel_drops_are_counted():
    with running(receive_buffer_bytes=4096) as collector:
        os.kill(collector.pid, signal.SIGSTOP)
        for _ in range(200):
            send(collector, ANNOUNCEMENT)
        os.kill(collector.pid, signal.SIGCONT)
        eventually(lambda: (now := collector.counters()).datagrams + now.drops["socket_overflow"] == 200)
        assert collector.counters().drops["socket_overflow"] > 100


@pytest.mark.skipif(sys.platform != "linux", reason="only Linux stamps the datagrams")
def test_a_datagram_that_queues_is_dated_by_its_arrival():
    with running(window_s=300) as collector:
        # The kernel begins to stamp a moment after it is first asked to.
        send(collector, ANNOUNCEMENT)
        first_seen = eventually(lambda: collector.read(NETWORK).exporters[0].last_seen)
        os.kill(collector.pid, signal.SIGSTOP)
        send(collector, ANNOUNCEMENT)
        sent = time.time()
        eventually(lambda: time.time() > sent + 0.5)
        os.kill(collector.pid, signal.SIGCONT)
        eventually(lambda: collector.counters().datagrams == 2)
        assert first_seen < collector.read(NETWORK).exporters[0].last_seen < sent + 0.5


DAEMON = """
import sys
from fewpath_adapters.flows.collector import FlowCollector
from fewpath_adapters.flows.settings import FlowSettings
collector = FlowCollector(FlowSettings(listen="127.0.0.1:0", window_s=0.1, lateness_s=0.1))
collector.start()
collector.wait_for_window()
print(collector.port, flush=True)
sys.stdin.read()
"""


def test_when_the_daemon_is_killed_the_receiver_ends_and_frees_the_port():
    with subprocess.Popen(
        [sys.executable, "-c", DAEMON], stdin=subprocess.PIPE, stdout=subprocess.PIPE
    ) as daemon:
        port = int(daemon.stdout.readline())
        daemon.kill()

    def is_free():
        with socket.socket(socket.AF_INET, socket.SOCK_DGRAM) as probe:
            try:
                probe.bind(("127.0.0.1", port))
            except OSError:
                return False
        return True

    assert eventually(is_free)
