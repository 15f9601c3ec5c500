"""The rules that all formats share: ids, pairing, defaults, units and names."""

import pickle
import random
import re
import subprocess
import sys

import pytest

from fewpath_adapters.errors import InputError
from fewpath_adapters.files import ReadOptions, load_matrix
from fewpath_adapters.files.units import format_rate, parse_rate
from tests.adapters.files.samples import DEMANDS, MATRICES, TOPOLOGIES, directions
from tests.support import ROOT

HEADER = "source,target,capacity,metric\n"


@pytest.mark.parametrize(
    "text", ["2.5G", "2.5 Gbit/s", "2500Mbps", "2.5e9", "2.5GbE", "2500000k", "2.5 GBPS"]
)
def test_a_rate_has_many_spellings(text):
    assert parse_rate(text) == 2.5e9


@pytest.mark.parametrize("text", ["", "nan", "inf", "1e999", "-1G", "10GB", "10 MBps", "10X", "1,5G", "1e"])
def test_what_is_no_rate_in_bits_is_refused(text):
    with pytest.raises(ValueError, match=r"rate|unit|bytes"):
        parse_rate(text)


def test_rates_are_shown_with_three_digits():
    assert [format_rate(rate) for rate in (0, 999.9e6, 12.345e9)] == ["0bps", "1G", "12.3G"]


def test_link_ids_depend_on_neither_the_order_of_lines_nor_of_ends(topology):
    rows = [["a", "b", "1G", "5"], ["a", "b", "10G", "5"], ["a", "b", "1G", "7"], ["b", "c", "1G", "1"]]
    rows += [["a:b", "c", "1G", "1"], ["a", "b:c", "2G", "1"]]
    chance = random.Random(1)
    networks = set()
    for _ in range(20):
        lines = [",".join(chance.sample(row[:2], 2) + row[2:]) for row in chance.sample(rows, len(rows))]
        networks.add(topology(HEADER + "\n".join(lines), opposite_links="parallel").network)
    (network,) = networks
    assert (network.link["a:b:3"].capacity_bps, network.link["a:b:3"].reverse) == (10e9, "b:a:3")


def test_a_repetita_edge_pairs_with_the_first_unpaired_opposite_edge(topology):
    edges = ["z 0 1 1 10 1", "y 0 1 9 90 1", "x 1 0 9 90 1", "w 1 0 1 10 1", "v 1 0 1 10 1"]
    loaded = topology(
        "NODES 2\nlabel x y\na 0 0\na 1 1\nEDGES 5\nlabel src dest weight bw delay\n" + "\n".join(edges)
    )
    assert [loaded.network.link[name].reverse for name in "zyv"] == ["x", "w", None]
    assert list(loaded.network.router) == ["a#0", "a#1"]
    assert "one direction only" in loaded.warnings[1]


def test_links_listed_from_both_ends_are_directions_paired_by_capacity(topology):
    loaded = topology(HEADER + "a,b,1G,5\na,b,10G,1\nb,a,10G,2\nb,a,1G,6\n")
    network = loaded.network
    assert directions(network) == [
        ("a", "b", 1e9, 5),
        ("a", "b", 1e10, 1),
        ("b", "a", 1e9, 6),
        ("b", "a", 1e10, 2),
    ]
    assert all(network.link[link.reverse].capacity_bps == link.capacity_bps for link in network.links)
    assert "--opposite-links" in loaded.warnings[0]


def test_a_file_that_lists_only_some_links_from_both_ends_needs_the_option(topology):
    text = HEADER + "a,b,1G,5\nb,a,1G,5\nb,c,1G,5\n"
    with pytest.raises(InputError, match=r"line 2.*--opposite-links"):
        topology(text)
    assert len(topology(text, opposite_links="same").network.links) == 4
    assert len(topology(text, opposite_links="parallel").network.links) == 6


