"""Networks small enough to work out on paper."""

from dataclasses import replace

from fewpath.report.build import build_report
from fewpath_planner.model import Lsp
from fewpath_planner.optimize import optimize
from fewpath_planner.settings import PlanSettings
from tests.reference.random_networks import GBPS, circuit, network_of

WORKING_ONLY = PlanSettings(failures="none")


def diamond(a="a", b="b", c="c", d="d"):
    """From a to d directly in 1 ms, by b in 4 ms, or by c in 10 ms. Every link carries 1 Gbit/s."""
    return network_of(
        circuit("ad", a, d, delay_ms=1),
        circuit("ab", a, b, delay_ms=2),
        circuit("bd", b, d, delay_ms=2),
        circuit("ac", a, c, metric=2, delay_ms=5, srlgs=("duct",)),
        circuit("cd", c, d, metric=2, delay_ms=5),
    )


NETWORK = diamond()
MATRIX = {("a", "d"): 0.9 * GBPS}
DIRECT = Lsp("a", "d", ("ad+",), 1.0, 1)
BY_B = Lsp("a", "d", ("ab+", "bd+"), 1.0, 1)
BY_C = Lsp("a", "d", ("ac+", "cd+"), 1.0, 1)

YAML = """\
defaults: {capacity: 10G, metric: 1, delay_ms: 1}
links:
  - {from: a, to: d}
  - {from: a, to: b}
  - {from: b, to: d}
  - {from: a, to: c, metric: 2, srlgs: [duct]}
  - {from: c, to: d, metric: 2}
demands:
  a: {d: 9G}
"""


def halves(*lsps):
    return tuple(replace(lsp, share=0.5) for lsp in lsps)


def report_for(planned, deployed=(), network=NETWORK, matrix=MATRIX, settings=WORKING_ONLY, **options):
    """The report of these very LSPs, with the bound that the optimizer proves."""
    result = replace(optimize(network, matrix, settings), lsps=tuple(planned))
    return build_report(network, matrix, deployed, settings, result, **options)
