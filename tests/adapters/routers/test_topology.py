"""From what routers advertise to a network."""

import random
import re
import subprocess
from dataclasses import replace

import pytest
from hypothesis import given
from hypothesis import strategies as st
from pydantic import ValidationError

from fewpath_adapters.routers import iosxr, junos, rfc8795
from fewpath_adapters.routers.device import RouterError
from fewpath_adapters.routers.settings import RouterSettings, TeSettings, check_inventory
from fewpath_adapters.te.database import TeLink, TeNode
from fewpath_adapters.te.naming import router_names
from fewpath_adapters.te.topology import build_topology
from tests.adapters.routers.plans import Canned
from tests.support import data, program

TE = TeSettings()


def ip(number):
    return f"198.51.100.{number}"


def advert(to, local=None, remote=None, **changes):
    link = TeLink(
        to, local and ip(local), remote and ip(remote), igp_metric=10, te_metric=10, bandwidth_bps=1e10
    )
    return replace(link, **changes)


def node(name, *links, **changes):
    return TeNode(name, name, f"192.0.2.{ord(name)}", links=links, **changes)


def lan(key, members):
    return TeNode(key, lan=True, links=tuple(TeLink(member, te_metric=0) for member in members))


def entry(name, **fields):
    return RouterSettings(**{"name": name, "host": name, "vendor": "junos", **fields})


def build(*nodes, source="a", inventory=(), **te):
    return build_topology(nodes, source, TeSettings(**te), [entry(name) for name in inventory])


def pair(out=None, back=None):
    return node("a", advert("b", 1, 2, **out or {})), node("b", advert("a", 2, 1, **back or {}))


def reverses(reading):
    return {link.id: link.reverse for link in reading.network.links if link.id < link.reverse}


def test_parallel_links_pair_by_address_and_keep_their_id_when_one_is_half_gone():
    a = node("a", advert("b", 1, 2), advert("b", 5, 6))
    both = build(a, node("b", advert("a", 6, 5), advert("a", 2, 1)))
    assert reverses(both) == {f"a->b@{ip(1)}": f"b->a@{ip(2)}", f"a->b@{ip(5)}": f"b->a@{ip(6)}"}
    one = build(a, node("b", advert("a", 6, 5)))
    assert one.network == both.network.without_links([f"a->b@{ip(1)}"])
    assert one.warnings == (f"left out because only one end advertises them: a->b@{ip(1)}",)


def test_two_halves_of_different_links_do_not_make_one():
    assert build(node("a", advert("b", 1, 2)), node("b", advert("a", 6, 5))).network.links == ()


def test_addresses_that_one_end_omits_come_from_the_other():
    reading = build(node("a", advert("b", 9), advert("b", 13)), node("b", advert("a", 10), advert("a", 14)))
    assert [link.target_address for link in reading.network.links if link.source == "a"] == [ip(14), ip(10)]


def test_unnumbered_links_pair_by_interface_index():
    a = node(
        "a", *(advert("b", local_port=x, remote_port=y, local_address="192.0.2.97") for x, y in ("19", "28"))
    )
    b = node("b", *(advert("a", local_port=y, remote_port=x) for x, y in ("19", "28")))
    assert reverses(build(a, b)) == {"a->b#1": "b->a#9", "a->b#2": "b->a#8"}


def test_a_lan_of_two_is_a_link_with_each_routers_own_metric():
    reading = build(
        node("a", advert("n", 1)), node("b", advert("n", 2, igp_metric=7, te_metric=7)), lan("n", "ab")
    )
    assert reading.network == build(*pair(back={"igp_metric": 7, "te_metric": 7})).network


def test_a_lan_of_three_is_a_pseudonode_whoever_is_elected():
    def network(key):
        routers = [node(name, advert(key, n, bandwidth_bps=n * 1e9)) for n, name in enumerate("abc", 1)]
        return build(*routers, lan(key, "abc"), lan("stale", "ab")).network

    assert network("a.02") == network("c.05")
    assert [router.name for router in network("n").routers if router.pseudonode] == [f"lan@{ip(1)}"]
    down = network("n").link[f"lan->c@{ip(3)}"]
    assert (down.metric, down.capacity_bps, down.target_address) == (0, 3e9, ip(3))


