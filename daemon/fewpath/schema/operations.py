"""What an operator can ask of a daemon. The HTTP API serves exactly this."""

from __future__ import annotations

from typing import Protocol

from fewpath.schema.documents import History, Preview, Receipt, Status
from fewpath.schema.report import NetworkView, WhatIfRequest, WhatIfResult
from fewpath_adapters.errors import RunError


class RefusedError(RunError):
    """The request makes sense, but was not carried out, or failed and was undone. The message says why."""


class NotFoundError(RunError):
    """There is no such change, or no cycle has produced what was asked for yet."""


class Operations(Protocol):
    """Every member may be called from any thread. Those that change routers block until they are done."""

    def healthy(self) -> bool: ...

    def ready(self) -> bool: ...

    def metrics(self) -> bytes: ...

    def status(self) -> Status: ...

    def view(self) -> NetworkView: ...

    def preview(self, change_id: int | None = None) -> Preview:
        """That change's preview, or the latest cycle's."""

    def history(self, limit: int = 50) -> History: ...

    def snapshot(self) -> str:
        """The live topology and matrix, as one YAML file that `plan` reads."""

    def what_if(self, request: WhatIfRequest) -> WhatIfResult: ...

    def approve(self, change_id: int, actor: str) -> Receipt: ...

    def reject(self, change_id: int, actor: str) -> Receipt: ...

    def rollback(self, actor: str) -> Receipt: ...

    def withdraw(self, actor: str) -> Receipt: ...

    def preview_rollback(self) -> Preview:
        """What `rollback` would do now. Nothing is changed or paused."""

    def preview_withdraw(self) -> Preview:
        """What `withdraw` would do now. Nothing is changed or paused."""

    def pause(self, actor: str) -> Receipt: ...

    def resume(self, actor: str) -> Receipt: ...
