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


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("from,to,Mbps\nKöln,NO,5\n#N/A,NO,7\n", "line 3.*'#N/A'"),
        ("from;to;Mbps\nKöln;NO;5\n#BEZUG!;NO;7\n", "line 3.*'#BEZUG!'"),
        (",Köln,NO\nKöln,0,1G\n#REF!,2G,0\n", "line 3.*'#REF!'"),
        ("Köln,NO,5\nsource,target,Mbps\nZürich,NO,1\n", "line 1.*above the header on line 2"),
        ("to\\from,Köln,NO\nKöln,0,1G\nNO,2G,0\n", "line 1.*rows are read as the sources"),
        ("Destination / Source (Mbps),Köln,NO\nKöln,0,1\nNO,2,0\n", "rows are read as the sources"),
        ("Demands over 1 Gbps (in Mbps)\nfrom,to,traffic\nKöln,NO,5000\n", "Gbps and Mbps.*--traffic-unit"),
        ("from,to,date,time,Mbps\nKöln,NO,1 May,10:00,5\nKöln,NO,1 May,10:05,6\n", "line 3.*several times"),
        ("from,to,hour,Mbps\nKöln,NO,1,5\nKöln,NO,2,6\n", "line 3.*several times"),
    ],
)
def test_a_sheet_that_would_lose_rows_or_mistake_their_meaning_is_refused(matrix, text, cause):
    with pytest.raises(InputError, match=cause):
        matrix(text)


def test_a_link_that_sorting_put_above_the_header_is_not_taken_for_a_title(topology):
    with pytest.raises(InputError, match=r"line 1.*above the header"):
        topology("ams,fra,10G,1\nsource,target,capacity,metric\nzrh,ams,10G,1\n")


@pytest.mark.parametrize(
    "title", ["Author,Kim,Date,2026-05-01", "Busy hour,May,2026-05-01", "Week,18,2026", "# Köln,NO,5"]
)
def test_a_title_of_several_cells_is_still_a_title(matrix, title):
    assert matrix(f"{title}\nfrom,to,Mbps\nKöln,NO,5\n").matrix == {("Köln", "NO"): 5e6}


def test_a_row_that_is_commented_out_is_mentioned_and_a_remark_is_not(matrix):
    loaded = matrix("id,from,to,Mbps\n# checked, in May\n#1,Köln,NO,5\n2,NO,Köln,3\n")
    (warning,) = loaded.warnings
    assert (loaded.matrix, "1 row" in warning, "line 3" in warning) == ({("NO", "Köln"): 3e6}, True, True)


def test_a_router_in_capitals_that_is_commented_out_is_no_formula_error(matrix):
    assert matrix("from,to,Mbps\n#NO,Köln,3\nKöln,NO,5\n").matrix == {("Köln", "NO"): 5e6}


def test_a_title_with_two_units_does_no_harm_where_the_cells_have_their_own(matrix):
    assert matrix("From 1 Mbps to 9 Gbps\nfrom,to,traffic\nKöln,NO,2G\n").matrix == {("Köln", "NO"): 2e9}


def test_half_a_square_matrix_is_warned_of(matrix):
    (warning,) = matrix("Mbps,Köln,NO,Zürich\nKöln,,1,2\nNO,,,3\nZürich,,,\n").warnings
    assert "one side of the diagonal" in warning


@pytest.mark.parametrize("spelling", ["New  York", "New\u00a0York", "New\nYork", "\uff2eew York"])
def test_a_name_that_only_looks_like_another_makes_no_second_router(topology, spelling):
    with pytest.raises(InputError, match="use one spelling"):
        topology(f'source,target,capacity,metric\na,New York,1G,1\nb,"{spelling}",1G,1\n')
