"""The `rollout` section of the configuration."""

from __future__ import annotations

from typing import Literal, Self

from pydantic import Field, model_validator

from fewpath_adapters.sections import Section

# Thirty days: far beyond any sensible wait, and well inside what timers and routers accept.
MAX_SECONDS = 30 * 86_400


class RolloutSettings(Section):
    confirm_timeout_s: float = Field(
        default=300,
        gt=0,
        le=3600,
        description="A router rolls a commit back by itself unless it is confirmed within this time.",
    )
    lsp_up_timeout_s: float = Field(
        default=90, gt=0, description="How long a new LSP may take to come up before the change is undone."
    )
    backoff_s: float = Field(
        default=300,
        ge=0,
        le=MAX_SECONDS,
        description="The pause after a failed rollout. It doubles with each further failure in a row.",
    )
    max_backoff_s: float = Field(
        default=4 * 3600, ge=0, le=MAX_SECONDS, description="The longest pause after failed rollouts."
    )
    quarantine_s: float = Field(
        default=3600,
        ge=0,
        le=MAX_SECONDS,
        description="How long a demand is left to the IGP after one of its LSPs would not come or stay up, "
        "and a router is left out after two rollouts in a row failed there.",
    )
    approval_ttl_s: float = Field(
        default=3600,
        gt=0,
        le=MAX_SECONDS,
        description="A change cannot be approved when no cycle has found it still good for this long.",
    )
    on_drift: Literal["freeze", "replan"] = Field(
        default="freeze",
        description="After a hand edit to our LSPs, `freeze` leaves that head-end alone until the edit is "
        "undone or `resume` is given; `replan` reports the edit and plans on from it.",
    )

    @model_validator(mode="after")
    def _time_to_confirm(self) -> Self:
        if self.lsp_up_timeout_s >= self.confirm_timeout_s:
            raise ValueError(
                "lsp_up_timeout_s must be below confirm_timeout_s, or the router would roll back "
                "while its LSPs are still awaited"
            )
        return self
