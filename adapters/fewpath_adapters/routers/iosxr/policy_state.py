"""Reading an IOS XR head-end's policies, and whether it would forward them as the model assumes."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence

from fewpath_adapters.markup import Element, element, integer, printable, remove, text, texts
from fewpath_adapters.routers.device import HeadEndState, Tunnel, Unmet
from fewpath_adapters.routers.iosxr.operational import RunningPolicy, read_policies
from fewpath_adapters.routers.iosxr.policies import LISTS, POLICIES, PREFERENCE, SR, XTC, model
from fewpath_adapters.routers.netconf import Query, Refusal, get_config
from fewpath_adapters.routers.ownership import (
    ForeignLsp,
    OwnLsp,
    head_end_state,
    path_names,
    read_lists,
    refuse_withheld,
    too_shallow,
)
from fewpath_adapters.routers.settings import SteeringSettings

_TE = "sr/traffic-engineering"
_END = "policy-color-endpoint"

_Key = tuple[int | None, str]
"""A color and an end point, which is how the router knows a policy."""


def read_state(query: Query, steering: SteeringSettings) -> HeadEndState:
    if not query.supports(XTC):
        return HeadEndState(
            unmet=(Unmet("sr_enabled", "it does not announce the model infra-xtc-agent-cfg"),)
        )
    # A router that takes only RSVP LSPs need not let this user ask, but ours must not go unseen.
    refusal = None
    try:
        data = get_config(query, f'<sr xmlns="{SR}"/>')
    except Refusal as error:
        data, refusal = element("data"), error
    nodes = {text(node, "policy-name"): node for node in data.iterfind(POLICIES)}
    ours = {name: node for name, node in nodes.items() if name.startswith(steering.prefix)}
    try:
        running = read_policies(query)
    except Refusal as error:
        if ours:
            raise
        running, refusal = {}, refusal or error
    if refusal is not None:
        refuse_withheld((name for one in running.values() for name in one.names), steering)

    lists = {text(node, "path-name"): node for node in data.iterfind(LISTS)}
    labels = {name: _labels(node) for name, node in lists.items()}
    own = [_own(name, node, labels, running) for name, node in ours.items()]
    others = {name: _key(node) for name, node in nodes.items() if name not in ours}
    # Those of a PCE, of BGP and of templates show only in the operational state.
    configured = set(map(_key, nodes.values()))
    others |= {
        f"srte_c_{color}_ep_{end}": (color, end)
        for (color, end), one in running.items()
        if (color, end) not in configured and not any(name.startswith(steering.prefix) for name in one.names)
    }
    foreign = [
        ForeignLsp(name, end, tuple(texts(nodes[name], ".//segment-list-name")) if name in nodes else ())
        for name, (_, end) in others.items()
    ]
    unmet = [
        *([Unmet("sr_enabled", f"its policies cannot be read: {refusal}")] if refusal else []),
        *_free_color(data, others, steering.iosxr.color),
        *too_shallow(
            integer(data, f"{_TE}/maximum-sid-depth"), "no segment-routing traffic-eng maximum-sid-depth"
        ),
    ]
    return head_end_state(own, lists, foreign, unmet, steering, model, policies=True)


def _key(node: Element) -> _Key:
    return integer(node, f"{_END}/color"), text(node, f"{_END}/end-point-address")


def _labels(node: Element) -> list[int | None]:
    """In the order of their index, which need not be that of the reply."""
    hops = sorted(node.iterfind("segments/segment"), key=lambda hop: integer(hop, "segment-index") or 0)
    return [integer(hop, "mpls-label") for hop in hops]


def _own(
    name: str,
    node: Element,
    labels: Mapping[str, Sequence[int | None]],
    running: Mapping[_Key, RunningPolicy],
) -> OwnLsp:
    # The native models mark each submode that exists with this leaf, which is no hand edit.
    for mark in node.findall("auto-route/enable") + node.findall("candidate-paths//enable"):
        remove(mark)
    infos = node.iterfind(
        f"candidate-paths/preferences/preference[path-index='{PREFERENCE}']/path-infos/path-info"
    )
    lists = read_lists(
        name, ((text(one, "segment-list-name"), integer(one, "weight")) for one in infos), labels
    )
    color, end = _key(node)
    policy = Tunnel(name, end if color else "", (), 1, lists=lists, color=color)
    state = running.get((color, end))
    # A PCE's candidate path of the same color may have taken over.
    up = state is not None and state.up and (not state.lists or state.lists == set(path_names(policy)))
    return OwnLsp(name, policy, node, up)


def _free_color(data: Element, others: Mapping[str, _Key], color: int) -> Iterator[Unmet]:
    """BGP routes of our color would follow our policies, and whoever uses it is likely to have some."""
    users = [f"policy {name}" for name, (theirs, _) in sorted(others.items()) if theirs == color]
    if str(color) in texts(data, f"{_TE}/on-demand-colors/on-demand-color/color"):
        users.insert(0, "an on-demand template")
    if users:
        detail = f"{users[0]} uses the color {color}; set steering.iosxr.color to one that nothing uses"
        yield Unmet("free_color", printable(detail))
