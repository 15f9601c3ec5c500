"""`fewpath plan` beside the same command of the release, with and without a cap on LSPs."""

from __future__ import annotations

import subprocess
import tempfile
from collections.abc import Sequence
from pathlib import Path

from benchmarks.measuring import Run, print_header, print_row, run_command, seconds
from benchmarks.samples import network_parser, samples

RELEASE = "6a91473"
# A run shorter than this is made seven times.
SHORT_S = 15
PUBLIC = (
    "synth100=100 200=100 synth100 200 "
    "abilene atlanta geant geant-unit attmpls ibcn geant2012 synth50 rf3967 rf1755 rf3257 rf1239"
)


def unpack_release(folder: Path) -> Path:
    checkout = Path(__file__).resolve().parents[1]
    archive = subprocess.run(["git", "archive", RELEASE], cwd=checkout, stdout=subprocess.PIPE, check=True)
    subprocess.run(["tar", "-x", "-C", folder], input=archive.stdout, check=True)
    return folder


def in_turns(command: Sequence[object], release: Path) -> list[Run]:
    """The release's median run and this checkout's. They take turns, since a machine's speed drifts."""
    turns = [(run_command(*command, checkout=release), run_command(*command))]
    for _ in range(6 if turns[0][0].cpu_s < SHORT_S else 0):
        turns.append((run_command(*command, checkout=release), run_command(*command)))
    return [sorted(runs, key=lambda run: run.cpu_s)[len(runs) // 2] for runs in zip(*turns, strict=True)]


def main() -> None:
    parser = network_parser(f"{__doc__} NETWORK=N sets the cap.", public=PUBLIC, generated="100=100 100 50")
    parser.add_argument("--release", type=Path, help=f"a checkout of {RELEASE}; without it, git makes one")
    arguments = parser.parse_args()
    asked = [network.partition("=") for network in arguments.networks]
    if arguments.release and not (arguments.release / "planner").is_dir():
        parser.error(f"{arguments.release} is no checkout of fewpath")
    print_header(
        "Network", "`--max-lsps`", "Release's worst", "Worst", "Release's LSPs", "LSPs",
        "Release's CPU time", "CPU time", "Times faster",
    )  # fmt: skip
    with tempfile.TemporaryDirectory() as scratch:
        release = arguments.release.resolve() if arguments.release else unpack_release(Path(scratch))
        for sample, (_, _, most) in zip(samples([name for name, _, _ in asked]), asked, strict=True):
            cap = ("--max-lsps", most) if most else ()
            before, after = in_turns(("plan", sample.topology, sample.traffic, *cap), release)
            print_row(
                sample.name,
                most,
                *(f"{run.document['plan']['worst']:.4f}" for run in (before, after)),
                *(len(run.document["lsps"]) for run in (before, after)),
                *(seconds(run.cpu_s) for run in (before, after)),
                f"{before.cpu_s / after.cpu_s:.1f}",
            )


if __name__ == "__main__":
    main()
