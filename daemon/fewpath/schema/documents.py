"""What the daemon says about itself: the same documents serve the terminal, the API and the page.

Times are seconds since the epoch.
"""

from __future__ import annotations

from typing import Literal

from pydantic import BaseModel, ConfigDict

from fewpath.schema.report import LspChange, Report

Mode = Literal["dry-run", "approve", "auto"]
Outcome = Literal["unchanged", "previewed", "pending", "applied", "held", "rolled_back", "failed"]
ChangeState = Literal[
    "previewed", "pending", "superseded", "rejected", "refused", "applying", "applied", "undoing", "undone"
]


class Document(BaseModel):
    model_config = ConfigDict(frozen=True)


class Hold(Document):
    reason: str
    """A fixed word, as in the `reason` label of `fewpath_holds_total`."""
    detail: str


class Commit(Document):
    """One commit on one router, and the commit that undoes it."""

    title: str
    text: str
    xml: str
    undo_text: str
    undo_xml: str


class RouterChange(Document):
    router: str
    vendor: str
    commits: tuple[Commit, ...]
    added: tuple[str, ...] = ()
    """Our LSPs or policies, by their names on the router."""
    changed: tuple[str, ...] = ()
    removed: tuple[str, ...] = ()


class RolloutPreview(Document):
    order: tuple[str, ...]
    safe: bool
    """Whether no state on the way is worse, in working utilization, than both the start and the end."""
    peak_working: float
    routers: tuple[RouterChange, ...] = ()
    """In rollout order."""
    evaluated: bool = True
    """False for a withdrawal without a topology, where `safe` and `peak_working` say nothing."""


class Preview(Document):
    """The result of one cycle. `id` and `state` are set when it proposes a change."""

    created_at: float
    mode: Mode
    outcome: Outcome
    summary: str
    """One sentence: what changes, or why nothing does."""
    basis: str | None = None
    """One sentence: which traffic the report's figures are for."""
    id: int | None = None
    state: ChangeState | None = None
    holds: tuple[Hold, ...] = ()
    warnings: tuple[str, ...] = ()
    report: Report | None = None
    rollout: RolloutPreview | None = None
    changes: tuple[LspChange, ...] = ()
    """Of a rehearsed rollback or withdrawal, which has no report. Empty without a topology and a matrix."""


class RouterStatus(Document):
    name: str
    vendor: str
    reachable: bool
    last_seen: float | None
    lsps: int
    lsps_down: int = 0
    error: str | None = None
    unmet: tuple[str, ...] = ()
    drift: tuple[str, ...] = ()
    unreconciled: bool = False
    """Whether an interrupted change has yet to be finished or undone there."""
    stale: bool = False
    """Whether the latest cycle did not ask it, or no daemon runs, so that all this may have changed."""
    policies: int = 0
    """How many of `lsps` are segment routing policies."""


class ExporterStatus(Document):
    router: str
    last_seen: float | None
    silent: bool
    records: int
    loss_ratio: float
    sampling_rate: float | None


class Inputs(Document):
    topology_source: str | None = None
    topology_read_at: float | None = None
    traffic_window_end: float | None = None
    traffic_total_bps: float | None = None
    unmapped_ratio: float = 0.0
    drops: dict[str, int] = {}
    routers: tuple[RouterStatus, ...] = ()
    exporters: tuple[ExporterStatus, ...] = ()
    unsteerable_ratio: float = 0.0
    """The part of the latest matrix that enters no LSP."""

    def outdated(self) -> Inputs:
        """The same, where nothing passes for a current reading of a router or an exporter."""
        routers = tuple(router.model_copy(update={"stale": True}) for router in self.routers)
        return self.model_copy(update={"routers": routers, "exporters": ()})


class CycleRecord(Document):
    id: int
    started_at: float
    duration_s: float
    outcome: Outcome
    summary: str
    change_id: int | None = None
    lsp_changes: int = 0
    igp_worst: float | None = None
    deployed_worst: float | None = None
    planned_worst: float | None = None


class AuditRecord(Document):
    at: float
    actor: str
    action: str
    change_id: int | None
    detail: str


class History(Document):
    """Newest first."""

    cycles: tuple[CycleRecord, ...]
    audit: tuple[AuditRecord, ...]


class RouterProgress(Document):
    router: str
    step: str
    """`waiting`, or the journal's last: lock, load, commit, verify, confirm, confirmed or done."""
    undo: bool = False


class RolloutProgress(Document):
    change_id: int
    routers: tuple[RouterProgress, ...]
    """In rollout order."""


class Status(Document):
    version: str
    mode: Mode
    running: bool
    ready: bool
    paused: bool
    interval_s: float
    last_cycle: CycleRecord | None = None
    last_success_at: float | None = None
    pending_change_id: int | None = None
    unfinished_change_id: int | None = None
    backoff_until: float | None = None
    holds: tuple[Hold, ...] = ()
    inputs: Inputs = Inputs()
    figures_stale: bool = False
    """Whether the latest cycle lacked an input, so that the view is an earlier cycle's."""
    state_fault: str | None = None
    """Why the state cannot be written. It is kept in memory meanwhile."""
    reload_refused: str | None = None
    """Why the last reload was refused, so that an older configuration is in use."""
    rollout: RolloutProgress | None = None
    """Of the change that was last worked on."""


class RouterEffect(Document):
    """What a request did to one head-end's LSPs, by their names."""

    router: str
    added: tuple[str, ...] = ()
    changed: tuple[str, ...] = ()
    removed: tuple[str, ...] = ()


class Receipt(Document):
    """The answer to an operator's request that was carried out."""

    message: str
    change_id: int | None = None
    routers: tuple[RouterEffect, ...] = ()
