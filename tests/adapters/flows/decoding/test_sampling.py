"""The rate that scales a record is the most specific one stated for it."""

import pytest

from tests.adapters.flows.rig import Rig, flow, reading_of, reasons
from tests.adapters.flows.wire import T0, flows, options, v9, v9_options

AB = "a", "b"


def unrated(**fields):
    return flow(**{"octets": 1, "interval": None} | fields)


FORMS = [
    {"interval": 256},
    {"sampler_interval": 256},
    {"packet_interval": 2, "packet_space": 510},
    {"packet_interval": 256},
    {"size": 2, "population": 512},
    {"packet_interval": 1, "size": 1, "population": 256},
]


@pytest.mark.parametrize("form", FORMS)
def test_each_form_of_a_rate_is_read_in_a_record_and_in_options(form):
    assert reading_of(unrated(**form)).matrix == {AB: 256}
    reading = Rig().send(options(domain=1, **form), flows(unrated())).read()
    assert (reading.matrix, reading.exporters[0].sampling_rate) == ({AB: 256}, 256)


SCOPES = [{"sampler": 5}, {"template": 256}, {"in_if": 1}, {"domain": 1}, {"process": 1}]


@pytest.mark.parametrize("narrowest", range(len(SCOPES)))
def test_the_most_specific_scope_wins(narrowest):
    announced = [
        options(400 + n, **scope, interval=10 + n) for n, scope in enumerate(SCOPES) if n >= narrowest
    ]
    others = options(500, sampler=6, interval=99), options(501, template=300, interval=99)
    records = flows(unrated(sampler=5, interval=0), unrated(sampler=5, interval=1000))
    assert Rig().send(*announced, *others, records).read().matrix == {AB: 1010 + narrowest}


@pytest.mark.parametrize(
    ("kind", "scope", "rate"), [(1, 77, 50), (2, 1, 50), (2, 2, 1), (5, 256, 50), (5, 257, 1)]
)
def test_netflow_v9_scopes_are_system_interface_and_template(kind, scope, rate):
    rig = Rig().feed(v9(v9_options(kind, scope, interval=50), flows(unrated(), set_id=0), at=T0 + 1))
    assert rig.read().matrix == {AB: rate}


def test_a_sampler_announced_in_another_domain_applies_but_that_domains_own_rate_does_not():
    rig = Rig().send(options(selector=5, interval=10), options(401, domain=7, interval=99), domain=7)
    reading = rig.send(flows(unrated(sampler=5), unrated(sampler=6))).read()
    assert (reading.matrix, reasons(reading)) == ({AB: 11}, ["sampling_unknown"])


def test_a_record_that_names_no_sampler_takes_the_only_rate_and_never_one_of_two():
    one = Rig().send(options(sampler=1, interval=10), flows(unrated())).read()
    two = (
        Rig()
        .send(options(sampler=1, interval=10), options(401, sampler=2, interval=20), flows(unrated()))
        .read()
    )
    assert (one.matrix, one.doubts, reasons(two)) == ({AB: 10}, (), ["sampling_unknown"])


def test_a_new_rate_leaves_earlier_records_of_the_same_batch_as_they_were():
    rig = Rig()
    rig.advance = lambda at: None
    rig.send(options(domain=1, interval=10), flows(unrated()))
    rig.send(options(domain=1, interval=500), flows(unrated()), sequence=2)
    del rig.advance
    assert rig.read().matrix == {AB: 510}


def test_with_no_rate_the_cycle_holds_and_names_the_setting():
    (doubt,) = reading_of(unrated()).doubts
    assert doubt.reason == "sampling_unknown"
    assert "for a:" in doubt.detail
    assert "sampling_rate" in doubt.detail


@pytest.mark.parametrize(
    ("own", "expected"),
    [({}, 10 + 3), ({"sampling_rate": 5}, 10 + 5), ({"override_sampling_rate": 7}, 7 + 7)],
)
def test_a_set_rate_fills_in_and_an_override_replaces(own, expected):
    reading = reading_of(
        unrated(interval=10), unrated(interval=0), a={"core_interfaces": []} | own, sampling_rate=3
    )
    assert (reading.matrix, reading.doubts) == ({AB: expected}, ())
