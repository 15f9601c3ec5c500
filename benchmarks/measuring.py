"""How the planner's benchmarks take a time, and print it as a Markdown table."""

from __future__ import annotations

import json
import os
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from statistics import median
from typing import Any, TypeVar

Result = TypeVar("Result")


@dataclass(frozen=True)
class Run:
    document: Any
    wall_s: float
    peak_mb: float
    cpu_s: float


def run_command(*arguments: object, checkout: Path | None = None) -> Run:
    """`fewpath ... --json` of this checkout or another, in a process of its own, from start to exit."""
    roots = [str(checkout / root) for root in ("daemon", "adapters", "planner")] if checkout else []
    environment = {**os.environ, "PYTHONPATH": os.pathsep.join(roots)} if roots else None
    command = [sys.executable, "-m", "fewpath", *map(str, arguments), "--json"]
    started = time.perf_counter()
    with (
        tempfile.TemporaryFile("w+") as log,
        subprocess.Popen(command, stdout=subprocess.PIPE, stderr=log, env=environment) as process,
    ):
        assert process.stdout is not None
        output = process.stdout.read()
        _, status, usage = os.wait4(process.pid, 0)
        wall_s = time.perf_counter() - started
        if status:
            log.seek(0)
            raise SystemExit(f"{log.read()}failed: {' '.join(command)}")
    peak_bytes = usage.ru_maxrss * (1 if sys.platform == "darwin" else 1024)
    return Run(json.loads(output), wall_s, peak_bytes / 1e6, usage.ru_utime + usage.ru_stime)


def median_time(work: Callable[[], Result], repeats: int = 5) -> tuple[float, Result]:
    """The median wall-clock seconds, and the last result."""
    times = []
    for _ in range(repeats):
        started = time.perf_counter()
        result = work()
        times.append(time.perf_counter() - started)
    return median(times), result


def print_header(*titles: str) -> None:
    print_row(*titles)
    print_row("---", *["---:"] * (len(titles) - 1))


def print_row(*cells: object) -> None:
    print(f"| {' | '.join(map(str, cells))} |", flush=True)


def seconds(value: float) -> str:
    return f"{value:.3g} s" if value < 100 else f"{value:.0f} s"
