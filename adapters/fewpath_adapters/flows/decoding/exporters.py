"""Who is exporting, and how well: the counts that the trust checks and `flows inspect` go by."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass, field, fields
from functools import reduce
from typing import NamedTuple


class Identity(NamedTuple):
    source: int
    """The source address of the datagrams."""
    claimed: int
    """The address in IE 130 or 131, or the sFlow agent's; 0 if there is none."""
    relayed: bool = False


@dataclass(slots=True)
class Counts:
    """Running totals. A window's share is the difference of two copies."""

    datagrams: int = 0
    records: int = 0
    records_without_octets: int = 0
    options_records: int = 0
    sequence_received: int = 0
    sequence_lost: int = 0
    received_bytes: int = 0
    unread_bytes: int = 0
    """Of those, the bytes that were malformed or still lack their template."""
    flow_octets: float = 0
    late_octets: float = 0

    def plus(self, other: Counts, sign: int = 1) -> Counts:
        return Counts(*(getattr(self, f.name) + sign * getattr(other, f.name) for f in fields(self)))

    @property
    def lost_ratio(self) -> float:
        return _ratio(self.sequence_lost, self.sequence_lost + self.sequence_received)

    @property
    def unread_ratio(self) -> float:
        return _ratio(self.unread_bytes, self.received_bytes)

    @property
    def late_ratio(self) -> float:
        return _ratio(self.late_octets, self.flow_octets)

    @property
    def without_octets_ratio(self) -> float:
        return _ratio(self.records_without_octets, self.records)


def total(counts: Iterable[Counts]) -> Counts:
    return reduce(Counts.plus, counts, Counts())


def _ratio(part: float, whole: float) -> float:
    return min(part / whole, 1.0) if part > 0 and whole > 0 else 0.0


@dataclass(slots=True, eq=False)
class Exporter:
    number: int
    """Stands for the exporter in columns of records. Never used twice."""
    identity: Identity
    last_seen: float
    steady_since: float
    """When its last silence, or the pause around a restart, ended."""
    longest_flow_s: float | None = None
    counts: Counts = field(default_factory=Counts)
    protocols: set[str] = field(default_factory=set)
    drops: Counter[str] = field(default_factory=Counter)
