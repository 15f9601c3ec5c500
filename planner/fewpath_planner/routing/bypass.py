"""Where LSP traffic goes when a link fails: around that one hop, on the IGP's shortest path."""

from __future__ import annotations

import numpy as np
from scipy.sparse import csr_array

from fewpath_planner.routing.graph import Ints, Sparse, entries
from fewpath_planner.routing.reroute import Rerouting
from fewpath_planner.settings import RoutingModel


class Bypasses:
    """A *cell* is one link in one scenario, numbered `scenario * link_count + link`.

    `shift[l, cell]` is what a bit/s of LSP traffic on link l adds to a cell, beyond its working load:
    the bypass's share on the links of the bypass, and -1 on l itself where it has failed.
    `unprotected[l, scenario]` marks a failed link that has no bypass.

    No bypass is taken in the scenario of a router: see `teardown.py`.
    """

    def __init__(self, rerouting: Rerouting, model: RoutingModel) -> None:
        graph = rerouting.igp.graph
        links, scenarios = graph.link_count, rerouting.scenario_count
        scenario, failed, _ = entries(rerouting.failed, np.arange(scenarios))
        scenario, failed = (column[rerouting.dead[scenario] < 0] for column in (scenario, failed))
        routes = rerouting.routes(scenario, graph.target[failed] * graph.size + graph.source[failed])
        owner, link, share = entries(routes, np.arange(len(failed)))
        if model != "ideal":
            # The router picks one of the shortest bypasses, and does not say which.
            share = np.ones(len(share))
        rows: Ints = np.concatenate([failed[owner], failed])
        cells = np.concatenate([scenario[owner] * links + link, scenario * links + failed])
        values = np.concatenate([share, -np.ones(len(failed))])
        self.shift: Sparse = csr_array((values, (rows, cells)), shape=(links, scenarios * links))
        bare = np.diff(routes.indptr) == 0
        self.unprotected: Sparse = csr_array(
            (np.ones(bare.sum()), (failed[bare], scenario[bare])), shape=(links, scenarios)
        )
