import networkx as nx
import numpy as np
import pandas as pd
import pytest

import fewpath
from tests.support import data


def triangle(kind=nx.Graph, **attributes):
    graph = kind()
    graph.add_edges_from(["ab", "bc", "ca"], **{"capacity": "10G", "metric": 1} | attributes)
    return graph


@pytest.mark.filterwarnings("ignore::fewpath.InputWarning")
@pytest.mark.parametrize("kind", [nx.Graph, nx.DiGraph, nx.MultiGraph, nx.MultiDiGraph])
def test_a_graph_loads_as_the_graphml_that_networkx_writes_of_it(kind, tmp_path):
    graph = kind(nx.gnm_random_graph(9, 16, seed=1))
    graph.add_edges_from(list(graph.edges())[:3])
    for number, (*_, attributes) in enumerate(graph.edges(data=True)):
        attributes.update(capacity=1e10 * (1 + number % 3), metric=1 + number % 5, delay_ms=number / 2)
    nx.write_graphml(graph, tmp_path / "graph.graphml")
    topology = fewpath.load(graph).topology
    assert topology == fewpath.load(tmp_path / "graph.graphml").topology
    assert len(topology.links) == len(graph.edges) * (1 if graph.is_directed() else 2)


@pytest.mark.filterwarnings("ignore::fewpath.InputWarning")
def test_the_zoo_loads_alike_from_its_files_and_through_networkx():
    files = sorted(data("formats", "topology-zoo").glob("*.graphml"))
    options = {"default_capacity": "10G", "default_metric": 1}
    assert files
    for file in files[:4]:
        direct, through = (
            fewpath.load(source, **options).topology for source in (file, nx.read_graphml(file))
        )
        assert direct == through, file.name


def test_numbered_nodes_may_be_named_by_number_or_label_and_keep_their_position():
    graph = nx.cycle_graph(4)
    nx.set_edge_attributes(graph, np.float64(1e10), "Capacity")
    nx.set_edge_attributes(graph, np.int64(5), "cost")
    nx.set_node_attributes(graph, {node: np.array([node, 1.5]) for node in graph}, "pos")
    graph.nodes[0]["name"] = "oslo"
    network = fewpath.load(graph, {(0, 2): "1G", (2, "oslo"): "2G"})
    assert network.matrix == {("oslo", "2"): 1e9, ("2", "oslo"): 2e9}
    assert network.topology.router["3"].position == (3, 1.5)
    assert fewpath.what_if(network, fail_routers=2, lsps=[], replan=False).stranded_bps == 3e9
    assert fewpath.plan(
        network, no_head_ends=[2], max_lsps=np.int64(1)
    ).settings.constraints.no_head_ends == {"2"}


@pytest.mark.parametrize(
    "traffic",
    [
        {("a", "b"): 2e9, ("b", "c"): "500M"},
        {"a": {"b": 2_000_000_000}, "b": {"c": "500 Mbit/s"}},
        [("a", "b", np.float64(2e9)), ["b", "c", "0.5G"]],
        [{"head": "a", "tail": "b", "rate": "2G"}, {"dst": "c", "src": "b", "Mbps": 500}],
        pd.DataFrame(
            {"From": ["a", "b"], "To": ["b", "c"], "Traffic (Gbit/s)": [2, 0.5], "note": ["", None]}
        ),
        pd.DataFrame([[0, 2e9, None], [None, 0, 5e8], [0, 0, 0]], index=list("abc"), columns=list("abc")),
        pd.DataFrame({"b": {"a": 2e9}, "c": {"b": 5e8}}),
        pd.Series({("a", "b"): 2e9, ("b", "c"): 5e8}),
    ],
)
@pytest.mark.filterwarnings("error::fewpath.InputWarning")
def test_every_form_of_demands_gives_the_same_matrix(traffic):
    assert fewpath.load(triangle(), traffic).matrix == {("a", "b"): 2e9, ("b", "c"): 5e8}


@pytest.mark.parametrize(
    ("traffic", "said"),
    [
        ({("a", "x"): "1G"}, "from 'a' to 'x': the demand names unknown router 'x'"),
        ({("a", "b"): -1}, "cannot be negative"),
        ({("a", "b"): float("nan")}, "has no value"),
        ({("a", "b"): True}, "the demand is 'True'"),
        ({("a", "b"): 500}, 'too small to be bit/s; write units such as 10G, or give traffic_unit="Mbps"$'),
        ({"ab": "1G"}, "no pair of routers"),
        (["abc"], "row 0: a row is"),
        (np.ones((3, 3)), "row 0: a row is"),
        (7, "of type int"),
        (pd.DataFrame({"x": ["a"], "y": ["b"], "z": [1]}), "head, tail and rate, but found 'x', 'y', 'z'"),
        ([{"time": hour, "from": "a", "to": "b", "Gbps": 1} for hour in (1, 2)], "row 1: .* several times"),
        ([{"from": "a", "to": "b", "Gbps": 1, "unsteerable_bps": 2e9}], "more than the whole demand"),
    ],
)
def test_bad_demands_are_refused_with_their_place(traffic, said):
    with pytest.raises(fewpath.InputError, match=said):
        fewpath.load(triangle(), traffic)


@pytest.mark.parametrize(
    ("graph", "said"),
    [
        (nx.Graph(), "no edges"),
        (triangle(metric=1.5), "edge 'a' - 'b': the metric '1.5' is not a whole number"),
        (triangle(capacity=None), '^the graph gives no capacity .* default_capacity="10G"$'),
        (triangle(metric=float("nan")), 'default_metric=1 or "inverse-capacity"$'),
    ],
)
def test_bad_graphs_are_refused_in_terms_of_keywords(graph, said):
    with pytest.raises(fewpath.InputError, match=said):
        fewpath.load(graph)


def test_warnings_point_at_the_caller_and_stay_with_the_network():
    with pytest.warns(fewpath.InputWarning, match="used the default, 10G") as caught:
        network = fewpath.load(triangle(capacity=None), default_capacity="10G")
    assert [(one.filename, str(one.message)) for one in caught] == [(__file__, *network.warnings)]
    with pytest.raises(fewpath.InputError, match="holds no demands"):
        fewpath.plan(network)


def test_the_unsteerable_part_survives_each_way_back_in_and_stays_on_the_igp():
    network = fewpath.load(triangle(), {("a", "b"): "8G"}, unsteerable=[("a", "b", "3G")])
    for traffic in (None, network.matrix, network.demand_rows(), pd.DataFrame(network.demand_rows())):
        again = fewpath.load(network, traffic)
        assert (again.matrix, again.unsteerable) == ({("a", "b"): 8e9}, {("a", "b"): 3e9})
    loads = {row["link"]: row["working"] for row in fewpath.evaluate(network, [list("acb")]).link_rows()}
    assert (loads["a:b"], loads["a:c"]) == pytest.approx((0.3, 0.5))
