"""A matrix file as the daemon's source of traffic, read again whenever it changes."""

from __future__ import annotations

import time
from collections.abc import Callable
from dataclasses import replace
from pathlib import Path

from fewpath_adapters.errors import InputError
from fewpath_adapters.files.loading import LoadedMatrix, load_matrix
from fewpath_adapters.files.options import ReadOptions
from fewpath_adapters.traffic import Doubt, TrafficReading
from fewpath_planner.model import Network, Router, among


class FileTraffic:
    """Without `max_age_s`, the file never goes stale."""

    def __init__(
        self,
        path: Path,
        options: ReadOptions | None = None,
        *,
        max_age_s: float | None = None,
        clock: Callable[[], float] = time.time,
    ) -> None:
        self._path = path
        self._options = options
        self._max_age_s = max_age_s
        self._clock = clock
        self._cached: tuple[object, LoadedMatrix] | None = None
        self._known: dict[str, Router] = {}

    def start(self) -> None:
        """There is nothing to start: the file is looked at in `read`."""

    def stop(self) -> None:
        self._cached = None

    def read(self, network: Network) -> TrafficReading:
        modified, version = self._version()
        doubts = []
        # A router that the topology has had before is down, not misspelt, unless it is here by another name.
        ids = {router.router_id for router in network.routers if not router.pseudonode} - {None}
        gone = tuple(
            router
            for name, router in self._known.items()
            if name not in network.router and router.router_id not in ids
        )
        self._known.update(network.router)
        whole = replace(network, routers=network.routers + gone) if gone else network
        key = version, whole.routers
        if self._cached is None or self._cached[0] != key:
            self._cached = key, load_matrix(self._path, whole, self._options)
            if self._version()[1] != version:
                detail = f"{self._path} changed while it was read; write it elsewhere, then rename it."
                doubts.append(Doubt("traffic_incomplete", detail))
        loaded = self._cached[1]
        if not loaded.matrix:
            doubts.append(Doubt("traffic_incomplete", f"{self._path} holds no traffic."))
        age_s = self._clock() - modified
        if self._max_age_s is not None and age_s > self._max_age_s:
            detail = f"{self._path} was last written {age_s:.0f} s ago; the limit is {self._max_age_s:g} s."
            doubts.append(Doubt("traffic_stale", detail))
        elif self._max_age_s is not None and -age_s > self._max_age_s:
            detail = f"{self._path} is dated {-age_s:.0f} s in the future; check the clock of its writer."
            doubts.append(Doubt("traffic_stale", detail))
        matrix = among(network, loaded.matrix) if gone else loaded.matrix
        warnings = loaded.warnings
        if len(matrix) < len(loaded.matrix):
            names = ", ".join(router.name for router in gone)
            warnings += (f"{self._path}: left out the demands of routers that are gone: {names}",)
        return TrafficReading(matrix, modified, modified, tuple(doubts), warnings)

    def _version(self) -> tuple[float, tuple[int, ...]]:
        try:
            status = self._path.stat()
        except OSError as error:
            raise InputError(f"cannot read the file: {error.strerror}", file=self._path) from None
        return status.st_mtime, (status.st_ino, status.st_size, status.st_mtime_ns, status.st_ctime_ns)
