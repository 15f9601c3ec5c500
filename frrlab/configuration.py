"""What each router is given: its wiring, and the files of FRR, OpenSSH and pmacct."""

from __future__ import annotations

from collections.abc import Iterable, Iterator

from fewpath_adapters.te.frr import popped_early
from frrlab.blueprint import Blueprint
from frrlab.guest.agent import EXPORT_PORT
from frrlab.guest.traffic import CUSTOMER_MAC, EDGE_MAC, STEADY_PORT

USER = "fewpath"
EDGE_IF_INDEX = 1000

_SSHD = f"""\
ListenAddress 127.0.0.1
HostKey /etc/frr/host_key
AuthorizedKeysFile /etc/frr/authorized_keys
PidFile /run/frr/sshd.pid
AllowUsers {USER}
AuthenticationMethods publickey
StrictModes no
"""

_PMACCT = f"""\
daemonize: true
pcap_interface: edge
pcap_filter: ether dst {EDGE_MAC} and udp dst port {STEADY_PORT}
pcap_direction: in
pcap_ifindex: sys
snaplen: 128
plugins: nfprobe
plugin_buffer_size: 1024
aggregate: src_host, dst_host, src_port, dst_port, proto
nfprobe_receiver: 127.0.0.1:{EXPORT_PORT}
nfprobe_version: 10
nfprobe_timeouts: general=1:udp=1:maxlife=1:expint=1
"""


def cabling(blueprint: Blueprint) -> Iterator[str]:
    """Commands of `ip` that make the routers' namespaces and the links between them."""
    number = blueprint.number
    for router in blueprint.network.router:
        yield f"netns add r{number(router)}"
    for link in blueprint.network.links:
        if link.id < (link.reverse or ""):
            port, here, there = blueprint.ports[link.id], number(link.source), number(link.target)
            yield f"link add {port} netns r{here} type veth peer {port} netns r{there}"
    for edge in map(number, blueprint.edges):
        far_end = f"edge index {EDGE_IF_INDEX} address {EDGE_MAC} netns r{edge}"
        yield f"link add customer{edge} index {EDGE_IF_INDEX + edge} type veth peer {far_end}"
        yield f"link set customer{edge} up"


def files(blueprint: Blueprint, router: str, host_key: str, client_key: str) -> dict[str, str]:
    return {
        "start": _text(_start(blueprint, router)),
        "frr.conf": _text(_frr(blueprint, router)),
        "vtysh.conf": f"service integrated-vtysh-config\nusername {USER} nopassword\n",
        "sshd.conf": _SSHD,
        "host_key": host_key,
        "authorized_keys": client_key,
        "pmacctd.conf": _PMACCT,
    }


def _text(lines: Iterable[str]) -> str:
    return "".join(f"{line}\n" for line in lines)


def _core_ports(blueprint: Blueprint, router: str) -> list[str]:
    return [blueprint.ports[link.id] for link in blueprint.links_from(router)]


def _start(blueprint: Blueprint, router: str) -> Iterator[str]:
    """With its own /etc/frr and /run/frr, a router is to a login what a machine of its own would be."""
    yield "mount -n --bind etc /etc/frr"
    yield "mount -n --bind run /run/frr"
    yield f"hostname {blueprint.host_name(router)}"
    yield "echo 65536 >/proc/sys/net/mpls/platform_labels"
    for port in ("lo", *_core_ports(blueprint, router)):
        yield f"echo 1 >/proc/sys/net/mpls/conf/{port}/input"
    for daemon in ("zebra", "isisd", "staticd", *(["bgpd"] if router in blueprint.edges else [])):
        yield f"{daemon} --daemon --vty_port 0 --config_file /dev/null"
    yield "vtysh --boot"
    yield "chmod 600 /etc/frr/host_key"
    # With -r it does not start itself anew for each login, which is slow in the guest.
    yield '"$(command -v sshd)" -r -f /etc/frr/sshd.conf'
    if any(head == router for head, _ in blueprint.matrix):
        yield "pmacctd -f /etc/frr/pmacctd.conf"


