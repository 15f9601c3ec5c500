import json
import random
import subprocess
import sys
from xml.etree import ElementTree

import pytest

from fewpath_adapters.errors import InputError
from fewpath_adapters.files import load_topology
from fewpath_adapters.files.assembly.advertised import MAX_ADVERTS
from tests.adapters.files.damage import assert_survives_damage
from tests.adapters.files.formats.pasted import PASTES
from tests.adapters.files.samples import DIRECTIONS, TOPOLOGIES, directions
from tests.support import data

AMS, FRA, LON, LAN = "ams.00(192.0.2.1)", "fra.00(192.0.2.2)", "lon.00(192.0.2.3)", "lon.02"
# Each link is its neighbor, the last bytes of its addresses, its metric and its bandwidth.
NODES = {
    LAN: [(AMS, 0, 0, 0, None), (LON, 0, 0, 0, None)],
    AMS: [(FRA, 2, 3, 10, "100Gbps"), (FRA, 4, 5, 20, "2.5Gbps"), (LAN, 9, 0, 30, "10Gbps")],
    LON: [(LAN, 10, 0, 35, "10Gbps")],
    FRA: [(AMS, 5, 4, 25, "2.5Gbps"), (AMS, 3, 2, 15, "100Gbps")],
}


def _address(byte):
    return f"198.51.100.{byte}" if byte else "0.0.0.0"


def _text():
    lines = ["TED database: 4 ISIS nodes 3 INET nodes"]
    for node, links in NODES.items():
        kind = "Net" if node == LAN else "Rtr"
        lines += [f"NodeID: {node}", f"  Type: {kind}, Age: 9 secs, LinkIn: 2, LinkOut: {len(links)}"]
        lines += ["  Protocol: IS-IS(2)"]
        for to, local, remote, metric, rate in links:
            lines += [f"    To: {to}, Local: {_address(local)}, Remote: {_address(remote)}"]
            lines += [f"      Metric: {metric}", f"      IGP metric: {metric}"]
            if rate:
                lines += ["      Color: 0x4 gold", "      SRLGs: duct-1 duct-2", "      Average delay: 1500"]
                lines += [f"      Static BW: {rate}", "      Reservable BW: 2Gbps"]
                lines += ["      Available BW [priority] bps:", "          [6] 2Gbps   [7] 1Gbps"]
                lines += ["        Maximum LSP BW [priority] bps:", "          [6] 5bps   [7] 5bps"]
        lines += ["   Prefixes: ", "     203.0.113.0/24", "      Metric: 77, Flags: 0x00"]
    return "\n".join(lines) + "\n"


def _xml():
    def leaves(**values):
        return "".join(f"<ted-link-{k}>{v}</ted-link-{k}>\n".replace("_", "-") for k, v in values.items())

    xml = '<ted-database-information xmlns="urn:example">\n'
    for node, links in NODES.items():
        xml += f"<ted-database><ted-database-id>{node}</ted-database-id>\n"
        xml += f"<ted-database-type>{'Net' if node == LAN else 'Rtr'}</ted-database-type>\n"
        for to, local, remote, metric, rate in links:
            xml += "<ted-link>" + leaves(to=to, metric=metric, igp_metric=metric)
            xml += leaves(local_address=_address(local), remote_address=_address(remote))
            if rate:
                xml += leaves(static_bandwidth=rate, reservable_bandwidth="2Gbps", avail_bw7="[7] 1Gbps ")
                xml += leaves(
                    avg_delay=1500, srlg="<srlg-name>duct-1</srlg-name><srlg-name>duct-2</srlg-name>"
                )
                xml += "<admin-groups><color>0x4</color></admin-groups>"
            xml += "</ted-link>\n"
        xml += "</ted-database>\n"
    return f"<rpc-reply>\n{xml}</ted-database-information>\n<cli><banner/></cli></rpc-reply>\n"


def _json(element):
    if len(element) == 0:
        return {"data": element.text or [None]}
    members = {}
    for child in element:
        members.setdefault(child.tag.rpartition("}")[2], []).append(_json(child))
    return members


TEXT = _text()
FORMS = {"text": TEXT, "XML": _xml(), "JSON": json.dumps(_json(ElementTree.fromstring(_xml())), indent=1)}


def test_the_text_gives_links_paired_by_address_and_routers_by_host_name(topology):
    loaded = topology(TEXT)
    network = loaded.network
    assert (loaded.format, loaded.warnings) == ("Junos TE database", ())
    assert [(router.name, router.router_id) for router in network.routers] == [
        ("ams", "192.0.2.1"),
        ("fra", "192.0.2.2"),
        ("lon", "192.0.2.3"),
    ]
    link = network.link["ams->fra@198.51.100.4"]
    assert (link.metric, link.capacity_bps, link.delay_ms, link.srlgs) == (
        20,
        2.5e9,
        1.5,
        ("duct-1", "duct-2"),
    )
    assert (link.reservable_bps, link.unreserved_bps, link.colors) == (2e9, 1e9, 4)
    assert network.link[link.reverse].metric == 25
    assert (len(network.links), network.link["lon->ams@198.51.100.10"].metric) == (6, 35)


