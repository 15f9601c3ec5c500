"""The documents that describe a plan, a network's loads and a what-if.

The terminal, Markdown, the API and the page all show these, so that they cannot disagree.
Utilizations are ratios. A failure of `None` is the intact network.
"""

from __future__ import annotations

import unicodedata
from typing import Annotated, Literal

from pydantic import AfterValidator, BaseModel, ConfigDict, Field

from fewpath_planner.model import MAX_METRIC
from fewpath_planner.settings import FailureSet, RoutingModel

# More than any network within the size limit can use, and few enough to refuse a flood at once.
MAX_WHAT_IF_ITEMS = 20_000
# Growth beyond this is a typing mistake, and would take loads outside the solver's numeric range.
MAX_SCALE = 1000.0

Name = Annotated[str, AfterValidator(lambda text: unicodedata.normalize("NFC", text))]
"""A name as typed, with its accents composed as the topology readers compose them."""


class Part(BaseModel):
    # Building a validator costs milliseconds for each class, and one command uses only some of them.
    model_config = ConfigDict(frozen=True, allow_inf_nan=False, defer_build=True)


class LinkName(Part):
    """One direction of a link."""

    id: str
    source: str
    target: str
    name: str = ""
    """For people, and taken wherever a link is named: `A:B`, with more for one of parallel links."""


class FailureName(Part):
    """One failure scenario."""

    id: str
    kind: Literal["link", "srlg", "router"]
    label: str
    """For people: the link's name, or that of the group or router."""


class Figures(Part):
    """The highest utilization under one routing, and where the worst is reached."""

    working: float
    worst: float
    worst_link: LinkName | None = None
    worst_failure: FailureName | None = None
    lsps: int = 0
    """LSPs and policies. A policy counts once, however many segment lists it has."""
    policies: int = 0
    """How many of those are policies."""


class LinkLoad(Part):
    working: float
    worst: float
    failure: FailureName | None = None
    """The failure that causes `worst`."""


class LinkFigures(Part):
    link: LinkName
    capacity_bps: float
    igp: LinkLoad
    deployed: LinkLoad
    planned: LinkLoad


class LspFigures(Part):
    """An LSP, or one segment list of a policy."""

    head: str
    tail: str
    share: float
    links: tuple[str, ...]
    weight: int | None = None
    routers: tuple[str, ...] = ()
    """The path from head to tail. Empty when the LSP is down."""
    up: bool = True
    """False when its path crosses a link that is gone, or its midpoint is out of reach."""
    rate_bps: float = 0.0
    extra_hops: int | None = None
    """Beyond the IGP's path between the same routers (its longest, where there are several)."""
    extra_delay_ms: float | None = None
    """Likewise. None when a link on either path has no delay."""
    segments: tuple[str, ...] = ()
    """Of a segment list: router names, ending with the tail. A list has no `links` and no `routers`."""
    ecmp_links: tuple[str, ...] = ()
    """Of a segment list: every link that its traffic takes with no failure."""


class Relief(Part):
    """The link that would be fullest if the rest of the plan were applied, but not this demand's changes."""

    link: LinkName
    failure: FailureName | None
    before: float
    """Its utilization under that failure without this demand's changes."""
    after: float


class LspChange(Part):
    action: Literal["add", "change", "remove"]
    lsp: LspFigures
    """As planned, or as deployed when it is removed."""
    previous_share: float | None = None
    relieves: Relief | None = None


class DemandRate(Part):
    head: str
    tail: str
    rate_bps: float


class Bottleneck(Part):
    """Why the worst link is as full as it is."""

    link: LinkName
    failure: FailureName | None
    utilization: float
    floor: float = 0.0
    """Proven: no routing within the constraints takes this link below this under that failure."""
    unavoidable: bool
    """Whether the floor is within the tolerance of the utilization."""
    explanation: str
    demands: tuple[DemandRate, ...] = ()
    """The largest demands that have no other way."""


class Stranded(Part):
    """Traffic that has no path at all."""

    failure: FailureName | None
    rate_bps: float


class UnmetConstraint(Part):
    name: str
    detail: str


