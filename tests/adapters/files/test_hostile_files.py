import random
import re

import pytest

from fewpath_adapters.errors import InputError
from fewpath_adapters.files import ReadOptions, load_matrix, load_topology
from fewpath_adapters.files.text import MAX_FILE_BYTES
from fewpath_planner.model import check_matrix
from fewpath_planner.routing.limits import MAX_DEMANDS, MAX_LINKS, MAX_ROUTERS
from tests.adapters.files.damage import damaged
from tests.adapters.files.samples import MATRICES, TOPOLOGIES

CASES = [("topology", name) for name in TOPOLOGIES] + [("matrix", name) for name in MATRICES]


@pytest.mark.parametrize(("kind", "name"), CASES)
def test_a_damaged_file_gives_a_sound_result_or_a_printable_message(write, network, kind, name):
    chance = random.Random(f"{kind} {name}")
    original = (TOPOLOGIES if kind == "topology" else MATRICES)[name].encode()
    options = ReadOptions(default_capacity="1G", default_metric="inverse-capacity")
    refused = 0
    for _ in range(250):
        path = write(damaged(original, chance))
        try:
            if kind == "topology":
                assert load_topology(path, options).network.links
            else:
                check_matrix(network, load_matrix(path, network).matrix)
        except InputError as error:
            assert str(error).isprintable() and len(str(error)) < 700
            refused += 1
    assert 0 < refused < 250


@pytest.mark.parametrize("name", ["REPETITA", "SNDlib", "SNDlib XML", "TOTEM matrix"])
def test_a_matrix_that_is_cut_short_is_refused(matrix, name):
    text = MATRICES[name]
    with pytest.raises(InputError, match="cut short"):
        matrix(text[: text.index("\n", text.index("300")) + 1])


@pytest.mark.parametrize(
    "doctype",
    [
        '[<!ENTITY a "NO"><!ENTITY e "&a;&a;&a;&a;">]',
        '[<!ENTITY e SYSTEM "{secret}">]',
        'SYSTEM "{secret}"',
    ],
)
def test_xml_entities_are_not_expanded(write, matrix, doctype):
    secret = write('<!ENTITY e "NO">', "secret").as_uri()
    text = f"<!DOCTYPE network {doctype.format(secret=secret)}>" + MATRICES["SNDlib XML"].replace("NO", "&e;")
    with pytest.raises(InputError, match=r"entities.*not expanded"):
        matrix(text)


BOMB = "links:\n- &a0 [x, x]\n" + "".join(f"- &a{n + 1} [{f'*a{n}, ' * 9}]\n" for n in range(12))
OVERSIZED = {
    "aliases": BOMB,
    "YAML depth": "links: " + "[" * 100_000,
    "XML depth": "<network>" * 100_000,
    "REPETITA routers": f"NODES {MAX_ROUTERS + 1}\n",
    "REPETITA links": f"EDGES {MAX_LINKS + 1}\n",
    "CSV routers": "source,target\n" + "".join(f"a,r{n}\n" for n in range(MAX_ROUTERS)),
    "CSV links": "source,target\n" + "a,b\n" * (MAX_LINKS // 2 + 1),
    "REPETITA demands": f"DEMANDS {4 * MAX_DEMANDS}\n",
    "YAML links": "links:\n" + "- x\n" * (MAX_LINKS + 1),
    "XML routers": "<graphml>" + "<node/>" * (MAX_ROUTERS + 1),
    "JSON values": '{"ted": [' + "1," * 250 * MAX_LINKS,
    "lines": "a" + "\n" * 8 * MAX_DEMANDS,
    "CSV line": "," * 200_000,
    "GML routers": "graph [" + "node [ id 1 ]" * (MAX_ROUTERS + 1),
}


@pytest.mark.parametrize("name", OVERSIZED)
def test_input_past_a_limit_is_refused(topology, name):
    with pytest.raises(InputError) as caught:
        topology(OVERSIZED[name])
    assert re.search(r"limit (of|is) \d", str(caught.value))


def test_an_oversized_file_is_refused_unparsed(write):
    path = write("")
    with path.open("wb") as stream:
        stream.truncate(MAX_FILE_BYTES + 1)
    with pytest.raises(InputError, match="larger than the limit"):
        load_topology(path)
