"""A flow table in ClickHouse as the daemon's source of traffic. The server does the summing.

The statement goes by GET, which ClickHouse treats as read-only, and with http.client, which follows no
redirect and no proxy, so the password reaches only the configured server.
"""

from __future__ import annotations

import base64
import http.client
import re
import socket
import ssl
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import closing, contextmanager, suppress
from typing import Any
from urllib.parse import urlencode, urlsplit

from fewpath_adapters.collectors.dialects import STATEMENT
from fewpath_adapters.collectors.reading import BOUNDARY_INTERFACES, CollectedTraffic, Window
from fewpath_adapters.collectors.rows import MAX_RECORD_BYTES, parse_object
from fewpath_adapters.collectors.settings import PARAMETER, ClickHouseSettings
from fewpath_adapters.collectors.tally import Tally
from fewpath_adapters.errors import InputError, RunError
from fewpath_adapters.traffic import Doubt

# The cause comes first in the server's messages; the rest is the statement again, and a stack.
_MAX_ERROR_CHARACTERS = 300
# Akvorado's table has this column from release 2.1.0 on.
_DIRECTION = "toString(FlowDirection)"
_UNKNOWN_IDENTIFIER = re.compile(r"\bCode: 47\b")


class ClickHouseTraffic(CollectedTraffic):
    """Windows are back to back, aligned to the clock, and each is queried once."""

    def __init__(self, settings: ClickHouseSettings, clock: Callable[[], float] = time.time) -> None:
        super().__init__(settings, clock)
        self._settings = settings
        self._cached: Window | None = None

    def _latest_window(self, now: float) -> Window:
        settings = self._settings
        end = int((now - settings.lateness_s) // settings.window_s) * settings.window_s
        if self._cached is None or self._cached.end != end or not self._cached.tally.rows:
            self._cached = self._query(end - settings.window_s, end)
        return self._cached

    def _query(self, start: int, end: int) -> Window:
        statement = bind(self._settings.statement, start, end)
        try:
            return self._sum(statement, start, end)
        except RunError as error:
            if _DIRECTION not in statement or not _UNKNOWN_IDENTIFIER.search(str(error)):
                raise
        # If it is another column that the table lacks, this fails too, and names it.
        return self._sum(statement.replace(_DIRECTION, "'undefined'"), start, end)

    def _sum(self, statement: str, start: int, end: int) -> Window:
        settings = self._settings
        tally = Tally(settings, settings.window_s, f"ClickHouse at {settings.url}")
        by_boundary = False
        for number, row in enumerate(_rows(settings, statement), 1):
            by_boundary = "in_boundary" in row
            if by_boundary:
                for side in ("in", "out"):
                    row[f"{side}_interface"] = BOUNDARY_INTERFACES.get(str(row.get(f"{side}_boundary")), 0)
            tally.add(row, STATEMENT, f"row {number}")
        detail = f"{tally.origin} has no rows for the last window; is the collector running?"
        doubts = () if tally.rows else (Doubt("traffic_stale", detail),)
        return Window(tally, start, end, (start, end), doubts, by_boundary=by_boundary)


def bind(statement: str, start: int, end: int) -> str:
    """Bound here, because older servers have no parameters. Only two integers ever enter the statement."""
    return PARAMETER.sub(lambda parameter: f"{start if parameter[1] == 'start' else end:d}", statement)


def _rows(settings: ClickHouseSettings, statement: str) -> Iterator[dict[str, Any]]:
    password = settings.password.reveal() if settings.password else ""
    credentials = base64.b64encode(f"{settings.user}:{password}".encode()).decode()
    query = {
        "query": statement,
        "database": settings.database,
        "default_format": "JSONEachRow",
        # Otherwise an error can come after the status 200, behind rows that look complete.
        "wait_end_of_query": 1,
    }

    def failure(cause: str, answer: bytes) -> RunError:
        text = answer.decode(errors="replace")
        for secret in filter(None, (password, credentials)):
            text = text.replace(secret, "***")
        text = "".join(filter(str.isprintable, " ".join(text.split())))
        return RunError(f"ClickHouse at {settings.url} {cause}: {text[:_MAX_ERROR_CHARACTERS]}")

    with _connected(settings) as connection:
        target = f"{urlsplit(settings.url).path or '/'}?{urlencode(query)}"
        connection.request("GET", target, headers={"Authorization": f"Basic {credentials}"})
        with connection.getresponse() as response:
            if response.status != 200:
                raise failure(f"answered with status {response.status}", response.read(MAX_RECORD_BYTES))
            rest = b""
            # Not readline, which takes an answer that was cut off between two chunks for a whole one.
            while piece := response.read(MAX_RECORD_BYTES):
                *lines, rest = (rest + piece).split(b"\n")
                for line in lines if len(rest) < MAX_RECORD_BYTES else [rest]:
                    row = parse_object(line)
                    if row is None or "exception" in row:
                        raise failure("sent something other than rows (the statement takes no FORMAT)", line)
                    yield row
            if rest or response.length:
                raise failure("broke off its answer", rest)


@contextmanager
def _connected(settings: ClickHouseSettings) -> Iterator[http.client.HTTPConnection]:
    """A connection that is cut at the time limit. A socket's own time-out starts anew with every byte."""
    deadline = time.monotonic() + settings.timeout_s
    late = RunError(f"ClickHouse at {settings.url} did not answer within {settings.timeout_s:g} s")
    try:
        with closing(_connection(settings)) as connection:
            connection.connect()
            timer = threading.Timer(deadline - time.monotonic(), _cut, [connection.sock])
            timer.start()
            try:
                yield connection
            finally:
                timer.cancel()
                timer.join()
    except (RunError, OSError, UnicodeError, http.client.HTTPException) as error:
        if time.monotonic() >= deadline:
            raise late from None
        if isinstance(error, RunError):
            raise
        cause = getattr(error, "strerror", None) or type(error).__name__
        raise RunError(f"cannot query ClickHouse at {settings.url}: {cause}") from None
    if time.monotonic() >= deadline:
        raise late


def _cut(connected: socket.socket) -> None:
    with suppress(OSError):
        connected.shutdown(socket.SHUT_RDWR)


def _connection(settings: ClickHouseSettings) -> http.client.HTTPConnection:
    url = urlsplit(settings.url)
    if url.scheme == "http":
        return http.client.HTTPConnection(url.netloc, timeout=settings.timeout_s)
    try:
        context = ssl.create_default_context(cafile=settings.ca_file)
    except OSError as error:
        raise InputError(f"cannot load the certificates: {error.strerror}", file=settings.ca_file) from None
    return http.client.HTTPSConnection(url.netloc, timeout=settings.timeout_s, context=context)
