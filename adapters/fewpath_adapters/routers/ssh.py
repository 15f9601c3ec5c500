"""An SSH connection to a router, directly or through jump hosts, with a deadline on everything.

ncclient's own connect has one secret for passphrase and password, cannot tell a changed host key
from an unknown one, and waits without limit at several points. So it is handed an open channel.
"""

from __future__ import annotations

import logging
import random
import socket
import threading
import time
from collections.abc import Iterator, Sequence
from contextlib import ExitStack, contextmanager, suppress
from itertools import pairwise
from typing import Any

import paramiko

from fewpath_adapters.errors import InputError
from fewpath_adapters.markup import printable
from fewpath_adapters.routers.device import RouterError
from fewpath_adapters.routers.login import Login, TurnedAwayError
from fewpath_adapters.routers.settings import AccessSettings

# Both log tracebacks for errors that they also raise, and ncclient logs whole configurations.
for _library in ("paramiko", "ncclient"):
    logging.getLogger(_library).setLevel(logging.CRITICAL + 1)

# A thread whose socket is shut ends at once; this only bounds the wait if it does not.
THREAD_EXIT_S = 2.0
# IOS XR takes one connection a second by default. Each pause is stretched at random by up to a third,
# so that the sessions which one jump host turned away do not all come back together.
_RETRY_PAUSES_S = (1.05, 1.05, 2.1)


class Connection:
    """One TCP connection. Inert until `open`; `close` may be called at any time, from any thread.

    Jump hosts take what they leave out from `common`, so that one router's own secret never reaches them.
    """

    def __init__(
        self, host: str, port: int, access: AccessSettings, common: AccessSettings | None = None
    ) -> None:
        self._host, self._port, self._access = host, port, access
        self._common = common or access
        self._socket: socket.socket | None = None
        self._transports: list[Any] = []

    @contextmanager
    def deadline(self, timeout_s: float, doing: str) -> Iterator[None]:
        """Cut the connection when the time is up, which wakes whatever waits on it."""
        expired = threading.Event()

        def expire() -> None:
            expired.set()
            self._cut()

        timer = threading.Timer(timeout_s, expire)
        timer.daemon = True
        timer.start()
        try:
            yield
        except InputError:
            raise
        except Exception as error:
            if expired.is_set() or isinstance(error, TimeoutError):
                raise RouterError(f"{doing} timed out after {timeout_s:g} s") from None
            if isinstance(error, RouterError):
                raise
            cause = getattr(error, "strerror", None) or str(error) or "the router hung up"
            raise RouterError(f"{doing} failed: {printable(cause)}") from None
        finally:
            timer.cancel()
            timer.join()

    def open(self) -> Any:
        """Log in, and return the channel of the NETCONF subsystem. Call it under a deadline."""
        channel = self.open_session()
        try:
            channel.invoke_subsystem("netconf")
        except paramiko.SSHException:
            raise RouterError(f"port {self._port} speaks SSH, but refuses the netconf subsystem") from None
        return channel

    def open_session(self) -> Any:
        """Log in, and return a channel that runs nothing yet. Call it under a deadline."""
        end = time.monotonic() + self._access.connect_timeout_s
        hops = [(jump.host, jump.port, jump.access_over(self._common)) for jump in self._access.jump_hosts]
        hops.append((self._host, self._port, self._access))
        behind = [None, *(jump.host for jump in self._access.jump_hosts)]
        logins = [Login(*hop, last) for hop, last in zip(hops, behind, strict=True)]
        pauses_s = [pause_s * random.uniform(1, 4 / 3) for pause_s in _RETRY_PAUSES_S]
        while True:
            try:
                return self._reach(logins, end).open_session()
            except TurnedAwayError:
                if not pauses_s or time.monotonic() + pauses_s[0] >= end:
                    raise
                self.close()
                time.sleep(pauses_s.pop(0))

    def close(self) -> None:
        self._cut()
        transports, self._transports = self._transports, []
        # From the outside in: each one's end is what wakes the next.
        for transport in transports:
            with suppress(EOFError, OSError):
                transport.close()
            if transport.is_alive():
                transport.join(THREAD_EXIT_S)
        if self._socket is not None:
            self._socket.close()

    def _cut(self) -> None:
        if self._socket is not None:
            with suppress(OSError):
                self._socket.shutdown(socket.SHUT_RDWR)

    def _reach(self, logins: Sequence[Login], end: float) -> Any:
        """The router's transport. All hops share the one socket, so the deadline cuts them all."""
        first = logins[0]
        with _at_jump_host(first if len(logins) > 1 else None, end):
            stream: Any = _dial(first.host, first.port, end - time.monotonic())
            self._socket = stream
        for jump, onward in pairwise(logins):
            with _at_jump_host(jump, end):
                stream = _forward(self._log_in(jump, stream), onward)
        return self._log_in(logins[-1], stream)

    def _log_in(self, login: Login, stream: Any) -> Any:
        transport = paramiko.Transport(stream)
        self._transports.append(transport)
        login.perform(transport)
        return transport


