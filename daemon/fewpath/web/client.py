"""A running daemon's operations, over its API. Only the standard library is used, so it loads quickly."""

from __future__ import annotations

import http.client
import ssl
import urllib.error
import urllib.request
from pathlib import Path
from typing import TypeVar
from urllib.parse import quote, urlsplit

from pydantic import BaseModel, ValidationError

from fewpath.config.http import is_loopback, split_authority
from fewpath.schema.documents import History, Preview, Receipt, Status
from fewpath.schema.operations import NotFoundError, RefusedError
from fewpath.schema.report import NetworkView, WhatIfRequest, WhatIfResult
from fewpath.web.protocol import ACTOR_HEADER, API, Problem
from fewpath_adapters.errors import InputError, RunError

_Model = TypeVar("_Model", bound=BaseModel)

# Reads come from the daemon's memory. A rollout waits for LSPs on one router after another.
_READ_TIMEOUT_S = 60.0
_WORK_TIMEOUT_S = 3600.0

_ERRORS: dict[int, type[Exception]] = {
    400: InputError,
    401: RefusedError,
    403: RefusedError,
    404: NotFoundError,
    409: RefusedError,
    413: InputError,
    422: InputError,
}


class NotListeningError(RunError):
    """No daemon accepts connections at the address, so the request was certainly not carried out."""


class RemoteOperations:
    """`trust` names a PEM file with the daemon's certificate or its authority, in place of the system's."""

    def __init__(self, url: str, token: str | None, *, trust: Path | None = None) -> None:
        self._url, host = _checked_url(url)
        self._token = (token or "").strip()
        if not self._token.isprintable():
            raise InputError("the API token must be one line of printable characters")
        # Built by hand: the default opener follows redirects, and takes the token along.
        self._opener = urllib.request.OpenerDirector()
        self._opener.add_handler(urllib.request.HTTPHandler())
        if not is_loopback(host):
            self._opener.add_handler(urllib.request.ProxyHandler())
        if self._url.startswith("https"):
            self._opener.add_handler(urllib.request.HTTPSHandler(context=_tls_context(host, trust)))

    def healthy(self) -> bool:
        return self._exchange("/healthz")[0] == 200

    def ready(self) -> bool:
        return self._exchange("/readyz")[0] == 200

    def metrics(self) -> bytes:
        return self._fetch("/metrics")

    def status(self) -> Status:
        return self._document(Status, "status")

    def view(self) -> NetworkView:
        return self._document(NetworkView, "view")

    def preview(self, change_id: int | None = None) -> Preview:
        return self._document(Preview, "preview" if change_id is None else f"changes/{change_id}")

    def history(self, limit: int = 50) -> History:
        return self._document(History, f"history?limit={limit}")

    def snapshot(self) -> str:
        return self._fetch(f"{API}/snapshot").decode()

    def what_if(self, request: WhatIfRequest) -> WhatIfResult:
        return self._document(WhatIfResult, "what-if", request.model_dump_json().encode())

    def approve(self, change_id: int, actor: str) -> Receipt:
        return self._document(Receipt, f"changes/{change_id}/approve", b"", actor)

    def reject(self, change_id: int, actor: str) -> Receipt:
        return self._document(Receipt, f"changes/{change_id}/reject", b"", actor)

    def rollback(self, actor: str) -> Receipt:
        return self._document(Receipt, "rollback", b"", actor)

    def withdraw(self, actor: str) -> Receipt:
        return self._document(Receipt, "withdraw", b"", actor)

    def preview_rollback(self) -> Preview:
        return self._document(Preview, "rollback/preview", b"")

    def preview_withdraw(self) -> Preview:
        return self._document(Preview, "withdraw/preview", b"")

    def pause(self, actor: str) -> Receipt:
        return self._document(Receipt, "pause", b"", actor)

    def resume(self, actor: str) -> Receipt:
        return self._document(Receipt, "resume", b"", actor)

    def _document(self, kind: type[_Model], route: str, body: bytes | None = None, actor: str = "") -> _Model:
        try:
            return kind.model_validate_json(self._fetch(f"{API}/{route}", body, actor))
        except ValidationError:
            raise RunError(f"{self._url} does not answer like this version of fewpath") from None

    def _fetch(self, path: str, body: bytes | None = None, actor: str = "") -> bytes:
        status, content = self._exchange(path, body, actor)
        if status == 200:
            return content
        try:
            said = Problem.model_validate_json(content).error
        except ValidationError:
            raise RunError(f"{self._url} answered with HTTP status {status}, and not like fewpath") from None
        printable = "".join(letter if letter.isprintable() or letter == "\n" else " " for letter in said)
        raise _ERRORS.get(status, RunError)(printable)

    def _exchange(self, path: str, body: bytes | None = None, actor: str = "") -> tuple[int, bytes]:
        """A GET, or with a body a POST."""
        request = urllib.request.Request(self._url + path, body)
        if self._token:
            request.add_header("Authorization", f"Bearer {self._token.encode().decode('latin-1')}")
        if body is not None:
            request.add_header("Content-Type", "application/json")
            request.add_header(ACTOR_HEADER, quote(actor, errors="replace"))
        try:
            timeout_s = _READ_TIMEOUT_S if body is None else _WORK_TIMEOUT_S
            with self._opener.open(request, timeout=timeout_s) as response:
                return response.status, response.read()
        except urllib.error.URLError as error:
            if isinstance(error.reason, ConnectionRefusedError):
                raise NotListeningError(f"no daemon is listening at {self._url}") from None
            raise RunError(f"cannot reach the daemon at {self._url}: {error.reason}") from None
        except (OSError, http.client.HTTPException) as error:
            doubt = "; the request may still take effect, so look at `fewpath history`" if actor else ""
            raise RunError(f"no answer from the daemon at {self._url} ({error!r}){doubt}") from None


def _checked_url(url: str) -> tuple[str, str]:
    """The URL without query, fragment or last slash, and its host. A message never repeats a secret in it."""
    wrong = InputError("the daemon's URL must look like http://127.0.0.1:9840")
    try:
        parts = urlsplit(url if "://" in url else f"http://{url}")
    except ValueError:
        raise wrong from None
    authority = split_authority(parts.netloc)
    if parts.scheme not in ("http", "https") or authority is None:
        raise wrong
    return f"{parts.scheme}://{parts.netloc}{quote(parts.path, safe='/%').rstrip('/')}", authority[0]


def _tls_context(host: str, trust: Path | None) -> ssl.SSLContext:
    try:
        context = ssl.create_default_context(cafile=trust)
    except OSError as error:
        raise InputError(f"cannot read a certificate: {error.strerror}", file=trust) from None
    if trust is not None:
        context.verify_flags |= ssl.VERIFY_X509_PARTIAL_CHAIN
        # The daemon's certificate bears its public name, which is not how its own machine calls it.
        context.check_hostname = not is_loopback(host)
    return context
