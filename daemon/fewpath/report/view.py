"""The network's loads as arrays for the page: small enough to send, or to embed, at 300 routers."""

from __future__ import annotations

import numpy as np

from fewpath.report.estimates import estimate_fit
from fewpath.report.layout import router_positions
from fewpath.report.lsps import lsp_figures
from fewpath.report.routings import Lsps, Routings
from fewpath.schema.report import FailureLoads, FailureView, LinkView, NetworkView, RouterView, RoutingView

# Far finer than any traffic measurement, and a third of the JSON of a full float.
DECIMALS = 6


def network_view(routings: Routings, deployed: Lsps, planned: Lsps) -> NetworkView:
    network, evaluator = routings.network, routings.evaluator
    own_failure = {
        link_id: index
        for index, failure in enumerate(evaluator.failures)
        if failure.kind == "link"
        for link_id in failure.links
    }
    of_router = {
        failure.name: at for at, failure in enumerate(evaluator.failures) if failure.kind == "router"
    }
    views = {lsps: _routing_view(routings, lsps) for lsps in {(), deployed, planned}}
    today = routings.evaluation(deployed)
    return NetworkView(
        model=evaluator.settings.model,
        target=evaluator.settings.target,
        total_bps=routings.total_bps,
        stranded_bps=today.stranded_bps + routings.absent_bps,
        routers=tuple(
            RouterView(
                name=router.name,
                x=x,
                y=y,
                overloaded=router.overloaded,
                pseudonode=router.pseudonode,
                failure=of_router.get(router.name),
            )
            for router, (x, y) in zip(network.routers, router_positions(network), strict=True)
        ),
        links=tuple(
            LinkView(
                id=link.id,
                source=link.source,
                target=link.target,
                reverse=link.reverse,
                metric=link.metric,
                capacity_bps=link.capacity_bps,
                delay_ms=link.delay_ms,
                failure=own_failure.get(link.id),
                name=routings.link_names[link.id],
            )
            for link in network.links
        ),
        failures=tuple(
            FailureView(
                id=load.failure.name,
                kind=load.failure.kind,
                label=routings.failure_label(load.failure),
                links=evaluator.graph.path(load.failure.links),
                stranded_bps=load.stranded_bps,
            )
            for load in today.failures
        ),
        igp=views[()],
        deployed=views[deployed],
        planned=views[planned],
        estimate=estimate_fit(routings.matrix),
    )


def _routing_view(routings: Routings, lsps: Lsps) -> RoutingView:
    evaluation = routings.evaluation(lsps)
    index = {failure: number for number, failure in enumerate(routings.evaluator.failures)}
    loads = [evaluation.links[link.id] for link in routings.network.links]
    working, *failed = np.rint(routings.table(lsps) * 1000)
    changed = [np.flatnonzero(row != working) for row in failed]
    return RoutingView(
        figures=routings.figures(lsps),
        lsps=lsp_figures(routings, lsps),
        working=tuple(round(load.working, DECIMALS) for load in loads),
        worst=tuple(round(load.worst, DECIMALS) for load in loads),
        worst_failure=tuple(None if load.failure is None else index[load.failure] for load in loads),
        failure_max=tuple(round(load.utilization, DECIMALS) for load in evaluation.failures),
        under_failure=tuple(
            FailureLoads(links=links.tolist(), permille=tuple(map(int, row[links].tolist())))
            for row, links in zip(failed, changed, strict=True)
        ),
    )
