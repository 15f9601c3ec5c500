"""What the lab says of SIDs and policies, against the vendors' schemas and as the adapters read it."""

import pytest
from lxml import etree

from fewpath_adapters.lab.lab import Lab
from fewpath_adapters.lab.settings import LabSettings
from fewpath_adapters.routers.reader import RouterReader
from fewpath_adapters.routers.settings import SteeringSettings, TeSettings
from tests.adapters.lab.test_schemas import JUNIPER, XR, ask, connect, get, lint, moved, values
from tests.adapters.routers.test_policies import changed

NETWORK = changed("c", srgb=((30000, 100),), max_sid_depth=3, loopback_metric=10)


@pytest.fixture(scope="module")
def lab():
    """Router a is Junos, and b is IOS XR."""
    with Lab(NETWORK, {}, LabSettings(vendor="mixed", protocols="both")) as running:
        running.add_foreign_policy("a", "d")
        running.add_foreign_policy("b", "d")
        yield running


def test_both_vendors_databases_give_sids_and_srgbs(lab):
    inventory = lab.router_settings()
    junos, iosxr = (
        RouterReader(router, lab.access_settings(), SteeringSettings())
        .read_topology(TeSettings(), inventory)
        .network
        for router in inventory[:2]
    )
    for network in (junos, iosxr):
        assert [(one.node_sid, one.srgb) for one in network.routers] == [
            (one.node_sid, one.srgb) for one in NETWORK.routers
        ]
    assert (junos.router["c"].max_sid_depth, junos.router["c"].loopback_metric) == (3, 10)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("model", "rpc", "leaf", "expected"),
    [
        ("ted", "get-ted-database-information", "ted-prefix-sid-index", ["1", "2", "3", "4"]),
        ("spring-traffic-engineering", "get-spring-te-lsp-information", "stl-lsp-state", ["Up"]),
    ],
)
def test_junos_state_is_valid(lab, tmp_path, model, rpc, leaf, expected):
    with connect(lab, "a") as session:
        reply = ask(session, f"<{rpc}/>")
    assert values(reply, leaf) == expected
    etree.strip_elements(reply, "{*}ted-link")
    output = etree.Element(rpc)
    output.extend(reply)
    lint(tmp_path, "junos", [f"junos-rpc-{model}"], "reply", [moved(output, f"{JUNIPER}rpc/{model}")])


@pytest.mark.slow
@pytest.mark.parametrize(
    ("model", "top", "subtree", "leaf", "count"),
    [
        ("mpls-te-oper", "mpls-te", "<topology-nodes/>", "srgb-start", 4),
        ("infra-xtc-agent-oper", "xtc", "<topology-nodes/>", "mpls-label", 4),
        ("infra-xtc-agent-oper", "xtc", "<policies/>", "is-valid", 1),
    ],
)
def test_iosxr_state_is_valid(lab, tmp_path, model, top, subtree, leaf, count):
    state = get(lab, "b", f'<{top} xmlns="{XR}{model}">{subtree}</{top}>')
    assert len(values(state, leaf)) == count
    lint(tmp_path, "iosxr", [f"Cisco-IOS-XR-{model}"], "get", state)
