"""Sampling rates that keep the noise low and the simulation cheap, whatever the size of the traffic."""

from __future__ import annotations

import math

from fewpath_adapters.errors import InputError
from fewpath_adapters.lab.export.records import PACKET_BYTES
from fewpath_planner.model import Matrix

_USUAL_RATE = 1000

# With this many samples, one second's measurement of a demand has a standard error of 1%, which is
# lost in traffic that varies. A steady matrix gets 0.2%, so that the daemon's figures can be held against it.
_SAMPLES_PER_S = 10_000
_STEADY_SAMPLES_PER_S = 250_000

# sFlow sends every sample by itself, so its cost grows with them. The first is what the lab sends when it
# may choose; the second is more than a collector on the same machine can take.
_SFLOW_SAMPLES_PER_S = 10_000
_MAX_SFLOW_SAMPLES_PER_S = 200_000


def flow_sampling_rate(matrix: Matrix, *, steady: bool) -> int:
    """1000, or a lower power of ten if the demand of a typical bit would get too few samples."""
    total_bps = sum(matrix.values())
    rate = _USUAL_RATE
    if total_bps:
        typical_packets_per_s = sum(bps / total_bps * bps for bps in matrix.values()) / 8 / PACKET_BYTES
        while rate > 1 and typical_packets_per_s / rate < (
            _STEADY_SAMPLES_PER_S if steady else _SAMPLES_PER_S
        ):
            rate //= 10
    return rate


def sflow_sampling_rate(packets_per_s: float, asked: int | None) -> int:
    """The rate for agents that together see this many packets."""
    if asked is None:
        return max(1, math.ceil(packets_per_s / _SFLOW_SAMPLES_PER_S))
    if packets_per_s / asked > _MAX_SFLOW_SAMPLES_PER_S:
        raise InputError(
            f"sFlow at 1 in {asked} would send {packets_per_s / asked:,.0f} samples per second, and the"
            f" lab's limit is {_MAX_SFLOW_SAMPLES_PER_S:,}; raise sampling_rate or leave it out",
            place="lab.sampling_rate",
        )
    return asked
