"""Which LSPs are ours, whether they are as we wrote them, and what must change: the same for every vendor."""

from __future__ import annotations

import re
from collections import Counter, defaultdict
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, replace

from fewpath_adapters.markup import Element, address, printable, statements
from fewpath_adapters.routers.device import Damage, HeadEndState, RouterError, SegmentList, Tunnel, Unmet
from fewpath_adapters.routers.settings import SteeringSettings
from fewpath_planner.model import LABELS, ModelError

# A path is named like its LSP, and Junos allows a path name no more than this.
LONGEST_NAME = 32
_NAME = re.compile(rf"[A-Za-z0-9.-]{{1,{LONGEST_NAME}}}")
# The range of load-share on IOS XR.
_HIGHEST_WEIGHT = 2**32 - 1
_ENDING = re.compile(r"(?:-[0-9a-f]{6}(?:\.[a-z0-9]+)?)?\Z")


def list_name(policy: str, midpoints: Sequence[str]) -> str:
    """The policy's name with the midpoints' router ids in it: labels do not say what they once meant."""
    way = "".join(f"-via-{midpoint}" for midpoint in midpoints) or "-igp"
    return _ENDING.sub(lambda ending: way + ending[0], policy, count=1)


def path_names(tunnel: Tunnel) -> tuple[str, ...]:
    """Of an LSP's explicit path, or of a policy's segment lists."""
    return tuple(list_name(tunnel.name, one.midpoints) for one in tunnel.lists) or (tunnel.name,)


def read_lists(
    policy: str, weights: Iterable[tuple[str, int | None]], labels: Mapping[str, Sequence[int | None]]
) -> tuple[SegmentList, ...]:
    """Those of a policy's lists that we could have written. The others show as differences from the model."""
    found = {}
    for name, weight in weights:
        midpoints = tuple(re.findall(r"-via-([0-9]+(?:\.[0-9]+){3})", name))
        stack = labels.get(name, ())
        if name == list_name(policy, midpoints) and stack and all(stack) and weight != 0:
            found[name] = SegmentList(midpoints, tuple(filter(None, stack)), weight or 1)
    return tuple(sorted(found.values()))


def flaw(tunnel: Tunnel, steering: SteeringSettings) -> str | None:
    """Why the tunnel cannot be written. Junos's schema takes any string anywhere, so we must check."""
    if not (tunnel.name.startswith(steering.prefix) and _NAME.fullmatch(tunnel.name)):
        return "its name is not one that fewpath gives"
    if address(tunnel.destination) is None:
        return "it has no IPv4 destination"
    if tunnel.lists:
        return _list_flaw(tunnel)
    if not tunnel.hops or None in map(address, tunnel.hops):
        return "it has no explicit path of IPv4 addresses"
    if len(set(tunnel.hops)) < len(tunnel.hops):
        return "its path has a loop"
    if not 1 <= tunnel.weight <= _HIGHEST_WEIGHT:
        return "its weight is out of range"
    return None


def _list_flaw(policy: Tunnel) -> str | None:
    if len({one.midpoints for one in policy.lists}) < len(policy.lists):
        return "two of its lists have the same midpoint"
    for one in policy.lists:
        if None in map(address, one.midpoints):
            return "a midpoint has no IPv4 address"
        if not one.labels or not all(label in LABELS for label in one.labels):
            return "a list is not made of labels"
        if not 1 <= one.weight <= _HIGHEST_WEIGHT:
            return "a list's weight is out of range"
    return None


@dataclass(frozen=True)
class Changes:
    """The least that turns one set of tunnels into another. LSPs go by their key, paths by their name."""

    write: tuple[Tunnel, ...]
    reweigh: tuple[Tunnel, ...]
    delete_lsps: tuple[str, ...]
    delete_paths: tuple[str, ...]
    present_lsps: frozenset[str]
    present_paths: frozenset[str]

    def __bool__(self) -> bool:
        return bool(self.write or self.reweigh or self.delete_lsps or self.delete_paths)


