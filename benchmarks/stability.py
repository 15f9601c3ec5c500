"""`fewpath replay` of one day under several stability settings: what calm costs in utilization."""

from __future__ import annotations

from pathlib import Path

from benchmarks.measuring import print_header, print_row, run_command
from benchmarks.samples import NETWORKS

EXAMPLES = Path(__file__).resolve().parents[1] / "examples"
VARIANTS = ("--peak-window 1 --min-gain 0", "--min-gain 0.15", "--peak-window 24")


def one_day() -> tuple[Path, Path]:
    """A topology, and a folder of its matrices."""
    if NETWORKS.is_dir():
        return NETWORKS / "geant-unit.graph", NETWORKS / "geant-2005-04-23"
    return EXAMPLES / "backbone.yaml", EXAMPLES / "day"


def main() -> None:
    day = one_day()
    print_header("Routing", "LSP changes", "Most LSPs", "Mean worst")
    default = run_command("replay", *day, "--hindsight").document
    print_row("IGP alone", 0, 0, f"{default['mean_igp_worst']:.3f}")
    for flags in (None, *VARIANTS):
        result = default if flags is None else run_command("replay", *day, *flags.split()).document
        most = max(len(step["lsps"]) for step in result["steps"])
        title = "Default settings" if flags is None else f"`{flags}`"
        print_row(title, result["lsp_changes"], most, f"{result['mean_worst']:.3f}")
    print_row("Bound in hindsight", "", "", f"{default['mean_lower_bound']:.3f}")


if __name__ == "__main__":
    main()
