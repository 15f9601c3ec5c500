"""The networks that the planner's benchmarks run on: public ones where present, else generated ones."""

from __future__ import annotations

import argparse
import math
import os
import tempfile
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import permutations
from pathlib import Path
from random import Random

from fewpath_adapters.files import load_matrix, load_topology
from fewpath_planner.model import Matrix, Network

DATA = Path(os.environ.get("FEWPATH_TEST_DATA", Path(__file__).resolve().parents[2] / "shared" / "data"))
NETWORKS = DATA / "networks"


@dataclass(frozen=True)
class Sample:
    name: str
    topology: Path
    traffic: Path

    def load(self) -> tuple[Network, Matrix]:
        network = load_topology(self.topology).network
        return network, load_matrix(self.traffic, network).matrix


def network_parser(description: str | None, public: str, generated: str) -> argparse.ArgumentParser:
    """The defaults are names apart by spaces: `public` where the data is present, else `generated`."""
    parser = argparse.ArgumentParser(description=description)
    parser.add_argument(
        "networks",
        nargs="*",
        default=(public if NETWORKS.is_dir() else generated).split(),
        help="a REPETITA network in $FEWPATH_TEST_DATA/networks, or a number of routers to generate one",
    )
    return parser


def samples(names: Sequence[str]) -> Iterator[Sample]:
    with tempfile.TemporaryDirectory() as scratch:
        for name in names:
            title, folder = (f"generated-{name}", Path(scratch)) if name.isdecimal() else (name, NETWORKS)
            sample = Sample(title, folder / f"{title}.graph", folder / f"{title}.demands")
            if name.isdecimal():
                _generate(int(name), sample)
            elif not sample.topology.exists():
                raise SystemExit(f"{sample.topology} not found; set FEWPATH_TEST_DATA")
            yield sample


def _generate(size: int, sample: Sample) -> None:
    """Each router joins the three nearest before it. Metrics are lengths; traffic is by gravity."""
    random = Random(size)
    places = [(random.random(), random.random()) for _ in range(size)]
    edges = []
    for router, place in enumerate(places):
        for length, other in sorted((math.dist(place, places[other]), other) for other in range(router))[:3]:
            capacity_kbps = random.choice([100, 100, 400]) * 10**6
            rest = f"{1 + round(100 * length)} {capacity_kbps} {1 + round(9000 * length)}"
            edges += [f"{router} {other} {rest}", f"{other} {router} {rest}"]
    masses = [random.expovariate(1) for _ in range(size)]
    scale_kbps = 2e8 * math.sqrt(size) / sum(masses) ** 2
    demands = [
        f"{head} {tail} {math.ceil(scale_kbps * masses[head] * masses[tail])}"
        for head, tail in permutations(range(size), 2)
    ]
    sample.topology.write_text(
        _section("NODES", "x y", "r", [f"{x:.4f} {y:.4f}" for x, y in places])
        + "\n"
        + _section("EDGES", "src dest weight bw delay", "edge_", edges)
    )
    sample.traffic.write_text(_section("DEMANDS", "src dest bw", "demand_", demands))


def _section(title: str, columns: str, label: str, rows: Sequence[str]) -> str:
    lines = "".join(f"{label}{number} {row}\n" for number, row in enumerate(rows))
    return f"{title} {len(rows)}\nlabel {columns}\n{lines}"
