"""A Junos router with default NETCONF settings: plain XML, base 1.0, and commits timed in minutes."""

from __future__ import annotations

import re
from collections.abc import Iterator

from fewpath_adapters.lab.inventory import Port
from fewpath_adapters.lab.netconf.datastore import OPERATION, Schema, removed
from fewpath_adapters.lab.netconf.messages import (
    BASE_1_0,
    Element,
    RpcError,
    find_all,
    has,
    local_name,
    nested,
    node,
    text,
)
from fewpath_adapters.lab.vendors import junos_state
from fewpath_adapters.lab.vendors.vendor import (
    BypassRule,
    CommitRules,
    HeldList,
    HeldLsp,
    HeldPolicy,
    Precondition,
    Query,
    RouterView,
)
from fewpath_adapters.routers.addressing import is_ipv4
from fewpath_planner.model import ModelError

_MPLS = "configuration/protocols/mpls"
_SPRING = "configuration/protocols/source-packet-routing"
_POLICY_NUMBERS = ("color", "metric", "primary/weight")
_BANDWIDTH = "bandwidth/per-traffic-class-bandwidth"
_BALANCING_POLICY = "balance"

# Junos has no weights: traffic is split by bandwidth, which the lab reports in kbit/s.
_BPS_PER_WEIGHT = 1000

_MAX_LSP_NAME = 64
_PATH_NAME = re.compile(r"[A-Za-z0-9.-]{1,32}")
_RATE = re.compile(r"([0-9]{1,20})([kmg]?)")
_UNITS = {"g": 10**9, "m": 10**6, "k": 10**3, "": 1}


