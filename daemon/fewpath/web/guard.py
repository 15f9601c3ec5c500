"""Decides which requests reach the API. It stands before the routes, so that a new route is closed too.

The token travels in a header and never in a cookie, so another site's page cannot make a browser send
it. The Host check keeps such a page from reading, by DNS rebinding, what loopback offers without a token.
"""

from __future__ import annotations

import hmac
from collections.abc import Callable

import structlog
from starlette.datastructures import MutableHeaders
from starlette.exceptions import HTTPException
from starlette.requests import ClientDisconnect, Request
from starlette.responses import Response
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from fewpath.config.http import HttpSettings, is_address, split_authority
from fewpath.web.protocol import Problem
from fewpath_adapters.errors import InputError

log = structlog.get_logger(__name__)

# The largest request is a what-if that names every link of the largest network.
MAX_BODY_BYTES = 1024 * 1024

_HEALTH = ("/healthz", "/readyz")
_HEADERS = {
    "Cache-Control": "no-store",
    "Content-Security-Policy": "default-src 'none'; frame-ancestors 'none'",
    "Cross-Origin-Opener-Policy": "same-origin",
    "Cross-Origin-Resource-Policy": "same-origin",
    "Referrer-Policy": "same-origin",
    "X-Content-Type-Options": "nosniff",
    "X-Frame-Options": "DENY",
}


def problem(status: int, error: str) -> Response:
    # A message may quote a name from a request, and JSON can carry half a surrogate pair.
    document = Problem(error=error.encode(errors="backslashreplace").decode())
    challenge = {"WWW-Authenticate": "Bearer"} if status == 401 else None
    return Response(document.model_dump_json(), status, challenge, "application/json")


class Guard:
    def __init__(self, app: ASGIApp, settings: HttpSettings, token: Callable[[], str]) -> None:
        self._app = app
        self._settings = settings
        self._token = token

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        async def send_with_headers(message: Message) -> None:
            if message["type"] == "http.response.start":
                headers = MutableHeaders(scope=message)
                for name, value in _HEADERS.items():
                    headers.setdefault(name, value)
            await send(message)

        request = Request(scope, receive)
        try:
            self._admit(request)
            unread = [await _bounded_body(request)]
        except HTTPException as refusal:
            if request.method == "POST":
                client = request.client.host if request.client else None
                log.warning("request_refused", client=client, reason=refusal.detail)
            await problem(refusal.status_code, refusal.detail)(scope, receive, send_with_headers)
            return
        except ClientDisconnect:
            return

        async def receive_again() -> Message:
            return {"type": "http.request", "body": unread.pop()} if unread else await receive()

        await self._app(scope, receive_again, send_with_headers)

    def _admit(self, request: Request) -> None:
        path = request.scope["path"]
        reading = request.method in ("GET", "HEAD")
        # Probes and scrapers call under whatever name their service discovery found.
        if reading and (path in _HEALTH or (path == "/metrics" and not self._settings.loopback)):
            return
        self._check_host(request)
        # The page holds no data, and has to load before it can ask for the token.
        if reading and path in ("/", "/metrics"):
            return
        self._check_origin(request)
        if self._settings.private or not reading:
            self._check_token(request)

    def _check_host(self, request: Request) -> None:
        host, _ = split_authority(request.headers.get("host", "")) or ("", None)
        if not (
            is_address(host) or host in ("localhost", self._settings.host, *self._settings.allowed_hosts)
        ):
            raise HTTPException(
                403, "this host name is not served: use an IP address, or add the name to http.allowed_hosts"
            )

    def _check_origin(self, request: Request) -> None:
        foreign = request.headers.get("sec-fetch-site", "none") not in ("none", "same-origin")
        if origin := request.headers.get("origin"):
            caller = split_authority(origin.partition("://")[2])
            # A reverse proxy may have rewritten Host, but leaves Origin as the browser sent it.
            foreign |= caller is None or not (
                caller == split_authority(request.headers["host"])
                or caller[0] in self._settings.allowed_hosts
            )
        if foreign:
            raise HTTPException(403, "requests from other sites are refused")

    def _check_token(self, request: Request) -> None:
        scheme, _, given = request.headers.get("authorization", "").partition(" ")
        given_bytes = given.encode("latin-1").strip()
        if scheme.lower() != "bearer" or not given_bytes:
            raise HTTPException(401, "this request needs the API token, as 'Authorization: Bearer TOKEN'")
        try:
            expected = self._token()
        except InputError as error:
            log.error("token_unreadable", error=str(error))
            raise HTTPException(503, "the daemon cannot read its API token; its log says why") from None
        if not hmac.compare_digest(given_bytes, expected.encode().strip()):
            raise HTTPException(401, "the API token is wrong")


async def _bounded_body(request: Request) -> bytes:
    too_large = HTTPException(413, f"a request may have at most {MAX_BODY_BYTES} bytes")
    if int(request.headers.get("content-length", 0)) > MAX_BODY_BYTES:
        raise too_large
    body = bytearray()
    async for chunk in request.stream():
        body += chunk
        if len(body) > MAX_BODY_BYTES:
            raise too_large
    return bytes(body)