def test_links_beyond_a_cut_are_stale_and_only_listed_routers_stay():
    island = node("c", advert("d", 5, 6), advert("a", 9, 10)), node("d", advert("c", 6, 5))
    reading = build(*pair(), *island, source="b", inventory="abce")
    assert (list(reading.network.router), len(reading.network.links)) == (["a", "b", "c"], 2)
    assert reading.warnings[0].endswith("stale: c, d") and reading.warnings[-1].endswith("router_id): e")


def test_a_router_in_two_levels_is_one_router():
    a, b = pair()
    again = replace(
        a, key="a in level 1", overloaded=True, links=(advert("b", 1, 2, igp_metric=4, te_metric=4),)
    )
    for nodes in (a, b, again), (again, b, a):
        network = build(*nodes).network
        assert (network.router["a"].overloaded, [link.metric for link in network.links]) == (True, [4, 10])


@pytest.mark.parametrize(
    ("advertised", "choice", "metric", "warning"),
    [
        ({"te_metric": 99}, "igp", 10, "metrics differ"),
        ({"te_metric": 99}, "te", 99, "metrics differ"),
        ({"te_metric": 99, "igp_metric": 16777215}, "te", 16777215, "metrics differ"),
        ({"te_metric": 16777215}, "te", 16777214, "metrics differ"),
        ({"te_metric": 99, "igp_metric": None}, "igp", 99, "without the IGP metric"),
        ({"te_metric": 0, "igp_metric": 0}, "igp", 1, "outside 1 to"),
    ],
)
def test_a_doubtful_metric_is_modeled_with_a_warning(advertised, choice, metric, warning):
    reading = build(*pair(advertised), metric=choice)
    assert reading.network.links[0].metric == metric
    assert [warning in line for line in reading.warnings] == [True]


def test_a_capacity_is_never_guessed_in_silence():
    none = {"bandwidth_bps": 0}
    with pytest.raises(RouterError, match=r"no bandwidth is advertised for a->b.*default_capacity"):
        build(*pair(none, none))
    for reading, capacity_bps in (
        (build(*pair(none, none), default_capacity="1G"), 1e9),
        (build(*pair(none)), 1e10),
    ):
        assert [link.capacity_bps for link in reading.network.links] == [capacity_bps] * 2
        assert reading.warnings[0].startswith("without a bandwidth")


@pytest.mark.parametrize("key", ["b->a", "b:a", f"a:b ({ip(1)})", f"a->b@{ip(1)}", ip(2)])
def test_an_override_sets_both_directions_and_a_misspelt_one_is_reported(key):
    reading = build(*pair(), capacities={key: "2.5G", "a->z": "1G"})
    assert [link.capacity_bps for link in reading.network.links] == [2.5e9] * 2
    assert reading.warnings == ("capacities that match no link: a->z",)


_some = st.none() | st.integers(1, 4)
_adverts = st.builds(advert, st.sampled_from("abcdmnz"), _some, _some, igp_metric=_some, te_metric=_some)


@given(st.lists(st.lists(_adverts, max_size=6), min_size=4, max_size=4), st.integers())
def test_any_database_gives_a_network_that_does_not_depend_on_its_order(links, seed):
    nodes = [
        *(node(name, *own) for name, own in zip("abcd", links, strict=True)),
        lan("m", "abc"),
        lan("n", "bcdm"),
    ]
    rng = random.Random(seed)
    shuffled = [
        replace(one, links=tuple(rng.sample(one.links, len(one.links)))) for one in rng.sample(nodes, 6)
    ]
    assert build(*nodes) == build(*shuffled)


@pytest.mark.parametrize(
    ("host_name", "listed", "name"),
    [
        ("AMS-re0.example.net", entry("ams"), "ams"),
        (None, entry("ams", router_id="192.0.2.1"), "ams"),
        (None, entry("ams", host="192.0.2.1"), "ams"),
        (None, entry("ams"), "192.0.2.1"),
        ("fra", entry("ams"), "fra"),
        ("ams", entry("ams", router_id="192.0.2.9"), "ams(192.0.2.1)"),
        ("cr1.fra", entry("cr1.ams"), "cr1.fra"),
        ("cr1.ams.example.net", entry("cr1.ams"), "cr1.ams"),
        ("ams", entry("ams.example.net"), "ams.example.net"),
    ],
)
def test_a_node_takes_the_name_of_its_inventory_entry(host_name, listed, name):
    assert router_names([TeNode("key", host_name, "192.0.2.1")], [listed]) == {"key": name}


