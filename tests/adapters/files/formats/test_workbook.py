import io
import random
import zipfile
from datetime import datetime

import openpyxl
import pytest

from fewpath_adapters.errors import InputError
from fewpath_adapters.files.text import MAX_FILE_BYTES
from tests.adapters.files.damage import assert_survives_damage
from tests.adapters.files.formats.test_pyntm import MODEL
from tests.adapters.files.samples import DEMANDS, DIRECTIONS, LINKS, directions

LINK_ROWS = [["A-end", "Z-end", "Capacity (Gbps)", "Metric"], *([a, b, c / 1e9, m] for a, b, c, m in LINKS)]
DEMAND_ROWS = [["From", "To", "Mbps"], *([*pair, rate / 1e6] for pair, rate in DEMANDS.items())]
SQUARE = [["Mbps", "Köln", "NO", "Zürich"], ["Köln", None, 1250.5], ["NO", 0, None, 300], ["Zürich", 0.25]]
SHEET = "xl/worksheets/sheet1.xml"


def workbook(sheets, edit=lambda book: None):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
    edit(book)
    book.save(saved := io.BytesIO())
    return saved.getvalue()


def repacked(raw, name, change):
    with zipfile.ZipFile(io.BytesIO(raw)) as old:
        parts = {part: old.read(part) for part in old.namelist()}
    parts[name] = change(parts.get(name, b""))
    with zipfile.ZipFile(saved := io.BytesIO(), "w", zipfile.ZIP_DEFLATED, compresslevel=1) as new:
        for part, content in parts.items():
            new.writestr(part, content)
    return saved.getvalue()


def moved(rows):
    return [["Our backbone"], [], *([None, *row] for row in rows)]


@pytest.mark.parametrize("demands", [DEMAND_ROWS, SQUARE, moved(DEMAND_ROWS), moved(SQUARE)])
def test_links_and_demands_are_found_on_their_sheets(topology, matrix, demands):
    raw = workbook({"Tabelle1": demands, "Tabelle2": moved(LINK_ROWS), "Tabelle3": []})
    loaded = topology(raw)
    assert (loaded.format, directions(loaded.network)) == ("Excel", DIRECTIONS)
    assert (loaded.matrix, loaded.warnings) == (DEMANDS, ())
    assert (matrix(raw).matrix, matrix(raw).warnings) == (DEMANDS, ())


def test_other_sheets_are_named_and_not_taken_for_traffic(topology):
    loads = [["from", "to", "load"], ["Köln", "NO", "1G"]]
    sheets = {"Notes": [["Draft"]], "L": LINK_ROWS, "Latency": SQUARE, "Link loads": loads, "Old": SQUARE}
    loaded = topology(workbook(sheets, lambda book: setattr(book["Old"], "sheet_state", "hidden")))
    assert loaded.matrix is None
    assert "hidden sheet 'Old'" in loaded.warnings[0]
    assert "3 sheets: 'Notes', 'Latency', 'Link loads'" in loaded.warnings[1]


def test_of_several_matrices_none_is_picked_by_chance(topology, matrix):
    sheets = {"Links": LINK_ROWS, "May": SQUARE, "June": DEMAND_ROWS[:2]}
    assert topology(workbook(sheets)).matrix is None
    with pytest.raises(InputError, match="'May', 'June' all hold demands; name the one to read 'Demands'"):
        matrix(workbook(sheets))
    assert matrix(workbook({**sheets, "Demands": DEMAND_ROWS})).matrix == DEMANDS


@pytest.mark.parametrize(
    ("row", "cause"),
    [
        (["Köln", "Oslo", 1], "sheet 'T', row 5: the demand names unknown router 'Oslo'"),
        (["NO", "Köln", "#N/A"], "sheet 'T', row 5: the demand is '#N/A'"),
        (["NO", "Köln", "=C2*2"], "sheet 'T', row 5: a formula has no saved result"),
        (["NO", "Köln", datetime(2026, 5, 1)], "sheet 'T', row 5: the demand is '2026-05-01"),
    ],
)
def test_a_fault_is_placed_by_sheet_and_row(topology, row, cause):
    with pytest.raises(InputError, match=cause):
        topology(workbook({"L": LINK_ROWS, "T": [*DEMAND_ROWS, row]}))


def test_a_formula_counts_by_its_saved_result(matrix):
    raw = workbook({"T": [DEMAND_ROWS[0], ["NO", "Köln", "=2*4"]]})
    raw = repacked(raw, SHEET, lambda xml: xml.replace(b"<v></v>", b"<v/>").replace(b"<v/>", b"<v>8</v>"))
    assert matrix(raw).matrix == {("NO", "Köln"): 8e6}


@pytest.mark.parametrize("options", [{}, {"decimal_mark": "comma"}])
def test_a_number_in_a_cell_is_never_read_as_thousands(matrix, options):
    raw = workbook({"T": [DEMAND_ROWS[0], ["NO", "Köln", 1.234]]})
    assert matrix(raw, **options).matrix == {("NO", "Köln"): 1.234e6}


@pytest.mark.parametrize(
    ("shown", "value"), [('0.0" Gbps"', 2.5), ('#,##0\\ "Mbit/s"', 2500), ('0.0,,,"Gbps"', 2.5e9)]
)
def test_a_unit_may_be_in_the_format_of_a_cell(matrix, shown, value):
    rows = [["from", "to", "demand"], ["NO", "Köln", value]]
    raw = workbook({"T": rows}, lambda book: setattr(book["T"]["C2"], "number_format", shown))
    assert matrix(raw).matrix == {("NO", "Köln"): 2.5e9}


def test_the_rules_of_csv_hold_for_a_sheet(matrix):
    rows = [["at", *DEMAND_ROWS[0]], *([datetime(2026, 5, 1, hour), "NO", "Köln", 5] for hour in (9, 10))]
    with pytest.raises(InputError, match="row 3: a pair has demands for several times"):
        matrix(workbook({"T": rows}))


def test_a_pyntm_model_may_be_on_a_sheet(topology):
    raw = workbook({"model": [line.split("\t") for line in MODEL.splitlines()]})
    assert topology(raw, capacity_unit="G").network == topology(MODEL, capacity_unit="G").network


@pytest.mark.parametrize(
    ("part", "change", "cause"),
    [
        ("padding", lambda _: bytes(MAX_FILE_BYTES), "unpacked, the workbook is larger than the limit"),
        ("xl/styles.xml", lambda _: b"<a/>" * 300_000, "limit of 16,000,000 XML tags"),
        (SHEET, lambda xml: b'<!DOCTYPE a [<!ENTITY e "e">]>' + xml, "entities"),
        (SHEET, lambda xml: xml.replace(b'r="D4"', b'r="XFD4"'), "row 4: the row has more than the limit"),
        (SHEET, lambda xml: xml[:-40], "damaged or cut short"),
    ],
)
def test_a_swollen_or_broken_workbook_is_refused(topology, part, change, cause):
    with pytest.raises(InputError, match=cause):
        topology(repacked(workbook({"L": LINK_ROWS}), part, change))


def test_a_damaged_sheet_gives_a_network_or_a_message(topology):
    raw = workbook({"L": LINK_ROWS, "T": SQUARE})
    with zipfile.ZipFile(io.BytesIO(raw)) as archive:
        xml = archive.read(SHEET)
    assert_survives_damage(
        lambda part: topology(repacked(raw, SHEET, lambda _: part)), xml, random.Random(1), 80
    )
