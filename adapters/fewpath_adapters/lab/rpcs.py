"""The requests that a simulated router understands, and what each does."""

from __future__ import annotations

from collections.abc import Callable
from copy import deepcopy
from dataclasses import dataclass

from fewpath_adapters.lab.faults import Operation
from fewpath_adapters.lab.netconf.datastore import select
from fewpath_adapters.lab.netconf.messages import (
    BASE_NAMESPACE,
    Element,
    RpcError,
    find,
    has,
    local_name,
    namespace,
    node,
    serialize,
    text,
)
from fewpath_adapters.lab.router import CommitRefused, SimulatedRouter
from fewpath_adapters.lab.vendors import rfc8795
from fewpath_adapters.lab.vendors.vendor import Query

OK = b"<ok/>"

# RFC 6241, 8.4.5.1.
_DEFAULT_CONFIRM_TIMEOUT_S = 600


@dataclass(frozen=True)
class Request:
    """The content of one `rpc` element, and who sent it to whom."""

    router: SimulatedRouter
    session: int
    element: Element

    @property
    def name(self) -> str:
        return local_name(self.element)

    @property
    def operation(self) -> Operation:
        if queries := _queries(self):
            return queries[0][0].operation
        if self.name == "commit" and has(self.element, "confirmed"):
            return "commit-confirmed"
        if self.name == "get-config" and has(self.element, "source/candidate"):
            return "compare"
        return _STANDARD[self.name][0] if self.name in _STANDARD else "unknown"

    def execute(self) -> bytes:
        """Do what was asked, and return the content of the reply."""
        try:
            if self.name in _STANDARD:
                return _STANDARD[self.name][1](self) or OK
            for query, _ in _queries(self):
                return serialize(query.answer(self.router))
            raise RpcError("operation-not-supported", f"syntax error: {self.name}")
        except CommitRefused as refusal:
            return self.router.vendor.commit_refusal(b"".join(error.to_xml() for error in refusal.errors))
        except RpcError as error:
            return error.to_xml()

    def datastore(self, role: str) -> str:
        for name in ("candidate", "running"):
            if has(self.element, f"{role}/{name}"):
                return name
        raise RpcError("missing-element", f"the {role} must be candidate or running")


def _queries(request: Request) -> list[tuple[Query, Element]]:
    """The reads of operational state that a request asks for, each with the element that names it."""
    known = (*request.router.vendor.queries, rfc8795.QUERY)
    if request.name != "get":
        return [(query, request.element) for query in known if query.path == request.name]
    return [
        (query, top)
        for query in known
        if query.path.startswith("get/")
        and has(request.element, path := query.path.replace("get/", "filter/"))
        and (top := find(request.element, "/".join(path.split("/")[:2]))) is not None
    ]


def _get(request: Request) -> bytes:
    found = _statements(request, request.router.running)
    for query, top in _queries(request):
        state = query.answer(request.router)
        if namespace(top) in (state.get("xmlns"), "", BASE_NAMESPACE):
            found += select([state], [top], request.router.vendor.schema)
    return serialize(node("data", found))


def _get_config(request: Request) -> bytes:
    router = request.router
    store = router.running if request.datastore("source") == "running" else router.candidate
    return serialize(node("data", _statements(request, store)))


def _statements(request: Request, store: Element) -> list[Element]:
    wanted = find(request.element, "filter")
    if wanted is not None and wanted.get("type", "subtree") != "subtree":
        raise RpcError("bad-attribute", "only subtree filters are supported")
    vendor = request.router.vendor
    copies = list(deepcopy(store)) if wanted is None else select(list(store), list(wanted), vendor.schema)
    return [vendor.present(copy) for copy in copies]


def _edit_config(request: Request) -> bytes:
    if request.datastore("target") != "candidate":
        raise RpcError("operation-not-supported", "the running configuration is not writable")
    config = find(request.element, "config")
    if config is None:
        raise RpcError("missing-element", "edit-config needs a config")
    default_operation = text(request.element, "default-operation") or "merge"
    warnings = request.router.edit(request.session, config, default_operation)
    return b"".join(warning.to_xml() for warning in warnings) + OK


def _commit(request: Request) -> None:
    if has(request.element, "persist") or has(request.element, "persist-id"):
        raise RpcError("operation-not-supported", "persistent confirmed commits are not simulated")
    timeout = text(request.element, "confirm-timeout") or str(_DEFAULT_CONFIRM_TIMEOUT_S)
    if not (timeout.isdecimal() and len(timeout) <= 10 and int(timeout) > 0):
        raise RpcError("invalid-value", "confirm-timeout must be a whole number of seconds, from 1")
    request.router.commit(request.session, int(timeout) if has(request.element, "confirmed") else None)


_STANDARD: dict[str, tuple[Operation, Callable[[Request], bytes | None]]] = {
    "get": ("get", _get),
    "get-config": ("get-config", _get_config),
    "edit-config": ("edit", _edit_config),
    "commit": ("commit", _commit),
    "lock": ("lock", lambda request: request.router.lock(request.session, request.datastore("target"))),
    "unlock": ("unlock", lambda request: request.router.unlock(request.session, request.datastore("target"))),
    "validate": ("validate", lambda request: request.router.validate()),
    "discard-changes": ("discard", lambda request: request.router.discard(request.session)),
    "cancel-commit": ("cancel-commit", lambda request: request.router.cancel_commit(request.session)),
    "close-session": ("close", lambda request: request.router.end_session(request.session)),
}
