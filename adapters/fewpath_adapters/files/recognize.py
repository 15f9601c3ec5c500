"""Tells a file's format from its content, and imports only the parser which that format needs."""

from __future__ import annotations

import re
from importlib import import_module

from fewpath_adapters.errors import InputError
from fewpath_adapters.files.draft import Draft, Wanted
from fewpath_adapters.files.options import ReadOptions
from fewpath_adapters.files.text import TextFile

# Every format shows its nature this early, even under a long comment.
_START_CHARACTERS = 2**16
_COMMENT_OR_BLANK = re.compile(r"^[ \t]*(#.*)?\n", re.MULTILINE)
_ROUTER_CONFIGURATION = re.compile(r"^router (isis|ospf)( \w+)?$", re.MULTILINE)
# (format, module, how it starts once comments are gone). The first match wins; the rest is tried as CSV.
_FORMATS = (
    ("REPETITA", "repetita", r"(?i)(NODES|EDGES|DEMANDS)[ \t]+-?\d+\s"),
    ("SNDlib", "sndlib", r"\?SNDlib|(META|NODES)[ \t]*\("),
    ("XML", "xml_formats", r"<[?!A-Za-z]"),
    ("GML", "gml", r"((Creator|Version)\b.*\n\s*){0,2}graph\s*\["),
    ("FRR", "frr", r'(.*\n){0,3}?\s*+\{\s*"ted"\s*:'),
    ("YAML", "native", r"""---|%YAML|\{|(.*\n)*?["']?(routers|links|demands|nodes|edges)["']? *:"""),
    ("YAML", "native", r"\w+ *:[^,;\t\n]*\n\s*(-|\w+ *:)"),
)


def read_draft(file: TextFile, options: ReadOptions, wanted: Wanted) -> Draft:
    if not file.text or file.text.isspace():
        raise InputError("the file is empty", file=file.name)
    start = _COMMENT_OR_BLANK.sub("", file.text[:_START_CHARACTERS] + "\n").lstrip()
    if _ROUTER_CONFIGURATION.search(start):
        raise InputError(
            "this is a router's configuration, which does not tell what its links lead to; on FRR, save "
            "'show isis mpls-te database json' or 'show ip ospf mpls-te database json' instead",
            file=file.name,
        )
    name, module = next(
        ((name, module) for name, module, pattern in _FORMATS if re.match(pattern, start)),
        ("CSV", "csv_formats"),
    )
    draft = Draft(file, options, name, wanted, warnings=list(file.warnings))
    read_as(module, draft)
    return draft


def read_as(module: str, draft: Draft) -> None:
    import_module(f"{__package__}.formats.{module}").read(draft)
