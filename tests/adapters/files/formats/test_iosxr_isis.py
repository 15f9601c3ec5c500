import random

import pytest

from fewpath_adapters.errors import InputError
from fewpath_adapters.files import ReadOptions, load_topology
from fewpath_adapters.files.assembly.advertised import MAX_ADVERTS
from tests.adapters.files.damage import assert_survives_damage
from tests.adapters.files.formats.pasted import PASTES
from tests.adapters.files.samples import directions
from tests.support import data


def pdu(name, *lines, lifetime="900  /1200", overloaded=0):
    return f"{name:21} 0x00000007   0x1a2b        {lifetime}   0/0/{overloaded}\n" + "".join(lines)


def router(name, number):
    return f"  IP Address:     203.0.113.9\n  Router ID:      192.0.2.{number}\n  Hostname:       {name}\n"


def neighbor(to, metric, local=None, remote=None, kbps=10_000_000):
    text = f"  Metric: {metric:<10} IS-Extended {to}\n"
    if local:
        text += (
            f"    Affinity: 0x00000006\n    Interface IP Address: 198.51.100.{local}\n"
            f"    Neighbor IP Address: 198.51.100.{remote}\n    Physical BW: {kbps} kbits/sec\n"
            "    Reservable Global pool BW: 2000000 kbits/sec\n    Global Pool BW Unreserved: \n"
            "      [6]: 2000000  kbits/sec          [7]: 1000000  kbits/sec\n"
            "    Ext Admin Group: Length: 8\n      0x00000006   0x00000001\n"
            f"    Admin. Weight: {metric}\n    Link Average Delay: 1500 us\n"
        )
    return text + f"  Metric: 99         MT (IPv6 Unicast) IS-Extended {to}\n    Physical BW: 1 kbits/sec\n"


def level(number, *pdus):
    return (
        f"IS-IS core (Level-{number}) Link State Database\n"
        "LSPID                 LSP Seq Num  LSP Checksum  LSP Holdtime/Rcvd  ATT/P/OL\n"
        + "".join(pdus)
        + f"\n Total Level-{number} LSP count: {len(pdus)}     Local Level-{number} LSP count: 1\n"
    )


SRLG = (
    "  MPLS SRLG:      fra.00\n    Interface IP Address: 198.51.100.4\n"
    "    Neighbor IP Address: 198.51.100.5\n    Flags: 0x1\n    SRLGs:\n      [0]: 70, [1]: 71\n"
)
PDUS = (
    pdu(
        "ams.example.net.00-00*", router("ams.example.net", 1), neighbor("fra.00", 10, 2, 3, 99_999_997), SRLG
    ),
    pdu("ams.example.net.00-01*", neighbor("fra.00", 20, 4, 5)),
    pdu("old.00-00", router("old", 9), neighbor("fra.00", 1), lifetime="0 (1100)"),
    pdu("lon.00-00", router("lon", 3), neighbor("fra.00", 30, 7, 6), overloaded=1),
    pdu(
        "fra.00-00",
        router("fra", 2),
        neighbor("ams.example.net.00", 25, 5, 4),
        neighbor("ams.example.net.00", 15, 3, 2, 99_999_997),
        neighbor("lon.00", 35, 6, 7),
    ),
)
VERBOSE = level(2, *PDUS)


def test_verbose_output_gives_each_link_once_with_all_that_it_advertises(topology):
    loaded = topology(VERBOSE)
    network = loaded.network
    assert (loaded.format, loaded.warnings) == ("IOS XR IS-IS database", ())
    assert [(one.name, one.router_id, one.overloaded) for one in network.routers] == [
        ("ams.example.net", "192.0.2.1", False),
        ("fra", "192.0.2.2", False),
        ("lon", "192.0.2.3", True),
    ]
    fast, slow = (network.link[f"ams.example.net->fra@198.51.100.{byte}"] for byte in (2, 4))
    assert (fast.capacity_bps, fast.metric, network.link[fast.reverse].metric, fast.srlgs) == (
        100e9,
        10,
        15,
        (),
    )
    assert (slow.capacity_bps, slow.te_metric, slow.delay_ms, slow.srlgs) == (10e9, 20, 1.5, ("70", "71"))
    assert (slow.reservable_bps, slow.unreserved_bps, slow.colors) == (2e9, 1e9, 6 + 2**32)
    assert len(network.links) == 6


