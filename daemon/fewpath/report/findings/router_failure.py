"""The worst that one router's failure does to a plan that was made for link failures alone."""

from __future__ import annotations

import numpy as np

from fewpath.report.routings import Lsps, Routings
from fewpath.schema.report import RouterFailure
from fewpath_planner.routing.evaluate import SAME
from fewpath_planner.routing.failures import router_failures

# The work follows the links on all shortest paths. This many, as in a backbone of 100 to 150 routers,
# take a fifth of a second, beside the seconds that its plan takes.
MAX_ROUTE_LINKS = 150_000


def worst_router_failure(routings: Routings, planned: Lsps) -> RouterFailure | None:
    """None where routers are planned for or nothing is, where none can fail, and on a large network."""
    evaluator, graph = routings.evaluator, routings.evaluator.graph
    if evaluator.settings.failures != "links" or evaluator.igp.shares.nnz > MAX_ROUTE_LINKS:
        return None
    if not (failures := router_failures(routings.network, evaluator.settings.constraints)):
        return None
    table = evaluator.under(failures).demand_table(routings.demands, planned)[1:] / graph.capacity_bps
    if not table.any():
        return None
    failure, link = divmod(int(np.argmax(table >= table.max() * (1 - SAME))), graph.link_count)
    return RouterFailure(
        router=failures[failure].name,
        link=routings.link_name(routings.network.links[link].id),
        utilization=table.max(),
    )
