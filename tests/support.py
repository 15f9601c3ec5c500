"""Third-party data, system programs and the command line, as every test finds them."""

import os
import shutil
import subprocess
import sys
import time
from pathlib import Path

import pytest

ROOT = Path(__file__).resolve().parent.parent
FEWPATH = [sys.executable, "-m", "fewpath"]


def data(*parts):
    """A file or folder of the third-party data. Skips the test when it is absent."""
    path = (
        Path(os.environ.get("FEWPATH_TEST_DATA", ROOT.parent / "shared" / "data")).resolve().joinpath(*parts)
    )
    if not path.exists():
        pytest.skip(f"third-party data {'/'.join(parts)} not found; set FEWPATH_TEST_DATA")
    return path


def program(name):
    """The path of a system program. Skips the test when it is not installed."""
    search = os.pathsep.join([str(Path(sys.executable).parent), os.environ.get("PATH", ""), "/usr/sbin"])
    found = shutil.which(name, path=search)
    if found is None:
        pytest.skip(f"{name} is not installed")
    return found


def run_fewpath(*arguments, **options):
    """Run the command in a process of its own."""
    command = [*FEWPATH, *map(str, arguments)]
    return subprocess.run(command, capture_output=True, text=True, timeout=240, check=False, **options)


def eventually(probe, timeout_s=60.0):
    """Poll until the probe gives something true, and return that."""
    deadline = time.monotonic() + timeout_s
    while not (result := probe()):
        assert time.monotonic() < deadline, f"still {result!r} after {timeout_s} s"
        time.sleep(0.05)
    return result


def slow_for(cases, *slow):
    """The cases for `parametrize`, with those that are named again left to `make test-slow`."""
    assert all(case in cases for case in slow)
    return [
        pytest.param(*(case if isinstance(case, tuple) else [case]), marks=pytest.mark.slow)
        if case in slow
        else case
        for case in cases
    ]
