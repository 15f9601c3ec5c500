"""The ways in which exporters of NetFlow v9 and IPFIX depart from their RFCs' sequence numbers.

Nothing announces which way an exporter counts, so it is learned from the numbers themselves.
"""

from __future__ import annotations

from collections import deque

from fewpath_adapters.flows.decoding.sequence import NO_FLOWS, Sequence, step_between

# More datagrams of templates and options than one refresh sends.
_MAX_ASIDE = 64
# The units by which a datagram that was merely overtaken may lie before a gap.
_OVERTAKEN_UNITS = 64
# Loss can make datagrams look like flows a few times in a row, but not this often.
_MATCHES_TO_OVERTURN = 32
# Loss is counted anew if the unit turns out otherwise within so many datagrams. Later, that would credit
# one window with what another was charged.
_YOUNG_DATAGRAMS = 8


class Numbering(Sequence):
    """Datagrams without flows may share the flows' numbers, or have a series of their own.

    They show loss only once they have been seen to share them. That matters where a path lets the small
    datagrams pass and drops the full ones.
    """

    def __init__(self, last_flows: tuple[float, int] = NO_FLOWS) -> None:
        super().__init__(last_flows)
        self._had_flows = False
        self._shared = False
        self._previous: tuple[int, int] | None = None
        self._aside: deque[tuple[int, int]] = deque(maxlen=_MAX_ASIDE)

    def count(self, number: int, flows: int | None, options: int, templates: int) -> tuple[int, int]:
        """The units received with a datagram and lost before it. `flows` is None if some are unread."""
        if flows == 0:
            return options, self._without_flows(number, 0, options)
        if flows and self._had_flows and self._last is not None and number - self._last in self._last_units:
            # Nearly every datagram ends here, and is spared several calls.
            self._last, self._last_units, self._behind = number, (flows + options, flows), 0
            return flows + options, 0
        return (flows or 0) + options, self._with_flows(number, flows, options)

    def _with_flows(self, number: int, units: int | None, optional: int) -> int:
        if not self._had_flows:
            self._had_flows = True
            self._shared = self._follows(number, units or 0, optional)
            if not self._shared:
                self._last = None
        lost = self.advance(number, units, optional)
        if lost > 0 and self._aside:
            # Those that were set aside shared the numbers after all, if they lie in the gap.
            found = sum(size for at, size in self._aside if 0 < step_between(at, number) <= lost)
            lost = self._missing = max(lost - found, 0)
        return lost

    def _without_flows(self, number: int, units: int, optional: int) -> int:
        size = units + optional
        previous, self._previous = self._previous, (number, size)
        if not self._had_flows:
            return self.advance(number, units, optional)
        if self._follows(number, units, optional):
            self._shared = True
        elif previous and step_between(previous[0], number) in (0, previous[1], size):
            behind = step_between(number, self._last or 0)
            self._shared &= self._missing > 0 and 0 < behind <= self._missing + _OVERTAKEN_UNITS
        if self._shared:
            return self.advance(number, units, optional)
        self._aside.append((number, size))
        return 0

    def _follows(self, number: int, units: int, optional: int) -> bool:
        if self._last is None:
            return False
        step = step_between(self._last, number)
        return step in self._last_units or (step > 0 and step in (units, units + optional))


class V9Numbering(Numbering):
    """The numbers should count datagrams, and some exporters count flows.

    A step that equals a datagram's flows speaks for flows. A smaller one proves datagrams.
    """

    def __init__(self, last_flows: tuple[float, int] = NO_FLOWS) -> None:
        super().__init__(last_flows)
        self._evidence = 0
        """Above 0 for flows, below for datagrams."""
        self._before: tuple[int, int, int] | None = None
        """The number and flows of the latest datagram with flows, and the other records since its start."""
        self._between = 0
        self._young = _YOUNG_DATAGRAMS
        self._charged = self._lost_datagrams = self._lost_flows = 0

    def count(self, number: int, flows: int | None, options: int, templates: int) -> tuple[int, int]:
        others = options + templates
        if self._evidence < 0 and flows and flows > 1 and number - 1 == self._last and not self._between:
            # Nearly every datagram of an exporter that keeps to the RFC ends here.
            self._last, self._last_units, self._behind = number, (1, 1), 0
            self._before, self._evidence = (number, flows, others), -_MATCHES_TO_OVERTURN
            return 1, 0
        if flows == 0:
            self._between += 1
            if self._before:
                self._before = self._before[0], self._before[1], self._before[2] + others
            if self._evidence > 0:
                return options, self._without_flows(number, 0, others)
            return 1, self._without_flows(number, 1, 0)
        correction = self._learn(number, flows, *self._before) if flows and self._before else 0
        self._before, self._between = (number, flows, others) if flows else None, 0
        if self._evidence > 0:
            received, lost = (flows or 0) + options, self._with_flows(number, flows, others)
        else:
            received, lost = 1, self._with_flows(number, 1 if flows or self._evidence else None, 0)
        self._charged += lost + correction
        return received, lost + correction

    def _learn(self, number: int, flows: int, last: int, last_flows: int, others: int) -> int:
        """Returns the loss that a change of unit adds to what was counted."""
        step, by_flows = step_between(last, number), self._evidence > 0
        if 0 < step < last_flows and step < flows:
            self._evidence = -_MATCHES_TO_OVERTURN
        elif step > 1 + self._between and (step == flows or last_flows <= step <= last_flows + others):
            self._evidence = min(self._evidence + 1, 1)
        if young := self._young:
            self._young -= 1
            self._lost_datagrams += max(step - 1 - self._between, 0)
            self._lost_flows += 0 if step == flows else max(step - last_flows - others, 0)
        if by_flows == (self._evidence > 0):
            return 0
        self._last, self._missing = None, 0
        self._aside.clear()
        return (self._lost_datagrams if by_flows else self._lost_flows) - self._charged if young else 0
