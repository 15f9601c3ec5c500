"""Exporters that number or pad their datagrams otherwise than their RFC says."""

import random

import pytest

from fewpath_adapters.flows.captures.inspection import inspect_capture
from fewpath_adapters.flows.decoding.numbering import Numbering, V9Numbering
from tests.adapters.flows.rig import Rig, flow, reasons
from tests.adapters.flows.wire import data_set, flow_set, flows, ipfix, options, template, v9
from tests.support import data

# The class, and how far a datagram moves the number, given its flows, options and templates.
WAYS = {
    "v9 by datagram": (V9Numbering, lambda *_: 1),
    "v9 by flow": (V9Numbering, lambda records, *_: records),
    "v9 by data record": (V9Numbering, lambda records, announced, _: records + announced),
    "v9 by any record": (V9Numbering, lambda *counts: sum(counts)),
    "ipfix": (Numbering, lambda records, announced, _: records + announced),
    "ipfix by flow": (Numbering, lambda records, *_: records),
}


def loss_ratios(way, apart, seed, loss):
    """What the numbers show, and the share of the flows that was lost."""
    kind, size = WAYS[way]
    chance, numbering = random.Random(seed), kind()
    numbers = [chance.choice([0, 2**32 - 50, chance.randrange(2**32)]) for _ in range(2)]
    fewest, most = chance.choice([(1, 3), (1, 30), (2, 2), (25, 25)])
    received = lost = sent_flows = lost_flows = 0
    for index in range(1000):
        counts = (chance.randint(fewest, most), 0, 0)
        if index == 0 or chance.random() < 0.05:
            counts = chance.choice([(0, 1, 0), (0, 3, 1), (0, 0, 2)])
        series = apart and not counts[0]
        sent_flows += counts[0]
        if chance.random() < loss:
            lost_flows += counts[0]
        else:
            came, missed = numbering.count(numbers[series] % 2**32, *counts)
            received, lost = received + came, lost + missed
        numbers[series] += size(*counts)
    return lost / (lost + received), lost_flows / sent_flows


@pytest.mark.parametrize("loss", [0, 0.05, 0.5])
@pytest.mark.parametrize("apart", [False, True])
@pytest.mark.parametrize("way", WAYS)
def test_loss_is_seen_as_it_is_however_the_exporter_numbers(way, apart, loss):
    for seed in range(20):
        shown, real = loss_ratios(way, apart, seed, loss)
        assert shown == pytest.approx(real, rel=0.3, abs=0.003), seed


@pytest.mark.parametrize("lost", [None, 1, 6])
def test_netflow_v9_that_counts_flows_holds_only_on_loss(lost):
    rig = Rig()
    for index in range(10):
        if index != lost:
            rig.feed(v9(flows(*[flow()] * 5, set_id=0), sequence=700 + 5 * index))
    reading = rig.read()
    assert reading.exporters[0].loss_ratio == pytest.approx(0.1 if lost else 0, abs=0.015)
    assert reasons(reading) == (["flow_loss"] if lost else [])


def test_loss_that_looks_like_counting_flows_is_seen_once_datagrams_are_proved():
    rig = Rig()
    for number in 0, 3, 4, 5:
        rig.feed(v9(flows(*[flow()] * 3, set_id=0), sequence=number))
    assert reasons(rig.read()) == ["flow_loss"]


@pytest.mark.parametrize("first", [0, 90_000])
@pytest.mark.parametrize("lost", [None, 6])
def test_ipfix_options_numbered_apart_hold_only_on_loss(first, lost):
    rig = Rig()
    for index in range(10):
        rig.send(options(domain=1, interval=1), sequence=first + index)
        if index != lost:
            rig.send(flows(*[flow()] * 5), sequence=5000 + 5 * index)
    assert reasons(rig.read()) == (["flow_loss"] if lost else [])


def test_templates_that_pass_where_all_flows_are_lost_show_the_loss():
    announcement = template(256, list(flow()))
    rig = Rig().send(flows(flow())).send(announcement, sequence=1)
    assert reasons(rig.send(announcement, at=5, sequence=400).read()) == ["flow_loss"]


def test_a_real_exporter_that_numbers_its_templates_apart_shows_no_loss():
    (exporter,) = inspect_capture(data("flows", "captures", "v9_huawei_netstream.pcap")).exporters
    assert exporter.loss_ratio == 0


@pytest.mark.parametrize(("message", "set_id"), [(v9, 0), (ipfix, 2)])
def test_spare_bytes_beside_their_template_are_padding_until_it_changes(message, set_id):
    padded = flow_set(256, data_set(256, flow())[4:] + b"\x07" * 19)
    rig = Rig().feed(message(template(256, list(flow()), set_id), padded)).feed(message(padded, sequence=1))
    assert (rig.decoder.records, rig.drops) == (2, {})
    rig.feed(message(template(256, list(flow(packets=1)), set_id), sequence=2))
    rig.feed(message(padded, sequence=3))
    assert (rig.read().matrix, rig.drops) == ({("a", "b"): 200}, {"malformed": 1})
