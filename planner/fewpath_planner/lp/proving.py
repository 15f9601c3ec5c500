"""The lower bound when routers fail.

The LP lets a dead route's share fall to the IGP. Routers give it to the pair's other routes, which can be
better, so the LP's optimum is no bound. What holds is that in a router's scenario a pair is on some mix of
the IGP and the routes that avoid that router. So the optimum of that scenario alone is a bound, and so is
the optimum of all link failures together.
"""

from __future__ import annotations

import numpy as np

from fewpath_planner.deadline import Deadline
from fewpath_planner.lp.master import ZERO, Master, Range
from fewpath_planner.routing.graph import sum_by

# The bound nearly always comes from the first or second.
MOST_GROUPS = 6
# A bound this near the optimum, relatively, leaves nothing to prove.
NEAR = 1e-6


def tighten_bound(master: Master, cost: float, deadline: Deadline) -> None:
    """For a master that has just found its lowest level: solve apart the scenarios that hold it there."""
    problem = master.problem
    group = problem.evaluator.rerouting.group
    master.prove()
    cells, duals = master.binding()
    weights = sum_by(group[cells // problem.graph.link_count], duals, len(group))
    reached = master.table().max(axis=1)
    for number in np.argsort(-weights, kind="stable")[:MOST_GROUPS].tolist():
        known = master.capped_proof.bound
        if not weights[number] or deadline.passed():
            return
        if reached[group == number].max() > known * (1 + NEAR):
            alone = Master(problem.only_in(group == number), master.budget)
            alone.set_levels(Range(known, np.inf, cost), ZERO)
            alone.solve(deadline.passed)
            master.proof = max(master.proof, alone.proof, key=lambda proof: proof.bound)
            master.capped_proof = max(master.capped_proof, alone.capped_proof, key=lambda proof: proof.bound)
