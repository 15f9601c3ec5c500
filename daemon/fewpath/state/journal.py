"""What the journal of an unfinished change says about its head-ends."""

from __future__ import annotations

from fewpath.schema.documents import RolloutProgress, RouterProgress
from fewpath.state.change import HeadChange, Tunnels, stages
from fewpath.state.ledger import JournalEntry, Ledger, StoredChange


def owed(ledger: Ledger, stored: StoredChange) -> list[HeadChange]:
    """The head-ends that the change has yet to settle, in the order to do it.

    A withdrawal only ever goes forward; anything else goes back.
    """
    journal = set(ledger.journal(stored.id))
    heads = stored.change.heads
    if stored.change.kind == "withdraw":
        return [head for head in heads if JournalEntry(head.router, False, "done") not in journal]
    return [
        head
        for head in reversed(heads)
        if JournalEntry(head.router, False, "load") in journal
        and JournalEntry(head.router, True, "done") not in journal
    ]


def unsettled_routers(ledger: Ledger) -> dict[str, int]:
    """Each with the id of the change that still owes it a visit."""
    return {head.router: stored.id for stored in ledger.unfinished() for head in owed(ledger, stored)}


def uncertain_routers(ledger: Ledger) -> list[str]:
    """Those unsettled routers that took a commit, so that nobody knows which LSPs they hold."""
    return [
        head.router
        for stored in ledger.unfinished()
        for head in owed(ledger, stored)
        if len(possible_states(head, ledger.journal(stored.id))) > 1
    ]


def possible_states(head: HeadChange, journal: list[JournalEntry]) -> set[Tunnels]:
    """Every state in which the change, or its undo, can have left the head-end."""
    if JournalEntry(head.router, False, "commit") not in journal:
        return {head.before}
    forward = stages(head.before, head.after)
    return {head.before, *forward, *(back for state in forward for back in stages(state, head.before))}


def is_half_applied(head: HeadChange, journal: list[JournalEntry], held: Tunnels) -> bool:
    """Whether a commit that was cut short explains what it holds. FRR applies one line by line."""
    known = {*head.before, *head.after}
    return (
        any(tunnel.recursive for tunnel in known)
        and any(awaits_confirmation(head.router, journal, undo=undo) for undo in (False, True))
        and set(head.before) & set(head.after) <= set(held) <= known
    )


def awaits_confirmation(router: str, journal: list[JournalEntry], *, undo: bool) -> bool:
    """Whether our last commit there, in that direction, may yet roll back by itself."""
    steps = [
        entry.step
        for entry in journal
        if (entry.router, entry.undo) == (router, undo) and entry.step in ("commit", "confirmed")
    ]
    return steps[-1:] == ["commit"]


def progress(ledger: Ledger) -> RolloutProgress | None:
    stored = ledger.last_journaled()
    if stored is None:
        return None
    last = {entry.router: entry for entry in ledger.journal(stored.id)}
    routers = (
        RouterProgress(router=head.router, step=entry.step, undo=entry.undo)
        if (entry := last.get(head.router))
        else RouterProgress(router=head.router, step="waiting")
        for head in stored.change.heads
    )
    return RolloutProgress(change_id=stored.id, routers=tuple(routers))
