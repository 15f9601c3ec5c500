"""Tells a file's format from its content, and imports only the parser which that format needs."""

from __future__ import annotations

import re
from importlib import import_module

from fewpath_adapters.errors import InputError
from fewpath_adapters.files.draft import Draft, Wanted
from fewpath_adapters.files.options import ReadOptions
from fewpath_adapters.files.syntax.foreign import known_refusal
from fewpath_adapters.files.syntax.terminal import cleaned
from fewpath_adapters.files.text import TextFile

# Every format shows its nature this early, even under a long comment.
_START_CHARACTERS = 2**16
_COMMENT_OR_BLANK = re.compile(r"^[ \t]*(#.*)?\n", re.MULTILINE)
# (format, module, a word that it has, what a line starts with). A session's log may hold anything before it.
_PASTED = (
    ("FRR", "frr", '"ted"', r'(?:\S*[#>] ?)?\{\s*"ted"\s*:'),
    ("pyNTM", "pyntm", "INTERFACES_TABLE", r'[,;"]*INTERFACES_TABLE[\s,;|"]*?$'),
)
# (format, module, how it starts once comments are gone). The first match wins; the rest is tried as CSV.
_FORMATS = (
    ("REPETITA", "repetita", r"(?i)(NODES|EDGES|DEMANDS)[ \t]+-?\d+\s"),
    ("SNDlib", "sndlib", r"\?SNDlib|(META|NODES)[ \t]*\("),
    ("XML", "xml_formats", r"<[?!A-Za-z]"),
    ("GML", "gml", r"((Creator|Version)\b.*\n\s*){0,2}graph\s*\["),
    ("YAML", "native", r"""---|%YAML|\{|(.*\n)*?["']?(routers|links|demands|nodes|edges)["']? *:"""),
    ("YAML", "native", r"\w+ *:[^,;\t\n]*\n\s*(-|\w+ *:)"),
)


def read_draft(file: TextFile, options: ReadOptions, wanted: Wanted) -> Draft:
    name, module = _format(file)
    draft = Draft(file, options, name, wanted, warnings=list(file.warnings))
    read_as(module, draft)
    return draft


def _format(file: TextFile) -> tuple[str, str]:
    if file.archive:
        return "Excel", "workbook"
    if not file.text or file.text.isspace():
        raise InputError("the file is empty", file=file.name)
    for name, module, word, pattern in _PASTED:
        if word in file.text and re.search(rf"^[ \t]*+(?:{pattern})", cleaned(file.text), re.MULTILINE):
            return name, module
    start = file.text[:_START_CHARACTERS] + "\n"
    if refusal := known_refusal(cleaned(start)):
        raise InputError(refusal, file=file.name)
    start = _COMMENT_OR_BLANK.sub("", start).lstrip()
    return next(
        ((name, module) for name, module, pattern in _FORMATS if re.match(pattern, start)),
        ("CSV", "csv_formats"),
    )


def read_as(module: str, draft: Draft) -> None:
    import_module(f"{__package__}.formats.{module}").read(draft)
