"""Turns a window's tally into a matrix and its doubts, by the same rules as the built-in collector."""

from __future__ import annotations

import time
from collections import Counter, defaultdict
from collections.abc import Callable, Collection, Iterable, Mapping
from dataclasses import dataclass, replace

from fewpath_adapters.collectors.dialects import NFDUMP, PMACCT
from fewpath_adapters.collectors.settings import CollectedSettings
from fewpath_adapters.collectors.tally import Exporter, Tally, gaps_s
from fewpath_adapters.errors import InputError
from fewpath_adapters.files.wording import quoted
from fewpath_adapters.flows.core_interfaces import CoreInterfaces
from fewpath_adapters.flows.directory import Directory, configured_addresses
from fewpath_adapters.flows.mapping import SKIP_REASONS, MappedTraffic, MatrixBuilder
from fewpath_adapters.flows.settings import ExporterSettings
from fewpath_adapters.flows.trust import (
    double_export_warnings,
    doubt_about,
    mapping_doubts,
    mapping_warnings,
    name_some,
    silence_doubts,
)
from fewpath_adapters.traffic import Doubt, ExporterHealth, TrafficReading
from fewpath_planner.model import Network

# Stand-in ifIndexes for rows that tell only which side of the boundary an interface is on. Any other
# boundary becomes 0, an unknown interface, whose traffic shows as unmapped.
BOUNDARY_INTERFACES = {"external": 1, "internal": 2}
# Fewer distinct times show no rhythm to judge a gap by.
_MIN_ARRIVALS = 3
# How much longer than the next longest a gap may be. One missing step of a regular series makes it 2.
_GAP_SPREAD = 1.5


@dataclass(frozen=True)
class Window:
    tally: Tally
    start: float
    end: float
    watched: tuple[float, float] | None
    """The span in which every exporter should be heard, if the records have times."""
    doubts: tuple[Doubt, ...] = ()
    warnings: tuple[str, ...] = ()
    by_boundary: bool = False


