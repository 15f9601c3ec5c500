"""When a flow's bytes were sent, on the collector's clock, whatever the exporter's clock says."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from fewpath_adapters.flows.decoding.columns import Columns, Floats
from fewpath_adapters.flows.decoding.elements import Element

# Export times are whole seconds and datagrams queue, so a smaller difference says nothing of the clocks.
CLOCK_TOLERANCE_S = 3.0
# No exporter keeps a finished flow for longer; an older one has a broken time stamp.
_MAX_AGE_S = 3600.0
# Half the range of a 32-bit uptime. Beyond it, the start is missing or lies after the end.
_MAX_DURATION_S = 2**31 / 1000
_NTP_EPOCH_S = -2_208_988_800

# Start, end, seconds per unit, and the Unix time of zero. NTP stamps have 32 bits of fraction.
_ABSOLUTE = (
    (Element.START_MILLISECONDS, Element.END_MILLISECONDS, 1e-3, 0),
    (Element.START_MICROSECONDS, Element.END_MICROSECONDS, 2.0**-32, _NTP_EPOCH_S),
    (Element.START_NANOSECONDS, Element.END_NANOSECONDS, 2.0**-32, _NTP_EPOCH_S),
    (Element.START_SECONDS, Element.END_SECONDS, 1.0, 0),
)


class Clocks(NamedTuple):
    """For each record, what its datagram and domain say. NaN where they say nothing."""

    arrival: Floats
    exported: Floats
    uptime_ms: Floats
    boot: Floats


def flow_times(columns: Columns, clocks: Clocks) -> tuple[Floats, Floats]:
    """Each flow's end, never after its arrival, and its duration in seconds."""
    age, duration = _age_and_duration(columns, clocks)
    age = np.where((age > 0) & (age < _MAX_AGE_S), age, 0)
    return clocks.arrival - age, np.where((duration > 0) & (duration < _MAX_DURATION_S), duration, 0)


def _age_and_duration(columns: Columns, clocks: Clocks) -> tuple[Floats, Floats]:
    delay = clocks.arrival - clocks.exported
    in_step = np.abs(delay) <= CLOCK_TOLERANCE_S
    # The time from the stated export time to arrival. A whole second stands for the middle of it.
    delay = np.where(in_step, delay, 0.5)
    for start, end, unit_s, epoch in _ABSOLUTE:
        if end in columns:
            ended = columns.floats(end) * unit_s
            duration = ended - columns.floats(start, end) * unit_s
            if start not in columns:
                duration = columns.floats(Element.DURATION_MILLISECONDS) / 1000
            return clocks.exported - (ended + epoch) + delay, duration
    if Element.END_DELTA_MICROSECONDS in columns:
        before = columns.floats(Element.END_DELTA_MICROSECONDS) / 1e6
        return before + delay, columns.floats(Element.START_DELTA_MICROSECONDS) / 1e6 - before
    if Element.END_UPTIME in columns:
        ended = columns.floats(Element.END_UPTIME)
        duration = _wrapped_s(ended - columns.floats(Element.START_UPTIME, Element.END_UPTIME))
        # A header's uptime is exact, so the part of a second that its export time omits is no delay.
        omitted = np.where(clocks.exported % 1 == 0, 1.0, 0.0)
        by_header = _wrapped_s(clocks.uptime_ms - ended) + np.maximum(delay - omitted, 0) * in_step
        boot = clocks.boot
        if Element.BOOT_MILLISECONDS in columns:
            boot = columns.floats(Element.BOOT_MILLISECONDS) / 1000
        by_boot = _wrapped_s((clocks.exported - boot) * 1000 - ended) + delay
        return np.where(np.isnan(clocks.uptime_ms), by_boot, by_header), duration
    return np.zeros(columns.count), columns.floats(Element.DURATION_MILLISECONDS) / 1000


def _wrapped_s(difference_ms: Floats) -> Floats:
    """A difference of two 32-bit uptimes, which wrap after 49.7 days."""
    return (difference_ms - np.round(difference_ms / 2**32) * 2**32) / 1000
