"""What `resume` accepts: exactly the things that were reported as waiting for an operator's word."""

from __future__ import annotations

import time

from fewpath.config.file import Config
from fewpath.schema.documents import Inputs
from fewpath.state.journal import unsettled_routers
from fewpath.state.ledger import JournalEntry
from fewpath.state.store import Store


def lift_holds(store: Store, inputs: Inputs, config: Config) -> list[str]:
    """Gives a clause for each thing that it did."""
    return [*_lift_waits(store), *_accept_drift(store, inputs), *_give_up_unlisted(store, config)]


def _lift_waits(store: Store) -> list[str]:
    memory, now = store.memory(), time.time()
    standing = None if memory.standing_change_id in memory.rejected_change_ids else memory.standing_change_id
    remedies: list[tuple[object, str, dict[str, object]]] = [
        (memory.paused, "the pause is over", {"paused": False}),
        (
            max((memory.backoff_until or 0, *memory.shunned.values())) > now,
            "the back-off is over",
            {"backoff_until": None, "failed_rollouts": 0, "failed_router": None, "shunned": {}},
        ),
        (memory.quarantines, "pairs whose LSPs were down may be steered again", {"quarantines": ()}),
        (
            memory.shrunk_size,
            "the smaller topology is accepted",
            {"topology_size": memory.shrunk_size, "shrunk_size": None},
        ),
        (
            memory.jump,
            "the jump in traffic is accepted",
            {"traffic_total_bps": memory.jump and memory.jump.total_bps, "jump": None},
        ),
        (
            memory.missing_routers,
            "the matrix is accepted without the missing routers' traffic",
            {"quiet_routers": memory.quiet_routers | memory.missing_routers, "missing_routers": frozenset()},
        ),
        (
            memory.rival_lsps,
            "the other daemon's LSPs are taken over",
            {"adopted_lsps": memory.adopted_lsps | memory.rival_lsps, "rival_lsps": frozenset()},
        ),
        (
            memory.rejected_change_ids,
            "rejected changes may be proposed again",
            {"rejected_change_ids": (), "standing_change_id": standing},
        ),
    ]
    for applies, _, fields in remedies:
        if applies:
            store.remember(**fields)
    return [said for applies, said, _ in remedies if applies]


def _accept_drift(store: Store, inputs: Inputs) -> list[str]:
    records = store.heads()
    drifted = [router.name for router in inputs.routers if router.drift and router.name in records]
    for name in drifted:
        store.update_head(name, intended=records[name].seen, may_rewrite=True)
    return [f"the hand edits on {name} may be overwritten" for name in drifted]


def _give_up_unlisted(store: Store, config: Config) -> list[str]:
    holders = {name for name, record in store.heads().items() if record.seen}
    gone = (holders | unsettled_routers(store.changes).keys()) - {router.name for router in config.routers}
    for name in gone:
        store.forget_head(name)
        for stored in store.changes.unfinished():
            store.changes.write(stored.id, JournalEntry(name, stored.change.kind != "withdraw", "done"))
    return [
        f"{name}, which is no longer configured, is taken to hold none of our LSPs" for name in sorted(gone)
    ]
