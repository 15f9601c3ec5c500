"""Reading a Junos head-end: its LSPs, and whether it would forward as the model assumes."""

from __future__ import annotations

import copy
from collections.abc import Collection, Iterable, Iterator, Mapping
from dataclasses import replace
from fnmatch import fnmatchcase

from fewpath_adapters.markup import (
    Element,
    cli_word,
    element,
    has,
    is_inactive,
    printable,
    remove,
    serialize,
    text,
    texts,
)
from fewpath_adapters.routers.device import HeadEndState, Tunnel, Unmet
from fewpath_adapters.routers.junos import policy_state
from fewpath_adapters.routers.junos.bypasses import caveats
from fewpath_adapters.routers.junos.configuration import BANDWIDTH, LSP, MPLS, YANG, as_sent, model
from fewpath_adapters.routers.junos.operational import SignaledLsp, read_ingress_lsps
from fewpath_adapters.routers.junos.policies import POLICY
from fewpath_adapters.routers.netconf import Query, Refusal, expect, get_config
from fewpath_adapters.routers.ownership import ForeignLsp, OwnLsp, head_end_state, joined, refuse_withheld
from fewpath_adapters.routers.settings import SteeringSettings
from fewpath_adapters.te.junos import bandwidth_bps

_SPRING = "<source-packet-routing/>"
_FILTER = (
    f'<configuration xmlns="{YANG}root"><apply-groups/>'
    f'<protocols xmlns="{YANG}protocols"><apply-groups/><mpls/><rsvp/><isis/><ospf/>'
    f"<ldp/>{_SPRING}</protocols>"
    f'<routing-options xmlns="{YANG}routing-options"><apply-groups/><forwarding-table/></routing-options>'
    "</configuration>"
)
_COMMIT_FILTER = (
    f'<configuration xmlns="{YANG}root"><apply-groups/>'
    f'<system xmlns="{YANG}system"><apply-groups/><commit/></system></configuration>'
)
_RSVP = "configuration/protocols/rsvp"
# Loopback and management interfaces carry no LSP.
_NO_TRANSIT = ("lo0", "fxp", "em0", "em1", "me0", "re0:", "re1:")
# Statements that make an LSP carry more than the traffic to its tail, or other than its weight's share.
_ATTRACTING = ("ldp-tunneling", "install")
_REWEIGHING = ("auto-bandwidth", "no-install-to-address")


def read_state(query: Query, steering: SteeringSettings) -> HeadEndState:
    data, subtree = _configuration(query, steering)
    for comment in data.findall(".//comment"):
        remove(comment)
    grouped = has(data, ".//apply-groups")
    effective = _active(_inherited(query, subtree, steering) if grouped else data)
    groups = _applied_groups(data, query, steering) if grouped else []
    templates = _templates(groups, f"protocols/mpls/{LSP}", steering)
    exports = texts(effective, "configuration/routing-options/forwarding-table/export")
    balances = "weighted_sharing" in steering.waive or (
        bool(exports) and _any_balances(exports, query, steering, grouped=grouped)
    )
    unmet = [
        *_mpls_enabled(data, effective, "mpls", "rsvp"),
        *_weighted_sharing(by_bandwidth=has(effective, f"{_RSVP}/load-balance/bandwidth"), balances=balances),
        *_weights_hold(_added(templates, _REWEIGHING)),
        *_link_protection(effective),
        *_no_shortcuts(effective, _added(templates, _ATTRACTING)),
        *_local_reversion(effective, steering),
    ]
    signaled = read_ingress_lsps(query)
    if not (has(data, MPLS) or has(effective, MPLS)):
        refuse_withheld(signaled, steering)

    paths = {text(path, "name"): path for path in data.iterfind(f"{MPLS}/path")}
    own = [
        _own_lsp(node, paths, signaled, steering)
        for node in data.iterfind(f"{MPLS}/{LSP}")
        if text(node, "name").startswith(steering.prefix)
    ]
    own_names = {lsp.key for lsp in own}
    foreign = [
        ForeignLsp(name, text(node, "to"), (*texts(node, "primary/name"), *texts(node, "secondary/name")))
        for node in effective.iterfind(f"{MPLS}/{LSP}")
        if (name := text(node, "name")) not in own_names
    ]
    # Automatic meshes, container LSPs and a PCE's LSPs show only here. Bypasses attract no traffic.
    foreign += [
        ForeignLsp(name, lsp.destination)
        for name, lsp in signaled.items()
        if not name.startswith((steering.prefix, "Bypass->"))
    ]
    state = head_end_state(own, paths, foreign, unmet, steering, lambda tunnel: model(tunnel, steering.junos))
    state = replace(
        state, caveats=tuple(caveats(effective, _transit_interfaces(effective), templates, steering.junos))
    )
    shared = [
        *_mpls_enabled(data, effective, "mpls"),
        *_weighted_sharing(by_bandwidth=True, balances=balances),
        *_no_shortcuts(effective, (), policies=True),
    ]
    templates = _templates(groups, f"protocols/source-packet-routing/{POLICY}", steering)
    return joined(state, policy_state.read_state(query, data, effective, templates, shared, steering))


