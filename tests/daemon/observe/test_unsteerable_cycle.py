"""Unsteerable traffic from a matrix file, through the store and the solver, to the routers and a snapshot."""

import pytest

from fewpath.observe import counters
from fewpath_adapters.files.loading import parse_yaml
from fewpath_planner.model import Lsp, scaled, unsteerable, with_unsteerable
from fewpath_planner.routing.evaluate import Evaluator
from tests.daemon.rig import BUSY, samples
from tests.reference.random_networks import circuit, network_of
from tests.reference.simulation import simulate

PARTLY = with_unsteerable(BUSY, scaled(BUSY, 0.3))


def test_a_cycle_promises_what_the_simulation_gives_and_shows_the_share(rig):
    rig.set_traffic(PARTLY)
    preview = rig.start().cycle()
    assert preview.outcome == "applied"
    saved = parse_yaml(rig.daemon.snapshot(), "snapshot")
    lsps = [Lsp(lsp.head, lsp.tail, lsp.links, lsp.share) for lsp in preview.report.lsps]
    assert preview.report.planned.worst == pytest.approx(simulate(saved.network, PARTLY, lsps).worst)
    assert unsteerable(saved.matrix) == unsteerable(PARTLY)
    assert unsteerable(rig.store.latest_matrix(saved.network)) == unsteerable(PARTLY)
    assert rig.daemon.status().inputs.unsteerable_ratio == pytest.approx(0.3)
    assert samples(rig.daemon.metrics())["fewpath_traffic_unsteerable_ratio",] == pytest.approx(0.3)


def test_only_the_steerable_part_of_a_broken_lsp_is_adrift():
    evaluator, broken = Evaluator(network_of(circuit("ab", "a", "b"))), [Lsp("a", "b", ("gone",))]
    matrix = with_unsteerable({("a", "b"): 10.0}, {("a", "b"): 3.0})
    assert counters.adrift(evaluator, matrix, broken, broken)["ab+"] == 7
