"""docs/python.md is true, and importing fewpath costs nothing."""

import ast
import dataclasses
import re
import subprocess
import sys

import pytest

import fewpath
from tests.support import ROOT

PAGE = (ROOT / "docs" / "python.md").read_text(encoding="utf-8")
EXAMPLES = re.findall(r"```python\n(.*?)```", PAGE, re.DOTALL)
LISTED = dict(re.findall(r"^\| `(\w+)` \| (.*) \|$", PAGE.partition("## Public names")[2], re.MULTILINE))


@pytest.mark.slow
@pytest.mark.filterwarnings("error::fewpath.InputWarning")
def test_every_example_runs_and_the_first_plans_in_five_lines(service, monkeypatch):
    monkeypatch.chdir(ROOT)
    names = {}
    exec(EXAMPLES[0], names)
    assert len(EXAMPLES[0].splitlines()) <= 5 and names["plan"].lsps
    for number, example in enumerate(EXAMPLES[1:], start=2):
        exec(compile(example, f"example {number}", "exec"), names)
    assert service.lab.lsps()


def test_the_page_lists_exactly_the_public_names():
    assert sorted(LISTED) == sorted(fewpath.__all__) == [name for name in dir(fewpath) if name[0] != "_"]
    assert [getattr(fewpath, name).__name__ for name in LISTED] == list(LISTED)
    assert not hasattr(fewpath, "plot")


def test_the_members_that_the_page_lists_exist():
    for name, text in LISTED.items():
        if isinstance(kind := getattr(fewpath, name), type):
            members = {*dir(kind), *getattr(kind, "model_fields", ())}
            members |= (
                {one.name for one in dataclasses.fields(kind)} if dataclasses.is_dataclass(kind) else set()
            )
            assert set(re.findall(r"`(\w+)(?:\(\))?`", text)) <= members, name


def test_type_checkers_see_the_names_that_programs_get():
    tree = ast.parse((ROOT / "daemon" / "fewpath" / "__init__.py").read_text())
    imports = next(node for node in tree.body if isinstance(node, ast.If)).body
    assert {node.module: tuple(alias.name for alias in node.names) for node in imports} == fewpath._HOMES


@pytest.mark.parametrize(
    ("code", "absent"),
    [
        ("import fewpath.cli; dir(fewpath)", {"numpy", "pydantic", "fewpath.api"}),
        ("from fewpath import *", {"pandas", "networkx", "fastapi", "ncclient"}),
    ],
)
def test_imports_are_lazy(code, absent):
    script = f"{code}; import sys; print(*sys.modules)"
    done = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True, check=True)
    assert not absent & set(done.stdout.split())
