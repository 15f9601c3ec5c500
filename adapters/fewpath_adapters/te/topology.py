"""From a TE database to a network: keeping what the IGP would use, and saying what was left out.

A link's id is its two ends and its source address. It therefore does not depend on which router was
asked, on the order of the reply, or on whether a parallel link is up.
"""

from __future__ import annotations

from collections import Counter, defaultdict
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from ipaddress import IPv4Address
from typing import Protocol

import networkx

from fewpath_adapters.errors import RouterError
from fewpath_adapters.markup import printable
from fewpath_adapters.te.database import TeLink, TeNode, TopologyReading
from fewpath_adapters.te.naming import ListedRouter, router_names
from fewpath_planner.model import MAX_METRIC, MAX_SPF_METRIC, Link, ModelError, Network, Router

# How many names a warning spells out before it counts the rest.
_EXAMPLES = 5
_ONE_WAY = "left out because only one end advertises them"


class TeRules(Protocol):
    """What the operator says about a database. `TeSettings` explains each member."""

    @property
    def format(self) -> str: ...
    @property
    def metric(self) -> str: ...
    @property
    def capacities(self) -> Mapping[str, float]: ...
    @property
    def default_capacity(self) -> float | None: ...


class NoBandwidthError(RouterError):
    """Some links advertise no bandwidth, and nothing supplies it."""

    link_ids: Sequence[str] = ()


@dataclass(frozen=True)
class _Port:
    """One end of a link: a router and what it advertises, or a LAN, which advertises nothing."""

    node: str
    link: TeLink | None = None

    @property
    def address(self) -> str | None:
        return self.link.local_address if self.link else None


_Wire = tuple[_Port, _Port]
_Notes = dict[str, list[str]]
"""For each kind of warning, the links or routers that it concerns."""


def build_topology(
    nodes: Sequence[TeNode], source: str, te: TeRules, inventory: Sequence[ListedRouter]
) -> TopologyReading:
    notes: _Notes = defaultdict(list)
    names = router_names(nodes, inventory)
    adverts = _adverts(nodes, names, notes)
    wires = [*_point_to_point(adverts, names, notes), *_lans(nodes, adverts, names, notes)]
    # For RFC 8795 the source is a controller, or at least no witness of what it can reach.
    wires = _connected(wires, source if te.format == "native" and source in names.values() else None)

    ends = {port.node for wire in wires for port in wire}
    listed = {entry.name for entry in inventory}
    routers = {
        port.node: Router(port.node, pseudonode=True) for wire in wires for port in wire if not port.link
    }
    for node in nodes:
        if node.lan:
            continue
        name = names[node.key]
        if node.warning:
            notes[node.warning].append(name)
        if name not in ends:
            notes["cut off, so their links are taken to be stale"].append(name)
        if name in ends or name in listed:
            routers[name] = _router(node, routers.get(name, Router(name)))
    if nodes:
        notes["not found in the TE database (if they are there, set their router_id)"] += (
            listed - routers.keys()
        )
    try:
        network = Network(tuple(routers.values()), _links(wires, te, notes))
    except ModelError as error:
        raise RouterError(f"its TE database makes no sense: {printable(str(error))}") from None
    warnings = (f"{kind}: {_some(concerned)}" for kind, concerned in sorted(notes.items()) if concerned)
    return TopologyReading(network, source, tuple(warnings))


def _router(node: TeNode, known: Router) -> Router:
    """A router may be listed once for each level or protocol, and run segment routing in only one."""
    return replace(
        known,
        overloaded=node.overloaded or known.overloaded,
        router_id=node.router_id,
        node_sid=node.node_sid if known.node_sid is None else known.node_sid,
        srgb=known.srgb or node.srgb,
        loopback_metric=(node if known.node_sid is None else known).loopback_metric,
        max_sid_depth=min(filter(None, (known.max_sid_depth, node.max_sid_depth)), default=None),
    )


def _some(names: Iterable[str]) -> str:
    ordered = sorted(set(names))
    more = f" and {len(ordered) - _EXAMPLES} more" if len(ordered) > _EXAMPLES else ""
    return ", ".join(map(printable, ordered[:_EXAMPLES])) + more


def _label(source: str, target: str, link: TeLink) -> str:
    if link.local_address:
        return f"{source}->{target}@{link.local_address}"
    return f"{source}->{target}#{link.local_port}" if link.local_port else f"{source}->{target}"


