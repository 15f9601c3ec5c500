"""Our LSPs as Junos configuration. An LSP's weight is its bandwidth, and its path bears its name."""

from __future__ import annotations

import re
from collections.abc import Iterator, Sequence

from fewpath_adapters.markup import Element, cli_word, element, serialize, text
from fewpath_adapters.routers.device import NO_DAMAGE, Damage, Edit, Tunnel
from fewpath_adapters.routers.junos import policies
from fewpath_adapters.routers.netconf import Query
from fewpath_adapters.routers.ownership import Changes, changes_by_kind
from fewpath_adapters.routers.settings import JunosSettings, SteeringSettings

YANG = "http://yang.juniper.net/junos/conf/"
MPLS = "configuration/protocols/mpls"
LSP = "label-switched-path"
BANDWIDTH = "bandwidth/per-traffic-class-bandwidth"

_YANG_NAMESPACE = re.compile(rf'(<[^<>]+) xmlns="{re.escape(YANG)}[a-z-]+"')


def tunnel_ids(steering: SteeringSettings) -> None:
    return None


def bandwidth_per_weight_bps(steering: SteeringSettings) -> float:
    return steering.junos.bandwidth_per_weight_bps


def as_sent(xml: str, query: Query, steering: SteeringSettings) -> str:
    """Junos knows the namespaces of its own YANG only when it is set to be `yang-compliant`."""
    choice = steering.junos.namespaces
    if choice == "yang" or (choice == "auto" and query.supports(YANG + "root")):
        return xml
    return _YANG_NAMESPACE.sub(r"\1", xml)


def own_objects(data: Element, steering: SteeringSettings) -> list[Element]:
    entries = data.findall(f"{MPLS}/{LSP}") + data.findall(f"{MPLS}/path")
    entries += (
        one for kind in (policies.POLICY, policies.LIST) for one in data.iterfind(f"{policies.SPRING}/{kind}")
    )
    return [entry for entry in entries if text(entry, "name").startswith(steering.prefix)]


def render(
    before: Sequence[Tunnel], after: Sequence[Tunnel], steering: SteeringSettings, damage: Damage = NO_DAMAGE
) -> Edit:
    change, of_policies = changes_by_kind(before, after, steering, damage, key=lambda tunnel: tunnel.name)
    if not (change or of_policies):
        return Edit("", "")
    options = steering.junos
    written = [model(tunnel, options) for tunnel in change.write]
    entries = [
        *(element(LSP, element("name", name), operation="delete") for name in change.delete_lsps),
        *(element(LSP, element("name", one.name), _bandwidth(one, options)) for one in change.reweigh),
        *(lsp for lsp, _ in written),
        *(element("path", element("name", name), operation="delete") for name in change.delete_paths),
        *(path for _, path in written),
    ]
    parts = [element("mpls", *entries)] if change else []
    parts += [element("source-packet-routing", *policies.entries(of_policies))] if of_policies else []
    protocols = element("protocols", *parts, xmlns=YANG + "protocols")
    xml = serialize(element("configuration", protocols, xmlns=YANG + "root"))
    return Edit(
        xml, "".join(f"{line}\n" for line in (*_lines(change, options), *policies.lines(of_policies)))
    )


def model(tunnel: Tunnel, options: JunosSettings) -> tuple[Element, Element]:
    """The LSP and its path. Both replace: a merge would append to the hops that are there."""
    lsp = element(
        LSP,
        element("name", tunnel.name),
        element("to", tunnel.destination),
        _bandwidth(tunnel, options),
        *map(element, _flags(options)),
        element("primary/name", tunnel.name),
        operation="replace",
    )
    hops = (element("path-list", element("name", hop), element("strict")) for hop in tunnel.hops)
    return lsp, element("path", element("name", tunnel.name), *hops, operation="replace")


def _bandwidth(tunnel: Tunnel, options: JunosSettings) -> Element:
    return element(BANDWIDTH, str(_rate_bps(tunnel, options)))


def _rate_bps(tunnel: Tunnel, options: JunosSettings) -> int:
    return tunnel.weight * options.bandwidth_per_weight_bps


def _flags(options: JunosSettings) -> list[str]:
    return [*([] if options.cspf else ["no-cspf"]), "link-protection", "adaptive"]


def _lines(change: Changes, options: JunosSettings) -> Iterator[str]:
    for name in change.delete_lsps:
        yield f"delete protocols mpls {LSP} {cli_word(name)}"
    for name in change.delete_paths:
        yield f"delete protocols mpls path {cli_word(name)}"
    for tunnel in change.reweigh:
        yield f"set protocols mpls {LSP} {tunnel.name} bandwidth {_rate_bps(tunnel, options)}"
    for tunnel in change.write:
        lsp, path = f"protocols mpls {LSP} {tunnel.name}", f"protocols mpls path {tunnel.name}"
        if tunnel.name in change.present_lsps:
            yield f"delete {lsp}"
        if tunnel.name in change.present_paths:
            yield f"delete {path}"
        yield from (f"set {path} {hop} strict" for hop in tunnel.hops)
        yield f"set {lsp} to {tunnel.destination}"
        yield f"set {lsp} bandwidth {_rate_bps(tunnel, options)}"
        yield from (f"set {lsp} {flag}" for flag in _flags(options))
        yield f"set {lsp} primary {tunnel.name}"
