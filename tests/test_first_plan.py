"""docs/first-plan.md shows what its example gives."""

import csv
import re

import pytest

import fewpath
from fewpath.cli import main
from tests.support import ROOT

PAGE = (ROOT / "docs" / "first-plan.md").read_text(encoding="utf-8")
TED, MATRIX, LOADS = (
    ROOT / "examples" / "first-plan" / name for name in ("ted.txt", "matrix.csv", "loads.csv")
)
*EXCERPTS, OUTPUT = re.findall(r"```(?:text|csv)\n(.*?)```", PAGE, re.DOTALL)
PROSE = " ".join(re.sub(r"```.*?```", "", PAGE, flags=re.DOTALL).split())

pytestmark = pytest.mark.filterwarnings("error::fewpath.InputWarning")


def test_the_excerpts_are_how_the_files_start():
    for path, excerpt in zip((TED, MATRIX, LOADS), EXCERPTS, strict=True):
        assert path.read_text().startswith(excerpt)


def test_the_command_prints_what_the_page_shows(capsys):
    assert main(["plan", str(TED), str(MATRIX)]) == 0
    printed = capsys.readouterr()
    assert OUTPUT in printed.out and not printed.err


def test_the_figures_in_the_text_are_those_of_the_plans():
    network = fewpath.load(TED, MATRIX)
    plan, guessed = fewpath.plan(network), fewpath.plan(fewpath.load(TED, link_loads=LOADS))
    assert f"runs at {plan.report.igp.working:.1%}" in PROSE
    assert f"it finds is {plan.report.igp.worst:.1%}" in PROSE
    assert f"any link above {plan.worst:.1%}" in PROSE
    assert f"*lower bound* of {plan.lower_bound:.1%}" in PROSE
    from_lon = sum(rate for (head, _), rate in network.matrix.items() if head == "lon")
    assert from_lon / 100e9 == pytest.approx(plan.lower_bound, abs=5e-4)
    assert f"IGP's worst at {guessed.report.igp.worst:.1%}" in PROSE
    assert {lsp.links for lsp in guessed.lsps} == {lsp.links for lsp in plan.lsps}


def test_the_loads_are_those_of_the_matrix_on_the_igp():
    rows = fewpath.evaluate(fewpath.load(TED, MATRIX)).link_rows()
    loads = {(row["source"], row["target"]): row["working"] * row["capacity_bps"] / 1e9 for row in rows}
    _, *listed = csv.reader(LOADS.read_text().splitlines())
    given = {(source, target): float(load) for source, target, load in listed if "*" not in (source, target)}
    assert given == pytest.approx(loads, abs=0.05)
