"""Data sets that came before their template, kept for a while and within a bound."""

from __future__ import annotations

from collections import OrderedDict, deque
from itertools import count
from typing import NamedTuple

from fewpath_adapters.flows.decoding.domains import Domain
from fewpath_adapters.flows.decoding.exporters import Exporter
from fewpath_adapters.flows.decoding.messages import Message

# About what Python spends on one entry, so that a flood of tiny sets is bounded too.
_ENTRY_BYTES = 1024


class EarlySet(NamedTuple):
    exporter: Exporter
    domain: Domain
    template_id: int
    body: bytes
    message: Message
    """Its header only."""
    arrival: float


class EarlySets:
    def __init__(self, max_bytes: int) -> None:
        self._room = max_bytes
        self._serials = count()
        self._by_age: OrderedDict[int, EarlySet] = OrderedDict()
        self._by_template: dict[tuple[Domain, int], deque[int]] = {}

    def keep(self, early: EarlySet) -> None:
        """Follow with `evict`, which restores the bound."""
        serial = next(self._serials)
        self._by_age[serial] = early
        self._by_template.setdefault((early.domain, early.template_id), deque()).append(serial)
        self._room -= len(early.body) + _ENTRY_BYTES

    def take(self, domain: Domain, template_id: int) -> list[EarlySet]:
        return [self._remove(serial) for serial in self._by_template.pop((domain, template_id), ())]

    def evict(self, arrived_before: float) -> list[EarlySet]:
        """Give up the sets that are older than this, and the oldest of those that do not fit."""
        evicted = []
        while self._by_age:
            oldest = next(iter(self._by_age.values()))
            if self._room >= 0 and oldest.arrival >= arrived_before:
                break
            key = oldest.domain, oldest.template_id
            evicted.append(self._remove(self._by_template[key].popleft()))
            if not self._by_template[key]:
                del self._by_template[key]
        return evicted

    def _remove(self, serial: int) -> EarlySet:
        early = self._by_age.pop(serial)
        self._room += len(early.body) + _ENTRY_BYTES
        return early
