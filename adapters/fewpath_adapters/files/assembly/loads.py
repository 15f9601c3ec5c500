"""Finds the link or the edge that each measured load belongs to."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from statistics import fmean

from fewpath_adapters.files.draft import Draft, Place, describe
from fewpath_adapters.files.units import format_rate
from fewpath_adapters.files.wording import count, quoted, suggestion
from fewpath_planner.model import Link, Loads, Network
from fewpath_planner.routing.names import LinkFinder

OUTSIDE = "*"
_OUTSIDE_WORDS = frozenset({OUTSIDE, "edge", "external"})
# A counter overshoots a little when a poll comes late. Far beyond that, a unit is wrong.
_FULL = 1.05
_IMPOSSIBLE = 10
# No router's edge carries a million times what its links can.
_MAX_EDGE_RATIO = 1e6
_MOST_NAMED = 6


@dataclass(frozen=True)
class Reading:
    """One counter. `value` is in bit/s, or else a part of the link's capacity."""

    source: str
    target: str
    id: str
    value: float
    place: Place
    of_capacity: bool = False
    at_target: bool = False
    """Whether it was counted where the traffic arrives. The other end may count the same traffic."""
    whole_bundle: bool = False
    """Whether it is the sum over any parallel links."""


def build_loads(draft: Draft, network: Network, readings: Iterable[Reading]) -> Loads:
    finder = _Finder(draft, network)
    # A source or target of None is the outside.
    groups: dict[tuple[str | None, str | None, tuple[Link, ...], str, bool], list[Reading]] = {}
    for one in readings:
        source, target = finder.end(one.source, one.place), finder.end(one.target, one.place)
        if source == target:
            raise draft.error("the source and the target are the same", one.place)
        links = finder.links(source, target, one) if source and target else ()
        groups.setdefault((source, target, links, "" if links else one.id, one.at_target), []).append(one)
    seen: dict[str, list[float]] = {}
    entering: dict[str, float] = {}
    leaving: dict[str, float] = {}
    largest_bps = max((link.capacity_bps for link in network.links), default=0.0)
    draft.check_unitless("traffic", min((link.capacity_bps for link in network.links), default=0.0), "loads")
    for (source, target, links, _, _), group in groups.items():
        first = group[0]
        if len(group) > max(1, len(links)):
            raise draft.error(
                f"this load is given again, after {describe(first.place)}; keep the rows of one time, and "
                "give parallel links and edge interfaces an id each",
                group[max(1, len(links))].place,
            )
        if links:
            load_bps = _load_bps(draft, links, group)
            for link in links:
                seen.setdefault(link.id, []).append(load_bps)
        else:
            if first.of_capacity:
                raise draft.error("an edge has no capacity, so give its total as a rate", first.place)
            if first.value > _MAX_EDGE_RATIO * largest_bps:
                raise draft.error("the edge total is beyond any network; check its unit", first.place)
            totals, name = (entering, target) if source is None else (leaving, source)
            totals[str(name)] = totals.get(str(name), 0.0) + first.value
    loads = Loads({link_id: fmean(ends) for link_id, ends in sorted(seen.items())}, entering, leaving)
    _check_sense(draft, network, loads)
    return loads


def _load_bps(draft: Draft, links: Sequence[Link], group: Sequence[Reading]) -> float:
    """Rows for parallel links need no ids if all are there, and the IGP gives each link the same."""
    link, place = links[0], group[0].place
    alike = {(one.metric, one.capacity_bps if any(row.of_capacity for row in group) else 0) for one in links}
    if (len(group) < len(links) and not group[0].whole_bundle) or len(alike) > 1:
        raise draft.error(_parallel(links, "give each a row, with a column 'id' that tells which"), place)
    load_bps = sum(sorted(one.value * (link.capacity_bps if one.of_capacity else 1) for one in group))
    load_bps /= len(links)
    if load_bps > _IMPOSSIBLE * max(one.capacity_bps for one in links):
        raise draft.error(
            f"the load is over {_IMPOSSIBLE} times the link's capacity of {format_rate(link.capacity_bps)}; "
            "check the units of both, and that this is a rate and no running counter",
            place,
        )
    return load_bps


def _parallel(links: Sequence[Link], remedy: str) -> str:
    ids = ", ".join(quoted(link.id) for link in links[:_MOST_NAMED])
    ends = f"from {quoted(links[0].source)} to {quoted(links[0].target)}"
    return f"{len(links)} parallel links lead {ends}; {remedy}: {ids}"


def _check_sense(draft: Draft, network: Network, loads: Loads) -> None:
    if not any(any(given.values()) for given in (loads.links_bps, loads.entering_bps, loads.leaving_bps)):
        raise draft.error("no load is above zero, so there is no traffic to estimate")
    given = loads.links_bps
    if over := [name for name, bps in given.items() if bps > _FULL * network.link[name].capacity_bps]:
        draft.warn(f"the load is above the capacity on {count(len(over), 'link')}, such as {quoted(over[0])}")
    if idle := [name for name, bps in given.items() if not bps]:
        draft.warn(
            f"the load is 0 on {count(len(idle), 'link')}, such as {quoted(idle[0])}; "
            "where a counter is only missing, leave its cell empty"
        )
    if missing := [name for name in network.link if name not in given]:
        draft.warn(
            f"no load is given for {len(missing):,} of {count(len(network.links), 'directed link')}, such as "
            f"{quoted(missing[0])}; their traffic is guessed from the rest"
        )


class _Finder:
    def __init__(self, draft: Draft, network: Network) -> None:
        self._draft = draft
        self._network = network
        self._by_name = LinkFinder(network)
        self._aliases: dict[str, set[str]] = {}
        for router in network.routers:
            for alias in filter(None, (router.name.casefold(), router.router_id)):
                self._aliases.setdefault(alias, set()).add(router.name)
        self._between: dict[tuple[str, str], tuple[Link, ...]] = {}
        for link in network.links:
            self._between[link.source, link.target] = (
                *self._between.get((link.source, link.target), ()),
                link,
            )

    def end(self, name: str, place: Place) -> str | None:
        """A router or a LAN, by name or router id. None is the outside."""
        if name in self._network.router:
            return name
        if len(matches := self._aliases.get(name.casefold(), ())) == 1:
            return next(iter(matches))
        if name.casefold() in _OUTSIDE_WORDS:
            return None
        hint = suggestion(name, self._network.router) or f"; write {OUTSIDE} for what is outside the topology"
        raise self._draft.error(f"the load names unknown router {quoted(name)}{hint}", place)

    def links(self, source: str, target: str, reading: Reading) -> tuple[Link, ...]:
        """The id matters only among parallel links: a monitoring system has names of its own."""
        links = self._between.get((source, target), ())
        if not links:
            raise self._draft.error(self._no_link(source, target), reading.place)
        if len(links) == 1 or not reading.id:
            return links
        for link in links:
            if reading.id in (link.id, link.reverse, link.source_address, link.target_address):
                return (link,)
        meant = self._by_name.every(reading.id)
        if named := tuple(link for link in links if link.id in meant or link.reverse in meant):
            return named
        raise self._draft.error(_parallel(links, f"{quoted(reading.id)} is none of them"), reading.place)

    def _no_link(self, source: str, target: str) -> str:
        cause = f"no link leads from {quoted(source)} to {quoted(target)}"
        for lan in self._network.routers:
            if lan.pseudonode and {(source, lan.name), (lan.name, target)} <= self._between.keys():
                return f"{cause}, but a LAN; give each router's load to and from {quoted(lan.name)}"
        return f"{cause}; if these are demands from end to end, give them as the traffic matrix"
