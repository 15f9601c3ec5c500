"""Reading a Junos head-end's policies, and whether it would forward them as the model assumes."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Mapping

from fewpath_adapters.markup import Element, has, integer, is_inactive, printable, text, texts
from fewpath_adapters.routers.device import HeadEndState, Tunnel, Unmet
from fewpath_adapters.routers.junos.operational import SignaledLsp, read_policies
from fewpath_adapters.routers.junos.policies import LIST, PLACE, POLICY, SPRING, model
from fewpath_adapters.routers.netconf import Query, Refusal
from fewpath_adapters.routers.ownership import (
    ForeignLsp,
    OwnLsp,
    head_end_state,
    read_lists,
    refuse_withheld,
    too_shallow,
)
from fewpath_adapters.routers.settings import SteeringSettings

_PROTOCOLS = "configuration/protocols"
# What a group must not add to our policies, by the precondition that it breaks.
_FROM_GROUPS = {
    "no_shortcuts": ("install", "ldp-tunneling", "use-for-shortcut", "binding-sid"),
    "weighted_sharing": (
        "color",
        "no-ingress",
        "preference",
        "primary",
        "secondary",
        "lsp-external-controller",
    ),
}
# Ahead of LDP and the IGPs, and behind RSVP.
_PREFERENCE = 8


def read_state(
    query: Query,
    data: Element,
    effective: Element,
    templates: Mapping[str, Element],
    shared: Iterable[Unmet],
    steering: SteeringSettings,
) -> HeadEndState:
    """`effective` is the configuration in force, and `templates` the entries of groups that match ours."""
    nodes = [
        one for one in data.iterfind(f"{SPRING}/{POLICY}") if text(one, "name").startswith(steering.prefix)
    ]
    in_igp = any(has(effective, f"{_PROTOCOLS}/{igp}/source-packet-routing") for igp in ("isis", "ospf"))
    running: Mapping[str, SignaledLsp] = {}
    try:
        if nodes or in_igp or has(effective, SPRING):
            running = read_policies(query)
    except Refusal:
        # A router that takes only RSVP LSPs need not let this user ask.
        if nodes:
            raise
    if not (in_igp or has(data, SPRING)):
        refuse_withheld(running, steering)

    lists = {text(one, "name"): one for one in data.iterfind(f"{SPRING}/{LIST}")}
    labels = {
        name: [integer(hop, "label") for hop in one.iterfind("hop-list")] for name, one in lists.items()
    }
    own = []
    for node in nodes:
        name = text(node, "name")
        weights = ((text(one, "name"), integer(one, "weight")) for one in node.iterfind("primary"))
        held = read_lists(name, weights, labels)
        policy = Tunnel(name, text(node, "to"), (), 1, lists=held, metric=integer(node, "metric"))
        own.append(OwnLsp(name, policy, node, up=name in running and running[name].up))
    foreign = [
        ForeignLsp(name, text(node, "to"), (*texts(node, "primary/name"), *texts(node, "secondary/name")))
        for node in effective.iterfind(f"{SPRING}/{POLICY}")
        if not (name := text(node, "name")).startswith(steering.prefix)
    ]
    # Those of a PCE, of BGP and of templates show only here.
    foreign += [
        ForeignLsp(name, one.destination)
        for name, one in running.items()
        if not name.startswith(steering.prefix)
    ]
    unmet = [
        *_enabled(data, effective, in_igp=in_igp),
        *shared,
        *_from_groups(templates),
        *too_shallow(
            integer(effective, f"{SPRING}/maximum-segment-list-depth"),
            f"delete {PLACE} maximum-segment-list-depth",
        ),
        *_bgp_metric(effective),
    ]
    return head_end_state(own, lists, foreign, unmet, steering, model, policies=True)


def _enabled(data: Element, effective: Element, *, in_igp: bool) -> Iterator[Unmet]:
    if not in_igp:
        igp = (
            "ospf"
            if has(effective, f"{_PROTOCOLS}/ospf") and not has(effective, f"{_PROTOCOLS}/isis")
            else "isis"
        )
        remedy = f"set protocols {igp} source-packet-routing node-segment ipv4-index <a free index>"
        yield Unmet("sr_enabled", "its IGP does not run segment routing", (remedy,))
    if any(map(is_inactive, data.iterfind(SPRING))):
        yield Unmet("sr_enabled", "its policies are deactivated", (f"activate {PLACE}",))
    if integer(effective, f"{SPRING}/preference") not in (None, _PREFERENCE):
        detail = "a policy's route must rank behind RSVP's, and ahead of LDP's and the IGP's"
        yield Unmet("route_preference", detail, (f"delete {PLACE} preference",))


def _from_groups(templates: Mapping[str, Element]) -> Iterator[Unmet]:
    """There is no line to add: deleting the statement would take it from the operator's policies too."""
    for precondition, statements in _FROM_GROUPS.items():
        found = [
            f"{place} {one}" for place, node in templates.items() for one in statements if has(node, one)
        ]
        if found:
            detail = f"our policies would not carry what is planned; narrow the pattern of {', '.join(found)}"
            yield Unmet(precondition, printable(detail))


def _bgp_metric(effective: Element) -> Iterator[Unmet]:
    if has(effective, f"{_PROTOCOLS}/ldp/interface") and not has(
        effective, f"{_PROTOCOLS}/ldp/track-igp-metric"
    ):
        detail = (
            "LDP gives every exit the metric 1, so a policy with the IGP's would turn BGP from its tail; "
            "the remedy may itself change BGP's choice of exit"
        )
        yield Unmet("bgp_metric", detail, ("set protocols ldp track-igp-metric",))
