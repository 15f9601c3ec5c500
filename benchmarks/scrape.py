"""The CPU time of the series that grow with the network, in one scrape of the daemon's metrics."""

from __future__ import annotations

import time
from collections.abc import Iterator

from prometheus_client import CollectorRegistry, Metric, generate_latest
from prometheus_client.registry import Collector

from benchmarks.measuring import print_header, print_row, seconds
from benchmarks.samples import network_parser, samples
from fewpath.metrics.state import network_metrics
from fewpath.report.build import build_view
from fewpath.state.board import Posting
from fewpath_adapters.files import load_topology
from fewpath_planner.settings import PlanSettings


class Posted(Collector):
    def __init__(self, posting: Posting) -> None:
        self._posting = posting

    def collect(self) -> Iterator[Metric]:
        return network_metrics(self._posting)


def main() -> None:
    parser = network_parser(__doc__, public="200 1000", generated="200 1000")
    print_header("Network", "Directed links", "Series", "Text", "CPU time")
    for sample in samples(parser.parse_args().networks):
        network = load_topology(sample.topology).network
        # Neither the traffic nor the failures change the number of series.
        view = build_view(network, {}, (), (), PlanSettings(failures="none"))
        registry = CollectorRegistry()
        registry.register(Posted(Posting(view=view, measured=dict.fromkeys(network.link, 0.5))))
        started = time.process_time()
        text = generate_latest(registry)
        cpu_s = time.process_time() - started
        series = sum(not line.startswith(b"#") for line in text.splitlines())
        print_row(
            sample.name, f"{len(network.links):,}", f"{series:,}", f"{len(text) / 1e6:.1f} MB", seconds(cpu_s)
        )


if __name__ == "__main__":
    main()
