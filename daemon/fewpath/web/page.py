"""Puts the files under `static/` together as one document, the same for the daemon and for a saved plan.

A browser does not load modules beside a `file:` page, so the modules are joined into one script, each in
a scope of its own. They may use `import { a, b } from "./name.js"` and `export` before a declaration.
"""

from __future__ import annotations

import base64
import hashlib
import html
import re
from importlib.resources import files
from string import Template

_STATIC = files("fewpath.web") / "static"
_STYLE_SHEETS = ("base.css", "map.css", "panel.css", "frame.css")
_IMPORT = re.compile(r'^import (\{[^}]*\}) from "\./([\w-]+\.js)";$', re.MULTILINE)
_EXPORT = re.compile(r"^export ((?:async function|function|class|const) (\w+))", re.MULTILINE)


def live_page() -> tuple[str, str]:
    """The page that talks to the daemon, and its Content-Security-Policy header."""
    page, policy = assemble("live.js", title="fewpath", connect="'self'")
    return page, f"{policy}; frame-ancestors 'none'"


def assemble(entry: str, *, title: str, connect: str, saved_json: str = "null") -> tuple[str, str]:
    """The page that runs the module `entry`, and a policy that lets nothing else run or load."""
    modules: dict[str, str] = {}
    _link(entry, modules)
    script = "const modules = {};\n" + "".join(modules.values())
    style = "".join(map(_read, _STYLE_SHEETS))
    policy = (
        f"default-src 'none'; script-src {_digest(script)}; style-src {_digest(style)}; img-src data:; "
        f"connect-src {connect}; base-uri 'none'; form-action 'none'"
    )
    page = Template(_read("page.html")).substitute(
        title=html.escape(title),
        policy=policy,
        style=style,
        script=script,
        # Only a `<` can end a script element, and in JSON it occurs only inside strings.
        saved=saved_json.replace("<", "\\u003c"),
    )
    return page, policy


def _link(name: str, modules: dict[str, str]) -> None:
    """Add the module after those that it imports."""
    if name in modules:
        return
    source = _read(name)
    for _, imported in _IMPORT.findall(source):
        _link(imported, modules)
    exported = ", ".join(word for _, word in _EXPORT.findall(source))
    body = _EXPORT.sub(r"\1", _IMPORT.sub(r'const \1 = modules["\2"];', source))
    modules[name] = f'modules["{name}"] = (() => {{\n{body}return {{ {exported} }};\n}})();\n'


def _read(name: str) -> str:
    return (_STATIC / name).read_text(encoding="utf-8")


def _digest(text: str) -> str:
    return f"'sha256-{base64.b64encode(hashlib.sha256(text.encode()).digest()).decode()}'"
