"""The running daemon: cycles on a schedule, and the HTTP server."""

from __future__ import annotations

import queue
import signal
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from datetime import UTC, datetime
from pathlib import Path
from types import TracebackType
from typing import Self

import structlog
from apscheduler.executors.pool import ThreadPoolExecutor
from apscheduler.schedulers.background import BackgroundScheduler

from fewpath.config.file import Config, load_config
from fewpath.control.requests import Daemon
from fewpath.observe.observer import EXPECTED_ERRORS
from fewpath.service.assembly import Runtime
from fewpath.service.logs import configure_logs
from fewpath.service.signals import STOP_SIGNALS
from fewpath.web.server import HttpServer
from fewpath.web.webhook import checked_url
from fewpath_adapters.errors import RunError
from fewpath_adapters.lab.lab import Lab

log = structlog.get_logger()

# From the most cautious to the least.
_MODES = ("dry-run", "approve", "auto")


class Service:
    url: str
    token: Callable[[], str]

    def __init__(self, config: Config, file: Path | None = None) -> None:
        self._file = file
        self._runtime = Runtime(config)
        self._stack = ExitStack()
        # One thread runs every job, so that cycles never overlap. Ticks that a long cycle misses are skipped.
        self._scheduler = BackgroundScheduler(
            executors={"default": ThreadPoolExecutor(1)},
            job_defaults={"coalesce": True, "misfire_grace_time": None},
            timezone=UTC,
        )

    @property
    def daemon(self) -> Daemon:
        return self._runtime.daemon

    @property
    def lab(self) -> Lab | None:
        return self._runtime.lab

    def __enter__(self) -> Self:
        with ExitStack() as stack:
            runtime = stack.enter_context(self._runtime)
            runtime.warm_up()
            self.token = (runtime.config.http.token or runtime.directory.token()).reveal
            self.token()
            if runtime.config.webhook is not None:
                checked_url(runtime.config.webhook)
            server = HttpServer(self.daemon, runtime.config.http, self.token)
            server.start()
            stack.callback(server.stop)
            self.url = server.url
            try:
                runtime.directory.announce(self.url, self._file)
            except RunError as error:
                # It must run all the same: a rollout may be waiting to be undone.
                log.warning("commands need --config or --url to find this daemon", cause=str(error))
                stack.enter_context(runtime.directory.serving_unannounced())
            log.info("started", mode=runtime.config.mode, url=self.url, lab=runtime.lab is not None)
            self.daemon.wake = self._wake
            self._schedule()
            self._scheduler.start()
            stack.callback(self._scheduler.shutdown)
            stack.callback(runtime.halt)
            self._stack = stack.pop_all()
        return self

    def __exit__(
        self, kind: type[BaseException] | None, error: BaseException | None, traceback: TracebackType | None
    ) -> None:
        self._stack.close()
        log.info("stopped")

    def reload(self) -> None:
        """Read the configuration file again. If anything is wrong with it, the old one stays."""
        if self._file is None:
            log.warning("there is no configuration file to reload")
            return
        with self._refusing():
            config = load_config(self._file)
            if config.webhook is not None:
                checked_url(config.webhook)
            if _MODES.index(config.mode) < _MODES.index(self._runtime.config.mode):
                # Whoever lowers the mode wants no more pushes, not one more.
                self._runtime.core.ask_for_turn()
            # In the cycles' thread: it waits for its turn, and a stop must not wait behind it.
            self._scheduler.add_job(self._reconfigure, args=(config, self._file))

    def serve(self, signals: queue.SimpleQueue[int]) -> None:
        """Until a signal says to stop."""
        while (number := signals.get()) not in STOP_SIGNALS:
            self.reload()
        log.info("stopping", signal=signal.Signals(number).name)

    def _reconfigure(self, config: Config, file: Path) -> None:
        core = self._runtime.core
        with core.turn, self._refusing():
            # A scheduler that is shutting down waits for this job, and would never take another.
            if core.stopping:
                return
            core.stop_yielding()
            self._runtime.reconfigure(config, file)
            configure_logs(config.log)
            core.events.reload_successful.set(1)
            core.board.post(reload_refused=None)
            core.store.audit(
                "SIGHUP", "reload", None, f"Reloaded the configuration; the mode is {config.mode}."
            )
            self._schedule()

    @contextmanager
    def _refusing(self) -> Iterator[None]:
        try:
            yield
        except EXPECTED_ERRORS as error:
            core = self._runtime.core
            core.events.reload_successful.set(0)
            core.board.post(reload_refused=str(error))
            with suppress(RunError):
                core.store.audit("SIGHUP", "reload_refused", None, f"The old configuration stays: {error}")
            log.error("the old configuration stays", cause=str(error))

    def _schedule(self) -> None:
        config = self.daemon.engine.config
        add = self._scheduler.add_job
        now = datetime.now(UTC)
        add(
            self._cycle,
            "interval",
            seconds=config.interval_s,
            next_run_time=now,
            id="cycle",
            replace_existing=True,
        )
        add(self._watch, "interval", seconds=config.topology.poll_s, id="watch", replace_existing=True)

    def _wake(self) -> None:
        # Two instances: one may be running on inputs that it read before the request.
        self._scheduler.add_job(self._cycle, id="wake", replace_existing=True, max_instances=2)

    def _cycle(self) -> None:
        if not self._runtime.core.yielding.is_set():
            self.daemon.engine.cycle()

    def _watch(self) -> None:
        core = self._runtime.core
        with core.turn:
            if not core.yielding.is_set() and self.daemon.engine.inputs_changed():
                self._cycle()
