"""Files that parse well, and mean something other than they seem to."""

import json

import pytest

from fewpath_adapters.errors import InputError
from fewpath_adapters.files import load_matrix
from tests.adapters.files.samples import DIRECTIONS, TOPOLOGIES, directions

HEADER = "source,target,capacity,metric"


def frr(*links):
    """Each link is between routers a and b: its address prefix, Gbit/s and metric."""
    edges = [
        {
            "local-vertex-id": end,
            "remote-vertex-id": 3 - end,
            "metric": metric,
            "edge-attributes": {
                "local-address" + "-v6" * (":" in prefix): f"{prefix}{end}",
                "remote-address" + "-v6" * (":" in prefix): f"{prefix}{3 - end}",
                "max-link-bandwidth": gbps * 125_000_000,
            },
        }
        for end in (1, 2)
        for prefix, gbps, metric in (links if end == 1 else links[::-1])
    ]
    vertices = [{"vertex-id": 1, "name": "a"}, {"vertex-id": 2, "name": "b"}]
    return json.dumps({"ted": {"vertices": vertices, "edges": edges}})


@pytest.mark.parametrize("ipv6_metric", [10, 77])
def test_dual_stack_links_count_once(topology, ipv6_metric):
    ipv4 = [("10.0.1.", 10, 10), ("10.0.2.", 10, 10), ("10.0.3.", 40, 10)]
    ipv6 = [(f"2001:db8:{n}::", gbps, ipv6_metric) for n, gbps in enumerate([40, 10, 10])]
    assert topology(frr(*ipv6, *ipv4)) == topology(frr(*ipv4))


@pytest.mark.parametrize("gbps", [10, 40])
def test_a_link_with_ipv6_only_stays_beside_a_dual_stack_one(topology, gbps):
    loaded = topology(frr(("10.0.1.", 10, 5), ("2001:db8:1::", gbps, 5), ("2001:db8:2::", 10, 5)))
    assert sorted(link.capacity_bps for link in loaded.network.links) == [10e9, 10e9, gbps * 1e9, gbps * 1e9]
    assert all(
        loaded.network.link[link.reverse].source_address == link.target_address
        for link in loaded.network.links
    )
    assert "IPv6 only" in loaded.warnings[0]


@pytest.mark.parametrize(
    ("heading", "first", "second"),
    [
        ("timestamp_utc", "a", "b"),
        ("sampleNo", "1", "2"),
        ("wann", "2026-03-04 10:00", "2026-03-04 10:05"),
        ("", "2026-03-04T10:00:00Z", "2026-03-04T10:05:00Z"),
        ("name", "2026-03-04", "2026-03-05"),
        ("x", "04.03.2026", "05.03.2026"),
        ("x", "3/4/26 9:00 AM", "3/4/26 9:05 AM"),
        ("x", "9:55", "10:00"),
        ("x", "4 Mar 2026", "5 Mar 2026"),
        ("x", "Mar-26", "Apr-26"),
        ("x", "Monday", "Tuesday"),
        ("x", "1772618400", "1772618700"),
        ("x", "1772618400000", "1772618700000"),
        ("x", "20260304-1000", "20260304-1005"),
        ("x", "46085.41667", "46085.42014"),
    ],
)
def test_samples_are_not_added_up_whatever_their_heading(matrix, heading, first, second):
    with pytest.raises(InputError, match=r"line 3.*several times"):
        matrix(f"{heading},from,to,Gbps\n{first},Köln,NO,4\n{second},Köln,NO,5\n")
    assert (
        matrix(f"{heading},from,to,Gbps\n{first},Köln,NO,4\n{second},NO,Köln,5\n").matrix["Köln", "NO"] == 4e9
    )


@pytest.mark.parametrize(
    "parts",
    [
        ("voice", "video"),
        ("64500", "64501"),
        ("10.1.2.0/24", "10.1.3.0/24"),
        ("1/1/1", "1/1/2"),
        ("65000:10", "65000:20"),
    ],
)
def test_parts_of_one_time_are_added_up(matrix, parts):
    rows = "".join(f"2026-03-04 10:00,{part},Köln,NO,4\n" for part in parts)
    assert matrix("at,kind,from,to,Gbps\n" + rows).matrix == {("Köln", "NO"): 8e9}


def test_links_listed_once_for_each_time_are_not_parallel_links(topology):
    rows = [f"{ends},10G,1,2026-03-0{day}\n" for day in (4, 5) for ends in ("a,b", "b,c")]
    with pytest.raises(InputError, match="'polled' shows the same links at several times"):
        topology(f"{HEADER},polled\n" + "".join(rows))
    assert len(topology(f"{HEADER},installed\n" + "".join(rows[:3])).network.links) == 6


@pytest.mark.parametrize(
    "text",
    [
        "from,to,load (Gbps)\nKöln,NO,4\n",
        "interface,from,to,Gbps\net-0/0/1,Köln,NO,4\n",
        "Link utilization\nfrom,to,Gbps\nKöln,NO,4\n",
        "Load in Gbps,Köln,NO\nKöln,0,4\nNO,1,0\n",
    ],
)
def test_link_counters_are_known_by_their_headings(matrix, text):
    assert "--link-loads" in matrix(text).warnings[-1]


@pytest.mark.parametrize("header", ["from,to,capacity,load", "from,to,in (Mbps),out (Mbps)"])
def test_the_refusal_of_link_counters_names_the_flag_for_them(matrix, header):
    with pytest.raises(InputError, match="--link-loads"):
        matrix(f"{header}\nKöln,NO,4G,1G\n")


