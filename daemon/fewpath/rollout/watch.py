"""Keeps an eye on the topology while LSPs are awaited, so that none is awaited over a dead link."""

from __future__ import annotations

import time
from contextlib import suppress

from fewpath.observe.observer import EXPECTED_ERRORS
from fewpath.observe.topology import TopologySource
from fewpath.state.change import Tunnels
from fewpath_adapters.routers.tunnels import to_lsps
from fewpath_planner.model import Network

# A router's lock is held meanwhile, so a long `topology.poll_s` is cut to this.
_SLOWEST_POLL_S = 5.0


class Watch:
    def __init__(self, topology: TopologySource, poll_s: float) -> None:
        self._topology = topology
        self._poll_s = min(poll_s, _SLOWEST_POLL_S)
        self._looked_at = time.monotonic()
        self._network: Network | None = None

    def due(self) -> bool:
        """True at most once in each poll."""
        if time.monotonic() - self._looked_at < self._poll_s:
            return False
        self.reset()
        return True

    def reset(self) -> None:
        """The caller reads the topology itself."""
        self._looked_at, self._network = time.monotonic(), None

    def viable(self, router: str, tunnels: Tunnels) -> Tunnels:
        """Those whose path exists, as far as anyone can tell."""
        if self.due():
            with suppress(*EXPECTED_ERRORS):
                self._network = self._topology.read().network
        network = self._network
        if network is None or router not in network.router:
            return tunnels
        return tuple(
            tunnel
            for tunnel in tunnels
            if all(lsp.is_intact(network) for lsp in to_lsps(network, router, (tunnel,)))
        )
