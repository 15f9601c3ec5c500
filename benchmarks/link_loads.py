"""Plans on a matrix estimated from link loads, and scores each plan on the true matrix."""

from __future__ import annotations

import resource
import time
from collections.abc import Iterator, Mapping
from random import Random

from benchmarks.measuring import print_header, print_row, seconds
from benchmarks.samples import network_parser, samples
from fewpath_planner.estimation.estimate import estimate_matrix
from fewpath_planner.model import Loads, Matrix, Network
from fewpath_planner.optimize import optimize
from fewpath_planner.routing.evaluate import Evaluator

_NOISE = 0.05
_MISSING = 0.1


def main() -> None:
    parser = network_parser(__doc__, public="geant-unit ibcn", generated="30")
    parser.add_argument("--no-plan", action="store_true", help="only estimate, and tell its time and memory")
    arguments = parser.parse_args()
    scores = ("CPU time", "Peak memory") if arguments.no_plan else ("True IGP", "Plan claims", "Plan reaches")
    print_header("Network", "Given", "Worst load error", "Demand error", *scores)
    for sample in samples(arguments.networks):
        network, true = sample.load()
        evaluator = Evaluator(network)
        true_bps = evaluator.working_loads(true)
        for title, loads in _measurements(network, true, true_bps):
            started = time.process_time()
            matrix = estimate_matrix(network, loads)
            spent_s = time.process_time() - started
            fitted_bps = evaluator.working_loads(matrix)
            worst = max(abs(fitted_bps[link] / bps - 1) for link, bps in loads.links_bps.items() if bps)
            off_bps = sum(abs(matrix.get(pair, 0) - true.get(pair, 0)) for pair in {*matrix, *true})
            if arguments.no_plan:
                cells = [
                    seconds(spent_s),
                    f"{resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024:,.0f} MB",
                ]
            else:
                plan = optimize(network, matrix, evaluator.settings, evaluator=evaluator)
                routings = (evaluator.evaluate(true), plan.plan, evaluator.evaluate(true, plan.lsps))
                cells = [f"{routing.worst:.3f}" for routing in routings]
            print_row(sample.name, title, f"{worst:.2%}", f"{off_bps / sum(true.values()):.0%}", *cells)


def _measurements(
    network: Network, true: Matrix, links_bps: Mapping[str, float]
) -> Iterator[tuple[str, Loads]]:
    entering: dict[str, float] = {router.name: 0.0 for router in network.routers if not router.pseudonode}
    leaving = dict(entering)
    for (head, tail), rate_bps in true.items():
        entering[head] += rate_bps
        leaving[tail] += rate_bps
    random = Random(0)

    def flawed(exact: Mapping[str, float]) -> dict[str, float]:
        return {
            name: bps * random.gauss(1, _NOISE) for name, bps in exact.items() if random.random() > _MISSING
        }

    yield "Loads and edge totals", Loads(links_bps, entering, leaving)
    yield "The same, flawed", Loads(*map(flawed, (links_bps, entering, leaving)))
    yield "Loads alone", Loads(links_bps)


if __name__ == "__main__":
    main()
