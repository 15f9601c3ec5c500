"""The `log` section of the configuration."""

from __future__ import annotations

from typing import Literal

from pydantic import Field

from fewpath_adapters.sections import Section


class LogSettings(Section):
    format: Literal["auto", "json", "console"] = Field(
        default="auto", description="`auto` is `console` on a terminal and `json` otherwise."
    )
    level: Literal["debug", "info", "warning", "error", "critical"] = Field(
        default="info", description="The least severe level that is logged."
    )
