"""A time limit that remembers whether it cut anything short."""

from __future__ import annotations

import math
from time import monotonic


class Deadline:
    def __init__(self, seconds: float | None = None, parent: Deadline | None = None) -> None:
        self._at_s = math.inf if seconds is None else monotonic() + seconds
        self._parent = parent
        self.hit = False

    def passed(self) -> bool:
        """Whether to stop. Ask only when there is work left, since a yes counts as a time-out."""
        if monotonic() < self._at_s:
            return False
        deadline: Deadline | None = self
        while deadline is not None:
            deadline.hit, deadline = True, deadline._parent
        return True

    def left_s(self) -> float:
        return self._at_s - monotonic()

    def part(self, fraction: float) -> Deadline:
        """An earlier deadline, which leaves the rest of the time to later steps."""
        return Deadline(fraction * self.left_s(), self)
