"""`fewpath plan` and `replay` in the `sr` model, each beside the `rsvp` model in the same run."""

from __future__ import annotations

from benchmarks.measuring import print_header, print_row, run_command, seconds
from benchmarks.samples import network_parser, samples
from benchmarks.stability import one_day

PUBLIC = "atlanta geant-unit attmpls ibcn=0.65 geant2012 synth50=1.164 rf1755 rf3257 rf1239"


def main() -> None:
    parser = network_parser(f"{__doc__} NETWORK=RATIO sets a target.", public=PUBLIC, generated="30 50")
    asked = [network.partition("=") for network in parser.parse_args().networks]
    print_header(
        "Network", "Target", "`rsvp` worst", "LSPs", "`sr` bound", "`sr` worst", "Policies", "Lists",
        "Time", "Times `rsvp`'s", "Peak memory",
    )  # fmt: skip
    for sample, (_, _, target) in zip(samples([name for name, _, _ in asked]), asked, strict=True):
        command = ("plan", sample.topology, sample.traffic, *(("--target", target) if target else ()))
        rsvp, sr = (run_command(*command, "--model", model) for model in ("rsvp", "sr"))
        print_row(
            sample.name,
            target,
            f"{rsvp.document['plan']['worst']:.3f}",
            rsvp.document["plan"]["lsps"],
            f"{sr.document['lower_bound']:.3f}",
            f"{sr.document['plan']['worst']:.3f}",
            sr.document["plan"]["lsps"],
            len(sr.document["lsps"]),
            seconds(sr.cpu_s),
            f"{sr.cpu_s / rsvp.cpu_s:.1f}",
            f"{sr.peak_mb:,.0f} MB",
        )
    print()
    print_header("Model", "Changes in a day", "Mean worst")
    for model in ("rsvp", "sr"):
        day = run_command("replay", *one_day(), "--model", model).document
        print_row(f"`{model}`", day["lsp_changes"], f"{day['mean_worst']:.3f}")


if __name__ == "__main__":
    main()
