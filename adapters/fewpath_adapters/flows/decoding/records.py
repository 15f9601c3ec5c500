"""Flow records as columns. The data sets of one layout, from any exporter, are read in one go."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from fewpath_adapters.flows.decoding.columns import (
    Columns,
    Flags,
    Floats,
    Indexes,
    Words,
    fingerprints,
    group,
)
from fewpath_adapters.flows.decoding.domains import Domain
from fewpath_adapters.flows.decoding.elements import OCTET_ELEMENTS, Element
from fewpath_adapters.flows.decoding.exporters import Exporter
from fewpath_adapters.flows.decoding.layout import Layout
from fewpath_adapters.flows.decoding.rates import Rates, stated_rates
from fewpath_adapters.flows.decoding.timing import Clocks, flow_times

_DIRECTION_EGRESS = 1
# This bit of IE 89 is set for packets that the router dropped, and for those that it consumed itself.
_NOT_FORWARDED = np.uint64(0x80)


class Origin(NamedTuple):
    """What the data sets of one template and exporter have in common."""

    exporter: Exporter
    domain: Domain
    template_id: int
    rates: Rates
    header_rate: int

    def rate(self, sampler: int, interface: int) -> float:
        return self.header_rate or self.domain.rate(self.rates, self.template_id, sampler, interface)


class Batch:
    """The packed data sets of one layout, with their datagrams' times."""

    def __init__(self) -> None:
        self.origins: list[Origin] = []
        self.bodies: list[bytes] = []
        self.sets: list[tuple[int, int, float, float, float]] = []
        """Position in `origins`, records, arrival, export time and uptime."""
        self._positions: dict[tuple[Exporter, Domain, int, int, int], int] = {}

    def position(self, exporter: Exporter, domain: Domain, template_id: int, header_rate: int) -> int:
        key = exporter, domain, template_id, id(domain.rates), header_rate
        position = self._positions.get(key)
        if position is None:
            position = self._positions[key] = len(self.origins)
            self.origins.append(Origin(exporter, domain, template_id, domain.rates, header_rate))
        return position


@dataclass(frozen=True)
class Records:
    """One entry for each record in every array. Addresses have two rows: the high and the low 64 bits."""

    origins: Sequence[Origin]
    origin: Indexes
    octets: Floats
    packets: Floats
    rate: Floats
    """0 where none is known."""
    sampler: Words
    in_interface: Words
    out_interface: Words
    egress: Flags
    discarded: Flags
    next_hop: Words
    label_hop: Words
    destination: Words
    end: Floats
    duration_s: Floats
    direction: Words | None = None
    """IE 61 as it was sent, if it was."""


def read_batch(layout: Layout, batch: Batch) -> Records:
    columns = Columns(layout, b"".join(batch.bodies))
    sets = np.array(batch.sets).T
    counts = sets[1].astype(np.intp)
    origin = np.repeat(sets[0].astype(np.intp), counts)
    arrival, exported, uptime_ms = np.repeat(sets[2:], counts, axis=1)
    boot = np.array([o.domain.boot or np.nan for o in batch.origins])
    longest_s = np.array(
        [o.exporter.longest_flow_s or o.domain.active_timeout_s or np.inf for o in batch.origins]
    )
    end, duration_s = flow_times(columns, Clocks(arrival, exported, uptime_ms, boot[origin]))
    sampler = columns.words(Element.SAMPLER_ID, Element.SELECTOR_ID)
    in_interface = columns.words(Element.IN_INTERFACE)
    one_frame = Element.PACKETS not in columns and Element.FRAME_SIZE in columns
    direction = columns.words(Element.DIRECTION)
    return Records(
        origins=batch.origins,
        origin=origin,
        octets=columns.floats(*OCTET_ELEMENTS),
        packets=np.ones(columns.count) if one_frame else columns.floats(Element.PACKETS),
        rate=_rates(stated_rates(columns), batch.origins, origin, sampler, in_interface),
        sampler=sampler,
        in_interface=in_interface,
        out_interface=columns.words(Element.OUT_INTERFACE),
        egress=direction == _DIRECTION_EGRESS,
        discarded=columns.words(Element.FORWARDING_STATUS) & _NOT_FORWARDED != 0,
        next_hop=columns.addresses(Element.BGP_NEXT_HOP_V4, Element.BGP_NEXT_HOP_V6),
        label_hop=columns.addresses(Element.TOP_LABEL_V4, Element.TOP_LABEL_V6),
        destination=columns.addresses(Element.DESTINATION_V4, Element.DESTINATION_V6),
        end=end,
        duration_s=np.minimum(duration_s, longest_s[origin]),
        direction=direction if Element.DIRECTION in columns else None,
    )


def _rates(
    stated: Floats, origins: Sequence[Origin], origin: Indexes, sampler: Words, interface: Words
) -> Floats:
    """The record's own rate, or else the announced one, looked up once for each distinct question."""
    if stated.all():
        return stated
    interface = interface * np.array([o.domain.has_interface_rates for o in origins])[origin]
    if not (sampler.any() or interface.any()):
        return np.where(stated > 0, stated, np.array([each.rate(0, 0) for each in origins], float)[origin])
    rows, groups = group(fingerprints([origin.astype(np.uint64), sampler, interface]))
    questions = zip(origin[rows].tolist(), sampler[rows].tolist(), interface[rows].tolist(), strict=True)
    announced = np.array([origins[at].rate(sampler_id, index) for at, sampler_id, index in questions], float)
    return np.where(stated > 0, stated, announced[groups])
