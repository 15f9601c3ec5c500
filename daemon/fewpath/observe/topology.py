"""Reads the topology, and doubts one that is empty, stale or has suddenly shrunk."""

from __future__ import annotations

import time
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path

from fewpath.config.inputs import TopologySettings
from fewpath.schema.documents import Hold
from fewpath.schema.holds import hold
from fewpath.state.change import topology_fingerprint
from fewpath.state.memory import TopologySize
from fewpath.state.store import Store
from fewpath_adapters.errors import InputError
from fewpath_adapters.files import ReadOptions, load_topology
from fewpath_adapters.routers.device import TopologyReading
from fewpath_adapters.routers.fleet import read_topology, with_reservations
from fewpath_adapters.routers.reader import RouterReader
from fewpath_adapters.te.labels import unusable_sids, without_sids
from fewpath_planner.model import Network


@dataclass(frozen=True)
class Topology:
    reading: TopologyReading
    fingerprint: str
    as_of: float
    """When it was read from a router, or when its file was written."""
    unlabeled: str = ""
    """The fingerprint without SIDs and SRGBs, on which a change of RSVP LSPs alone does not depend."""
    unusable_sids: Mapping[str, str] = field(default_factory=dict)
    """Why some routers' node SIDs were taken out of the network."""

    def bears_out(self, premise: str) -> bool:
        return premise in (self.fingerprint, self.unlabeled or self.fingerprint)

    @property
    def network(self) -> Network:
        return self.reading.network


class TopologySource:
    """Never answers from memory for routers that do not answer: a plan needs the topology as it is now."""

    def __init__(
        self,
        settings: TopologySettings,
        options: ReadOptions,
        readers: Sequence[RouterReader],
        *,
        labeled: bool = False,
    ) -> None:
        """With `labeled`, a router whose database has node SIDs is preferred."""
        self.labeled = labeled
        self._settings = settings
        self._options = options
        self._readers = readers
        self._last: TopologyReading | None = None
        self._file_version: tuple[int, ...] | None = None

    def read(self) -> Topology:
        if self._settings.file is not None:
            reading, as_of = self._read_file(self._settings.file)
        else:
            reading = read_topology(
                self._readers, self._settings.te, previous=self._last, labeled=self.labeled
            )
            as_of = time.time()
        self._last = reading
        network = with_reservations(self._placed(reading.network), self._readers)
        # Without routers nothing is pushed, and a file may give SIDs without SRGBs.
        unusable = unusable_sids(network) if self._readers else {}
        network = without_sids(network, unusable)
        return Topology(
            replace(reading, network=network),
            topology_fingerprint(network),
            as_of,
            topology_fingerprint(network, labeled=False),
            unusable,
        )

    def _placed(self, network: Network) -> Network:
        positions = self._settings.positions
        if not positions:
            return network
        routers = (replace(one, position=positions.get(one.name, one.position)) for one in network.routers)
        return replace(network, routers=tuple(routers))

    def _read_file(self, path: Path) -> tuple[TopologyReading, float]:
        try:
            found = path.stat()
        except OSError as error:
            raise InputError(f"cannot read the file: {error.strerror}", file=path) from None
        version = (found.st_ino, found.st_mtime_ns, found.st_ctime_ns, found.st_size)
        if self._last is not None and version == self._file_version:
            return self._last, found.st_mtime
        loaded = load_topology(path, self._options)
        self._file_version = version
        return TopologyReading(loaded.network, str(path), loaded.warnings), found.st_mtime


def doubt_topology(
    topology: Topology, settings: TopologySettings, store: Store, *, labeled: bool = False
) -> Hold | None:
    """A topology that passes becomes the measure for the next. With `labeled`, its node SIDs count too."""
    if not topology.network.links:
        return hold("topology_empty", f"The topology from {topology.reading.source} has no links.")
    age_s = time.time() - topology.as_of
    if settings.max_age_s is not None and age_s > settings.max_age_s:
        return hold(
            "topology_stale",
            f"The topology from {topology.reading.source} is {age_s:.0f} s old; "
            f"the limit is {settings.max_age_s:g} s.",
        )
    now, before = _size(topology, labeled=labeled), store.memory().topology_size
    if before is not None:
        for what, had, has in (
            ("routers", before.routers, now.routers),
            ("links", before.circuits, now.circuits),
            ("node SIDs", before.node_sids if labeled else 0, now.node_sids),
        ):
            if had - has > max(1, settings.max_shrink * had):
                store.remember(shrunk_size=now)
                return hold(
                    "topology_shrunk",
                    f"The topology shrank from {had} {what} to {has}; "
                    "if that is right, give `fewpath resume`.",
                )
    store.remember(topology_size=now, shrunk_size=None)
    return None


def _size(topology: Topology, *, labeled: bool) -> TopologySize:
    network = topology.network
    sids = sum(router.node_sid is not None for router in network.routers) + len(topology.unusable_sids)
    return TopologySize(
        routers=sum(not router.pseudonode for router in network.routers),
        circuits=sum(link.reverse is None or link.id < link.reverse for link in network.links),
        node_sids=sids if labeled else 0,
    )
