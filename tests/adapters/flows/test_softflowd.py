"""softflowd, a real exporter, reads a capture that we make and exports it to the collector on loopback."""

import subprocess
import time
from itertools import pairwise

import pytest

from tests.adapters.flows.loopback import running, send
from tests.adapters.flows.rig import NETWORK
from tests.adapters.flows.wire import ethernet, ipv4, ipv6, pcap, udp
from tests.support import eventually, program, slow_for

FLOWS, PACKETS = 100, 10
WINDOW_S, LATENESS_S = 2, 3
PREFIXES = {"10.2.0.0/16": "b", "10.3.0.0/16": "c", "2001:db8:c::/48": "c"}
TO_B, TO_C, TO_C_BY_IPV6 = 500, 1200, 300


def capture(with_ipv6):
    """Each kind of packet comes in one run, so that sampling every nth packet is exact."""
    kinds = [
        lambda n: ipv4(udp(bytes(TO_B - 28), 1000 + n), "10.1.0.1", f"10.2.0.{n}"),
        lambda n: ipv4(udp(bytes(TO_C - 28), 1000 + n), "10.1.0.1", f"10.3.0.{n}"),
        lambda n: ipv6(udp(bytes(TO_C_BY_IPV6 - 48), 1000 + n), "2001:db8:a::1", f"2001:db8:c::{n}"),
    ]
    frames = [
        ethernet(kind(n)) for kind in kinds[: 2 + with_ipv6] for n in range(FLOWS) for _ in range(PACKETS)
    ]
    return pcap(frames, times=[time.time()] * len(frames))


def export(directory, version, rate):
    """The windows that hold the exports, and the drops. Nothing if a pause of the machine spoiled the run."""
    softflowd, with_ipv6 = program("softflowd"), version != 5
    a = {"addresses": ["127.0.0.1"], "edge_interfaces": [0]}
    # A rate of 1 is not announced.
    given = {"a": a, "prefixes": PREFIXES, "sampling_rate": 1 if rate == 1 else None}
    windows = {}
    with running(window_s=WINDOW_S, lateness_s=LATENESS_S, **given) as collector:
        origin = collector.read(NETWORK).window_start
        # So that the exports do not wait for the receiver to start.
        send(collector)
        eventually(lambda: collector.counters().datagrams)
        captured = time.time()
        (directory / "in.pcap").write_bytes(capture(with_ipv6))
        command = [softflowd, "-d", "-r", "in.pcap", "-n", f"127.0.0.1:{collector.port}", "-v", str(version)]
        command += ["-s", str(rate), "-c", "none", "-p", "pid", *["-6"] * with_ipv6]
        subprocess.run(command, cwd=directory, check=True, capture_output=True, timeout=60)
        eventually(lambda: collector.counters().records == FLOWS * (2 + with_ipv6))
        arrived = time.time()

        def has_closed():
            reading = collector.read(NETWORK)
            windows[reading.window_end] = reading
            return reading.window_end > arrived

        eventually(has_closed)
    seen = list(windows.values())
    # Only the latest window can be read, and softflowd's times may be a second early.
    missed = seen[0].window_start > max(captured - 1, origin) or any(
        later.window_start - one.window_end > WINDOW_S / 2 for one, later in pairwise(seen)
    )
    return None if missed or arrived - captured > LATENESS_S - 1 else (seen, collector.counters().drops)


@pytest.mark.parametrize(
    ("version", "rate"), slow_for([(5, 10), (9, 10), (10, 10), (10, 1)], (5, 10), (9, 10), (10, 1))
)
def test_softflowds_exports_are_counted_to_the_byte(tmp_path, version, rate):
    windows, drops = eventually(lambda: export(tmp_path, version, rate), timeout_s=200)
    octets = [sum(w.matrix.get(("a", tail), 0) * WINDOW_S / 8 for w in windows) for tail in "bc"]
    sent = FLOWS * PACKETS
    assert octets == pytest.approx([sent * TO_B, sent * (TO_C + TO_C_BY_IPV6 * (version != 5))], abs=1)
    assert {doubt.reason for w in windows for doubt in w.doubts} <= {"traffic_incomplete", "exporter_silent"}
    assert not any(drops.values())
