"""Write the matrices in `day/`: the lab's traffic on its default backbone, every two hours of one day."""

from __future__ import annotations

import csv
from pathlib import Path

from fewpath_adapters.files import load_matrix, load_topology
from fewpath_adapters.lab.backbone import BACKBONE_FILE, BACKBONE_VARIATION
from fewpath_adapters.lab.day import BUSY_HOUR, Day


def write_day(directory: Path) -> None:
    network = load_topology(BACKBONE_FILE).network
    day = Day(network, load_matrix(BACKBONE_FILE, network).matrix, BACKBONE_VARIATION, seed=0)
    names = list(network.router)
    for hour in range(1, 24, 2):
        matrix = day.after(hour - BUSY_HOUR)
        with (directory / f"{hour:02}00.csv").open("w", newline="") as file:
            table = csv.writer(file, lineterminator="\n")
            table.writerow(["Mbps", *names])
            for head in names:
                table.writerow([head, *(round(matrix.get((head, tail), 0) / 1e6) for tail in names)])


if __name__ == "__main__":
    write_day(Path(__file__).with_name("day"))
