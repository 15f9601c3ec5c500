"""Our policies as FRR configuration: the tail's /32, through the midpoint, with the tail's label there."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from ipaddress import IPv4Address, IPv4Network

from fewpath_adapters.routers.device import NO_DAMAGE, Damage, Edit, SegmentList, Tunnel
from fewpath_adapters.routers.frr.routes import DISTANCE, Route, mark_in, name_for, parse_route, tag_for
from fewpath_adapters.routers.marks import mark_of
from fewpath_adapters.routers.settings import SteeringSettings
from fewpath_planner.model import LABELS, ModelError


def tunnel_ids(steering: SteeringSettings) -> None:
    return None


def bandwidth_per_weight_bps(steering: SteeringSettings) -> float:
    return 0


def as_held(policy: Tunnel, steering: SteeringSettings, old: Tunnel | None, mark: str | None) -> Tunnel:
    """The route to the midpoint supplies the first label, and a lone list has no weight."""
    name = old.name if old else name_for(steering.prefix, policy.destination, mark)
    lists = tuple(SegmentList(one.midpoints, one.labels[1:]) for one in policy.lists)
    return replace(policy, name=name, lists=lists, metric=None, recursive=True)


def to_policy(route: Route, steering: SteeringSettings) -> Tunnel:
    name = name_for(steering.prefix, route.destination, mark_in(route.tag))
    lists = (SegmentList((str(route.gateway),), route.labels),)
    return Tunnel(name, route.destination, (), 1, lists=lists, recursive=True)


def to_route(policy: Tunnel, steering: SteeringSettings) -> Route:
    tag = tag_for(steering.prefix, mark_of(policy.name))
    try:
        (only,) = policy.lists
        (midpoint,), (label,) = only.midpoints, only.labels
        route = Route(IPv4Network(policy.destination), IPv4Address(midpoint), tag, DISTANCE, (int(label),))
    except ValueError:
        route = None
    if route is None or flaw(route) or to_policy(route, steering) != policy:
        raise ModelError(
            f"{policy.name!r} cannot be rendered: FRR takes only a policy of one list with one midpoint"
        )
    return route


def flaw(route: Route) -> str | None:
    """Why a route with our tag is not one that we would write."""
    if route.prefix.prefixlen != route.prefix.max_prefixlen or route.gateway in route.prefix:
        return "it does not lead to one router through another"
    if len(route.labels) != 1 or route.labels[0] not in LABELS:
        return "it does not push one label"
    if route.distance != DISTANCE or route.color:
        return f"it has a color, or another distance than {DISTANCE}"
    return None


def render(
    before: Sequence[Tunnel], after: Sequence[Tunnel], steering: SteeringSettings, damage: Damage = NO_DAMAGE
) -> Edit:
    """Each line takes effect at once, so their order is such that no route ever runs through another.

    Tails that are no longer steered go first, and new ones come last. In between, a tail gets its new
    midpoint before it loses the old.
    """
    old, new = ({one.destination: to_route(one, steering) for one in side} for side in (before, after))
    if len(new) < len(after):
        raise ModelError("two policies of one head-end have the same tail")
    strays = filter(None, map(parse_route, damage.stray_lsps))
    lines = [f"no {route.line}" for route in (*strays, *(old[tail] for tail in sorted(old.keys() - new)))]
    for tail in sorted(old.keys() & new):
        if new[tail] != old[tail]:
            lines.append(new[tail].line)
        # FRR knows a route by its prefix and gateway, so with the same gateway the line above replaced it.
        if new[tail].gateway != old[tail].gateway:
            lines.append(f"no {old[tail].line}")
    lines += [new[tail].line for tail in sorted(new.keys() - old)]
    return Edit("", "\n".join(lines))
