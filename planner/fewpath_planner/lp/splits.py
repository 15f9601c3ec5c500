"""How pairs are split among routes, and how routes and changes to them are counted."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from fewpath_planner.routing.evaluate import SAME
from fewpath_planner.routing.graph import Path

Split = tuple[tuple[Path, float], ...]
"""A pair's routes, sorted, each with its share. The empty split leaves the pair to the IGP."""

Steering = Mapping[int, Split]
"""The splits of the steered pairs, by pair number."""


@dataclass(frozen=True)
class Tally:
    """What caps and people count: each route, as with LSPs, or each steered pair, as with policies."""

    by_pair: bool

    def of(self, split: Split) -> int:
        return min(len(split), 1) if self.by_pair else len(split)

    def count(self, steering: Steering) -> int:
        return sum(map(self.of, steering.values()))

    def split_changes(self, before: Split, after: Split) -> int:
        changed = split_changes(before, after)
        return min(changed, 1) if self.by_pair else changed

    def changes(self, before: Steering, after: Steering) -> int:
        pairs = before.keys() | after.keys()
        return sum(self.split_changes(before.get(pair, ()), after.get(pair, ())) for pair in pairs)


LSPS, POLICIES = Tally(by_pair=False), Tally(by_pair=True)


def with_share(split: Split, path: Path, share: float) -> Split:
    """The split with this much more on a route."""
    shares = dict(split)
    shares[path] = shares.get(path, 0) + share
    return tuple(sorted(route for route in shares.items() if route[1] > 0))


def integer_weights(split: Split) -> Sequence[int]:
    """The smallest integers in the ratio of the shares."""
    total = 1
    while any(abs(share * total - round(share * total)) > SAME * total for _, share in split):
        total += 1
    return [round(share * total) for _, share in split]


def single(path: Path) -> Split:
    return ((path, 1.0),)


def steered_share(split: Split) -> float:
    return sum(share for _, share in split)


def lsp_count(steering: Steering) -> int:
    return sum(map(len, steering.values()))


def split_changes(before: Split, after: Split) -> int:
    """The LSPs added, removed or given another share."""
    old, new = dict(before), dict(after)
    return sum(abs(old.get(path, -1) - new.get(path, -1)) > SAME for path in old.keys() | new.keys())


def changes(before: Steering, after: Steering) -> int:
    return LSPS.changes(before, after)
