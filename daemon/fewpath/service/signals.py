"""Signals as messages, so that none interrupts a start-up or a rollout halfway."""

from __future__ import annotations

import os
import queue
import signal
import threading
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager

STOP_SIGNALS = (signal.SIGTERM, signal.SIGINT)


@contextmanager
def caught_signals(on_stop: Callable[[], None] = lambda: None) -> Iterator[queue.SimpleQueue[int]]:
    """Queue SIGTERM, SIGINT and SIGHUP, and call `on_stop` for the first two, from a thread of its own.

    A Python handler would not do: it runs only in the main thread, which sleeps on when the kernel hands
    the signal to another.
    """
    signals: queue.SimpleQueue[int] = queue.SimpleQueue()
    caught = (*STOP_SIGNALS, signal.SIGHUP)
    reading, writing = os.pipe()
    os.set_blocking(writing, False)

    def relay() -> None:
        with os.fdopen(reading, "rb", buffering=0) as pipe:
            while number := pipe.read(1):
                if number[0] in caught:
                    signals.put(number[0])
                if number[0] in STOP_SIGNALS:
                    on_stop()

    threading.Thread(target=relay, name="signals", daemon=True).start()
    with ExitStack() as stack:
        stack.callback(os.close, writing)
        stack.callback(signal.set_wakeup_fd, signal.set_wakeup_fd(writing))
        for number in caught:
            stack.callback(signal.signal, number, signal.signal(number, lambda *_: None))
        yield signals
