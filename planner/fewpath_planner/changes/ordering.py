"""The order in which head-ends take a change, so that no state on the way is worse than both ends.

A head-end changes in two commits: the overlap, in which its new LSPs stand beside the old ones, then
its final state. Its effect on the links does not depend on what other head-ends have done, so each
is a pair of vectors and the search only adds them up.
"""

from __future__ import annotations

from collections.abc import Collection, Iterable, Iterator, Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from fewpath_planner.changes.diff import diff_lsps
from fewpath_planner.model import Lsp, Matrix, ModelError, Network, restricted, shares_from_weights
from fewpath_planner.routing.evaluate import Evaluator
from fewpath_planner.settings import PlanSettings

Utilizations = NDArray[np.float64]

# Sums of the same loads in another order differ by less than this.
_ROUNDING = 1e-9
# States that one search may visit: all there are for 11 head-ends, and a fraction of a second for 100.
_STATES_PER_SEARCH = 2048
# Without a safe order, the range that holds the lowest peak is halved this often.
_BISECTIONS = 6


@dataclass(frozen=True)
class RolloutOrder:
    """Figures are the highest utilization of any link with no failure."""

    heads: tuple[str, ...]
    safe: bool
    """Whether no state on the way is worse than both the start and the end."""
    peak_working: float
    peak_link: str | None
    start_working: float
    end_working: float

    @property
    def overloads(self) -> bool:
        """Whether the rollout itself would take a link past its capacity."""
        return not self.safe and self.peak_working > 1


@dataclass(frozen=True)
class _Effects:
    """The utilization per link at the start, and what each head-end's two commits add to it."""

    start: Utilizations
    overlap: Utilizations
    final: Utilizations

    def states(self, order: Sequence[int]) -> Utilizations:
        steps = list(order)
        reached = self.start + np.cumsum(self.final[steps], axis=0)
        return np.vstack([self.start, reached, reached - self.final[steps] + self.overlap[steps]])

    def peak(self, order: Sequence[int]) -> float:
        return float(self.states(order).max(initial=0))

    def backwards(self) -> _Effects:
        return _Effects(self.start + self.final.sum(axis=0), self.overlap - self.final, -self.final)

    def at_risk(self, limit: float) -> _Effects:
        """Only the links that some order could take past the limit."""
        links = self.start + np.maximum(self.overlap, self.final).clip(min=0).sum(axis=0) > limit
        return _Effects(self.start[links], self.overlap[:, links], self.final[:, links])


def overlap_lsps(before: Iterable[Lsp], after: Iterable[Lsp]) -> tuple[Lsp, ...]:
    """What the first commit leaves: every old LSP with its old weight, and the new ones beside them.

    In a change of model, a pair's explicit paths carry its traffic for as long as it has both kinds.
    """
    lsps = {lsp.key: lsp for lsp in (*after, *before)}.values()
    for lsp in lsps:
        if lsp.weight is None:
            raise ModelError(
                f"the LSP from {lsp.head!r} to {lsp.tail!r} has no weight, so no router can run it"
            )
    return shares_from_weights(lsps)


def order_rollout(
    network: Network,
    matrix: Matrix,
    before: Iterable[Lsp],
    after: Iterable[Lsp],
    *,
    prefer: Sequence[str] = (),
    single_list_heads: Collection[str] = (),
) -> RolloutOrder:
    """A safe order if one is found, else the one with the lowest peak. `prefer` is kept while it is safe.

    A single-list head-end cannot hold two lists side by side, so it changes in one step.
    """
    old, new = tuple(before), tuple(after)
    heads = diff_lsps(old, new).heads
    effects = _measure(network, matrix, old, new, heads)
    at_once = [head in single_list_heads for head in heads]
    effects.overlap[at_once] = effects.final[at_once]
    start, end = (float(ends.start.max(initial=0)) for ends in (effects, effects.backwards()))
    limit = max(start, end) * (1 + _ROUNDING)

    preferred = [heads.index(head) for head in dict.fromkeys([*prefer, *heads]) if head in heads]
    order = _lowest_peak(effects, limit, preferred)
    per_link = effects.states(order).max(axis=0)
    peak = float(per_link.max(initial=0))
    return RolloutOrder(
        heads=tuple(heads[index] for index in order),
        safe=peak <= limit,
        peak_working=peak,
        peak_link=network.links[per_link.argmax()].id if peak > 0 else None,
        start_working=start,
        end_working=end,
    )