def changes(
    before: Sequence[Tunnel],
    after: Sequence[Tunnel],
    steering: SteeringSettings,
    damage: Damage,
    key: Callable[[Tunnel], str],
) -> Changes:
    for tunnel in (*before, *after):
        if cause := flaw(tunnel, steering):
            raise ModelError(f"LSP {tunnel.name!r} cannot be rendered: {cause}")
    names, keys = {tunnel.name for tunnel in after}, set(map(key, after))
    if not len(names) == len(keys) == len(after):
        raise ModelError("two LSPs of one head-end have the same name or tunnel id")
    sound = {tunnel.name: tunnel for tunnel in before if tunnel.name not in damage.rewrite}
    write, reweigh = [], []
    for tunnel in sorted(after, key=lambda tunnel: tunnel.name):
        old = sound.get(tunnel.name)
        if old is None or _fixed(old) != _fixed(tunnel):
            write.append(tunnel)
        elif old != tunnel:
            reweigh.append(tunnel)
    lsps = frozenset([*map(key, before), *damage.stray_lsps])
    paths = frozenset(_paths_of(before).difference(damage.missing_paths).union(damage.stray_paths))
    unused = paths.difference(_paths_of(after), damage.borrowed_paths)
    return Changes(
        tuple(write), tuple(reweigh), tuple(sorted(lsps - keys)), tuple(sorted(unused)), lsps, paths
    )


def changes_by_kind(
    before: Sequence[Tunnel],
    after: Sequence[Tunnel],
    steering: SteeringSettings,
    damage: Damage,
    key: Callable[[Tunnel], str],
) -> tuple[Changes, Changes]:
    """Those of the LSPs, which go by `key`, and those of the policies, which go by their names."""
    lsps, policies = (
        [[one for one in tunnels if bool(one.lists) == kind] for tunnels in (before, after)]
        for kind in (False, True)
    )
    of_policies = Damage() if damage.of_policies is None else damage.of_policies
    return (
        changes(lsps[0], lsps[1], steering, damage, key),
        changes(policies[0], policies[1], steering, of_policies, lambda policy: policy.name),
    )


def _fixed(tunnel: Tunnel) -> tuple[object, ...]:
    """What a merge cannot change: all but the weights and the metric's value."""
    return tunnel.route, tunnel.tunnel_id, tunnel.color, tunnel.metric is None


def _paths_of(tunnels: Iterable[Tunnel]) -> set[str]:
    return {name for tunnel in tunnels for name in path_names(tunnel)}


@dataclass(frozen=True)
class OwnLsp:
    """A configured LSP that bears our prefix, read as well as it can be."""

    key: str
    tunnel: Tunnel
    node: Element
    up: bool


@dataclass(frozen=True)
class ForeignLsp:
    name: str
    destination: str
    paths: tuple[str, ...] = ()


