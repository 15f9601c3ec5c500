import codecs

import pytest

from fewpath_adapters.errors import InputError
from fewpath_adapters.files import load_matrix
from tests.adapters.files.samples import DEMANDS, DIRECTIONS, MATRICES, TOPOLOGIES, directions

SAVES = {
    "clean": str.encode,
    "marked": lambda text: text.encode("utf-8-sig"),
    "utf-16": lambda text: text.encode("utf-16"),
    "big-endian": lambda text: codecs.BOM_UTF16_BE + text.encode("utf-16-be"),
    "unmarked utf-16": lambda text: text.encode("utf-16-le"),
    "windows": lambda text: text.replace("\n", "\r\n").encode("cp1252"),
    "old mac line ends": lambda text: text.replace("\n", "\r").encode(),
    "empty rows": lambda text: ("\n" + text.replace("\n", "\n\n")).encode(),
    "decomposed": lambda text: text.replace("ö", "o\u0308").encode(),
}


@pytest.mark.parametrize("name", TOPOLOGIES)
def test_a_topology_is_the_same_however_it_is_saved(topology, name):
    for way, save in SAVES.items():
        loaded = topology(save(TOPOLOGIES[name]))
        assert (loaded.format, directions(loaded.network)) == (name, DIRECTIONS), way
        assert ["--encoding" in warning for warning in loaded.warnings] == [True] * (way == "windows")


@pytest.mark.parametrize("name", MATRICES)
def test_a_matrix_is_the_same_however_it_is_saved(matrix, name):
    for way, save in SAVES.items():
        loaded = matrix(save(MATRICES[name]))
        assert (loaded.format, loaded.matrix) == (name, DEMANDS), way


def test_another_code_page_is_taken_from_the_option_or_the_xml_declaration(topology):
    text = TOPOLOGIES["TOTEM domain"].replace("Köln", "Łódź")
    assert "Łódź" in topology(text.encode("cp1250"), encoding="cp1250").network.router
    assert "Łódź" in topology(text.replace("UTF-8", "ISO-8859-2").encode("iso-8859-2")).network.router


@pytest.mark.parametrize(
    "name",
    ["Москва".encode("cp1251"), "東京都".encode("cp932"), "北京".encode("gbk"), "Kö".encode() + b"\xe9"],
)
def test_text_that_is_plainly_not_western_is_refused_unless_it_is_a_comment(topology, name):
    with pytest.raises(InputError, match=r"line 2.*--encoding"):
        topology(b"source,target,capacity,metric\na,%s,1G,1\n" % name)
    assert directions(topology(b"# %s\n" % name + TOPOLOGIES["YAML"].encode()).network) == DIRECTIONS


def european(text):
    return text.replace(",", ";").replace(".", ",")


SHEETS = {
    "semicolons": european,
    "tabs": lambda text: text.replace(",", "\t"),
    "separator line": lambda text: "sep=;\n" + european(text),
    "capitals": lambda text: text.split("\n")[0].upper() + text[text.index("\n") :],
    "title": lambda text: "Backbone, as of May: draft;;\n;;\n" + european(text),
    "empty cells": lambda text: "".join(f",{line},,\n,,,\n" for line in text.splitlines()),
    "quotes": lambda text: '"' + text.strip().replace(",", '","').replace("\n", '"\n"') + '"',
    "spaces": lambda text: text.replace(",", " ,\u00a0"),
    "total": lambda text: text + "Total,,9\n",
}


@pytest.mark.parametrize("way", SHEETS)
def test_a_spreadsheet_gives_the_clean_files_result(topology, matrix, way):
    assert directions(topology(SHEETS[way](TOPOLOGIES["CSV link list"])).network) == DIRECTIONS
    for name in ("CSV demand list", "CSV matrix"):
        assert matrix(SHEETS[way](MATRICES[name])).matrix == DEMANDS


@pytest.mark.parametrize(
    ("cell", "rate_bps"),
    [
        ("1.234,5", 1234.5e6),
        ("1,234.5", 1234.5e6),
        ("1 234,5", 1234.5e6),
        ("1'234.5", 1234.5e6),
        ("1.234.567", 1234567e6),
        ("0,125", 0.125e6),
        ("1,25E+03", 1250e6),
        ("2,5 Gbit/s", 2.5e9),
    ],
)
def test_numbers_that_show_their_decimal_mark_are_read(matrix, cell, rate_bps):
    assert matrix(f"from;to;Mbps\nKöln;NO;{cell}\n").matrix == {("Köln", "NO"): rate_bps}


@pytest.mark.parametrize("cell", ["1,234", "1.234"])
def test_an_ambiguous_number_is_named_and_settled_by_the_option_or_a_neighbor(matrix, cell):
    text = f"from;to;Mbps\nKöln;NO;{cell}\n"
    with pytest.raises(InputError, match=f"line 2: in '{cell}'.*--decimal-mark"):
        matrix(text)
    with_comma = 1.234e6 if "," in cell else 1234e6
    assert matrix(text, decimal_mark="comma").matrix["Köln", "NO"] == with_comma
    assert matrix(text + "NO;Köln;0,5\n").matrix["Köln", "NO"] == with_comma


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("from;to;Mbps\nKöln;NO;1,5\nNO;Köln;2.5\n", "line 3.*decimal point.*line 2"),
        ("from,to,Mbps\nKöln,NO,1,5\n", "line 2.*more cells"),
        ("from,to,demand (MB/s)\nKöln,NO,1\n", "bytes"),
        ("from,to,demand,traffic\nKöln,NO,1G,2G\n", "both give"),
        ("from,to,time,demand\nKöln,NO,10:00,1G\nKöln,NO,10:05,1G\n", "several times"),
        ("from,to,capacity,load\nKöln,NO,10G,1G\n", "holds no demands"),
        ('from,to,Mbps\nKöln,NO,"1\n', "line 2.*quotes"),
        ("from,to,Mbps\nKöln,NO,\n", "line 2.*no value"),
        (",Köln,NO\nKöln,0,1G\nNO,1G\n", "line 3.*cut short"),
        (",Köln,NO,NO\nKöln,0,1G,1G\n", "'NO' is repeated"),
        ("Köln,NO,1G\nNO,Köln,1G\n", "header"),
        (b"PK\x03\x04", "save it as CSV"),
    ],
)
def test_a_sheet_that_could_be_misread_is_refused_with_the_cause(matrix, text, cause):
    with pytest.raises(InputError, match=cause):
        matrix(text)


def test_a_unit_in_the_title_is_used_and_mentioned(matrix):
    loaded = matrix("Busy hour in Gbit/s\nfrom,to,traffic\nKöln,NO,2\n")
    assert loaded.matrix == {("Köln", "NO"): 2e9}
    assert "from the title" in loaded.warnings[0]


def test_a_square_matrix_may_lack_its_corner_or_have_totals(matrix):
    expected = {("Köln", "NO"): 1e9, ("NO", "Köln"): 2e9}
    assert matrix("Köln,NO\nKöln,0,1G\nNO,2G,0\n").matrix == expected
    assert matrix("from\\to,Köln,NO,Total\nKöln,x,1G,1G\nNO,2G,x,2G\nTotal,2G,1G,3G\n").matrix == expected


def test_routers_named_a_and_b_head_a_matrix_and_not_a_list(write, topology):
    network = topology("A,B,Speed,Cost\nA,B,10GE,1\n").network
    assert load_matrix(write(",A,B\nA,0,1G\nB,2G,0\n"), network).matrix == {("A", "B"): 1e9, ("B", "A"): 2e9}
