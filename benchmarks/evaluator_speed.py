"""The IGP's loads under every link failure, by fewpath and by pyNTM, and how far the two differ."""

from __future__ import annotations

import json
import subprocess
from functools import partial
from pathlib import Path

import numpy as np

from benchmarks.measuring import median_time, print_header, print_row, seconds
from benchmarks.samples import network_parser, samples
from fewpath_planner.model import Matrix, Network
from fewpath_planner.routing.evaluate import Evaluator
from fewpath_planner.routing.graph import Floats

# pyNTM rounds each demand's load on a link to 0.1 bit/s; anything past this is a real difference.
AGREEMENT = 1e-6


def by_fewpath(network: Network, matrix: Matrix) -> Floats:
    return Evaluator(network).load_table(matrix)


def by_pyntm(python: str, network: Network, matrix: Matrix) -> tuple[float, Floats]:
    request = {
        "routers": list(network.router),
        "links": [
            (
                link.id,
                link.source,
                link.target,
                link.metric,
                link.capacity_bps,
                min(link.id, link.reverse or link.id),
            )
            for link in network.links
        ],
        "demands": [(*pair, rate_bps) for pair, rate_bps in matrix.items()],
        "scenarios": [(), *(failure.links for failure in Evaluator(network).failures)],
    }
    command = [python, str(Path(__file__).with_name("pyntm_loads.py"))]
    done = subprocess.run(command, input=json.dumps(request), stdout=subprocess.PIPE, text=True, check=True)
    answer = json.loads(done.stdout)
    return answer["seconds"], np.array(answer["loads"])


def main() -> None:
    parser = network_parser(__doc__, public="atlanta geant ibcn", generated="15 30")
    parser.add_argument("--pyntm-python", required=True, help="the Python of an environment that has pyNTM")
    arguments = parser.parse_args()
    print_header(
        "Network", "Failures", "pyNTM", "fewpath", "Times faster", "Largest difference in utilization"
    )
    for sample in samples(arguments.networks):
        network, matrix = sample.load()
        ours_s, ours = median_time(partial(by_fewpath, network, matrix))
        theirs_s, theirs = by_pyntm(arguments.pyntm_python, network, matrix)
        difference = (abs(ours - theirs) / [link.capacity_bps for link in network.links]).max()
        print_row(
            sample.name,
            len(ours) - 1,
            seconds(theirs_s),
            seconds(ours_s),
            f"{theirs_s / ours_s:,.0f}",
            f"{difference:.0e}",
        )
        if difference > AGREEMENT:
            raise SystemExit(f"{sample.name}: the loads differ")


if __name__ == "__main__":
    main()