def test_link_counters_are_known_by_following_the_links(topology, write):
    ring = [f"r{n},r{(n + 1) % 8}" for n in range(8)]
    network = topology(HEADER + "".join(f"\n{ends},10G,1" for ends in ring)).network

    def warnings(heading, pairs):
        text = f"from,to,{heading}" + "".join(f"\n{pair},1G" for pair in pairs)
        return load_matrix(write(text), network).warnings

    assert "--link-loads" in warnings("demand", ring)[0]
    assert warnings("demand", ring[:2]) == warnings("load", [*ring, "r0,r4"]) == ()


@pytest.mark.parametrize(
    ("heading", "live", "gone"),
    [
        ("Status", "Active", "Decommissioned"),
        ("ifOperStatus", "up", "lowerLayerDown"),
        ("Admin state", "", "Admin-Down"),
        ("State", "In Service", "Planned"),
        ("enabled", "TRUE", "FALSE"),
        ("Disabled?", "no", "yes"),
        ("Phase", "Live", "Planned"),
        ("Notes", "leased", "retired"),
    ],
)
def test_a_link_that_is_not_in_service_is_left_out(topology, heading, live, gone):
    loaded = topology(f"{HEADER},{heading}\na,b,1G,1,{live}\nb,c,1G,1,{live}\nc,a,n/a,,{gone}\n")
    assert sorted(loaded.network.link) == ["a:b", "b:a", "b:c", "c:b"]
    (warning,) = loaded.warnings
    assert "left out 1 link not in service (first at line 4" in warning


@pytest.mark.parametrize(("heading", "cell"), [("State", "TX"), ("BFD", "disabled"), ("Upgrade", "planned")])
def test_other_columns_leave_no_link_out(topology, heading, cell):
    loaded = topology(f"{HEADER},{heading}\na,b,1G,1,{cell}\n")
    assert (len(loaded.network.links), len(loaded.warnings)) == (2, 1)
    assert "ignored 1 column" in loaded.warnings[0]


def test_an_unknown_status_is_quoted(topology):
    assert "'Gekündigt' (line 2)" in topology(f"{HEADER},status\na,b,1G,1,Gekündigt\n").warnings[0]


def test_a_direction_that_is_down_takes_the_other_with_it(topology):
    rows = "a,b,1G,1,up\nb,a,1G,1,up\na,b,9G,1,down\nb,a,9G,1,up\nb,c,1G,1,up\nc,b,1G,1,down\n"
    assert directions(topology(f"{HEADER},status\n{rows}").network) == [
        ("a", "b", 1e9, 1),
        ("b", "a", 1e9, 1),
    ]


def test_a_circuit_outlives_the_one_that_it_replaced(topology):
    rows = "a,b,9G,1,active\nb,a,1G,1,ceased\nb,c,1G,1,active\n"
    assert topology(f"{HEADER},status\n{rows}").network.link["b:a"].capacity_bps == 9e9


def test_status_counts_in_graphs_and_demands_too(topology, matrix):
    graph = topology(TOPOLOGIES["GML"].replace("metric 30", 'metric 30 LinkStatus "Planned"'))
    assert directions(graph.network) == [link for link in DIRECTIONS if link[3] != 30]
    demands = matrix("from,to,Gbps,status\nKöln,NO,4,active\nKöln,NO,5,cancelled\n")
    assert demands.matrix == {("Köln", "NO"): 4e9}


@pytest.mark.parametrize("name", TOPOLOGIES)
def test_a_stray_full_stop_in_a_name_is_mentioned_in_every_format(topology, name):
    warnings = topology(TOPOLOGIES[name].replace("Zürich", "Köln.")).warnings
    assert any("'Köln' and 'Köln.' look alike" in warning for warning in warnings)


def two_routers(topology, one, other):
    return topology(f"{HEADER}\n{one},hub,1G,1\n{other},hub,1G,1\n").warnings


@pytest.mark.parametrize(
    "names",
    [
        ("Zürich", "Zurich"),
        ("ams-1", "ams1"),
        ("New York", "NewYork"),
        ("ams_cr1", "AMS-CR1"),
        ("ams", "a\u200bms"),
        ("ams1", "ams1.example.net"),
        ("Amsterdam", "Amstredam"),
        ("Amsterdam", "Amsterdm"),
    ],
)
def test_two_spellings_of_a_name_are_mentioned(topology, names):
    (warning,) = two_routers(topology, *names)
    assert "look alike" in warning


@pytest.mark.parametrize(
    "names",
    [
        ("r1", "r2"),
        ("ams1", "ams2"),
        ("ams", "ams1"),
        ("r1-11", "r11-1"),
        ("10.1.11.1", "10.11.1.1"),
        ("frankfurta", "frankfurtb"),
        ("frankfurt", "frankfurtb"),
        ("cr1.ams", "cr1.fra"),
        ("はし", "ばし"),
    ],
)
def test_names_that_differ_on_purpose_pass_in_silence(topology, names):
    assert two_routers(topology, *names) == ()


def test_router_ids_prove_that_alike_names_are_two_routers(topology):
    routers = "routers: {a-1: {router_id: 192.0.2.1}, a1: {router_id: 192.0.2.2}}\n"
    assert topology(routers + "links: [{from: a-1, to: a1, capacity: 1G, metric: 1}]").warnings == ()
