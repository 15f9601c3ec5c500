"""One simulated router: its datastores, their locks, and commits that roll back unless confirmed."""

from __future__ import annotations

import math
import time
from collections.abc import Callable, Sequence
from copy import deepcopy
from dataclasses import dataclass, replace

from fewpath_adapters.lab.fabric import Fabric
from fewpath_adapters.lab.inventory import Port
from fewpath_adapters.lab.netconf.datastore import apply_edit
from fewpath_adapters.lab.netconf.messages import Element, RpcError, node, serialize
from fewpath_adapters.lab.vendors.vendor import BypassRule, HeldList, HeldLsp, HeldPolicy, Vendor
from fewpath_planner.model import ModelError, Network


class CommitRefused(Exception):
    def __init__(self, errors: Sequence[RpcError]) -> None:
        super().__init__("; ".join(map(str, errors)))
        self.errors = errors


@dataclass(frozen=True)
class PendingCommit:
    session: int
    rollback: Element
    deadline: float
    """On the monotonic clock."""


class SimulatedRouter:
    """`running` is replaced and never changed in place, so it can serve as a rollback point."""

    def __init__(
        self, name: str, vendor: Vendor, fabric: Fabric, clock_scale: float, protocols: str = "rsvp"
    ) -> None:
        self.name = name
        self.runs_rsvp, self.runs_sr = protocols != "sr", protocols != "rsvp"
        self.vendor = vendor
        self.reachable = True
        self.serves_topology = True
        self.login_interval_s = 0.0
        self.logins_refused = 0
        self._admitted_at = -math.inf
        self.locks: dict[str, int] = {}
        self.pending: PendingCommit | None = None
        self._fabric = fabric
        self._clock_scale = clock_scale
        self._configured: list[HeldLsp] = []
        self._policies: list[HeldPolicy] = []
        self._may_come_up: set[tuple[str, tuple[str | int, ...]]] | None = None
        self.running = node("config")
        self.candidate = node("config")
        self.hand_edit(vendor.initial_config(self))

    @property
    def router_id(self) -> str:
        return self._fabric.router_ids[self.name]

    @property
    def ports(self) -> Sequence[Port]:
        return self._fabric.ports[self.name]

    @property
    def is_dirty(self) -> bool:
        return serialize(self.candidate) != serialize(self.running)

    def admits(self) -> bool:
        """Whether to take one more SSH connection now."""
        now = time.monotonic()
        if now - self._admitted_at < self.login_interval_s:
            self.logins_refused += 1
            return False
        self._admitted_at = now
        return True

    def lsps(self) -> tuple[HeldLsp, ...]:
        return tuple(
            replace(lsp, up=self._is_signaled(lsp) and self._fabric.has_path(self.name, lsp))
            for lsp in self._configured
        )

    def policies(self) -> tuple[HeldPolicy, ...]:
        def checked(held: HeldList) -> HeldList:
            return replace(held, valid=self._is_installed(held) and self._fabric.resolves(self.name, held))

        return tuple(replace(one, lists=tuple(map(checked, one.lists))) for one in self._policies)

    def bypass_rule(self, link_id: str) -> BypassRule | None:
        port = next(port for port in self.ports if port.link_id == link_id)
        return self.vendor.bypass_rule(self.running, port)

    def install(self, vendor: Vendor) -> None:
        """Start afresh on other software."""
        self.vendor, self.pending = vendor, None
        self.running, self.candidate = node("config"), node("config")
        self.hand_edit(vendor.initial_config(self))

    def sent_octets(self, port: Port) -> int:
        return self._fabric.sent_octets(port)

    def te_database(self, write: Callable[[Network], Element]) -> Element:
        return self._fabric.te_database(write) if self.serves_topology else write(Network((), ()))

    def keep_new_lsps_down(self, down: bool) -> None:
        lists = ((one.name, one.labels) for policy in self._policies for one in policy.lists)
        self._may_come_up = {*((lsp.name, lsp.hops) for lsp in self._configured), *lists} if down else None
        self._signal()

    def lock(self, session: int, datastore: str) -> None:
        if datastore in self.locks:
            raise RpcError("lock-denied", f"configuration database locked by session {self.locks[datastore]}")
        if datastore == "candidate" and self.is_dirty:
            raise RpcError("lock-denied", "configuration database modified")
        self.locks[datastore] = session

    def unlock(self, session: int, datastore: str) -> None:
        """Giving up the candidate discards what was not committed (RFC 6241, 8.3.5.2)."""
        if self.locks.get(datastore) != session:
            raise RpcError("operation-failed", "configuration database is not locked by this session")
        del self.locks[datastore]
        if datastore == "candidate":
            self.candidate = deepcopy(self.running)

    def edit(self, session: int, config: Element, default_operation: str = "merge") -> list[RpcError]:
        self._refuse_if_locked(session, "candidate")
        edit = self.vendor.normalize(config)
        target = deepcopy(self.candidate) if self.vendor.rules.atomic_edits else self.candidate
        if default_operation == "replace":
            target.clear()
        warnings = apply_edit(target, edit, self.vendor.schema, default_operation)
        self.candidate = target
        return warnings

    def discard(self, session: int) -> None:
        self._refuse_if_locked(session, "candidate")
        self.candidate = deepcopy(self.running)

    def validate(self) -> None:
        self._check(self.candidate)
        if not self.vendor.rules.ends_with_session:
            self.pending = None

    def commit(self, session: int, confirm_within_s: int | None) -> None:
        rules = self.vendor.rules
        self._refuse_if_locked(session, "candidate", "running")
        if self.pending and rules.ends_with_session and self.pending.session != session:
            raise RpcError("in-use", "another session has a confirmed commit in progress")
        self._check(self.candidate)
        if confirm_within_s is None:
            self.pending = None
        else:
            rollback = self.pending.rollback if self.pending and rules.ends_with_session else self.running
            wait_s = math.ceil(confirm_within_s / rules.timer_step_s) * rules.timer_step_s
            self.pending = PendingCommit(session, rollback, time.monotonic() + wait_s / self._clock_scale)
        self._activate(deepcopy(self.candidate))

    def cancel_commit(self, session: int) -> None:
        if not self.vendor.rules.ends_with_session:
            raise RpcError("operation-not-supported", "syntax error: cancel-commit")
        if self.pending is None or self.pending.session != session:
            raise RpcError("operation-failed", "this session has no confirmed commit in progress")
        self.roll_back()

    def roll_back(self) -> None:
        """Undo the commit that waits for its confirmation, if there is one."""
        if self.pending is not None:
            rollback, self.pending = self.pending.rollback, None
            if not self.is_dirty:
                self.candidate = deepcopy(rollback)
            self._activate(rollback)

    def end_session(self, session: int) -> None:
        if self.pending and self.pending.session == session and self.vendor.rules.ends_with_session:
            self.roll_back()
        for datastore in [datastore for datastore, holder in self.locks.items() if holder == session]:
            self.unlock(session, datastore)

    def hand_edit(self, config: Element) -> None:
        """Commit an edit from a private copy, whoever holds the locks. A rollback does not undo it."""
        try:
            edit = self.vendor.normalize(config)
            running, candidate = self._edited(self.running, edit), self._edited(self.candidate, edit)
            self._check(running)
            if self.pending:
                self.pending = replace(self.pending, rollback=self._edited(self.pending.rollback, edit))
        except (RpcError, CommitRefused) as error:
            raise ModelError(f"router {self.name!r} refuses the edit: {error}") from None
        self.candidate = candidate
        self._activate(running)

    def leave_edit(self, config: Element) -> None:
        """Put an edit into the candidate, whoever holds the locks."""
        try:
            self.candidate = self._edited(self.candidate, self.vendor.normalize(config))
        except RpcError as error:
            raise ModelError(f"router {self.name!r} refuses the edit: {error}") from None

    def _edited(self, store: Element, edit: Element) -> Element:
        copy = deepcopy(store)
        apply_edit(copy, edit, self.vendor.schema)
        return copy

    def _check(self, config: Element) -> None:
        if errors := self.vendor.check(config):
            raise CommitRefused(errors)

    def _refuse_if_locked(self, session: int, *datastores: str) -> None:
        for datastore in datastores:
            if (holder := self.locks.get(datastore, session)) != session:
                raise RpcError("in-use", f"configuration database locked by session {holder}")

    def _activate(self, config: Element) -> None:
        self.running = config
        self._configured = self.vendor.lsps(config)
        self._policies = self.vendor.policies(config)
        self._signal()

    def _is_signaled(self, lsp: HeldLsp) -> bool:
        allowed = self._may_come_up is None or (lsp.name, lsp.hops) in self._may_come_up
        return self.runs_rsvp and lsp.enabled and allowed

    def _is_installed(self, held: HeldList) -> bool:
        return self.runs_sr and (self._may_come_up is None or (held.name, held.labels) in self._may_come_up)

    def _signal(self) -> None:
        weighted = self.vendor.shares_by_weight(self.running)
        steering = [lsp for lsp in self._configured if lsp.steers and self._is_signaled(lsp)]
        self._fabric.steer(self.name, [lsp if weighted else replace(lsp, weight=1) for lsp in steering])
        self._fabric.steer_by_labels(
            self.name,
            [
                replace(one, lists=tuple(filter(self._is_installed, one.lists)))
                for one in self._policies
                if one.steers
            ],
        )