class Junos:
    capabilities: tuple[str, ...] = (
        BASE_1_0,
        "urn:ietf:params:netconf:capability:candidate:1.0",
        "urn:ietf:params:netconf:capability:confirmed-commit:1.0",
        "urn:ietf:params:netconf:capability:validate:1.0",
        "http://xml.juniper.net/netconf/junos/1.0",
    )
    schema = Schema(
        list_keys={"*": "name"},
        leaf_lists=frozenset({"export", "import", "apply-groups", "apply-groups-except", "exclude"}),
        presence=frozenset({"link-protection", "shortcuts", "fast-reroute"}),
        absent_is_warning=True,
    )
    rules = CommitRules(timer_step_s=60, ends_with_session=False, atomic_edits=False)
    queries: tuple[Query, ...] = junos_state.QUERIES

    def normalize(self, edit: Element) -> Element:
        for top in edit:
            if local_name(top) != "configuration":
                raise RpcError(
                    "unknown-element", f"syntax error, expecting <configuration>: {local_name(top)}"
                )
        for element in edit.iterdescendants():
            element.tag = local_name(element)
            for operation in (element.get("operation"), element.get("delete"), element.get("replace")):
                if operation:
                    element.set(OPERATION, operation)
            if element.tag == "per-traffic-class-bandwidth" and element.text:
                element.text = _shortest(_bps(element.text.strip()))
        return edit

    def present(self, statement: Element) -> Element:
        statement.set("xmlns", "http://xml.juniper.net/xnm/1.1/xnm")
        return statement

    def check(self, config: Element) -> list[RpcError]:
        problems = [*_problems(config), *_policy_problems(config)]
        if problems:
            problems.append("configuration check-out failed")
        return [RpcError("operation-failed", problem) for problem in problems]

    def commit_refusal(self, errors: bytes) -> bytes:
        return b"<commit-results>%s</commit-results>" % errors

    def lsps(self, config: Element) -> list[HeldLsp]:
        paths = {
            text(path, "name"): tuple(text(hop, "name") for hop in _active(path, "path-list"))
            for path in _active(config, f"{_MPLS}/path")
        }
        return [
            HeldLsp(
                name=text(lsp, "name"),
                destination=text(lsp, "to"),
                hops=paths.get(text(lsp, "primary/name"), ()),
                weight=_bps(text(lsp, _BANDWIDTH) or "0") / _BPS_PER_WEIGHT,
                enabled=not has(lsp, "disable"),
                steers=not has(lsp, "no-install-to-address"),
                reserves_bps=_bps(text(lsp, _BANDWIDTH) or "0"),
            )
            for lsp in _active(config, f"{_MPLS}/label-switched-path")
        ]

    def policies(self, config: Element) -> list[HeldPolicy]:
        labels = {
            text(one, "name"): tuple(int(text(hop, "label") or 0) for hop in _active(one, "hop-list"))
            for one in _active(config, f"{_SPRING}/segment-list")
        }
        return [
            HeldPolicy(
                text(policy, "name"),
                text(policy, "to"),
                tuple(
                    HeldList(text(one, "name"), labels[text(one, "name")], int(text(one, "weight") or 1))
                    for one in _active(policy, "primary")
                ),
                color=int(text(policy, "color")) if has(policy, "color") else None,
                metric=int(text(policy, "metric") or 1),
                steers=not (has(policy, "color") or has(policy, "no-ingress")),
            )
            for policy in _active(config, f"{_SPRING}/source-routing-path")
        ]

    def shares_by_weight(self, config: Element) -> bool:
        return bool(_active(config, "configuration/protocols/rsvp/load-balance/bandwidth"))

    def bypass_rule(self, config: Element, port: Port) -> BypassRule | None:
        bits = {
            text(group, "name"): text(group, "group-value")
            for group in _active(config, f"{_MPLS}/admin-groups")
        }
        for interface in _active(config, "configuration/protocols/rsvp/interface"):
            if text(interface, "name") == f"{junos_state.interface_name(port)}.0" and _active(
                interface, "link-protection"
            ):
                excluded = {
                    bits.get(name.text or "", "")
                    for name in _active(interface, "link-protection/admin-group/exclude")
                }
                return BypassRule(avoids_colors=sum(1 << int(bit) for bit in excluded if bit.isdecimal()))
        return None

    def named(self, config: Element, prefix: str) -> list[Element]:
        entries = find_all(config, f"{_MPLS}/label-switched-path") + find_all(config, f"{_MPLS}/path")
        entries += find_all(config, f"{_SPRING}/source-routing-path") + find_all(
            config, f"{_SPRING}/segment-list"
        )
        return [entry for entry in entries if text(entry, "name").startswith(prefix)]

    def initial_config(self, router: RouterView) -> Element:
        units = [f"{junos_state.interface_name(port)}.0" for port in router.ports]
        return _configuration(
            node("system", nested("commit/synchronize"), nested("services/netconf/ssh")),
            node(
                "interfaces",
                (_interface(junos_state.interface_name(port), f"{port.address}/31") for port in router.ports),
                _interface("lo0", f"{router.router_id}/32"),
            ),
            nested(
                "policy-options/policy-statement",
                node("name", _BALANCING_POLICY),
                nested("then/load-balance/per-packet"),
            ),
            node(
                "routing-options",
                node("router-id", router.router_id),
                nested("forwarding-table/export", _BALANCING_POLICY),
            ),
            node(
                "protocols",
                node(
                    "isis",
                    (_entry("interface", unit) for unit in [*units, "lo0.0"]),
                    node("source-packet-routing") if router.runs_sr else None,
                ),
                node(
                    "mpls",
                    _entry("path", "ops-any-route"),
                    (_entry("interface", unit) for unit in units),
                ),
                node("rsvp", nested("load-balance/bandwidth"), _protected_interfaces(router, True))
                if router.runs_rsvp
                else None,
            ),
        )

    def precondition_edit(self, router: RouterView, which: Precondition, met: bool) -> Element:
        if which == "commit_synchronize":
            return _configuration(node("system", removed(nested("commit/synchronize"), unless=met)))
        if which in ("link_bypass", "backup_affinity"):
            raise ModelError("the bypasses of Junos go to the next hop, over any color, by default")
        shortcuts = removed(_entry("family", "inet", node("shortcuts")), unless=not met)
        statements = {
            "load_sharing": node("rsvp", removed(nested("load-balance/bandwidth"), unless=met)),
            "link_protection": node("rsvp", _protected_interfaces(router, met)),
            "no_shortcuts": nested("isis/traffic-engineering", shortcuts),
        }
        return _configuration(node("protocols", statements[which]))

    def foreign_lsp_edit(self, router: RouterView, name: str, destination: str) -> Element:
        return _mpls(_entry("label-switched-path", name, node("to", destination)))

    def foreign_policy_edit(self, name: str, destination: str, label: int, color: int) -> Element:
        hops = _entry("segment-list", name, _entry("hop-list", "only", node("label", label)))
        statements = node("to", destination), node("color", color), _entry("primary", name)
        return _configuration(
            nested("protocols/source-packet-routing", hops, _entry("source-routing-path", name, *statements))
        )

    def weight_edit(self, lsp: HeldLsp, weight: int) -> Element:
        return _mpls(_entry("label-switched-path", lsp.name, nested(_BANDWIDTH, weight * _BPS_PER_WEIGHT)))

    def deletion_edit(self, lsp: HeldLsp) -> Element:
        return _mpls(removed(_entry("label-switched-path", lsp.name)))

    def unrelated_edit(self) -> Element:
        return _configuration(nested("snmp/location", "moving to rack 12"))


