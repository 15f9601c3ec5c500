"""What the daemon last saw, where the API and the metrics can read it without waiting for a cycle."""

from __future__ import annotations

import threading
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Any

from fewpath.schema.documents import CycleRecord, Inputs, Preview
from fewpath.schema.live import Live
from fewpath.schema.report import NetworkView, Report


@dataclass(frozen=True)
class Posting:
    preview: Preview | None = None
    inputs: Inputs = field(default_factory=Inputs)
    cycle: CycleRecord | None = None
    live: Live | None = None
    view: NetworkView | None = None
    report: Report | None = None
    """Of the last cycle that planned."""
    measured: Mapping[str, float] = field(default_factory=dict)
    """Utilization by link id, from the interface counters."""
    stale: bool = False
    """Whether the latest cycle lacked an input, so that `live`, `view` and `report` are an earlier one's."""
    reload_refused: str | None = None


class Board:
    def __init__(self, posting: Posting) -> None:
        self.posting = posting
        self._lock = threading.Lock()

    def post(self, **fields: Any) -> None:
        with self._lock:
            self.posting = replace(self.posting, **fields)
