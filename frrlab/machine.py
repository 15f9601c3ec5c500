"""The guest as the host sees it. User-mode Linux is an ordinary process, so running it takes no root."""

from __future__ import annotations

import json
import os
import shlex
import shutil
import signal
import socket
import subprocess
import sys
import threading
from collections.abc import Callable
from concurrent.futures import Future
from contextlib import suppress
from itertools import count
from pathlib import Path
from typing import Any

from frrlab.line import Kind, Line

SYSTEM_PATH = "/usr/sbin:/usr/bin:/sbin:/bin:/usr/lib/frr"
PROGRAMS = ("linux.uml", "zebra", "vtysh", "pmacctd", "sshd", "ip", "modprobe")
# Only something that hangs takes this long, even on a machine that is busy with other things.
PATIENCE_S = 240.0
# The guest does not notice when the line goes dead. This does, by its pipe, even if we are killed.
_UNDERTAKER = 'read -r _; kill -s KILL -- "-$0"; rm -rf -- "$1"'


class LabError(Exception):
    """The message is meant for whoever runs the lab."""


class Machine:
    """Boots when it is made. `on_export` takes a router's number and a datagram."""

    def __init__(self, directory: Path, memory_mb: int, on_export: Callable[[int, bytes], None]) -> None:
        if missing := [name for name in PROGRAMS if not shutil.which(name, path=SYSTEM_PATH)]:
            raise LabError(f"the lab needs {', '.join(missing)}; `make demo-frr` installs them")
        if any(letter.isspace() for letter in str(directory)):
            raise LabError(f"a kernel's command line cannot name {directory}; set TMPDIR to a plain path")
        self._on_export = on_export
        self._console = directory / "console.log"
        self._numbers = count(1)
        self._ready: Future[Any] = Future()
        self._waiting = {0: self._ready}
        self._socket, theirs = socket.socketpair()
        self._line = Line(self._socket.fileno(), host=True)
        with theirs, self._console.open("w") as console:
            self._kernel = subprocess.Popen(
                _kernel_command(directory, memory_mb, theirs.fileno()),
                stdin=subprocess.DEVNULL,
                stdout=console,
                stderr=console,
                pass_fds=[theirs.fileno()],
                cwd=directory,
                # Out of reach of Ctrl-C, so that a daemon can end its rollout before the routers go.
                start_new_session=True,
            )
        # Each of the guest's system calls passes between two processes, which is quickest on one core.
        os.sched_setaffinity(self._kernel.pid, {max(os.sched_getaffinity(0))})
        self._undertaker = subprocess.Popen(
            ["sh", "-c", _UNDERTAKER, str(self._kernel.pid), str(directory)],
            stdin=subprocess.PIPE,
            start_new_session=True,
        )
        self._reader = threading.Thread(target=self._read, name="guest", daemon=True)
        self._reader.start()

    def await_boot(self) -> None:
        self._outcome(self._ready, "booting")

    def call(self, name: str, *arguments: object) -> Any:
        """One of `guest.agent.Calls`."""
        number = next(self._numbers)
        answer = self._waiting[number] = Future()
        try:
            self._line.send(Kind.CALL, number, json.dumps([name, arguments]).encode())
        except OSError:
            raise self._stopped() from None
        return self._outcome(answer, name)

    def connect(self, router: int, connection: socket.socket) -> None:
        """Hand a connection to the router's SSH server."""
        self._line.carry(next(self._numbers), connection, str(router).encode())

    def close(self) -> None:
        """The guest keeps nothing, so it is simply killed. Each of its processes is one of the group."""
        self._undertaker.kill()
        self._undertaker.communicate()
        with suppress(ProcessLookupError):
            os.killpg(self._kernel.pid, signal.SIGKILL)
        self._kernel.wait()
        with suppress(OSError):
            self._socket.shutdown(socket.SHUT_RDWR)
        self._reader.join()
        self._socket.close()

    def _outcome(self, future: Future[Any], doing: str) -> Any:
        try:
            answer = future.result(PATIENCE_S)
        except TimeoutError:
            raise LabError(f"the guest gave no answer within {PATIENCE_S:g} s ({doing})") from None
        if "error" in answer:
            raise LabError(answer["error"])
        return answer.get("result")

    def _read(self) -> None:
        for kind, number, payload in self._line.frames():
            if kind == Kind.EXPORT:
                self._on_export(number, payload)
            else:
                self._waiting.pop(number).set_result(json.loads(payload or "{}"))
        with suppress(OSError):
            self._socket.shutdown(socket.SHUT_RDWR)
        while self._waiting:
            self._waiting.popitem()[1].set_exception(self._stopped())

    def _stopped(self) -> LabError:
        last_words = self._console.read_text(errors="replace").splitlines()[-40:]
        return LabError("\n".join(["the guest has stopped. Its console ends with:", *last_words]))


def _kernel_command(directory: Path, memory_mb: int, line: int) -> list[str]:
    root = shlex.quote(str(Path(__file__).resolve().parent.parent))
    init = directory / "init"
    init.write_text(
        f"#!/bin/sh\ncd {root}\nexport PATH={SYSTEM_PATH} HOME=/run\n"
        f"exec {shlex.quote(sys.executable)} -S -B -m frrlab.guest.agent\n"
    )
    init.chmod(0o755)
    return [
        shutil.which("linux.uml", path=SYSTEM_PATH) or "linux.uml",
        f"mem={memory_mb}M",
        *("root=/dev/root", "rootfstype=hostfs", "rootflags=/", "ro", f"init={init}", f"uml_dir={directory}"),
        *("con=null", "con0=null,fd:1", "ssl=null", f"ssl0=fd:{line}", "quiet"),
        # So that nothing but IS-IS, BGP and ARP adds to the counters.
        "ipv6.disable_ipv6=1",
    ]