@contextmanager
def _at_jump_host(jump: Login | None, end: float) -> Iterator[None]:
    """Say that it was the jump host, since the operator would otherwise look at the router."""
    try:
        yield
    except (RouterError, OSError, EOFError, paramiko.SSHException) as error:
        if jump is None or time.monotonic() >= end:
            raise
        kind = TurnedAwayError if isinstance(error, TurnedAwayError) else RouterError
        cause = getattr(error, "strerror", None) or str(error) or "it hung up"
        cause = cause if isinstance(error, RouterError) else printable(cause)
        raise kind(f"jump host {printable(jump.host)} port {jump.port}: {cause}") from None


class _Forwarded:
    """A channel in place of a socket. Closed after a cut, a bare one raises in paramiko's own thread."""

    def __init__(self, channel: Any) -> None:
        self._channel = channel

    def __getattr__(self, name: str) -> Any:
        return getattr(self._channel, name)

    def close(self) -> None:
        with suppress(EOFError, OSError):
            self._channel.close()


def _forward(transport: Any, to: Login) -> Any:
    try:
        return _Forwarded(transport.open_channel("direct-tcpip", (to.host, to.port), ("127.0.0.1", 0)))
    except paramiko.ChannelException as error:
        prohibited = error.code == paramiko.OPEN_FAILED_ADMINISTRATIVELY_PROHIBITED
        cause = "it forbids forwarding to" if prohibited else "it cannot reach"
        remedy = "; see its AllowTcpForwarding and PermitOpen" if prohibited else ""
        raise RouterError(f"{cause} {printable(to.host)} port {to.port}{remedy}") from None


def _dial(host: str, port: int, timeout_s: float) -> socket.socket:
    end = time.monotonic() + timeout_s
    failure: OSError = TimeoutError()
    for family, kind, protocol, _, target in _resolve(host, port, timeout_s):
        if (left_s := end - time.monotonic()) <= 0:
            break
        with ExitStack() as unless_connected:
            try:
                sock = unless_connected.enter_context(socket.socket(family, kind, protocol))
                sock.settimeout(left_s)
                sock.connect(target)
            except OSError as error:
                failure = error
                continue
            # The deadline could not cut a socket that it did not yet know.
            if time.monotonic() > end - 0.01:
                raise TimeoutError
            sock.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
            unless_connected.pop_all()
            return sock
    raise failure


def _resolve(host: str, port: int, timeout_s: float) -> list[Any]:
    """The resolver takes no time-out, so it runs in a thread that can be left to finish alone."""
    outcome: list[Any] = []

    def look_up() -> None:
        try:
            outcome.append(socket.getaddrinfo(host, port, type=socket.SOCK_STREAM))
        except (OSError, ValueError) as error:
            outcome.append(error)

    thread = threading.Thread(target=look_up, name="resolver", daemon=True)
    thread.start()
    thread.join(timeout_s)
    if not outcome:
        raise TimeoutError
    if isinstance(outcome[0], Exception):
        raise outcome[0]
    return list(outcome[0])
