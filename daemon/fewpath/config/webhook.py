"""The `webhook` section of the configuration."""

from __future__ import annotations

from typing import Literal

from pydantic import Field

from fewpath.config.rollout import MAX_SECONDS
from fewpath_adapters.sections import Secret, Section


class WebhookSettings(Section):
    url: Secret = Field(description="The URL to post to. Whoever has it can post there.")
    format: Literal["json", "slack", "teams"] = Field(
        default="json", description="Plain JSON, or a message as Slack or Microsoft Teams takes it."
    )
    hold_after_s: float = Field(
        default=900,
        ge=0,
        le=MAX_SECONDS,
        description="How long cycles must hold or fail before a notice is sent.",
    )