class CollectedTraffic:
    """A `TrafficSource`, once a subclass says where its latest window comes from."""

    def __init__(self, settings: CollectedSettings, clock: Callable[[], float] = time.time) -> None:
        self._mapping = settings
        self._clock = clock
        self._core = CoreInterfaces()
        self._drops = Counter(dict.fromkeys((*SKIP_REASONS, "malformed", "discarded"), 0))
        self._counted_end: float | None = None

    def start(self) -> None:
        """There is nothing to start: all work is done in `read`."""

    def stop(self) -> None:
        """Nothing stays open between two reads."""

    def set_core_interfaces(self, interfaces: Mapping[str, Iterable[int]]) -> None:
        """The backbone-facing ifIndexes of each router. A router that is left out keeps what was known."""
        self._core.update(interfaces, self._clock())

    def read(self, network: Network) -> TrafficReading:
        window = self._latest_window(self._clock())
        tally = window.tally
        directory = Directory(
            _by_boundary(self._mapping, network) if window.by_boundary else self._mapping, network
        )
        core = {} if window.by_boundary else self._core.since(window.start)
        link_addresses = _link_addresses(self._mapping, network)
        mapped, exporters, nameless = _map(window, directory, core, link_addresses)
        garbled = self._garbled(tally, mapped, directory)
        if window.end != self._counted_end:
            self._counted_end = window.end
            self._drops.update({reason: round(records) for reason, records in mapped.skipped.items()})
            self._drops.update(malformed=tally.malformed, discarded=tally.discarded)
        health = tuple(
            self._health(
                window,
                name,
                mapped,
                exporters[name],
                name in directory.expected_exporters,
                garbled.get(name, 0.0),
            )
            for name in sorted(directory.expected_exporters | mapped.routers.keys())
        )
        doubts = (
            *window.doubts,
            *self._damage_doubts(tally, mapped, exporters, garbled),
            *(
                silence_doubts(exporter.router for exporter in health if exporter.silent)
                or self._outage_doubts(window, set().union(*exporters.values()))
            ),
            *(_with_advice(doubt, tally, link_addresses) for doubt in mapping_doubts(mapped, self._mapping)),
        )
        warnings = [
            *window.warnings,
            *([f"Rows from {name_some(nameless)} are ignored: no router has that name."] if nameless else []),
            *mapping_warnings(mapped, self._mapping),
            *double_export_warnings([name for name, own in exporters.items() if len(own) > 1]),
            *self._dropping_warnings(tally, mapped, exporters),
        ]
        return TrafficReading(
            mapped.matrix,
            window.start,
            window.end,
            doubts,
            tuple(warnings),
            mapped.unmapped_ratio,
            health,
            dict(self._drops),
            mapped.assumed_unsteerable_bps,
        )

    def _latest_window(self, now: float) -> Window:
        raise NotImplementedError

    def _dropping_warnings(
        self, tally: Tally, mapped: MappedTraffic, exporters: Mapping[str, set[Exporter]]
    ) -> Iterable[str]:
        if dropping := [
            name
            for name, seen in mapped.routers.items()
            if sum(tally.maybe_dropped.get(exporter, 0) for exporter in exporters[name])
            > self._mapping.max_loss_ratio * seen.sampled_octets
            > 0
        ]:
            yield (
                f"Records from {name_some(dropping)} have output interface 0, as dropped packets do, and "
                "count as demand: have the collector write the forwarding status (fwd_status in pmacct)."
            )

    def _garbled(self, tally: Tally, mapped: MappedTraffic, directory: Directory) -> dict[str, float]:
        """The share of each router's records that cannot be read, where it is over the limit."""
        unreadable: Counter[str] = Counter()
        for exporter, rows in tally.unreadable.items():
            router = directory.router_at(exporter) if isinstance(exporter, int) else exporter
            if router is not None and router in directory.expected_exporters:
                unreadable[router] += rows
        ratios = {
            name: rows / (rows + (mapped.routers[name].records if name in mapped.routers else 0))
            for name, rows in unreadable.items()
        }
        return {name: ratio for name, ratio in ratios.items() if ratio > self._mapping.max_loss_ratio}

    def _health(
        self,
        window: Window,
        router: str,
        mapped: MappedTraffic,
        exporters: set[Exporter],
        expected: bool,
        loss_ratio: float,
    ) -> ExporterHealth:
        seen = mapped.routers.get(router)
        if seen is None:
            return ExporterHealth(router, None, not loss_ratio, 0, loss_ratio, None)
        arrivals = window.tally.arrivals(exporters)
        gap_s = gaps_s(arrivals, *window.watched)[0] if window.watched and arrivals else 0
        last_seen = arrivals[-1] if arrivals else window.end
        silent = expected and not loss_ratio and gap_s > self._mapping.silence_s
        return ExporterHealth(router, last_seen, silent, round(seen.records), loss_ratio, seen.sampling_rate)

    def _outage_doubts(self, window: Window, exporters: set[Exporter]) -> tuple[Doubt, ...]:
        """A pause of all routers at once is the collector's, and is too short to make any of them silent.

        Bursts of exports and the steps of a statement's time leave gaps too, but those recur.
        """
        arrivals = window.tally.arrivals(exporters)
        if window.watched is None or len(arrivals) < _MIN_ARRIVALS:
            return ()
        longest_s, usual_s, *_ = gaps_s(arrivals, *window.watched)
        if longest_s <= _GAP_SPREAD * usual_s + self._mapping.max_loss_ratio * (window.end - window.start):
            return ()
        detail = (
            f"{window.tally.origin} has no record from any router for {longest_s:.0f} s of the window: the "
            "collector was down or is behind, a rotated file is not read, or window_s is too long."
        )
        return (Doubt("traffic_incomplete", detail),)

    def _damage_doubts(
        self,
        tally: Tally,
        mapped: MappedTraffic,
        exporters: Mapping[str, set[Exporter]],
        garbled: Collection[str],
    ) -> Iterable[Doubt]:
        limit = self._mapping.max_loss_ratio
        if garbled or tally.malformed > limit * tally.rows:
            detail = f"{tally.malformed:,} of {tally.rows:,} records of {tally.origin} cannot be read"
            whose = f", among them those from {name_some(garbled)}" if garbled else ""
            remedy = f"; {tally.dialect.remedy}" if tally.dialect else ""
            yield Doubt("flow_loss", f"{detail}{whose} ({tally.first_malformed}){remedy}.")
        yield from doubt_about(
            (
                name
                for name, seen in mapped.routers.items()
                if sum(tally.zeroed[exporter] for exporter in exporters[name]) > limit * seen.records
            ),
            "sampling_unknown",
            "pmacct reports flows of 0 bytes from {}, as it does when it renormalizes by a rate that it "
            "misreads: turn renormalizing off, and add sampling_rate to its aggregate.",
        )


