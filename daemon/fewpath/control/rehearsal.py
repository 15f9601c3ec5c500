"""The preview of a rollback or a withdrawal that is not carried out."""

from __future__ import annotations

import time

from fewpath.config.file import Config
from fewpath.control.retreats import Retreat
from fewpath.propose.draft import lsps_after, rollout_preview
from fewpath.propose.proposer import solver_timeout_s
from fewpath.propose.worker import Worker
from fewpath.report.lsps import lsp_changes
from fewpath.report.routings import Routings, in_order
from fewpath.report.text import percent
from fewpath.schema.documents import Preview
from fewpath.schema.live import Live
from fewpath.schema.report import LspChange
from fewpath.state.store import Store
from fewpath_planner.model import Lsp
from fewpath_planner.routing.evaluate import Evaluator
from fewpath_planner.routing.names import with_link_ids

_Effect = tuple[str, tuple[LspChange, ...]]


def rehearse(retreat: Retreat, config: Config, store: Store, worker: Worker) -> Preview:
    change = retreat.change
    blank = Preview(
        created_at=time.time(),
        mode=config.mode,
        outcome="unchanged",
        summary="No router holds any of our LSPs. Nothing was changed or paused.",
    )
    if not change.heads:
        return blank
    warnings = [
        f"{head.router} does not answer: it is shown as last seen, and would be cleared on its return."
        for head in change.heads
        if head.router not in retreat.heads.states
    ]
    if config.mode == "dry-run":
        warnings.append("The mode is dry-run, in which the request itself would be refused.")
    effect, changes = _effect(retreat, config, store, worker)
    if not effect:
        warnings.append("Without a topology and a matrix, neither its effect nor a safe order is known.")
    what = "A withdrawal" if change.kind == "withdraw" else "A rollback"
    return blank.model_copy(
        update={
            "outcome": "previewed",
            "summary": f"{what} would have {change.describe()}.{effect} Nothing was changed or paused.",
            "warnings": tuple(warnings),
            "changes": changes,
            "rollout": rollout_preview(change, retreat.order, retreat.heads.states, config),
        }
    )


def _effect(retreat: Retreat, config: Config, store: Store, worker: Worker) -> _Effect:
    if retreat.topology is None or not (matrix := store.latest_matrix(network := retreat.topology.network)):
        return "", ()
    settings = with_link_ids(config.planning.to_settings(), network)
    live = Live(network, matrix, tuple(retreat.heads.deployed), settings)
    after = lsps_after(retreat.change, network, live.deployed)
    return worker.run(_compare, (live, after), solver_timeout_s(config))


def _compare(question: tuple[Live, tuple[Lsp, ...]]) -> _Effect:
    live, lsps = question
    evaluator = Evaluator(live.network, live.settings)
    before, after = (evaluator.evaluate(live.matrix, one) for one in (live.deployed, lsps))
    sentence = (
        f" On the latest matrix, the working utilization would go from {percent(before.working)} to "
        f"{percent(after.working)}, and the worst from {percent(before.worst)} to {percent(after.worst)}."
    )
    return sentence, lsp_changes(Routings(evaluator, live.matrix), in_order(live.deployed), in_order(lsps))