@pytest.mark.parametrize("way", PASTES)
def test_it_is_the_same_however_it_is_pasted(topology, way):
    assert topology(PASTES[way](VERBOSE)) == topology(VERBOSE)


def test_a_link_in_both_levels_counts_once(topology):
    loaded = topology(level(1, *PDUS) + VERBOSE)
    assert loaded.network == topology(VERBOSE).network
    assert "several levels" in loaded.warnings[0]


def test_an_instance_for_ipv6_alone_is_passed_over(topology):
    ipv6 = level(2, pdu("six.00-00", "  Metric: 9  MT (IPv6 Unicast) IS-Extended fra.00\n")).replace(
        "core", "v6"
    )
    assert topology(VERBOSE + ipv6) == topology(VERBOSE)


def test_without_addresses_links_are_counted_and_a_lan_is_known_by_its_members(topology):
    def database(number, lan):
        return level(
            number,
            pdu("a.00-00", neighbor("b.00", 5), neighbor("b.00", 5), neighbor(lan, 7)),
            pdu("b.00-00", neighbor(lan, 7), neighbor("a.00", 5), neighbor("a.00", 5)),
            pdu(f"{lan}-00", neighbor("a.00", 0), neighbor("b.00", 0)),
        )

    with pytest.raises(InputError, match=r"no bandwidth.*database verbose.*--default-capacity"):
        topology(database(2, "a.01"))
    network = topology(database(1, "a.01") + database(2, "b.03"), default_capacity="1G").network
    assert [link.metric for link in network.links if link.source == "a"] == [5, 5, 7]


def test_what_holds_for_flex_algo_alone_is_not_taken(topology):
    block = "    Application Specific Link Attributes:\n      Admin. Weight: 500\n    Physical BW:"
    assert topology(VERBOSE.replace("    Physical BW:", block)) == topology(VERBOSE)


def test_real_output_of_two_levels_with_lans_and_ipv6():
    loaded = load_topology(data("replies/cli-text/xr-isis-detail.txt"), ReadOptions(default_capacity="10G"))
    # R6 is on a LAN that R3 does not advertise.
    assert sorted(
        link.source + link.target for link in loaded.network.links if link.source < link.target
    ) == [*("R2R3", "R3R4", "R3R5", "R4R5", "R5R7", "R6R7", "R7R8", "R7R9")]
    assert (loaded.network.link["R7->R5"].metric, loaded.network.link["R5->R7"].metric) == (40, 10)


def test_output_that_is_cut_anywhere_never_gives_other_links_in_silence(topology):
    whole = directions(topology(VERBOSE).network)
    for size in range(1, len(VERBOSE), 41):
        for part in (VERBOSE[:size], VERBOSE[size:]):
            try:
                loaded = topology(part)
            except InputError:
                continue
            assert directions(loaded.network) == whole or "cut short" in loaded.warnings[0], size


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (level(2, pdu("a.00-00"), pdu("b.00-00")), "without their links; save 'show isis database verbose'"),
        (VERBOSE.replace(PDUS[3], ""), "only a part of the database: 4 of its 5 LSPs"),
        (PDUS[3], "'lon.00' has a link to 'fra.00', whose side of it is missing"),
        (VERBOSE * 2, "a second database"),
        (level(2, *PDUS, PDUS[3]), "two routers have one host name"),
        (VERBOSE.replace("192.0.2.3", "192.0.2.2"), "'lon.00' and 'fra.00' both have the router id"),
        (VERBOSE + "\n" * (30 * MAX_ADVERTS), "limit of 960,000 lines"),
        (level(2, pdu("a.00-00", neighbor("a.00", 1) * (MAX_ADVERTS + 1))), "limit of 32,000 links"),
    ],
    ids=lambda value: value[:20],
)
def test_output_that_would_mislead_is_refused(topology, text, cause):
    with pytest.raises(InputError, match=cause):
        topology(text)


def test_damaged_output_gives_a_network_or_a_message(topology):
    assert_survives_damage(topology, VERBOSE.encode(), random.Random(1), 150)
