"""The `fewpath` command: finds the subcommand, and turns errors into a message and an exit status.

Only the chosen subcommand's module is imported, which keeps `plan` from paying for SSH and HTTP.
"""

from __future__ import annotations

import atexit
import gc
import os
import sys
from collections.abc import Sequence
from importlib import import_module

import typer

from fewpath_adapters.errors import InputError, RunError
from fewpath_planner.model import ModelError

# Name: (module under fewpath.commands, its function or Typer group, the line shown by --help).
COMMANDS = {
    "demo": ("demo", "demo", "Run the daemon against simulated routers."),
    "run": ("run", "run", "Run the daemon."),
    "preview": ("run", "preview", "Run one cycle that changes nothing, and show what it would do."),
    "check": ("check", "check", "Tell, router by router, whether it is reachable and ready."),
    "validate": ("run", "validate", "Check a configuration file without contacting anything."),
    "plan": ("plan", "plan", "Plan LSPs for a topology and a traffic matrix."),
    "what-if": ("what_if", "what_if", "Try failures, growth or other metrics, on files or the live state."),
    "replay": ("replay", "replay", "Run the daemon's decisions over a directory of matrices."),
    "tune-metrics": ("tune_metrics", "tune_metrics", "Search for IGP metrics that survive failures better."),
    "flows": ("flows", "flows", "Inspect captures of flow exports."),
    "snapshot": ("snapshot", "snapshot", "Save the live topology and matrix as files that plan reads."),
    "status": ("control", "status", "Show what the daemon is doing."),
    "history": ("control", "history", "Show past cycles and the audit trail."),
    "show": ("control", "show", "Show the preview of a change."),
    "approve": ("control", "approve", "Apply exactly the previewed change."),
    "reject": ("control", "reject", "Turn a pending change down."),
    "rollback": ("control", "rollback", "Undo the last change, and pause."),
    "withdraw": ("control", "withdraw", "Remove all of fewpath's LSPs, and pause."),
    "pause": ("control", "pause", "Keep observing, but push nothing."),
    "resume": ("control", "resume", "Push again."),
}


def _show_version(wanted: bool) -> None:
    if wanted:
        from importlib.metadata import version

        print(f"fewpath {version('fewpath')}")
        raise typer.Exit


def _root(
    version: bool = typer.Option(
        False, "--version", callback=_show_version, is_eager=True, help="Show the version and exit."
    ),
) -> None:
    """Survivable traffic engineering for IP/MPLS backbones: the IGP plus a few explicit LSPs."""


def _listed_only() -> None:
    """Holds the place of a command that was not chosen, for --help and for spelling suggestions."""


def _application(chosen: str | None) -> typer.Typer:
    app = typer.Typer(
        callback=_root,
        no_args_is_help=True,
        pretty_exceptions_enable=False,
        rich_markup_mode=None,
        context_settings={"help_option_names": ["-h", "--help"]},
    )
    for name, (module, attribute, summary) in COMMANDS.items():
        if name != chosen:
            app.command(name, short_help=summary)(_listed_only)
            continue
        command = getattr(import_module(f"fewpath.commands.{module}"), attribute)
        if isinstance(command, typer.Typer):
            app.add_typer(command, name=name)
        else:
            app.command(name)(command)
    return app


def _being_completed() -> list[str]:
    """A shell that asks for completions gives the words in the environment."""
    if "_FEWPATH_COMPLETE" not in os.environ:
        return []
    return (os.environ.get("_TYPER_COMPLETE_ARGS") or os.environ.get("COMP_WORDS", "")).split()[1:]


def _collect_less() -> None:
    """A tenth of a short command's time would go to seeking garbage among what it imports, and at exit."""
    gc.set_threshold(50_000)
    atexit.register(gc.freeze)


def main(arguments: Sequence[str] | None = None) -> int:
    """Exit status: 0 success, 1 failed at run time, 2 bad input or usage."""
    words = list(sys.argv[1:] if arguments is None else arguments)
    # The matrices here are small: BLAS threads only fight the solver and the collector for cores.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    try:
        chosen = next((word for word in words or _being_completed() if not word.startswith("-")), None)
        if arguments is None and chosen not in ("run", "demo"):
            _collect_less()
        _application(chosen)(args=words, prog_name="fewpath")
    except SystemExit as done:
        return done.code if isinstance(done.code, int) else int(done.code is not None)
    except (InputError, ModelError, RunError) as error:
        from fewpath.report.text import printable

        print(f"fewpath: {printable(str(error))}", file=sys.stderr)
        return 1 if isinstance(error, RunError) else 2
    except KeyboardInterrupt:
        return 130
    return 0
