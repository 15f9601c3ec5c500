"""Doubts a matrix that only assumes that the deployed LSPs carry little of their pairs' traffic."""

from __future__ import annotations

from collections.abc import Iterable

from fewpath.schema.documents import Hold
from fewpath.schema.holds import hold
from fewpath_adapters.flows.trust import name_some
from fewpath_adapters.traffic import TrafficReading
from fewpath_planner.model import Lsp


def doubt_steering(reading: TrafficReading, deployed: Iterable[Lsp]) -> list[Hold]:
    """Such LSPs would look useless and be removed, while they may carry all of it."""
    unsure = {
        f"{lsp.head} to {lsp.tail}"
        for lsp in deployed
        if reading.assumed_unsteerable_bps.get(lsp.pair, 0.0) > reading.matrix.get(lsp.pair, 0.0) / 2
    }
    if not unsure:
        return []
    detail = (
        f"Most flow records for the LSPs from {name_some(unsure)} have no BGP next hop, so it is unknown "
        "whether that traffic enters them: set steerable_prefixes."
    )
    return [hold("steering_unknown", detail)]
