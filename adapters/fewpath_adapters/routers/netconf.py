"""A NETCONF session in which every request ends, in time, with a reply or a `RouterError`."""

from __future__ import annotations

import re
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from typing import Any, Protocol

from ncclient.capabilities import Capabilities
from ncclient.devices.default import DefaultDeviceHandler
from ncclient.operations import GenericRPC
from ncclient.transport.session import NetconfBase
from ncclient.transport.session import Session as NcclientSession

from fewpath_adapters.markup import (
    NETCONF,
    Element,
    integer,
    parse,
    parse_verbatim,
    printable,
    text,
)
from fewpath_adapters.routers.device import RouterError
from fewpath_adapters.routers.framing import Deframer, frame
from fewpath_adapters.routers.settings import AccessSettings, Endpoint
from fewpath_adapters.routers.ssh import THREAD_EXIT_S, Connection

CAPABILITY = "urn:ietf:params:netconf:capability:"

# Saying goodbye is a courtesy; a router that does not answer it loses nothing when TCP closes.
_GOODBYE_S = 2.0
_READ_BYTES = 2**20
_YUMA = "http://netconfcentral.org/ns/yuma"
_NOTHING = '<nc:get-config><nc:source><nc:running/></nc:source><nc:filter type="subtree"/></nc:get-config>'
# Longer than most round trips, so that one request is usually enough.
_NUDGE_S = 0.3
_ROUTING_ENGINE = re.compile(r"<(/?)routing-engine(?:\s[^<>]*)?(?<!/)>")


class Refusal(RouterError):
    """The router answered with an error. The session is still good."""

    def __init__(self, message: str, *, locked_by_another: bool = False) -> None:
        super().__init__(message)
        self.locked_by_another = locked_by_another


class Query(Protocol):
    """What a dialect needs of a session in order to read."""

    def supports(self, capability: str) -> bool:
        """Whether the router's hello has a capability that starts like this."""

    def call(self, request: str) -> Element:
        """The `rpc-reply`, as `markup.parse` gives it."""


def get(query: Query, subtree: str) -> Element:
    """The `data` of operational state."""
    return _data(query.call(f'<nc:get><nc:filter type="subtree">{subtree}</nc:filter></nc:get>'))


def get_config(query: Query, subtree: str = "", source: str = "running") -> Element:
    """The `data` of a datastore; with no subtree, all of it."""
    only = f'<nc:filter type="subtree">{subtree}</nc:filter>' if subtree else ""
    return _data(query.call(f"<nc:get-config><nc:source><nc:{source}/></nc:source>{only}</nc:get-config>"))


def _data(reply: Element) -> Element:
    return expect(reply, "data")


def expect(reply: Element, tag: str) -> Element:
    """A reply that lacks its content must not be taken for an empty router."""
    found = next(reply.iter(tag), None)
    if found is None:
        raise RouterError(f"the reply has no <{tag}>")
    return found


def raise_errors(reply: Element, doing: str) -> None:
    """Junos nests errors inside results, and may put a warning first, so all are looked at."""
    errors = [error for error in reply.iter("rpc-error") if text(error, "error-severity") != "warning"]
    if errors:
        causes = printable("; ".join(map(_describe, errors)))
        raise Refusal(f"{doing} was refused: {causes}", locked_by_another=any(map(_lock_holder, errors)))


def _lock_holder(error: Element) -> int | None:
    return integer(error, "error-info/session-id")


def _describe(error: Element) -> str:
    holder = _lock_holder(error)
    details = [
        text(error, "error-path"),
        text(error, "error-info/bad-element"),
        f"held by session {holder}" if holder else "",
    ]
    cause = text(error, "error-message") or text(error, "error-tag") or "no reason given"
    return f"{cause} ({', '.join(filter(None, details))})" if any(details) else cause


@contextmanager
def naming(router: str) -> Iterator[None]:
    """Put the router's name in front of whatever goes wrong."""
    try:
        yield
    except RouterError as error:
        raise RouterError(f"{printable(router)}: {error}") from None
    except RecursionError:
        raise RouterError(f"{printable(router)}: the reply is nested too deeply") from None


