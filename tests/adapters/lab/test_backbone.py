"""The default backbone, its day, and the examples that ship."""

import runpy

import networkx
import pytest

from fewpath_adapters.files import load_matrix, load_topology
from fewpath_adapters.lab.backbone import BACKBONE_FILE, BACKBONE_VARIATION
from fewpath_adapters.lab.day import Day
from fewpath_adapters.lab.lab import Lab
from fewpath_adapters.lab.settings import LabSettings
from fewpath_planner.model import Network, Router
from fewpath_planner.optimize import optimize
from tests.support import ROOT, eventually

EXAMPLES = ROOT / "examples"


@pytest.fixture(scope="module")
def backbone():
    return load_topology(BACKBONE_FILE)


def test_the_example_is_the_packaged_backbone_and_reads_without_warnings(backbone):
    assert (EXAMPLES / "backbone.yaml").read_bytes() == BACKBONE_FILE.read_bytes()
    assert backbone.warnings == ()


def test_no_single_router_holds_the_backbone_together(backbone):
    assert networkx.is_biconnected(
        networkx.Graph((link.source, link.target) for link in backbone.network.links)
    )


def test_a_failure_overloads_the_backbone_and_a_few_lsps_prevent_it(backbone):
    plan = optimize(backbone.network, backbone.matrix)
    assert plan.igp.working < 1 < 1.2 < plan.igp.worst < 1.4
    assert plan.plan.worst < 0.85
    assert len(plan.lsps) <= 12


def test_the_day_starts_at_the_busy_hour_and_moves_slowly(backbone):
    day = Day(backbone.network, backbone.matrix, BACKBONE_VARIATION, seed=0)
    assert day.after(0) == pytest.approx(backbone.matrix)
    assert sum(day.after(12).values()) / sum(backbone.matrix.values()) == pytest.approx(0.65, abs=0.07)
    ten_seconds_h = 24 * 10 / LabSettings().day_s
    for hour in range(24):
        assert day.after(hour + ten_seconds_h) == pytest.approx(day.after(hour), rel=0.04)


@pytest.mark.parametrize(
    ("positions", "east_first"), [([(60, 0), (-60, 0)], True), ([(600, 0), (-600, 0)], False)]
)
def test_the_east_peaks_first_when_positions_are_on_the_globe(positions, east_first):
    routers = tuple(Router(name, position=at) for name, at in zip(("east", "west"), positions, strict=True))
    day = Day(Network(routers, ()), {("west", "east"): 1.0, ("east", "west"): 1.0}, 0.5, seed=0)
    # Summed over many days, the drift cancels out.
    later = [day.after(6 + 24 * days) for days in range(100)]
    ratio = sum(matrix["east", "west"] for matrix in later) / sum(matrix["west", "east"] for matrix in later)
    assert (ratio > 1.4) == east_first


def test_only_the_backbones_own_traffic_varies_unless_asked(backbone):
    assert not Lab.from_settings(LabSettings(traffic=EXAMPLES / "day" / "0100.csv")).settings.variation
    assert Lab.from_settings(LabSettings(variation=0)).settings.variation == 0
    with Lab.from_settings(LabSettings()) as lab:
        eventually(lambda: lab.traffic() != backbone.matrix)


def test_the_example_day_is_what_its_script_writes(backbone, tmp_path):
    runpy.run_path(EXAMPLES / "make_day.py")["write_day"](tmp_path)
    shipped = sorted((EXAMPLES / "day").iterdir())
    assert len(shipped) == 12
    for path in shipped:
        written = load_matrix(tmp_path / path.name, backbone.network).matrix
        assert load_matrix(path, backbone.network).matrix == pytest.approx(written, abs=1e6)


def test_the_csv_example_reads_without_warnings_and_gains_from_lsps():
    topology = load_topology(EXAMPLES / "csv" / "links.csv")
    traffic = load_matrix(EXAMPLES / "csv" / "matrix.csv", topology.network)
    assert topology.warnings + traffic.warnings == ()
    plan = optimize(topology.network, traffic.matrix)
    assert plan.plan.worst < 1 < plan.igp.worst
