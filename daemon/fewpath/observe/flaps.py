"""Keeps LSPs off a link that keeps failing, each return of which would otherwise cause a rollout."""

from __future__ import annotations

import time

from fewpath_planner.model import Network

# One failure is an accident, and a second may be its repair.
_FAILURES = 3


class FlapWatch:
    def __init__(self, window_s: float) -> None:
        self._window_s = window_s
        self._present: frozenset[str] = frozenset()
        self._failed_at: dict[str, list[float]] = {}

    def flapping(self, network: Network) -> frozenset[str]:
        """Note which links have gone since the last call, and give those of this network that flap."""
        now, present = time.monotonic(), frozenset(network.link)
        for link_id in self._present - present:
            self._failed_at.setdefault(link_id, []).append(now)
        self._present = present
        self._failed_at = {
            link_id: times[-_FAILURES:]
            for link_id, times in self._failed_at.items()
            if now - times[-1] < self._window_s
        }
        return present & {link_id for link_id, times in self._failed_at.items() if len(times) >= _FAILURES}