def _adverts(nodes: Sequence[TeNode], names: Mapping[str, str], notes: _Notes) -> list[_Port]:
    """Each router's links, once each although two levels or protocols may advertise them."""
    router_ids = {node.key: node.router_id for node in nodes}
    ports: dict[object, _Port] = {}
    for node in nodes:
        for position, link in enumerate(() if node.lan else node.links):
            name, neighbor = names[node.key], names.get(link.to, link.to)
            # An unnumbered link may show the router ids that it borrows; they name no link.
            if link.local_address == node.router_id:
                link = replace(link, local_address=None)
            if link.remote_address == router_ids.get(link.to):
                link = replace(link, remote_address=None)
            if link.igp_metric is None and link.te_metric is None:
                notes["left out for lack of a metric"].append(_label(name, neighbor, link))
                continue
            port = _Port(name, link)
            interface = link.local_address or link.local_port or position
            twin = ports.setdefault((name, names.get(link.to), interface), port)
            if twin.link and twin.link.igp_metric != link.igp_metric:
                kind = "given the lower of two metrics, since areas and levels are not modeled"
                notes[kind].append(_label(name, neighbor, link))
                if (link.igp_metric or MAX_METRIC) < (twin.link.igp_metric or MAX_METRIC):
                    ports[name, names.get(link.to), interface] = port
    return sorted(ports.values(), key=repr)


def _point_to_point(adverts: Sequence[_Port], names: Mapping[str, str], notes: _Notes) -> Iterator[_Wire]:
    """Links that both ends advertise. The IGP uses no other, and neither does RSVP."""
    between: dict[tuple[str, str], list[TeLink]] = defaultdict(list)
    for port in adverts:
        if port.link and port.link.to in names:
            between[port.node, names[port.link.to]].append(port.link)
    for (here, there), forward in between.items():
        if here >= there:
            continue
        backward = between.get((there, here), [])
        for fits in (_same_link, _may_be_same_link):
            for link, back in _take_pairs(forward, backward, fits):
                yield (
                    _Port(here, replace(link, local_address=link.local_address or back.remote_address)),
                    _Port(there, replace(back, local_address=back.local_address or link.remote_address)),
                )
    for (here, there), left in between.items():
        notes[_ONE_WAY] += [_label(here, there, link) for link in left]


def _take_pairs(
    forward: list[TeLink], backward: list[TeLink], fits: Callable[[TeLink, TeLink], bool]
) -> Iterator[tuple[TeLink, TeLink]]:
    for link in list(forward):
        back = next((back for back in backward if fits(link, back)), None)
        if back is not None:
            forward.remove(link)
            backward.remove(back)
            yield link, back


def _claims(link: TeLink, back: TeLink) -> list[bool]:
    """For each thing that both ends state, whether they agree. Addresses outrank interface indexes."""
    for pairs in (
        ((link.local_address, back.remote_address), (link.remote_address, back.local_address)),
        ((link.local_port, back.remote_port), (link.remote_port, back.local_port)),
    ):
        if claims := [mine == theirs for mine, theirs in pairs if mine and theirs]:
            return claims
    if link.local_address and back.local_address:
        # With nothing else to go by, the two ends of a /30 or /31 belong together.
        distance = int(IPv4Address(link.local_address)) - int(IPv4Address(back.local_address))
        return [True] if abs(distance) == 1 else []
    return []


def _same_link(link: TeLink, back: TeLink) -> bool:
    return any(_claims(link, back))


def _may_be_same_link(link: TeLink, back: TeLink) -> bool:
    return not _claims(link, back)


def _lans(
    nodes: Sequence[TeNode], adverts: Sequence[_Port], names: Mapping[str, str], notes: _Notes
) -> Iterator[_Wire]:
    members = {node.key: {names.get(link.to) for link in node.links} for node in nodes if node.lan}
    attached: dict[str, list[_Port]] = defaultdict(list)
    for port in adverts:
        if port.link is None or port.link.to in names:
            continue
        if port.node in members.get(port.link.to, ()):
            attached[port.link.to].append(port)
        else:
            notes[_ONE_WAY].append(_label(port.node, port.link.to, port.link))
    for ports in attached.values():
        if len({port.node for port in ports}) == 1:
            continue
        if len(ports) == 2:
            yield ports[0], ports[1]
            continue
        # The IGP's own name for a LAN changes with each election, and differs by vendor.
        addresses = [port.address for port in ports if port.address]
        lan = _Port(
            f"lan@{min(addresses, key=IPv4Address) if addresses else '+'.join(port.node for port in ports)}"
        )
        yield from ((port, lan) for port in ports)


