"""A utilization that no metrics and no LSPs can get below, so that the search knows when to stop.

For any set of links, each demand must cross as many of them as its most frugal path does. That
traffic over their summed capacity bounds the hottest of them. The sets tried are the hottest links,
and the links into and out of each router.
"""

from __future__ import annotations

import numpy as np

from fewpath_planner.tuning.watch import Watch

# ECMP hardly ever fills a cut of more links evenly, so a larger set would not end a search.
_LARGEST_SET = 6
# A search that has reached the floor has the scenario that proves it among its hottest.
_SCENARIOS = 3


def proven_floor(watch: Watch) -> float:
    return max(_around_routers(watch), _across_hottest_links(watch))


def _around_routers(watch: Watch) -> float:
    router = watch.router
    delivered = router.demand[:, None, router.destinations] * (watch.distances < router.unreachable)
    received = np.zeros(delivered.shape[:2])
    received[router.destinations] = delivered.sum(axis=0, dtype=float).T
    floor = 0.0
    for traffic, ends in ((delivered.sum(axis=2, dtype=float), router.source), (received, router.target)):
        capacity = np.zeros(traffic.shape)
        np.add.at(capacity, ends, router.capacity[:, None] * (watch.failed == 0))
        floor = max(floor, float((traffic[capacity > 0] / capacity[capacity > 0]).max(initial=0)))
    return floor


def _across_hottest_links(watch: Watch) -> float:
    router = watch.router
    demand = router.demand[:, router.destinations].astype(float)
    floor = 0.0
    for scenario in np.argsort(-watch.utilization.max(axis=1), kind="stable")[:_SCENARIOS]:
        hottest = np.argsort(-watch.utilization[scenario], kind="stable")[:_LARGEST_SET]
        for links in [hottest[first:last] for last in range(1, len(hottest) + 1) for first in {0, last - 1}]:
            tolls = watch.failed[:, scenario].copy()
            tolls[links] = np.maximum(tolls[links], 1)
            columns = np.broadcast_to(tolls[:, None], (len(tolls), len(router.destinations)))
            crossings = router.distances(columns, router.destinations)
            forced = (demand * crossings)[crossings < router.unreachable].sum()
            floor = max(floor, float(forced / router.capacity[links].sum()))
    return floor
