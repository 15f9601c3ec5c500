import json

import pytest

from fewpath.cli import main
from fewpath_adapters.files import load_topology
from fewpath_adapters.files.formats.native_dump import dump_yaml
from tests.reference.random_networks import GBPS, circuit, network_of


@pytest.fixture
def topology(tmp_path):
    """The IGP sends everything over the thin link until its metric rises."""
    network = network_of(circuit("thin", "A", "B"), circuit("thick", "A", "B", 5, 10 * GBPS))
    path = tmp_path / "pair.yaml"
    path.write_text(dump_yaml(network, {("A", "B"): 2 * GBPS}))
    return path


def tune(topology, *flags):
    return main(
        ["tune-metrics", str(topology), "--failures", "none", "--time-limit", "600", *map(str, flags)]
    )


def test_json_lists_every_metric_and_the_saved_topology_holds_them(topology, tmp_path, capsys):
    assert tune(topology, "--json", "--max-changed-links", 1, "--save", tmp_path / "tuned.yaml") == 0
    result = json.loads(capsys.readouterr().out)
    assert result["metrics"] == {
        link.id: link.metric for link in load_topology(tmp_path / "tuned.yaml").network.links
    }
    assert result["metrics"]["thin+"] == result["metrics"]["thin-"] > result["metrics"]["thick+"]
    assert len(result["changed"]) == 2
    assert (result["before"]["worst"], result["igp"]["worst"]) == pytest.approx((2, 0.2))
    assert result["plan"]["worst"] == pytest.approx(2 / 11, rel=0.02)
    assert {tuple(lsp["links"]) for lsp in result["lsps"]} == {("thin+",), ("thick+",)}


def test_the_summary_shows_both_directions_of_an_asymmetric_change(topology, capsys):
    assert tune(topology, "--asymmetric", "--min-metric", 9, "--max-metric", 9, "--target", 0.5) == 0
    out = capsys.readouterr().out
    assert "goes from 200.0% to 20.0%" in " ".join(out.split())
    assert "A:B (thin+) A B 1 9 / 1" in " ".join(out.split())


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        (["--time-limit", "0"], "--time-limit"),
        (["--time-limit", "inf"], "--time-limit"),
        (["--min-metric", "7", "--max-metric", "3"], "from 7 to 3"),
        (["--reliable-link", "nowhere"], "nowhere"),
    ],
)
def test_bad_options_give_one_message(topology, capsys, flags, message):
    assert tune(topology, *flags) == 2
    out, err = capsys.readouterr()
    assert (out, len(err.splitlines())) == ("", 1)
    assert message in err


def test_the_input_is_never_overwritten(topology):
    before = topology.read_text()
    assert (tune(topology, "--save", topology), topology.read_text()) == (2, before)
