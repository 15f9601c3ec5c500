"""Whether undoing one head-end would overload a link, or bring back a wrong label.

An undo in strict reverse order only retraces states that the rollout passed through. One that skips a
router, or comes after the network has moved on, makes a state that nobody has evaluated.
"""

from __future__ import annotations

from collections.abc import Collection, Mapping
from itertools import islice, product

from fewpath.observe.observer import EXPECTED_ERRORS
from fewpath.observe.topology import Topology, TopologySource
from fewpath.state.change import Tunnels
from fewpath.state.ledger import StoredChange
from fewpath.state.store import Store
from fewpath_adapters.routers.policies import relabeled
from fewpath_adapters.routers.tunnels import to_lsps
from fewpath_planner.routing.evaluate import Evaluator

# A router has at most five possible states. With more combinations than this, the undo is taken as unsafe.
_MOST_COMBINATIONS = 125


class UndoCheck:
    def __init__(self, topology: TopologySource, store: Store) -> None:
        self._topology = topology
        self._store = store

    def moved_on(self, stored: StoredChange) -> bool:
        """Whether the topology or other LSPs have changed since the change began."""
        later = self._store.changes.last_applied()
        if later is not None and later.id > stored.id:
            return True
        now = self._read()
        return now is not None and not now.bears_out(stored.change.premises.topology)

    def goal(self, router: str, held: Tunnels, before: Tunnels) -> Tunnels:
        """What the head-end held before, with today's labels in the lists that must be written again."""
        if held == before or not any(tunnel.lists for tunnel in before) or (now := self._read()) is None:
            return before
        return relabeled(now.network, router, before, spared=held)

    def overloads(
        self, router: str, held: Tunnels, goal: Tunnels, uncertain: Mapping[str, Collection[Tunnels]]
    ) -> bool:
        """True if it would, for any state that the uncertain routers may be in, or if nobody can tell."""
        topology = self._read()
        combinations = list(islice(product(*uncertain.values()), _MOST_COMBINATIONS + 1))
        if topology is None or len(combinations) > _MOST_COMBINATIONS:
            return True
        network = topology.network
        evaluator, matrix = Evaluator(network), self._store.latest_matrix(network)
        seen = {name: record.seen for name, record in self._store.heads().items()}

        def working(tunnels: Mapping[str, Tunnels]) -> float:
            present = tunnels.keys() & network.router.keys()
            lsps = [lsp for name in sorted(present) for lsp in to_lsps(network, name, tunnels[name])]
            loads_bps = evaluator.working_loads(matrix, lsps)
            return max((loads_bps[link.id] / link.capacity_bps for link in network.links), default=0.0)

        for states in combinations:
            others = {**seen, **dict(zip(uncertain, states, strict=True))}
            if working({**others, router: goal}) > max(1.0, working({**others, router: held})):
                return True
        return False

    def _read(self) -> Topology | None:
        try:
            return self._topology.read()
        except EXPECTED_ERRORS:
            return None
