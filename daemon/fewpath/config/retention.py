"""The `retention` section of the configuration."""

from __future__ import annotations

from pydantic import Field

from fewpath_adapters.sections import Section


class RetentionSettings(Section):
    cycles: int = Field(default=10_000, ge=1, le=10**7, description="Cycles kept in the history.")
    changes: int = Field(
        default=500, ge=1, le=10**6, description="Changes kept, each with its preview and journal."
    )
    audit: int = Field(default=10_000, ge=1, le=10**7, description="Entries kept in the audit trail.")
    archive_mb: float = Field(
        default=200,
        ge=0,
        le=10**7,
        description="Megabytes of past matrices kept for `fewpath replay`. Oldest go first; 0 keeps none.",
    )
