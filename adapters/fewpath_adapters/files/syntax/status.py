"""The words by which an inventory says whether a circuit or a service is in use."""

from __future__ import annotations

import re
from collections.abc import Mapping, Sequence

from fewpath_adapters.files.draft import Draft, Place, describe
from fewpath_adapters.files.wording import count, quoted


def _words(text: str) -> frozenset[str]:
    return frozenset(text.split())


_YES, _NO = _words("yes y true 1 on x"), _words("no n false 0 off")
_LIVE = _words(
    "active up upup live inservice is inuse inproduction production prod operational enabled connected ok "
    "installed deployed commissioned provisioned lit online working current existing running"
)
# These say so under any heading. The others may be about something else, as in "BFD: disabled".
_GONE = _words(
    "decommissioned decommed decom retired ceased dismantled deprovisioned outofservice notinservice "
    "underconstruction"
)
_NOT_LIVE = _GONE | _words(
    "down updown downdown admindown administrativelydown lowerlayerdown notpresent notconnect notconnected "
    "shut shutdown disabled errdisabled inactive notactive offline failed faulty oos disconnected removed "
    "deleted cancelled canceled terminated suspended abandoned unused notinuse planned proposed future "
    "ordered onorder pending provisioning deprovisioning maintenance inmaintenance drained"
)
_STATUS_HEADING = re.compile(
    r"(link|circuit|line|port|interface|if|service|demand)?(oper|operational|admin|administrative)?"
    r"(status|state|lifecycle(status|state)?)"
)
_LIVE_HEADING = re.compile(r"(is)?(active|enabled|up|live|inservice|inuse|operational)")
_NOT_LIVE_HEADING = re.compile(r"(is)?(disabled|down|shutdown|inactive|failed|decommissioned|retired)")


def out_of_service(
    draft: Draft, columns: Mapping[str, Sequence[str]], places: Sequence[Place], noun: str
) -> tuple[set[int], set[str]]:
    """The rows that are not in use, by position, and the headings of the columns that were read for it."""
    reasons: dict[int, str] = {}
    read = set()
    for heading, cells in columns.items():
        words = {cell: _letters(cell) for cell in set(cells)}
        meanings = _meanings(_letters(heading), set(words.values()))
        if meanings is None:
            continue
        read.add(heading)
        live, not_live = meanings
        unknown = []
        for row, cell in enumerate(cells):
            if words[cell] in not_live:
                reasons.setdefault(row, f"{quoted(heading)} is {quoted(cell)}")
            elif words[cell] and words[cell] not in live:
                unknown.append(row)
        if unknown:
            draft.warn(
                f"took {count(len(unknown), noun)} to be in service whose {quoted(heading)} is no known "
                f"status, such as {quoted(cells[unknown[0]])} ({describe(places[unknown[0]])}); "
                "write 'down' for any that is not"
            )
    if reasons:
        first = min(reasons)
        draft.warn(
            f"left out {count(len(reasons), noun)} not in service "
            f"(first at {describe(places[first])}, where {reasons[first]})"
        )
    return set(reasons), read


def _meanings(heading: str, words: set[str]) -> tuple[frozenset[str], frozenset[str]] | None:
    """A column's words for in use and for not in use. None if it is about something else."""
    if _NOT_LIVE_HEADING.fullmatch(heading):
        return _LIVE | _NO, _NOT_LIVE | _YES
    # A state may also be Texas.
    if heading == "state" and not words & (_LIVE | _NOT_LIVE):
        return None
    if _STATUS_HEADING.fullmatch(heading) or _LIVE_HEADING.fullmatch(heading):
        return _LIVE | _YES, _NOT_LIVE | _NO
    if words & {"active", "inservice", "live"} and words & {"planned", "ordered", "cancelled", *_GONE}:
        return _LIVE, _NOT_LIVE
    return (frozenset(words), _GONE) if words & _GONE else None


def _letters(text: str) -> str:
    return "".join(filter(str.isalnum, text.lower()))