@pytest.mark.parametrize("form", FORMS)
def test_every_form_gives_the_same_however_it_is_pasted(topology, form):
    expected = topology(TEXT)
    for way, paste in {"clean": str, **PASTES}.items():
        assert topology(paste(FORMS[form])) == expected, way


def test_frrs_output_may_be_pasted_in_the_same_ways(topology):
    for way, paste in PASTES.items():
        assert directions(topology(paste(TOPOLOGIES["FRR"])).network) == DIRECTIONS, way


def test_other_commands_in_the_same_log_do_no_harm(topology):
    brief = (
        "TED database: 4 ISIS nodes 3 INET nodes\nID   Type Age(s) LnkIn LnkOut Protocol\n  To: x, Local: 1\n"
    )
    log = f"op@ams> show ted database\n{brief}op@ams> show it all\n{TEXT}op@ams> show x\n To: y\n"
    assert topology(log) == topology(TEXT)


def test_a_real_network_is_the_same_as_text_and_as_json():
    text = load_topology(data("replies/cli-text/junos-ted-isis-sr.txt"))
    assert text.network == load_topology(data("replies/junos/nanog74-ted-extensive.json")).network
    assert (len(text.network.routers), len(text.network.links), text.warnings) == (5, 12, ())
    assert text.network.link["mx1->mx4@10.0.1.4"].capacity_bps == 300e6


@pytest.mark.parametrize(
    ("name", "cause"),
    [
        ("cli-text/junos-ted-extensive.txt", "only a part of the TE database.*'172.16.1.1'"),
        ("cli-text/junos-ted-node.txt", "short form"),
        ("cli-text/junos-ospf-extensive.txt", "OSPF database"),
        ("junos/ted_tools-ted-link-detail.HANDMADE.xml", "list of TE links"),
    ],
)
def test_real_output_that_is_not_enough_is_refused_for_what_it_is(name, cause):
    with pytest.raises(InputError, match=cause):
        load_topology(data(f"replies/{name}"))


@pytest.mark.parametrize("form", FORMS)
def test_output_that_is_cut_anywhere_never_gives_other_links(topology, form):
    whole = directions(topology(TEXT).network)
    text = FORMS[form]
    for size in range(1, len(text), 11 if form == "text" else 401):
        for part in (text[:size], text[size:]):
            try:
                assert directions(topology(part).network) == whole, size
            except InputError:
                continue


@pytest.mark.parametrize("form", FORMS)
def test_two_databases_in_one_file_are_not_mixed(topology, form):
    with pytest.raises(InputError, match=r"line \d+: a second TE database"):
        topology(FORMS[form] * 2)


def without(*starts):
    return "".join(line for line in TEXT.splitlines(True) if not line.strip().startswith(starts))


def test_what_the_output_lacks_is_named_with_its_remedy(topology):
    with pytest.raises(InputError, match=r"short form.*show ted database extensive"):
        topology(without("Metric", "IGP metric"))
    with pytest.raises(InputError, match="TE database is empty"):
        topology("TED database: 0 ISIS nodes 0 INET nodes\n")
    with pytest.raises(InputError, match=r"no bandwidth for 6 link directions.*--default-capacity"):
        topology(without("Static BW"))
    network = topology(without("Static BW"), default_capacity="1G").network
    assert {link.capacity_bps for link in network.links} == {1e9}


def test_an_overloaded_router_is_marked(topology):
    network = topology(TEXT.replace(f"NodeID: {FRA}", f"NodeID: {FRA} Overload")).network
    assert [router.overloaded for router in network.routers] == [False, True, False]


def test_it_is_no_matrix(matrix):
    with pytest.raises(InputError, match="holds no demands; it holds links"):
        matrix(TEXT)


@pytest.mark.parametrize("form", FORMS)
def test_damaged_output_gives_a_network_or_a_message(topology, form):
    assert_survives_damage(topology, FORMS[form].encode(), random.Random(form), 80)


@pytest.mark.parametrize(
    "text",
    [
        TEXT + "\n" * (30 * MAX_ADVERTS),
        TEXT + f"To: {AMS}, Local: 0.0.0.0, Remote: 0.0.0.0\nMetric: 1\nStatic BW: 1Gbps\n" * 300,
        TEXT + "".join(f"NodeID: r{n}.00\nType: Rtr, Age: 1, LinkIn: 0, LinkOut: 0\n" for n in range(1000)),
        '{"ted-database-information": ' + '[{"a": ' * 100 + "1" + "}]" * 100 + "}",
    ],
    ids=["lines", "parallel links", "routers", "depth"],
)
def test_output_past_a_limit_is_refused(topology, text):
    with pytest.raises(InputError, match=r"limit (of|is) \d"):
        topology(text)


def test_reading_it_imports_nothing_that_talks_to_routers(write):
    code = (
        "import sys, fewpath_adapters.files as files; files.load_topology(sys.argv[1]);"
        "print({'ncclient', 'paramiko', 'asyncssh', 'fewpath_adapters.routers'} & set(sys.modules))"
    )
    assert subprocess.check_output([sys.executable, "-c", code, write(TEXT)]) == b"set()\n"
