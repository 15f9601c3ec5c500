"""An IOS XR router with the unified (`um`) configuration models, base 1.1 and RFC 6241's confirmed commit."""

from __future__ import annotations

from collections.abc import Iterator
from itertools import count

from fewpath_adapters.lab.inventory import Port
from fewpath_adapters.lab.netconf.datastore import Schema, removed
from fewpath_adapters.lab.netconf.messages import (
    BASE_1_1,
    Element,
    RpcError,
    find_all,
    has,
    local_name,
    namespace,
    nested,
    node,
    parse,
    serialize,
    text,
)
from fewpath_adapters.lab.vendors import iosxr_policies, iosxr_state
from fewpath_adapters.lab.vendors.iosxr_state import MODELS, interface_name
from fewpath_adapters.lab.vendors.vendor import (
    BypassRule,
    CommitRules,
    HeldLsp,
    HeldPolicy,
    Precondition,
    Query,
    RouterView,
)
from fewpath_adapters.routers.addressing import is_ipv4
from fewpath_planner.model import ModelError

_INTERFACES = MODELS + "um-interface-cfg"
_ADDRESSES = MODELS + "um-if-ip-address-cfg"
_PATHS = MODELS + "um-explicit-paths-cfg"
_TE = MODELS + "um-mpls-te-cfg"

_TUNNEL = "tunnel-te"
_MAX_TUNNEL_ID = 65535
_BACKUP_TUNNEL_IDS = range(60000, 61001)
# Without an affinity, a tunnel or backup takes only links on which these colors are clear.
_DEFAULT_MASK = 0xFFFF
_FIRST_RELEASE_WITH_PATHS = (7, 5, 1)
_HOP = "next-address/strict/ipv4/unicast"

# The model that each statement of a tunnel comes from.
_TUNNEL_STATEMENTS = dict.fromkeys(
    ("destination", "signalled-name", "load-share", "fast-reroute", "autoroute", "path-options", "affinity"),
    _TE,
)


