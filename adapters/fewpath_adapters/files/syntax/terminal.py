"""A router's output without what a terminal adds to it: pager marks, escape sequences and time stamps."""

from __future__ import annotations

import re

_ESCAPE = re.compile(r"\x1b(?:\[[0-9;?]{0,20}[A-Za-z]|\][^\x07\n]{0,200}\x07|[=>])")
_PAGER = re.compile(r"<?-{2,4} ?\(?more(?: \d{1,3}%)?\)? ?-{2,4}>?", re.IGNORECASE)
# A pager rubs its mark out with backspaces, spaces, and backspaces again.
_RUBBED_OUT = re.compile(r"\x08++(?: ++\x08++)?")
_CONTROL = re.compile(r"[\x00-\x08\x0b-\x1f\x7f\u200b\ufeff\ufffe\uffff]")
_STAMP = re.compile(r"^\[?(?:\d{4}-\d\d-\d\d[ T])?\d\d:\d\d:\d\d(?:\.\d{1,6})?\]?:? ", re.MULTILINE)

SAVE_AGAIN = "log the whole output to a file, with the pager off"


def cleaned(text: str) -> str:
    """Every line keeps its number."""
    for noise in (_ESCAPE, _PAGER, _RUBBED_OUT, _CONTROL, _STAMP):
        text = noise.sub("", text)
    return text.replace("\u00a0", " ")


def between(text: str, start: int, end: int | None = None) -> str:
    """A document without the prompts and banners around it, and still on its own lines."""
    return "\n" * text.count("\n", 0, start) + text[start:end]
