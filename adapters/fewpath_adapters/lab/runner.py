"""The lab's thread: its SSH servers, its heartbeat, and the files that let a client log in."""

from __future__ import annotations

import asyncio
import resource
import tempfile
import threading
from collections.abc import Callable, Mapping
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import suppress
from pathlib import Path

import structlog

from fewpath_adapters.errors import RunError
from fewpath_adapters.lab.netconf.ssh import USERNAME, Service, SshServers
from fewpath_adapters.routers.settings import AccessSettings
from fewpath_adapters.sections import Secret

# How finely sFlow samples and the timers of confirmed commits are placed in time.
_TICK_S = 0.04

# A router has a listening socket, perhaps one to export from, and both ends of a session. The rest of the
# process gets the allowance that is usual on Linux.
_FILES_PER_ROUTER = 4
_OTHER_FILES = 1024


class Runner:
    """Runs from construction until `stop`."""

    def __init__(self, services: Mapping[str, Service], tick: Callable[[], None]) -> None:
        _allow_open_files(_OTHER_FILES + _FILES_PER_ROUTER * len(services))
        self._servers = SshServers()
        self._stopping = threading.Event()
        self._directory = tempfile.TemporaryDirectory(prefix="fewpath-lab-")
        listening: Future[dict[str, int]] = Future()
        self._thread = threading.Thread(
            target=lambda: asyncio.run(self._serve(services, tick, listening)), name="lab", daemon=True
        )
        self._thread.start()
        try:
            self.ports = listening.result()
            self.access = self._write_credentials(Path(self._directory.name))
        except OSError as error:
            self.stop()
            raise RunError(f"the lab cannot start its {len(services)} routers: {error.strerror}") from None
        except BaseException:
            self.stop()
            raise

    def stop(self) -> None:
        self._stopping.set()
        self._thread.join()
        self._directory.cleanup()

    async def _serve(
        self, services: Mapping[str, Service], tick: Callable[[], None], listening: Future[dict[str, int]]
    ) -> None:
        # asyncssh prepares each connection in the executor. One worker keeps the number of threads steady.
        asyncio.get_running_loop().set_default_executor(ThreadPoolExecutor(1, "lab-ssh"))
        try:
            listening.set_result(
                {name: await self._servers.listen(service) for name, service in services.items()}
            )
        except Exception as error:
            listening.set_exception(error)
        while not self._stopping.is_set():
            try:
                tick()
            except Exception:
                structlog.get_logger().exception("lab_tick_failed")
            await asyncio.sleep(_TICK_S)
        await self._servers.close()

    def _write_credentials(self, directory: Path) -> AccessSettings:
        password, known_hosts = directory / "password", directory / "known_hosts"
        password.touch(mode=0o600)
        password.write_text(self._servers.password)
        known_hosts.write_text(self._servers.known_hosts())
        return AccessSettings(username=USERNAME, password=Secret(file=password), known_hosts=known_hosts)


def _allow_open_files(wanted: int) -> None:
    """Raise the soft limit as far as the hard one allows. If that is too low, listening fails and says so."""
    soft, hard = resource.getrlimit(resource.RLIMIT_NOFILE)
    if 0 <= soft < wanted:
        with suppress(ValueError, OSError):
            resource.setrlimit(resource.RLIMIT_NOFILE, (wanted if hard < 0 else min(wanted, hard), hard))
