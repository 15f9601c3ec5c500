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
_JUNOS = "Junos TE database", "junos_ted"
_AFTER_PROMPT = r"(?:\S*[#>] ?)?"
_LSP_HEADING = r"\S+\.\w\w-\w\w[ \t*]*+0x\w+\s+0x\w+\s+\(?\d+\)?(?: *[/(][\d*]+\)?)?\s+\d/\d/\d\s"
# (format, module, a word that it has, what some line starts with). A terminal's log may hold anything first.
_PASTED = (
    ("FRR", "frr", '"ted"', _AFTER_PROMPT + r'\{\s*"ted"\s*:'),
    (*_JUNOS, "<ted-database-information", r"[<\w].*?(?<=<)ted-database-information[\s/>]"),
    (*_JUNOS, '"ted-database-information"', _AFTER_PROMPT + r'\{\s*"ted-database-information"'),
    (*_JUNOS, "nodeid:", r"NodeID: ?\S.*+\s+Type: "),
    (*_JUNOS, "ted database:", r"TED database: 0 ISIS nodes 0 INET"),
    ("IOS XR IS-IS database", "iosxr_isis", "0x", _LSP_HEADING),
    ("pyNTM", "pyntm", "interfaces_table", r'[,;"]*(?i:INTERFACES_TABLE)[ \t,;|"]*$'),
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
    folded = file.text.lower()
    candidates = [(name, module, pattern) for name, module, word, pattern in _PASTED if word in folded]
    pasted = cleaned(file.text) if candidates else ""
    for name, module, pattern in candidates:
        if re.search(rf"^[ \t]*+(?:{pattern})", pasted, re.MULTILINE):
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
