"""`fewpath tune-metrics` with default settings on each network, over several seeds."""

from __future__ import annotations

from collections.abc import Iterable

from benchmarks.measuring import print_header, print_row, run_command
from benchmarks.samples import network_parser, samples


def span(values: Iterable[float], form: str) -> str:
    ordered = sorted(values)
    return " to ".join(dict.fromkeys(format(value, form) for value in (ordered[0], ordered[-1])))


def main() -> None:
    parser = network_parser(__doc__, public="atlanta ibcn rf1755", generated="30")
    parser.add_argument("--seeds", type=int, default=3)
    arguments = parser.parse_args()
    print_header(
        "Network", "IGP worst today", "With new metrics", "And LSPs", "Links changed", "LSPs", "Seconds"
    )
    for sample in samples(arguments.networks):
        network, _ = sample.load()
        circuit = {link.id: min(link.id, link.reverse or link.id) for link in network.links}
        runs = [
            run_command("tune-metrics", sample.topology, sample.traffic, "--seed", seed)
            for seed in range(arguments.seeds)
        ]
        results = [run.document for run in runs]
        print_row(
            sample.name,
            *(
                span((result[routing]["worst"] for result in results), ".3f")
                for routing in ("before", "igp", "plan")
            ),
            span((len({circuit[link] for link in result["changed"]}) for result in results), "d"),
            span((len(result["lsps"]) for result in results), "d"),
            span((run.wall_s for run in runs), ".0f"),
        )


if __name__ == "__main__":
    main()
