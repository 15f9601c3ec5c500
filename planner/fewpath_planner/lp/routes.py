"""The seam between the routing models: all that the LP, the local search and the decision know of a route.

`explicit.py` fills it for LSPs with explicit paths, and `segments.py` for segment lists.
"""

from __future__ import annotations

from collections.abc import Collection, Iterable, Sequence
from dataclasses import dataclass
from typing import Protocol

from fewpath_planner.lp.effects import Effect
from fewpath_planner.lp.splits import Split, Steering, Tally
from fewpath_planner.model import Lsp
from fewpath_planner.routing.checks import Unmet
from fewpath_planner.routing.graph import Bools, Floats, Ints, Path


@dataclass(frozen=True)
class Tolls:
    """A bit/s pays `by_scenario[i, link]` in `scenarios[i]`, and so `on_igp[pair]` on the IGP."""

    scenarios: Ints
    by_scenario: Floats
    on_igp: Floats
    tie_total: float
    """The most that may be added to a route's price to favor short ones."""
    wanted: Bools
    """The pairs that will be asked for."""


@dataclass(frozen=True)
class Room:
    """What one more route would meet. Utilizations are indexed [link, scenario], or by link."""

    table: Floats
    worst: Floats
    limit: Floats
    added: Floats
    """What the route would add to a link that carried all of it."""
    noise: float


@dataclass(frozen=True)
class Clash:
    """A route of one pair that cannot be deployed while another pair is steered."""

    pair: int
    path: Path
    other: int


class Offers(Protocol):
    """The cheapest routes under one set of tolls."""

    floor: Floats
    """By pair, at most what its cheapest route costs, the tie-break included."""

    def find(self, pair: int, barred: Collection[Path]) -> Path:
        """The cheapest route that the constraints allow, but for those that clashed. Empty if none."""

    def price(self, path: Path) -> float:
        """In a scenario that takes the route down, it pays what the IGP does."""


class Routes(Protocol):
    tally: Tally
    weighted: bool
    """Whether shares must be in the ratio of small integers."""
    steerable: Bools
    whole: Bools
    """By pair: whether it is steered wholly or not at all."""
    most_shortened: int | None
    """For how many pairs a plan can afford to look for shorter routes. None is for all."""
    wary: bool
    """Whether a route stays while it keeps any scenario of a link off the worst, and not just its highest."""

    def most(self, pair: int) -> int:
        """The most routes that a pair may have."""

    def igp_route(self, pair: int) -> Path:
        """The route that keeps a part of a steered pair on the IGP. Empty if there is none."""

    def prepare(self, paths: Iterable[Path]) -> None:
        """A hint that the loads of these routes will be asked for."""

    def load(self, path: Path) -> Effect:
        """The load that one bit/s makes, in every scenario. None in those that it `needs`."""

    def needs(self, path: Path) -> Collection[int]:
        """The scenarios of the routers, its ends aside, whose failure takes the route down."""

    def length(self, path: Path) -> float:
        """In IGP metric."""

    def offers(self, tolls: Tolls) -> Offers: ...

    def fitting(self, pair: int, room: Room, steering: Steering) -> Path:
        """The shortest of the routes that take links least above their limit. A guess, so try it."""

    def clashes(self, steering: Steering, pair: int, split: Split) -> list[Clash]:
        """What stands against a split, beside the other pairs' splits."""

    def lsps(self, pair: int, split: Split) -> Sequence[Lsp]: ...

    def path(self, lsp: Lsp) -> Path: ...

    def violation(self, lsp: Lsp) -> Unmet | None:
        """The first of the operator's constraints that an intact route breaks."""

    def fault(self, lsp: Lsp, deployed: Collection[tuple[str, str]]) -> str | None:
        """Why a route must go, given all pairs that have routes of its kind."""

    def takes_no_more(self, pair: int, path: Path) -> bool:
        """Whether a route may stay, but could not be added."""


def settled(routes: Routes, pair: int, split: Split) -> Split:
    """The one way to write a pair that is all on the IGP: as the empty split."""
    return () if len(split) == 1 and split[0][0] == routes.igp_route(pair) else split
