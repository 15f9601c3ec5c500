"""The page as one file that needs no server, for `fewpath plan --html`."""

from __future__ import annotations

import json

from fewpath.schema.report import NetworkView, Report
from fewpath.web.page import assemble


def standalone_page(view: NetworkView, report: Report | None, title: str = "") -> str:
    """`title` says what was planned, such as the topology's file name. Without a report, no plan is shown."""
    # A file name that is not UTF-8 arrives with surrogates, which no encoding can write.
    title = title.encode(errors="replace").decode()
    plan = "null" if report is None else report.model_dump_json()
    saved = f'{{"title":{json.dumps(title)},"view":{view.model_dump_json()},"report":{plan}}}'
    page, _ = assemble("saved.js", title=f"{title or 'Plan'} · fewpath", connect="'none'", saved_json=saved)
    return page
