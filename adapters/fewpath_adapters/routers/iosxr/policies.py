"""Our policies as IOS XR configuration, on the native models: there is no unified one.

Autoroute includes the tail's /32 alone, which leaves prefixes behind it, and its SID, on the IGP.
"""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from dataclasses import replace

from fewpath_adapters.markup import Element, cli_word, element
from fewpath_adapters.routers.device import SegmentList, Tunnel
from fewpath_adapters.routers.ownership import Changes, path_names
from fewpath_adapters.routers.settings import SteeringSettings
from fewpath_planner.model import ModelError

SR = "http://cisco.com/ns/yang/Cisco-IOS-XR-segment-routing-ms-cfg"
XTC = "http://cisco.com/ns/yang/Cisco-IOS-XR-infra-xtc-agent-cfg"
POLICIES = "sr/traffic-engineering/policies/policy"
LISTS = "sr/traffic-engineering/segments/segment"
PREFERENCE = 100

_STEP = 10


def as_held(policy: Tunnel, steering: SteeringSettings, old: Tunnel | None, mark: str | None) -> Tunnel:
    """Autoroute keeps the IGP's cost."""
    return replace(policy, color=steering.iosxr.color, metric=None)


def tops(change: Changes) -> list[Element]:
    written = [model(policy) for policy in change.write]
    lists = [
        element("segment", element("path-name", name), operation="remove") for name in change.delete_paths
    ]
    lists += (one for _, *own in written for one in own)
    policies = [_policy(name, operation="remove") for name in change.delete_lsps]
    policies += (_policy(one.name, _candidate_paths(one)) for one in change.reweigh)
    policies += (policy for policy, *_ in written)
    parts = [
        element(tag, *entries) for tag, entries in (("segments", lists), ("policies", policies)) if entries
    ]
    return [element("sr", element("traffic-engineering", *parts, xmlns=XTC), xmlns=SR)] if parts else []


def model(policy: Tunnel) -> list[Element]:
    """The policy and its lists. All replace: a merge would keep the hops and lists that are there."""
    if policy.color is None:
        raise ModelError(f"policy {policy.name!r} cannot be rendered for IOS XR: it has no color")
    end = {
        "color": policy.color,
        "end-point-type": "end-point-type-ipv4",
        "end-point-address": policy.destination,
    }
    prefix = {"af-type": "af-type-ipv4", "prefix-address": policy.destination, "prefix-length": 32}
    own = _policy(
        policy.name,
        element("policy-color-endpoint", *_leaves(end)),
        element("auto-route/include-prefixes/include-prefix", *_leaves(prefix)),
        _candidate_paths(policy),
        operation="replace",
    )
    return [own, *map(_list, path_names(policy), policy.lists)]


def lines(change: Changes) -> Iterator[str]:
    if change:
        yield from ("segment-routing", " traffic-eng", *(f"  {line}" for line in _lines(change)), " !", "!")


def _lines(change: Changes) -> Iterator[str]:
    yield from (f"no policy {cli_word(name)}" for name in change.delete_lsps)
    yield from (f"no segment-list {cli_word(name)}" for name in change.delete_paths)
    for policy in change.reweigh:
        yield from (f"policy {policy.name}", *_candidate_lines(policy), "!")
    for policy in change.write:
        if policy.name in change.present_lsps:
            yield f"no policy {policy.name}"
        for name, one in zip(path_names(policy), policy.lists, strict=True):
            if name in change.present_paths:
                yield f"no segment-list {name}"
            yield f"segment-list {name}"
            yield from (f" index {_STEP * at} mpls label {label}" for at, label in enumerate(one.labels, 1))
            yield "!"
        yield from (
            f"policy {policy.name}",
            f" color {policy.color} end-point ipv4 {policy.destination}",
            f" autoroute include ipv4 {policy.destination}/32",
            *_candidate_lines(policy),
            "!",
        )


def _candidate_lines(policy: Tunnel) -> Iterator[str]:
    yield from (" candidate-paths", f"  preference {PREFERENCE}")
    for name, one in zip(path_names(policy), policy.lists, strict=True):
        yield from (f"   explicit segment-list {name}", f"    weight {one.weight}")


def _leaves(values: Mapping[str, object]) -> Iterator[Element]:
    return (element(tag, str(value)) for tag, value in values.items())


def _policy(name: str, *content: Element, operation: str = "") -> Element:
    return element("policy", element("policy-name", name), *content, operation=operation)


def _list(name: str, held: SegmentList) -> Element:
    hops = (
        {"segment-index": _STEP * at, "segment-type": "mpls-label", "mpls-label": label}
        for at, label in enumerate(held.labels, 1)
    )
    segments = element("segments", *(element("segment", *_leaves(hop)) for hop in hops))
    return element("segment", element("path-name", name), segments, operation="replace")


def _candidate_paths(policy: Tunnel) -> Element:
    """Only the lists of one preference share the traffic."""
    infos = (
        {"type": "explicit", "hop-type": "mpls", "segment-list-name": name, "weight": one.weight}
        for name, one in zip(path_names(policy), policy.lists, strict=True)
    )
    return element(
        "candidate-paths/preferences/preference",
        element("path-index", str(PREFERENCE)),
        element("path-infos", *(element("path-info", *_leaves(info)) for info in infos)),
    )
