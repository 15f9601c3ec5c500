"""The built-in collector as the daemon sees it: a source of matrices, backed by a receiving process."""

from __future__ import annotations

import os
import socket
import subprocess
import sys
import threading
import time
from collections import Counter
from collections.abc import Iterable, Mapping
from contextlib import ExitStack, suppress
from dataclasses import dataclass, replace
from multiprocessing.connection import Connection
from pathlib import Path

import structlog

from fewpath_adapters.errors import RunError
from fewpath_adapters.flows.core_interfaces import CoreInterfaces
from fewpath_adapters.flows.counting.windows import ClosedWindow
from fewpath_adapters.flows.decoding.domains import SavedDomain
from fewpath_adapters.flows.decoding.saved import FILE_NAME, load_domains, store_domains
from fewpath_adapters.flows.directory import Directory
from fewpath_adapters.flows.drops import DROP_REASONS
from fewpath_adapters.flows.reading import judge_window, map_window, no_window_yet
from fewpath_adapters.flows.receiver import Assignment, Report
from fewpath_adapters.flows.settings import FlowSettings
from fewpath_adapters.flows.sockets import bind
from fewpath_adapters.traffic import TrafficReading
from fewpath_planner.model import Network

log = structlog.get_logger()

# -P keeps the working directory off the import path.
_COMMAND = (sys.executable, "-P", "-c", "from fewpath_adapters.flows.receiver import main; main()")
# Keeps a process that dies at once from using a whole core.
_RESTART_DELAY_S = 1.0
# For the process to start or to hand over its templates, on a machine that is very busy.
_PATIENCE_S = 10.0
# It reports several times a second.
_HUNG_AFTER_S = 60.0


@dataclass(frozen=True)
class FlowCounters:
    """Totals since the start. They never fall."""

    records: int
    datagrams: int
    drops: Mapping[str, int]


class _Process:
    """One receiving process and the pipe to it."""

    def __init__(self, sockets: Iterable[socket.socket]) -> None:
        self._ours, theirs = socket.socketpair()
        with theirs:
            descriptors = [theirs.fileno(), *(each.fileno() for each in sockets)]
            try:
                # In a session of its own, so that Ctrl-C reaches only the daemon, which stops it in order.
                self.child = subprocess.Popen(
                    [*_COMMAND, *map(str, descriptors)],
                    pass_fds=descriptors,
                    stdin=subprocess.DEVNULL,
                    stdout=subprocess.DEVNULL,
                    start_new_session=True,
                    env=os.environ | {"OPENBLAS_NUM_THREADS": "1"},
                )
            except OSError as error:
                self._ours.close()
                raise RunError(f"cannot start the flow receiver: {error.strerror}") from None
        self.pipe = Connection(os.dup(self._ours.fileno()))

    def ask_to_end(self) -> None:
        with suppress(OSError):
            self._ours.shutdown(socket.SHUT_WR)

    def close(self) -> None:
        self.child.kill()
        self.child.wait()
        self.pipe.close()
        self._ours.close()