class Session:
    """Connects when it is made. After a time-out or a broken connection, every request fails at once."""

    def __init__(self, endpoint: Endpoint, common: AccessSettings) -> None:
        self.access = endpoint.access_over(common)
        self._connection = Connection(endpoint.host, endpoint.port, self.access, common)
        self._wire: _Wire | None = None
        doing = f"connecting to {printable(endpoint.host)} port {endpoint.port}"
        try:
            with self._connection.deadline(self.access.connect_timeout_s, doing):
                self._wire = _Wire(self._connection.open())
                self._wire.greet()
        except BaseException:
            self._hang_up()
            raise
        self._capabilities = [uri.strip() for uri in self._wire.server_capabilities]

    def supports(self, capability: str) -> bool:
        return any(uri.startswith(capability) for uri in self._capabilities)

    def call(self, request: str, timeout_s: float | None = None) -> Element:
        operation = _operation(request)
        doing = operation.tag.rpartition("}")[2]
        if self._wire is None:
            raise RouterError(f"{doing} failed: the session has ended")
        try:
            with self._connection.deadline(timeout_s or self.access.timeout_s, doing):
                raw = self._wire.exchange(operation)
            reply = parse(raw)
        except BaseException:
            self._hang_up()
            raise
        raise_errors(reply, doing)
        return reply

    def close(self) -> None:
        with suppress(RouterError):
            self.call("<nc:close-session/>", min(_GOODBYE_S, self.access.timeout_s))
        self._hang_up()

    def _hang_up(self) -> None:
        wire, self._wire = self._wire, None
        self._connection.close()
        if wire is not None and wire.is_alive():
            wire.join(THREAD_EXIT_S)


def _operation(request: str) -> Element:
    """Requests use the prefix `nc`, which leaves plain Junos elements in no namespace."""
    return parse_verbatim(f'<nc:rpc xmlns:nc="{NETCONF}">{request}</nc:rpc>')[0]


def _mended(message: str) -> str:
    """Junos may answer a commit without closing `<routing-engine>`. Those tags go, and any error stays."""
    slashes = _ROUTING_ENGINE.findall(message)
    return _ROUTING_ENGINE.sub("", message) if slashes.count("") > slashes.count("/") else message


class _Handler(DefaultDeviceHandler):  # type: ignore[misc]
    """The Junos handler would rewrite commits and replies; plain NETCONF serves both vendors."""

    def handle_raw_dispatch(self, raw: str) -> Exception:
        return RouterError("the reply is not XML")

    def perform_qualify_check(self) -> bool:
        return False


class _Wire(NcclientSession):  # type: ignore[misc]
    """ncclient's session over an open channel, woken by data instead of a clock.

    The stock loop sends a queued request at its next tick, which adds up to 0.1 s to every one.
    """

    def __init__(self, channel: Any) -> None:
        handler = _Handler()
        super().__init__(Capabilities(handler.get_capabilities()))
        self._device_handler = handler
        self._channel = channel
        self._connected = True
        self._failure: Exception | None = None

    def greet(self) -> None:
        self._post_connect(timeout=None)
        if any(uri.startswith(_YUMA) for uri in self.server_capabilities):
            # netconfd leaves a request that arrives together with the hello unread until more follows.
            while not self._submit(_operation(_NOTHING)).event.wait(_NUDGE_S):
                pass

    def exchange(self, operation: Element) -> str:
        rpc = self._submit(operation)
        rpc.event.wait()
        if rpc.error is not None:
            raise rpc.error
        return str(rpc.reply.xml)

    def _submit(self, operation: Element) -> Any:
        rpc = GenericRPC(self, self._device_handler, async_mode=True)
        # The request is registered by now, so a later failure will reach it.
        if self._failure is not None:
            raise self._failure
        return rpc.request(operation)

    def send(self, message: str) -> None:
        self._channel.sendall(frame(message, chunked=self._base == NetconfBase.BASE_11))

    def run(self) -> None:
        deframer = Deframer()
        try:
            while data := self._channel.recv(_READ_BYTES):
                for message in deframer.feed(data, chunked=self._base == NetconfBase.BASE_11):
                    self._dispatch_message(_mended(message))
            self._failure = EOFError()
        except Exception as error:
            self._failure = error.with_traceback(None)
        self._dispatch_error(self._failure)
