"""A network with failures, growth or other capacities and metrics: with today's LSPs, and re-planned."""

from __future__ import annotations

import math
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import replace
from typing import TypeVar

from fewpath.report.build import MAX_ROWS, NOTICEABLE, report_of
from fewpath.report.estimates import estimate_fit
from fewpath.report.findings.shortfalls import find_shortfalls
from fewpath.report.routings import Lsps, Routings, in_order
from fewpath.report.steered import change_count, count_text, plural
from fewpath.report.text import counted, percent, rate
from fewpath.schema.report import (
    DemandRate,
    Report,
    Shortfall,
    WhatIfLink,
    WhatIfRequest,
    WhatIfResult,
    WhatIfState,
)
from fewpath_planner.decide import decide
from fewpath_planner.model import Lsp, Matrix, ModelError, Network, scaled
from fewpath_planner.optimize import optimize
from fewpath_planner.routing.evaluate import SAME, Evaluation, Evaluator
from fewpath_planner.routing.failures import Failure, both_directions, describe_link
from fewpath_planner.routing.names import LinkFinder, link_names, named, together
from fewpath_planner.settings import PlanSettings, Stability, counted_as

ValueT = TypeVar("ValueT")


def run_what_if(
    network: Network,
    matrix: Matrix,
    deployed: Iterable[Lsp],
    settings: PlanSettings,
    request: WhatIfRequest,
    *,
    max_rows: int | None = MAX_ROWS,
) -> WhatIfResult:
    """Raises `ModelError` when the request names something that the network lacks."""
    lsps = in_order(deployed)
    edited, down = apply_request(network, settings, request)
    unchanged = Routings(Evaluator(network, settings), matrix)
    changed = surviving(edited, down, scaled(matrix, request.scale), settings)

    # Bypasses exist only in the network that still has the failed links.
    protecting, failure = Evaluator(edited, settings), Failure("what-if", "srlg", down)
    today = _on_bypasses(changed, lsps, protecting.loads_under(failure, changed.matrix, lsps))
    stranded = changed.evaluator.stranded_pairs(None, changed.matrix) | changed.absent
    lost = protecting.stranded_pairs(failure, changed.matrix, lsps)
    largest = sorted(stranded, key=lambda pair: (-stranded[pair], pair))

    report, planned = _replan(changed, lsps, max_rows) if request.replan else (None, lsps)
    limit = settings.target or 1.0
    shortfalls = find_shortfalls(changed, planned, limit)
    replanned = changed.evaluation(planned) if report else None
    result = WhatIfResult(
        request=request,
        summary="",
        notes=(
            *_parallel_notes(network, request, down),
            *_bypass_notes(network, changed.network, lsps),
            *_bound_notes(report, shortfalls, limit),
            *_unsteerable_notes(changed),
        ),
        failed_links=down,
        before=unchanged.figures(lsps),
        igp=_state(changed, ()),
        today=_state(changed, lsps, today),
        replanned=_state(changed, planned) if report else None,
        stopgap=_stopgap(changed, replanned.working) if replanned and replanned.working > limit else None,
        report=report,
        hottest=tuple(
            WhatIfLink(
                link=changed.link_name(link_id),
                capacity_bps=edited.link[link_id].capacity_bps,
                before=unchanged.link_load(unchanged.evaluation(lsps), link_id),
                today=changed.link_load(today, link_id),
                replanned=changed.link_load(replanned, link_id) if replanned else None,
            )
            for link_id in sorted(today.links, key=lambda link_id: -today.links[link_id].working)[:max_rows]
        ),
        stranded_bps=math.fsum(stranded.values()),
        stranded=tuple(
            DemandRate(head=head, tail=tail, rate_bps=stranded[head, tail])
            for head, tail in largest[:max_rows]
        ),
        stranded_count=len(stranded),
        unprotected_bps=math.fsum(bps for pair, bps in lost.items() if pair not in stranded),
        limit=limit,
        shortfalls=shortfalls,
        model=settings.model,
        estimate=estimate_fit(matrix),
        link_names=_requested_names(network, request),
    )
    return result.model_copy(update={"summary": " ".join(_summary(result))})


def surviving(network: Network, down: tuple[str, ...], matrix: Matrix, settings: PlanSettings) -> Routings:
    """The traffic on what is left of the network once these links are down."""
    return Routings(Evaluator(network.without_links(down), _without(settings, down)), matrix, network)


