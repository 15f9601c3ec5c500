"""The metrics that count what happened. Every known label value starts at zero, so that rates work."""

from __future__ import annotations

from contextlib import AbstractContextManager
from typing import get_args

from prometheus_client import (
    CollectorRegistry,
    Counter,
    Gauge,
    Histogram,
    ProcessCollector,
    disable_created_metrics,
    generate_latest,
)
from prometheus_client.registry import Collector

from fewpath.schema.documents import Outcome, Preview
from fewpath.schema.holds import HOLD_REASONS
from fewpath.state.change import Change

STAGES = ("recover", "topology", "routers", "traffic", "counters", "solve", "render", "rollout")
# From the lab's milliseconds to a rollout across a hundred real routers.
_BUCKETS_S = (0.01, 0.03, 0.1, 0.3, 1, 3, 10, 30, 100, 300, 1000)


class Events:
    def __init__(self) -> None:
        disable_created_metrics()  # type: ignore[no-untyped-call]
        self._registry = CollectorRegistry()
        ProcessCollector(registry=self._registry)
        self._cycles = self._counter("cycles", "Cycles, by how they ended.", "outcome", get_args(Outcome))
        self._holds = self._counter("holds", "Cycles that held, by reason.", "reason", HOLD_REASONS)
        self._lsp_changes = self._counter(
            "lsp_changes", "LSPs changed by applied rollouts.", "action", ("added", "changed", "removed")
        )
        self._rollouts = self._counter(
            "rollouts",
            "Rollouts, by how they ended.",
            "outcome",
            ("applied", "rolled_back", "held", "failed"),
        )
        self._rollbacks = self._counter(
            "rollbacks", "Changes undone, by what called for it.", "trigger", ("failure", "crash", "operator")
        )
        self._notices = self._counter(
            "webhook_notices", "Notices for the webhook, by fate.", "outcome", ("sent", "failed", "dropped")
        )
        self._stages = Histogram(
            "fewpath_stage_duration_seconds",
            "Time spent in each stage of a cycle.",
            ["stage"],
            buckets=_BUCKETS_S,
            registry=self._registry,
        )
        for stage in STAGES:
            self._stages.labels(stage)
        self.reload_successful = Gauge(
            "fewpath_config_last_reload_successful",
            "0 when the last reload was refused, so that an older configuration is in use.",
            registry=self._registry,
        )
        self.reload_successful.set(1)

    def register(self, collector: Collector) -> None:
        self._registry.register(collector)

    def exposition(self) -> bytes:
        return generate_latest(self._registry)

    def timing(self, stage: str) -> AbstractContextManager[object]:
        return self._stages.labels(stage).time()

    def count_cycle(self, preview: Preview) -> None:
        self._cycles.labels(preview.outcome).inc()
        for reason in {held.reason for held in preview.holds}:
            self._holds.labels(reason).inc()

    def count_rollout(self, change: Change, outcome: Outcome) -> None:
        self._rollouts.labels(outcome).inc()
        if outcome == "rolled_back":
            self._rollbacks.labels("failure").inc()
        if outcome == "applied":
            for action, count in change.counts().items():
                self._lsp_changes.labels(action).inc(count)
            if change.kind == "rollback":
                self._rollbacks.labels("operator").inc()

    def count_interrupted_rollout(self) -> None:
        self._rollbacks.labels("crash").inc()

    def count_notice(self, outcome: str) -> None:
        self._notices.labels(outcome).inc()

    def _counter(self, name: str, text: str, label: str, values: tuple[str, ...]) -> Counter:
        counter = Counter(f"fewpath_{name}", text, [label], registry=self._registry)
        for value in values:
            counter.labels(value)
        return counter
