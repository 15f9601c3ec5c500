"""`fewpath plan` under a cap on LSPs, one cycle under a cap on changes, and `--trade-off`."""

from __future__ import annotations

import time

from benchmarks.measuring import print_header, print_row, run_command, seconds
from benchmarks.samples import Sample, network_parser, samples
from fewpath_planner.changes.diff import diff_lsps
from fewpath_planner.decide import decide
from fewpath_planner.settings import PlanSettings, RoutingModel, Stability


def capped(sample: Sample, model: RoutingModel, most: int) -> None:
    run = run_command("plan", sample.topology, sample.traffic, "--model", model, "--max-lsps", most)
    plan = run.document
    figures = (plan["igp"]["worst"], plan["plan"]["worst"], plan["lower_bound"])
    cost = seconds(run.cpu_s), f"{run.peak_mb:,.0f} MB"
    print_row(sample.name, f"`{model}`", *(f"{value:.4f}" for value in figures), plan["plan"]["lsps"], *cost)


def cycle(sample: Sample, model: RoutingModel, most: int) -> None:
    network, matrix = sample.load()
    started = time.process_time()
    decision = decide(network, [matrix], (), PlanSettings(model=model), Stability(max_changes=most))
    figures = (decision.igp.worst, decision.plan.worst, decision.lower_bound)
    count, cost = diff_lsps((), decision.lsps).count, seconds(time.process_time() - started)
    print_row(sample.name, f"`{model}`", *(f"{value:.4f}" for value in figures), count, cost, "")


def trade_off(sample: Sample, model: RoutingModel) -> None:
    """Fails unless `--max-lsps` gives the knee's plan."""
    command = ("plan", sample.topology, sample.traffic, "--model", model)
    run = run_command(*command, "--trade-off")
    rows = run.document["rows"]
    for knee in (row for row in rows if row["knee"]):
        if run_command(*command, "--max-lsps", knee["max_lsps"]).document["plan"]["worst"] != knee["worst"]:
            raise SystemExit(f"{sample.name}: --max-lsps does not give the plan at the knee")
    print_header(f"{sample.name}, `{model}`", *(str(row["lsps"]) + " (knee)" * row["knee"] for row in rows))
    for field, title in (("worst", "Worst"), ("lower_bound", "Bound")):
        print_row(title, *(f"{row[field]:.3f}" for row in rows))
    print(f"\nThe table took {seconds(run.cpu_s)} of CPU time.\n")


def main() -> None:
    parser = network_parser(__doc__, public="synth100 200 500 1000", generated="100 200 500 1000")
    parser.add_argument("--model", action="append", choices=["rsvp", "sr"], help="both by default")
    question = parser.add_mutually_exclusive_group()
    question.add_argument("--max-lsps", type=int, default=100)
    question.add_argument("--max-changes", type=int, help="time the first cycle, from no LSPs, in process")
    question.add_argument("--trade-off", action="store_true")
    arguments = parser.parse_args()
    if not arguments.trade_off:
        print_header("Network", "Model", "IGP worst", "Worst", "Bound", "Count", "CPU time", "Peak memory")
    for sample in samples(arguments.networks):
        for model in arguments.model or ("rsvp", "sr"):
            if arguments.trade_off:
                trade_off(sample, model)
            elif arguments.max_changes is not None:
                cycle(sample, model, arguments.max_changes)
            else:
                capped(sample, model, arguments.max_lsps)


if __name__ == "__main__":
    main()
