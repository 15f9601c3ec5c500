"""Posts notices to a webhook from a thread of its own, so that a slow server never delays a cycle."""

from __future__ import annotations

import html
import http.client
import json
import queue
import socket
import threading
import time
import urllib.error
import urllib.request
import uuid
from collections.abc import Callable
from typing import Literal
from urllib.parse import urlsplit

import structlog
from pydantic import Field

from fewpath.config.http import is_loopback
from fewpath.config.webhook import WebhookSettings
from fewpath.report.text import printable
from fewpath.schema.documents import Document
from fewpath_adapters.errors import InputError

log = structlog.get_logger()

Event = Literal["change_pending", "change_applied", "change_undone", "change_failed", "holding", "hold_ended"]

_TIMEOUT_S = 10.0
_RETRY_PAUSES_S = (2.0, 30.0)
# Hours of notices. A server that has missed that many has no use for the rest.
_MOST_WAITING = 100
# At a stop, the last notice gets this long to leave.
_GRACE_S = 3.0
# Well within what both chats take.
_LONGEST_TEXT = 2500


class Notice(Document):
    event: Event
    text: str
    change_id: int | None = None
    reasons: tuple[str, ...] = ()
    id: str = Field(default_factory=lambda: uuid.uuid4().hex)
    at: float = Field(default_factory=time.time)
    host: str = Field(default_factory=socket.gethostname)


class _NotTakenError(Exception):
    def __init__(self, cause: str, *, again: bool = False) -> None:
        super().__init__(cause)
        self.again = again


class Webhook:
    """Inert until the first notice. `count` hears of each that was `sent`, `failed` or `dropped`."""

    def __init__(self, count: Callable[[str], None]) -> None:
        self._count = count
        self._waiting: queue.Queue[tuple[WebhookSettings, Notice] | None] = queue.Queue()
        self._closing = threading.Event()
        self._thread = threading.Thread(target=self._serve, name="webhook", daemon=True)
        self._starting = threading.Lock()

    def post(self, settings: WebhookSettings, notice: Notice) -> None:
        if self._waiting.qsize() >= _MOST_WAITING:
            self._count("dropped")
            return
        self._waiting.put((settings, notice))
        with self._starting:
            if self._thread.ident is None:
                self._thread.start()

    def close(self) -> None:
        self._closing.set()
        self._waiting.put(None)
        if self._thread.is_alive():
            self._thread.join(_GRACE_S)

    def _serve(self) -> None:
        while (waiting := self._waiting.get()) is not None:
            self._count(self._deliver(*waiting))

    def _deliver(self, settings: WebhookSettings, notice: Notice) -> str:
        pauses_s = list(_RETRY_PAUSES_S)
        while True:
            try:
                _send(settings, notice)
            except _NotTakenError as error:
                if not (error.again and pauses_s) or self._closing.wait(pauses_s.pop(0)):
                    log.warning("the webhook did not take a notice", notice=notice.event, cause=str(error))
                    return "failed"
            else:
                return "sent"


def checked_url(settings: WebhookSettings) -> str:
    """Raises `InputError`, whose message never holds the URL."""
    url = settings.url.reveal().strip()
    try:
        parts = urlsplit(url)
        sound = (
            parts.scheme in ("http", "https") and parts.hostname and parts.port != 0 and not parts.username
        )
    except ValueError:
        sound = False
    if not (sound and url.isascii() and url.isprintable() and " " not in url):
        raise InputError("webhook.url must hold one http or https URL, without a user name")
    return url


def _send(settings: WebhookSettings, notice: Notice) -> None:
    """No message of a library is passed on, since it may quote the URL."""
    try:
        url = checked_url(settings)
    except InputError as error:
        raise _NotTakenError(str(error)) from None
    # Built by hand: the default opener follows redirects, and opens files.
    opener = urllib.request.OpenerDirector()
    opener.add_handler(urllib.request.HTTPHandler())
    if url.lower().startswith("https"):
        opener.add_handler(urllib.request.HTTPSHandler())
    if not is_loopback(urlsplit(url).hostname or ""):
        opener.add_handler(urllib.request.ProxyHandler())
    body = json.dumps(_body(settings, notice)).encode()
    request = urllib.request.Request(url, body, {"Content-Type": "application/json"})
    try:
        with opener.open(request, timeout=_TIMEOUT_S) as answer:
            status = answer.status
    except urllib.error.URLError as error:
        raise _NotTakenError(f"it cannot be reached ({type(error.reason).__name__})", again=True) from None
    except (OSError, ValueError, AttributeError, http.client.HTTPException) as error:
        # It may have been posted all the same, so it is not sent twice.
        raise _NotTakenError(f"no answer ({type(error).__name__})") from None
    if status >= 300:
        raise _NotTakenError(f"HTTP status {status}", again=status in (429, 503))


def _body(settings: WebhookSettings, notice: Notice) -> object:
    if settings.format == "json":
        return notice.model_dump()
    text = printable(f"fewpath on {notice.host}: {notice.text}")[:_LONGEST_TEXT]
    if settings.format == "slack":
        # Slack reads <...> as a mention or a link even in plain text.
        return {"text": html.escape(text, quote=False), "mrkdwn": False}
    # A text run, unlike a text block, is never read as Markdown.
    block = {"type": "RichTextBlock", "inlines": [{"type": "TextRun", "text": text}]}
    card = {"type": "AdaptiveCard", "version": "1.2", "body": [block]}
    attachment = {"contentType": "application/vnd.microsoft.card.adaptive", "content": card}
    return {"type": "message", "attachments": [attachment]}