def apply_request(
    network: Network, settings: PlanSettings, request: WhatIfRequest
) -> tuple[Network, tuple[str, ...]]:
    """The network with the new capacities and metrics, and the ids of its links that are down."""
    capacities = _by_direction(network, request.capacities_bps, "capacities")
    metrics = _by_direction(network, request.metrics, "metrics")
    links = tuple(
        replace(
            link,
            capacity_bps=capacities.get(link.id, link.capacity_bps),
            # The way out of a LAN costs nothing, whatever the metric of the way in.
            metric=metrics.get(link.id, link.metric) if link.metric else 0,
        )
        for link in network.links
    )
    down = _failed(network, request)
    for name in request.fail_routers:
        if name not in network.router:
            raise ModelError(f"the network has no router {name!r}")
    routers = set(request.fail_routers)
    down += (link.id for link in network.links if link.source in routers or link.target in routers)
    for name in dict.fromkeys(request.fail_srlgs):
        members = [link.id for link in network.links if name in link.srlgs]
        if not members and name not in settings.constraints.srlgs:
            raise ModelError(f"there is no shared-risk group {name!r}")
        down += (*members, *settings.constraints.srlgs.get(name, ()))
    return replace(network, links=links), tuple(sorted(both_directions(network, down)))


def _failed(network: Network, request: WhatIfRequest) -> list[str]:
    finder = LinkFinder(network)
    return [link_id for name in request.fail_links for link_id in finder.exactly(name)]


def _by_direction(network: Network, values: Mapping[str, ValueT], what: str) -> dict[str, ValueT]:
    """A value holds for both directions, unless the other direction is given its own."""
    given: dict[str, ValueT] = {}
    finder = LinkFinder(network)
    for name, value in values.items():
        for link_id in finder.exactly(name):
            if given.setdefault(link_id, value) != value:
                raise ModelError(f"link {describe_link(network, link_id)!r} is given two {what}")
    backward = {back: value for link_id, value in given.items() if (back := network.link[link_id].reverse)}
    return backward | given


def _requested_names(network: Network, request: WhatIfRequest) -> dict[str, str]:
    finder, names = LinkFinder(network), link_names(network)
    written = (*request.fail_links, *request.capacities_bps, *request.metrics)
    return {text: together(names[link_id] for link_id in finder.exactly(text)) for text in written}


def _without(settings: PlanSettings, down: tuple[str, ...]) -> PlanSettings:
    """Constraints on links that are down have nothing left to say, and must not be reported as unmet."""
    old = settings.constraints
    constraints = replace(
        old,
        reliable_links=old.reliable_links.difference(down),
        closed_links=old.closed_links.difference(down),
        srlgs={name: left for name, links in old.srlgs.items() if (left := links.difference(down))},
    )
    return replace(settings, constraints=constraints)


def _on_bypasses(changed: Routings, lsps: Lsps, bypassed_bps: Mapping[str, float]) -> Evaluation:
    """Working loads with the broken LSPs on their bypasses; further failures with them torn down."""
    torn_down = changed.evaluation(lsps)
    if all(lsp.is_intact(changed.network) for lsp in lsps) or not torn_down.links:
        return torn_down
    links = {}
    for link_id, load in torn_down.links.items():
        bps = bypassed_bps[link_id]
        utilization = bps / changed.network.link[link_id].capacity_bps
        links[link_id] = replace(load, working=utilization, working_bps=bps)
        if load.failure is None or utilization >= load.worst * (1 - SAME):
            worst, worst_bps = max((utilization, bps), (load.worst, load.worst_bps))
            links[link_id] = replace(links[link_id], worst=worst, worst_bps=worst_bps, failure=None)
    top = max(links, key=lambda link_id: links[link_id].worst)
    return replace(
        torn_down,
        links=links,
        working=max(load.working for load in links.values()),
        worst=links[top].worst,
        worst_link=top if links[top].worst else None,
        worst_failure=links[top].failure,
    )


def _replan(changed: Routings, lsps: Lsps, max_rows: int | None) -> tuple[Report, Lsps]:
    """From today's LSPs, as the daemon would, but for any gain beyond the tolerance and at once."""
    evaluator = changed.evaluator
    network, settings = evaluator.network, evaluator.settings
    stability = Stability(min_gain=min(settings.tolerance, Stability.min_gain))
    result = (
        decide(network, [changed.matrix], lsps, settings, stability, evaluator=evaluator)
        if lsps
        else optimize(network, changed.matrix, settings, evaluator=evaluator)
    )
    return report_of(changed, lsps, result, max_rows), in_order(result.lsps)


