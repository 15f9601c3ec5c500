"""The operator's caps, and the local search that makes the most of them."""

from __future__ import annotations

import heapq
import math
from collections.abc import Collection
from dataclasses import dataclass

from fewpath_planner.deadline import Deadline
from fewpath_planner.deployable.ledger import Ledger
from fewpath_planner.deployable.polish import repair, smaller_splits
from fewpath_planner.lp.splits import LSPS, Split, Steering, Tally
from fewpath_planner.routing.evaluate import SAME

# An exchange tries to do without each LSP, so these trials allow many on a small plan, and few on a large.
EXCHANGE_TRIALS = 1500
MOST_EXCHANGES = 12


@dataclass(frozen=True)
class Caps:
    """The most LSPs to have, and the most changes to make to the anchor, which is what is deployed."""

    anchor: Steering
    lsps: int | None = None
    changes: int | None = None
    tally: Tally = LSPS

    def allow(self, steering: Steering) -> bool:
        return self.excess(steering) <= 0

    def excess(self, steering: Steering) -> float:
        """By how many the tighter cap is exceeded. Below zero, there is room for more."""
        over = [-math.inf]
        if self.lsps is not None:
            over.append(self.tally.count(steering) - self.lsps)
        if self.changes is not None:
            over.append(self.tally.changes(self.anchor, steering) - self.changes)
        return max(over)


def trim(ledger: Ledger, caps: Caps, deadline: Deadline, spared: Collection[int] = ()) -> bool:
    """Undo what is missed least until the plan is within the caps. False if that could not be done.

    Each removal changes what the others would cost, but only the one at the top is tried again.
    """
    pairs = sorted((ledger.steering.keys() | caps.anchor.keys()) - set(spared))
    ranking = [(-math.inf, pair) for pair in pairs]
    while not caps.allow(ledger.steering):
        too_many = caps.lsps is not None and caps.tally.count(ledger.steering) > caps.lsps
        while True:
            if not ranking or deadline.passed():
                return False
            _, pair = heapq.heappop(ranking)
            if removal := _cheapest_removal(ledger, caps, pair, too_many=too_many):
                if not ranking or (removal[0], pair) <= ranking[0]:
                    break
                heapq.heappush(ranking, (removal[0], pair))
        ledger.apply(pair, removal[1])
        heapq.heappush(ranking, (removal[0], pair))
    return True


def exchange(ledger: Ledger, caps: Caps, deadline: Deadline) -> None:
    """Make the change that helps most, and undo what helps least to pay for it, while that is a gain."""
    for _ in range(min(MOST_EXCHANGES, EXCHANGE_TRIALS // (len(ledger.steering) + 1))):
        before, peak, overflow = dict(ledger.steering), ledger.worst.max(), ledger.overflow()
        repair(ledger, deadline, lambda steering: caps.excess(steering) <= 1)
        if not (moved := _differing(before, ledger.steering)):
            return
        trimmed = trim(ledger, caps, deadline, spared=moved)
        if trimmed:
            repair(ledger, deadline, caps.allow)
        if not (trimmed and ledger.worst.max() <= peak and ledger.overflow() < overflow * (1 - SAME)):
            for pair in _differing(before, ledger.steering):
                ledger.apply(pair, before.get(pair, ()))
            return


def _differing(one: Steering, other: Steering) -> list[int]:
    return sorted(pair for pair in one.keys() | other.keys() if one.get(pair) != other.get(pair))


def _cheapest_removal(ledger: Ledger, caps: Caps, pair: int, *, too_many: bool) -> tuple[float, Split] | None:
    """Of the pair's splits that take fewer LSPs, or else fewer changes: the one that adds least overflow."""
    tally, before, now = caps.tally, caps.anchor.get(pair, ()), ledger.split(pair)

    def taken(split: Split) -> int:
        return tally.of(split) if too_many else tally.split_changes(before, split)

    # Undoing a change can bring an LSP back, for which there must be room.
    room = 0 if too_many else math.inf if caps.lsps is None else caps.lsps - tally.count(ledger.steering)
    overflow = ledger.overflow()
    options = [
        (ledger.overflow(ledger.trial(pair, split)) - overflow, split)
        for split in (dict.fromkeys((before, *smaller_splits(ledger, pair))) if taken(now) else ())
        if taken(split) < taken(now) and tally.of(split) - tally.of(now) <= room
    ]
    return min((option for option in options if option[0] < math.inf), default=None)
