"""Keeps the import paths of earlier releases working, from each package's `_moved` table.

An old path gives the very module that now holds the code, so that classes, patches and pickles agree
whichever name a program uses. Nothing is imported until it is asked for. This lives in the planner only
because the other two packages may import from here.
"""

from __future__ import annotations

import sys
from collections.abc import Mapping, Sequence
from importlib import import_module
from importlib.machinery import ModuleSpec, PathFinder, SourceFileLoader
from types import ModuleType


def redirect(package: str, modules: Mapping[str, str], names: Mapping[str, str]) -> None:
    """`modules` maps an old module to the new, and `names` a `module:name` to the module that has it now."""
    left: dict[str, dict[str, str]] = {}
    for old, new in names.items():
        module, _, name = old.partition(":")
        left.setdefault(f"{package}.{module}", {})[name] = f"{package}.{new}"
    moved = {f"{package}.{old}": f"{package}.{new}" for old, new in modules.items()}
    # First in line, so that a file left behind by an earlier installation is never taken for the module.
    sys.meta_path.insert(0, _Finder(moved, left))


class _Finder:
    def __init__(self, moved: Mapping[str, str], left: Mapping[str, Mapping[str, str]]) -> None:
        self._moved = moved
        self._left = left

    def find_spec(
        self, name: str, path: Sequence[str] | None, target: ModuleType | None = None
    ) -> ModuleSpec | None:
        if name in self._moved:
            return ModuleSpec(name, _Alias(name, self._moved[name]))
        spec = PathFinder.find_spec(name, path, target) if name in self._left else None
        if spec is not None and isinstance(spec.loader, SourceFileLoader):
            spec.loader = _Forwarding(name, spec.loader.path, self._left[name])
        return spec


class _Alias(SourceFileLoader):
    """An import gives whatever `sys.modules` holds once the loader is done."""

    def __init__(self, old: str, new: str) -> None:
        super().__init__(old, "")
        self._new = new

    def exec_module(self, module: ModuleType) -> None:
        sys.modules[self.name] = import_module(self._new)


class _Forwarding(SourceFileLoader):
    """Loads a module as usual, and has it answer for the names that have left it."""

    def __init__(self, name: str, path: str, left: Mapping[str, str]) -> None:
        super().__init__(name, path)
        self._left = left

    def exec_module(self, module: ModuleType) -> None:
        super().exec_module(module)
        vars(module)["__getattr__"] = self._find

    def _find(self, name: str) -> object:
        if name not in self._left:
            raise AttributeError(f"module {self.name!r} has no attribute {name!r}")
        return getattr(import_module(self._left[name]), name)
