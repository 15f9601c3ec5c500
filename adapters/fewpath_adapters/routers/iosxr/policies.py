"""Our policies as IOS XR configuration."""

from __future__ import annotations

from dataclasses import replace

from fewpath_adapters.routers.device import Tunnel
from fewpath_adapters.routers.settings import SteeringSettings


def as_held(policy: Tunnel, steering: SteeringSettings, old: Tunnel | None, mark: str | None) -> Tunnel:
    """Autoroute keeps the IGP's cost."""
    return replace(policy, color=steering.iosxr.color, metric=None)
