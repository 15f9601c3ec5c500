"""The `ideal` solve and the whole `plan` command, beside the paper's compact LP on the same HiGHS."""

from __future__ import annotations

from functools import partial

from benchmarks.measuring import median_time, print_header, print_row, run_command, seconds
from benchmarks.samples import network_parser, samples
from fewpath_planner.optimize import optimize
from fewpath_planner.settings import PlanSettings
from tests.reference.compact_lp import solve_compact

EXACT = PlanSettings(model="ideal", tolerance=0)


def main() -> None:
    parser = network_parser(__doc__, public="ibcn synth50 rf1755", generated="30 50")
    parser.add_argument(
        "--solver", default="ipm", choices=["choose", "simplex", "ipm"], help="for the compact LP"
    )
    arguments = parser.parse_args()
    print_header(
        "Network",
        "Optimum",
        "Compact LP",
        "of it in HiGHS",
        "`ideal` solve",
        "Times faster",
        "`plan` command",
        "Times faster",
    )
    for sample in samples(arguments.networks):
        network, matrix = sample.load()
        ideal_s, plan = median_time(partial(optimize, network, matrix, EXACT))
        command_s, _ = median_time(partial(run_command, "plan", sample.topology, sample.traffic))
        compact_s, compact = median_time(partial(solve_compact, network, matrix, EXACT, arguments.solver), 1)
        if abs(plan.plan.worst - compact.optimum) > 1e-4:
            raise SystemExit(
                f"{sample.name}: fewpath gives {plan.plan.worst}, the compact LP {compact.optimum}"
            )
        # The reference builds its LP in plain Python, so only its time inside HiGHS is held against it.
        print_row(
            sample.name,
            f"{compact.optimum:.4f}",
            seconds(compact_s),
            seconds(compact.solver_s),
            seconds(ideal_s),
            f"{compact.solver_s / ideal_s:.1f}",
            seconds(command_s),
            f"{compact.solver_s / command_s:.1f}",
        )


if __name__ == "__main__":
    main()
