"""The guest's first process. It does what the host asks over the serial line."""

from __future__ import annotations

import json
import os
import shutil
import socket
import subprocess
import threading
import tty
from collections.abc import Callable, Mapping, Sequence
from pathlib import Path
from typing import Any

from frrlab.guest import system
from frrlab.guest.traffic import Customers, Stream
from frrlab.line import Kind, Line

EXPORT_PORT = 2055
_RECEIVED_PACKETS, _SENT_BYTES = 1, 8


class Calls:
    """What the host may ask for. Routers go by their numbers."""

    def __init__(self, line: Line) -> None:
        self._line = line
        self._customers = Customers(())

    def ip(self, router: int | None, lines: Sequence[str]) -> str:
        """Commands of `ip`, in a router's namespace or in the customers'."""
        where = () if router is None else ("-netns", f"r{router}")
        return system.run("ip", "-oneline", *where, "-batch", "-", lines=lines)

    def start_router(self, router: int, files: Mapping[str, str]) -> None:
        """The files become its /etc/frr, and the one named `start` runs in namespaces of its own."""
        home = system.ROUTERS / str(router)
        for folder in (home / "etc", home / "run"):
            folder.mkdir(parents=True)
            shutil.chown(folder, "frr", "frr")
        for name, content in files.items():
            (home / "etc" / name).write_text(content)
        with (home / "log").open("w") as log:
            # Not through a pipe, which the daemons would keep open.
            command = ["ip", "netns", "exec", f"r{router}", "unshare", "--uts", "sh", "-e", "etc/start"]
            if subprocess.call(command, cwd=home, stdin=subprocess.DEVNULL, stdout=log, stderr=log):
                raise RuntimeError(f"router {router} did not start: {(home / 'log').read_text()}")
        exports = system.socket_in(router, socket.SOCK_DGRAM)
        exports.bind(("127.0.0.1", EXPORT_PORT))
        _in_background(self._relay, router, exports)

    def run(self, router: int, command: Sequence[str]) -> str:
        """As root on that router."""
        return system.run("nsenter", "--target", system.pid_of(router), "--net", "--mount", "--uts", *command)

    def routes(self, routers: Sequence[int]) -> list[list[str]]:
        """Each kernel's IPv4 and MPLS routes."""
        return [self.ip(router, ["route show table all"]).splitlines() for router in routers]

    def start_traffic(self, streams: Sequence[Stream]) -> None:
        self._customers = Customers(streams)
        _in_background(self._customers.send_steadily)

    def burst(self, routers: Sequence[int], seconds: float, without: Sequence[int]) -> dict[str, Any]:
        """The kernel forwards a packet to its end within the call that sends it, so none is under way."""

        def read() -> tuple[int, list[dict[str, int]]]:
            delivered = sum(_counters("self", _RECEIVED_PACKETS).values())
            return delivered, [_counters(system.pid_of(router), _SENT_BYTES) for router in routers]

        with self._customers.quiet():
            delivered_before, before = read()
            sent = self._customers.burst(seconds, without)
            delivered, after = read()
        octets = [
            {port: new[port] - old[port] for port in new} for old, new in zip(before, after, strict=True)
        ]
        return {"sent": sent, "delivered": delivered - delivered_before, "octets": octets}

    def _relay(self, router: int, exports: socket.socket) -> None:
        while True:
            self._line.send(Kind.EXPORT, router, exports.recv(1 << 16))


def _counters(pid: str, column: int) -> dict[str, int]:
    rows = (row.split(":") for row in Path(f"/proc/{pid}/net/dev").read_text().splitlines()[2:])
    return {name.strip(): int(figures.split()[column]) for name, figures in rows}


def _in_background(work: Callable[..., None], *arguments: object) -> None:
    threading.Thread(target=work, args=arguments, daemon=True).start()


def _answer(line: Line, calls: Calls, number: int, request: bytes) -> None:
    name, arguments = json.loads(request)
    try:
        answer = {"result": getattr(calls, name)(*arguments)}
    except Exception as error:
        answer = {"error": str(error)}
    line.send(Kind.ANSWER, number, json.dumps(answer).encode())


def _connect(line: Line, number: int, router: int) -> None:
    connection = system.socket_in(router, socket.SOCK_STREAM)
    if connection.connect_ex(("127.0.0.1", 22)):
        connection.close()
        line.send(Kind.DATA, number)
    else:
        line.carry(number, connection)


def main() -> None:
    system.prepare()
    descriptor = os.open("/dev/ttyS0", os.O_RDWR | os.O_NOCTTY)
    tty.setraw(descriptor)
    line = Line(descriptor, host=False)
    calls = Calls(line)
    line.send(Kind.READY, 0)
    for kind, number, payload in line.frames():
        if kind == Kind.CONNECT:
            _connect(line, number, int(payload))
        else:
            _in_background(_answer, line, calls, number, payload)


if __name__ == "__main__":
    main()