def _connected(wires: Sequence[_Wire], witness: str | None) -> list[_Wire]:
    """The part that the witness is in, or else the largest. News from beyond cannot have reached it."""
    graph = networkx.Graph((here.node, there.node) for here, there in wires)
    parts = [part for part in networkx.connected_components(graph) if witness is None or witness in part]
    kept: set[str] = max(parts, key=lambda part: (len(part), min(part)), default=set())
    return [wire for wire in wires if wire[0].node in kept]


def _links(wires: Sequence[_Wire], te: TeRules, notes: _Notes) -> tuple[Link, ...]:
    links, unknown = [], []
    seen: Counter[str] = Counter()
    unused = set(te.capacities)
    for wire in wires:
        directions = (wire, wire[::-1])
        ids = []
        for here, there in directions:
            label = _link_id(here, there)
            seen[label] += 1
            ids.append(label if seen[label] == 1 else f"{label}~{seen[label]}")
        for (here, there), link_id, reverse in zip(directions, ids, ids[::-1], strict=True):
            keys = (
                link_id,
                here.address,
                reverse,
                there.address,
                *(f"{near.node}:{far.node} ({near.address})" for near, far in directions),
                *(f"{near.node}{sign}{far.node}" for sign in ("->", ":") for near, far in directions),
            )
            unused.difference_update(keys)
            override = next((te.capacities[key] for key in keys if key and key in te.capacities), None)
            capacity_bps = override or _advertised_capacity(here, there, link_id, te, notes)
            if capacity_bps is None:
                unknown.append(link_id)
                continue
            own = here.link
            links.append(
                Link(
                    link_id,
                    here.node,
                    there.node,
                    metric=_metric(own, link_id, te, notes) if own else 0,
                    capacity_bps=capacity_bps,
                    reverse=reverse,
                    delay_ms=own.delay_us / 1000 if own and own.delay_us else None,
                    te_metric=own.te_metric if own else None,
                    source_address=here.address,
                    target_address=there.address,
                    srlgs=tuple(
                        sorted({srlg for port in wire if port.link for srlg in port.link.srlgs if srlg})
                    ),
                    reservable_bps=own.reservable_bps if own else None,
                    unreserved_bps=own.unreserved_bps if own else None,
                    colors=own.colors if own else 0,
                )
            )
    if unknown:
        error = NoBandwidthError(
            f"no bandwidth is advertised for {_some(unknown)}; set capacities or default_capacity"
        )
        error.link_ids = unknown
        raise error
    notes["capacities that match no link"] += unused
    return tuple(links)


def _link_id(here: _Port, there: _Port) -> str:
    """A LAN's name stays out of it, since that follows its members."""
    if here.link is None:
        assert there.link is not None
        return _label("lan", there.node, there.link)
    return _label(here.node, there.node if there.link else "lan", here.link)


def _advertised_capacity(here: _Port, there: _Port, link_id: str, te: TeRules, notes: _Notes) -> float | None:
    if here.link and here.link.bandwidth_bps:
        return here.link.bandwidth_bps
    if there.link and there.link.bandwidth_bps:
        if here.link:
            notes["without a bandwidth, so given that of the other direction"].append(link_id)
        return there.link.bandwidth_bps
    notes["without a bandwidth, so given default_capacity"].append(link_id)
    return te.default_capacity


def _metric(link: TeLink, link_id: str, te: TeRules, notes: _Notes) -> int:
    wanted, other = (
        (link.igp_metric, link.te_metric) if te.metric == "igp" else (link.te_metric, link.igp_metric)
    )
    if wanted is None:
        notes[f"without the {te.metric.upper()} metric, so modeled with the other one"].append(link_id)
    elif other is not None and other != wanted:
        notes["TE and IGP metrics differ, so a real bypass may not be the modeled one"].append(link_id)
    metric = (other or 0) if wanted is None else wanted
    if not 1 <= metric <= MAX_METRIC:
        notes[f"with a metric outside 1 to {MAX_METRIC}, so modeled with the nearest"].append(link_id)
    # Whichever metric is modeled, only the IGP's can take a link out of SPF.
    if (metric if link.igp_metric is None else link.igp_metric) == MAX_METRIC:
        return MAX_METRIC
    return min(max(metric, 1), MAX_SPF_METRIC)
