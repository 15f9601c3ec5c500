"""Our LSPs as IOS XR configuration: a numbered tunnel interface, and an explicit path of the same name."""

from __future__ import annotations

from collections.abc import Iterator, Sequence

from fewpath_adapters.markup import Element, cli_word, element, integer, serialize, text, texts
from fewpath_adapters.routers.device import NO_DAMAGE, Damage, Edit, Tunnel
from fewpath_adapters.routers.iosxr import policies
from fewpath_adapters.routers.netconf import Query
from fewpath_adapters.routers.ownership import Changes, changes_by_kind
from fewpath_adapters.routers.settings import IosxrSettings, SteeringSettings
from fewpath_planner.model import ModelError

YANG = "http://cisco.com/ns/yang/Cisco-IOS-XR-"
INTERFACES = YANG + "um-interface-cfg"
PATHS = YANG + "um-explicit-paths-cfg"
TE = YANG + "um-mpls-te-cfg"
TUNNEL = "tunnel-te"

# Hops and path options are numbered in tens by convention.
_STEP = 10


def tunnel_ids(steering: SteeringSettings) -> range:
    return range(steering.iosxr.first_tunnel_id, steering.iosxr.last_tunnel_id + 1)


def bandwidth_per_weight_bps(steering: SteeringSettings) -> float:
    return 0


def as_sent(xml: str, query: Query, steering: SteeringSettings) -> str:
    return xml


def tunnel_id(interface_name: str) -> int | None:
    number = interface_name.removeprefix(TUNNEL)
    return int(number) if number != interface_name and number.isdecimal() and len(number) < 10 else None


def own_name(interface: Element, steering: SteeringSettings) -> str | None:
    """The name of a tunnel that is ours. One that lost its name is known by its number and its path."""
    number = tunnel_id(text(interface, "interface-name"))
    if number is None:
        return None
    names = texts(interface, "signalled-name")
    if not names and number in tunnel_ids(steering):
        names = texts(interface, "path-options/path-option/explicit/name")
    return next((name for name in names if name.startswith(steering.prefix)), None)


def own_objects(data: Element, steering: SteeringSettings) -> list[Element]:
    paths = data.iterfind("explicit-path/names/name")
    return [
        *(node for node in data.iterfind("interfaces/interface") if own_name(node, steering)),
        *(node for node in paths if text(node, "name-name").startswith(steering.prefix)),
        *(
            node
            for path, key in ((policies.POLICIES, "policy-name"), (policies.LISTS, "path-name"))
            for node in data.iterfind(path)
            if text(node, key).startswith(steering.prefix)
        ),
    ]


def render(
    before: Sequence[Tunnel], after: Sequence[Tunnel], steering: SteeringSettings, damage: Damage = NO_DAMAGE
) -> Edit:
    change, of_policies = changes_by_kind(before, after, steering, damage, key=_interface_name)
    if not (change or of_policies):
        return Edit("", "")
    paths = [element("name", element("name-name", name), operation="remove") for name in change.delete_paths]
    interfaces = [_interface(name, operation="remove") for name in change.delete_lsps]
    interfaces += [_interface(_interface_name(tunnel), _load_share(tunnel)) for tunnel in change.reweigh]
    for tunnel in change.write:
        # If someone has just taken the number, `create` fails where `replace` would destroy their tunnel.
        operation = "replace" if _interface_name(tunnel) in change.present_lsps else "create"
        interface, path = model(tunnel, steering.iosxr, operation)
        interfaces.append(interface)
        paths.append(path)
    tops = [element("explicit-path/names", *paths, xmlns=PATHS)] if paths else []
    tops += [element("interfaces", *interfaces, xmlns=INTERFACES)] if interfaces else []
    lines = (*_lines(change, steering.iosxr), *policies.lines(of_policies))
    return Edit(serialize(*tops, *policies.tops(of_policies)), "".join(f"{line}\n" for line in lines))


def model(tunnel: Tunnel, options: IosxrSettings, operation: str = "") -> tuple[Element, Element]:
    """The tunnel interface and its path."""
    source = element("addresses/unnumbered", options.source_interface, xmlns=YANG + "um-if-ip-address-cfg")
    option = element("preference", str(_STEP)), element("explicit/name", tunnel.name)
    interface = _interface(
        _interface_name(tunnel),
        element("ipv4", source),
        element("signalled-name", tunnel.name, xmlns=TE),
        element("destination", tunnel.destination, xmlns=TE),
        _load_share(tunnel),
        element("fast-reroute", xmlns=TE),
        # By default a tunnel avoids every colored link, even on an explicit path.
        element("affinity/ignore", xmlns=TE),
        element("autoroute/destinations/destination/address", tunnel.destination, xmlns=TE),
        element("path-options/path-option", *option, xmlns=TE),
        operation=operation,
    )
    indexes = (
        element(
            "index",
            element("index-number", str(_STEP * position)),
            # The schema wants an ifindex beside the address, even on a numbered link.
            element("next-address/strict/ipv4/unicast", element("address", hop), element("ifindex", "0")),
        )
        for position, hop in enumerate(tunnel.hops, 1)
    )
    name = element("name-name", tunnel.name)
    return interface, element("name", name, element("indexes", *indexes), operation="replace")


def hops(path: Element) -> tuple[str, ...]:
    """The addresses in the order of their index, which need not be that of the reply."""
    indexes = sorted(path.iterfind("indexes/index"), key=lambda index: integer(index, "index-number") or 0)
    return tuple(hop for index in indexes for hop in texts(index, "next-address/*/ipv4/unicast/address"))


def _interface_name(tunnel: Tunnel) -> str:
    if tunnel.tunnel_id is None:
        raise ModelError(f"LSP {tunnel.name!r} cannot be rendered for IOS XR: it has no tunnel id")
    return f"{TUNNEL}{tunnel.tunnel_id}"


def _interface(name: str, *content: Element, operation: str = "") -> Element:
    return element("interface", element("interface-name", name), *content, operation=operation)


def _load_share(tunnel: Tunnel) -> Element:
    return element("load-share", str(tunnel.weight), xmlns=TE)


def _lines(change: Changes, options: IosxrSettings) -> Iterator[str]:
    yield from (f"no interface {cli_word(name)}" for name in change.delete_lsps)
    yield from (f"no explicit-path name {cli_word(name)}" for name in change.delete_paths)
    for tunnel in change.reweigh:
        yield from (f"interface {_interface_name(tunnel)}", f" load-share {tunnel.weight}", "!")
    for tunnel in change.write:
        if _interface_name(tunnel) in change.present_lsps:
            yield f"no interface {_interface_name(tunnel)}"
        if tunnel.name in change.present_paths:
            yield f"no explicit-path name {tunnel.name}"
        yield f"explicit-path name {tunnel.name}"
        for position, hop in enumerate(tunnel.hops, 1):
            yield f" index {_STEP * position} next-address strict ipv4 unicast {hop}"
        yield from (
            "!",
            f"interface {_interface_name(tunnel)}",
            f" ipv4 unnumbered {options.source_interface}",
            f" signalled-name {tunnel.name}",
            f" load-share {tunnel.weight}",
            f" autoroute destination {tunnel.destination}",
            f" destination {tunnel.destination}",
            " fast-reroute",
            " affinity ignore",
            f" path-option {_STEP} explicit name {tunnel.name}",
            "!",
        )
