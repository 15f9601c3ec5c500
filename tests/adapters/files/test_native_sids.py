"""Node SIDs, SRGBs and label depth in fewpath's YAML."""

from dataclasses import replace

import pytest

from fewpath.state.change import topology_fingerprint
from fewpath_adapters.errors import InputError
from fewpath_adapters.files import load_topology
from fewpath_adapters.files.formats.native_dump import dump_yaml


def read(tmp_path, text):
    (tmp_path / "net.yaml").write_text(text)
    return load_topology(tmp_path / "net.yaml").network


def with_router(fields):
    return (
        f"routers:\n  a: {{{fields}}}\n  b: {{}}\nlinks:\n  - {{from: a, to: b, capacity: 1G, metric: 1}}\n"
    )


@pytest.mark.parametrize(
    ("srgb", "blocks"),
    [("[16000, 8000]", ((16000, 8000),)), ("[[900, 10], [100, 5]]", ((900, 10), (100, 5)))],
)
def test_they_are_read_written_and_fingerprinted(tmp_path, srgb, blocks):
    network = read(tmp_path, with_router(f"node_sid: 0, srgb: {srgb}, max_sid_depth: 3"))
    a, b = network.routers
    assert (a.node_sid, a.srgb, a.max_sid_depth, b.node_sid) == (0, blocks, 3, None)
    assert read(tmp_path, dump_yaml(network)) == network
    others = [replace(a, node_sid=1), replace(a, srgb=()), replace(a, max_sid_depth=1), a]
    assert len({topology_fingerprint(replace(network, routers=(other, b))) for other in others}) == 4


def test_a_snapshot_keeps_the_loopback_metric(tmp_path):
    saved = dump_yaml(read(tmp_path, with_router("loopback_metric: 10")))
    assert [router.loopback_metric for router in read(tmp_path, saved).routers] == [10, 0]


@pytest.mark.parametrize(
    "fields",
    ["node_sid: -1", "node_sid: 1.5", "node_sid: 9999999", "srgb: 16000", "srgb: [16000]", "srgb: [3, 10]",
     "srgb: [16000, 0]", "srgb: [1048570, 10]", "max_sid_depth: deep", "loopback_metric: -1"],
)  # fmt: skip
def test_nonsense_is_refused_by_key_and_line(tmp_path, fields):
    with pytest.raises(InputError, match=f"2.*{fields.split(':')[0]}"):
        read(tmp_path, with_router(fields))
