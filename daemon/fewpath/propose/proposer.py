"""The second half of a cycle: solve, draft the change, and decide whether it may go ahead."""

from __future__ import annotations

import time
from dataclasses import dataclass, replace

from fewpath.config.file import Config
from fewpath.observe.changeover import plan_settings
from fewpath.observe.heads import Heads
from fewpath.observe.observer import Observation, Stopwatch
from fewpath.observe.topology import Topology
from fewpath.observe.traffic import doubt_estimate
from fewpath.propose.draft import addressed, draft_change, lsps_after, premises, rollout_preview
from fewpath.propose.solve import Solution, Standing, Task, solve, view_only
from fewpath.propose.worker import Worker
from fewpath.report.text import percent
from fewpath.schema.documents import ChangeState, Hold, Outcome, Preview
from fewpath.schema.holds import hold
from fewpath.schema.live import Live
from fewpath.schema.report import NetworkView, Report
from fewpath.state.change import Change, Premises
from fewpath.state.journal import uncertain_routers
from fewpath.state.ledger import StoredChange
from fewpath.state.store import Store
from fewpath_planner.changes.diff import diff_lsps
from fewpath_planner.changes.ordering import RolloutOrder
from fewpath_planner.model import copied, estimate_of
from fewpath_planner.routing.names import link_names
from fewpath_planner.settings import PlanSettings

# A daemon must not search for ever. This is the default interval; most networks need seconds.
DEFAULT_TIME_LIMIT_S = 300.0
_PLACEHOLDERS = "The topology lacks addresses, so those in the rendered configuration are placeholders."
_REFRESH = "Repair: the policies take on the current IGP distance or color, and no traffic moves."
_OUTCOMES: dict[str, Outcome] = {"dry-run": "previewed", "approve": "pending", "auto": "previewed"}


@dataclass(frozen=True)
class Proposal:
    preview: Preview
    live: Live | None = None
    view: NetworkView | None = None
    cleared: StoredChange | None = None
    """The change, if nothing speaks against pushing it."""


def solver_timeout_s(config: Config) -> float:
    """When the solver's process is killed: a cycle makes up to six searches, then evaluates."""
    return 7 * (config.planning.time_limit_s or DEFAULT_TIME_LIMIT_S) + 120