def test_a_repeated_row_is_a_parallel_link_unless_its_id_is_repeated_too(topology):
    parallel = topology(HEADER + "a,b,1G,5\n" * 2)
    assert (len(parallel.network.links), "adds capacity" in parallel.warnings[0]) == (4, True)
    copied = topology("id," + HEADER + "x,a,b,1G,5\n" * 2)
    assert (list(copied.network.link), "exact repeat" in copied.warnings[0]) == (["x", "x:back"], True)
    with pytest.raises(InputError, match="'x' is also used at line"):
        topology("id," + HEADER + "x,a,b,1G,5\nx,a,c,1G,5\n")


def test_a_csv_link_may_have_every_attribute(topology):
    network = topology(
        "Circuit,A-End,Z-End,capacity_gbps,IGP cost,back metric,TE metric,Latency (us),SRLGs,one way\n"
        'c1,a,b,10,5,6,7,1500,"duct 1, duct 2",\nc2,a,c,1,1,,,,,yes\n'
    ).network
    back = network.link["c1:back"]
    assert (back.metric, back.te_metric, back.delay_ms, back.srlgs) == (6, 7, 1.5, ("duct 1", "duct 2"))
    assert (network.link["c1"].metric, network.link["c2"].reverse) == (5, None)


def test_defaults_fill_only_the_gaps_and_say_so(topology):
    loaded = topology(
        HEADER + "a,b,,\nb,c,400G,\nc,d,1G,7\n", default_capacity="10G", default_metric="inverse-capacity"
    )
    assert [loaded.network.link[name].metric for name in ("a:b", "b:c", "c:d")] == [100, 2, 7]
    assert ["1 of 3" in loaded.warnings[0], "2 of 3" in loaded.warnings[1]] == [True, True]


def test_frr_links_that_only_one_end_reports_are_left_out(topology):
    loaded = topology("r1# show\n" + TOPOLOGIES["FRR"].replace('"remote-vertex-id": 1,', "", 1) + "\nr1# ")
    assert len(loaded.network.links) == 4
    assert "only one end" in loaded.warnings[1]


def test_totem_links_of_a_router_that_is_down_are_left_out(topology):
    text = TOPOLOGIES["TOTEM domain"].replace('<node id="NO"/>', '<node id="NO"><status>DOWN</status></node>')
    assert {link.source for link in topology(text).network.links} == {"Köln", "Zürich"}


def test_bare_numbers_pass_as_bits_with_a_warning_unless_that_is_absurd(matrix):
    assert "--traffic-unit" in matrix("from,to,demand\nKöln,NO,500000000\n").warnings[0]
    with pytest.raises(InputError, match=r"too small.*--traffic-unit"):
        matrix("from,to,demand\nKöln,NO,500\n")
    loaded = matrix("from,to,demand\nKöln,NO,500\nNO,Köln,1G\n", traffic_unit="Mbps")
    assert (list(loaded.matrix.values()), loaded.warnings) == ([500e6, 1e9], ())


def test_the_files_own_unit_goes_before_the_option(matrix):
    assert matrix(MATRICES["SNDlib"], traffic_unit="kbps").matrix == DEMANDS


def test_repeats_are_added_and_self_demands_dropped(matrix):
    loaded = matrix("from,to,demand\nKöln,NO,1G\nköln,no,2G\nNO,NO,5G\nNO,Köln,0\n")
    assert loaded.matrix == {("Köln", "NO"): 3e9}
    assert ["added up" in loaded.warnings[0], "to itself (5G" in loaded.warnings[1]] == [True, True]


@pytest.mark.parametrize("name", MATRICES)
@pytest.mark.parametrize("value", ["-300", "nan", "inf", "1e999"])
def test_a_negative_or_non_finite_demand_is_refused_with_its_line(matrix, name, value):
    with pytest.raises(InputError, match=rf"input, line \d+: the demand is '{value}"):
        matrix(MATRICES[name].replace("300000", "300").replace("300.0", "300").replace("300", value))


