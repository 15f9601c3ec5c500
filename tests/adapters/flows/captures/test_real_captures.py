"""Captures of real exporters, against figures from tshark, nfdump and pmacct, and against netflume."""

import json
from collections import Counter

import pytest

from fewpath_adapters.flows.addresses import format_address
from fewpath_adapters.flows.captures.capture import Capture
from fewpath_adapters.flows.captures.inspection import inspect_capture
from tests.support import data

CASES = """
    v5_juniper_mx80 v5_mikrotik v9_cisco_asr9k_bgpnh v9_cisco_asr9k_mpls v9_huawei_netstream v9_h3c_netstream
    v9_sampler_options v9_two_samplers_ipv6 v9_data_before_template v9_rate_in_record
    ipfix_cisco_asr9k_mpls_bgpnh ipfix_cisco_asr9k_1in256 ipfix_cisco_xr_mpls_long ipfix_huawei_srv6_varlen
    ipfix_juniper_mx240_options_only ipfix_mikrotik ipfix_nokia_bras ipfix_template_scoped_mpls
    ipfix_ie315_vlan ipfix_ie315_eompls sflow_gateway_router sflow_expanded_gateway sflow_switch
""".split()  # noqa: SIM905


def expectations():
    return json.loads(data("flows", "captures", "expected.json").read_text())["cases"]


def capture(name):
    return data("flows", "captures", f"{name}.pcap")


def test_every_capture_is_among_the_cases():
    assert sorted(CASES) == sorted(expectations())


@pytest.mark.parametrize("name", CASES)
def test_a_real_capture_gives_the_reference_totals(name):
    case = expectations()[name]
    expected = case | case.get("if_early_data_is_buffered", {})
    found = inspect_capture(capture(name))
    for figure in "flow_records", "options_records", "raw_octets", "scaled_octets", "datagrams":
        assert getattr(found, figure) == expected[figure], figure
    assert found.raw_octets_by_bgp_next_hop == expected["raw_octets_by_bgp_next_hop"]
    (exporter,) = found.exporters
    assert (exporter.source, exporter.protocols) == (case["exporter"], (case["protocol"],))
    if case["records_by_direction"]:
        assert exporter.egress_records == case["records_by_direction"].get("1", 0)
    assert "malformed" not in found.drops
    if found.raw_octets or case["sampling"][0]["rate"]:
        assert {use.rate for use in exporter.sampling} == {use["rate"] for use in case["sampling"]}
    if "agent" in case:
        assert exporter.claimed_address == case["agent"]


def test_top_label_addresses_are_those_that_pmacct_finds():
    name = "v9_cisco_asr9k_mpls"
    (exporter,) = inspect_capture(capture(name)).exporters
    by_pmacct = expectations()[name]["decoders"]["pmacct"]["raw_octets_by_bgp_next_hop"]
    assert exporter.raw_octets_by_top_label_address == by_pmacct


def test_a_long_capture_without_loss_shows_none():
    (exporter,) = inspect_capture(capture("ipfix_cisco_xr_mpls_long")).exporters
    assert exporter.loss_ratio == 0


@pytest.mark.parametrize(
    "name",
    [name for name in CASES if not any(word in name for word in ("sflow", "ie315", "before_template"))],
)
def test_netflume_finds_the_same_octets_on_each_input_interface(name):
    netflume = pytest.importorskip("netflume")
    decoder, theirs = netflume.Decoder(), Counter()
    for datagram in Capture(capture(name)).datagrams():
        for flow in decoder.decode(datagram.payload, format_address(datagram.source)).flows:
            if flow.get("direction") != 1:
                theirs[flow.get("in_if", 0)] += flow.get("octets", 0)
    (exporter,) = inspect_capture(capture(name)).exporters
    assert +Counter(exporter.ingress_octets_by_interface) == +theirs
