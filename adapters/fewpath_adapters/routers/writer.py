"""Writing to a router, one step at a time. The order of the steps is the rollout's business."""

from __future__ import annotations

import math
from contextlib import suppress
from dataclasses import dataclass

from fewpath_adapters.markup import Element, is_inactive, remove
from fewpath_adapters.routers.device import Edit, HeadEndState, RouterError, Transaction
from fewpath_adapters.routers.dialects import NETCONF_DIALECTS
from fewpath_adapters.routers.frr.transaction import FrrTransaction
from fewpath_adapters.routers.netconf import CAPABILITY, Refusal, Session, get_config, naming
from fewpath_adapters.routers.reader import read_head_end
from fewpath_adapters.routers.settings import AccessSettings, RouterSettings, SteeringSettings

_CANDIDATE = "<nc:target><nc:candidate/></nc:target>"
_LOCK = f"<nc:lock>{_CANDIDATE}</nc:lock>"
_DISCARD = "<nc:discard-changes/>"
_FOREIGN = "the candidate configuration holds someone else's uncommitted edits"


@dataclass(frozen=True)
class RouterWriter:
    router: RouterSettings
    access: AccessSettings
    steering: SteeringSettings

    def begin(self) -> Transaction:
        with naming(self.router.name):
            if self.router.vendor not in NETCONF_DIALECTS:
                return FrrTransaction(self.router, self.access, self.steering)
            return _Transaction(Session(self.router, self.access), self.router, self.steering)


class _Transaction:
    def __init__(self, session: Session, router: RouterSettings, steering: SteeringSettings) -> None:
        self._session, self._router, self._steering = session, router, steering
        self._dialect = NETCONF_DIALECTS[router.vendor]
        self._locked = self._loaded = self._unconfirmed = False
        self._foreign_edits = False

    def lock(self) -> None:
        with naming(self._router.name):
            try:
                self._session.call(_LOCK)
            except Refusal as refusal:
                # A candidate with edits cannot be locked (RFC 6241), not even if a crash of ours left them.
                cleared = False
                if not refusal.locked_by_another:
                    with suppress(Refusal):
                        cleared = self._discard_own_leftovers()
                if not cleared:
                    raise RouterError(
                        f"{refusal}; {_FOREIGN}" if self._foreign_edits else str(refusal)
                    ) from None
                self._session.call(_LOCK)
            self._locked = True

    def refuse_foreign_edits(self) -> None:
        with naming(self._router.name):
            self._discard_own_leftovers()
            if self._foreign_edits:
                raise RouterError(_FOREIGN)

    def refuse_pending_commit(self) -> None:
        with naming(self._router.name):
            if self._dialect.rollback_is_pending(self._session):
                raise RouterError("someone else's confirmed commit awaits its confirmation")

    def read(self) -> HeadEndState:
        with naming(self._router.name):
            return read_head_end(self._session, self._router.vendor, self._steering)

    def load(self, edit: Edit) -> None:
        if not edit.xml:
            return
        with naming(self._router.name):
            self._require_clean_lock()
            xml = self._dialect.as_sent(edit.xml, self._session, self._steering)
            # An edit that fails may have been applied in part.
            self._loaded = True
            self._session.call(f"<nc:edit-config>{_CANDIDATE}<nc:config>{xml}</nc:config></nc:edit-config>")

    def commit_confirmed(self, timeout_s: float) -> None:
        timeout = f"<nc:confirm-timeout>{max(1, math.ceil(timeout_s))}</nc:confirm-timeout>"
        self._commit(f"<nc:commit><nc:confirmed/>{timeout}</nc:commit>", confirmed=False)

    def confirm(self) -> None:
        self._commit("<nc:commit/>", confirmed=True)

    def close(self) -> None:
        requests = [_DISCARD] if self._loaded else []
        if self._unconfirmed and self._session.supports(CAPABILITY + "confirmed-commit:1.1"):
            requests.append("<nc:cancel-commit/>")
        if self._locked:
            requests.append(f"<nc:unlock>{_CANDIDATE}</nc:unlock>")
        self._locked = self._loaded = self._unconfirmed = False
        for request in requests:
            with suppress(RouterError):
                self._session.call(request)
        self._session.close()

    def _commit(self, request: str, *, confirmed: bool) -> None:
        with naming(self._router.name):
            self._require_clean_lock()
            # A commit that is refused may have been applied all the same.
            self._unconfirmed = True
            self._session.call(request, self._session.access.commit_timeout_s)
            self._loaded, self._unconfirmed = False, not confirmed

    def _require_clean_lock(self) -> None:
        if not self._locked or self._foreign_edits:
            raise RouterError("nothing is written without a lock on a clean candidate")

    def _discard_own_leftovers(self) -> bool:
        """Discard the candidate if it differs from the running configuration in our objects alone."""
        both = [get_config(self._session, source=source) for source in ("candidate", "running")]
        self._foreign_edits = False
        if _content(both[0]) == _content(both[1]):
            return False
        for data in both:
            for node in self._dialect.own_objects(data, self._steering):
                _remove_with_empty_parents(node)
        self._foreign_edits = _content(both[0]) != _content(both[1])
        if not self._foreign_edits:
            self._session.call(_DISCARD)
        return not self._foreign_edits


def _content(node: Element) -> tuple[object, ...]:
    """What a configuration says, without time stamps. Order counts only among entries of one list."""
    children = sorted(node, key=lambda child: str(child.tag))
    return node.tag, node.text or "", is_inactive(node), [_content(child) for child in children]


def _remove_with_empty_parents(node: Element) -> None:
    parent = node.getparent()
    remove(node)
    if parent is not None and len(parent) == 0 and not is_inactive(parent):
        _remove_with_empty_parents(parent)
