"""IPFIX decoded and summed into a matrix, beside netflume's decoding alone; and memory as flows add up.

python -m benchmarks.flow_decoding
"""

from __future__ import annotations

import math
import time
import tracemalloc
from collections.abc import Callable, Iterable, Iterator
from functools import partial
from ipaddress import IPv4Address
from statistics import median

import netflume

from benchmarks import flow_exports
from benchmarks.flow_exports import RECORDS_PER_DATAGRAM, SyntheticExporter
from benchmarks.measuring import print_header, print_row
from fewpath_adapters.flows.counting.windows import Windows
from fewpath_adapters.flows.decoding.decoder import BATCH_DATAGRAMS, Decoder
from fewpath_adapters.flows.directory import Directory
from fewpath_adapters.flows.reading import Heard, map_window
from fewpath_adapters.flows.settings import FlowSettings
from fewpath_adapters.flows.sockets import source_address
from fewpath_planner.model import Network, Router

_NOW = 1_800_000_000.0
_RECORDS = 1_000_000
# netflume's rate does not depend on how many it is given.
_NETFLUME_DATAGRAMS = 5000
_REPEATS = 3

Stream = Iterable[tuple[str, bytes]]


def _router_ids(routers: int) -> list[str]:
    return [str(IPv4Address("198.18.0.1") + number) for number in range(routers)]


def _stream(routers: int, records: int) -> Iterator[tuple[str, bytes]]:
    """The routers take turns, datagram by datagram."""
    ids = _router_ids(routers)
    exporters = [SyntheticExporter(router_id, ids) for router_id in ids]
    yield from zip(ids, (exporter.announcement(_NOW) for exporter in exporters), strict=True)
    turns = math.ceil(records / RECORDS_PER_DATAGRAM / routers)
    for done in range(0, turns, 20):
        for turn in zip(*(each.datagrams(min(20, turns - done), _NOW) for each in exporters), strict=True):
            yield from zip(ids, turn, strict=True)


def _fewpath(routers: int, stream: Stream) -> int:
    """All the way from datagrams to a matrix, which must hold every byte. Returns the records."""
    ids = _router_ids(routers)
    edge = {"edge_interfaces": flow_exports.EDGE_INTERFACES}
    settings = FlowSettings.model_validate({"exporters": dict.fromkeys(ids, edge)})
    directory = Directory(settings, Network(tuple(Router(name, router_id=name) for name in ids), ()))
    started = _NOW - settings.window_s / 2
    decoder = Decoder(settings, started)
    decoder.admit(directory.addresses)
    windows = Windows(settings, decoder, started)
    for source, payload in stream:
        decoder.feed(payload, source_address(source), 40000, _NOW)
        if decoder.datagrams % BATCH_DATAGRAMS == 0:
            windows.advance(_NOW)
    window = windows.advance(started + settings.window_s + settings.lateness_s)
    assert window is not None
    octets = sum(map_window(window, directory, {}, Heard()).matrix.values()) * settings.window_s / 8
    if not math.isclose(octets, decoder.records * flow_exports.OCTETS * flow_exports.SAMPLING_RATE):
        raise SystemExit("the matrix does not hold what was sent")
    return decoder.records


def _netflume(stream: Stream) -> int:
    decoder = netflume.Decoder()
    return sum(len(decoder.decode(payload, source).flows) for source, payload in stream)


def _records_per_s(work: Callable[[], int]) -> float:
    started = time.process_time()
    return work() / (time.process_time() - started)


def _speed() -> None:
    print_header("Routers", "fewpath, records/s into the matrix", "netflume, records/s decoded", "Ratio")
    for routers in (20, 100, 300):
        stream = list(_stream(routers, _RECORDS))
        runs = [
            (
                _records_per_s(partial(_fewpath, routers, stream)),
                _records_per_s(partial(_netflume, stream[:_NETFLUME_DATAGRAMS])),
            )
            for _ in range(_REPEATS)
        ]
        ours, theirs = map(median, zip(*runs, strict=True))
        print_row(routers, f"{round(ours, -3):,.0f}", f"{round(theirs, -3):,.0f}", f"{ours / theirs:.1f}")


def _memory() -> None:
    print_header("Flows from 20 routers", "Peak memory")
    for records in (100_000, 1_000_000, 10_000_000):
        tracemalloc.start()
        _fewpath(20, _stream(20, records))
        print_row(f"{records:,}", f"{tracemalloc.get_traced_memory()[1] / 1e6:.1f} MB")
        tracemalloc.stop()


if __name__ == "__main__":
    _speed()
    print()
    _memory()
