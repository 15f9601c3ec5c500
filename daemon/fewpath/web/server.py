"""Runs the HTTP application beside the daemon, on a thread of its own."""

from __future__ import annotations

import errno
import socket
import ssl
import threading
from collections.abc import Callable

import uvicorn

from fewpath.config.http import HttpSettings, TlsFiles
from fewpath.schema.operations import Operations
from fewpath.web.api import application
from fewpath.web.guard import Guard
from fewpath.web.idle import ImpatientProtocol
from fewpath_adapters.errors import InputError, RunError

# Requests in flight get this long at a stop. A rollout does not depend on the request that began it.
_GRACE_S = 3


class HttpServer:
    """`token` is called for each request that needs one, so a rotated token counts at once."""

    def __init__(self, operations: Operations, settings: HttpSettings, token: Callable[[], str]) -> None:
        self._app = Guard(application(operations), settings, token)
        self._settings = settings
        self._port = settings.port
        self._running: tuple[uvicorn.Server, threading.Thread] | None = None

    @property
    def url(self) -> str:
        return self._settings.url(self._port)

    def start(self) -> None:
        """Returns once requests are answered."""
        tls = self._settings.tls
        if tls:
            _check_tls(tls)
        server = uvicorn.Server(
            uvicorn.Config(
                self._app,
                interface="asgi3",
                http=ImpatientProtocol,
                lifespan="off",
                ws="none",
                log_config=None,
                log_level="error",
                access_log=False,
                server_header=False,
                # The audit trail names the peer, not whoever a header claims to speak for.
                proxy_headers=False,
                timeout_graceful_shutdown=_GRACE_S,
                ssl_certfile=str(tls.certificate) if tls else None,
                ssl_keyfile=str(tls.key) if tls else None,
            )
        )
        listener = _listen(self._settings)
        self._port = listener.getsockname()[1]
        thread = threading.Thread(target=server.run, args=([listener],), name="http", daemon=True)
        thread.start()
        while not server.started:
            thread.join(0.01)
            if not thread.is_alive():
                listener.close()
                raise RunError(f"the HTTP server on {self._settings.listen} did not start")
        self._running = server, thread

    def stop(self) -> None:
        if self._running:
            (server, thread), self._running = self._running, None
            server.should_exit = True
            thread.join(2 * _GRACE_S)


def _listen(settings: HttpSettings) -> socket.socket:
    """Bound here, because uvicorn answers a busy port by ending its thread."""
    try:
        return socket.create_server(
            (settings.host, settings.port),
            family=socket.AF_INET6 if ":" in settings.host else socket.AF_INET,
            dualstack_ipv6=settings.host == "::" and socket.has_dualstack_ipv6(),
        )
    except OSError as error:
        cause = (error.strerror or str(error)).partition(" (while")[0]
        if error.errno == errno.EADDRINUSE:
            cause = "the port is in use. Stop the program that holds it, or listen on another port"
        raise RunError(f"cannot listen on {settings.listen}: {cause}") from None


def _check_tls(tls: TlsFiles) -> None:
    for path in (tls.certificate, tls.key):
        try:
            path.open("rb").close()
        except OSError as error:
            raise InputError(f"cannot read it for http.tls: {error.strerror}", file=path) from None
    try:
        # With no password at all, OpenSSL would ask for one on the terminal.
        ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER).load_cert_chain(tls.certificate, tls.key, password="")
    except ssl.SSLError:
        raise InputError(
            f"http.tls needs a PEM certificate here, and its key without a passphrase in {tls.key}",
            file=tls.certificate,
        ) from None
