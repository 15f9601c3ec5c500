"""Past matrices and the latest topology, as files that `fewpath replay` reads. The oldest make room."""

from __future__ import annotations

import shutil
import time
from contextlib import suppress
from dataclasses import replace
from pathlib import Path

import structlog

from fewpath_adapters.errors import InputError
from fewpath_adapters.files import load_topology
from fewpath_adapters.files.formats.native_dump import dump_yaml
from fewpath_adapters.traffic import TrafficReading
from fewpath_planner.model import Network, Router

log = structlog.get_logger()

_TOPOLOGY = "topology.yaml"
_MATRICES = "[0-9]*T*Z.yaml"
# The journal shares the disk, and matters more.
_LEAVE_FREE_BYTES = 64 * 10**6
# A small file takes a whole block.
_BLOCK_BYTES = 4096


class Archive:
    def __init__(self, path: Path) -> None:
        self._path = path
        self._sizes: dict[str, int] | None = None
        self._names: set[str] = set()
        """Of all routers that a matrix here may mention."""
        self._network: Network | None = None
        self._failing = False

    def add(self, network: Network, traffic: TrafficReading, limit_mb: float) -> None:
        """Never raises for the disk's sake. A measurement that is here already is not written again."""
        try:
            self._add(network, traffic, limit_mb * 1e6)
        except OSError as error:
            if not self._failing:
                log.warning("matrices are not archived", directory=str(self._path), cause=error.strerror)
            self._failing, self._sizes, self._network = True, None, None
        else:
            self._failing = False

    def _add(self, network: Network, traffic: TrafficReading, limit_bytes: float) -> None:
        sizes = self._sizes = self._survey() if self._sizes is None else self._sizes
        name = time.strftime("%Y-%m-%dT%H%M%SZ.yaml", time.gmtime(traffic.window_end))
        text = dump_yaml(None, traffic.matrix).encode() if limit_bytes and name not in sizes else b""
        spare_bytes = shutil.disk_usage(self._path.parent).free - _LEAVE_FREE_BYTES
        used_bytes, needed_bytes = sum(sizes.values()), _on_disk(len(text))
        room_bytes = min(limit_bytes, used_bytes + spare_bytes)
        if needed_bytes > room_bytes:
            text, needed_bytes = b"", 0
        for oldest in sorted(sizes):
            if used_bytes + needed_bytes <= room_bytes:
                break
            (self._path / oldest).unlink(missing_ok=True)
            used_bytes -= sizes.pop(oldest)
        if text:
            self._keep_topology(network)
            self._write(name, text)
            sizes[name] = needed_bytes

    def _survey(self) -> dict[str, int]:
        sizes = {path.name: _on_disk(path.stat().st_size) for path in self._path.glob(_MATRICES)}
        with suppress(InputError):
            routers = load_topology(self._path / _TOPOLOGY).network.routers if sizes else ()
            self._names = {router.name for router in routers if not router.pseudonode}
        return sizes

    def _keep_topology(self, network: Network) -> None:
        """A router that is gone stays, without links, so that the older matrices can still be read."""
        if network == self._network and (self._path / _TOPOLOGY).exists():
            return
        self._names |= {router.name for router in network.routers if not router.pseudonode}
        gone = tuple(Router(name) for name in self._names - network.router.keys())
        self._write(_TOPOLOGY, dump_yaml(replace(network, routers=network.routers + gone)).encode())
        self._network = network

    def _write(self, name: str, content: bytes) -> None:
        """Whole or not at all. `replay` passes over hidden files."""
        self._path.mkdir(exist_ok=True)
        draft = self._path / ".draft"
        try:
            draft.write_bytes(content)
            draft.replace(self._path / name)
        finally:
            draft.unlink(missing_ok=True)


def _on_disk(size: int) -> int:
    return -(-size // _BLOCK_BYTES) * _BLOCK_BYTES
