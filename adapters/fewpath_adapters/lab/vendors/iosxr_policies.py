"""IOS XR's segment routing policies, after Cisco-IOS-XR-infra-xtc-agent-cfg and its operational model."""

from __future__ import annotations

from collections.abc import Iterator

from fewpath_adapters.lab.netconf.messages import Element, find_all, has, leaf, nested, node, text
from fewpath_adapters.lab.switching import label_at
from fewpath_adapters.lab.vendors import isis
from fewpath_adapters.lab.vendors.iosxr_state import MODELS, system_ids
from fewpath_adapters.lab.vendors.vendor import HeldList, HeldPolicy, Query, RouterView
from fewpath_planner.model import Network

CONFIGURATION = (MODELS + "segment-routing-ms-cfg", MODELS + "infra-xtc-agent-cfg")
LIST_KEYS = {
    "segment": "path-name segment-index",
    "policy": "policy-name",
    "preference": "path-index",
    "path-info": "segment-list-name",
    "include-prefix": "prefix-address",
    "on-demand-color": "color",
}

_STATE = MODELS + "infra-xtc-agent-oper"
_POLICIES = "sr/traffic-engineering/policies/policy"
_LISTS = "sr/traffic-engineering/segments/segment"


def policies(config: Element) -> list[HeldPolicy]:
    labels = {
        text(one, "path-name"): tuple(
            _number(hop, "mpls-label")
            for hop in sorted(
                find_all(one, "segments/segment"), key=lambda hop: _number(hop, "segment-index")
            )
        )
        for one in find_all(config, _LISTS)
    }
    return [_policy(policy, labels) for policy in find_all(config, _POLICIES)]


def problems(config: Element) -> Iterator[str]:
    taken = set()
    for policy in policies(config):
        if (policy.color, policy.destination) in taken:
            yield f"policy {policy.name}: another has the same color and end-point"
        taken.add((policy.color, policy.destination))


def named(config: Element, prefix: str) -> list[Element]:
    return [
        entry
        for path, key in ((_POLICIES, "policy-name"), (_LISTS, "path-name"))
        for entry in find_all(config, path)
        if text(entry, key).startswith(prefix)
    ]


def foreign_edit(name: str, destination: str, label: int, color: int) -> Element:
    hop = nested("segments/segment", node("segment-index", 1), node("mpls-label", label))
    policy = (
        node("policy-name", name),
        node("policy-color-endpoint", node("color", color), node("end-point-address", destination)),
        nested(
            "candidate-paths/preferences/preference",
            node("path-index", 1),
            nested("path-infos/path-info/segment-list-name", name),
        ),
    )
    parts = nested("segments/segment", node("path-name", name), hop), nested("policies/policy", policy)
    outer, inner = CONFIGURATION
    return node("config", node("sr", node("traffic-engineering", parts, xmlns=inner), xmlns=outer))


def _number(element: Element, path: str) -> int:
    digits = text(element, path)
    return int(digits) if digits.isdecimal() and len(digits) <= 10 else 0


def _policy(policy: Element, labels: dict[str, tuple[int, ...]]) -> HeldPolicy:
    preferences = find_all(policy, "candidate-paths/preferences/preference")
    best = max(preferences, key=lambda one: _number(one, "path-index"), default=None)
    infos = [] if best is None or has(policy, "shutdown") else find_all(best, "path-infos/path-info")
    destination = text(policy, "policy-color-endpoint/end-point-address")
    included = find_all(policy, "auto-route/include-prefixes/include-prefix/prefix-address")
    return HeldPolicy(
        text(policy, "policy-name"),
        destination,
        tuple(
            HeldList(name, labels.get(name, ()), _number(info, "weight") or 1)
            for info in infos
            for name in [text(info, "segment-list-name")]
        ),
        color=_number(policy, "policy-color-endpoint/color"),
        steers=any(prefix.text == destination for prefix in included),
    )


def _running(router: RouterView) -> Element:
    entries = (
        node(
            "policy",
            node("id", number),
            nested("destination-address/ipv4", policy.destination),
            node("policy-name", f"srte_c_{policy.color}_ep_{policy.destination}"),
            node("operational-up", int(policy.up)),
            node("color", policy.color),
            node(
                "candidate-path",
                node("name", policy.name),
                node("is-active", str(policy.up).lower()),
                (
                    node("segment-list", node("name", one.name), node("is-valid", str(one.valid).lower()))
                    for one in policy.lists
                ),
            ),
        )
        for number, policy in enumerate(router.policies(), 1)
    )
    return nested("xtc/policies", entries, xmlns=_STATE)


def _topology(network: Network) -> Element:
    systems, ids, leaving = system_ids(network), isis.node_ids(network), isis.links_by_source(network)

    def identifier(tag: str, name: str) -> Element:
        router, circuit = ids[name]
        system = systems[router] + (f".{circuit:02x}" if circuit else "")
        return node(
            tag,
            leaf("node-name", None if circuit else name),
            leaf("ipv4te-router-id", network.router[name].router_id),
            nested("igp-information/igp/isis/system-id", system),
        )

    entries = (
        node(
            "topology-node",
            node("node-identifier", number),
            identifier("node-protocol-identifier", name),
            node("overload", str(network.router[name].overloaded).lower()),
            _prefix_sid(network, name),
            (
                node(
                    "ipv4-link",
                    identifier("remote-node-protocol-identifier", link.target),
                    leaf("local-ipv4-address", link.source_address),
                    leaf("remote-ipv4-address", link.target_address),
                    node("igp-metric", link.metric),
                    node("maximum-link-bandwidth", round(link.capacity_bps / 8)),
                )
                for link in leaving[name]
            ),
        )
        for number, name in enumerate(ids, 1)
    )
    return nested("xtc/topology-nodes", entries, xmlns=_STATE)


def _prefix_sid(network: Network, name: str) -> Element | None:
    label = label_at(network, name, name)
    if label is None:
        return None
    prefix = nested("sid-prefix/ipv4", network.router[name].router_id)
    return node("prefix-sid", prefix, node("algorithm", 0), node("mpls-label", label), node("nflag", "true"))


QUERIES = (
    Query("get/xtc/policies", "get-lsps", _running),
    Query("get/xtc/topology-nodes", "get-topology", lambda router: router.te_database(_topology)),
)