def _configuration(query: Query, steering: SteeringSettings) -> tuple[Element, str]:
    """With the filter that it was read by. A release without policies may refuse to be asked for them."""
    try:
        return get_config(query, as_sent(_FILTER, query, steering)), _FILTER
    except Refusal as refusal:
        if "source-packet-routing" not in str(refusal):
            raise
    subtree = _FILTER.replace(_SPRING, "")
    return get_config(query, as_sent(subtree, query, steering)), subtree


def read_platform(query: Query, steering: SteeringSettings) -> list[Unmet]:
    try:
        data = get_config(query, as_sent(_COMMIT_FILTER, query, steering))
        if has(data, ".//apply-groups"):
            data = _inherited(query, _COMMIT_FILTER, steering)
        if has(_active(data), "configuration/system/commit/synchronize"):
            return []
        if len(query.call("<get-route-engine-information/>").findall(".//route-engine")) < 2:
            return []
        cause = "a commit reaches only one of its routing engines"
    except Refusal as refusal:
        cause = f"it does not tell whether a commit reaches every routing engine ({refusal})"
    detail = f"{cause}, so a switchover could lose or revive LSPs"
    return [Unmet("commit_synchronize", detail, ("set system commit synchronize",))]


def _own_lsp(
    node: Element,
    paths: Mapping[str, Element],
    signaled: Mapping[str, SignaledLsp],
    steering: SteeringSettings,
) -> OwnLsp:
    name = text(node, "name")
    path = paths.get(text(node, "primary/name"))
    hops = () if path is None else tuple(texts(path, "path-list/name"))
    weight = 1
    bandwidth = node.find(BANDWIDTH)
    if bandwidth is not None and (rate_bps := bandwidth_bps(bandwidth.text or "")):
        weight = max(1, round(rate_bps / steering.junos.bandwidth_per_weight_bps))
        # Junos hands 3000 back as 3k, which is no hand edit.
        bandwidth.text = str(round(rate_bps))
    tunnel = Tunnel(name, text(node, "to"), hops, weight)
    return OwnLsp(name, tunnel, node, up=name in signaled and signaled[name].up)


def _inherited(query: Query, subtree: str, steering: SteeringSettings) -> Element:
    """The configuration with its groups expanded, which get-config cannot give."""
    options = 'database="committed" inherit="inherit"'
    reply = query.call(
        f"<get-configuration {options}>{as_sent(subtree, query, steering)}</get-configuration>"
    )
    return element("data", expect(reply, "configuration"))


def _active(data: Element) -> Element:
    active = copy.deepcopy(data)
    for node in [node for node in active.iter() if is_inactive(node)]:
        remove(node)
    return active


def _mpls_enabled(data: Element, effective: Element, *protocols: str) -> Iterator[Unmet]:
    for protocol in protocols:
        if any(map(is_inactive, data.iterfind(f"configuration/protocols/{protocol}"))):
            yield Unmet(
                "mpls_enabled", f"{protocol.upper()} is deactivated", (f"activate protocols {protocol}",)
            )
        elif has(effective, f"configuration/protocols/{protocol}/disable"):
            yield Unmet(
                "mpls_enabled", f"{protocol.upper()} is disabled", (f"delete protocols {protocol} disable",)
            )


def _weighted_sharing(*, by_bandwidth: bool, balances: bool) -> Iterator[Unmet]:
    faults, remedy = [], []
    if not by_bandwidth:
        faults.append("traffic is not split between LSPs by their bandwidth")
        remedy.append("set protocols rsvp load-balance bandwidth")
    if not balances:
        faults.append("no forwarding-table policy installs more than one next hop")
        remedy.append("set policy-options policy-statement balance-flows then load-balance per-packet")
        remedy.append("set routing-options forwarding-table export balance-flows")
    if faults:
        yield Unmet("weighted_sharing", ", and ".join(faults), tuple(remedy))


