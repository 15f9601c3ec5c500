"""The reasons not to plan on a measured matrix. Missing traffic looks like spare capacity.

Each doubt is one sentence that names the routers and the setting that mends it.
"""

from __future__ import annotations

from collections.abc import Collection, Iterable

from fewpath_adapters.flows.addresses import format_address
from fewpath_adapters.flows.mapping import MappedTraffic
from fewpath_adapters.flows.settings import MappingSettings
from fewpath_adapters.traffic import Doubt, DoubtReason

# More names than this do not fit a sentence; the exporters' health lists them all.
_MAX_NAMES = 5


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
    return tuple(warnings)


def double_export_warnings(routers: Collection[str]) -> tuple[str, ...]:
    if not routers:
        return ()
    return (
        f"Flows from {name_some(routers)} come from several addresses, or by several protocols. They are "
        "added up: make sure that no traffic is exported twice.",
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