class Proposer:
    def __init__(self, config: Config, store: Store, worker: Worker) -> None:
        self._config = config
        self._store = store
        self._worker = worker

    def propose(self, seen: Observation, stopwatch: Stopwatch) -> Proposal:
        blank = Preview(
            created_at=time.time(),
            mode=self._config.mode,
            outcome="failed" if seen.error else "held",
            summary=seen.holds[0].detail if seen.holds else "",
            holds=tuple(seen.holds),
            warnings=tuple(seen.warnings),
        )
        if seen.topology is None or seen.heads is None or seen.traffic is None or not seen.traffic.matrix:
            return Proposal(blank)
        network = seen.topology.network
        deployed = tuple(sorted(seen.heads.deployed, key=lambda lsp: lsp.key))
        settings = self._settings(seen.topology, seen.heads)
        live = Live(network, copied(seen.traffic.matrix), deployed, settings)
        timeout_s = solver_timeout_s(self._config)
        if seen.holds:
            with stopwatch("solve"):
                return Proposal(blank, live, self._worker.run(view_only, live, timeout_s))
        task = self._task(live, seen.topology, seen.heads)
        estimated = doubt_estimate(live.matrix)
        restraints = [] if estimated else self._restraints(len(task.recent))
        task = replace(task, repairs_first=bool(restraints))
        if restraints and seen.heads.outdated:
            held_down = replace(task.stability, hold_down_s=max(task.stability.hold_down_s, 1))
            task = replace(task, stability=held_down, seconds_since_change=0, standing=None)
        with stopwatch("solve"):
            solution = self._worker.run(solve, task, timeout_s)
        if seen.heads.outdated and not diff_lsps(deployed, solution.lsps):
            solution = replace(solution, repair=True, why=_REFRESH)
        preview = blank.model_copy(
            update={"summary": solution.why, "report": solution.report, "basis": _basis(len(task.recent))}
        )
        if solution.repair:
            restraints = [held for held in restraints if held.reason == "backoff" and not self._blamed()]
        with stopwatch("render"):
            preview, cleared = self._draft(preview, solution, seen.topology, seen.heads, restraints)
        if bars := [held for held in (estimated, seen.rival, unwritable(self._store)) if held]:
            preview, cleared = self._barred(preview, bars), None
        return Proposal(preview, live, solution.view, cleared)

    def _barred(self, preview: Preview, bars: list[Hold]) -> Preview:
        """These hold even when there is nothing to change, since not even a repair could be made."""
        if self._config.mode == "dry-run":
            return preview.model_copy(update={"warnings": (*preview.warnings, *(one.detail for one in bars))})
        holds = (*bars, *preview.holds)
        return preview.model_copy(update={"outcome": "held", "summary": holds[0].detail, "holds": holds})

    def _settings(self, topology: Topology, heads: Heads) -> PlanSettings:
        given = plan_settings(topology.network, heads, self._config)
        return replace(given, time_limit_s=given.time_limit_s or DEFAULT_TIME_LIMIT_S)

    def _task(self, live: Live, topology: Topology, heads: Heads) -> Task:
        config, memory, now = self._config, self._store.memory(), time.time()
        standing = None
        if earlier := self._earlier(premises(topology, heads, config)):
            change = earlier[0].change
            lsps = lsps_after(change, addressed(live.network, config), live.deployed)
            standing = Standing(lsps, tuple(head.router for head in change.heads))
        # After a long stop or hold, old matrices say nothing about the recent peak.
        horizon_s = max(3600, 2 * config.stability.peak_window * config.interval_s)
        recent = () if estimate_of(live.matrix) else tuple(self._store.matrices(since=now - horizon_s))
        return Task(
            live=live,
            recent=recent or (live.matrix,),
            stability=config.stability.to_stability(),
            seconds_since_change=None if memory.changed_at is None else max(0.0, now - memory.changed_at),
            frozen_heads=frozenset(heads.frozen & live.network.router.keys()),
            standing=standing,
        )

    def _draft(
        self, preview: Preview, solution: Solution, topology: Topology, heads: Heads, restraints: list[Hold]
    ) -> tuple[Preview, StoredChange | None]:
        if solution.order is None:
            return preview.model_copy(update={"outcome": "previewed" if solution.lsps else "unchanged"}), None
        change = draft_change(
            topology, heads, solution.lsps, solution.order.heads, self._config, self._store.memory().owner
        )
        if not change.heads:
            self._retire_standing()
            return preview.model_copy(update={"outcome": "unchanged"}), None
        warnings = preview.warnings
        if addressed(topology.network, self._config) != topology.network:
            warnings += (_PLACEHOLDERS,)
        with self._store.atomically():
            stored = self._stand(change, preview)
            holds = (*self._objections(stored, solution.order, topology), *restraints)
            preview = preview.model_copy(
                update={
                    "id": stored.id,
                    "state": stored.state,
                    "outcome": "held" if holds else _OUTCOMES[self._config.mode],
                    "summary": holds[0].detail if holds else _summary(change, solution),
                    "holds": holds,
                    "warnings": warnings,
                    "rollout": rollout_preview(change, solution.order, heads.states, self._config),
                }
            )
            self._store.changes.set_preview(stored.id, preview)
        return preview, None if holds else stored

    def _stand(self, change: Change, preview: Preview) -> StoredChange:
        """Store the change, under the id that it already has if it is the one that stands."""
        ledger = self._store.changes
        estimated = preview.report is not None and preview.report.estimate is not None
        state: ChangeState = "pending" if self._config.mode == "approve" and not estimated else "previewed"
        stored = next((one for one in self._earlier(change.premises) if one.change == change), None)
        if stored is None or stored.id != self._store.memory().standing_change_id:
            self._retire_standing()
            stored = stored or ledger.add(change, state, preview)
            self._store.remember(standing_change_id=stored.id)
        elif stored.state not in (state, "rejected"):
            ledger.set_state(stored.id, state)
            stored = replace(stored, state=state)
        return stored

    def _retire_standing(self) -> None:
        with self._store.atomically():
            stored = self._store.changes.get(self._store.memory().standing_change_id)
            if stored is not None and stored.state != "rejected":
                self._store.changes.set_state(stored.id, "superseded")
            self._store.remember(standing_change_id=None)

    def _objections(self, stored: StoredChange, order: RolloutOrder, topology: Topology) -> tuple[Hold, ...]:
        memory, mode, holds = self._store.memory(), self._config.mode, []
        if memory.paused and mode != "dry-run":
            holds.append(hold("paused", "fewpath is paused, and pushes nothing until `fewpath resume`."))
        if order.overloads:
            link = link_names(topology.network).get(order.peak_link or "")
            detail = (
                f"No safe order was found: on the way, link {link} would reach "
                f"{percent(order.peak_working)} in the working state."
            )
            holds.append(hold("unsafe_order", detail))
        if stored.state == "rejected":
            detail = f"Change {stored.id} was rejected, and no clearly better one has been found since."
            holds.append(hold("rejected", detail))
        return tuple(holds)

    def _restraints(self, matrices: int) -> list[Hold]:
        """What keeps `auto` from pushing anything but repairs."""
        if self._config.mode != "auto":
            return []
        holds = []
        if matrices < (needed := self._config.trust.warm_up_matrices):
            holds.append(hold("warming_up", f"Warming up: {matrices} of {needed} matrices have been seen."))
        if uncertain := uncertain_routers(self._store.changes):
            detail = f"Only repairs are made until it is known which LSPs are on {', '.join(uncertain)}."
            holds.append(hold("unreconciled", detail))
        if (left_s := (self._store.memory().backoff_until or 0) - time.time()) > 0:
            holds.append(hold("backoff", f"The last rollout failed; the next may start in {left_s:.0f} s."))
        return holds

    def _blamed(self) -> bool:
        """Whether the last failure was a router's, which is planned around, and not a crash of ours."""
        return self._store.memory().failed_router is not None

    def _earlier(self, planned_on: Premises) -> list[StoredChange]:
        """The change that stands and those that were rejected, if they were planned on the same."""
        memory = self._store.memory()
        found = map(
            self._store.changes.get, (memory.standing_change_id, *reversed(memory.rejected_change_ids))
        )
        return [stored for stored in found if stored is not None and stored.change.premises == planned_on]


def unwritable(store: Store) -> Hold | None:
    if store.fault is None:
        return None
    return hold("state_unwritable", f"{store.fault}, so no change can be journaled, and none is started.")


def _summary(change: Change, solution: Solution) -> str:
    if solution.repair:
        return f"{solution.why.removesuffix('.')} ({change.describe()})."
    return f"{_effect(solution.report)} ({change.describe()})."


def _effect(report: Report) -> str:
    before, after = percent(report.deployed.worst), percent(report.planned.worst)
    if report.deployed.working > 1:
        working = f"{percent(report.deployed.working)} to {percent(report.planned.working)}"
        return f"The working utilization goes from {working}, and the worst from {before} to {after}"
    if before == after:
        return f"The worst utilization stays at {before}"
    return f"The worst utilization goes from {before} to {after}"


def _basis(matrices: int) -> str:
    if matrices == 1:
        return "The figures are for the latest matrix."
    return f"The figures are for each demand's peak over the last {matrices} matrices."