def _measure(
    network: Network, matrix: Matrix, before: Sequence[Lsp], after: Sequence[Lsp], heads: Sequence[str]
) -> _Effects:
    evaluator = Evaluator(network, PlanSettings(failures="none"))

    def utilization(demands: Matrix, lsps: Sequence[Lsp]) -> Utilizations:
        loads = evaluator.working_loads(demands, lsps)
        return np.array([loads[link.id] / link.capacity_bps for link in network.links])

    overlap, final = np.zeros((2, len(heads), len(network.links)))
    for index, head in enumerate(heads):
        old, new = ([lsp for lsp in lsps if lsp.head == head] for lsps in (before, after))
        demands = restricted(matrix, (lsp.pair for lsp in (*old, *new)))
        base = utilization(demands, old)
        overlap[index] = utilization(demands, overlap_lsps(old, new)) - base
        final[index] = utilization(demands, new) - base
    return _Effects(utilization(matrix, before), overlap, final)


def _lowest_peak(effects: _Effects, safe_limit: float, order: list[int]) -> list[int]:
    """Improve on the given order until it is safe or the searches give up."""
    if effects.peak(order) <= safe_limit:
        return order
    if (found := _order_within(effects, safe_limit)) is not None:
        return found
    refused = safe_limit
    for _ in range(_BISECTIONS):
        peak = effects.peak(order)
        # Staying within capacity decides whether the rollout may go ahead at all, so ask for that first.
        limit = 1.0 if refused < 1 < peak else (refused + peak) / 2
        if (found := _order_within(effects, limit)) is None:
            refused = limit
        else:
            order = found
    return order


def _order_within(effects: _Effects, limit: float) -> list[int] | None:
    """A dead end near the last step is a first step from the other side, so search from both."""
    forwards = _search(effects.at_risk(limit), limit)
    if forwards is not None:
        return forwards
    backwards = _search(effects.backwards().at_risk(limit), limit)
    return None if backwards is None else backwards[::-1]


def _search(effects: _Effects, limit: float) -> list[int] | None:
    """Depth first, coolest next state first. A set of finished head-ends is visited once."""
    seen: set[frozenset[int]] = set()
    order: list[int] = []
    choices = [_next_heads(effects, limit, order)]
    while choices and len(seen) < _STATES_PER_SEARCH:
        head = next(choices[-1], None)
        if head is None:
            choices.pop()
            del order[-1:]
        elif (done := frozenset([*order, head])) not in seen:
            seen.add(done)
            order.append(head)
            if len(order) == len(effects.final):
                return order
            choices.append(_next_heads(effects, limit, order))
    return None


def _next_heads(effects: _Effects, limit: float, done: Sequence[int]) -> Iterator[int]:
    waiting = np.delete(np.arange(len(effects.final)), list(done))
    now = effects.start + effects.final[list(done)].sum(axis=0)
    final = effects.final[waiting]
    fits = (now + np.maximum(effects.overlap[waiting], final) <= limit).all(axis=1)
    # A head-end that only relieves the links at risk can never be a wrong choice.
    harmless = fits & (final <= 0).all(axis=1)
    if harmless.any():
        return map(int, waiting[harmless][:1])
    heat = (((now + final[fits]) / limit) ** 8).sum(axis=1)
    return map(int, waiting[fits][np.argsort(heat, kind="stable")])