class EstimateFit(Part):
    """How well an estimated matrix gives back what was measured. The figures are None if not recorded."""

    summary: str
    loads: int | None = None
    """How many of the `links`, which are directed, had a load."""
    links: int | None = None
    edge_totals: int | None = None
    mean_error: float | None = None
    """The summed differences, over the summed measurements."""
    worst_error: float | None = None
    worst_at: str | None = None


class RouterFailure(Part):
    """The router whose failure takes a link highest under the planned LSPs."""

    router: str
    link: LinkName
    utilization: float


class SmallerPlan(Part):
    """This many of a plan's LSPs keep every link within the level, or no higher than the whole plan does."""

    lsps: int
    level: float


class Report(Part):
    """A plan beside the IGP alone and beside what is deployed, all evaluated on one matrix."""

    model: RoutingModel
    failures: FailureSet
    target: float | None = None
    router_count: int
    link_count: int
    failure_count: int
    demand_count: int
    total_bps: float
    igp: Figures
    deployed: Figures
    planned: Figures
    lower_bound: float | None = None
    """No LSPs within the constraints and caps can bring the worst utilization below this."""
    gap: float | None = None
    """How far the planned worst utilization is above the bound, relative to the bound."""
    time_limit_reached: bool = False
    hottest: tuple[LinkFigures, ...] = ()
    """By planned worst utilization, highest first. May be cut short of `link_count`."""
    gains: tuple[LinkFigures, ...] = ()
    """Links whose worst utilization falls from deployed to planned. May be cut short of `gain_count`."""
    gain_count: int = 0
    losses: tuple[LinkFigures, ...] = ()
    loss_count: int = 0
    over_target: tuple[LinkFigures, ...] = ()
    """Links whose planned worst utilization is above the target. May be cut short of `over_target_count`."""
    over_target_count: int = 0
    changes: tuple[LspChange, ...] = ()
    lsps: tuple[LspFigures, ...] = ()
    """The planned LSPs."""
    bottleneck: Bottleneck | None = None
    other_bottlenecks: tuple[Bottleneck, ...] = ()
    """The further links over the target, hottest first."""
    stranded: tuple[Stranded, ...] = ()
    """Largest first."""
    unmet: tuple[UnmetConstraint, ...] = ()
    unsteerable_bps: float = 0.0
    """The part of `total_bps` that enters no LSP, and stays on the IGP in every figure."""
    estimate: EstimateFit | None = None
    """Set when the matrix was estimated from link loads."""
    worst_router_failure: RouterFailure | None = None
    """Set when only link failures are planned for, unless the network is too large for it to be cheap."""
    overloaded_count: int = 0
    """The links whose planned worst utilization is above 100%."""
    smaller_plans: tuple[SmallerPlan, ...] = ()
    """For a plan of hundreds of LSPs from `fewpath plan`, largest first."""


class RouterView(Part):
    name: str
    x: float
    """From 0 to 1, rightwards. Both axes have one scale, so the shorter side does not reach 1."""
    y: float
    """From 0 to 1, downwards."""
    overloaded: bool = False
    pseudonode: bool = False
    failure: int | None = None
    """Index into `NetworkView.failures` of this router's failure. None when it is not a scenario."""


class LinkView(Part):
    id: str
    source: str
    target: str
    reverse: str | None
    metric: int
    capacity_bps: float
    delay_ms: float | None = None
    failure: int | None = None
    """Index into `NetworkView.failures` of this link's own failure. None when it is not a scenario."""
    name: str = ""
    """As in `LinkName`."""


class FailureView(FailureName):
    links: tuple[int, ...]
    """Indexes into `NetworkView.links` of the links that go down."""
    stranded_bps: float = 0.0


class FailureLoads(Part):
    """Utilizations under one failure. A link that is not listed keeps its working utilization."""

    links: tuple[int, ...]
    permille: tuple[int, ...]
    """The utilization of each listed link, in thousandths."""


class RoutingView(Part):
    """The network under one routing. Per-link and per-failure values follow the view's order."""

    figures: Figures
    lsps: tuple[LspFigures, ...]
    working: tuple[float, ...]
    worst: tuple[float, ...]
    worst_failure: tuple[int | None, ...]
    """For each link, the index of the failure that causes its worst."""
    failure_max: tuple[float, ...]
    """For each failure, the highest utilization of any link."""
    under_failure: tuple[FailureLoads, ...]


