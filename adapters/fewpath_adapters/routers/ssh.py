"""An SSH connection to a router: host key, login, and a deadline on everything.

ncclient's own connect has one secret for passphrase and password, cannot tell a changed host key
from an unknown one, and waits without limit at several points. So it is handed an open channel.
"""

from __future__ import annotations

import base64
import getpass
import hashlib
import logging
import os
import socket
import threading
import time
import warnings
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from functools import lru_cache
from pathlib import Path
from typing import Any

import paramiko

from fewpath_adapters.errors import InputError
from fewpath_adapters.files.text import read_text
from fewpath_adapters.routers.device import RouterError
from fewpath_adapters.routers.markup import printable
from fewpath_adapters.routers.settings import AccessSettings

with warnings.catch_warnings():
    # asyncssh reads known_hosts as OpenSSH does, wildcards and revocations too; paramiko does not.
    # Importing it warns about old ciphers, which is nothing that an operator can act on.
    warnings.simplefilter("ignore")
    import asyncssh

# Both log tracebacks for errors that they also raise, and ncclient logs whole configurations.
for _library in ("paramiko", "ncclient"):
    logging.getLogger(_library).setLevel(logging.CRITICAL + 1)

# A thread whose socket is shut ends at once; this only bounds the wait if it does not.
THREAD_EXIT_S = 2.0


class Connection:
    """One TCP connection. Inert until `open`; `close` may be called at any time, from any thread."""

    def __init__(self, host: str, port: int, access: AccessSettings) -> None:
        self._host, self._port, self._access = host, port, access
        self._socket: socket.socket | None = None
        self._transport: Any = None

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
        access = self._access
        if not (access.key_file or access.agent or access.password):
            raise InputError("there is no way to log in to the routers: set key_file, agent or password")
        key = _private_key(access) if access.key_file else None
        password = access.password.reveal() if access.password else None
        trusted, revoked = self._known_keys() if access.verify_host_key else ([], [])

        self._socket = _dial(self._host, self._port, access.connect_timeout_s)
        transport = self._transport = paramiko.Transport(self._socket)
        transport.banner_timeout = transport.handshake_timeout = 2 * access.connect_timeout_s
        transport.auth_timeout = None
        # A router has keys of several types; ask for one that we can check.
        known_types = {known.get_algorithm() for known in trusted}
        options = transport.get_security_options()
        options.key_types = sorted(
            options.key_types,
            key=lambda name: ("ssh-rsa" if name.startswith("rsa-") else name) not in known_types,
        )
        transport.start_client()
        if access.verify_host_key:
            self._verify(transport.get_remote_server_key(), trusted, revoked)
        self._log_in(key, password)
        channel = transport.open_session()
        try:
            channel.invoke_subsystem("netconf")
        except paramiko.SSHException:
            raise RouterError(f"port {self._port} speaks SSH, but refuses the netconf subsystem") from None
        return channel

    def close(self) -> None:
        self._cut()
        if self._transport is not None:
            self._transport.close()
            if self._transport.is_alive():
                self._transport.join(THREAD_EXIT_S)
        if self._socket is not None:
            self._socket.close()

    def _cut(self) -> None:
        if self._socket is not None:
            with suppress(OSError):
                self._socket.shutdown(socket.SHUT_RDWR)

    @property
    def _known_hosts_file(self) -> Path:
        return self._access.known_hosts or Path("~/.ssh/known_hosts").expanduser()

    def _known_keys(self) -> tuple[list[asyncssh.SSHKey], list[asyncssh.SSHKey]]:
        path = self._known_hosts_file
        if not path.exists():
            raise InputError("the routers' host keys are not there; gather them with ssh-keyscan", file=path)
        # Only comments can be other than ASCII, so any code page will do.
        content = read_text(path, "latin-1", remedy="save it as UTF-8").text
        try:
            known = _parse_known_hosts(content)
        except ValueError:
            # The library's message quotes the line, and this may be a private key named by mistake.
            raise InputError("this is not in the format of OpenSSH's known_hosts", file=path) from None
        # As in OpenSSH, an entry without a port serves where there is none with it.
        ported, plain = (known.match(name, "", None) for name in (f"[{self._host}]:{self._port}", self._host))
        return list(ported[0] or plain[0]), [*ported[2], *plain[2]]

    def _verify(self, key: Any, trusted: list[asyncssh.SSHKey], revoked: list[asyncssh.SSHKey]) -> None:
        blob, path = key.asbytes(), self._known_hosts_file
        digest = base64.b64encode(hashlib.sha256(blob).digest()).decode().rstrip("=")
        offered = f"{key.get_name()} SHA256:{digest}"
        if any(blob == known.public_data for known in revoked):
            raise RouterError(f"its host key ({offered}) is revoked in {path}")
        if not trusted:
            raise RouterError(
                f"its host key ({offered}) is unknown; check the fingerprint on the router, "
                f"then add it: ssh-keyscan -p {self._port} {self._host} >> {path}"
            )
        if all(blob != known.public_data for known in trusted):
            raise RouterError(
                f"its host key has changed: {offered} is not the one in {path}; "
                "either the router was replaced, or someone is in between"
            )

    def _log_in(self, key: Any, password: str | None) -> None:
        user, transport = self._access.username or getpass.getuser(), self._transport
        tried: list[str] = []

        def accepts(what: str, method: Any, credential: Any) -> bool:
            tried.append(what)
            with suppress(paramiko.AuthenticationException):
                method(user, credential)
            if not transport.is_active():
                raise EOFError
            return bool(transport.is_authenticated())

        if key is not None and accepts("the key file", transport.auth_publickey, key):
            return
        if self._access.agent:
            with _agent_keys(self._access.connect_timeout_s) as keys:
                if any(accepts("the agent's keys", transport.auth_publickey, one) for one in keys):
                    return
            if not keys:
                tried.append("an agent that is absent or holds no key")
        if password is not None and accepts("the password", transport.auth_password, password):
            return
        raise RouterError(f"login as {user!r} was refused; tried {' and '.join(dict.fromkeys(tried))}")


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


@contextmanager
def _agent_keys(timeout_s: float) -> Iterator[tuple[Any, ...]]:
    """paramiko's own `Agent` would wait on a hung agent forever."""
    agent = paramiko.agent.AgentSSH()
    with socket.socket(socket.AF_UNIX) as sock:
        sock.settimeout(timeout_s)
        with suppress(OSError, paramiko.SSHException):
            sock.connect(os.environ.get("SSH_AUTH_SOCK", ""))
            agent._connect(sock)
        yield agent.get_keys()


@lru_cache(maxsize=8)
def _parse_known_hosts(content: str) -> asyncssh.SSHKnownHosts:
    return asyncssh.import_known_hosts(content)


def _private_key(access: AccessSettings) -> Any:
    path = access.key_file
    assert path is not None
    passphrase = access.passphrase.reveal().encode() if access.passphrase else None
    try:
        return _unlock(path, path.read_bytes(), passphrase)
    except OSError as error:
        raise InputError(f"cannot read the private key: {error.strerror}", file=path) from None
    except Exception:
        cause = "the passphrase does not fit it" if passphrase else "it needs a passphrase"
        raise InputError(f"this is no Ed25519, ECDSA or RSA private key, or {cause}", file=path) from None


@lru_cache(maxsize=32)
def _unlock(path: Path, _content: bytes, passphrase: bytes | None) -> Any:
    """Unlocking is slow by design, so it is done again only when the file's content changes."""
    return paramiko.PKey.from_path(path, passphrase)
