"""The `http` section of the configuration. It imports no server, so that the command line can read it."""

from __future__ import annotations

import ipaddress
import re

from pydantic import Field, field_validator

from fewpath_adapters.sections import ConfigPath, Secret, Section

_NAME = r"[a-z0-9_]([a-z0-9_.-]*[a-z0-9_])?"
_AUTHORITY = re.compile(rf"(?:\[(?P<v6>[0-9a-f:.]+)\]|(?P<host>{_NAME})\.?)(?::(?P<port>[0-9]{{1,5}}))?")
# A wildcard can be bound but not called; loopback is always among the addresses that it stands for.
_WILDCARDS = {"0.0.0.0": "127.0.0.1", "::": "::1"}


def split_authority(text: str) -> tuple[str, int | None] | None:
    """The host, in lower case, and the port of `HOST[:PORT]` or `[IPV6][:PORT]`. None if it is neither."""
    match = _AUTHORITY.fullmatch(text.lower())
    if match is None or int(match["port"] or 0) > 65535 or (match["v6"] and not is_address(match["v6"])):
        return None
    return match["v6"] or match["host"], int(match["port"]) if match["port"] else None


def is_address(host: str) -> bool:
    try:
        ipaddress.ip_address(host)
    except ValueError:
        return False
    return True


def is_loopback(host: str) -> bool:
    """Other names may resolve to loopback today, and to something else tomorrow."""
    return host == "localhost" or (is_address(host) and ipaddress.ip_address(host).is_loopback)


def _split_listen(listen: str) -> tuple[str, int]:
    host, port = split_authority(listen) or ("", None)
    if port is None:
        raise ValueError(
            f"{listen!r} is not HOST:PORT with a port up to 65535, as in 127.0.0.1:9840 or [::1]:9840"
        )
    return host, port


class TlsFiles(Section):
    certificate: ConfigPath = Field(description="PEM file with the server's certificate, then its chain.")
    key: ConfigPath = Field(description="PEM file with the private key, without a passphrase.")


class HttpSettings(Section):
    listen: str = Field(
        default="127.0.0.1:9840",
        description="Address of the page, the API and the metrics, as `HOST:PORT` or `[IPV6]:PORT`. "
        "Port 0 takes a free port. Beyond loopback, reading needs the token too.",
    )
    token: Secret | None = Field(
        default=None,
        description="Where the API's bearer token is kept. Without it, the daemon makes one in its "
        "state directory.",
    )
    allowed_hosts: tuple[str, ...] = Field(
        default=(),
        description="DNS names under which the page and the API are reached, such as a reverse proxy's. "
        "IP addresses and `localhost` always work. With any name here, reading needs the token too.",
    )
    tls: TlsFiles | None = Field(default=None, description="Serve HTTPS with these files.")

    @field_validator("listen")
    @classmethod
    def _host_and_port(cls, listen: str) -> str:
        _split_listen(listen)
        return listen

    @field_validator("allowed_hosts")
    @classmethod
    def _bare_names(cls, names: tuple[str, ...]) -> tuple[str, ...]:
        bare = tuple(name.lower().removesuffix(".") for name in names)
        for name in bare:
            if not re.fullmatch(_NAME, name):
                raise ValueError(f"{name!r} is not a host name: give it without scheme, port or wildcard")
        return bare

    @property
    def host(self) -> str:
        return _split_listen(self.listen)[0]

    @property
    def port(self) -> int:
        return _split_listen(self.listen)[1]

    @property
    def loopback(self) -> bool:
        return is_loopback(self.host)

    @property
    def private(self) -> bool:
        """Whether other machines can reach the API, directly or by proxy, so that reading needs the token."""
        return not self.loopback or bool(self.allowed_hosts)

    def url(self, port: int | None = None) -> str:
        """Where a client on this machine finds the server."""
        host = _WILDCARDS.get(self.host, self.host)
        scheme = "https" if self.tls else "http"
        return f"{scheme}://{f'[{host}]' if ':' in host else host}:{self.port if port is None else port}"
