"""Numbers as spreadsheets save them: with a decimal point or comma, and with or without digit groups."""

from __future__ import annotations

import re
from collections.abc import Iterable

from fewpath_adapters.files.draft import Draft
from fewpath_adapters.files.options import option
from fewpath_adapters.files.units import MAX_NUMBER_CHARACTERS
from fewpath_adapters.files.wording import quoted

_SPACERS = " '’\u00a0\u202f\u2009"
_LEADING_NUMBER = re.compile(rf"([-+]?)([\d.,]+(?:[{_SPACERS}]\d[\d.,]*)*+)(.*)", re.ASCII | re.DOTALL)
_NAMES = {".": "point", ",": "comma"}


def _pattern(mark: str, other: str) -> re.Pattern[str]:
    """Groups are of three digits, or of two before the last, as in India."""
    spacer = f"[{other}{_SPACERS}]"
    groups = rf"[1-9]\d{{0,2}}(?:{spacer}\d{{3}})+|[1-9]\d?(?:,\d\d)+,\d{{3}}"
    return re.compile(rf"(\d*|{groups})(?:[{mark}](\d*))?", re.ASCII)


_NUMBERS = {".": _pattern(".", ","), ",": _pattern(",", ".")}


def decimal_mark(draft: Draft, cells: Iterable[tuple[int, str]], delimiter: str) -> str:
    """The mark that fits every number. Where both do and it matters, as with 1,234, the operator must say."""
    if draft.options.decimal_mark:
        return "." if draft.options.decimal_mark == "point" else ","
    proof: dict[str, tuple[int, str]] = {}
    doubt: dict[str, tuple[int, str]] = {}
    for line, cell in cells:
        if (
            ("." in cell or "," in cell)
            and len(cell) <= MAX_NUMBER_CHARACTERS
            and (number := _LEADING_NUMBER.fullmatch(cell))
        ):
            fitting = [mark for mark, pattern in _NUMBERS.items() if pattern.fullmatch(number[2])]
            if len(fitting) == 1:
                proof.setdefault(fitting[0], (line, cell))
            elif fitting:
                doubt.setdefault("," if "," in number[2] else ".", (line, cell))
    if len(proof) == 2:
        (line, point), (other_line, comma) = proof["."], proof[","]
        cause = (
            f"{quoted(point)} needs a decimal point, but {quoted(comma)} on line {other_line} a decimal comma"
        )
        raise draft.error(f"{cause}; write all numbers alike", line)
    if delimiter == ",":
        # Programs that separate by commas write decimal points.
        doubt.pop(".", None)
    if doubt and not proof:
        line, cell = min(doubt.values())
        raise draft.error(
            f"in {quoted(cell)} the mark may be decimal or separate thousands; name the decimal mark with "
            f"{option('decimal_mark', 'point or comma')}",
            line,
        )
    return next(iter(proof), ".")


def plain_number(draft: Draft, cell: str, mark: str, line: int) -> str:
    """The cell with a decimal point and no groups. What is not a number is left for its reader to refuse."""
    number = None if cell.isdecimal() else _LEADING_NUMBER.fullmatch(cell)
    if number is None:
        return cell
    parts = _NUMBERS[mark].fullmatch(number[2])
    if parts is None:
        raise draft.error(f"{quoted(cell)} is not a number with a decimal {_NAMES[mark]}", line)
    whole = "".join(filter(str.isdecimal, parts[1]))
    return number[1] + whole + (f".{parts[2]}" if parts[2] else "") + number[3].strip()