class Iosxr:
    capabilities: tuple[str, ...] = (
        BASE_1_1,
        "urn:ietf:params:netconf:capability:candidate:1.0",
        "urn:ietf:params:netconf:capability:rollback-on-error:1.0",
        "urn:ietf:params:netconf:capability:validate:1.1",
        "urn:ietf:params:netconf:capability:confirmed-commit:1.1",
    )
    schema = Schema(
        list_keys={
            "interface": "interface-name",
            "name": "name-name",
            "index": "index-number",
            "path-option": "preference",
            "destination": "address",
            "instance": "instance-name",
            "tunnel-head": "tunnel-name",
            **iosxr_policies.LIST_KEYS,
        },
        presence=frozenset(
            {"backup", "announce", "fast-reroute", "explicit", "dynamic", "nhop-only", "ignore"}
        ),
    )
    rules = CommitRules(timer_step_s=1, ends_with_session=True, atomic_edits=True)
    queries: tuple[Query, ...] = iosxr_state.QUERIES + iosxr_policies.QUERIES

    def __init__(self, release: tuple[int, ...] = (24, 4, 1), *, policies: bool = False) -> None:
        self._lacks = [] if release >= _FIRST_RELEASE_WITH_PATHS else [_PATHS]
        self._lacks += () if policies else iosxr_policies.CONFIGURATION
        known = (_INTERFACES, _ADDRESSES, _PATHS, _TE, *iosxr_policies.CONFIGURATION)
        models = (model for model in known if model not in self._lacks)
        self.capabilities += tuple(f"{model}?module={model.rpartition('/')[2]}" for model in models)

    def normalize(self, edit: Element) -> Element:
        edit = parse(serialize(edit))
        for element in edit.iterdescendants():
            if not namespace(element).startswith(MODELS) or namespace(element) in self._lacks:
                raise RpcError(
                    "unknown-namespace", f"{local_name(element)} belongs to no model of this router"
                )
        for interface in find_all(edit, "interfaces/interface"):
            for statement in interface:
                if namespace(statement) != _TUNNEL_STATEMENTS.get(
                    local_name(statement), namespace(statement)
                ):
                    raise RpcError("unknown-element", f"{statement.tag} is not a statement of an interface")
        return edit

    def present(self, statement: Element) -> Element:
        return statement

    def check(self, config: Element) -> list[RpcError]:
        return [
            RpcError("operation-failed", problem)
            for problem in (*_problems(config), *iosxr_policies.problems(config))
        ]

    def commit_refusal(self, errors: bytes) -> bytes:
        return errors

    def lsps(self, config: Element) -> list[HeldLsp]:
        paths = {text(path, "name-name"): _hops(path) for path in _paths(config)}
        return [_lsp(tunnel, paths) for tunnel in _tunnels(config)]

    def policies(self, config: Element) -> list[HeldPolicy]:
        return iosxr_policies.policies(config)

    def shares_by_weight(self, config: Element) -> bool:
        return has(config, "mpls/traffic-eng/load-share/unequal")

    def bypass_rule(self, config: Element, port: Port) -> BypassRule | None:
        for interface in find_all(config, "mpls/traffic-eng/interfaces/interface"):
            if text(interface, "interface-name") == interface_name(port) and has(
                interface, "auto-tunnel/backup"
            ):
                any_color = has(config, "mpls/traffic-eng/auto-tunnel/backup/affinity/ignore")
                return BypassRule(
                    not has(interface, "auto-tunnel/backup/nhop-only"), 0 if any_color else _DEFAULT_MASK
                )
        return None

    def named(self, config: Element, prefix: str) -> list[Element]:
        tunnels = [tunnel for tunnel in _tunnels(config) if text(tunnel, "signalled-name").startswith(prefix)]
        paths = [path for path in _paths(config) if text(path, "name-name").startswith(prefix)]
        return tunnels + paths + iosxr_policies.named(config, prefix)

    def initial_config(self, router: RouterView) -> Element:
        backup_ids = (node("min", _BACKUP_TUNNEL_IDS[0]), node("max", _BACKUP_TUNNEL_IDS[-1]))
        return node(
            "config",
            node(
                "interfaces",
                _numbered("Loopback0", router.router_id, "255.255.255.255"),
                (_numbered(interface_name(port), port.address, "255.255.255.254") for port in router.ports),
                xmlns=_INTERFACES,
            ),
            None
            if _PATHS in self._lacks
            else nested("explicit-path/names/name", node("name-name", "ops-any-route"), xmlns=_PATHS),
            _traffic_eng(
                nested("load-share/unequal"),
                nested("auto-tunnel/backup", node("tunnel-id", backup_ids), nested("affinity/ignore")),
                _protected_interfaces(router, True),
            )
            if router.runs_rsvp
            else None,
        )

    def precondition_edit(self, router: RouterView, which: Precondition, met: bool) -> Element:
        if which == "no_shortcuts":
            raise ModelError("IOS XR has no router-wide shortcuts")
        if which == "commit_synchronize":
            raise ModelError("IOS XR always synchronizes its commits")
        next_hop_only = (
            _interface(
                interface_name(port), nested("auto-tunnel/backup", removed(node("nhop-only"), unless=met))
            )
            for port in router.ports
        )
        statements = {
            "link_bypass": node("interfaces", next_hop_only),
            "backup_affinity": nested("auto-tunnel/backup", removed(nested("affinity/ignore"), unless=met)),
            "load_sharing": removed(nested("load-share/unequal"), unless=met),
            "link_protection": _protected_interfaces(router, met),
        }
        return node("config", _traffic_eng(statements[which]))

    def foreign_lsp_edit(self, router: RouterView, name: str, destination: str) -> Element:
        taken = {lsp.interface for lsp in router.lsps()}
        return _interface_edit(
            _interface(
                next(free for number in count(1) if (free := f"{_TUNNEL}{number}") not in taken),
                node("ipv4", nested("addresses/unnumbered", "Loopback0", xmlns=_ADDRESSES)),
                node("signalled-name", name, xmlns=_TE),
                node("destination", destination, xmlns=_TE),
                nested("autoroute/destinations/destination/address", destination, xmlns=_TE),
                nested("path-options/path-option", node("preference", 10), node("dynamic"), xmlns=_TE),
            )
        )

    def foreign_policy_edit(self, name: str, destination: str, label: int, color: int) -> Element:
        return iosxr_policies.foreign_edit(name, destination, label, color)

    def weight_edit(self, lsp: HeldLsp, weight: int) -> Element:
        return _interface_edit(_interface(lsp.interface, node("load-share", weight, xmlns=_TE)))

    def deletion_edit(self, lsp: HeldLsp) -> Element:
        return _interface_edit(removed(_interface(lsp.interface)))

    def unrelated_edit(self) -> Element:
        return _interface_edit(_interface("Loopback0", node("description", "moving to rack 12")))


