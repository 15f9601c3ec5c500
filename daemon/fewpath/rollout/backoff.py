"""What a failed rollout teaches: when to try again, and what to leave out until then."""

from __future__ import annotations

import time

from fewpath.config.rollout import RolloutSettings
from fewpath.rollout.head import NeverUpError
from fewpath.state.change import Change
from fewpath.state.memory import Quarantine
from fewpath.state.store import Store

# Doubling more often than this passes any limit, and in the end overflows.
_MOST_DOUBLINGS = 32


def note_failure(
    store: Store, settings: RolloutSettings, router: str | None, error: Exception | None
) -> None:
    """A router that fails twice in a row is left out for longer, so that it does not block all the others."""
    memory, now = store.memory(), time.time()
    pause_s = settings.backoff_s * 2 ** min(memory.failed_rollouts, _MOST_DOUBLINGS)
    until = now + min(pause_s, settings.max_backoff_s)
    shunned = {name: end for name, end in memory.shunned.items() if end > now}
    if router is not None:
        shunned[router] = until + (settings.quarantine_s if router == memory.failed_router else 0)
    quarantines = (
        tuple(
            Quarantine(head=error.router, destination=tunnel.destination, until=now + settings.quarantine_s)
            for tunnel in error.down
        )
        if isinstance(error, NeverUpError)
        else ()
    )
    store.remember(
        failed_rollouts=memory.failed_rollouts + 1,
        backoff_until=until,
        failed_router=router,
        shunned=shunned,
        quarantines=memory.quarantines + quarantines,
    )


def note_success(store: Store, change: Change) -> None:
    store.remember(changed_at=time.time(), failed_rollouts=0, backoff_until=None)
    if any(head.router == store.memory().failed_router for head in change.heads):
        store.remember(failed_router=None)
