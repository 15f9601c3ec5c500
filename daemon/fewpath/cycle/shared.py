"""What all of the daemon's parts share, and what outlives a reload of the configuration."""

from __future__ import annotations

import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field

from fewpath.metrics.events import Events
from fewpath.propose.worker import Worker
from fewpath.schema.documents import Hold
from fewpath.schema.holds import hold
from fewpath.state.archive import Archive
from fewpath.state.board import Board
from fewpath.state.store import Store
from fewpath.web.webhook import Webhook


@dataclass
class Core:
    store: Store
    board: Board
    events: Events = field(default_factory=Events)
    worker: Worker = field(default_factory=Worker)
    turn: threading.RLock = field(default_factory=threading.RLock)
    """Held by whoever reads routers in order to act, or acts: a cycle, an operator's request, a reload."""
    yielding: threading.Event = field(default_factory=threading.Event)
    """Set to have whoever has the turn give it up: a wait or a solve ends, and a rollout undoes itself."""
    stopping: bool = False
    progress_at: float = field(default_factory=time.monotonic)
    webhook: Webhook = field(init=False)
    archive: Archive | None = None

    def __post_init__(self) -> None:
        self.webhook = Webhook(self.events.count_notice)

    def ask_for_turn(self) -> None:
        self.yielding.set()
        self.worker.abort()

    @contextmanager
    def urgent_turn(self) -> Iterator[None]:
        self.ask_for_turn()
        with self.turn:
            self.stop_yielding()
            yield

    def stop_yielding(self) -> None:
        self.yielding.clear()
        if self.stopping:
            self.yielding.set()

    def stop(self) -> None:
        self.stopping = True
        self.yielding.set()
        self.worker.kill()

    def interruption(self) -> Hold | None:
        if self.stopping:
            return hold("interrupted", "The daemon is stopping.")
        return hold("interrupted", "An operator's request came first.") if self.yielding.is_set() else None

    def beat(self) -> None:
        self.progress_at = time.monotonic()
