"""NETCONF sessions, from the hello to the hang-up, and the faults that are injected into them."""

from __future__ import annotations

import threading
from collections import deque
from collections.abc import Callable
from itertools import count
from xml.sax.saxutils import quoteattr

from fewpath_adapters.lab.faults import Injection, Operation, RpcRecord
from fewpath_adapters.lab.netconf.framing import Framer, FramingError
from fewpath_adapters.lab.netconf.messages import (
    BASE_1_0,
    BASE_1_1,
    BASE_NAMESPACE,
    RpcError,
    find_all,
    local_name,
    node,
    parse,
    serialize,
)
from fewpath_adapters.lab.netconf.ssh import Wire
from fewpath_adapters.lab.router import SimulatedRouter
from fewpath_adapters.lab.rpcs import OK, Request

# Several cycles' worth on the largest network, and small enough to fill early in a long run.
_LOG_LENGTH = 10_000

_INJECTED_ERROR = RpcError("operation-failed", "injected error").to_xml()
_INJECTED_REPLIES = {
    "lock-denied": RpcError("lock-denied", "configuration database locked by another user").to_xml(),
    "error": _INJECTED_ERROR,
    "warning-then-error": RpcError("operation-failed", "injected warning", "warning").to_xml()
    + _INJECTED_ERROR,
    "ignore": OK,
    "unclosed-reply": b"<routing-engine><name>re0</name><commit-success/>" + OK,
}


class Switchboard:
    """Every router's sessions. Whoever touches them, or a router, holds `mutex`."""

    def __init__(self) -> None:
        self.mutex = threading.RLock()
        self.sessions: set[Session] = set()
        self.injections: list[Injection] = []
        self.log: deque[RpcRecord] = deque(maxlen=_LOG_LENGTH)
        self._numbers = count(1)

    def connect(self, router: SimulatedRouter, wire: Wire) -> Session:
        with self.mutex:
            session = Session(self, router, next(self._numbers), wire)
            self.sessions.add(session)
            session.greet()
            return session

    def drop(self, which: Callable[[Session], bool]) -> None:
        for session in [session for session in self.sessions if which(session)]:
            session.drop()


class Session:
    def __init__(self, board: Switchboard, router: SimulatedRouter, number: int, wire: Wire) -> None:
        self.router = router
        self.hung = False
        self._board = board
        self._number = number
        self._wire = wire
        self._framer = Framer()
        self._greeted = False

    @property
    def _answers(self) -> bool:
        return self in self._board.sessions and not self.hung

    def greet(self) -> None:
        capabilities = (node("capability", uri) for uri in self.router.vendor.capabilities)
        hello = serialize(
            node(
                "hello",
                node("capabilities", capabilities),
                node("session-id", self._number),
                xmlns=BASE_NAMESPACE,
            )
        )
        # There is no reply in which to refuse a session, so any fault but a hang ends it.
        if self.router.reachable and self._perform("connect", "hello", lambda: hello) == hello:
            self._wire.send(self._framer.frame(hello))
        elif not self.hung:
            self.drop()

    def received(self, data: bytes) -> None:
        with self._board.mutex:
            try:
                self._framer.feed(data)
                while self._answers and (message := self._framer.next_message()) is not None:
                    if self._greeted:
                        self._answer(message)
                    else:
                        self._read_hello(message)
            except (FramingError, RpcError):
                self.drop()

    def ended(self) -> None:
        with self._board.mutex:
            self._board.sessions.discard(self)
            self.router.end_session(self._number)

    def drop(self) -> None:
        self.ended()
        self._wire.abort()

    def _read_hello(self, message: bytes) -> None:
        offered = {(uri.text or "").strip() for uri in find_all(parse(message), "capabilities/capability")}
        shared = offered & {BASE_1_0, BASE_1_1} & set(self.router.vendor.capabilities)
        if not shared:
            raise FramingError("the two sides share no version of NETCONF")
        self._framer.chunked = BASE_1_1 in shared
        self._greeted = True

    def _answer(self, message: bytes) -> None:
        try:
            rpc = parse(message)
        except RpcError as error:
            self._reply(None, error.to_xml())
            return
        if local_name(rpc) != "rpc" or len(rpc) != 1:
            self._reply(rpc.get("message-id"), RpcError("malformed-message", "expected one request").to_xml())
            return
        request = Request(self.router, self._number, rpc[0])
        operation = request.operation
        content = self._perform(operation, request.name, request.execute)
        if content is not None:
            self._reply(rpc.get("message-id"), content)
            if operation == "close" and content == OK:
                self.ended()
                self._wire.close()

    def _reply(self, message_id: str | None, content: bytes) -> None:
        echo = "" if message_id is None else f" message-id={quoteattr(message_id)}"
        opening = f'<rpc-reply xmlns="{BASE_NAMESPACE}"{echo}>'.encode()
        self._wire.send(self._framer.frame(opening + content + b"</rpc-reply>"))

    def _perform(self, operation: Operation, rpc: str, execute: Callable[[], bytes]) -> bytes | None:
        """The content of the reply, or nothing when a fault has silenced the session."""
        due = [fault for fault in self._board.injections if fault.strikes(self.router.name, operation)]
        names = ", ".join(injection.name for injection in due)
        self._board.log.append(RpcRecord(self.router.name, self._number, operation, rpc, names or None))
        content = self._strike([injection for injection in due if not injection.after], None)
        if content is None and self._answers:
            content = execute()
        content = self._strike([injection for injection in due if injection.after], content)
        return content if self._answers else None

    def _strike(self, injections: list[Injection], content: bytes | None) -> bytes | None:
        for injection in injections:
            if callable(injection.fault):
                injection.fault()
            elif injection.fault == "drop":
                self.drop()
            elif injection.fault == "hang":
                self.hung = True
            else:
                content = _INJECTED_REPLIES[injection.fault]
        return content