def test_an_ambiguous_host_name_matches_nothing():
    nodes = [TeNode("x", "cr1.ams", "192.0.2.1"), TeNode("y", "cr1.fra", "192.0.2.2")]
    assert router_names(nodes, [entry("cr1")]) == {"x": "cr1.ams", "y": "cr1.fra"}


def test_an_inventory_that_lists_a_router_twice_or_a_bad_router_id_is_refused():
    with pytest.raises(ValueError, match="2 routers have the host and port 'a:830'"):
        check_inventory([entry("a"), entry("b", host="a")], TE)
    with pytest.raises(ValueError, match="source 'z' is not among the routers"):
        check_inventory([entry("a")], TeSettings(sources=("z",)))
    with pytest.raises(ValidationError, match="router_id"):
        entry("a", router_id="192.0.2")


def read_ted(entries):
    reply = f"<ted-database-information>{entries}</ted-database-information>"
    return junos.read_te_database(Canned({"": reply}), TE, ())


def test_third_party_junos_links_are_read():
    entries = ""
    for link in re.findall(
        r"<ted-link .*?</ted-link>",
        data("replies", "junos", "ted_tools-ted-link-detail.HANDMADE.xml").read_text(),
        re.S,
    ):
        source = re.search("from>(.*?)<", link)[1]
        entries += f"<ted-database><ted-database-id>{source}</ted-database-id>{link}</ted-database>"
    network = build(*read_ted(entries), source="node-A").network
    assert [(link.id, link.metric, link.te_metric, link.capacity_bps) for link in network.links] == [
        ("node-A->node-B@10.0.0.1", 10000, 100000, 4e11),
        ("node-B->node-A@10.0.0.2", 10000, 100000, 4e11),
        ("node-B->node-C@10.0.0.5", 5000, 50000, 1e11),
        ("node-C->node-B@10.0.0.6", 5000, 50000, 1e11),
    ]


def test_the_values_of_a_real_ospf_database_full_of_orphans_give_no_link():
    """No XML capture is known, so the CLI's values are put into the schema's elements."""
    entries = ""
    for block in data("replies", "cli-text", "junos-ted-extensive.txt").read_text().split("NodeID: ")[1:]:
        node_id, kind = re.match(r"(\S+)\s+Type: ([^,]+)", block).groups()
        entries += f"<ted-database><ted-database-id>{node_id}</ted-database-id>"
        entries += f"<ted-database-type>{kind}</ted-database-type>"
        for link in block.split("To: ")[1:]:
            values = re.match(
                r"(\S+), Local: (\S+), Remote: (\S+).*?Metric: (\d+)(?:\s+Static BW: (\S+))?", link, re.S
            )
            leaves = zip(
                ("to", "local-address", "remote-address", "metric", "static-bandwidth"),
                values.groups(""),
                strict=True,
            )
            entries += (
                "<ted-link>" + "".join(f"<ted-link-{k}>{v}</ted-link-{k}>" for k, v in leaves) + "</ted-link>"
            )
        entries += "</ted-database>"
    nodes = read_ted(entries)
    assert [one.router_id for one in nodes] == ["10.4.1.1", None, None, "10.36.3.3", "10.64.4.4"]
    assert nodes[0].links == (TeLink("172.16.1.1", "10.4.0.2", "10.4.0.1", te_metric=1, bandwidth_bps=2e9),)
    assert nodes[1].lan and nodes[1].links[0] == TeLink("10.16.2.34", te_metric=0)
    assert build(*nodes).network.routers == ()


def test_junos_overload_system_ids_and_forwarding_adjacencies():
    first, second = read_ted(
        "<ted-database><ted-database-id>a.b.00(192.0.2.1)</ted-database-id><ted-database-id-overload/>"
        "<ted-link><ted-link-to>0000.0000.0002.00</ted-link-to></ted-link>"
        "<ted-link><ted-link-to>far.00</ted-link-to><ted-link-forwarding-adjacency/></ted-link></ted-database>"
        "<ted-database><ted-database-id>0000.0000.0002.00(192.0.2.2)</ted-database-id></ted-database>"
    )
    assert (first.host_name, first.overloaded, [link.to for link in first.links]) == (
        "a.b",
        True,
        [second.key],
    )
    assert (second.host_name, second.router_id, second.overloaded) == (None, "192.0.2.2", False)


