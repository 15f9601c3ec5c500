"""What an operator may ask of the planner."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Literal

from fewpath_planner.model import Pair

RoutingModel = Literal["rsvp", "ideal", "sr"]
FailureSet = Literal["links", "none", "all"]


@dataclass(frozen=True)
class Constraints:
    """Limits on failures and LSPs. Naming one direction of a link names both."""

    reliable_links: frozenset[str] = frozenset()
    """Links that cannot fail."""
    srlgs: Mapping[str, frozenset[str]] = field(default_factory=dict)
    """Groups of links that fail together, each one more scenario, beside those in `Link.srlgs`."""
    closed_links: frozenset[str] = frozenset()
    closed_routers: frozenset[str] = frozenset()
    """No LSP starts at, crosses or ends at these."""
    no_head_ends: frozenset[str] = frozenset()
    never_steer: frozenset[Pair] = frozenset()
    max_hops: int | None = None
    max_delay_ms: float | None = None
    max_lsps: int | None = None
    drained_metric: int | None = None
    """A link with this metric or more is closed. Without it, one at its protocol's maximum is."""
    no_new_lsps: frozenset[str] = frozenset()
    """Links, in this direction alone, that take no new LSP. Pairs that cross one already stay as they are."""
    single_list_heads: frozenset[str] = frozenset()
    """In `sr`, head-ends whose policies have one list each, and whose midpoints are none of their tails."""
    require_node_sids: bool = False
    """In `sr`, take a network that states no node SID to have none, and not one on every router."""
    reliable_routers: frozenset[str] = frozenset()
    """Routers that cannot fail. Their links still can."""
    foreign_routes: frozenset[Pair] = frozenset()
    """In `sr`, pairs of a single-list head-end that someone else steers. No tail is one of its midpoints."""


@dataclass(frozen=True)
class PlanSettings:
    model: RoutingModel = "rsvp"
    failures: FailureSet = "links"
    tolerance: float = 0.01
    """The relative rise in worst utilization that may be traded for fewer LSPs."""
    target: float | None = None
    """A utilization that is good enough."""
    max_weight_sum: int = 64
    max_lsps_per_pair: int = 8
    time_limit_s: float | None = None
    constraints: Constraints = Constraints()

    @property
    def lists(self) -> bool:
        """Whether the model steers with segment lists, and not with explicit paths."""
        return self.model == "sr"

    @property
    def most_per_pair(self) -> int:
        """Each LSP or list takes a weight of at least 1."""
        return min(self.max_lsps_per_pair, self.max_weight_sum)


@dataclass(frozen=True)
class Stability:
    """How reluctant the planner is to change what is deployed."""

    peak_window: int = 8
    """Plan for each demand's peak over this many of the latest matrices."""
    min_gain: float = 0.05
    """The relative fall in worst utilization that is worth a change."""
    hold_down_s: float = 0.0
    """The time after a change in which only repairs are made."""
    max_changes: int | None = None
    """The most LSPs added, removed or given another share in one cycle, repairs aside."""


def counted_as(model: RoutingModel) -> tuple[str, str]:
    """What people count in a model: the word for one, and for several."""
    return ("policy", "policies") if model == "sr" else ("LSP", "LSPs")


DEFAULT_SETTINGS = PlanSettings()
DEFAULT_STABILITY = Stability()
