"""The reasons not to plan on a measured matrix. Missing traffic looks like spare capacity.

Each doubt is one sentence that names the routers and the setting that mends it.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Collection, Iterable

from fewpath_adapters.flows.addresses import format_address
from fewpath_adapters.flows.mapping import MappedTraffic
from fewpath_adapters.flows.settings import MappingSettings
from fewpath_adapters.traffic import Doubt, DoubtReason
from fewpath_planner.model import Matrix

# More names than this do not fit a sentence; the exporters' health lists them all.
_MAX_NAMES = 5
# Traffic is measured before the backbone's queues, so congestion can take it past the links' capacity. It
# does not stay at several times that for a whole window.
_MAX_OVERLOAD = 4
# A smaller share of a router's traffic moves no link by more than sampling noise does.
_NOTABLE_RATIO = 0.01


def name_some(names: Iterable[str]) -> str:
    ordered = sorted(names)
    more = len(ordered) - _MAX_NAMES
    return ", ".join(ordered[:_MAX_NAMES]) + (f" and {more} more" if more > 0 else "")


def doubt_about(routers: Iterable[str], reason: DoubtReason, sentence: str) -> tuple[Doubt, ...]:
    """One doubt with the routers' names in the place of `{}`, or none when there are no routers."""
    names = list(routers)
    return (Doubt(reason, sentence.format(name_some(names))),) if names else ()


def silence_doubts(silent_routers: Iterable[str]) -> tuple[Doubt, ...]:
    return doubt_about(
        silent_routers,
        "exporter_silent",
        "No flow exports from {}: the traffic that enters there is unknown (for a router with no edge, "
        "set edge_interfaces to []).",
    )


def mapping_doubts(mapped: MappedTraffic, settings: MappingSettings) -> tuple[Doubt, ...]:
    routers = mapped.routers.items()
    return (
        *doubt_about(
            (name for name, seen in routers if not seen.edge_known),
            "traffic_incomplete",
            "The edge interfaces of {} are not known: set edge_interfaces or core_interfaces, or let them "
            "be read over NETCONF.",
        ),
        *doubt_about(
            (name for name, seen in routers if seen.egress_records_from_edge and not seen.ingress_records),
            "traffic_incomplete",
            "Only egress records come from {}: sample the edge interfaces on input.",
        ),
        *doubt_about(
            (
                name
                for name, seen in routers
                if seen.octets_without_rate > settings.max_loss_ratio * seen.sampled_octets
            ),
            "sampling_unknown",
            "No sampling rate is known for {}: have it announced, or set sampling_rate (1 if unsampled).",
        ),
        *_unmapped_doubts(mapped, settings),
        *_overload_doubts(mapped),
    )


def mapping_warnings(mapped: MappedTraffic, settings: MappingSettings) -> tuple[str, ...]:
    warnings = []
    if mapped.strangers:
        warnings.append(
            f"Flow exports from {name_some(map(format_address, mapped.strangers))} are ignored: no router "
            "has that address. List it under the router's addresses."
        )
    if mapped.absent_routers:
        warnings.append(f"The flow settings name {name_some(mapped.absent_routers)}, not in the topology.")
    if unused := [
        name
        for name, seen in mapped.routers.items()
        if seen.ingress_records
        and not seen.sampled_octets
        and name in settings.exporters
        and settings.exporters[name].edge_interfaces
    ]:
        warnings.append(
            f"No flow enters on the edge_interfaces of {name_some(unused)}, only on others: check that those "
            "are sampled, and that their ifIndexes have not changed."
        )
    sent_bps = _by_head(mapped.matrix)
    assumed_bps = _by_head(mapped.assumed_unsteerable_bps)
    if unsure := [name for name, bps in assumed_bps.items() if bps > _NOTABLE_RATIO * sent_bps[name]]:
        warnings.append(
            f"{sum(assumed_bps.values()) / sum(sent_bps.values()):.1%} of the traffic, from "
            f"{name_some(unsure)}, has no BGP next hop in its records and is taken to enter no LSP. Export "
            "that field, or list the destinations that do under steerable_prefixes ([] for none)."
        )
    return tuple(warnings)


def double_export_warnings(routers: Collection[str]) -> tuple[str, ...]:
    if not routers:
        return ()
    return (
        f"Flows from {name_some(routers)} come from several addresses, or by several protocols. They are "
        "added up: make sure that no traffic is exported twice.",
    )


def _by_head(matrix: Matrix) -> dict[str, float]:
    sums: defaultdict[str, float] = defaultdict(float)
    for (head, _), rate_bps in matrix.items():
        sums[head] += rate_bps
    return sums


def _overload_doubts(mapped: MappedTraffic) -> tuple[Doubt, ...]:
    """A router without links is passed over: its traffic is stranded, and loads nothing."""
    overloads = {
        name: rate_bps / capacity_bps
        for name, rate_bps in _by_head(mapped.matrix).items()
        if (capacity_bps := mapped.capacity_bps.get(name)) and rate_bps > _MAX_OVERLOAD * capacity_bps
    }
    if not overloads:
        return ()
    worst = max(overloads, key=overloads.__getitem__)
    return doubt_about(
        overloads,
        "traffic_implausible",
        f"Far more traffic is measured from {{}} than the links there can carry (up to "
        f"{overloads[worst]:,.0f} times, at a sampling rate of 1 in "
        f"{mapped.routers[worst].sampling_rate or 1:,.0f}): check the rate, which override_sampling_rate "
        "corrects, and the links' capacities.",
    )


def _unmapped_doubts(mapped: MappedTraffic, settings: MappingSettings) -> tuple[Doubt, ...]:
    if mapped.unmapped_ratio <= settings.max_unmapped_ratio:
        return ()
    router, next_hop = max(mapped.unmapped_bps, key=mapped.unmapped_bps.__getitem__)
    if next_hop is None:
        cause = "with no input interface: export that field"
    elif next_hop:
        cause = f"with next hop {format_address(next_hop)}: list that under next_hops"
    else:
        cause = "with no BGP next hop: export that field, or list the destinations under prefixes"
    return (
        Doubt(
            "traffic_unmapped",
            f"{mapped.unmapped_ratio:.1%} of the traffic maps to no pair of routers (the limit is "
            f"{settings.max_unmapped_ratio:.1%}); the largest part enters at {router} {cause}.",
        ),
    )