def head_end_state(
    own: Sequence[OwnLsp],
    paths: Mapping[str, Element],
    foreign: Sequence[ForeignLsp],
    unmet: Iterable[Unmet],
    steering: SteeringSettings,
    model: Callable[[Tunnel], Sequence[Element]],
    *,
    policies: bool = False,
) -> HeadEndState:
    """Compare each of our LSPs, or policies, with its `model`: it and its paths, as we would write them."""
    kind, part = ("policy", "segment list") if policies else ("LSP", "path")
    if len({lsp.key for lsp in own}) < len(own):
        raise RouterError("its configuration lists one of our LSPs twice")
    tunnels: dict[str, Tunnel] = {}
    routes: set[tuple[str, tuple[str, ...]]] = set()
    up, oddities, rewrite, strays = set(), [], [], []
    for lsp in sorted(own, key=lambda lsp: (lsp.tunnel.name, lsp.key)):
        tunnel, name = lsp.tunnel, lsp.tunnel.name
        route = tunnel.destination, tunnel.hops
        repeated = name in tunnels or route in routes
        bare = policies and not tunnel.lists and "it has no segment list of ours"
        if cause := bare or flaw(tunnel, steering) or (repeated and "it repeats another of our LSPs"):
            oddities.append(f"{kind} {name} is unusable: {cause}")
            strays.append(lsp.key)
            continue
        tunnels[name] = tunnel
        routes.add(route)
        if lsp.up:
            up.add(name)
        model_lsp, *model_paths = model(tunnel)
        found = _differences(f"{kind} {name}", lsp.node, model_lsp)
        for path, wanted in zip(path_names(tunnel), model_paths, strict=True):
            what = f"{part} {path}"
            found += _differences(what, paths[path], wanted) if path in paths else [f"{what} is gone"]
        if found:
            oddities += found
            rewrite.append(name)

    ours = {name for name in paths if name.startswith(steering.prefix)}
    borrowed = {path: lsp.name for lsp in foreign for path in lsp.paths if path in ours}
    used = _paths_of(tunnels.values())
    orphans = sorted(ours - used - borrowed.keys())
    oddities += [f"{part} {name} belongs to no {kind}" for name in orphans]
    unmet = [*unmet, *(_borrowed(f"{kind} {user}", part, path) for path, user in sorted(borrowed.items()))]
    by_destination = defaultdict(set)
    for other in foreign:
        if other.destination:
            by_destination[other.destination].add(printable(other.name))
    return HeadEndState(
        tunnels=tuple(tunnels.values()),
        up=frozenset(up),
        oddities=tuple(map(printable, oddities)),
        foreign={destination: tuple(sorted(names)) for destination, names in sorted(by_destination.items())},
        unmet=tuple(unmet),
        damage=Damage(
            tuple(rewrite),
            tuple(strays),
            tuple(orphans),
            tuple(sorted(used - ours)),
            tuple(sorted(borrowed)),
        ),
    )


def joined(lsps: HeadEndState, policies: HeadEndState) -> HeadEndState:
    """One state of a router, from that of each kind."""
    tunnels = sorted(lsps.tunnels + policies.tunnels, key=lambda tunnel: tunnel.name)
    if len({tunnel.name for tunnel in tunnels}) < len(tunnels):
        raise RouterError("its configuration has an LSP and a policy of ours under one name")
    return replace(
        lsps,
        tunnels=tuple(tunnels),
        up=lsps.up | policies.up,
        oddities=lsps.oddities + policies.oddities,
        damage=replace(lsps.damage, of_policies=None if policies.damage == Damage() else policies.damage),
        policy_unmet=policies.unmet,
        foreign_policies=policies.foreign,
    )


def too_shallow(depth: int | None, remedy: str) -> list[Unmet]:
    if depth is None or depth >= 2:
        return []
    return [
        Unmet("label_depth", "it is set to push one label, and a list through a midpoint has two", (remedy,))
    ]


def refuse_withheld(signaled_names: Iterable[str], steering: SteeringSettings) -> None:
    """For a reply without MPLS configuration, which must not pass for a router that holds no LSP of ours."""
    if name := min((name for name in signaled_names if name.startswith(steering.prefix)), default=None):
        raise RouterError(
            f"it signals {printable(name)}, but shows no MPLS configuration; may this user read all of it?"
        )


def _differences(what: str, actual: Element, model: Element) -> list[str]:
    held, wanted = Counter(statements(actual)), Counter(statements(model))
    return [f"{what} has '{line}'" for line in held - wanted] + [
        f"{what} lacks '{line}'" for line in wanted - held
    ]


def _borrowed(user: str, part: str, name: str) -> Unmet:
    detail = f"{user} is not ours but uses our {part} {name}; give it a {part} of its own"
    return Unmet("exclusive_paths", printable(detail))
