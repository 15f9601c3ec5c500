"""What is rendered, against the vendors' own schemas."""

import re
import subprocess
from dataclasses import replace

import pytest
from lxml import etree

from fewpath_adapters.routers import iosxr, junos
from fewpath_adapters.routers.device import Damage, Edit, HeadEndState, Tunnel
from fewpath_adapters.routers.dialects import dialect
from fewpath_adapters.routers.settings import JunosSettings, SteeringSettings
from fewpath_adapters.routers.tunnels import to_tunnels
from fewpath_planner.model import ModelError
from tests.adapters.routers.plans import HOSTILE_NAMES, STEERING, Canned, mesh, random_plans
from tests.support import data, program

either_vendor = pytest.mark.parametrize("vendor", ["junos", "iosxr"])

ONE = Tunnel("fewpath-one", "192.0.2.4", ("198.51.100.5", "198.51.100.1"), 3, 40001)
TWO = Tunnel("fewpath-two", "192.0.2.4", ("198.51.100.9",), 1, 40002)
MODULES = {
    "junos": ["junos-conf-root", "junos-conf-protocols"],
    "iosxr": [
        f"Cisco-IOS-XR-um-{name}-cfg" for name in ("interface", "if-ip-address", "explicit-paths", "mpls-te")
    ],
}


def yanglint(vendor, documents, directory):
    """Lint the edits as configuration. That has no operations, and is the stricter of yanglint's modes."""
    yang, files = data("yang", vendor), []
    for number, xml in enumerate(documents):
        files.append(directory / f"{number}.xml")
        files[-1].write_text(re.sub(r' nc:operation="(?:create|replace|delete|remove)"', "", xml))
    modules = [yang / f"{module}.yang" for module in MODULES[vendor]]
    command = [program("yanglint"), "-p", yang, "-t", "config", *modules, *files]
    return subprocess.run(command, capture_output=True, text=True, check=False)


@either_vendor
def test_everything_that_is_rendered_passes_yanglint(vendor, tmp_path):
    network, render, edits = mesh(HOSTILE_NAMES), dialect(vendor).render, []
    for seed, head in enumerate(HOSTILE_NAMES):
        steering, before = SteeringSettings(junos=JunosSettings(cspf=seed % 2 == 0)), ()
        for lsps in random_plans(network, head, seed, count=6):
            after = to_tunnels(network, head, lsps, steering, HeadEndState(before), vendor)
            edits += [render(before, after, steering), render(after, before, steering)]
            before = after
    edits.append(render([ONE], [ONE], STEERING, Damage((ONE.name,), ("tunnel-te7",), ("fewpath-orphan",))))
    linted = yanglint(vendor, [edit.xml for edit in edits], tmp_path)
    assert (len(edits), linted.returncode) == (99, 0), linted.stderr
    assert all(re.fullmatch(r"[A-Za-z0-9 .!\n-]+", edit.text) for edit in edits)

    misspelt = edits[0].xml.replace("strict", "strikt")
    assert yanglint(vendor, [edits[0].xml, misspelt, edits[0].xml], tmp_path).returncode != 0


def test_junos_lines_for_people():
    assert junos.render(
        [ONE, TWO], [replace(ONE, weight=5), replace(TWO, name="fewpath-new")], STEERING
    ).text == (
        "delete protocols mpls label-switched-path fewpath-two\n"
        "delete protocols mpls path fewpath-two\n"
        "set protocols mpls label-switched-path fewpath-one bandwidth 5000\n"
        "set protocols mpls path fewpath-new 198.51.100.9 strict\n"
        "set protocols mpls label-switched-path fewpath-new to 192.0.2.4\n"
        "set protocols mpls label-switched-path fewpath-new bandwidth 1000\n"
        "set protocols mpls label-switched-path fewpath-new link-protection\n"
        "set protocols mpls label-switched-path fewpath-new adaptive\n"
        "set protocols mpls label-switched-path fewpath-new primary fewpath-new\n"
    )


def test_iosxr_lines_for_people():
    assert iosxr.render([TWO], [ONE], STEERING).text == (
        "no interface tunnel-te40002\n"
        "no explicit-path name fewpath-two\n"
        "explicit-path name fewpath-one\n"
        " index 10 next-address strict ipv4 unicast 198.51.100.5\n"
        " index 20 next-address strict ipv4 unicast 198.51.100.1\n"
        "!\n"
        "interface tunnel-te40001\n"
        " ipv4 unnumbered Loopback0\n"
        " signalled-name fewpath-one\n"
        " load-share 3\n"
        " autoroute destination 192.0.2.4\n"
        " destination 192.0.2.4\n"
        " fast-reroute\n"
        " affinity ignore\n"
        " path-option 10 explicit name fewpath-one\n"
        "!\n"
    )


@either_vendor
def test_only_what_differs_is_rendered(vendor):
    render = dialect(vendor).render
    assert render([ONE, TWO], [TWO, ONE], STEERING) == Edit("", "")
    reweighed = render([ONE, TWO], [ONE, replace(TWO, weight=2)], STEERING)
    assert not re.search(r"operation=|198\.51|fewpath-one|40001", reweighed.xml + reweighed.text)


def test_a_tunnel_number_that_passes_to_another_lsp_is_replaced_not_removed():
    edit = iosxr.render([ONE], [replace(TWO, tunnel_id=ONE.tunnel_id)], STEERING)
    assert re.findall(r'<interface [^>]*operation="(\w+)"', edit.xml) == ["replace"]


@either_vendor
@pytest.mark.parametrize(
    "change",
    [
        {"name": "theirs"},
        {"name": "fewpath-a b"},
        {"name": "fewpath-a\n"},
        {"destination": "ams"},
        {"hops": ()},
        {"hops": ("198.51.100.1\ndelete protocols",)},
        {"hops": ("198.51.100.1",) * 2},
        {"weight": 0},
    ],
)
def test_what_the_schemas_would_let_through_is_refused(vendor, change):
    for before, after in ([], [replace(ONE, **change)]), ([replace(ONE, **change)], []):
        with pytest.raises(ModelError, match="cannot be rendered"):
            dialect(vendor).render(before, after, STEERING)


@either_vendor
def test_the_hostile_name_of_a_hand_made_path_stays_one_word(vendor):
    name = 'fewpath-"</name>\nrequest system halt'
    edit = dialect(vendor).render([], [], STEERING, Damage(stray_paths=(name,)))
    assert name in etree.fromstring(edit.xml).itertext()
    assert edit.text.endswith(' "fewpath-\\"</name>\\nrequest system halt"\n') and edit.text.count("\n") == 1


@pytest.mark.parametrize(
    ("choice", "announced", "kept"),
    [("auto", False, False), ("auto", True, True), ("yang", False, True), ("plain", True, False)],
)
def test_junos_gets_yang_namespaces_only_if_it_knows_them(choice, announced, kept):
    router = Canned({}, ["http://yang.juniper.net/junos/conf/root?module=junos-conf-root"] * announced)
    steering = SteeringSettings(junos=JunosSettings(namespaces=choice))
    assert (
        "yang.juniper.net" in junos.as_sent(junos.render([], [ONE], steering).xml, router, steering)
    ) == kept
