"""Turns a file's link entries into directions that know their reverse and have an id.

Where the file gives no ids, they are made from what the links are, never from where they are listed.
"""

from __future__ import annotations

from collections import Counter, defaultdict
from collections.abc import Iterable
from dataclasses import replace

from fewpath_adapters.files.draft import Draft, LinkEntry, describe
from fewpath_adapters.files.options import option
from fewpath_adapters.files.wording import count, quoted
from fewpath_planner.model import Pair

Circuit = tuple[LinkEntry, ...]
"""The two directions of a link, or the only one."""


def circuits(draft: Draft) -> list[Circuit]:
    """Every link of the draft, with an id on each direction."""
    entries = _without_loops_and_copies(draft)
    if not _lists_directions(draft, entries):
        entries = [entry for entry in entries if not entry.down]
    found: list[Circuit] = [(entry,) for entry in entries if entry.one_way]
    found += [(entry, entry.back) for entry in entries if entry.back and not entry.one_way]
    rest = [entry for entry in entries if not (entry.one_way or entry.back)]
    single = rest
    if draft.entries in ("directions", "adjacencies") or _opposites_are_one_link(draft, rest):
        paired, single = _pair(rest if draft.numbered else sorted(rest, key=_traits))
        found += paired
    found = [circuit for circuit in found if not any(entry.down for entry in circuit)]
    single = [entry for entry in single if not entry.down]
    if draft.entries == "directions":
        found += [(entry,) for entry in single]
        if single:
            draft.warn(f"found {count(len(single), 'link')} in one direction only: {name_link(single[0])}")
    elif draft.entries == "adjacencies":
        if single:
            draft.warn(
                f"left out {count(len(single), 'link')} that only one end reports: {name_link(single[0])}"
            )
    else:
        found += [(entry, mirrored(entry)) for entry in single]
        # In our own format, a repeated entry is the way to write a parallel link.
        if draft.format != "YAML":
            _warn_of_parallels(draft, found)
    return _with_ids(found)


def mirrored(entry: LinkEntry) -> LinkEntry:
    """The other direction of an entry that stands for both."""
    return replace(
        entry,
        id=None,
        source=entry.target,
        target=entry.source,
        source_address=entry.target_address,
        target_address=entry.source_address,
    )


def name_link(entry: LinkEntry) -> str:
    return f"{quoted(entry.source)} to {quoted(entry.target)} ({describe(entry.place)})"


def _traits(entry: LinkEntry) -> tuple[object, ...]:
    """Everything but the place, in an order that lines parallel links up with their reverses."""
    return (
        entry.capacity_bps or 0,
        entry.metric or 0,
        entry.down,
        entry.id or "",
        repr(replace(entry, place=0, back=None)),
    )


def _without_loops_and_copies(draft: Draft) -> list[LinkEntry]:
    kept, loops, copies = [], [], []
    by_id: dict[tuple[str, str], LinkEntry] = {}
    for entry in draft.links:
        first = by_id.setdefault((entry.id, entry.source), entry) if entry.id else entry
        if entry.source == entry.target:
            loops.append(entry)
        elif first is not entry and _traits(first) == _traits(entry) and entry.back is None:
            copies.append(entry)
        else:
            kept.append(entry)
    if loops:
        draft.warn(f"left out {count(len(loops), 'link')} from a router to itself: {name_link(loops[0])}")
    if copies:
        draft.warn(f"left out {count(len(copies), 'exact repeat')} of a link id: {name_link(copies[0])}")
    return kept


def _lists_directions(draft: Draft, entries: list[LinkEntry]) -> bool:
    if draft.entries in ("directions", "adjacencies"):
        return True
    if draft.options.opposite_links:
        return draft.options.opposite_links == "same"
    return draft.entries == "either" and _all_from_both_ends(entries)


def _all_from_both_ends(entries: list[LinkEntry]) -> bool:
    listed = Counter((entry.source, entry.target) for entry in entries)
    return all(listed[target, source] == times for (source, target), times in listed.items())


def _opposites_are_one_link(draft: Draft, entries: list[LinkEntry]) -> bool:
    listed = {(entry.source, entry.target) for entry in entries}
    twice = [entry for entry in entries if (entry.target, entry.source) in listed]
    if not twice or draft.options.opposite_links:
        return draft.options.opposite_links == "same"
    if draft.entries == "links":
        return False
    if _all_from_both_ends(entries):
        draft.warn(
            "every link is listed from both ends, so each entry was read as one direction; if they are "
            f"separate links, give {option('opposite_links', 'parallel')}"
        )
        return True
    raise draft.error(
        f"the link {name_link(twice[0])} is listed from both ends, but other links are not; say whether "
        f"such entries are one link or two with {option('opposite_links', 'same or parallel')}"
    )


def _pair(entries: list[LinkEntry]) -> tuple[list[Circuit], list[LinkEntry]]:
    """Opposite entries pair up by their addresses or ports, then by a shared id, then in turn."""
    paired: list[Circuit] = []
    for evidence in ("address", "id", "order"):
        waiting: dict[tuple[object, ...], list[LinkEntry]] = defaultdict(list)
        for entry in entries:
            ends = frozenset({entry.source_address, entry.target_address} - {None})
            clue = {"address": ends or entry.ports, "id": entry.id, "order": True}[evidence]
            opposite = waiting[entry.target, entry.source, clue]
            if clue and opposite:
                paired.append((opposite.pop(0), entry))
            else:
                waiting[entry.source, entry.target, clue].append(entry)
        left = {id(entry) for queue in waiting.values() for entry in queue}
        entries = [entry for entry in entries if id(entry) in left]
    return paired, entries


def _warn_of_parallels(draft: Draft, found: Iterable[Circuit]) -> None:
    """Only a likely slip: an entry that nothing but its place and id tells from another."""
    seen: dict[frozenset[tuple[object, ...]], LinkEntry] = {}
    repeats = []
    for circuit in found:
        if all(entry.id for entry in circuit):
            continue
        first = seen.setdefault(frozenset(_traits(replace(entry, id=None)) for entry in circuit), circuit[0])
        if first is not circuit[0]:
            repeats.append(circuit[0])
    if repeats:
        draft.warn(
            f"kept {count(len(repeats), 'repeated link')} as parallel, which adds capacity: "
            f"{name_link(repeats[0])}; remove any that is listed twice by mistake"
        )


def _with_ids(found: list[Circuit]) -> list[Circuit]:
    """A direction without an id is `source:target`, or its reverse's id and `:back`; repeats get a number."""
    taken = {entry.id for circuit in found for entry in circuit}
    last: dict[str, int] = {}

    def fresh(stem: str) -> str:
        number = last.get(stem, 0) + 1
        while (name := stem if number == 1 else f"{stem}:{number}") in taken:
            number += 1
        last[stem] = number
        taken.add(name)
        return name

    named: list[Circuit] = []
    oriented = [tuple(sorted(circuit, key=_ends)) for circuit in found]
    for circuit in sorted(
        oriented, key=lambda circuit: [(_ends(entry), _traits(entry)) for entry in circuit]
    ):
        given = next((entry.id for entry in circuit if entry.id), None)
        if len(circuit) == 2 and circuit[0].id == circuit[1].id:
            circuit = (circuit[0], replace(circuit[1], id=None))
        named.append(
            tuple(
                entry
                if entry.id
                else replace(entry, id=fresh(f"{given}:back" if given else ":".join(_ends(entry))))
                for entry in circuit
            )
        )
    return named


def _ends(entry: LinkEntry) -> Pair:
    return entry.source, entry.target
