"""One matrix on one network, as the LP and the local search see it.

Utilization is linear in the shares that are moved off the IGP:

    utilization[scenario, link] = base[scenario, link] + the sum of the effects of all splits
"""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from fewpath_planner.lp.paths import PathRules
from fewpath_planner.model import Lsp, shares_from_weights
from fewpath_planner.routing.evaluate import SAME, Evaluator
from fewpath_planner.routing.graph import Demands, Floats, Ints, Path, entries

Split = tuple[tuple[Path, float], ...]
"""A pair's LSPs, sorted, each with its share. The empty split leaves the pair to the IGP."""

Steering = Mapping[int, Split]
"""The splits of the steered pairs, by pair number."""


@dataclass(frozen=True)
class Effect:
    """A change of load: on `links` in every scenario, and on `cells` beyond that. Both may repeat."""

    links: Ints
    on_links: Floats
    cells: Ints
    on_cells: Floats


class Problem:
    """`fixed` LSPs are part of the base. Whoever gives some takes their pairs out of `steerable`.

    Unsteerable traffic is part of the base too, so `demands_bps` holds only what a split moves.
    """

    def __init__(
        self, evaluator: Evaluator, demands_bps: Demands | Floats, fixed: Iterable[Lsp] = ()
    ) -> None:
        self.evaluator = evaluator
        self.graph = evaluator.graph
        self.settings = evaluator.settings
        self.demands = Demands.of(demands_bps)
        self.demands_bps = self.demands.steerable_bps
        self.rules = PathRules(evaluator)
        self.base: Floats = evaluator.demand_table(self.demands, fixed) / self.graph.capacity_bps
        self.steerable = self.rules.steerable & (self.demands_bps > 0) & evaluator.igp.reachable
        self._on_igp: dict[int, Effect] = {}
        self._on_path: dict[Path, Effect] = {}

    def effect(self, pair: int, after: Split, before: Split = ()) -> Effect:
        """The change of utilization when a pair goes from one split to another."""
        self.prepare([pair])
        parts = [(self._on_igp[pair], steered_share(before) - steered_share(after))]
        parts += ((self._path_load(path), share) for path, share in after)
        parts += ((self._path_load(path), -share) for path, share in before)
        links = np.concatenate([part.links for part, _ in parts])
        cells = np.concatenate([part.cells for part, _ in parts])
        on_links = np.concatenate([part.on_links * share for part, share in parts])
        on_cells = np.concatenate([part.on_cells * share for part, share in parts])
        demand_bps, capacity_bps = self.demands_bps[pair], self.graph.capacity_bps
        return Effect(
            links,
            on_links * demand_bps / capacity_bps[links],
            cells,
            on_cells * demand_bps / capacity_bps[cells % self.graph.link_count],
        )

    def prepare(self, pairs: Iterable[int]) -> None:
        """Work out where the IGP puts these pairs. Doing so for many at once is much faster."""
        new = np.array(sorted(set(pairs).difference(self._on_igp)), dtype=np.intp)
        if not len(new):
            return
        rerouting, shares = self.evaluator.rerouting, self.evaluator.igp.shares
        owner, detours = rerouting.detours_of(new)
        change = rerouting.shares(detours) - shares[new[owner]]
        row, link, on_cells = entries(change, np.arange(len(detours)))
        cells = rerouting.scenario[detours[row]] * self.graph.link_count + link
        edges = np.searchsorted(owner[row], np.arange(len(new) + 1))
        for at, pair in enumerate(new.tolist()):
            intact, failed = slice(*shares.indptr[pair : pair + 2]), slice(*edges[at : at + 2])
            self._on_igp[pair] = Effect(
                shares.indices[intact], shares.data[intact], cells[failed], on_cells[failed]
            )

    def lsps(self, steering: Steering) -> tuple[Lsp, ...]:
        found = [
            Lsp(*self.graph.pair_names(pair), self.graph.link_ids(path), share, weight)
            for pair, split in steering.items()
            for (path, share), weight in zip(split, self._weights(split), strict=True)
        ]
        return shares_from_weights(found) if self.settings.model == "rsvp" else tuple(sorted(found))

    def _weights(self, split: Split) -> Sequence[int | None]:
        """The smallest integers in the ratio of the shares."""
        if self.settings.model == "ideal":
            return [None] * len(split)
        total = 1
        while any(abs(share * total - round(share * total)) > SAME * total for _, share in split):
            total += 1
        return [round(share * total) for _, share in split]

    def _path_load(self, path: Path) -> Effect:
        if path not in self._on_path:
            links = np.array(path, dtype=np.intp)
            _, cells, on_cells = entries(self.evaluator.bypasses.shift, links)
            self._on_path[path] = Effect(links, np.ones(len(links)), cells, on_cells)
        return self._on_path[path]


def single(path: Path) -> Split:
    return ((path, 1.0),)


def steered_share(split: Split) -> float:
    return sum(share for _, share in split)


def lsp_count(steering: Steering) -> int:
    return sum(map(len, steering.values()))


def split_changes(before: Split, after: Split) -> int:
    """The LSPs added, removed or given another share."""
    old, new = dict(before), dict(after)
    return sum(abs(old.get(path, -1) - new.get(path, -1)) > SAME for path in old.keys() | new.keys())


def changes(before: Steering, after: Steering) -> int:
    pairs = before.keys() | after.keys()
    return sum(split_changes(before.get(pair, ()), after.get(pair, ())) for pair in pairs)
