"""How far plans are from the best: in utilization by a mixed-integer program, and in count by an LP."""

from __future__ import annotations

import math

import numpy as np

from benchmarks.measuring import print_header, print_row
from benchmarks.samples import network_parser, samples
from fewpath_planner.lp.master import ZERO, Master, Range
from fewpath_planner.lp.problem import Problem
from fewpath_planner.model import Matrix, Network
from fewpath_planner.optimize import optimize
from fewpath_planner.routing.evaluate import Evaluator
from fewpath_planner.settings import Constraints, PlanSettings
from tests.reference.mixed_integer import best_worst
from tests.reference.random_networks import random_case

# The default tolerance, and the rounding error of two programs.
NEAR = 1.0101


def against_exact(seeds: int, most: int | None) -> None:
    """Only plans that are far from their own bound need the exact program."""
    settings, far = PlanSettings(constraints=Constraints(max_lsps=most)), []
    for seed in range(seeds):
        network, matrix = random_case(seed)
        plan = optimize(network, matrix, settings)
        if plan.plan.worst > plan.lower_bound * NEAR:
            best = best_worst(network, matrix, settings)
            if plan.lower_bound > best * (1 + 1e-5):
                raise SystemExit(f"seed {seed}: the bound is {plan.lower_bound}, but a plan reaches {best}")
            far.append((plan.gap, plan.plan.worst / best))
    print_row(
        most or "none",
        seeds,
        len(far),
        f"{max((gap for gap, _ in far), default=0):.0%}",
        sum(ratio > NEAR for _, ratio in far),
        f"{max((ratio for _, ratio in far), default=1) - 1:.1%}",
    )


def least_shares(network: Network, matrix: Matrix, level: float) -> float:
    """The least sum of steered shares that keeps every link at the level. No count of LSPs is below it."""
    evaluator = Evaluator(network)
    master = Master(Problem(evaluator, evaluator.graph.demands(matrix)))
    master.entry_cost[:] = 1
    master.set_levels(Range(0, np.inf, 1e7), Range(level, level, 0), ZERO)
    if not master.solve(lambda: False):
        raise SystemExit("the LP was not solved")
    return float(master.x.sum())


def main() -> None:
    parser = network_parser(__doc__, public="atlanta ibcn synth50 rf3257 rf1239", generated="30 50")
    parser.add_argument("--seeds", type=int, default=200, help="a fifth as many are tried under a cap")
    arguments = parser.parse_args()
    print_header("Network", "LSPs", "No plan as good has fewer than")
    for sample in samples(arguments.networks):
        network, matrix = sample.load()
        plan = optimize(network, matrix)
        print_row(
            sample.name, len(plan.lsps), math.ceil(least_shares(network, matrix, plan.plan.worst) - 1e-4)
        )
    print()
    print_header(
        "`max_lsps`", "Networks", "Over 1% above the bound", "By up to", "Over 1% above the best", "By up to"
    )
    against_exact(arguments.seeds, None)
    against_exact(arguments.seeds // 5, 2)


if __name__ == "__main__":
    main()