def _problems(config: Element) -> Iterator[str]:
    paths = _active(config, f"{_MPLS}/path")
    path_names = {text(path, "name") for path in paths}
    for path in paths:
        name = text(path, "name")
        if not _PATH_NAME.fullmatch(name):
            yield f"path {name}: must be at most 32 letters, digits, periods and hyphens"
        for hop in find_all(path, "path-list"):
            if not is_ipv4(text(hop, "name")):
                yield f"path {name}: invalid address {text(hop, 'name')}"
    for lsp in _active(config, f"{_MPLS}/label-switched-path"):
        name = text(lsp, "name")
        if not 0 < len(name) <= _MAX_LSP_NAME:
            yield f"label-switched-path {name}: must be a string of 1 to {_MAX_LSP_NAME} characters"
        if not is_ipv4(text(lsp, "to")):
            yield f"label-switched-path {name}: missing or invalid 'to' address"
        if len(_active(lsp, "primary")) > 1:
            yield f"label-switched-path {name}: only one primary path is allowed"
        for used in _active(lsp, "primary") + _active(lsp, "secondary"):
            if text(used, "name") not in path_names:
                yield f"label-switched-path {name}: path {text(used, 'name')} is not defined"


def _policy_problems(config: Element) -> Iterator[str]:
    lists = {text(one, "name") for one in _active(config, f"{_SPRING}/segment-list")}
    for path in ("segment-list/hop-list/label", *(f"source-routing-path/{leaf}" for leaf in _POLICY_NUMBERS)):
        for number in find_all(config, f"{_SPRING}/{path}"):
            if not re.fullmatch("[0-9]{1,10}", number.text or ""):
                yield f"{path.replace('/', ' ')}: invalid value"
    for policy in _active(config, f"{_SPRING}/source-routing-path"):
        name = text(policy, "name")
        if not is_ipv4(text(policy, "to")):
            yield f"source-routing-path {name}: missing or invalid 'to' address"
        for used in _active(policy, "primary"):
            if text(used, "name") not in lists:
                yield f"source-routing-path {name}: segment-list {text(used, 'name')} is not defined"


def _active(element: Element, path: str) -> list[Element]:
    """The statements at this path, but for those that are deactivated or lie below one that is."""
    return [
        found
        for found in find_all(element, path)
        if not any(level.get("inactive") for level in (found, *found.iterancestors()))
    ]


def _bps(rate: str) -> int:
    match = _RATE.fullmatch(rate)
    if match is None:
        raise RpcError("invalid-value", f"invalid bandwidth {rate}")
    return int(match[1]) * _UNITS[match[2]]


def _shortest(bps: int) -> str:
    """A rate as Junos hands it back: 3000 becomes 3k."""
    return next((f"{bps // size}{unit}" for unit, size in _UNITS.items() if bps and not bps % size), "0")


def _entry(tag: str, name: str, *statements: Element) -> Element:
    return node(tag, node("name", name), *statements)


def _configuration(*statements: Element) -> Element:
    return nested("config/configuration", *statements)


def _mpls(statement: Element) -> Element:
    return _configuration(nested("protocols/mpls", statement))


def _interface(name: str, prefix: str) -> Element:
    return _entry("interface", name, _entry("unit", "0", nested("family/inet", _entry("address", prefix))))


def _protected_interfaces(router: RouterView, protected: bool) -> list[Element]:
    return [
        _entry(
            "interface",
            f"{junos_state.interface_name(port)}.0",
            removed(node("link-protection"), unless=protected),
        )
        for port in router.ports
    ]
