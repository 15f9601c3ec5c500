"""`fewpath plan --failures all`, beside what a router's failure does to the plan for links alone."""

from __future__ import annotations

from benchmarks.measuring import print_header, print_row, run_command, seconds
from benchmarks.samples import network_parser, samples


def main() -> None:
    parser = network_parser(__doc__, public="geant-unit attmpls geant2012 ibcn", generated="20 30")
    print_header(
        "Network", "Model", "`links` worst", "Its worst router failure", "`all` IGP", "`all` bound",
        "`all` worst", "LSPs or policies", "Time", "Times `links`'s",
    )  # fmt: skip
    for sample in samples(parser.parse_args().networks):
        for model in ("rsvp", "sr"):
            command = ("plan", sample.topology, sample.traffic, "--model", model, "--failures")
            links, every = (run_command(*command, failures) for failures in ("links", "all"))
            router = links.document["worst_router_failure"]
            print_row(
                sample.name,
                f"`{model}`",
                f"{links.document['plan']['worst']:.3f}",
                f"{router['utilization']:.3f}" if router else "",
                f"{every.document['igp']['worst']:.3f}",
                f"{every.document['lower_bound']:.3f}",
                f"{every.document['plan']['worst']:.3f}",
                every.document["plan"]["lsps"],
                seconds(every.cpu_s),
                f"{every.cpu_s / links.cpu_s:.1f}",
            )


if __name__ == "__main__":
    main()
