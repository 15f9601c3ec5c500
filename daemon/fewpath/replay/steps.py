"""One decision per matrix, scored on the matrix that follows: the traffic that its LSPs would have met."""

from __future__ import annotations

from collections import deque
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from statistics import fmean

from fewpath_planner.changes.diff import diff_lsps
from fewpath_planner.decide import decide
from fewpath_planner.model import Lsp, Matrix, Network
from fewpath_planner.optimize import optimize
from fewpath_planner.routing.checks import Unmet
from fewpath_planner.routing.evaluate import Evaluator
from fewpath_planner.settings import PlanSettings, RoutingModel, Stability, counted_as


@dataclass(frozen=True)
class Score:
    """Worst utilizations on one matrix."""

    file: str
    worst: float
    igp_worst: float
    lower_bound: float | None
    """What LSPs planned for this very matrix could not have beaten."""


@dataclass(frozen=True)
class Step:
    file: str
    lsps: tuple[Lsp, ...]
    """In place after this file."""
    changes: int
    reason: str
    why: str
    unmet: tuple[Unmet, ...] = ()
    timed_out: bool = False
    score: Score | None = None
    """None for the last matrix and for an empty one."""


@dataclass(frozen=True)
class Replay:
    steps: Sequence[Step]
    model: RoutingModel = "rsvp"

    @property
    def scores(self) -> list[Score]:
        return [step.score for step in self.steps if step.score is not None]

    @property
    def lsp_changes(self) -> int:
        return sum(step.changes for step in self.steps)

    @property
    def mean_worst(self) -> float:
        return fmean(score.worst for score in self.scores)

    @property
    def mean_igp_worst(self) -> float:
        return fmean(score.igp_worst for score in self.scores)

    @property
    def mean_lower_bound(self) -> float | None:
        bounds = [score.lower_bound for score in self.scores if score.lower_bound is not None]
        return fmean(bounds) if bounds else None


def replay_matrices(
    network: Network,
    matrices: Iterable[tuple[str, Matrix]],
    settings: PlanSettings,
    stability: Stability,
    *,
    interval_s: float,
    hindsight: bool,
) -> Replay:
    """Start with no LSP. An empty matrix is a gap in the measurements: nothing is decided or scored on it."""
    evaluator = Evaluator(network, settings)
    recent: deque[Matrix] = deque(maxlen=stability.peak_window)
    steps: list[Step] = []
    lsps: tuple[Lsp, ...] = ()
    last_decided: int | None = None
    last_changed: int | None = None
    for number, (file, matrix) in enumerate(matrices):
        if not any(matrix.values()):
            why = f"The matrix holds no traffic, so the {counted_as(settings.model)[1]} stay."
            steps.append(Step(file, lsps, 0, "empty", why))
            continue
        if last_decided is not None:
            score = _score(evaluator, file, matrix, lsps, hindsight)
            steps[last_decided] = replace(steps[last_decided], score=score)
        recent.append(matrix)
        since_s = None if last_changed is None else (number - last_changed) * interval_s
        decision = decide(
            network,
            tuple(recent),
            lsps,
            settings,
            stability,
            seconds_since_change=since_s,
            evaluator=evaluator,
        )
        changes = diff_lsps(lsps, decision.lsps).count
        lsps, last_decided = decision.lsps, number
        if decision.changed:
            last_changed = number
        steps.append(
            Step(file, lsps, changes, decision.reason, decision.why, decision.unmet, decision.timed_out)
        )
    return Replay(steps, settings.model)


def _score(evaluator: Evaluator, file: str, matrix: Matrix, lsps: Iterable[Lsp], hindsight: bool) -> Score:
    settings = replace(evaluator.settings, target=None)
    bound = optimize(evaluator.network, matrix, settings).lower_bound if hindsight else None
    return Score(file, evaluator.evaluate(matrix, lsps).worst, evaluator.evaluate(matrix).worst, bound)
