import unicodedata

import pytest
import yaml
from hypothesis import given, settings
from hypothesis import strategies as st

from fewpath_adapters.errors import InputError
from fewpath_adapters.files.formats.native_dump import dump_yaml
from fewpath_adapters.files.loading import parse_yaml
from fewpath_planner.model import Link, Network, Router

TRAPS = ["NO", "on", "010", "1e3", "null", "~", "<<", "a: b", "#", " x ", "1:30", "a\nb", "no", "x" * 300]
names = st.sampled_from(TRAPS) | st.text(min_size=1).map(lambda text: unicodedata.normalize("NFC", text))
amounts = st.floats(1e-3, 1e15)


@st.composite
def networks_with_traffic(draw):
    labels = draw(st.lists(names, min_size=3, max_size=4, unique=True))
    places = st.none() | st.tuples(st.floats(-180, 180), st.floats(-90, 90))
    routers = [
        Router(name, draw(st.booleans()), draw(st.none() | names), draw(places), name == labels[0])
        for name in labels
    ]
    ids = draw(st.lists(names, min_size=2, max_size=8, unique=True))

    def link(name, source, target, reverse):
        metric = draw(st.integers(0 if source == labels[0] else 1, 2**24 - 1))
        optional = [draw(st.none() | kind) for kind in (amounts, st.integers(0, 2**32), names, names)]
        groups = tuple(draw(st.lists(names, max_size=2)))
        return Link(name, source, target, metric, draw(amounts), reverse, *optional, groups)

    links = []
    for one, other in zip(ids[::2], ids[1::2], strict=False):
        a, b, *_ = draw(st.permutations(labels))
        paired = draw(st.booleans())
        links += [link(one, a, b, other if paired else None), link(other, b, a, one if paired else None)]
    pairs = [(a, b) for a in labels[1:] for b in labels[1:] if a != b]
    return Network(tuple(routers), tuple(links)), draw(st.dictionaries(st.sampled_from(pairs), amounts))


@pytest.mark.slow
@settings(max_examples=60)
@given(networks_with_traffic())
def test_a_dump_reads_back_exactly_and_is_plain_yaml(case):
    network, matrix = case
    text = dump_yaml(network, matrix, comment="saved\nlinks: \x00")
    loaded = parse_yaml(text, "dump")
    assert (loaded.network, loaded.matrix) == (network, matrix)
    assert list(yaml.safe_load(text)["routers"]) == list(network.router)


def test_names_that_yaml_would_turn_into_something_else_stay_names(topology):
    loaded = topology(
        "unit: Gbps\ndefaults: {capacity: 1e2, metric: 010}\nrouters: [NO, on, 010, 1e3]\n"
        "links:\n- {from: NO, to: on}\n- {from: 010, to: 1e3, metric: 7, back: {metric: 8}}\n"
        "demands:\n- {from: NO, to: 010, rate: 2.5}\n"
    )
    assert {link.id: link.metric for link in loaded.network.links} == {
        "NO:on": 10,
        "on:NO": 10,
        "010:1e3": 7,
        "1e3:010": 8,
    }
    assert (loaded.network.links[0].capacity_bps, loaded.matrix, loaded.warnings) == (
        1e11,
        {("NO", "010"): 2.5e9},
        (),
    )


def test_a_repeated_entry_is_a_parallel_link_and_needs_no_warning(topology):
    loaded = topology("links:\n" + "- {from: a, to: b, capacity: 1G, metric: 1}\n" * 2)
    assert (list(loaded.network.link), loaded.warnings) == (["a:b", "a:b:2", "b:a", "b:a:2"], ())


def test_the_same_structure_is_read_from_json(topology):
    loaded = topology('{"links": [{"from": "a", "to": "b", "capacity": "1G", "metric": 1}]}')
    assert (list(loaded.network.link), loaded.matrix) == (["a:b", "b:a"], None)


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (
            "links:\n- from: a\n  to: b\n  capacty: 1G\n",
            "line 4: unknown key 'capacty'.*did you mean 'capacity'",
        ),
        ("links:\n- {source: a, to: b}\n", "did you mean 'from'"),
        ("link:\n- {from: a, to: b}\n", "did you mean 'links'"),
        ("routers: [ams, fra]\nlinks:\n- {from: ams, to: fraa}\n", "line 3.*did you mean 'fra'"),
        ("links:\n- {from: ams, to: fra}\n- {from: AMS, to: lon}\n", "differ only in case"),
        ("links:\n- {from: a}\n", "line 2: 'to' is missing"),
        ("links:\n- from: a\n  to: b\n  capacity: -1G\n", "line 4.*negative"),
        ("links:\n- from: a\n  to: b\n  capacity: .inf\n", "line 4.*finite"),
        ("demands:\n  a: {b: 1G}\n  a: {c: 1G}\n", r"line 3: the key a is repeated \(first on line 2"),
    ],
)
def test_a_slip_is_refused_with_its_line(topology, text, cause):
    with pytest.raises(InputError, match=cause):
        topology(text)
