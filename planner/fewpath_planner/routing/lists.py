"""Where the traffic of segment routing policies goes: each segment is one more demand on the IGP.

That is linear but for the failures that cut a segment. A head-end then drops the lists whose first segment
has no route, and shares their traffic among the rest by weight. It cannot see a later segment's loss.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Collection, Iterable, Iterator
from dataclasses import dataclass
from itertools import pairwise, takewhile

import numpy as np
from scipy.sparse import csr_array

from fewpath_planner.model import Lsp
from fewpath_planner.routing.graph import Floats, Graph, Path, add_change
from fewpath_planner.routing.igp import Igp
from fewpath_planner.routing.reroute import Rerouting


def segment_pairs(graph: Graph, lsp: Lsp) -> Path:
    """A list's segments, each as the number of the pair from its start to its end."""
    return tuple(map(graph.pair_number, pairwise((lsp.head, *lsp.segments))))


@dataclass(frozen=True)
class _Policy:
    pair: int
    lists: tuple[tuple[Path, float], ...]
    """Each with its bit/s."""

    @property
    def pairs(self) -> set[int]:
        return {self.pair, *(segment for path, _ in self.lists for segment in path)}

    def routed(self, cut: Collection[int]) -> tuple[dict[int, float], float]:
        """The bit/s that it offers to each pair's route, and those lost, while some pairs have no route."""
        total_bps = sum(bps for _, bps in self.lists)
        if self.pair in cut:
            return {}, total_bps
        up = [(path, bps) for path, bps in self.lists if path[0] not in cut] or [((self.pair,), total_bps)]
        scale = total_bps / sum(bps for _, bps in up)
        offered: dict[int, float] = defaultdict(float)
        for path, bps in up:
            for segment in takewhile(lambda segment: segment not in cut, path):
                offered[segment] += bps * scale
        return offered, scale * sum(bps for path, bps in up if any(segment in cut for segment in path))


class ListTraffic:
    """`offered_bps` is what the lists add to the IGP's demands with no failure, and `lost_bps` what
    they lose then, both by pair.
    """

    def __init__(self, igp: Igp, lists: Iterable[tuple[Lsp, float]], hidden: Iterable[Lsp] = ()) -> None:
        self._igp = igp
        self._hidden: dict[int, list[tuple[Path, float]]] = {}
        for lsp in hidden:
            members = self._hidden.setdefault(igp.graph.pair_number(lsp.pair), [])
            members.append((segment_pairs(igp.graph, lsp), lsp.share))
        by_pair: dict[int, list[tuple[Path, float]]] = defaultdict(list)
        for lsp, bps in lists:
            if bps > 0:
                by_pair[igp.graph.pair_number(lsp.pair)].append((segment_pairs(igp.graph, lsp), bps))
        self._policies = [_Policy(pair, tuple(members)) for pair, members in by_pair.items()]
        self.offered_bps: Floats = np.zeros(len(igp.reachable))
        self.lost_bps: Floats = np.zeros(len(igp.reachable))
        for policy in self._policies:
            offered, self.lost_bps[policy.pair] = policy.routed(self._unreachable(policy))
            self.offered_bps[list(offered)] += list(offered.values())

    def correct(self, rerouting: Rerouting, loads_bps: Floats) -> None:
        """Mend loads that were routed from `offered_bps`, in the scenarios that cut a segment."""
        moved = []
        for scenario, policy, cut in self._cuts(rerouting):
            before, after = policy.routed(self._unreachable(policy))[0], policy.routed(cut)[0]
            moved += [(scenario, pair, after.get(pair, 0) - before.get(pair, 0)) for pair in policy.pairs]
        if moved:
            scenarios, pairs, bps = map(np.array, zip(*moved, strict=True))
            spread = csr_array((bps, (scenarios, np.arange(len(bps)))), shape=(len(loads_bps), len(bps)))
            add_change(loads_bps, spread @ rerouting.routes(scenarios, pairs))

    def losses(self, rerouting: Rerouting) -> Iterator[tuple[int, int, float]]:
        """A scenario, a pair, and the bit/s that its policy loses there beyond `lost_bps`."""
        for scenario, policy, cut in self._cuts(rerouting):
            if not rerouting.vanishes(scenario, policy.pair):
                yield scenario, policy.pair, policy.routed(cut)[1] - float(self.lost_bps[policy.pair])

    def taking_over(self, rerouting: Rerouting, scenario: int, pair: int) -> tuple[dict[int, float], float]:
        """For one bit/s that loses its last explicit path: what it offers to each route, and what it loses.

        It goes to the policy that the path had hidden, or else to the IGP.
        """
        policy = _Policy(pair, tuple(self._hidden.get(pair, [((pair,), 1.0)])))
        cut = {segment for segment in policy.pairs if scenario in rerouting.cut_in(segment)}
        return policy.routed(cut | self._unreachable(policy))

    def _unreachable(self, policy: _Policy) -> set[int]:
        return {pair for pair in policy.pairs if not self._igp.reachable[pair]}

    def _cuts(self, rerouting: Rerouting) -> Iterator[tuple[int, _Policy, set[int]]]:
        for policy in self._policies:
            cuts: dict[int, set[int]] = defaultdict(set)
            for pair in policy.pairs:
                for scenario in rerouting.cut_in(pair).tolist():
                    cuts[scenario].add(pair)
            for scenario, pairs in cuts.items():
                yield scenario, policy, pairs | self._unreachable(policy)