def _stopgap(changed: Routings, replanned_working: float) -> WhatIfState | None:
    """A second failure that nothing helps can decide the plan, and hide what LSPs could do right now."""
    settings = changed.evaluator.settings
    if settings.failures == "none":
        return None
    plan = optimize(changed.network, changed.matrix, replace(settings, failures="none"))
    better = plan.plan.working * (1 + settings.tolerance) < replanned_working - NOTICEABLE
    return _state(changed, in_order(plan.lsps)) if better else None


def _state(changed: Routings, lsps: Lsps, evaluation: Evaluation | None = None) -> WhatIfState:
    evaluation = evaluation or changed.evaluation(lsps)
    return WhatIfState(
        figures=changed.figures(lsps, evaluation),
        utilization={link_id: load.working for link_id, load in evaluation.links.items()},
    )


def _parallel_notes(network: Network, request: WhatIfRequest, down: tuple[str, ...]) -> Iterator[str]:
    """An id such as A:B reads like every link between the two, and names only the first."""
    failed = (network.link[link_id] for link_id in _failed(network, request))
    ends = {(link.source, link.target) for link in failed}
    if spared := [
        link.id for link in network.links if (link.source, link.target) in ends and link.id not in down
    ]:
        yield f"Parallel links that stay up: {', '.join(named(network, spared))}."


def _bypass_notes(network: Network, changed: Network, lsps: Lsps) -> Iterator[str]:
    hit = [lsp for lsp in lsps if lsp.is_intact(network) and not lsp.is_intact(changed)]
    if broken := sum(not lsp.segments for lsp in hit):
        paths = counted(sum(not lsp.segments for lsp in lsps), "LSP")
        yield (
            f"The failure hits {broken} of today's {paths}. The working figure has "
            "them on their bypasses; further failures are evaluated with them torn down."
        )
    if lists := [lsp for lsp in hit if lsp.segments]:
        yield f"The failure takes lists out of {count_text(lists)}; their other lists, or the IGP, take over."
    if any(lsp.segments for lsp in lsps):
        yield "Policies are shown after the IGP has converged."


def _bound_notes(report: Report | None, shortfalls: tuple[Shortfall, ...], limit: float) -> Iterator[str]:
    """The LP's bound says more than the cuts where the IGP's rerouting or a constraint is in the way."""
    by_cuts = max([limit, *(shortfall.utilization for shortfall in shortfalls)])
    if report is not None and report.lower_bound is not None and report.lower_bound > by_cuts + NOTICEABLE:
        bound, (_, several) = percent(report.lower_bound), counted_as(report.model)
        yield f"With these metrics and constraints, no {several} bring the worst below {bound}."


def _unsteerable_notes(changed: Routings) -> Iterator[str]:
    if changed.unsteerable_bps:
        share = percent(changed.unsteerable_bps / changed.total_bps)
        yield f"{share} of the traffic is unsteerable and stays on the IGP."


def _summary(result: WhatIfResult) -> Iterator[str]:
    before, today = result.before, result.today.figures
    yield (
        f"With today's {plural([before], 'routing')}, the fullest link goes from "
        f"{percent(before.working)} to {percent(today.working)}, and the worst from {percent(before.worst)} "
        f"to {percent(today.worst)}."
    )
    if result.replanned is not None and result.report is not None:
        figures = result.replanned.figures
        if result.report.changes:
            changes = counted(change_count(result.report.changes), f"{counted_as(result.model)[0]} change")
            yield f"Re-planning gives {percent(figures.working)} and {percent(figures.worst)} in {changes}."
        else:
            yield "Re-planning changes nothing."
    if result.stopgap is not None:
        working = percent(result.stopgap.figures.working)
        yield f"A stopgap plan that ignores further failures has its fullest link at {working}."
    if result.stranded_count:
        yield f"Stranded: {rate(result.stranded_bps)} in {counted(result.stranded_count, 'demand')}."
    if result.unprotected_bps and before.policies == before.lsps:
        yield f"Lists that break off beyond their midpoint lose {rate(result.unprotected_bps)}."
    elif result.unprotected_bps:
        yield f"LSPs with no bypass lose {rate(result.unprotected_bps)} until they are torn down."
    if result.shortfalls:
        when = "" if result.shortfalls[0].failure is None else " after one more failure"
        yield f"No routing stays within {percent(result.limit)}{when}: capacity is missing."