def _map(
    window: Window, directory: Directory, core: Mapping[str, frozenset[int]], link_addresses: frozenset[int]
) -> tuple[MappedTraffic, defaultdict[str, set[Exporter]], set[str]]:
    """The traffic, the exporters behind each router, and the exporters' names that match no router."""
    builder = MatrixBuilder(directory, core)
    exporters: defaultdict[str, set[Exporter]] = defaultdict(set)
    nameless = set()
    for exporter, usage in window.tally.usage():
        router = directory.router_at(exporter) if isinstance(exporter, int) else exporter
        if router is not None and router in directory.routers:
            if exporter in window.tally.scaled and directory.exporter(router).override_sampling_rate:
                cause = (
                    f"nfdump has scaled the bytes of {quoted(router)} already; remove override_sampling_rate"
                )
                raise InputError(f"{cause}, and give nfcapd the rate with -s", file=window.tally.origin)
            exporters[router].add(exporter)
            next_hop = 0 if usage.next_hop in link_addresses else usage.next_hop
            builder.add(usage._replace(router=router, next_hop=next_hop))
        elif isinstance(exporter, int):
            builder.add_stranger(exporter)
        else:
            nameless.add(quoted(exporter))
    return builder.finish(window.end - window.start), exporters, nameless


def _link_addresses(settings: CollectedSettings, network: Network) -> frozenset[int]:
    """Next hops that are only the neighbor on a core link.

    Akvorado and pmacct may put the IP next hop where the BGP next hop is missing. Taken at its word, that
    would end every demand one hop from its start.
    """
    bare = CollectedSettings()
    loopbacks = Directory(bare, Network(network.routers, ())).addresses.keys()
    return frozenset(
        Directory(bare, network).addresses.keys() - loopbacks - configured_addresses(settings).keys()
    )


def _by_boundary(settings: CollectedSettings, network: Network) -> CollectedSettings:
    """The settings, with the stand-in for real ifIndexes. A router without an edge stays so."""
    sides = {"edge_interfaces": (BOUNDARY_INTERFACES["external"],), "core_interfaces": None}
    exporters = {router.name: ExporterSettings() for router in network.routers if not router.pseudonode}
    exporters = {
        name: exporter if exporter.edge_interfaces == () else exporter.model_copy(update=sides)
        for name, exporter in (exporters | settings.exporters).items()
    }
    return settings.model_copy(update={"exporters": exporters})


def _with_advice(doubt: Doubt, tally: Tally, link_addresses: frozenset[int]) -> Doubt:
    if doubt.reason == "sampling_unknown" and tally.dialect in (NFDUMP, PMACCT):
        advice = "it is also 1 if the collector scales the bytes"
    elif doubt.reason == "traffic_unmapped" and any(u.next_hop in link_addresses for _, u in tally.usage()):
        advice = (
            "the collector has stored the IP next hop in its place, as Akvorado does where that comes "
            "later in the template"
        )
    else:
        return doubt
    return replace(doubt, detail=f"{doubt.detail.rstrip('.')}; {advice}.")
