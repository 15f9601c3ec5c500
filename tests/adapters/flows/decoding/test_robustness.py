"""Seeded damage to datagrams and captures, and the bounds on what is kept."""

import math
import random
import tracemalloc
from contextlib import suppress

import pytest

from fewpath_adapters.errors import InputError
from fewpath_adapters.flows.captures.capture import Capture
from fewpath_adapters.flows.captures.inspection import inspect_capture
from fewpath_adapters.flows.decoding.saved import load_domains, store_domains
from fewpath_adapters.flows.drops import DROP_REASONS
from tests.adapters.flows import wire
from tests.adapters.flows.rig import A, B, Rig, flow
from tests.adapters.flows.wire import data_set, flow_set, flows, ipfix, options, template
from tests.support import data

pytestmark = pytest.mark.filterwarnings("error")

FRAME = wire.ethernet(wire.ipv4(b""))
OWN = [
    ipfix(
        options(process=1, exporter=A, interval=10, boot_ms=5, active_timeout=9), flows(flow(first=1, last=2))
    ),
    ipfix(flows(flow(exporter=A, start_ms=1, end_ms=2, hop6="::1", size=1, population=9, dst="10.0.0.1"))),
    ipfix(
        template(256, [(315, 0xFFFF), (312, 2), (82, 0xFFFF)]),
        flow_set(256, b"\x22" + FRAME + b"\0\x09\x01x"),
    ),
    wire.v9(wire.v9_options(2, 1, interval=5), flows(flow(first=1, last=2), set_id=0)),
    wire.v5(("10.0.0.1", 1, 100), sampling=10),
    wire.sflow(A, wire.sflow_sample(99, rate=5, in_if=1, out_if=9, hop=B, frame=FRAME)),
    wire.sflow(A, wire.sflow_sample(99, rate=5, in_if=1, out_if=9, hop="::1", frame=FRAME, expanded=True)),
]
EXTREMES = [b"\0\0", b"\xff\xff", b"\0\x01", b"\0\x04", b"\x80\0", b"\x01\0", b"\xff" * 8, bytes(8)]


def damaged(original, chance):
    result = bytearray(original)
    for _ in range(chance.choice([0, 1, 1, 2, 6])):
        at = chance.randrange(len(result) + 1)
        match chance.randrange(5):
            case 0:
                del result[at:]
            case 1:
                result[at:at] = chance.randbytes(chance.randrange(9))
            case 2:
                result[at : at + 1] = chance.randbytes(1)
            case _:
                extreme = chance.choice(EXTREMES)
                result[at & ~1 : (at & ~1) + len(extreme)] = extreme
    return bytes(result)


def real_datagrams():
    paths = sorted(data("flows", "captures").glob("*.pcap"))
    return [datagram.payload for path in paths for datagram in list(Capture(path).datagrams())[:8]]


@pytest.mark.parametrize("seeds", [lambda: OWN, real_datagrams], ids=["own", "real"])
def test_damaged_datagrams_never_raise_and_every_drop_has_a_reason(seeds, tmp_path):
    chance, originals = random.Random(1), seeds()
    rig = Rig(prefixes={"0.0.0.0/0": "b"}, overhead_bytes=4)
    for step in range(1, 101):
        for _ in range(200):
            rig.decoder.feed(
                damaged(chance.choice(originals), chance), 0xFFFF_C000_0201, 1, wire.T0 + step / 20
            )
        rig.advance(step / 20)
    reading = rig.read()
    assert all(math.isfinite(rate) and rate >= 0 for rate in reading.matrix.values())
    assert rig.decoder.records > 1000
    assert {"malformed", "unknown_version"} <= set(rig.drops) <= set(DROP_REASONS)
    store_domains(tmp_path / "saved", rig.decoder.domains.save())
    assert load_domains(tmp_path / "saved") == rig.decoder.domains.save()


@pytest.mark.parametrize("container", [wire.pcap, wire.pcapng])
def test_a_damaged_capture_is_read_or_refused_with_a_message(container, tmp_path):
    packets = [wire.ipv4(wire.udp(payload)) for payload in OWN]
    packets += [wire.ipv6(wire.udp(OWN[0])), wire.ipv4(wire.udp(OWN[0])[:16], fragment=0x2000)]
    original, chance, path = container(list(map(wire.ethernet, packets))), random.Random(2), tmp_path / "c"
    read = 0
    for _ in range(300):
        path.write_bytes(damaged(original, chance))
        with suppress(InputError):
            read += inspect_capture(path).flow_records > 0
    assert 50 < read < 300


@pytest.mark.parametrize("fields", [[(1, 0)], [(99, 0)] * 5, [(99, 0xFFFF)] * 300])
def test_a_template_of_no_length_or_of_endless_fields_is_malformed(fields):
    rig = Rig().send(template(256, fields), flow_set(256, bytes(1000)))
    assert (rig.drops, rig.decoder.records) == ({"malformed": 1}, 0)


def test_templates_and_exporters_stop_at_their_bounds_and_known_ones_still_work():
    rig = Rig(max_templates=10, max_exporters=3).send(template(256, list(flow())))
    for number in range(20):
        rig.send(template(300 + number, ["octets"]))
        rig.send(data_set(256, flow()), source=f"203.0.113.{number}")
    assert sum(1 + len(domain.templates) for domain in rig.decoder.domains) == 10
    assert len(rig.decoder.exporters) == 3
    assert rig.send(data_set(256, flow())).read().matrix == {("a", "b"): 100}
    assert rig.drops["state_limit"] > 20


def test_early_data_stops_at_its_bound_and_the_newest_is_kept():
    rig = Rig(max_early_bytes=10_000)
    for number in range(100):
        rig.send(data_set(256, flow(octets=number)), sequence=number)
    kept = 100 - rig.drops["no_template"]
    assert 0 < kept < 10
    assert rig.send(template(256, list(flow()))).read().matrix == {("a", "b"): sum(range(100 - kept, 100))}


def test_an_exporter_that_is_long_gone_is_forgotten():
    rig = Rig().send(flows(flow()))
    rig.advance(86400)
    assert (list(rig.decoder.domains), rig.decoder.exporters) == ([], {})


def test_memory_does_not_grow_with_flows_or_windows():
    rig = Rig(prefixes={"0.0.0.0/0": "b"}).send(template(256, list(flow(dst=0))))
    chance, fixed = random.Random(3), data_set(256, flow())[4:]

    def held_after(seconds):
        for at in seconds:
            body = b"".join(fixed + chance.randbytes(4) for _ in range(500))
            rig.send(flow_set(256, body), at=at, sequence=500 * at)
        return tracemalloc.get_traced_memory()[0]

    tracemalloc.start()
    try:
        early, late = held_after(range(1, 41)), held_after(range(41, 401))
    finally:
        tracemalloc.stop()
    assert rig.decoder.records == 200_000
    assert late - early < 100_000