@pytest.mark.parametrize("name", TOPOLOGIES)
@pytest.mark.parametrize("value", ["-30", "NaN", "0", "2.5", "99999999"])
def test_an_impossible_metric_is_refused_with_its_place(topology, name, value):
    with pytest.raises(InputError, match=r"input, (line \d+|edges\[\d\]): the metric"):
        topology(TOPOLOGIES[name].replace("30", value))


def test_an_unknown_router_is_refused_with_a_suggestion(matrix):
    with pytest.raises(
        InputError, match=r"line 2: the demand names unknown router 'Zurich'; did you mean 'Zürich'"
    ):
        matrix("from,to,demand\nZurich,NO,1G\n")
    with pytest.raises(InputError, match="line 3: the demand names unknown router '-1'"):
        matrix("DEMANDS 1\nlabel src dest bw\nd 0 -1 5\n")


def test_a_missing_file_is_refused(tmp_path, network):
    with pytest.raises(InputError, match="absent: cannot read the file: No such file"):
        load_matrix(tmp_path / "absent", network)


def test_repetita_demands_follow_the_files_order_and_not_the_alphabet(write, topology):
    graph = TOPOLOGIES["REPETITA"].replace("Köln", "Ö")
    demands = write(MATRICES["REPETITA"], "day.demands")
    numbered = pickle.loads(pickle.dumps(topology(graph).network.without_links(["e0"])))
    assert load_matrix(demands, numbered).matrix["Ö", "NO"] == 1250.5e6
    live = topology(TOPOLOGIES["YAML"].replace("Köln", "Ö")).network
    with pytest.raises(InputError, match="--numbering"):
        load_matrix(demands, live)
    assert (
        load_matrix(demands, live, ReadOptions(numbering=write(graph, "any"))).matrix["Ö", "NO"] == 1250.5e6
    )
    write(graph, "day.graph")
    assert "from day.graph" in load_matrix(demands, live).warnings[0]


@pytest.mark.parametrize(
    "flag", ["default_capacity", "default_metric", "traffic_unit", "encoding", "decimal_mark"]
)
def test_a_bad_flag_is_named(flag):
    with pytest.raises(InputError, match="^--" + flag.replace("_", "-")):
        ReadOptions.from_flags(**{flag: "-1", "numbering": None})


def test_reading_repetita_imports_no_other_parser(write):
    code = (
        "import sys, fewpath_adapters.files as files; files.load_topology(sys.argv[1]);"
        "print({'yaml', 'lxml', 'networkx', 'pyexpat', 'numpy'} & set(sys.modules))"
    )
    assert subprocess.check_output([sys.executable, "-c", code, write(TOPOLOGIES["REPETITA"])]) == b"set()\n"


def test_the_examples_in_the_manual_are_read_without_a_warning(write, topology):
    page = (ROOT / "docs" / "formats.md").read_text(encoding="utf-8")
    links, *matrices, native = re.findall(r"```(?:yaml|csv)\n(.*?)```", page, re.DOTALL)
    results = [topology(native), topology(links)]
    results += [load_matrix(write(text), results[1].network) for text in matrices]
    assert [result.warnings for result in results] == [()] * 4
    assert [results[index].matrix["ams", "fra"] for index in (0, 2, 3)] == [42e9] * 3


def test_two_routers_cannot_share_a_router_id(topology):
    routers = "routers: {Köln: {router_id: 192.0.2.1}, NO: {router_id: 192.0.2.1}, Zürich: {}}\n"
    with pytest.raises(InputError, match=r"line 1.*'Köln' and 'NO'.*192\.0\.2\.1"):
        topology(routers + TOPOLOGIES["YAML"])


def test_a_second_frr_database_in_one_file_is_not_passed_over(topology):
    with pytest.raises(InputError, match=r"line \d+: a second TE database"):
        topology(TOPOLOGIES["FRR"] + "\nr1# show\n" + TOPOLOGIES["FRR"])
