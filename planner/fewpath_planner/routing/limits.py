"""The largest input that the planner takes, kept apart so that readers can refuse a file by its header."""

from __future__ import annotations

from fewpath_planner.model import ModelError

# Routes take memory by the square of the routers, and the table of loads by links times failures.
# These values keep a backbone's plan within a few gigabytes and minutes.
MAX_ROUTERS = 1000
MAX_LINKS = 8000
# Every link and every router, and a thousand groups.
MAX_FAILURES = 6000
MAX_DEMANDS = MAX_ROUTERS**2

# Summed over all pairs of routers: the links on their shortest paths. A mesh of 1,000 routers has
# about ten million; only very long rings and large grids of equal metrics come near the limit.
MAX_ROUTE_LINKS = 24_000_000
# Summed over all failures: the routes that change. Single links give at most the sum above; groups add to it.
MAX_DETOURS = 32_000_000

# No limit, but from this many LSPs or policies a plan is more than most operators would run.
MANY_LSPS = 200


def check_size(routers: int = 0, links: int = 0, failures: int = 0) -> None:
    """Refuse a network past the limit. Each direction of a link counts, and a LAN counts as a router."""
    for count, limit, what in (
        (routers, MAX_ROUTERS, "routers"),
        (links, MAX_LINKS, "directed links"),
        (failures, MAX_FAILURES, "failure scenarios"),
    ):
        if count > limit:
            raise ModelError(f"the network has {count:,} {what}; the limit is {limit:,}")
