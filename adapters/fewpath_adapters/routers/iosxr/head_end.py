"""Reading an IOS XR head-end: its tunnels, and whether it would forward as the model assumes."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from dataclasses import replace

from fewpath_adapters.markup import Element, cli_word, element, has, integer, printable, text, texts
from fewpath_adapters.routers.device import HeadEndState, RouterError, Tunnel, Unmet
from fewpath_adapters.routers.iosxr import policy_state
from fewpath_adapters.routers.iosxr.bypasses import caveats
from fewpath_adapters.routers.iosxr.configuration import (
    INTERFACES,
    PATHS,
    TE,
    TUNNEL,
    YANG,
    hops,
    model,
    own_name,
    tunnel_id,
    tunnel_ids,
)
from fewpath_adapters.routers.iosxr.operational import interface_addresses, read_tunnel_heads
from fewpath_adapters.routers.iosxr.policies import XTC
from fewpath_adapters.routers.netconf import Query, Refusal, get_config
from fewpath_adapters.routers.ownership import ForeignLsp, OwnLsp, head_end_state, joined, refuse_withheld
from fewpath_adapters.routers.settings import SteeringSettings

_PATHS_FILTER = f'<explicit-path xmlns="{PATHS}"/>'
_FILTER = f'<interfaces xmlns="{INTERFACES}"/>{_PATHS_FILTER}<mpls xmlns="{TE}"/>'
_TOO_OLD = (
    "it lacks the model um-explicit-paths-cfg, so it cannot be a head-end; upgrade to IOS XR 7.5.1 or later"
)
_TE = "mpls/traffic-eng"
_TE_INTERFACES = f"{_TE}/interfaces/interface"


def read_state(query: Query, steering: SteeringSettings) -> HeadEndState:
    if query.supports(XTC) and not query.supports(TE):
        bare = HeadEndState(unmet=(Unmet("link_protection", "the package for MPLS-TE is not installed"),))
        return joined(bare, policy_state.read_state(query, steering))
    data, release = _configuration(query)
    heads = read_tunnel_heads(query)
    if not (has(data, _TE) or has(data, "interfaces/interface")):
        refuse_withheld((head.signaled_name for head in heads.values()), steering)
    paths = {text(path, "name-name"): path for path in data.iterfind("explicit-path/names/name")}
    for hop in data.iterfind("explicit-path//next-address/strict/ipv4/unicast"):
        # The CLI has no ifindex for a numbered hop, so a router may leave ours out.
        if not has(hop, "ifindex"):
            hop.append(element("ifindex", "0"))
    bypasses = _bypasses(data) | {key for key, head in heads.items() if head.automatic_bypass}

    own, others = [], {}
    for node in data.iterfind("interfaces/interface"):
        key = text(node, "interface-name")
        if name := own_name(node, steering):
            own.append(OwnLsp(key, _tunnel(name, node, paths), node, up=key in heads and heads[key].up))
            if not has(node, "affinity"):
                # It is sound without one for as long as it is up, and a rewrite would signal it anew.
                node.append(element("affinity/ignore"))
        elif key.startswith(TUNNEL):
            others[key] = node
    for node in data.iterfind(f"{_TE}/named-tunnels/tunnel-tes/tunnel-te"):
        others[text(node, "tunnel-name")] = node
    foreign = {
        key: ForeignLsp(key, text(node, "destination"), _path_names(node)) for key, node in others.items()
    }
    # Automatic meshes and a PCE's tunnels show only in the operational state.
    configured = {lsp.key for lsp in own} | foreign.keys()
    for key, head in heads.items():
        if key not in configured and not head.signaled_name.startswith(steering.prefix):
            foreign[key] = ForeignLsp(key, head.destination)

    state = head_end_state(
        own,
        paths,
        [replace(lsp, destination="") if key in bypasses else lsp for key, lsp in foreign.items()],
        [
            *release,
            *_weighted_sharing(data),
            *_link_protection(data, steering),
            *_source_interface(data, steering),
        ],
        steering,
        lambda tunnel: model(tunnel, steering.iosxr),
    )
    taken = {number for key in (*foreign, *state.damage.stray_lsps) if (number := tunnel_id(key)) is not None}
    state = replace(
        state,
        taken_tunnel_ids=frozenset(taken.union(_reserved_ids(data, tunnel_ids(steering)))),
        caveats=tuple(caveats(data)),
    )
    return joined(state, policy_state.read_state(query, steering))


def read_platform(query: Query, steering: SteeringSettings) -> list[Unmet]:
    """A commit reaches the standby route processor by itself."""
    return []


def _configuration(query: Query) -> tuple[Element, list[Unmet]]:
    """The release is judged by the models in the hello, unless that lists none or the reply belies it."""
    if query.supports(PATHS) or not query.supports(YANG):
        return get_config(query, _FILTER), []
    for subtree in (_FILTER, _FILTER.replace(_PATHS_FILTER, "")):
        try:
            data = get_config(query, subtree)
        except Refusal as refusal:
            cause = str(refusal)
        else:
            return data, [] if has(data, "explicit-path/*") else [Unmet("software_release", _TOO_OLD)]
    raise RouterError(f"{_TOO_OLD} ({cause})")


def _tunnel(name: str, node: Element, paths: Mapping[str, Element]) -> Tunnel:
    options = node.findall("path-options/path-option")
    first = min(options, key=lambda option: integer(option, "preference") or 0, default=None)
    path = None if first is None else paths.get(text(first, "explicit/name"))
    return Tunnel(
        name,
        text(node, "destination"),
        () if path is None else hops(path),
        integer(node, "load-share") or 1,
        tunnel_id(text(node, "interface-name")),
    )


def _path_names(node: Element) -> tuple[str, ...]:
    """A numbered tunnel and a named one spell it differently."""
    return (*texts(node, "path-options//explicit/name"), *texts(node, "path-options//computation/explicit"))


def _bypasses(data: Element) -> set[str]:
    """Bypasses that were configured by hand. They attract no traffic."""
    backup = f"{_TE_INTERFACES}/backup-path/"
    numbered = {TUNNEL + number for number in texts(data, backup + "/tunnel-interface-number")}
    return numbered.union(texts(data, backup + "/backup-tunnel-name"))


def _reserved_ids(data: Element, ours: range) -> Iterator[int]:
    """Those of our numbers that the router keeps for automatic tunnels."""
    for pool in data.iterfind(f"{_TE}/auto-tunnel/*/tunnel-id"):
        first, last = integer(pool, "min-id" if has(pool, "min-id") else "min"), integer(pool, "max")
        if first is not None and last is not None:
            yield from range(max(first, ours.start), min(last + 1, ours.stop))


def _weighted_sharing(data: Element) -> Iterator[Unmet]:
    if not has(data, f"{_TE}/load-share/unequal"):
        detail = "traffic is not split between tunnels by their load-share"
        yield Unmet("weighted_sharing", detail, ("mpls traffic-eng load-share unequal",))


def _link_protection(data: Element, steering: SteeringSettings) -> Iterator[Unmet]:
    interfaces = {
        name: node
        for node in data.iterfind(_TE_INTERFACES)
        if not (name := text(node, "interface-name")).startswith("Loopback")
    }
    bare = [
        name
        for name, node in interfaces.items()
        if not has(node, "auto-tunnel/backup") and not has(node, "backup-path/*")
    ]
    faults, remedy = [], []
    if not interfaces:
        faults.append("traffic engineering runs on no interface")
    elif bare:
        faults.append(f"no bypass protects {', '.join(bare)}")
    for name in map(cli_word, bare) if interfaces else ["<each core interface>"]:
        remedy.append(f"mpls traffic-eng interface {name} auto-tunnel backup nhop-only")
    automatic = faults or has(data, f"{_TE_INTERFACES}/auto-tunnel/backup")
    if automatic and not has(data, f"{_TE}/auto-tunnel/backup/tunnel-id/min"):
        faults.append("automatic bypasses have no tunnel numbers")
        first = 60000 if steering.iosxr.last_tunnel_id < 60000 else 1000
        remedy.append(f"mpls traffic-eng auto-tunnel backup tunnel-id min {first} max {first + 999}")
        remedy.append(f"ipv4 unnumbered mpls traffic-eng {steering.iosxr.source_interface}")
    if faults:
        yield Unmet("link_protection", printable(", and ".join(faults)), tuple(remedy))


def _source_interface(data: Element, steering: SteeringSettings) -> Iterator[Unmet]:
    name = steering.iosxr.source_interface
    if not interface_addresses(data).get(name):
        detail = f"{name} has no IPv4 address for tunnels to borrow; add one, or set iosxr.source_interface"
        yield Unmet(
            "source_interface", detail, (f"interface {name} ipv4 address <router id> 255.255.255.255",)
        )
