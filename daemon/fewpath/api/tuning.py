"""Advice on IGP metrics for a loaded network. Nothing here, or anywhere else, pushes a metric."""

from __future__ import annotations

from collections.abc import Callable, Iterable
from dataclasses import dataclass, replace
from functools import cached_property

from fewpath.api.keywords import check_known, plan_settings, takes_settings, validated
from fewpath.api.messages import for_python
from fewpath.api.network import LoadedNetwork, inputs
from fewpath.api.planning import Plan
from fewpath.api.rows import Row
from fewpath.api.showing import Mapped
from fewpath.report.blocks import Block
from fewpath.report.build import build_report
from fewpath.report.estimates import estimated_note
from fewpath.report.text import counted, percent
from fewpath.report.tuning_outline import changed_links, tuning_blocks
from fewpath_adapters.sections import Section
from fewpath_planner.routing.names import with_link_ids
from fewpath_planner.settings import PlanSettings
from fewpath_planner.tuning import tune

TIME_LIMIT_S = 30.0


class _Search(Section):
    """The types of the search's keywords. The planner checks their ranges."""

    seed: int = 0
    max_changed_links: int | None = None
    symmetric: bool = True
    min_metric: int = 1
    max_metric: int | None = None


@dataclass(frozen=True, repr=False, eq=False)
class Tuning(Mapped):
    """New metrics, and LSPs on top of them. Utilizations are ratios."""

    today: LoadedNetwork
    settings: PlanSettings
    result: tune.Tuning

    @cached_property
    def network(self) -> LoadedNetwork:
        """With the new metrics."""
        return replace(self.today, topology=self.result.network, lsps=None)

    @cached_property
    def plan(self) -> Plan:
        """LSPs for the new metrics."""
        topology, matrix = inputs(self.network, self.settings)
        report = build_report(topology, matrix, (), self.settings, self.result.plan, max_rows=None)
        return Plan(self.network, self.settings, report, self.result.plan)

    @property
    def metrics(self) -> dict[str, int]:
        """By link id, for both directions of each link that changes, as `what_if` takes them."""
        changed = [new for _, new in changed_links(self.today.topology, self.result)]
        ids = {link_id for link in changed for link_id in (link.id, link.reverse)}
        return {link.id: link.metric for link in self.result.network.links if link.id in ids and link.metric}

    @property
    def worst_before(self) -> float:
        """The IGP's worst utilization with today's metrics."""
        return self.result.before.worst

    @property
    def worst(self) -> float:
        """The IGP's worst utilization with the new metrics, and no LSP."""
        return self.result.plan.igp.worst

    def metric_rows(self) -> list[Row]:
        """One row for each direction of a link whose metric changes."""
        return [
            {
                "link": old.id,
                "source": old.source,
                "target": old.target,
                "before": old.metric,
                "after": new.metric,
            }
            for old, new in changed_links(self.today.topology, self.result)
        ]

    def to_html(self) -> str:
        return self.plan.to_html()

    def _gist(self) -> str:
        return (
            f"new metrics on {counted(len(self.metric_rows()), 'directed link')}, "
            f"IGP's worst {percent(self.worst_before)} to {percent(self.worst)}"
            f"{estimated_note(self.today.estimate)}"
        )

    def _blocks(self) -> Iterable[Block]:
        today = self.today.topology
        return tuning_blocks(today, self.result, self.plan.report, seed="seed", time_limit="time_limit_s")


@takes_settings
def tune_metrics(
    network: LoadedNetwork,
    *,
    time_limit_s: float = TIME_LIMIT_S,
    max_changed_links: int | None = None,
    symmetric: bool = True,
    min_metric: int = 1,
    max_metric: int | None = None,
    seed: int = 0,
    **settings: object,
) -> Tuning:
    """Search for IGP metrics that lower the worst utilization, then plan LSPs on top. Advice only.

    The time limit covers both steps. Unless `symmetric` is false, both directions of a link change alike.
    """
    check_known(settings, tune_metrics)
    search = {"seed": seed, "max_changed_links": max_changed_links, "symmetric": symmetric}
    search |= {"min_metric": min_metric, "max_metric": max_metric}
    with for_python() as warn:
        tuning = tune.TuningSettings(**validated(_Search, search).model_dump())
        return search_metrics(
            network, plan_settings({**settings, "time_limit_s": time_limit_s}, warn), tuning
        )


def search_metrics(
    network: LoadedNetwork,
    settings: PlanSettings,
    tuning: tune.TuningSettings,
    on_progress: Callable[[float], None] = lambda worst: None,
) -> Tuning:
    topology, matrix = inputs(network, settings)
    settings = with_link_ids(settings, topology)
    return Tuning(
        network, settings, tune.tune_metrics(topology, matrix, settings, tuning, on_progress=on_progress)
    )
