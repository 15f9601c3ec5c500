"""Names and numbers as people read them. Names come from files and routers, and are not trusted."""

from __future__ import annotations

import re
import unicodedata

from fewpath.schema.report import FailureName, LinkName
from fewpath_planner.routing.names import id_suffix

# Controls, invisible formatting (which includes right-to-left overrides), surrogates and line breaks.
_UNSAFE_CATEGORIES = frozenset({"Cc", "Cf", "Cs", "Zl", "Zp"})
# An id cannot be wrapped, and a longer one leaves no room for the rest of a table at 80 columns.
LONGEST_ID = 28
_RATE_UNITS = ((1e12, "Tbit/s"), (1e9, "Gbit/s"), (1e6, "Mbit/s"), (1e3, "kbit/s"))


def printable(text: str) -> str:
    """The text on one line, with a visible escape for every character that a terminal would act on."""
    if text.isprintable():
        return text
    return "".join(
        ascii(character)[1:-1] if unicodedata.category(character) in _UNSAFE_CATEGORIES else character
        for character in text
    )


def percent(ratio: float) -> str:
    return f"{ratio:.1%}"


def rate(bps: float) -> str:
    """Three significant digits, in the largest unit that fits."""
    rounded = float(f"{bps:.3g}")
    size, unit = next(((size, unit) for size, unit in _RATE_UNITS if rounded >= size), (1.0, "bit/s"))
    return f"{rounded / size:g} {unit}"


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun if count == 1 else re.sub('(?<=[^aeiou])y$', 'ie', noun) + 's'}"


def beyond_ends(link: LinkName) -> str | None:
    """What an id such as `a:b:2` says after its two ends. None when it does not start with them."""
    return id_suffix(link.id, link.source, link.target)


def link_text(link: LinkName) -> str:
    """The link's name. A stored preview may lack it: then a short id that spells the ends, or the ends."""
    if link.name:
        return link.name
    which = beyond_ends(link)
    if which is not None and (not which or len(link.id) <= LONGEST_ID):
        return link.id
    return f"{link.source} -> {link.target} ({which or link.id})"


def failure_text(failure: FailureName | None) -> str:
    return "none" if failure is None else failure.label


def failure_clause(failure: FailureName | None) -> str:
    return "with no failure" if failure is None else f"when {failure.label} fails"