class FlowCollector:
    """A `TrafficSource`. With `read_only`, saved templates are used and never written."""

    def __init__(
        self, settings: FlowSettings, state_dir: Path | None = None, *, read_only: bool = False
    ) -> None:
        self._settings = settings
        self._file = None if state_dir is None else state_dir / FILE_NAME
        self._read_only = read_only
        self._core = CoreInterfaces()
        self._sockets: list[socket.socket] = []
        self._stopping = threading.Event()
        self._has_window = threading.Event()
        self._thread: threading.Thread | None = None
        self._process: _Process | None = None
        self._started = 0.0
        self._domains: tuple[SavedDomain, ...] = ()
        self._known: dict[int, str] | None = None
        self._window: ClosedWindow | None = None
        self._lock = threading.Lock()
        # Under the lock: the running process's totals, and those of earlier processes and of reading.
        self._report = Report()
        self._earlier = Report()
        self._skipped: Counter[str] = Counter()
        self._counted_end: float | None = None

    @property
    def ports(self) -> tuple[int, ...]:
        return tuple(each.getsockname()[1] for each in self._sockets)

    @property
    def port(self) -> int:
        return self.ports[0]

    @property
    def pid(self) -> int | None:
        """The receiving process's, while there is one."""
        process = self._process
        return process.child.pid if process else None

    def start(self) -> None:
        with ExitStack() as undo:
            size = self._settings.receive_buffer_bytes
            sockets = [undo.enter_context(bind(endpoint, size)) for endpoint in self._settings.listen]
            self._started = time.time()
            self._domains = self._load()
            self._process = _Process(sockets)
            undo.pop_all()
        self._sockets = sockets
        self._stopping.clear()
        self._thread = threading.Thread(target=self._supervise, name="flow-collector", daemon=True)
        self._thread.start()

    def stop(self) -> None:
        self._stopping.set()
        if self._thread is not None:
            if process := self._process:
                process.ask_to_end()
            self._thread.join(_PATIENCE_S)
            if process := self._process:
                process.child.kill()
            self._thread.join()
            self._thread = None
        for each in self._sockets:
            each.close()
        self._sockets = []

    def set_core_interfaces(self, interfaces: Mapping[str, Iterable[int]]) -> None:
        self._core.update(interfaces, time.time())

    def wait_for_window(self) -> None:
        """Block until the first window has closed, or is overdue; `read` then says so."""
        due = self._started + self._settings.window_s + self._settings.lateness_s + _PATIENCE_S
        self._has_window.wait(max(due - time.time(), 0))

    def counters(self) -> FlowCounters:
        with self._lock:
            total = _sum(self._earlier, self._report)
            drops = {reason: total.drops.get(reason, 0) + self._skipped[reason] for reason in DROP_REASONS}
        return FlowCounters(total.records, total.datagrams, drops)

    def read(self, network: Network) -> TrafficReading:
        if self._thread is None:
            raise RunError("the flow collector is not running")
        directory = Directory(self._settings, network)
        # A router that drops out of the topology for a moment keeps its templates.
        self._known = (self._known or {}) | directory.addresses
        window, heard, now = self._window, self._report.heard, time.time()
        if window is None:
            reading = no_window_yet(self._started, directory, self._settings, heard, now)
        else:
            mapped = map_window(window, directory, self._core.since(window.start), heard)
            reading = judge_window(window, mapped, directory, self._settings, heard, now)
            with self._lock:
                if window.end != self._counted_end:
                    self._counted_end = window.end
                    self._skipped.update({reason: round(n) for reason, n in mapped.skipped.items()})
        return replace(reading, drops=self.counters().drops)

    def _supervise(self) -> None:
        started = self._started
        while True:
            if process := self._process:
                try:
                    self._converse(process, started)
                except (EOFError, OSError):
                    pass
                except Exception:
                    # Nothing else would restart the process if this thread ended.
                    log.exception("flow receiver's report not understood")
                self._process = None
                process.close()
                with self._lock:
                    self._earlier = _sum(self._earlier, self._report)
                    self._report = Report(heard=self._report.heard)
                if not self._stopping.is_set():
                    log.error("flow receiver ended, and is restarted", status=process.child.returncode)
            if self._stopping.wait(_RESTART_DELAY_S):
                return
            started = time.time()
            try:
                self._process = _Process(self._sockets)
            except RunError as error:
                log.error("flow receiver not restarted", error=str(error))

    def _converse(self, process: _Process, started: float) -> None:
        """Take reports until the process ends or hangs. Only this thread uses the pipe."""
        process.pipe.send(Assignment(self._settings, started, self._domains))
        told = None
        while True:
            if self._stopping.is_set():
                process.ask_to_end()
            elif (known := self._known) is not told:
                if known != told:
                    # This fails if `stop` has just closed our side; the last report is still to come.
                    with suppress(BrokenPipeError):
                        process.pipe.send(known)
                told = known
            if not process.pipe.poll(_HUNG_AFTER_S):
                return
            report: Report = process.pipe.recv()
            with self._lock:
                self._report = replace(report, window=None, domains=None)
            if report.window is not None:
                self._window = report.window
                self._has_window.set()
            if report.domains is not None:
                self._domains = report.domains
                self._store()

    def _load(self) -> tuple[SavedDomain, ...]:
        try:
            return () if self._file is None else load_domains(self._file)
        except (OSError, ValueError) as error:
            cause = error.strerror if isinstance(error, OSError) else "damaged, or of another version"
            log.warning("saved flow templates are not used", file=str(self._file), cause=cause)
            return ()

    def _store(self) -> None:
        if self._file is not None and not self._read_only:
            try:
                store_domains(self._file, self._domains)
            except OSError as error:
                log.warning("flow templates are not saved", file=str(self._file), cause=error.strerror)


def _sum(earlier: Report, later: Report) -> Report:
    drops = Counter(earlier.drops) + Counter(later.drops)
    # The kernel counts this one for the socket, which outlives the processes.
    drops["socket_overflow"] = max(report.drops.get("socket_overflow", 0) for report in (earlier, later))
    return Report(earlier.datagrams + later.datagrams, earlier.records + later.records, drops)
