"""The IOS XR dialect: the unified (`um`) models for configuration, the native ones for state."""

from fewpath_adapters.routers.iosxr.configuration import (
    as_sent,
    bandwidth_per_weight_bps,
    own_objects,
    render,
    tunnel_ids,
)
from fewpath_adapters.routers.iosxr.head_end import read_platform, read_state
from fewpath_adapters.routers.iosxr.operational import read_counters, read_te_database, rollback_is_pending
from fewpath_adapters.routers.iosxr.policies import as_held

__all__ = [
    "as_held",
    "as_sent",
    "bandwidth_per_weight_bps",
    "own_objects",
    "read_counters",
    "read_platform",
    "read_state",
    "read_te_database",
    "render",
    "rollback_is_pending",
    "tunnel_ids",
]
