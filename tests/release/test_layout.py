"""Old import paths lead to the code's present home, and the project itself has no need of them."""

import ast
import pickle
import re
import subprocess
import sys
from collections import Counter
from importlib import import_module

import pytest

from tests.release.surface import PACKAGES
from tests.support import ROOT

TABLES = {package: import_module(f"{package}._moved") for package in PACKAGES}
MODULES = {
    f"{package}.{old}": f"{package}.{new}"
    for package, table in TABLES.items()
    for old, new in table.MODULES.items()
}
NAMES = {
    f"{package}.{old}": f"{package}.{new}"
    for package, table in TABLES.items()
    for old, new in getattr(table, "NAMES", {}).items()
}
SOURCES = ("daemon", "adapters", "planner")
# About twenty, with `__init__.py`: a folder's list should fit on a screen.
MAX_MODULES = 22


def test_an_old_path_gives_the_very_module_and_leaves_its_name_alone():
    for old, new in MODULES.items():
        module = import_module(old)
        assert module is import_module(new)
        assert module.__name__ == module.__spec__.name == new
        parent, _, child = old.rpartition(".")
        assert getattr(import_module(parent), child) is module


def test_a_name_that_left_its_module_is_the_very_object():
    for old, new in NAMES.items():
        module, _, name = old.partition(":")
        new_module, _, new_name = new.partition(":")
        assert getattr(import_module(module), name) is getattr(import_module(new_module), new_name or name)


def test_what_never_existed_fails_as_usual():
    with pytest.raises(ModuleNotFoundError, match=r"fewpath\.absent"):
        import_module("fewpath.absent")
    with pytest.raises(AttributeError, match=r"'fewpath\.config' has no attribute 'absent'"):
        _ = import_module("fewpath.config").absent


def test_nothing_is_imported_until_it_is_asked_for():
    program = """
import sys, fewpath, fewpath_adapters, fewpath_planner, fewpath.config, fewpath.service
print(*sys.modules)
import fewpath_planner.graph
print(*sys.modules)
"""
    done = subprocess.run([sys.executable, "-c", program], capture_output=True, text=True, check=True)
    first, then = (set(line.split()) for line in done.stdout.splitlines())
    targets = {*MODULES, *MODULES.values(), *NAMES.values()}
    assert first & targets == set()
    assert then & targets == {"fewpath_planner.graph", "fewpath_planner.routing.graph"}


def test_a_pickle_that_names_an_old_path_loads_as_the_present_class():
    # `Premises("t", "r", "c")`, as the release pickles it with protocol 0.
    old = (
        b"ccopy_reg\n_reconstructor\n(cfewpath.change\nPremises\nc__builtin__\nobject\nNtR"
        b"(dVtopology\nVt\nsVrouters\nVr\nsVconfiguration\nVc\nsb."
    )
    loaded = pickle.loads(old)
    assert loaded == import_module("fewpath.state.change").Premises("t", "r", "c")
    assert b"fewpath.state.change" in pickle.dumps(loaded)
    assert pickle.loads(b"cfewpath.config\nConfig\n.") is import_module("fewpath.config.file").Config


def test_no_folder_of_the_daemon_or_the_planner_is_crowded():
    files = [path for source in ("daemon", "planner") for path in (ROOT / source).rglob("*.py")]
    folders = Counter(str(path.parent.relative_to(ROOT)) for path in files)
    assert "daemon/fewpath/cycle" in folders
    assert {folder: count for folder, count in folders.items() if count > MAX_MODULES} == {}


def test_no_file_is_left_at_an_old_path():
    paths = [ROOT / source / f"{old.replace('.', '/')}.py" for old in MODULES for source in SOURCES]
    assert [path for path in paths if path.exists()] == []


def old_names_in(text):
    """Those that the code imports, or names in a string such as a patch's target."""
    used = set()
    for node in ast.walk(ast.parse(text)):
        if isinstance(node, ast.Import):
            used.update(alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            used.update(f"{node.module}.{alias.name}" for alias in node.names)
        elif isinstance(node, ast.Constant) and isinstance(node.value, str):
            used.update(re.findall(r"\bfewpath\w*(?:\.\w+)+", node.value))
    old = {*MODULES, *(name.replace(":", ".") for name in NAMES)}
    return {name for name in used if {name, name.rpartition(".")[0]} & old}


def test_the_project_uses_no_old_name():
    assert len(old_names_in("import fewpath.core\nfrom fewpath.config import Config, file")) == 2
    folders = (*SOURCES, "tests", "benchmarks", "docs", "examples", ".ci")
    files = [path for folder in folders for path in (ROOT / folder).rglob("*.py")]
    found = {
        str(path.relative_to(ROOT)): names
        for path in files
        if not path.is_relative_to(ROOT / "tests" / "release") and (names := old_names_in(path.read_text()))
    }
    assert found == {}
