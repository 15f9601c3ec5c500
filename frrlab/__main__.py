"""`make demo-frr`: the daemon and its page on real routers, with a prompt from which to break things."""

from __future__ import annotations

import argparse
import shlex
import signal
import sys
from pathlib import Path
from urllib.parse import quote

from fewpath_adapters.errors import InputError, RunError
from fewpath_adapters.files.loading import load_matrix, load_topology
from fewpath_planner.model import ModelError
from frrlab import daemon
from frrlab.blueprint import NETWORK, Blueprint, draw
from frrlab.lab import FrrLab, running
from frrlab.machine import LabError

_HELP = """\
  fail ROUTER ROUTER    take a link between them down
  fail ROUTER           take all its links down
  repair                bring everything up again
  measure               each link's utilization, from the kernels' counters
  vtysh ROUTER 'COMMAND' ...
  Ctrl-C                stop, and leave nothing behind
"""
_MEASURED_S = 60


class _Prompt:
    def __init__(self, lab: FrrLab) -> None:
        self._lab, self._network = lab, lab.blueprint.network
        self._down: set[str] = set()

    def obey(self, words: list[str]) -> str:
        match words:
            case ["fail", *ends] if 1 <= len(ends) <= 2:
                links = [
                    link.id
                    for link in self._network.links
                    if [link.source, link.target][: len(ends)] == ends and link.id not in self._down
                ]
                if not links:
                    return "No such link is up."
                chosen = links[:1] if len(ends) == 2 else links
                self._down |= {end for one in chosen for end in (one, self._network.link[one].reverse) if end}
            case ["repair"]:
                self._down = set()
            case ["measure"]:
                measured = self._lab.measure(_MEASURED_S)
                rows = (f"{part:7.1%}  {link}" for link, part in measured.utilization.items())
                return "\n".join([*rows, f"{measured.lost} of {measured.sent} packets were lost."])
            case ["vtysh", router, *commands] if router in self._network.router and commands:
                return self._lab.vtysh(router, *commands)
            case _:
                return f"{_HELP}The routers are {', '.join(self._network.router)}."
        self._lab.fail(self._down)
        return "The IGP has converged."


def _blueprint(topology: Path, traffic: Path | None) -> Blueprint:
    loaded = load_topology(topology)
    matrix = load_matrix(traffic, loaded.network).matrix if traffic else loaded.matrix
    return draw(loaded.network, matrix or {})


def _demonstrate(blueprint: Blueprint, mode: str, listen: str) -> None:
    print(f"Starting {len(blueprint.network.routers)} FRR routers, which takes up to a minute.", flush=True)
    if blueprint.scale < 1:
        print(f"Capacities and demands are divided by {1 / blueprint.scale:,.0f}, so utilizations stay.")
    with running(blueprint) as lab:
        configuration = daemon.write_configuration(lab, mode=mode, http={"listen": listen})
        with daemon.started(configuration) as started:
            # The token is shown to a person at a terminal, and never to something that may be a log.
            token = f"#token={quote(started.state.token().reveal())}" if sys.stdout.isatty() else ""
            print(f"\n  Page    {started.state.endpoint()}/{token}")
            print(f"  Status  fewpath status --config {configuration}\n\n{_HELP}", flush=True)
            prompt = _Prompt(lab)
            for line in sys.stdin:
                try:
                    print(prompt.obey(shlex.split(line)), flush=True)
                except (LabError, ValueError) as error:
                    print(error, flush=True)
            started.process.wait()


def main() -> int:
    parser = argparse.ArgumentParser(prog="python -m frrlab", description=__doc__)
    parser.add_argument("--topology", type=Path, default=NETWORK, help="any format that fewpath reads")
    parser.add_argument("--traffic", type=Path, help="its matrix, unless the topology file holds demands")
    parser.add_argument("--mode", choices=("auto", "approve", "dry-run"), default="auto")
    parser.add_argument("--listen", default="127.0.0.1:9840", metavar="HOST:PORT", help="of the page")
    arguments = parser.parse_args()
    for stop in (signal.SIGINT, signal.SIGTERM, signal.SIGHUP):
        signal.signal(stop, signal.default_int_handler)
    try:
        _demonstrate(_blueprint(arguments.topology, arguments.traffic), arguments.mode, arguments.listen)
    except KeyboardInterrupt:
        print("Stopped.")
    except (InputError, LabError, ModelError, RunError) as error:
        print(f"frrlab: {error}", file=sys.stderr)
        return 1
    return 0


if __name__ == "__main__":
    sys.exit(main())
