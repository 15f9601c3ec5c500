"""Faults that strike at a chosen step, and the record of what the routers were asked."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from typing import Literal, get_args

Operation = Literal[
    "connect",
    "lock",
    "unlock",
    "get-config",
    "compare",
    "edit",
    "validate",
    "commit-confirmed",
    "commit",
    "cancel-commit",
    "discard",
    "get-topology",
    "get-lsps",
    "get-counters",
    "get",
    "close",
    "unknown",
]
"""What a request does, in words that are the same for every vendor."""

WRITES: frozenset[Operation] = frozenset(
    {"lock", "unlock", "edit", "commit-confirmed", "commit", "cancel-commit", "discard"}
)

FaultName = Literal["lock-denied", "error", "warning-then-error", "drop", "hang", "ignore", "unclosed-reply"]
Fault = FaultName | Callable[[], object]


@dataclass(frozen=True)
class RpcRecord:
    router: str
    session: int
    operation: Operation
    rpc: str
    """The name of the request's element."""
    fault: str | None = None


@dataclass
class Injection:
    """A fault that waits for its request. `fired` counts the times it has struck."""

    router: str | None
    operation: Operation
    fault: Fault
    nth: int = 1
    after: bool = False
    times: int | None = 1
    seen: int = 0
    fired: int = 0

    def __post_init__(self) -> None:
        if self.operation not in get_args(Operation):
            raise ValueError(f"unknown operation {self.operation!r}")
        if not callable(self.fault) and self.fault not in get_args(FaultName):
            raise ValueError(f"unknown fault {self.fault!r}")

    @property
    def name(self) -> str:
        return self.fault if isinstance(self.fault, str) else "callback"

    def strikes(self, router: str, operation: Operation) -> bool:
        """Count this request, and tell whether the fault applies to it."""
        if operation != self.operation or self.router not in (None, router):
            return False
        self.seen += 1
        if self.seen < self.nth or self.fired == self.times:
            return False
        self.fired += 1
        return True
