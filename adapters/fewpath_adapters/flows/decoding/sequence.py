"""Loss, told from sequence numbers.

They count flows in NetFlow v5, datagrams in v9 and sFlow, and data records in IPFIX. `numbering` has the
exceptions.
"""

from __future__ import annotations

import math

# A jump this large is a restart of the exporter, not loss.
_MAX_GAP = 2**24
# Datagrams overtake a few others at most. After this many old numbers in a row, the exporter has restarted.
_MAX_BEHIND = 8
# No pause lies between this and the first flows.
NO_FLOWS = math.inf, 0


def step_between(earlier: int, later: int) -> int:
    """The shorter way around 32 bits."""
    return (later - earlier + 2**31) % 2**32 - 2**31


class Sequence:
    """The numbers of one exporting process."""

    def __init__(self, last_flows: tuple[float, int] = NO_FLOWS) -> None:
        self.last_flows = last_flows
        """The arrival and number of the latest datagram with flows. Templates may be numbered apart."""
        self._last: int | None = None
        self._last_units: tuple[int, ...] = ()
        self._missing = 0
        self._behind = 0

    def advance(self, number: int, units: int | None, optional_units: int = 0) -> int:
        """The units lost before this datagram; negative when it is one that was thought lost.

        `units` is None when they could not be counted. Exporters differ on whether options records
        count (`optional_units`), and on whether a number includes its own datagram, so each is accepted.
        """
        own = () if units is None else (units + optional_units, units)
        if self._last is None or not self._last_units or not own:
            return self._move_to(number, own, 0)
        step = step_between(self._last, number)
        if step in self._last_units or (step in own and step > 0) or abs(step) > _MAX_GAP:
            return self._move_to(number, own, 0)
        if step >= 0:
            return self._move_to(number, own, max(step - self._last_units[0], 0))
        self._behind += 1
        if self._behind >= _MAX_BEHIND:
            self._missing = 0
            return self._move_to(number, own, 0)
        # Only a datagram from within the latest gap makes up for it; after a restart, none does.
        found = min(own[0], self._missing) if -step <= self._missing + _MAX_BEHIND * own[0] else 0
        self._missing -= found
        return -found

    def starts_anew(self, number: int) -> bool:
        """Whether a datagram with flows shows a restart, given that it is too late to have been overtaken."""
        return (number - self.last_flows[1]) % 2**32 > _MAX_GAP

    def _move_to(self, number: int, units: tuple[int, ...], lost: int) -> int:
        self._last, self._last_units, self._behind = number, units, 0
        self._missing = lost or self._missing
        return lost
