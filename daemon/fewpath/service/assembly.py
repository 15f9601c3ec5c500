"""Builds a daemon from a configuration, with the lab and the traffic source it needs, and reconfigures it."""

from __future__ import annotations

from contextlib import ExitStack, closing
from pathlib import Path
from types import TracebackType
from typing import Self

import structlog

from fewpath.config.file import Config
from fewpath.control.requests import Daemon
from fewpath.cycle.engine import Engine
from fewpath.cycle.shared import Core
from fewpath.observe.rivals import draw_mark
from fewpath.propose.solve import solve
from fewpath.propose.worker import Worker
from fewpath.service.sources import check_files, make_lab, traffic_source, with_lab
from fewpath.state.archive import Archive
from fewpath.state.board import Board, Posting
from fewpath.state.database import Database
from fewpath.state.directory import StateDirectory
from fewpath.state.store import Store
from fewpath_adapters.errors import InputError
from fewpath_adapters.flows.collector import FlowCollector
from fewpath_adapters.lab.lab import Lab
from fewpath_adapters.traffic import TrafficSource

log = structlog.get_logger()


class Runtime:
    """A daemon that does nothing by itself: it has no scheduler and no HTTP server."""

    daemon: Daemon
    core: Core

    def __init__(
        self, config: Config, *, scratch: bool = False, traffic: TrafficSource | None = None
    ) -> None:
        """With `scratch` it works on a copy of the state, in dry-run, and may run beside the real daemon."""
        self.config = config.model_copy(update={"mode": "dry-run", "webhook": None}) if scratch else config
        self.directory = StateDirectory(config.state_dir)
        self.lab: Lab | None = None
        self._scratch = scratch
        self._given_traffic = traffic
        self._stack = ExitStack()

    def __enter__(self) -> Self:
        with ExitStack() as stack:
            if self._given_traffic is None:
                check_files(self.config)
            lab = make_lab(self.config) if self.config.uses_lab else None
            if not self._scratch:
                stack.enter_context(self.directory.owned())
            store = Store(
                stack.enter_context(closing(Database(self.directory.database, scratch=self._scratch)))
            )
            self._claim(store)
            last = store.last_cycle()
            self.core = Core(
                store, Board(Posting(last.preview, last.inputs.outdated(), store.latest_cycle()))
            )
            stack.callback(self.core.worker.close)
            stack.callback(self.core.webhook.close)
            if not self._scratch:
                self.core.archive = Archive(self.directory.archive)
            self.lab = stack.enter_context(lab) if lab else None
            for warning in lab.warnings if lab else ():
                log.warning("lab input", detail=warning)
            effective = with_lab(self.config, self.lab)
            self._traffic = self._given_traffic or self._source(effective)
            stack.callback(lambda: self._traffic.stop())
            self._start_traffic()
            what_if_worker = stack.enter_context(closing(Worker()))
            self.daemon = Daemon(Engine(effective, self._traffic, self.core), self.core, what_if_worker)
            store.on_audit = lambda record: self.daemon.engine.tell_of(record)
            stack.callback(self.halt)
            self._stack = stack.pop_all()
        return self

    def __exit__(
        self, kind: type[BaseException] | None, error: BaseException | None, traceback: TracebackType | None
    ) -> None:
        self._stack.close()

    @property
    def collects_flows(self) -> bool:
        return isinstance(self._traffic, FlowCollector)

    def halt(self) -> None:
        """Cut a solve short, and wait until a rollout on its way has undone itself."""
        self.core.stop()
        with self.core.turn:
            pass

    def warm_up(self) -> None:
        self.core.worker.warm_up(solve.__module__)

    def wait_for_traffic(self) -> None:
        """A single cycle has no later one to rely on, so it waits for the collector's first window."""
        if isinstance(self._traffic, FlowCollector):
            self.daemon.engine.observer.prime()
            self._traffic.wait_for_window()

    def reconfigure(self, config: Config, file: Path) -> None:
        """Take the new configuration whole, or raise and keep the old."""
        self._check_reloadable(config, file)
        check_files(config)
        with self.core.turn:
            old, new = self.daemon.engine.config, with_lab(config, self.lab)
            if (old.traffic, old.files, old.topology.file) != (new.traffic, new.files, new.topology.file):
                self._replace_traffic(old, new)
            self.daemon.engine = Engine(new, self._traffic, self.core)
            self.config = config

    def _check_reloadable(self, config: Config, file: Path) -> None:
        old = self.config
        for key, before, after in (
            ("state_dir", old.state_dir, config.state_dir),
            ("http", old.http, config.http),
            ("lab", (old.uses_lab, old.lab), (config.uses_lab, config.lab)),
            ("steering.prefix", old.steering.prefix, config.steering.prefix),
        ):
            if before != after:
                raise InputError(f"a change of {key} needs a restart", file=file)

    def _replace_traffic(self, old: Config, new: Config) -> None:
        """The old source must let go of its port before the new one can have it."""
        if old.traffic.flows is not None and old.traffic.flows == new.traffic.flows:
            return
        replacement = self._source(new)
        self._traffic.stop()
        try:
            self._traffic = replacement
            self._start_traffic()
        except Exception:
            self._traffic = self._source(old)
            self.daemon.engine = Engine(old, self._traffic, self.core)
            self._start_traffic()
            raise

    def _source(self, config: Config) -> TrafficSource:
        return traffic_source(config, read_only=self._scratch)

    def _start_traffic(self) -> None:
        self._traffic.start()
        if self.lab is not None and isinstance(self._traffic, FlowCollector):
            self.lab.export_to("127.0.0.1", self._traffic.port)

    def _claim(self, store: Store) -> None:
        """The lab's routers are new at each start; a real network's journal must not be taken for theirs."""
        world = "lab" if self.config.uses_lab else "real"
        memory = store.memory()
        if memory.world == "real" and world == "lab" and not self._scratch:
            raise InputError(
                "this state belongs to a real network; give the lab another", file=self.directory.path
            )
        if "lab" in (world, memory.world):
            store.forget_network()
        prefix = self.config.steering.prefix
        holding = store.changes.unfinished() or any(record.seen for record in store.heads().values())
        if holding and memory.prefix != prefix:
            raise InputError(
                f"routers hold our LSPs under the prefix {memory.prefix!r}; set steering.prefix back to "
                "that, and withdraw them before changing it",
                file=self.directory.path,
            )
        store.remember(world=world, prefix=prefix)
        if not self._scratch:
            draw_mark(store, self.directory.path)
