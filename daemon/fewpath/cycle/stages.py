"""The cycle, from top to bottom. Whatever a stage raises ends this cycle alone."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass

from fewpath.cycle.recording import Recorder
from fewpath.observe.observer import Observation, Observer, Stopwatch
from fewpath.propose.proposer import Proposal, Proposer
from fewpath.schema.documents import Preview
from fewpath.state.ledger import StoredChange


@dataclass(frozen=True)
class Stages:
    recover: Callable[[], dict[str, str]]
    """Gives the routers that resisted, each with the reason."""
    observer: Observer
    proposer: Proposer
    roll_out: Callable[[StoredChange, Preview], Preview] | None
    """None unless the mode is `auto`."""
    relabel: Callable[[Observation], Proposal | None] = lambda _: None


def run_cycle(stages: Stages, recorder: Recorder, stopwatch: Stopwatch) -> Preview:
    # Finish or undo whatever an earlier rollout left behind.
    resisting = stages.recover()

    # Read the topology, the head-ends, the traffic and the counters. Any doubt becomes a hold.
    seen = stages.observer.observe(stopwatch)
    recorder.observed(seen, resisting)

    # A wrong label loses traffic, and mending it needs no matrix, so no hold on the traffic stops that.
    if stages.roll_out and (repair := stages.relabel(seen)) and repair.cleared:
        seen.warnings.append(stages.roll_out(repair.cleared, repair.preview).summary)

    # Unless something holds, plan from what is deployed, and store the difference as a change.
    proposal = stages.proposer.propose(seen, stopwatch)
    recorder.proposed(proposal)

    # The change stays a preview, or awaits approval, or goes to the routers now.
    if proposal.cleared is None or stages.roll_out is None:
        return proposal.preview
    return stages.roll_out(proposal.cleared, proposal.preview)