def _tunnels(config: Element) -> list[Element]:
    interfaces = find_all(config, "interfaces/interface")
    return [interface for interface in interfaces if text(interface, "interface-name").startswith(_TUNNEL)]


def _paths(config: Element) -> list[Element]:
    return find_all(config, "explicit-path/names/name")


def _in_order(entries: list[Element], key: str) -> list[Element]:
    """These lists are ordered by their numeric key, whatever the order in which they were loaded."""
    return sorted(entries, key=lambda entry: text(entry, key).zfill(10))


def _hops(path: Element) -> tuple[str, ...]:
    indexes = _in_order(find_all(path, "indexes/index"), "index-number")
    return tuple(text(index, f"{_HOP}/address") for index in indexes)


def _lsp(tunnel: Element, paths: dict[str, tuple[str, ...]]) -> HeldLsp:
    options = _in_order(find_all(tunnel, "path-options/path-option"), "preference")
    hops = paths.get(text(options[0], "explicit/name"), ()) if options else ()
    has_path = bool(hops) or any(has(option, "dynamic") for option in options)
    attracted = [entry.text for entry in find_all(tunnel, "autoroute/destinations/destination/address")]
    return HeldLsp(
        name=text(tunnel, "signalled-name") or text(tunnel, "interface-name"),
        destination=text(tunnel, "destination"),
        hops=hops,
        weight=int(text(tunnel, "load-share") or 0),
        interface=text(tunnel, "interface-name"),
        enabled=has_path and has(tunnel, "ipv4/addresses/unnumbered") and not has(tunnel, "shutdown"),
        steers=text(tunnel, "destination") in attracted or has(tunnel, "autoroute/announce"),
        avoids_colors=0 if has(tunnel, "affinity/ignore") else _DEFAULT_MASK,
    )


def _problems(config: Element) -> Iterator[str]:
    for path in _paths(config):
        for hop in find_all(path, f"indexes/index/{_HOP}"):
            if not (is_ipv4(text(hop, "address")) and has(hop, "ifindex")):
                yield f"explicit-path {text(path, 'name-name')}: a strict hop needs an address and an ifindex"
    path_names = {text(path, "name-name") for path in _paths(config)}
    signalled: set[str] = set()
    for tunnel in _tunnels(config):
        name = text(tunnel, "interface-name")
        number = name.removeprefix(_TUNNEL)
        if not _is_number(number, _MAX_TUNNEL_ID) or int(number) in _BACKUP_TUNNEL_IDS:
            yield f"{name}: the tunnel id is out of range, or reserved for automatic backups"
        if has(tunnel, "destination") and not is_ipv4(text(tunnel, "destination")):
            yield f"{name}: invalid destination"
        if not _is_number(text(tunnel, "load-share") or "0", 2**32 - 1):
            yield f"{name}: invalid load-share"
        for used in find_all(tunnel, "path-options/path-option/explicit/name"):
            if used.text not in path_names:
                yield f"{name}: explicit-path {used.text} is not defined"
        signalled_name = text(tunnel, "signalled-name") or name
        if signalled_name in signalled:
            yield f"{name}: the signalled-name {signalled_name} is in use"
        signalled.add(signalled_name)


def _is_number(digits: str, highest: int) -> bool:
    return digits.isdecimal() and len(digits) <= len(str(highest)) and int(digits) <= highest


def _interface(name: str, *statements: Element) -> Element:
    return node("interface", node("interface-name", name), *statements)


def _numbered(name: str, address: str, netmask: str) -> Element:
    addresses = nested(
        "addresses/address", node("address", address), node("netmask", netmask), xmlns=_ADDRESSES
    )
    return _interface(name, node("ipv4", addresses))


def _interface_edit(interface: Element) -> Element:
    return node("config", node("interfaces", interface, xmlns=_INTERFACES))


def _traffic_eng(*statements: Element) -> Element:
    return nested("mpls/traffic-eng", *statements, xmlns=_TE)


def _protected_interfaces(router: RouterView, protected: bool) -> Element:
    return node(
        "interfaces",
        (
            _interface(
                interface_name(port),
                nested("auto-tunnel/backup/nhop-only")
                if protected
                else removed(nested("auto-tunnel/backup")),
            )
            for port in router.ports
        ),
    )
