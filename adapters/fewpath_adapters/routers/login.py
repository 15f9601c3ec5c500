"""Logging in to one SSH server, be it a router or a jump host: its host key, and our credentials."""

from __future__ import annotations

import base64
import getpass
import hashlib
import os
import socket
import warnings
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from functools import lru_cache
from pathlib import Path
from typing import Any

import paramiko

from fewpath_adapters.errors import InputError
from fewpath_adapters.files.text import read_text
from fewpath_adapters.markup import printable
from fewpath_adapters.routers.device import RouterError
from fewpath_adapters.routers.settings import AccessSettings

with warnings.catch_warnings():
    # asyncssh reads known_hosts as OpenSSH does, wildcards and revocations too; paramiko does not.
    # Importing it warns about old ciphers, which is nothing that an operator can act on.
    warnings.simplefilter("ignore")
    import asyncssh

_RSA_HINT = " (a host that checks RSA keys only with SHA-1 needs an ECDSA key or a password instead)"
_OLD_ALGORITHMS = (
    "it offers no {what} that fewpath has, which usually means {old} alone. Allow a newer one there "
    "(Junos: {junos}; IOS XR: {iosxr}), or give fewpath the older algorithms: pip install 'paramiko<5'"
)
# By a word of paramiko's message, which is all that it tells of the mismatch.
_MISMATCHES = {
    "kex": _OLD_ALGORITHMS.format(
        what="key exchange",
        old="SHA-1",
        junos="set system services ssh key-exchange ecdh-sha2-nistp256",
        iosxr="ssh server algorithms key-exchange ecdh-sha2-nistp256",
    ),
    "host key": _OLD_ALGORITHMS.format(
        what="type of host key",
        old="ssh-rsa with SHA-1",
        junos="set system services ssh hostkey-algorithm ssh-ecdsa",
        iosxr="crypto key generate ecdsa nistp256",
    ),
    "ciphers": "it offers no cipher that fewpath has; allow aes128-ctr there",
    "macs": "it offers no MAC that fewpath has; allow hmac-sha2-256 there",
}


class TurnedAwayError(RouterError):
    """The server hung up before the keys were exchanged, as one does that limits the rate of logins."""


class Login:
    """Reads the files and secrets when it is made, so that a mistake in them costs no connection."""

    def __init__(self, host: str, port: int, access: AccessSettings, behind: str | None = None) -> None:
        if not (access.key_file or access.agent or access.password):
            raise InputError("there is no way to log in to the routers: set key_file, agent or password")
        self.host, self.port, self._access = host, port, access
        self._scan_from = f" (scan from the jump host {printable(behind)})" if behind else ""
        self._key = _private_key(access) if access.key_file else None
        self._password = access.password.reveal() if access.password else None
        self._trusted, self._revoked = self._known_keys() if access.verify_host_key else ([], [])

    def perform(self, transport: Any) -> None:
        """No credential is sent before the host key has passed."""
        transport.banner_timeout = transport.handshake_timeout = 2 * self._access.connect_timeout_s
        transport.auth_timeout = None
        # A router has keys of several types; ask for one that we can check.
        known_types = {known.get_algorithm() for known in self._trusted}
        options = transport.get_security_options()
        options.key_types = sorted(
            options.key_types,
            key=lambda name: ("ssh-rsa" if name.startswith("rsa-") else name) not in known_types,
        )
        _exchange_keys(transport)
        if self._access.verify_host_key:
            self._verify(transport.get_remote_server_key())
        self._log_in(transport)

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
        ported, plain = (known.match(name, "", None) for name in (f"[{self.host}]:{self.port}", self.host))
        return list(ported[0] or plain[0]), [*ported[2], *plain[2]]

    def _verify(self, key: Any) -> None:
        trusted, revoked = self._trusted, self._revoked
        blob, path = key.asbytes(), self._known_hosts_file
        digest = base64.b64encode(hashlib.sha256(blob).digest()).decode().rstrip("=")
        offered = f"{key.get_name()} SHA256:{digest}"
        if any(blob == known.public_data for known in revoked):
            raise RouterError(f"its host key ({offered}) is revoked in {path}")
        if not trusted:
            raise RouterError(
                f"its host key ({offered}) is unknown; check the fingerprint on that host, "
                f"then add it: ssh-keyscan -p {self.port} {self.host} >> {path}{self._scan_from}"
            )
        if all(blob != known.public_data for known in trusted):
            raise RouterError(
                f"its host key has changed: {offered} is not the one in {path}; "
                "either the host was replaced, or someone is in between"
            )

    def _log_in(self, transport: Any) -> None:
        user, key, password = self._access.username or getpass.getuser(), self._key, self._password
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
        hint = _RSA_HINT if isinstance(key, paramiko.RSAKey) else ""
        raise RouterError(f"login as {user!r} was refused; tried {' and '.join(dict.fromkeys(tried))}{hint}")


def _exchange_keys(transport: Any) -> None:
    try:
        transport.start_client()
    except paramiko.ssh_exception.IncompatiblePeer as error:
        cause = next((text for word, text in _MISMATCHES.items() if word in str(error)), None)
        raise RouterError(cause or printable(str(error))) from None
    except (EOFError, ConnectionError, paramiko.SSHException) as error:
        # paramiko wraps what goes wrong while it waits for the banner.
        if not any(isinstance(one, EOFError | ConnectionError) for one in (error, error.__context__)):
            raise
        raise TurnedAwayError(
            "it hangs up before the login; if it limits logins, raise the limit "
            "(IOS XR: ssh server rate-limit; Junos: rate-limit and connection-limit; OpenSSH: MaxStartups)"
        ) from None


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
