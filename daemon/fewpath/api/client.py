"""A running daemon, as a program sees it."""

from __future__ import annotations

import os
from collections.abc import Iterable
from pathlib import Path

from fewpath.api import finding
from fewpath.api.keywords import check_known, takes
from fewpath.api.lsps import from_figures
from fewpath.api.messages import for_python
from fewpath.api.network import LoadedNetwork
from fewpath.api.rows import Row, flat, lsp_rows
from fewpath.api.showing import Printed
from fewpath.api.what_ifs import WhatIf, request_of
from fewpath.report.blocks import Block, Paragraph
from fewpath.report.outline import preview_blocks
from fewpath.report.status_outline import history_blocks, status_blocks
from fewpath.report.text import counted
from fewpath.schema import documents
from fewpath.schema.operations import Operations
from fewpath.schema.report import WhatIfRequest
from fewpath_adapters.files.loading import parse_yaml


class Status(Printed, documents.Status):
    """The fields of `fewpath status --json`."""

    def router_rows(self) -> list[Row]:
        return [flat(router.model_dump()) for router in self.inputs.routers]

    def _gist(self) -> str:
        facts = [f"{self.mode} mode", *["paused"] * self.paused]
        facts.append(f"last cycle {self.last_cycle.outcome}" if self.last_cycle else "no cycle yet")
        if self.pending_change_id is not None:
            facts.append(f"change {self.pending_change_id} awaits approval")
        return ", ".join([*facts, *(f"hold: {held.reason}" for held in self.holds)])

    def _blocks(self) -> Iterable[Block]:
        return status_blocks(self)


class Preview(Printed, documents.Preview):
    """The fields of `fewpath show --json`."""

    def lsp_rows(self) -> list[Row]:
        """The planned LSPs."""
        return lsp_rows(self.report.lsps if self.report else ())

    def _gist(self) -> str:
        return self.summary if self.id is None else f"change {self.id}, {self.state}. {self.summary}"

    def _blocks(self) -> Iterable[Block]:
        return preview_blocks(self, with_xml=False)


class History(Printed, documents.History):
    """The fields of `fewpath history --json`."""

    def cycle_rows(self) -> list[Row]:
        return [flat(cycle.model_dump()) for cycle in self.cycles]

    def audit_rows(self) -> list[Row]:
        return [flat(entry.model_dump()) for entry in self.audit]

    def _gist(self) -> str:
        return f"{counted(len(self.cycles), 'cycle')}, {counted(len(self.audit), 'audit record')}"

    def _blocks(self) -> Iterable[Block]:
        return history_blocks(self)


class Receipt(Printed, documents.Receipt):
    """The answer to a request that was carried out."""

    def _gist(self) -> str:
        return self.message

    def _blocks(self) -> Iterable[Block]:
        return map(Paragraph, self.message.splitlines())


class Daemon:
    """From `connect`. A request that changes routers returns when it is done, or raises `RefusedError`."""

    def __init__(self, operations: Operations, actor: str) -> None:
        self._operations = operations
        self.actor = actor

    def __repr__(self) -> str:
        return f"<Daemon: asked as {self.actor!r}>"

    def status(self) -> Status:
        return Status(**dict(self._operations.status()))

    def preview(self, change_id: int | None = None) -> Preview:
        """That change's preview, or the latest cycle's."""
        return Preview(**dict(self._operations.preview(change_id)))

    def history(self, limit: int = 50) -> History:
        """Past cycles and the audit trail, newest first."""
        return History(**dict(self._operations.history(limit)))

    def snapshot(self) -> LoadedNetwork:
        """The live topology, traffic and LSPs. Warns of each hold, which casts doubt on them."""
        with for_python() as warn:
            live = parse_yaml(self._operations.snapshot(), "the daemon's snapshot")
            holds = tuple(f"the daemon holds: {held.detail}" for held in self._operations.status().holds)
            for held in holds:
                warn(held)
            lsps = from_figures(self._operations.view().deployed.lsps)
            return LoadedNetwork("snapshot", live.network, live.matrix, lsps, holds)

    @takes(WhatIfRequest)
    def what_if(self, **changes: object) -> WhatIf:
        """Try changes on the live state, with the daemon's own LSPs and settings. Nothing is pushed."""
        check_known(changes, self.what_if)
        return WhatIf(self._operations.what_if(request_of(changes)))

    def approve(self, change_id: int) -> Receipt:
        """Apply exactly the previewed change."""
        return Receipt(**dict(self._operations.approve(change_id, self.actor)))

    def reject(self, change_id: int) -> Receipt:
        """Turn a pending change down."""
        return Receipt(**dict(self._operations.reject(change_id, self.actor)))

    def pause(self) -> Receipt:
        """Keep observing, but push no plan."""
        return Receipt(**dict(self._operations.pause(self.actor)))

    def resume(self) -> Receipt:
        """Push again."""
        return Receipt(**dict(self._operations.resume(self.actor)))

    def rollback(self) -> Receipt:
        """Undo the last change, and pause."""
        return Receipt(**dict(self._operations.rollback(self.actor)))

    def preview_rollback(self) -> Preview:
        """What `rollback` would do now. Nothing is changed or paused."""
        return Preview(**dict(self._operations.preview_rollback()))

    def preview_withdraw(self) -> Preview:
        """What `withdraw` would do now. Nothing is changed or paused."""
        return Preview(**dict(self._operations.preview_withdraw()))

    def withdraw(self) -> Receipt:
        """Remove all of fewpath's LSPs, and pause."""
        return Receipt(**dict(self._operations.withdraw(self.actor)))


def connect(
    *,
    config: str | os.PathLike[str] | None = None,
    state_dir: str | os.PathLike[str] | None = None,
    url: str | None = None,
    token: str | None = None,
    actor: str | None = None,
) -> Daemon:
    """Reach a daemon by one of its configuration file, its state directory and its URL.

    With none, it is that of $FEWPATH_CONFIG, or else the running demo. A URL needs `token` or
    $FEWPATH_TOKEN. `actor` is the name in the audit trail, by default the user's.
    """
    file, directory = (None if given is None else Path(given) for given in (config, state_dir))
    with for_python():
        operations = finding.connect(file, directory, url, token)
        # A wrong address shows here, and not at the first request.
        operations.healthy()
    return Daemon(operations, actor or finding.current_user())
