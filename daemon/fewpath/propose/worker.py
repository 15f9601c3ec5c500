"""Runs the solver in a process of its own, so that scrapes and flows stay served and a limit can be enforced.

`concurrent.futures` cannot kill a running task, which is the point here.
"""

from __future__ import annotations

import multiprocessing
import os
import signal
import threading
import traceback
from collections.abc import Callable
from importlib import import_module
from multiprocessing.connection import Connection
from multiprocessing.process import BaseProcess
from typing import TypeVar, cast

from fewpath_adapters.errors import InputError, RunError
from fewpath_planner.model import ModelError

Argument = TypeVar("Argument")
Result = TypeVar("Result")

# The collector and the HTTP server come first when cores are short.
_NICENESS = 5


def _exit_with_parent() -> None:
    parent = multiprocessing.parent_process()
    if parent is not None:
        parent.join()
    os._exit(0)


def _serve(pipe: Connection) -> None:
    # A terminal or a service manager signals the whole group; the daemon decides when this process ends.
    for number in (signal.SIGINT, signal.SIGTERM, signal.SIGHUP):
        signal.signal(number, signal.SIG_IGN)
    os.nice(_NICENESS)
    threading.Thread(target=_exit_with_parent, daemon=True).start()
    try:
        while True:
            function, argument = pipe.recv()
            if function is None:
                import_module(argument)
            else:
                pipe.send(_attempt(function, argument))
    except (EOFError, OSError):
        return


def _attempt(function: Callable[[object], object], argument: object) -> object:
    try:
        return function(argument)
    except (InputError, ModelError, RunError) as error:
        return error
    except MemoryError:
        return RunError("the solver ran out of memory")
    except Exception as error:
        fault = RuntimeError(f"{type(error).__name__} in the solver: {error}")
        fault.add_note(traceback.format_exc())
        return fault


class Worker:
    """One task at a time. The process starts with the first, and again after it was killed."""

    def __init__(self) -> None:
        self._busy = threading.Lock()
        self._lifecycle = threading.Lock()
        self._running: tuple[BaseProcess, Connection] | None = None
        self._closed = False

    def run(self, function: Callable[[Argument], Result], argument: Argument, timeout_s: float) -> Result:
        with self._busy:
            pipe = self._start()
            try:
                pipe.send((function, argument))
                if not pipe.poll(timeout_s):
                    raise TimeoutError
                answer = pipe.recv()
            except TimeoutError:
                self._discard()
                raise RunError(f"the solver gave no answer within {timeout_s:g} s and was stopped") from None
            except (EOFError, OSError):
                self._discard()
                cause = "the daemon is stopping" if self._closed else "it may have run out of memory"
                raise RunError(f"the solver's process ended: {cause}") from None
        if isinstance(answer, Exception):
            raise answer
        return cast(Result, answer)

    def warm_up(self, module: str) -> None:
        """Start the process now, and have it import the module while the first cycle reads its inputs."""
        with self._busy:
            self._start().send((None, module))

    def abort(self) -> None:
        """Have a task in progress raise in its caller. The next starts a new process."""
        with self._lifecycle:
            if self._running is not None and self._busy.locked():
                self._running[0].kill()

    def kill(self) -> None:
        """The same, and take no further task."""
        self._closed = True
        self.abort()

    def close(self) -> None:
        self.kill()
        with self._busy:
            self._discard()

    def _start(self) -> Connection:
        if self._running is not None and not self._running[0].is_alive():
            self._discard()
        with self._lifecycle:
            if self._closed:
                raise RunError("the daemon is stopping")
            if self._running is None:
                # Not forked: the daemon has threads, sockets and the state directory's lock.
                context = multiprocessing.get_context("spawn")
                ours, theirs = context.Pipe()
                process = context.Process(target=_serve, args=(theirs,), name="fewpath-solver", daemon=True)
                process.start()
                theirs.close()
                self._running = process, ours
            return self._running[1]

    def _discard(self) -> None:
        with self._lifecycle:
            if self._running is None:
                return
            process, pipe = self._running
            self._running = None
            process.kill()
            process.join()
            process.close()
            pipe.close()
