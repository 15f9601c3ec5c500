"""The network on which a release is recorded, and a daemon that takes the lab for real routers.

The release's own code runs this too, so it uses the release's names.
"""

import io
from contextlib import redirect_stdout
from unittest import mock

from fewpath.worker import Worker

from fewpath.cli import main
from fewpath.config import Config
from fewpath_adapters.lab.lab import Lab
from fewpath_adapters.lab.settings import LabSettings
from fewpath_planner.model import Link, Network, Router

G = 1e9
# As (a, b, metric, Gbit/s). The IGP sends a and b's traffic for d over the thin direct links.
CIRCUITS = (
    ("a", "d", 10, 10),
    ("b", "d", 10, 10),
    ("a", "c", 10, 100),
    ("b", "c", 10, 100),
    ("c", "d", 10, 100),
    ("a", "e", 9, 100),
    ("b", "e", 9, 100),
    ("c", "e", 3, 100),
    ("d", "e", 10, 100),
)
MATRIX = {("a", "d"): 9 * G, ("b", "d"): 8 * G, ("c", "e"): 20 * G}


def new_lab():
    links = [
        Link(f"{near}-{far}", near, far, metric, gbps * G, reverse=f"{far}-{near}")
        for a, b, metric, gbps in CIRCUITS
        for near, far in ((a, b), (b, a))
    ]
    return Lab(Network(tuple(map(Router, "abcde")), tuple(links)), MATRIX, LabSettings(vendor="mixed"))


def configure(lab, state_dir, **sections):
    return Config.model_validate(
        {
            "mode": "approve",
            "state_dir": state_dir,
            "http": {"listen": "127.0.0.1:0"},
            "routers": lab.router_settings(),
            "access": lab.access_settings(),
            "trust": {"counters": "ignore"},
            **sections,
        }
    )


def solver_in_this_process():
    return mock.patch.object(Worker, "run", lambda _, function, argument, _timeout_s: function(argument))


def output_of(*arguments):
    with redirect_stdout(io.StringIO()) as printed:
        assert main(list(map(str, arguments))) == 0, arguments
    return printed.getvalue()
