"""The process that receives, decodes and sums exports.

A thread would not do: it gives up the interpreter lock for every datagram, and beside one busy thread
gets it back only 200 times a second. The process inherits its sockets, reports to the daemon over a
pipe, and ends when that pipe closes.
"""

from __future__ import annotations

import os
import socket
import sys
import threading
import time
from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace
from multiprocessing.connection import Connection, wait

from fewpath_adapters.flows.counting.windows import ClosedWindow, Windows
from fewpath_adapters.flows.decoding.decoder import BATCH_DATAGRAMS, FORGET_AFTER_S, Decoder
from fewpath_adapters.flows.decoding.domains import SavedDomain
from fewpath_adapters.flows.reading import Heard
from fewpath_adapters.flows.settings import FlowSettings
from fewpath_adapters.flows.sockets import overflows, receive

# How often records are summed and the daemon is told, unless windows are shorter still.
_TICK_S = 0.2
# Lets a few datagrams gather, which costs far less than waking for each.
_GATHER_S = 0.001
# New templates come in bursts, and are saved together. Unchanged ones are saved to renew their age.
_SAVE_CHANGES_S, _SAVE_ANYWAY_S = 2.0, 600.0


@dataclass(frozen=True)
class Assignment:
    """The daemon's first message. Each later one is the routers' addresses."""

    settings: FlowSettings
    started: float
    domains: tuple[SavedDomain, ...]


@dataclass(frozen=True)
class Report:
    """Totals since the process began. `window` and `domains` are set when there are new ones."""

    datagrams: int = 0
    records: int = 0
    drops: Mapping[str, int] = field(default_factory=dict)
    heard: Heard = field(default_factory=Heard)
    window: ClosedWindow | None = None
    domains: tuple[SavedDomain, ...] | None = None


class _Outbox:
    """Sends from a thread, so that a busy daemon never stalls reception. Only the latest report waits."""

    def __init__(self, pipe: Connection) -> None:
        self._pipe = pipe
        self._changed = threading.Condition()
        self._waiting: Report | None = None
        self._closed = False
        self._thread = threading.Thread(target=self._send, daemon=True)
        self._thread.start()

    def put(self, report: Report) -> None:
        with self._changed:
            if unsent := self._waiting:
                domains = unsent.domains if report.domains is None else report.domains
                report = replace(report, window=report.window or unsent.window, domains=domains)
            self._waiting = report
            self._changed.notify()

    def close(self) -> None:
        with self._changed:
            self._closed = True
            self._changed.notify()
        self._thread.join(timeout=5)

    def _send(self) -> None:
        with suppress(OSError):
            while True:
                with self._changed:
                    self._changed.wait_for(lambda: self._waiting or self._closed)
                    report, self._waiting = self._waiting, None
                if report is None:
                    return
                self._pipe.send(report)


class _Receiver:
    def __init__(self, assignment: Assignment, sockets: Sequence[socket.socket]) -> None:
        self._sockets = sockets
        self._decoder = Decoder(assignment.settings, assignment.started)
        self._decoder.domains.restore(assignment.domains)
        self._decoder.forget(assignment.started - FORGET_AFTER_S)
        self._decoder.drops["socket_overflow"] = sum(map(overflows, sockets))
        self._windows = Windows(assignment.settings, self._decoder, assignment.started)
        self._tick_s = min(_TICK_S, assignment.settings.window_s / 10)
        self._saved_at = time.monotonic()
        self._closed: ClosedWindow | None = None

    def serve(self, pipe: Connection, outbox: _Outbox) -> None:
        daemon = os.getppid()
        while os.getppid() == daemon:
            self._receive_until(time.monotonic() + self._tick_s, pipe)
            try:
                while pipe.poll():
                    self._decoder.admit(pipe.recv())
            except (EOFError, OSError):
                return
            outbox.put(self.report())

    def report(self, *, last: bool = False) -> Report:
        decoder = self._decoder
        domains = None
        save_after_s = _SAVE_CHANGES_S if decoder.domains.changed else _SAVE_ANYWAY_S
        if last or time.monotonic() - self._saved_at > save_after_s:
            domains, self._saved_at = decoder.domains.save(), time.monotonic()
        heard = Heard({e.identity: e.last_seen for e in decoder.exporters.values()}, dict(decoder.strangers))
        window, self._closed = self._closed, None
        return Report(decoder.datagrams, decoder.records, dict(decoder.drops), heard, window, domains)

    def _receive_until(self, deadline: float, pipe: Connection) -> None:
        summed = self._decoder.datagrams
        while True:
            wait_s = deadline - time.monotonic()
            ready = wait([pipe, *self._sockets], max(wait_s, 0))
            # Read before closing a window, even when late: what queued up during a stall belongs in it.
            backlog = [arrival for arrival in map(self._drain, self._sockets) if arrival is not None]
            done = wait_s <= 0 or pipe in ready
            if done or self._decoder.datagrams - summed >= BATCH_DATAGRAMS:
                self._decoder.drops["socket_overflow"] = sum(map(overflows, self._sockets))
                self._closed = self._windows.advance(time.time(), min(backlog, default=None)) or self._closed
                summed = self._decoder.datagrams
            if done:
                return
            if ready and not backlog:
                time.sleep(_GATHER_S)

    def _drain(self, receiver: socket.socket) -> float | None:
        """Read up to one batch. If more may be waiting, returns when the last one read had arrived."""
        for _ in range(BATCH_DATAGRAMS):
            try:
                payload, source, port, arrival = receive(receiver)
            except BlockingIOError:
                return None
            self._decoder.feed(payload, source, port, arrival)
        return arrival


def main() -> None:
    """The arguments are file descriptors: the pipe, then the sockets."""
    pipe = Connection(int(sys.argv[1]))
    sockets = [socket.socket(fileno=int(descriptor)) for descriptor in sys.argv[2:]]
    for each in sockets:
        each.setblocking(False)
    try:
        receiver = _Receiver(pipe.recv(), sockets)
    except (EOFError, OSError):
        return
    outbox = _Outbox(pipe)
    receiver.serve(pipe, outbox)
    for each in sockets:
        each.close()
    outbox.put(receiver.report(last=True))
    outbox.close()
