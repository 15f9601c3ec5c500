"""What the daemon must still know after a restart, besides its changes and its history."""

from __future__ import annotations

from typing import Literal

from pydantic import Field

from fewpath.schema.documents import Document, Inputs, Preview
from fewpath.state.change import Tunnels
from fewpath_adapters.routers.device import Caveat


class HeadRecord(Document):
    seen: Tunnels = ()
    """Our LSPs at the last reading. They stand in for the truth while the router is unreachable."""
    seen_at: float | None = None
    intended: Tunnels = ()
    """What we last left there, or found at first sight. Anything else is drift."""
    may_rewrite: bool = False
    """Whether the operator allowed hand edits that we cannot express to be overwritten."""
    unprotected: bool = False
    """Whether it lacked link protection, which closes it to everyone's LSPs."""
    down_since: dict[str, float] = Field(default_factory=dict)
    caveats: tuple[Caveat, ...] | None = None
    """How its paths differed from the model's. None if that was never read."""


class TopologySize(Document):
    routers: int
    circuits: int
    node_sids: int = 0
    """Counted only while policies depend on them."""


class Jump(Document):
    """A total that jumped, and the measurements in a row that have shown it."""

    total_bps: float
    window_end: float
    windows: int = 1


class Quarantine(Document):
    head: str
    destination: str
    until: float


class Memory(Document):
    world: Literal["lab", "real"] | None = None
    prefix: str | None = None
    paused: bool = False
    failed_rollouts: int = 0
    backoff_until: float | None = None
    failed_router: str | None = None
    """Where the last failed rollout failed."""
    shunned: dict[str, float] = Field(default_factory=dict)
    """Until when `auto` plans around each router at which a rollout failed."""
    changed_at: float | None = None
    last_success_at: float | None = None
    topology_size: TopologySize | None = None
    """That of the last topology that was believed."""
    shrunk_size: TopologySize | None = None
    """That of the topology that is held for having shrunk."""
    traffic_total_bps: float | None = None
    """That of the last matrix that was believed."""
    jump: Jump | None = None
    quarantines: tuple[Quarantine, ...] = ()
    standing_change_id: int | None = None
    """The change that is previewed, pending or rejected. It keeps its id for as long as it stays good."""
    rejected_change_ids: tuple[int, ...] = ()
    owner: str | None = None
    """The mark in the names of the LSPs that this daemon makes."""
    home: str | None = None
    """The host and directory for which that mark was drawn."""
    adopted_lsps: frozenset[str] = frozenset()
    """The names of LSPs that bear another daemon's mark, and are ours all the same."""
    rival_lsps: frozenset[str] = frozenset()
    """Those that were reported as another daemon's."""
    quiet_routers: frozenset[str] = frozenset()
    """Those whose traffic may be missing from a matrix, by an operator's word."""
    missing_routers: frozenset[str] = frozenset()
    """Those for whose missing traffic the last cycle held."""
    told_change_id: int | None = None
    """The last change of which the webhook was told that it waits."""
    holding_since: float | None = None
    told_of_hold: bool = False


class LastCycle(Document):
    """Kept so that `status` and `show` answer when no daemon runs."""

    preview: Preview | None = None
    inputs: Inputs = Inputs()
