"""Progress on standard error: a bar on a terminal, and a few plain lines in a log."""

from __future__ import annotations

import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager

from rich.console import Console
from rich.progress import BarColumn, Progress, TextColumn, TimeElapsedColumn

from fewpath.report.text import printable

# A log gets at most this many lines after the first.
_LOG_LINES = 10


@contextmanager
def progress(title: str) -> Iterator[Callable[[float, str], None]]:
    """Gives a function to call with the part done, from 0 to 1, and a note."""
    if sys.stderr.isatty():
        text, note = (
            TextColumn(field, markup=False) for field in ("{task.description}", "{task.fields[note]}")
        )
        with Progress(
            text, BarColumn(), TimeElapsedColumn(), note, console=Console(stderr=True), transient=True
        ) as bar:
            task = bar.add_task(title, total=1, note="")
            yield lambda done, note: bar.update(task, completed=done, note=printable(note))
        return

    logged, said = -1, ""

    def log(done: float, note: str) -> None:
        nonlocal logged, said
        if int(done * _LOG_LINES) > logged and note != said:
            logged, said = int(done * _LOG_LINES), note
            print(f"{title}: {printable(note)}", file=sys.stderr)

    yield log
