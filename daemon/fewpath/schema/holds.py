"""The reasons for which a cycle pushes nothing. Each is a metric label and has a runbook entry."""

from __future__ import annotations

from typing import Literal, get_args

from fewpath.schema.documents import Hold
from fewpath_adapters.traffic import DoubtReason

HoldReason = (
    DoubtReason
    | Literal[
        "topology_unavailable",
        "topology_empty",
        "topology_stale",
        "topology_shrunk",
        "topology_changed",
        "traffic_empty",
        "traffic_jump",
        "traffic_missing",
        "traffic_estimated",
        "counters_disagree",
        "counters_unavailable",
        "head_ends_unavailable",
        "routers_changed",
        "unsafe_order",
        "rejected",
        "warming_up",
        "unreconciled",
        "backoff",
        "state_unwritable",
        "other_daemon",
        "paused",
        "interrupted",
    ]
)

HOLD_REASONS: tuple[str, ...] = tuple(word for words in get_args(HoldReason) for word in get_args(words))


def hold(reason: HoldReason, detail: str) -> Hold:
    return Hold(reason=reason, detail=detail)
