"""Reading many routers, such that one that fails hides none of the others."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from typing import TypeVar

from fewpath_adapters.errors import InputError
from fewpath_adapters.markup import printable
from fewpath_adapters.routers.device import RouterError, RouterReading, TopologyReading
from fewpath_adapters.routers.dialects import dialect
from fewpath_adapters.routers.reader import RouterReader, read_topology_at
from fewpath_adapters.routers.settings import Endpoint, TeSettings
from fewpath_planner.model import Network

_Result = TypeVar("_Result")

# How many routers' reasons are spelled out when none gives a topology.
_REASONS = 3


def read_all(
    readers: Iterable[RouterReader], parallelism: int, *, counters: bool = False, platform: bool = False
) -> dict[str, RouterReading | RouterError]:
    by_name = {reader.name: reader for reader in readers}
    return _each(
        list(by_name), lambda name: by_name[name].read(counters=counters, platform=platform), parallelism
    )


def read_topology(
    readers: Sequence[RouterReader],
    te: TeSettings,
    *,
    previous: TopologyReading | None = None,
    labeled: bool = False,
) -> TopologyReading:
    """The first sane reading, or else the fullest one with a warning.

    A router that is cut off still answers, with a database that is tiny or stale. So a reading is sane
    only if it connects most of the inventory, and has not lost most of the previous reading's links. With
    `labeled`, it must give node SIDs too, which not every router's database holds.
    """
    if not readers:
        raise RouterError("there is no router to read the topology from")
    access, inventory = readers[0].access, [reader.router for reader in readers]
    sources: dict[str, Endpoint] = {source.name: source for source in te.controllers or inventory}
    order = list(sources if te.controllers else te.sources or sources)
    if previous is not None:
        order.sort(key=lambda name: name != previous.source)

    def reach(reading: TopologyReading) -> tuple[int, int]:
        linked = {link.source for link in reading.network.links}
        return sum(router.name in linked for router in inventory), len(reading.network.links)

    least_links = len(previous.network.links) / 2 if previous else 0
    doubtful, unlabeled, failures = [], [], []
    # One router is nearly always enough. After that, dead ones must not be waited for in turn.
    step = access.parallelism
    for batch in [order[:1], *(order[start : start + step] for start in range(1, len(order), step))]:
        results = _each(batch, lambda name: read_topology_at(sources[name], access, te, inventory), step)
        for name, result in results.items():
            if isinstance(result, RouterError):
                failures.append(str(result))
                continue
            routers, links = reach(result)
            sane = routers > len(inventory) / 2 and links > least_links
            if sane and labeled and not result.network.has_node_sids:
                unlabeled.append(result)
                failures.append(f"{printable(name)}: it sees no node SID")
                continue
            if sane:
                return _warned(
                    result, [f"passed over as topology source: {why}" for why in failures[:_REASONS]]
                )
            doubtful.append(result)
            failures.append(f"{printable(name)}: it sees {links} links, and {routers} of the listed routers")
    if unlabeled:
        return unlabeled[0]
    if not doubtful:
        more = f"; and {len(failures) - _REASONS} more" if len(failures) > _REASONS else ""
        raise RouterError(f"no router gave its topology: {'; '.join(failures[:_REASONS])}{more}")
    best = max(doubtful, key=reach)
    return _warned(best, [f"no source sees most of the network; {printable(best.source)} sees the most"])


def with_reservations(network: Network, readers: Iterable[RouterReader]) -> Network:
    """The network with what each router's LSPs reserve, if any link sets a limit. A snapshot keeps it."""
    if all(link.reservable_bps is None and link.unreserved_bps is None for link in network.links):
        return network
    rates_bps = {
        one.name: dialect(one.router.vendor).bandwidth_per_weight_bps(one.steering) for one in readers
    }
    routers = (
        replace(router, bandwidth_per_weight_bps=rates_bps.get(router.name, router.bandwidth_per_weight_bps))
        for router in network.routers
    )
    return replace(network, routers=tuple(routers))


def _warned(reading: TopologyReading, warnings: Sequence[str]) -> TopologyReading:
    return replace(reading, warnings=(*warnings, *reading.warnings))


def _each(
    names: Sequence[str], read: Callable[[str], _Result], parallelism: int
) -> dict[str, _Result | RouterError]:
    def attempt(name: str) -> _Result | RouterError:
        try:
            return read(name)
        except RouterError as error:
            # Without its traceback, a stored error does not keep a session's memory alive.
            return RouterError(str(error))
        except InputError as error:
            return RouterError(f"{printable(name)}: {error}")

    with ThreadPoolExecutor(parallelism, thread_name_prefix="router") as pool:
        return dict(zip(names, pool.map(attempt, names), strict=True))
