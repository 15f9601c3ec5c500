"""Our policies as Junos configuration."""

from __future__ import annotations

from dataclasses import replace

from fewpath_adapters.routers.device import Tunnel
from fewpath_adapters.routers.settings import SteeringSettings

_HIGHEST_METRIC = 2**24 - 1


def as_held(policy: Tunnel, steering: SteeringSettings, old: Tunnel | None, mark: str | None) -> Tunnel:
    return replace(policy, metric=policy.metric and min(policy.metric, _HIGHEST_METRIC))
