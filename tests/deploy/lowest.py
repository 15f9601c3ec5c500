"""Installs fewpath with each dependency at its lower bound, and runs the demo to an applied change.

`make test-lowest` runs it. It needs the package index, so it is no part of pytest's suite. Run it on the
oldest Python that fewpath supports: the old versions have no wheels for newer ones.
"""

import os
import subprocess
import sys
import tempfile
import tomllib
from pathlib import Path

from packaging.requirements import Requirement

from tests.daemon.processes import demo, fetch
from tests.support import ROOT

EXAMPLES = ROOT / "examples"


def lower_bounds():
    """A pin for each of pyproject.toml's dependencies."""
    pins = []
    for text in tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]["dependencies"]:
        wanted = Requirement(text)
        bounds = [clause.version for clause in wanted.specifier if clause.operator == ">="]
        if len(bounds) != 1:
            raise ValueError(f"pyproject.toml: {text} needs one lower bound, written with >=")
        pins.append(f"{wanted.name}=={bounds[0]}" + (f"; {wanted.marker}" if wanted.marker else ""))
    return pins


def try_out(fewpath, directory):
    """Use an installed `fewpath` from outside the checkout, in ways that between them need every library."""
    outside = {"cwd": directory, "env": _without_the_checkout()}

    def run(*words):
        subprocess.run([fewpath, *words], check=True, stdout=subprocess.DEVNULL, timeout=240, **outside)

    run("--help")
    with demo(directory, "--interval", "2", "--vendor", "mixed", command=[fewpath], **outside) as daemon:
        print(daemon.wait_for("cycle", outcome="applied")["summary"])
        assert daemon.metrics()["fewpath_max_utilization_ratio", "deployed", "worst"] < 1
        for route in ("", "api/v1/openapi.json", "api/v1/view", "api/v1/preview.md"):
            assert fetch(f"{daemon.url}/{route}")[0] == 200, route
        for words in (["status"], ["what-if", "--scale", "1.1"], ["snapshot"], ["withdraw"]):
            run(*words, "--state-dir", "state")
        assert daemon.stop() == 0
    topology = "snapshot/topology.yaml"
    run("plan", "--help")
    run("plan", topology, "snapshot/traffic.yaml")
    run("replay", topology, EXAMPLES / "day", "--pattern", "0[13]*", "--chart", "day.png")
    run("flows", "inspect", EXAMPLES / "exports.pcap")


def _without_the_checkout():
    return {name: value for name, value in os.environ.items() if name != "PYTHONPATH"}


def main():
    with tempfile.TemporaryDirectory(prefix="fewpath-lowest-") as directory:
        programs = Path(directory, "venv", "bin")
        subprocess.run([sys.executable, "-m", "venv", programs.parent], check=True)
        install = [programs / "pip", "install", "--quiet", "--disable-pip-version-check", "--prefer-binary"]
        subprocess.run([*install, ROOT, *lower_bounds()], check=True, env=_without_the_checkout())
        try_out(programs / "fewpath", Path(directory))


if __name__ == "__main__":
    main()
