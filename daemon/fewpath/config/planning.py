"""The planner's settings as they are written in YAML, checked, and converted to the planner's types."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Annotated

from pydantic import AfterValidator, BeforeValidator, Field

from fewpath.schema.report import Name
from fewpath_adapters.sections import Section
from fewpath_planner.settings import Constraints, FailureSet, PlanSettings, RoutingModel, Stability

# Both are well above what routers spread one prefix over, so a larger value is a typing mistake.
MAX_WEIGHT_SUM = 1024
MAX_LSPS_PER_PAIR = 128
# Each remembered matrix of a large network takes about 10 MB; this is a day of 5-minute matrices.
MAX_PEAK_WINDOW = 288
# No one aims at links ten times overloaded: a larger target is a percentage.
MAX_TARGET = 10


def _a_ratio(value: float) -> float:
    if value > MAX_TARGET:
        raise ValueError(f"a utilization is a ratio: write {value / 100:g} for {value:g}%")
    return value


def _two_names(value: object) -> object:
    if not isinstance(value, list | tuple) or len(value) != 2:
        raise ValueError("a pair is written [HEAD, TAIL]")
    return value


class ConstraintsSection(Section):
    """Limits on failures and LSPs. A link is `A:B` as printed, or its id, and one direction names both."""

    reliable_links: tuple[Name, ...] = Field((), description="Links that cannot fail.")
    srlgs: dict[Name, Annotated[tuple[Name, ...], Field(min_length=1)]] = Field(
        default_factory=dict,
        description="Shared-risk link groups: a name, and the links that fail together. "
        "Each is one more failure to survive, beside the groups that the topology names.",
    )
    closed_links: tuple[Name, ...] = Field(
        (), description="Links that no LSP may cross, as for maintenance. The IGP still uses them."
    )
    closed_routers: tuple[Name, ...] = Field(
        (), description="Routers that no LSP may start at, cross or end at."
    )
    no_head_ends: tuple[Name, ...] = Field((), description="Routers at which no LSP may start.")
    never_steer: tuple[Annotated[tuple[Name, Name], BeforeValidator(_two_names)], ...] = Field(
        (), description="Demands that stay on the IGP, each as [HEAD, TAIL]."
    )
    max_hops: int | None = Field(None, ge=1, description="The most hops of an LSP.")
    max_delay_ms: float | None = Field(
        None, gt=0, description="The longest one-way delay of an LSP. Links need a delay for this."
    )
    max_lsps: int | None = Field(None, ge=0, description="The most LSPs, or policies, in the whole network.")
    drained_metric: int | None = Field(
        None,
        ge=1,
        description="A link with this metric or more, in either direction, is taken as drained and closed "
        "to LSPs. By default only 65535, 16777214 and 16777215 are, the highest of OSPF and IS-IS.",
    )
    single_list_heads: tuple[Name, ...] = Field(
        (),
        description="In the sr model, head-ends that cannot weigh segment lists, as with FRR. Each of "
        "their policies has one list, and its midpoint is not the tail of another of their policies.",
    )
    reliable_routers: tuple[Name, ...] = Field(
        (), description="Routers that cannot fail, where router failures count. Their links still can."
    )

    def __repr_args__(self) -> Iterator[tuple[str | None, object]]:
        """Stored changes hold a fingerprint of this text, to which these keys add only when set."""
        optional = ("single_list_heads", "reliable_routers")
        return ((key, value) for key, value in super().__repr_args__() if value or key not in optional)

    def to_constraints(self) -> Constraints:
        return Constraints(
            reliable_links=frozenset(self.reliable_links),
            srlgs={name: frozenset(links) for name, links in self.srlgs.items()},
            closed_links=frozenset(self.closed_links),
            closed_routers=frozenset(self.closed_routers),
            no_head_ends=frozenset(self.no_head_ends),
            never_steer=frozenset(self.never_steer),
            max_hops=self.max_hops,
            max_delay_ms=self.max_delay_ms,
            max_lsps=self.max_lsps,
            drained_metric=self.drained_metric,
            single_list_heads=frozenset(self.single_list_heads),
            reliable_routers=frozenset(self.reliable_routers),
        )


class PlanningSection(Section):
    """What the optimizer is asked for."""

    model: RoutingModel = Field(
        PlanSettings.model,
        description="rsvp steers with RSVP-TE LSPs, and sr with segment routing policies. "
        "ideal is the paper's model, and cannot be deployed.",
    )
    failures: FailureSet = Field(
        PlanSettings.failures,
        description="links: survive the failure of any one link or shared-risk group. "
        "all: of any one router too. none: plan for the intact network only.",
    )
    tolerance: float = Field(
        PlanSettings.tolerance,
        ge=0,
        le=1,
        description="The relative rise in worst utilization that may be traded for fewer LSPs.",
    )
    target: Annotated[float, AfterValidator(_a_ratio)] | None = Field(
        None,
        gt=0,
        description="A utilization that is good enough, as a ratio such as 0.8. Links above it are "
        "relieved even when the worst link cannot be.",
    )
    max_weight_sum: int = Field(
        PlanSettings.max_weight_sum,
        ge=1,
        le=MAX_WEIGHT_SUM,
        description="The most that the weights of one demand's LSPs may add up to.",
    )
    max_lsps_per_pair: int = Field(
        PlanSettings.max_lsps_per_pair,
        ge=1,
        le=MAX_LSPS_PER_PAIR,
        description="The most LSPs, or segment lists, for one demand.",
    )
    time_limit_s: float | None = Field(
        None,
        gt=0,
        description="Seconds after which the best plan so far is taken, with its gap. "
        "Unless it is set, the daemon takes 300, and a command has no limit.",
    )
    constraints: ConstraintsSection = Field(ConstraintsSection(), description="Limits on failures and LSPs.")

    def to_settings(self) -> PlanSettings:
        return PlanSettings(
            model=self.model,
            failures=self.failures,
            tolerance=self.tolerance,
            target=self.target,
            max_weight_sum=self.max_weight_sum,
            max_lsps_per_pair=self.max_lsps_per_pair,
            time_limit_s=self.time_limit_s,
            constraints=self.constraints.to_constraints(),
        )


class StabilitySection(Section):
    """How reluctant the planner is to change what is deployed."""

    peak_window: int = Field(
        Stability.peak_window,
        ge=1,
        le=MAX_PEAK_WINDOW,
        description="Plan for each demand's peak over this many of the latest matrices.",
    )
    min_gain: float = Field(
        Stability.min_gain,
        ge=0,
        lt=1,
        description="The relative fall in worst utilization that is worth a change.",
    )
    hold_down_s: float = Field(
        Stability.hold_down_s, ge=0, description="Seconds after a change in which only repairs are made."
    )
    max_changes: int | None = Field(
        Stability.max_changes,
        ge=0,
        description="The most LSPs or policies added, removed or changed in one cycle, repairs aside.",
    )

    def to_stability(self) -> Stability:
        return Stability(
            peak_window=self.peak_window,
            min_gain=self.min_gain,
            hold_down_s=self.hold_down_s,
            max_changes=self.max_changes,
        )
