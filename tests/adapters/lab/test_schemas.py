"""The lab's replies against the vendors' and the IETF's YANG."""

import subprocess

import pytest
from lxml import etree

from fewpath_adapters.lab.lab import Lab
from fewpath_adapters.lab.settings import LabSettings
from tests.adapters.lab.bench import XR, ask, connect, lsp_xml, values, with_lan
from tests.support import data, program

JUNOS, IOSXR = "a", "b"
JUNIPER = "http://yang.juniper.net/junos/"


@pytest.fixture(scope="module")
def lab():
    with Lab(with_lan(), {}, LabSettings(vendor="mixed")) as running:
        running.set_overload("d")
        running.edit_running(JUNOS, lsp_xml(running, "fewpath-1", ["ab", "bc"]))
        running.edit_running(IOSXR, lsp_xml(running, "fewpath-1", ["ba", "ad"]))
        for head in (JUNOS, IOSXR):
            running.add_foreign_lsp(head, "e")
        running.remove_precondition(JUNOS, "no_shortcuts")
        yield running


def lint(tmp_path, folder, modules, kind, elements):
    document = tmp_path / "reply.xml"
    document.write_bytes(b"".join(etree.tostring(element) for element in elements))
    yang = data("yang", folder)
    schemas = [yang / f"{module}.yang" for module in modules]
    command = [program("yanglint"), "-i", "-p", yang, "-t", kind, *schemas, document]
    result = subprocess.run(command, capture_output=True, text=True, check=False)
    assert result.returncode == 0, result.stderr[-2000:]


def moved(element, namespace):
    """Junos speaks plain XML; its YANG wants namespaces."""
    for each in element.iter():
        each.tag = f"{{{namespace}}}{etree.QName(each).localname}"
    return element


def get(lab, router, subtree):
    with connect(lab, router) as session:
        return ask(session, f'<get><filter type="subtree">{subtree}</filter></get>')[0]


def test_the_junos_configuration_is_valid(lab, tmp_path):
    config = etree.fromstring(lab.running_config(JUNOS))
    modeled = ("protocols", "routing-options")
    root = etree.Element(f"{{{JUNIPER}conf/root}}configuration")
    root.extend(moved(config.find(name), f"{JUNIPER}conf/{name}") for name in modeled)
    lint(tmp_path, "junos", [f"junos-conf-{name}" for name in ("root", *modeled)], "config", [root])


@pytest.mark.parametrize(
    ("model", "rpc", "leaf", "expected"),
    [
        ("ted", "get-ted-database-information", "ted-database-type", ["Net"] + ["Rtr"] * 5),
        ("mpls", "get-mpls-lsp-information", "lsp-state", ["Up", "Up"]),
    ],
)
def test_junos_state_is_valid_but_for_bandwidths_in_words(lab, tmp_path, model, rpc, leaf, expected):
    with connect(lab, JUNOS) as session:
        reply = ask(session, f"<{rpc}/>")
    assert values(reply, leaf) == expected
    for bandwidth in reply.iter("{*}ted-link-static-bandwidth", "{*}ted-link-reservable-bandwidth"):
        assert bandwidth.text in ("100Gbps", "10Gbps", "2.488Gbps")
        bandwidth.text = "0"
    output = etree.Element(rpc)
    output.extend(reply)
    lint(tmp_path, "junos", [f"junos-rpc-{model}"], "reply", [moved(output, f"{JUNIPER}rpc/{model}")])


def test_the_iosxr_configuration_is_valid(lab, tmp_path):
    models = ("interface", "if-ip-address", "explicit-paths", "mpls-te")
    config = etree.fromstring(f"<config>{lab.running_config(IOSXR)}</config>")
    assert len(config) == 3
    lint(tmp_path, "iosxr", [f"Cisco-IOS-XR-um-{model}-cfg" for model in models], "config", config)


@pytest.mark.parametrize(
    ("model", "top", "subtree", "leaf", "count"),
    [
        ("mpls-te-oper", "mpls-te", "<topology-nodes/>", "topology-node-link", 16),
        ("mpls-te-oper", "mpls-te", "<p2p-p2mp-tunnel/>", "tunnel-head", 2),
        (
            "clns-isis-oper",
            "isis",
            "<instances><instance><host-names/></instance></instances>",
            "system-id",
            5,
        ),
    ],
)
def test_iosxr_state_is_valid(lab, tmp_path, model, top, subtree, leaf, count):
    state = get(lab, IOSXR, f'<{top} xmlns="{XR}{model}">{subtree}</{top}>')
    assert len(values(state, leaf)) == count
    lint(tmp_path, "iosxr", [f"Cisco-IOS-XR-{model}"], "get", state)


def test_a_filter_in_the_wrong_model_finds_nothing(lab):
    assert len(get(lab, IOSXR, f'<mpls-te xmlns="{XR}mpls-te-cfg"><topology-nodes/></mpls-te>')) == 0


def test_the_rfc_8795_topology_is_valid(lab, tmp_path):
    state = get(lab, JUNOS, '<networks xmlns="urn:ietf:params:xml:ns:yang:ietf-network"/>')
    assert len(values(state, "link-id")) == 16
    assert "311000000" in values(state, "generic")
    lint(tmp_path, "ietf", ["ietf-te-topology"], "get", state)
