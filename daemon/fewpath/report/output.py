"""Standard output and files, written so that a closed pipe or a full disk gives no traceback."""

from __future__ import annotations

import os
import sys
from pathlib import Path

from fewpath_adapters.errors import InputError, RunError


def write_out(text: str) -> None:
    """Write to standard output, ending the line. A reader that has left, such as `head`, is no error."""
    encoding = sys.stdout.encoding or "utf-8"
    text = text.encode(encoding, "backslashreplace").decode(encoding)
    try:
        sys.stdout.write(text if text.endswith("\n") else text + "\n")
        sys.stdout.flush()
    except OSError as error:
        # Python flushes again when it exits, and would print that failure.
        with Path(os.devnull).open("wb") as nowhere:
            os.dup2(nowhere.fileno(), sys.stdout.fileno())
        if not isinstance(error, BrokenPipeError):
            raise RunError(f"cannot write to standard output: {error.strerror}") from None


def check_writable(path: Path, inputs: tuple[Path | None, ...]) -> None:
    """Refuse an output file before the work that would fill it is done, and without touching it."""
    try:
        existed = path.exists()
        if existed and any(given is not None and given.exists() and path.samefile(given) for given in inputs):
            raise InputError("this is one of the input files, and would be overwritten", file=path)
        if path.is_fifo():
            return
        path.open("a").close()
        if not existed:
            path.resolve().unlink()
    except OSError as error:
        raise InputError(f"cannot write the file: {error.strerror}", file=path) from None


def write_file(path: Path, text: str) -> None:
    try:
        path.write_text(text, encoding="utf-8")
    except OSError as error:
        raise RunError(f"{path}: cannot write the file: {error.strerror}") from None
