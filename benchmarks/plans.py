"""`fewpath plan` with default settings on each network: how good the plan is, and its time and memory."""

from __future__ import annotations

from benchmarks.measuring import print_header, print_row, run_command, seconds
from benchmarks.samples import network_parser, samples

PUBLIC = (
    "abilene atlanta geant geant-unit attmpls ibcn geant2012 synth50 rf3967 rf1755 synth100 rf3257 rf1239"
)


def main() -> None:
    parser = network_parser(__doc__, public=PUBLIC, generated="30 50 100")
    parser.add_argument("--time-limit", metavar="SECONDS")
    arguments = parser.parse_args()
    limit = ("--time-limit", arguments.time_limit) if arguments.time_limit else ()
    print_header(
        "Network",
        "Routers",
        "Failures",
        "Demands",
        "IGP worst",
        "Plan worst",
        "Above bound",
        "LSPs",
        "Time",
        "Peak memory",
    )
    for sample in samples(arguments.networks):
        run = run_command("plan", sample.topology, sample.traffic, *limit)
        plan = run.document
        print_row(
            sample.name,
            *(f"{plan[count]:,}" for count in ("router_count", "failure_count", "demand_count")),
            f"{plan['igp']['worst']:.3f}",
            f"{plan['plan']['worst']:.3f}",
            f"{max(0, plan['plan']['worst'] / plan['lower_bound'] - 1):.2%}",
            len(plan["lsps"]),
            seconds(run.wall_s),
            f"{run.peak_mb:,.0f} MB",
        )


if __name__ == "__main__":
    main()
