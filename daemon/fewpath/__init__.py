"""Survivable traffic engineering: the daemon, its command line, and the Python API of docs/python.md.

A name is imported when it is first used, so that a command pays only for what it needs.
"""

from importlib import import_module as _import_module
from typing import TYPE_CHECKING

from fewpath import _moved
from fewpath_planner._redirect import redirect

if TYPE_CHECKING:
    from fewpath.api.client import Daemon, History, Preview, Receipt, Status, connect
    from fewpath.api.evaluating import Evaluation, evaluate
    from fewpath.api.loading import load
    from fewpath.api.messages import InputWarning
    from fewpath.api.network import LoadedNetwork
    from fewpath.api.planning import Plan, plan
    from fewpath.api.trade_offs import TradeOff, trade_off
    from fewpath.api.tuning import Tuning, tune_metrics
    from fewpath.api.what_ifs import WhatIf, what_if
    from fewpath.schema.operations import NotFoundError, RefusedError
    from fewpath.web.client import NotListeningError
    from fewpath_adapters.errors import InputError, RunError
    from fewpath_planner.model import Lsp

_HOMES = {
    "fewpath.api.client": ("Daemon", "History", "Preview", "Receipt", "Status", "connect"),
    "fewpath.api.evaluating": ("Evaluation", "evaluate"),
    "fewpath.api.loading": ("load",),
    "fewpath.api.messages": ("InputWarning",),
    "fewpath.api.network": ("LoadedNetwork",),
    "fewpath.api.planning": ("Plan", "plan"),
    "fewpath.api.trade_offs": ("TradeOff", "trade_off"),
    "fewpath.api.tuning": ("Tuning", "tune_metrics"),
    "fewpath.api.what_ifs": ("WhatIf", "what_if"),
    "fewpath.schema.operations": ("NotFoundError", "RefusedError"),
    "fewpath.web.client": ("NotListeningError",),
    "fewpath_adapters.errors": ("InputError", "RunError"),
    "fewpath_planner.model": ("Lsp",),
}

__all__ = [
    "Daemon",
    "Evaluation",
    "History",
    "InputError",
    "InputWarning",
    "LoadedNetwork",
    "Lsp",
    "NotFoundError",
    "NotListeningError",
    "Plan",
    "Preview",
    "Receipt",
    "RefusedError",
    "RunError",
    "Status",
    "TradeOff",
    "Tuning",
    "WhatIf",
    "connect",
    "evaluate",
    "load",
    "plan",
    "trade_off",
    "tune_metrics",
    "what_if",
]

redirect(__name__, _moved.MODULES, _moved.NAMES)

# Hidden from type checkers, which would otherwise accept any misspelled name.
if not TYPE_CHECKING:

    def __getattr__(name: str) -> object:
        for home, names in _HOMES.items():
            if name in names:
                return getattr(_import_module(home), name)
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")


def __dir__() -> list[str]:
    return sorted({*__all__, *(name for name in globals() if name.startswith("__"))})
