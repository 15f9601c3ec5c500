"""The page as one file that needs no server, for `fewpath plan --html`."""

from __future__ import annotations

import json

from fewpath.schema.report import NetworkView, Report
from fewpath.web.page import assemble


def standalone_page(view: NetworkView, report: Report, title: str = "") -> str:
    """`title` says what was planned, such as the topology's file name."""
    # A file name that is not UTF-8 arrives with surrogates, which no encoding can write.
    title = title.encode(errors="replace").decode()
    saved = (
        f'{{"title":{json.dumps(title)},"view":{view.model_dump_json()},"report":{report.model_dump_json()}}}'
    )
    page, _ = assemble("saved.js", title=f"{title or 'Plan'} · fewpath", connect="'none'", saved_json=saved)
    return page
