"""Where LSP traffic goes when a router fails.

A bypass leads to the far end of a link, so it is no help when that router is dead. The LSP is torn down.
The pair's other LSPs share its traffic by weight, and without any the IGP takes it.
"""

from __future__ import annotations

import numpy as np
from scipy.sparse import csr_array, diags_array

from fewpath_planner.routing.graph import Floats, Ints, Sparse, entries, sum_by
from fewpath_planner.routing.lists import ListTraffic
from fewpath_planner.routing.reroute import Rerouting


class Teardown:
    """LSP i carries `bps[i]` of `pairs[i]` over the links in row i of `links`.

    `change[scenario, link]` is what that adds to loads in which every LSP is still on its path.
    """

    def __init__(
        self, rerouting: Rerouting, pairs: Ints, bps: Floats, links: Sparse, lists: ListTraffic
    ) -> None:
        pairs, links, bps = pairs[bps > 0], links[np.flatnonzero(bps > 0)], bps[bps > 0]
        pairs, owner = np.unique(pairs, return_inverse=True)
        members = csr_array((np.ones(len(bps)), (owner, np.arange(len(bps)))), shape=(len(pairs), len(bps)))
        down = (links @ (diags_array(1.0 * (rerouting.dead >= 0)) @ rerouting.failed).T).sign().tocsr()
        # One entry for each pair and each scenario in which it loses an LSP.
        hit, scenario, count = entries(members @ down, np.arange(len(pairs)))
        entry, lsp, _ = entries(members, hit)
        is_down = down[lsp, scenario[entry]] > 0 if len(lsp) else np.zeros(0, dtype=bool)
        freed_bps, left_bps = (sum_by(entry, bps[lsp] * which, len(hit)) for which in (is_down, ~is_down))
        none_left = count == np.bincount(owner)[hit]
        gain = np.where(is_down, -1, (freed_bps / np.where(none_left, 1, left_bps))[entry])
        shape = (rerouting.scenario_count, len(bps))
        self.change: Sparse = csr_array((bps[lsp] * gain, (scenario[entry], lsp)), shape=shape) @ links
        fallen: list[tuple[int, int, float]] = []
        self.losses: list[tuple[int, int, float]] = []
        """A scenario, a pair, and the bit/s that have no LSP left there and find no other way."""
        columns = (scenario[none_left], pairs[hit[none_left]], freed_bps[none_left])
        stays = ~rerouting.vanishes(*columns[:2])
        for at, pair, pair_bps in zip(*(column[stays].tolist() for column in columns), strict=True):
            offered, lost = lists.taking_over(rerouting, at, pair)
            fallen += ((at, segment, part * pair_bps) for segment, part in offered.items())
            self.losses += [(at, pair, lost * pair_bps)] if lost else []
        if fallen:
            scenarios, segments, fallen_bps = map(np.array, zip(*fallen, strict=True))
            spread = csr_array((fallen_bps, (scenarios, np.arange(len(fallen)))), (shape[0], len(fallen)))
            self.change += spread @ rerouting.routes(scenarios, segments)
