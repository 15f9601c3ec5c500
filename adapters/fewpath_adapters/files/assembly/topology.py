"""Makes a network of a draft: fills in what the options supply, and refuses what is still missing."""

from __future__ import annotations

from dataclasses import dataclass, replace

from fewpath_adapters.files.assembly.names import check_spellings
from fewpath_adapters.files.assembly.pairing import Circuit, circuits, name_link
from fewpath_adapters.files.draft import Draft, LinkEntry, describe
from fewpath_adapters.files.options import option
from fewpath_adapters.files.units import format_rate
from fewpath_adapters.files.wording import quoted, suggestion
from fewpath_planner.model import MAX_METRIC, MAX_SPF_METRIC, Link, ModelError, Network, Router


@dataclass(frozen=True, eq=False)
class NumberedNetwork(Network):
    """Remembers the order in which its file listed the routers, since REPETITA demands refer to that."""

    numbering: tuple[str, ...] = ()

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Network) and (self.routers, self.links) == (other.routers, other.links)

    __hash__ = Network.__hash__


def build_network(draft: Draft) -> Network:
    if not draft.links:
        hint = "; it holds demands, so give it as the traffic, after a topology" if draft.demands else ""
        raise draft.error(f"this {draft.format} file lists no links{hint}")
    _settle_routers(draft)
    found = circuits(draft)
    draft.check_size(links=sum(map(len, found)))
    if not found:
        in_service = " in service" if any(entry.down for entry in draft.links) else ""
        raise draft.error(f"no link{in_service} joins two different routers")
    _check_ids(draft, found)
    _account_for_missing(draft, found)
    links = tuple(
        _link(draft, entry, circuit[1 - side].id if len(circuit) == 2 else None)
        for circuit in found
        for side, entry in enumerate(circuit)
    )
    draft.check_unitless("capacity", max(link.capacity_bps for link in links))
    routers = tuple(draft.routers.values())
    if draft.format != "YAML" and len({router.position for router in routers}) == 1:
        # Files without a map put every router at 0, 0.
        routers = tuple(replace(router, position=None) for router in routers)
    try:
        if draft.numbered:
            return NumberedNetwork(routers, links, tuple(draft.routers))
        return Network(routers, links)
    except ModelError as error:
        raise draft.error(str(error)) from None


def _settle_routers(draft: Draft) -> None:
    """A file without a list of routers has those that its links name."""
    listed = bool(draft.routers)
    for entry in draft.links:
        for name in (entry.source, entry.target):
            if name in draft.routers:
                continue
            if listed:
                cause = f"the link names unknown router {quoted(name)}{suggestion(name, draft.routers)}"
                raise draft.error(cause, entry.place)
            draft.add_router(Router(name), entry.place)
    check_spellings(draft, listed=listed)


def _check_ids(draft: Draft, found: list[Circuit]) -> None:
    seen: dict[str | None, LinkEntry] = {}
    for entry in (entry for circuit in found for entry in circuit):
        if (first := seen.setdefault(entry.id, entry)) is not entry:
            cause = f"link id {quoted(entry.id or '')} is also used at {describe(first.place)}; rename one"
            raise draft.error(cause, entry.place)


def _account_for_missing(draft: Draft, found: list[Circuit]) -> None:
    """One message for capacities and metrics together, so that one more try is enough."""
    options = draft.options
    capacity = options.default_capacity and format_rate(options.default_capacity)
    gaps = (
        (
            "capacity",
            [circuit for circuit in found if not all(entry.capacity_bps for entry in circuit)],
            capacity,
            option("default_capacity", "10G"),
        ),
        (
            "IGP metric",
            [circuit for circuit in found if any(entry.metric is None for entry in circuit)],
            options.default_metric,
            option("default_metric", "1 or inverse-capacity"),
        ),
    )
    refusals = []
    for what, lacking, supplied, remedy in gaps:
        if not lacking:
            continue
        which = f"{len(lacking)} of {len(found)} links, such as {name_link(lacking[0][0])}"
        gap = f"no {what} for {'any link' if len(lacking) == len(found) else which}"
        if supplied:
            draft.warn(f"the file gives {gap}; used the default, {supplied}")
        else:
            refusals.append(f"{gap}: supply it with {remedy}")
    if refusals:
        raise draft.error("the file gives " + "; and ".join(refusals))


def _link(draft: Draft, entry: LinkEntry, reverse: str | None) -> Link:
    options = draft.options
    capacity_bps = entry.capacity_bps or options.default_capacity
    assert entry.id is not None and capacity_bps is not None
    lowest = 0 if draft.routers[entry.source].pseudonode else 1
    if entry.metric is not None:
        metric = entry.metric
    elif isinstance(options.default_metric, int):
        metric = options.default_metric
    else:
        # Rounded down, as routers do.
        metric = max(1, int(min(options.reference_bandwidth / capacity_bps, MAX_SPF_METRIC)))
    if not lowest <= metric <= MAX_METRIC:
        raise draft.error(f"the metric {metric:.10g} is outside {lowest} to {MAX_METRIC}", entry.place)
    return Link(
        id=entry.id,
        source=entry.source,
        target=entry.target,
        metric=metric,
        capacity_bps=capacity_bps,
        reverse=reverse,
        delay_ms=entry.delay_ms,
        te_metric=entry.te_metric,
        source_address=entry.source_address,
        target_address=entry.target_address,
        srlgs=entry.srlgs,
        reservable_bps=entry.reservable_bps,
        unreserved_bps=entry.unreserved_bps,
        colors=entry.colors,
    )