def _any_balances(names: list[str], query: Query, steering: SteeringSettings, *, grouped: bool) -> bool:
    wanted = (element("policy-statement/name", name) for name in names)
    options = element("policy-options", *wanted, xmlns=YANG + "policy-options")
    subtree = serialize(element("configuration", options, xmlns=YANG + "root"))
    data = (
        _inherited(query, subtree, steering)
        if grouped
        else get_config(query, as_sent(subtree, query, steering))
    )
    return any(
        has(policy, f".//then/load-balance/{how}")
        for policy in _active(data).iter("policy-statement")
        if text(policy, "name") in names
        for how in ("per-packet", "per-flow")
    )


def _transit_interfaces(data: Element) -> dict[str, Element]:
    return {
        name: node
        for node in data.iterfind(f"{_RSVP}/interface")
        if not (name := text(node, "name")).startswith(_NO_TRANSIT) and not has(node, "disable")
    }


def _link_protection(data: Element) -> Iterator[Unmet]:
    interfaces = _transit_interfaces(data)
    if not interfaces:
        remedy = ("set protocols rsvp interface all link-protection",)
        yield Unmet("link_protection", "RSVP runs on no interface", remedy)
        return
    bare = {}
    for name, node in interfaces.items():
        statement = f"protocols rsvp interface {cli_word(name)} link-protection"
        if not has(node, "link-protection"):
            bare[name] = f"set {statement}"
        elif has(node, "link-protection/disable"):
            bare[name] = f"delete {statement} disable"
    if bare:
        yield Unmet(
            "link_protection", printable(f"no bypass protects {', '.join(bare)}"), tuple(bare.values())
        )


def _applied_groups(data: Element, query: Query, steering: SteeringSettings) -> list[Element]:
    """The groups themselves are read, because the answer must not depend on whether we have an LSP yet."""
    applied = sorted(set(texts(data, ".//apply-groups")))
    wanted = (element("groups/name", name) for name in applied)
    subtree = serialize(element("configuration", *wanted, xmlns=YANG + "root"))
    groups = _active(get_config(query, as_sent(subtree, query, steering)))
    return [group for group in groups.iterfind("configuration/groups") if text(group, "name") in applied]


def _templates(groups: Iterable[Element], path: str, steering: SteeringSettings) -> dict[str, Element]:
    """The groups' entries at this path that match our names, by their place in the configuration."""
    return {
        f"groups {cli_word(text(group, 'name'))} {path.replace('/', ' ')} {cli_word(pattern)}": lsp
        for group in groups
        for lsp in group.iterfind(path)
        if fnmatchcase(f"<{steering.prefix}tail-000000>", pattern := text(lsp, "name"))
    }


def _added(templates: Mapping[str, Element], statements: Collection[str]) -> list[str]:
    return [f"{place} {one}" for place, lsp in templates.items() for one in statements if has(lsp, one)]


def _weights_hold(from_groups: Collection[str]) -> Iterator[Unmet]:
    """There is no line to add: deleting the statement would take it from the operator's LSPs too."""
    if from_groups:
        detail = f"our LSPs would not carry their shares; narrow the pattern of {', '.join(from_groups)}"
        yield Unmet("weighted_sharing", detail)


def _no_shortcuts(data: Element, from_groups: Iterable[str], *, policies: bool = False) -> Iterator[Unmet]:
    """The IGP's shortcuts take only policies that ask for it."""
    found = [
        f"isis traffic-engineering family {cli_word(text(family, 'name'))} shortcuts"
        for family in data.iterfind("configuration/protocols/isis/traffic-engineering/family")
        if has(family, "shortcuts")
    ]
    found += [
        path.replace("/", " ")
        for path in (
            "isis/traffic-engineering/shortcuts",
            "ospf/traffic-engineering/shortcuts",
            "mpls/traffic-engineering/bgp-igp",
            "mpls/traffic-engineering/bgp-igp-both-ribs",
            "mpls/traffic-engineering/mpls-forwarding",
        )
        if has(data, f"configuration/protocols/{path}")
    ]
    found = [f"protocols {one}" for one in found if not (policies and one.endswith("shortcuts"))]
    found += from_groups
    if found:
        kind = "policies" if policies else "LSPs"
        detail = f"{kind} would draw in more than the traffic to their tail: {', '.join(found)}"
        yield Unmet("no_shortcuts", detail, tuple(f"delete {statement}" for statement in found))


def _local_reversion(data: Element, steering: SteeringSettings) -> Iterator[Unmet]:
    without_cspf = not steering.junos.cspf or has(data, f"{MPLS}/no-cspf")
    if without_cspf and not has(data, f"{_RSVP}/local-reversion"):
        detail = "without CSPF, an LSP would stay on its bypass after the link is back"
        yield Unmet("local_reversion", detail, ("set protocols rsvp local-reversion",))
