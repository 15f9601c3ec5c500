"""Closes the loop on real FRR routers, and compares the kernels' byte counters with fewpath's prediction.

    python -m benchmarks.real_routers [--topology FILE] [--chart docs/images/frr.png]

The daemon, in `auto`, learns the topology from FRR and the matrix from IPFIX, and pushes. Every link and the
busiest midpoint fail in turn, before and after. The exit status is 1 unless prediction and measurement agree,
and disagree once a policy is removed by hand. It needs the packages of `frrlab/install.sh`.
"""

from __future__ import annotations

import argparse
import sys
from collections.abc import Sequence
from pathlib import Path
from statistics import mean

from matplotlib.figure import Figure
from matplotlib.ticker import PercentFormatter

from benchmarks.measuring import print_header, print_row
from fewpath_adapters.files.loading import load_topology
from fewpath_planner.model import Network
from frrlab import daemon
from frrlab.blueprint import NETWORK, draw
from frrlab.comparison import (
    TOLERANCE,
    Belief,
    Comparison,
    Scenario,
    compare,
    each_link,
    measure,
    settled_belief,
    worst,
)
from frrlab.lab import FrrLab, running


def describe(network: Network, scenario: Scenario) -> str:
    if scenario.link is None:
        return f"router {scenario.router}" if scenario.router else "none"
    link = network.link[scenario.link]
    parallel = [one.id for one in network.links if (one.source, one.target) == (link.source, link.target)]
    return f"{link.source} - {link.target}" + (f" ({parallel.index(link.id) + 1})" if parallel[1:] else "")


def points(comparisons: Sequence[Comparison]) -> list[tuple[float, float]]:
    return [
        (one.predicted[link], seen) for one in comparisons for link, seen in one.measured.utilization.items()
    ]


def print_table(network: Network, before: Sequence[Comparison], after: Sequence[Comparison]) -> None:
    columns = ("predicted", "measured", "largest error")
    print_header("Failure", *(f"{when}: {column}" for when in ("Before", "After") for column in columns))
    for both in zip(before, after, strict=True):
        cells = (
            (f"{max(one.predicted.values()):.1%}", f"{worst([one]):.1%}", f"{100 * one.error:.1f}")
            for one in both
        )
        print_row(describe(network, both[0].scenario), *(cell for three in cells for cell in three))


def draw_chart(before: Sequence[Comparison], after: Sequence[Comparison], file: Path) -> None:
    figure = Figure(figsize=(10, 4.6), layout="constrained")
    whole, error = figure.subplots(1, 2)
    top = 1.06 * worst([*before, *after])
    whole.plot([0, top], [0, top], color="0.6", linewidth=1)
    error.axhspan(-100 * TOLERANCE, 100 * TOLERANCE, color="0.94")
    error.axhline(0, color="0.6", linewidth=1)
    error.text(0.02, 100 * TOLERANCE - 0.15, "tolerance", color="0.4", va="top")
    for comparisons, label, color, marker in (
        (before, "IGP alone", "#d55e00", "o"),
        (after, "With policies", "#0072b2", "+"),
    ):
        predicted, measured = zip(*points(comparisons), strict=True)
        style = {"color": color, "marker": marker, "linestyle": "", "markersize": 5, "fillstyle": "none"}
        whole.plot(predicted, measured, label=f"{label}: worst {worst(comparisons):.0%}", **style)
        error.plot(predicted, [100 * (seen - one) for one, seen in points(comparisons)], **style)
    whole.set(ylabel="Measured utilization", ylim=(0, top), title="Each link under each failure")
    error.set(ylabel="Measured less predicted, in points", ylim=(-4, 4), title="The difference")
    whole.yaxis.set_major_formatter(PercentFormatter(1))
    whole.legend(frameon=False)
    for axes in (whole, error):
        axes.set(xlabel="Predicted utilization", xlim=(0, top))
        axes.xaxis.set_major_formatter(PercentFormatter(1))
        axes.spines[["top", "right"]].set_visible(False)
    figure.savefig(file, dpi=110)


def without_a_policy(lab: FrrLab, belief: Belief) -> Comparison:
    """That of the smallest demand, which is the easiest to miss."""
    lsp = min(belief.lists, key=lambda one: belief.matrix[one.pair])
    start = f"ip route {belief.network.router[lsp.tail].router_id}/32 "
    (route,) = (
        line for line in lab.vtysh(lsp.head, "show running-config").splitlines() if line.startswith(start)
    )
    lab.vtysh(lsp.head, "configure terminal", f"no {route}")
    return compare(belief, measure(lab, [Scenario()]))[0]


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--topology", type=Path, default=NETWORK, help="a small network with demands")
    parser.add_argument("--chart", type=Path, help="where to draw predicted against measured")
    arguments = parser.parse_args()
    loaded = load_topology(arguments.topology)
    with running(draw(loaded.network, loaded.matrix or {})) as lab:
        network, sent_bps = lab.blueprint.network, lab.blueprint.matrix
        scenarios = [Scenario(), *each_link(network)]
        # Which router will be the midpoint is not known yet.
        unsteered = measure(lab, [*scenarios, *(Scenario(router=name) for name in network.router)])
        with daemon.started(daemon.write_configuration(lab, mode="auto")) as started:
            belief = settled_belief(started.api)
        scenarios.append(Scenario(router=belief.busiest_midpoint()))
        before = compare(belief.before_the_push(), {one: unsteered[one] for one in scenarios})
        after = compare(belief, measure(lab, scenarios))
        tampered = without_a_policy(lab, belief)

    print_table(network, before, after)
    both = [*before, *after]
    errors = [abs(seen - predicted) for predicted, seen in points(both) if predicted]
    learning = max(abs(belief.matrix.get(pair, 0) / rate_bps - 1) for pair, rate_bps in sent_bps.items())
    print(
        f"\nPolicies: {', '.join(f'{one.head} to {one.tail} via {one.segments[0]}' for one in belief.lists)}"
    )
    print(f"Measured worst: {worst(before):.1%} before, {worst(after):.1%} after")
    print(f"Largest error of {len(points(both))} readings: {100 * max(one.error for one in both):.2f} points")
    print(f"Mean error of the {len(errors)} on links with traffic: {100 * mean(errors):.2f} points")
    print(f"Largest error of a learned demand: {learning:.1%}")
    lost, sent = sum(one.measured.lost for one in both), sum(one.measured.sent for one in both)
    print(f"Lost: {lost} of {sent:,} packets")
    print(f"Largest error with a policy removed by hand: {100 * tampered.error:.1f} points")
    if arguments.chart:
        draw_chart(before, after, arguments.chart)
    return 0 if all(one.agrees for one in both) and not tampered.agrees else 1


if __name__ == "__main__":
    sys.exit(main())
