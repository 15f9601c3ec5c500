"""Our policies as Junos configuration.

A policy without a color puts the tail's /32 into inet.3, where BGP next hops resolve and labeled transit does
not. Its metric is the IGP's, since the default of 1 would make BGP prefer this exit.
"""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace

from fewpath_adapters.markup import Element, cli_word, element
from fewpath_adapters.routers.device import Tunnel
from fewpath_adapters.routers.ownership import Changes, path_names
from fewpath_adapters.routers.settings import SteeringSettings

SPRING = "configuration/protocols/source-packet-routing"
PLACE = "protocols source-packet-routing"
POLICY = "source-routing-path"
LIST = "segment-list"

_HIGHEST_METRIC = 2**24 - 1


def as_held(policy: Tunnel, steering: SteeringSettings, old: Tunnel | None, mark: str | None) -> Tunnel:
    return replace(policy, metric=policy.metric and min(policy.metric, _HIGHEST_METRIC))


def entries(change: Changes) -> Iterator[Element]:
    """What goes below `source-packet-routing`."""
    written = [model(policy) for policy in change.write]
    yield from (element(LIST, element("name", name), operation="delete") for name in change.delete_paths)
    yield from (one for _, *lists in written for one in lists)
    yield from (element(POLICY, element("name", name), operation="delete") for name in change.delete_lsps)
    yield from (element(POLICY, element("name", one.name), *_shares(one)) for one in change.reweigh)
    yield from (policy for policy, *_ in written)


def model(policy: Tunnel) -> list[Element]:
    """The policy and its lists. All replace: a merge would keep the hops and lists that are there."""
    own = element("name", policy.name), element("to", policy.destination), *_shares(policy)
    lists = (
        element(
            LIST,
            element("name", name),
            # Without it, Junos wants an address for the first hop of a policy that has no color.
            element("inherit-label-nexthops"),
            *(
                element("hop-list", element("name", f"h{at}"), element("label", str(label)))
                for at, label in enumerate(one.labels, 1)
            ),
            operation="replace",
        )
        for name, one in zip(path_names(policy), policy.lists, strict=True)
    )
    return [element(POLICY, *own, operation="replace"), *lists]


def lines(change: Changes) -> Iterator[str]:
    yield from (f"delete {PLACE} {POLICY} {cli_word(name)}" for name in change.delete_lsps)
    yield from (f"delete {PLACE} {LIST} {cli_word(name)}" for name in change.delete_paths)
    for policy in change.reweigh:
        yield from _share_lines(policy)
    for policy in change.write:
        if policy.name in change.present_lsps:
            yield f"delete {PLACE} {POLICY} {policy.name}"
        for name, one in zip(path_names(policy), policy.lists, strict=True):
            if name in change.present_paths:
                yield f"delete {PLACE} {LIST} {name}"
            yield f"set {PLACE} {LIST} {name} inherit-label-nexthops"
            for at, label in enumerate(one.labels, 1):
                yield f"set {PLACE} {LIST} {name} h{at} label {label}"
        yield f"set {PLACE} {POLICY} {policy.name} to {policy.destination}"
        yield from _share_lines(policy)


def _shares(policy: Tunnel) -> Iterator[Element]:
    if policy.metric is not None:
        yield element("metric", str(policy.metric))
    for name, one in zip(path_names(policy), policy.lists, strict=True):
        yield element("primary", element("name", name), element("weight", str(one.weight)))


def _share_lines(policy: Tunnel) -> Iterator[str]:
    if policy.metric is not None:
        yield f"set {PLACE} {POLICY} {policy.name} metric {policy.metric}"
    for name, one in zip(path_names(policy), policy.lists, strict=True):
        yield f"set {PLACE} {POLICY} {policy.name} primary {name} weight {one.weight}"
