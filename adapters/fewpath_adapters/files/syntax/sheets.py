"""An Excel workbook's sheets as rows of text, like those of CSV. Its size is checked before it is parsed."""

from __future__ import annotations

import io
import re
import warnings
import zipfile
from collections.abc import Iterator
from dataclasses import dataclass
from datetime import date, time, timedelta
from typing import Any

import openpyxl

from fewpath_adapters.errors import InputError
from fewpath_adapters.files.draft import Draft
from fewpath_adapters.files.syntax.csv_headers import units_in
from fewpath_adapters.files.syntax.csv_table import Row, trimmed
from fewpath_adapters.files.text import MAX_FILE_BYTES
from fewpath_adapters.files.wording import quoted
from fewpath_planner.routing.limits import MAX_DEMANDS

_MAX_PARTS = 2000
# A list of demands at the size limit has three cells in a row, and each cell takes four tags.
_MAX_TAGS = 16 * MAX_DEMANDS
# Styles and the like are much slower to load than cells.
_MAX_OTHER_TAGS = 200_000
# Empty cells count if something stands beyond them.
_MAX_CELLS = 16 * MAX_DEMANDS
_HOLDS_CELLS = re.compile(rb"<(?:\w+:)?(?:sheetData|sst|calcChain|chartSpace|pivotCacheRecords)\b")
_FORMULA = re.compile(rb"<(?:\w+:)?f[ >]")
# A comma after the last digit of a number format shows thousands of the value.
_SCALED = re.compile(r"[0#?],+(?![0#?,])")
_REMEDY = "save it as CSV or as an Excel workbook (.xlsx)"


@dataclass(frozen=True)
class Sheet:
    name: str
    rows: list[Row]
    uncalculated: int | None
    """The first row with a formula whose result was never saved."""


def read_sheets(draft: Draft) -> list[Sheet]:
    """The sheets that are not hidden."""
    try:
        has_formulas = _check_archive(draft)
        with warnings.catch_warnings():
            # openpyxl warns of what it would lose on saving.
            warnings.simplefilter("ignore")
            return list(_sheets(draft, has_formulas))
    except InputError:
        raise
    except Exception:
        # On a damaged file, zipfile and openpyxl raise errors of nearly every class.
        raise draft.error(f"this workbook or archive is damaged or cut short; {_REMEDY} again") from None


def _check_archive(draft: Draft) -> bool:
    """Returns whether there are formulas. zipfile never unpacks more than the size that a part declares."""
    if draft.file.archive.count(b"PK\x01\x02") > _MAX_PARTS:
        raise draft.error(f"the archive has more than the limit of {_MAX_PARTS:,} parts")
    with zipfile.ZipFile(io.BytesIO(draft.file.archive)) as archive:
        parts, names = archive.infolist(), archive.namelist()
        if "xl/workbook.xml" not in names:
            other_kind = "xl/workbook.bin" in names or "content.xml" in names
            raise draft.error(
                f"this kind of document is not read; {_REMEDY}"
                if other_kind
                else "this is an archive or a document, and no Excel workbook; unpack it, or save it as CSV"
            )
        if sum(part.file_size for part in parts) > MAX_FILE_BYTES:
            raise draft.error(
                f"unpacked, the workbook is larger than the limit of {MAX_FILE_BYTES // 2**20} MiB"
            )
        if any(part.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED) for part in parts):
            raise draft.error(f"the workbook is packed in a way that Excel does not use; {_REMEDY} again")
        tags = other_tags = 0
        has_formulas = False
        for part in parts:
            with archive.open(part) as stream:
                content = stream.read(part.file_size).replace(b"\0", b"")
            if not content.lstrip(b"\xef\xbb\xbf\xff\xfe \t\r\n").startswith(b"<"):
                continue
            if b"<!ENTITY" in content:
                raise draft.error(
                    f"the workbook declares XML entities, which are not expanded; {_REMEDY} again"
                )
            tags += content.count(b"<")
            other_tags += 0 if _HOLDS_CELLS.search(content) else content.count(b"<")
            has_formulas = has_formulas or bool(_FORMULA.search(content))
    if tags > _MAX_TAGS or other_tags > _MAX_OTHER_TAGS:
        raise draft.error(
            f"the workbook has more than the limit of {_MAX_TAGS:,} XML tags, or of {_MAX_OTHER_TAGS:,} "
            "outside its cells; copy the tables to a new one"
        )
    return has_formulas


def _sheets(draft: Draft, has_formulas: bool) -> Iterator[Sheet]:
    def load(*, results: bool) -> Any:
        source = io.BytesIO(draft.file.archive)
        return openpyxl.load_workbook(source, read_only=True, data_only=results, keep_links=False)

    formulas = load(results=False) if has_formulas else None
    cells_seen = 0
    for sheet in load(results=True).worksheets:
        if sheet.sheet_state != "visible":
            draft.warn(f"ignored the hidden sheet {quoted(sheet.title)}")
            continue
        rows: list[Row] = []
        empty: set[tuple[int, int]] = set()
        with draft.in_sheet(sheet.title):
            for number, cells in _numbered(sheet):
                if (cells_seen := cells_seen + len(cells) + 1) > _MAX_CELLS:
                    raise draft.error(f"the workbook has more than the limit of {_MAX_CELLS:,} cells")
                if formulas:
                    # A formula that gives an empty text has the type of text.
                    empty.update(
                        (number, at)
                        for at, c in enumerate(cells)
                        if c.value is None and c.data_type == "n" and hasattr(c, "row")
                    )
                if cells and any(texts := trimmed(draft, [_text(draft, cell) for cell in cells], number)):
                    rows.append((number, texts))
        yield Sheet(
            sheet.title, rows, _first_formula(formulas[sheet.title], empty) if formulas and empty else None
        )


def _numbered(sheet: Any) -> Iterator[tuple[int, Any]]:
    # Many programs state a wrong size.
    sheet.reset_dimensions()
    return enumerate(sheet.iter_rows(), 1)


def _first_formula(sheet: Any, among: set[tuple[int, int]]) -> int | None:
    for number, cells in _numbered(sheet):
        if any(cell.data_type == "f" and (number, at) in among for at, cell in enumerate(cells)):
            return number
    return None


def _text(draft: Draft, cell: Any) -> str:
    value = cell.value
    if value is None:
        return ""
    if isinstance(value, str | bool | date | time | timedelta):
        return str(value)
    if "%" in cell.number_format:
        return f"{value * 100:.15g}%"
    # Fifteen digits are what Excel keeps. Three decimals would look like a group of thousands.
    number = re.sub(r"\.\d{3}$", r"\g<0>0", f"{value:.15g}")
    if draft.options.decimal_mark == "comma":
        number = number.replace(".", ",")
    if cell.number_format != "General" and not _SCALED.search(cell.number_format):
        # A format such as 0 "Gbps" shows a unit that the value lacks.
        number += "".join(
            units_in(re.sub(r'[\\"]|[0#]', lambda sign: " " * (sign[0] in "0#"), cell.number_format))[:1]
        )
    return number
