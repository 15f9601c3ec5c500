"""Which interfaces face the backbone, as learned from the routers."""

from __future__ import annotations

import math
import threading
from collections.abc import Iterable, Mapping


class CoreInterfaces:
    """The backbone-facing ifIndexes learned from the routers. Safe to share between threads.

    A failed link leaves the topology while its transit traffic is still in the window. Its interface
    must stay core for that long, or the transit would be counted as new demand.
    """

    def __init__(self) -> None:
        self._lock = threading.Lock()
        self._core_until: dict[str, dict[int, float]] = {}

    def update(self, learned: Mapping[str, Iterable[int]], now: float) -> None:
        """A router that is left out, or has no interface, keeps what was known of it."""
        with self._lock:
            for router, interfaces in learned.items():
                if current := dict.fromkeys(interfaces, math.inf):
                    before = self._core_until.get(router, {})
                    self._core_until[router] = {i: min(until, now) for i, until in before.items()} | current

    def since(self, window_start: float) -> dict[str, frozenset[int]]:
        """The interfaces that were core at any time from then on."""
        with self._lock:
            return {
                router: frozenset(index for index, until in interfaces.items() if until >= window_start)
                for router, interfaces in self._core_until.items()
            }