class NetworkView(Part):
    """Everything that the map, the charts and the link metrics are drawn from."""

    model: RoutingModel
    target: float | None = None
    total_bps: float
    stranded_bps: float = 0.0
    """Traffic without a path in the intact network."""
    routers: tuple[RouterView, ...]
    links: tuple[LinkView, ...]
    failures: tuple[FailureView, ...]
    igp: RoutingView
    deployed: RoutingView
    planned: RoutingView
    estimate: EstimateFit | None = None
    """Set when the matrix was estimated from link loads."""


Names = Annotated[tuple[Name, ...], Field(max_length=MAX_WHAT_IF_ITEMS)]


class WhatIfRequest(Part):
    """Changes to try. A link is given by the name or the id of either direction.

    A capacity or metric holds for both directions, unless the other direction is given its own.
    """

    model_config = ConfigDict(extra="forbid", defer_build=False)

    fail_links: Names = Field((), description="Links that are down, in both directions.")
    fail_routers: Names = Field((), description="Routers that are down. Their own traffic is stranded.")
    fail_srlgs: Names = Field((), description="Shared-risk groups that are down.")
    scale: float = Field(1.0, gt=0, le=MAX_SCALE, description="Factor on every demand.")
    capacities_bps: dict[Name, Annotated[float, Field(ge=1)]] = Field(
        default_factory=dict, max_length=MAX_WHAT_IF_ITEMS, description="New capacities, by link."
    )
    metrics: dict[Name, Annotated[int, Field(ge=1, le=MAX_METRIC)]] = Field(
        default_factory=dict, max_length=MAX_WHAT_IF_ITEMS, description="New metrics, by link."
    )
    replan: bool = Field(True, description="Also plan LSPs for the changed network.")


class WhatIfState(Part):
    """`figures.working` is the network as asked for; `figures.worst` is after one more failure."""

    figures: Figures
    utilization: dict[str, float]
    """The working utilization of each link that is up, by id."""


class WhatIfLink(Part):
    link: LinkName
    capacity_bps: float
    before: LinkLoad
    today: LinkLoad
    replanned: LinkLoad | None = None


class Shortfall(Part):
    """Links of which at least one is over the limit however the traffic is routed."""

    links: tuple[LinkName, ...]
    failure: FailureName | None
    """The further failure under which they are. None when they are without one."""
    utilization: float
    """The fullest of them reaches at least this."""
    traffic_bps: float
    """The traffic that must cross them."""
    capacity_bps: float
    """Their summed capacity."""
    missing_bps: float
    """The least capacity that they need in addition, to come down to the limit."""


class WhatIfResult(Part):
    request: WhatIfRequest
    summary: str
    notes: tuple[str, ...] = ()
    failed_links: tuple[str, ...] = ()
    """Ids of every direction that is down."""
    before: Figures
    """Today's network and LSPs, with nothing changed."""
    igp: WhatIfState
    today: WhatIfState
    """With today's LSPs, on their bypasses where they cross a failed link."""
    replanned: WhatIfState | None = None
    stopgap: WhatIfState | None = None
    """Planned with no regard to further failures. Set when re-planning leaves a link over the limit
    without one, and this does better."""
    report: Report | None = None
    """The new plan for the changed network, against today's LSPs once the broken ones are torn down."""
    hottest: tuple[WhatIfLink, ...] = ()
    """By working utilization with today's LSPs, highest first."""
    stranded_bps: float = 0.0
    stranded: tuple[DemandRate, ...] = ()
    """Demands with no path, largest first. May be cut short of `stranded_count`."""
    stranded_count: int = 0
    unprotected_bps: float = 0.0
    """Traffic that has a path, but is on LSPs with no bypass: it is lost until they are torn down."""
    limit: float = 1.0
    """The utilization above which a link is short of capacity: the target, or else 1."""
    shortfalls: tuple[Shortfall, ...] = ()
    estimate: EstimateFit | None = None
    """Set when the matrix was estimated from link loads."""
    model: RoutingModel = "rsvp"
    link_names: dict[str, str] = {}
    """For each link as the request writes it, its name."""
