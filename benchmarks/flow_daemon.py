"""The rate of IPFIX over UDP on loopback that a running daemon takes without loss, while it solves.

python -m benchmarks.flow_daemon
"""

from __future__ import annotations

import argparse
import json
import socket
import subprocess
import sys
import time
import urllib.request
from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from contextlib import ExitStack, contextmanager
from ipaddress import IPv4Address
from itertools import cycle

from prometheus_client.parser import text_string_to_metric_families

from benchmarks import flow_exports
from benchmarks.flow_exports import RECORDS_PER_DATAGRAM, SyntheticExporter
from benchmarks.measuring import print_header, print_row
from benchmarks.samples import Sample, samples
from fewpath_adapters.flows.drops import DROP_REASONS

_LOOPBACK = "127.0.0.1"
# Datagrams that a router sends back to back.
_BURST = 100
_WINDOW_S, _LATENESS_S = 2, 3
_PATIENCE_S = 60
_DIRECT = urllib.request.build_opener(urllib.request.ProxyHandler({}))


def _free_port() -> int:
    with socket.socket(socket.AF_INET, socket.SOCK_DGRAM) as probe:
        probe.bind((_LOOPBACK, 0))
        return int(probe.getsockname()[1])


def _wait_for(condition: Callable[[], object], seconds: float) -> bool:
    deadline = time.monotonic() + seconds
    while not condition():
        if time.monotonic() > deadline:
            return False
        time.sleep(0.2)
    return True


@contextmanager
def _daemon(sample: Sample, router_ids: dict[str, str], port: int) -> Iterator[str]:
    """A dry run that plans again for every window. Gives its URL."""
    folder = sample.topology.parent
    exporters = {
        name: {"addresses": [address], "edge_interfaces": flow_exports.EDGE_INTERFACES}
        for name, address in router_ids.items()
    }
    flows = {"listen": f"{_LOOPBACK}:{port}", "window_s": _WINDOW_S, "lateness_s": _LATENESS_S}
    # Routers take turns here, and at a low rate a turn is long.
    flows |= {"silence_s": 10, "exporters": exporters}
    config = {
        "mode": "dry-run",
        "interval_s": 1,
        "state_dir": f"state-{port}",
        "log": {"level": "error"},
        "http": {"listen": f"{_LOOPBACK}:0"},
        # Only a solve that has ended shows in the metrics.
        "planning": {"time_limit_s": 3},
        "topology": {"file": sample.topology.name},
        "traffic": {"flows": flows},
    }
    (folder / "fewpath.yaml").write_text(json.dumps(config))
    endpoint = folder / f"state-{port}" / "endpoint.json"
    with subprocess.Popen(
        [sys.executable, "-m", "fewpath", "run", "--config", folder / "fewpath.yaml"]
    ) as daemon:
        try:
            if not _wait_for(lambda: endpoint.exists() or daemon.poll(), _PATIENCE_S) or daemon.poll():
                raise SystemExit("the daemon did not start")
            yield json.loads(endpoint.read_text())["url"]
        finally:
            daemon.terminate()


def _metrics(url: str) -> Counter[str]:
    """Each series by its name and label values."""
    with _DIRECT.open(f"{url.rstrip('/')}/metrics", timeout=_PATIENCE_S) as reply:
        families = text_string_to_metric_families(reply.read().decode())
    return Counter({" ".join([s.name, *s.labels.values()]): s.value for f in families for s in f.samples})


def _send(router_ids: Sequence[str], port: int, url: str, rate: int, seconds: float) -> tuple[int, float]:
    """Send at that many records a second, for no longer than asked. Returns the records and the time."""
    with ExitStack() as stack:
        routers = [
            (
                SyntheticExporter(router_id, router_ids),
                stack.enter_context(socket.socket(type=socket.SOCK_DGRAM)),
            )
            for router_id in router_ids
        ]
        for exporter, sender in routers:
            sender.connect((_LOOPBACK, port))
            sender.send(exporter.announcement(time.time()))
        if not _wait_for(lambda: _metrics(url)["fewpath_flow_datagrams_total"] == len(routers), _PATIENCE_S):
            raise SystemExit("the daemon does not receive")
        sent, started = 0, time.monotonic()
        for exporter, sender in cycle(routers):
            if sent >= rate * seconds or time.monotonic() - started >= seconds:
                break
            for datagram in exporter.datagrams(_BURST, time.time()):
                sender.send(datagram)
            sent += _BURST * RECORDS_PER_DATAGRAM
            time.sleep(max(started + sent / rate - time.monotonic(), 0))
        return sent, time.monotonic() - started


def _measure(sample: Sample, rate: int, seconds: float) -> None:
    names = [router.name for router in sample.load()[0].routers]
    router_ids = {name: str(IPv4Address("198.18.0.1") + number) for number, name in enumerate(names)}
    port = _free_port()
    with _daemon(sample, router_ids, port) as url:
        sent, took_s = _send(list(router_ids.values()), port, url, rate, seconds)
        solving_s = _metrics(url)["fewpath_stage_duration_seconds_sum solve"]
        _wait_for(lambda: _metrics(url)["fewpath_flow_records_total"] >= sent, 5)
        metrics = _metrics(url)
    lost = sent - metrics["fewpath_flow_records_total"]
    drops = {reason: metrics[f"fewpath_flow_drops_total {reason}"] for reason in DROP_REASONS}
    print_row(
        f"{rate:,}",
        f"{round(sent / took_s, -3):,.0f}",
        f"{sent:,}",
        f"{lost:,.0f}",
        ", ".join(f"{reason} {number:,.0f}" for reason, number in drops.items() if number) or "none",
        f"{solving_s:.0f} s of {took_s:.0f} s",
    )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("rates", nargs="*", type=int, default=[300_000, 600_000, 900_000], help="records/s")
    parser.add_argument("--routers", type=int, default=50)
    parser.add_argument("--seconds", type=float, default=40)
    arguments = parser.parse_args()
    print_header("Asked, records/s", "Sent, records/s", "Records", "Lost", "Drops", "In finished solves")
    for sample in samples([str(arguments.routers)]):
        for rate in arguments.rates:
            _measure(sample, rate, arguments.seconds)


if __name__ == "__main__":
    main()
