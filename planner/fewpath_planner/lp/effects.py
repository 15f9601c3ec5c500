"""Changes of load in every scenario at once, and the load that a pair's IGP route makes."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from fewpath_planner.routing.graph import Floats, Ints, entries
from fewpath_planner.routing.reroute import Rerouting


@dataclass(frozen=True)
class Effect:
    """A change of load: on `links` in every scenario, and on `cells` beyond that. Both may repeat."""

    links: Ints
    on_links: Floats
    cells: Ints
    on_cells: Floats


def combined(parts: Sequence[tuple[Effect, float]]) -> Effect:
    """The sum of some effects, each times its factor."""
    return Effect(
        np.concatenate([part.links for part, _ in parts]),
        np.concatenate([part.on_links * factor for part, factor in parts]),
        np.concatenate([part.cells for part, _ in parts]),
        np.concatenate([part.on_cells * factor for part, factor in parts]),
    )


class IgpLoads:
    """By pair number, the load that one bit/s makes on the IGP."""

    def __init__(self, rerouting: Rerouting) -> None:
        self._rerouting = rerouting
        self._known: dict[int, Effect] = {}

    def __getitem__(self, pair: int) -> Effect:
        if pair not in self._known:
            self.prepare([pair])
        return self._known[pair]

    def prepare(self, pairs: Iterable[int]) -> None:
        """Work out these pairs now. Doing so for many at once is much faster."""
        new = np.array(sorted(set(pairs).difference(self._known)), dtype=np.intp)
        if not len(new):
            return
        shares = self._rerouting.igp.shares
        owner, cells, on_cells = self.changes(new)
        edges = np.searchsorted(owner, np.arange(len(new) + 1))
        for at, pair in enumerate(new.tolist()):
            intact, failed = slice(*shares.indptr[pair : pair + 2]), slice(*edges[at : at + 2])
            self._known[pair] = Effect(
                shares.indices[intact], shares.data[intact], cells[failed], on_cells[failed]
            )

    def only_in(self, load: Effect, factors: Mapping[int, float]) -> Effect:
        """A load in these scenarios alone, in each times its factor."""
        links, by_scenario = self._rerouting.igp.graph.link_count, np.zeros(self._rerouting.scenario_count)
        scenarios = np.fromiter(factors, np.intp)
        by_scenario[scenarios] = list(factors.values())
        kept = np.flatnonzero(factor := by_scenario[load.cells // links])
        return Effect(
            load.links[:0],
            load.on_links[:0],
            np.append(scenarios[:, None] * links + load.links, load.cells[kept]),
            np.append(by_scenario[scenarios, None] * load.on_links, load.on_cells[kept] * factor[kept]),
        )

    def fallback_costs(self, pair: int, table: Floats, limit: Floats, added: Floats) -> Floats:
        """By router: how much of `added` would be above the limit on the pair's IGP route, if it failed.

        The `table` of utilizations is indexed [link, scenario].
        """
        rerouting, load = self._rerouting, self[pair]
        scenario, link = np.divmod(load.cells, len(added))
        router = rerouting.dead[scenario]
        links, at = np.unique(np.append(load.links, link[router >= 0]), return_inverse=True)
        shares = np.zeros((len(links), len(rerouting.scenario_of)))
        shares[at[: len(load.links)]] = load.on_links[:, None]
        shares[at[len(load.links) :], router[router >= 0]] += load.on_cells[router >= 0]
        more = np.maximum(shares, 0) * added[links, None]
        over = table[np.ix_(links, rerouting.scenario_of)] - limit[links, None]
        costs: Floats = np.clip(over + more, 0, more).sum(axis=0) * (rerouting.scenario_of > 0)
        return costs

    def changes(self, pairs: Ints) -> tuple[Ints, Ints, Floats]:
        """What failures change: each entry's position in `pairs`, its cell and its value."""
        rerouting, igp = self._rerouting, self._rerouting.igp
        owner, detours = rerouting.detours_of(pairs)
        change = rerouting.shares(detours) - igp.shares[pairs[owner]]
        row, link, on_cells = entries(change, np.arange(len(detours)))
        return owner[row], rerouting.scenario[detours[row]] * igp.graph.link_count + link, on_cells
