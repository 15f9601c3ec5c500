"""SSH servers on loopback that offer the `netconf` subsystem and nothing else."""

from __future__ import annotations

import asyncio
import hmac
import logging
import secrets
import warnings
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import Protocol

with warnings.catch_warnings():
    # Importing it warns about DSA keys, which the lab does not use.
    warnings.simplefilter("ignore")
    import asyncssh

LOOPBACK = "127.0.0.1"
USERNAME = "fewpath"


class Wire:
    """The router's end of a session. Only `abort` may be called from another thread."""

    def __init__(self, channel: asyncssh.SSHServerChannel[bytes]) -> None:
        self._channel = channel
        self._connection = channel.get_connection()
        self._loop = asyncio.get_running_loop()

    def send(self, data: bytes) -> None:
        if not self._channel.is_closing():
            self._channel.write(data)

    def close(self) -> None:
        self._channel.exit(0)

    def abort(self) -> None:
        self._loop.call_soon_threadsafe(self._connection.abort)


class Peer(Protocol):
    def received(self, data: bytes) -> None: ...

    def ended(self) -> None: ...


@dataclass(frozen=True)
class Service:
    """What stands behind one port."""

    is_reachable: Callable[[], bool]
    connect: Callable[[Wire], Peer]
    admits: Callable[[], bool] = lambda: True
    """Asked once for each TCP connection, before the banner."""


class SshServers:
    """They share a host key and a password, both made anew for each lab."""

    def __init__(self) -> None:
        self.password = secrets.token_urlsafe()
        self._host_key = asyncssh.generate_private_key("ssh-ed25519")
        self._listeners: list[asyncssh.SSHAcceptor] = []
        self._connections: set[asyncssh.SSHServerConnection] = set()

    def known_hosts(self) -> str:
        key = self._host_key.export_public_key().decode().strip()
        return "".join(f"[{LOOPBACK}]:{listener.get_port()} {key}\n" for listener in self._listeners)

    async def listen(self, service: Service) -> int:
        """Serve on a free port, and return its number."""
        # asyncssh logs a dozen lines for each session.
        asyncssh.set_log_level(logging.WARNING)
        listener = await asyncssh.listen(
            LOOPBACK,
            0,
            server_factory=partial(_Server, service, self.password, self._connections),
            server_host_keys=[self._host_key],
            # The cheapest that every client has: the daemon opens a session per router and cycle.
            kex_algs=["curve25519-sha256", "curve25519-sha256@libssh.org"],
            encryption_algs=["aes128-gcm@openssh.com", "aes256-gcm@openssh.com"],
            line_editor=False,
            encoding=None,
            config=None,
            gss_host=None,
            allow_pty=False,
            agent_forwarding=False,
        )
        self._listeners.append(listener)
        return listener.get_port()

    async def close(self) -> None:
        for listener in self._listeners:
            listener.close()
        while self._connections:
            connection = self._connections.pop()
            connection.abort()
            await connection.wait_closed()


class _Server(asyncssh.SSHServer):
    def __init__(
        self, service: Service, password: str, connections: set[asyncssh.SSHServerConnection]
    ) -> None:
        self._service = service
        self._password = password
        self._connections = connections

    def connection_made(self, conn: asyncssh.SSHServerConnection) -> None:
        self._connection = conn
        self._connections.add(conn)
        if not self._service.admits():
            conn.abort()

    def begin_auth(self, username: str) -> bool:
        # Any earlier, a router that is down would look like one that limits logins, and be tried again.
        if not self._service.is_reachable():
            self._connection.abort()
        return True

    def connection_lost(self, exc: Exception | None) -> None:
        self._connections.discard(self._connection)

    def password_auth_supported(self) -> bool:
        return True

    def validate_password(self, username: str, password: str) -> bool:
        return username == USERNAME and hmac.compare_digest(password.encode(), self._password.encode())

    def session_requested(self) -> asyncssh.SSHServerSession[bytes]:
        return _Subsystem(self._service)


class _Subsystem(asyncssh.SSHServerSession[bytes]):
    def __init__(self, service: Service) -> None:
        self._service = service
        self._peer: Peer | None = None

    def connection_made(self, chan: asyncssh.SSHServerChannel[bytes]) -> None:
        self._wire = Wire(chan)

    def subsystem_requested(self, subsystem: str) -> bool:
        return subsystem == "netconf"

    def session_started(self) -> None:
        self._peer = self._service.connect(self._wire)

    def data_received(self, data: bytes, datatype: asyncssh.DataType) -> None:
        if self._peer:
            self._peer.received(data)

    def eof_received(self) -> bool:
        self._wire.close()
        return False

    def connection_lost(self, exc: Exception | None) -> None:
        if self._peer:
            self._peer.ended()
            self._peer = None
