"""Signals as messages, so that none interrupts a start-up or a rollout halfway."""

from __future__ import annotations

import queue
import signal
from collections.abc import Callable, Iterator
from contextlib import contextmanager

STOP_SIGNALS = (signal.SIGTERM, signal.SIGINT)


@contextmanager
def caught_signals(on_stop: Callable[[], None] = lambda: None) -> Iterator[queue.SimpleQueue[int]]:
    """Queue SIGTERM, SIGINT and SIGHUP."""
    signals: queue.SimpleQueue[int] = queue.SimpleQueue()

    def catch(number: int, _frame: object) -> None:
        signals.put(number)
        if number in STOP_SIGNALS:
            on_stop()

    earlier = {number: signal.signal(number, catch) for number in (*STOP_SIGNALS, signal.SIGHUP)}
    try:
        yield signals
    finally:
        for number, handler in earlier.items():
            signal.signal(number, handler)
