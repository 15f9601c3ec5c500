"""The part of a demand that enters no LSP, in fewpath's YAML and in a CSV list."""

import pytest

from fewpath_adapters.errors import InputError
from fewpath_adapters.files import ReadOptions, load_matrix
from fewpath_adapters.files.formats.native_dump import dump_yaml
from fewpath_adapters.files.loading import load_topology, parse_yaml
from fewpath_planner.model import unsteerable
from tests.reference.random_networks import circuit, network_of, random_case, random_parts

NETWORK = network_of(circuit("ab", "a", "b"), circuit("bc", "b", "c"))


def load(tmp_path, text):
    path = tmp_path / ("traffic.yaml" if "demands:" in text else "traffic.csv")
    path.write_text(text)
    return load_matrix(path, NETWORK)


@pytest.mark.parametrize(
    "text",
    [
        "demands: {a: {c: {rate: 2G, unsteerable: 500M}}, c: {a: 1G}}",
        "unit: Gbps\ndemands: {a: {c: {rate: 2, unsteerable: 0.5}}, c: {a: {rate: 1, unsteerable: 0}}}",
        "demands: [{from: A, to: c, rate: 2G, unsteerable: 25%}, {from: c, to: a, rate: 1G}]",
        "from,to,demand (Gbps),unsteerable\na,c,2,0.5\nc,a,1,\n",
        "from;to;Unsteerable (Mbit/s);demand_gbps\na;c;500,0;2\nc;a;0;1\n",
        "from,to,demand (Gbps),unsteerable (%)\na,c,2,25\nc,a,1,0%\n",
        "from;to;demand;unsteerable\na;c;2G;25,0 %\nc;a;1G;\n",
        # The parts of a repeated pair are added up, and are no times although they look like some.
        "from,to,demand (bps),unsteerable\na,c,1e9,479739899\na,c,1e9,20260101\nc,a,1e9,\n",
    ],
)
def test_every_way_to_write_it_gives_the_same_matrix(tmp_path, text):
    loaded = load(tmp_path, text)
    assert loaded.matrix == {("a", "c"): 2e9, ("c", "a"): 1e9}
    assert unsteerable(loaded.matrix) == {("a", "c"): 0.5e9}
    assert all("added up" in warning for warning in loaded.warnings)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("demands:\n a: {c: {rate: 2G, unsteerable: 3G}}", "line 2.*'3G' is more than the demand"),
        ("demands:\n a: {c: {rate: 2G, unsteerable: 101%}}", "line 2.*more than the demand"),
        ("demands:\n a: {c: {rate: 2G, unsteerable: -1%}}", "line 2.*must be 0 or more"),
        ("demands:\n a: {c: {unsteerable: 1G}}", "line 2.*has no value"),
        ("demands:\n a: {c: {rate: 2G, unsterable: 1G}}", "line 2.*'unsteerable'"),
        ("demands:\n a: {c: {rate: 2G, unsteerable: 0.3}}", "no unit"),
        ("from,to,demand,unsteerable\na,c,2G,yes\n", "line 2.*the unsteerable part is 'yes'"),
    ],
)
def test_a_part_that_makes_no_sense_is_refused(tmp_path, text, message):
    with pytest.raises(InputError, match=message):
        load(tmp_path, text)


@pytest.mark.parametrize("seed", range(5))
def test_what_is_written_is_read_back_to_the_last_digit(seed):
    network, whole = random_case(seed)
    matrix = random_parts(seed, {pair: rate for pair, rate in whole.items() if rate})
    again = parse_yaml(dump_yaml(network, matrix), "snapshot").matrix
    assert (again, unsteerable(again)) == (matrix, unsteerable(matrix))


def test_a_metric_made_from_a_tiny_capacity_leaves_the_link_in_the_igp(tmp_path):
    path = tmp_path / "links.yaml"
    path.write_text("links: [{from: a, to: b, capacity: 1k}]")
    network = load_topology(path, ReadOptions(default_metric="inverse-capacity")).network
    assert [link.metric for link in network.links] == [16777214] * 2