def ports(blueprint: Blueprint, router: str) -> Iterator[str]:
    """Commands of `ip`."""
    for port in ("lo", *_core_ports(blueprint, router)):
        yield f"link set {port} up"
    for link in blueprint.links_from(router):
        yield f"address add {link.source_address}/30 dev {blueprint.ports[link.id]}"
    if router in blueprint.edges:
        yield "link set edge up"
        yield f"address add {blueprint.customer_prefix(router).replace('.0/', '.254/')} dev edge"
        yield f"neighbor add {blueprint.customer_address(router)} lladdr {CUSTOMER_MAC} dev edge"


def _frr(blueprint: Blueprint, router: str) -> Iterator[str]:
    own = blueprint.network.router[router]
    ((first_label, labels),) = own.srgb
    at_risk = popped_early((link.source, link.target, link.metric) for link in blueprint.network.links)
    no_php = " no-php-flag" if router in at_risk else ""
    yield f"hostname {blueprint.host_name(router)}"
    # With the kernel's next-hop objects, FRR 8.4 leaves stale labels behind after a failure.
    yield "no zebra nexthop kernel enable"
    yield from (
        "router isis core",
        " lsp-gen-interval 1",
        " spf-interval 1",
        " is-type level-2-only",
        f" net 49.0001.0000.0000.{blueprint.number(router):04d}.00",
        *([" set-overload-bit"] if own.overloaded else []),
        # An adjacency that is older than this has no far end in the TE database. One end must know it.
        " mpls-te on",
        f" mpls-te router-address {own.router_id}",
        "exit",
    )
    yield from (
        "interface lo",
        f" ip address {own.router_id}/32",
        " ip router isis core",
        " isis passive",
        "exit",
    )
    for link in blueprint.links_from(router):
        yield f"interface {blueprint.ports[link.id]}"
        yield from _link(link.metric)
    yield from (
        "router isis core",
        " segment-routing on",
        f" segment-routing global-block {first_label} {first_label + labels - 1}",
        " segment-routing node-msd 8",
        f" segment-routing prefix {own.router_id}/32 index {own.node_sid}{no_php}",
        "exit",
    )
    if router in blueprint.edges:
        yield from _bgp(blueprint, router)


def _link(metric: int) -> Iterator[str]:
    yield from (" ip router isis core", " isis network point-to-point", f" isis metric {metric}")
    # A failure is seen by its carrier, so the hold time can outlast any stall of the machine.
    yield from (" isis hello-interval 5", " isis hello-multiplier 60", " no isis hello padding")
    yield "exit"


def link_parameters(blueprint: Blueprint, router: str) -> Iterator[str]:
    """Commands of vtysh. FRR 8.4 ignores them on a link that is not up in IS-IS, so they come last."""
    yield "configure terminal"
    # FRR wants max-bw above all of these, and they start at the speed of the port.
    lesser = ["max-rsv-bw", "res-bw", "ava-bw", "use-bw", *(f"unrsv-bw {priority}" for priority in range(8))]
    for link in blueprint.links_from(router):
        yield from (f"interface {blueprint.ports[link.id]}", "link-params", "enable")
        yield from (f"{key} 0" for key in lesser)
        yield from (f"max-bw {link.capacity_bps / 8:g}", "exit-link-params", "exit")


def _bgp(blueprint: Blueprint, router: str) -> Iterator[str]:
    ids = {edge: blueprint.network.router[edge].router_id for edge in blueprint.edges}
    yield from ("router bgp 64500", f" bgp router-id {ids.pop(router)}")
    for peer in ids.values():
        for setting in ("remote-as internal", "update-source lo", "timers connect 1"):
            yield f" neighbor {peer} {setting}"
    yield from (" address-family ipv4 unicast", f"  network {blueprint.customer_prefix(router)}")
    yield from (" exit-address-family", "exit")