def xr_node(protocol, kind, node_id, router_id, *links):
    xml = (
        f"<protocol>{protocol}</protocol><igp-id>1</igp-id><area>0</area>"
        f"<topology-node-type>{kind}</topology-node-type><igp-node-id>{node_id}</igp-node-id>"
        f"<topology-node-te-router-id>{router_id}</topology-node-te-router-id>"
    )
    for neighbor, local in links:
        leaves = {
            "type": "broadcast",
            "neighbor-system-id": neighbor,
            "interface-address": local,
            "igp-metric": 5,
            "te-metric": 2**32 - 1,
            "bandwidth": "<topology-link-bandwidth-standard><topo-link-std-bw-physical>1000000"
            "</topo-link-std-bw-physical></topology-link-bandwidth-standard>",
        }
        xml += "<topology-node-link>"
        xml += "".join(f"<topology-link-{k}>{v}</topology-link-{k}>" for k, v in leaves.items())
        xml += "</topology-node-link>"
    return f"<topology-node>{xml}</topology-node>"


def xr_topology(*nodes):
    namespace = "http://cisco.com/ns/yang/Cisco-IOS-XR-mpls-te-oper"
    return f'<mpls-te xmlns="{namespace}"><topology-nodes>{"".join(nodes)}</topology-nodes></mpls-te>'


XR_OSPF = xr_topology(
    xr_node("ospf", "router", ip(1), ip(1), (ip(1), ip(1))),
    xr_node("ospf", "router", "192.0.2.2", "192.0.2.2", (ip(1), ip(2))),
    xr_node("ospf", "network", ip(1), "0.0.0.0", (ip(1), "0.0.0.0"), ("192.0.2.2", "0.0.0.0")),
)


@pytest.mark.parametrize(("unit", "capacity_bps"), [("kbit/s", 1e9), ("byte/s", 8e6)])
def test_an_ospf_lan_on_iosxr_may_have_the_id_of_a_router(unit, capacity_bps):
    nodes = iosxr.read_te_database(
        Canned({"topology": f"<data>{XR_OSPF}</data>"}), TeSettings(iosxr_bandwidth_unit=unit), ()
    )
    links = build(*nodes).network.links
    assert [(link.metric, link.te_metric, link.capacity_bps) for link in links] == [
        (5, None, capacity_bps)
    ] * 2


def test_iosxr_host_names_come_from_isis_if_it_tells_them():
    topology = f"<data>{xr_topology(xr_node('isis', 'router', '0000.0000.0001.00', '192.0.2.1'))}</data>"
    names = (
        "<data><isis><instances><instance><host-names><host-name><system-id>0000.0000.0001</system-id>"
        "<host-name>ams</host-name></host-name></host-names></instance></instances></isis></data>"
    )
    for reply, name in (names, "ams"), ("<rpc-error><error-tag>access-denied</error-tag></rpc-error>", None):
        assert (
            iosxr.read_te_database(Canned({"topology": topology, "isis": reply}), TE, ())[0].host_name == name
        )


def test_the_iosxr_reply_of_these_tests_fits_ciscos_schema(tmp_path):
    yang = data("yang", "iosxr")
    (tmp_path / "reply.xml").write_text(XR_OSPF)
    command = [
        program("yanglint"),
        "-p",
        yang,
        "-t",
        "get",
        yang / "Cisco-IOS-XR-mpls-te-oper.yang",
        "reply.xml",
    ]
    linted = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True, check=False)
    assert linted.returncode == 0, linted.stderr


def read_ietf(old="", new="", **te):
    example = data("yang", "examples", "ietf-te.xml").read_text()
    assert old in example
    return rfc8795.read_te_database(
        Canned({"": f"<data>{example.replace(old, new)}</data>"}), TeSettings(**te)
    )


@pytest.mark.parametrize(
    ("written", "rate_bps"),
    [("1250000000", 1e10), ("0x1.2a05f2p+30", 1e10), ("0x1p9999", None), ("nan", None)],
)
def test_rfc8795_bandwidth_is_bytes_per_second(written, rate_bps):
    link = TeLink("b", igp_metric=10, te_metric=10, bandwidth_bps=rate_bps)
    assert read_ietf("1250000000", written) == [
        TeNode("a", "a", "192.0.2.1", links=(link,)),
        TeNode("b", "b", "192.0.2.2"),
    ]


def test_rfc8795_links_that_are_down_are_left_out_and_a_wrong_network_id_lists_the_right_ones():
    assert read_ietf("</te>", "<oper-status>down</oper-status></te>")[0].links == ()
    with pytest.raises(RouterError, match="set network_id to one of its TE topologies: te"):
        read_ietf(network_id="optical")
