"""A small network, and plain ncclient to talk to it: none of the product's own router code."""

from ncclient import manager
from ncclient.operations import RaiseMode
from ncclient.xml_ import to_ele

from fewpath_planner.model import Link, Network, Router

NC = "urn:ietf:params:xml:ns:netconf:base:1.0"
XR = "http://cisco.com/ns/yang/Cisco-IOS-XR-"

MATRIX = {("a", "c"): 40e9, ("c", "a"): 20e9, ("b", "d"): 10e9}


def both_ways(source, target, metric=10, capacity_bps=100e9, **details):
    there, back = f"{source}{target}", f"{target}{source}"
    return (
        Link(there, source, target, metric, capacity_bps, back, **details),
        Link(back, target, source, metric, capacity_bps, there, **details),
    )


def square():
    """The ring a-b-c-d, and a short diagonal a-c."""
    ring = [link for ends in ("ab", "bc", "cd", "da") for link in both_ways(*ends)]
    diagonal = both_ways("a", "c", 5, 2.488e9, delay_ms=1.5, te_metric=7, srlgs=("duct",))
    return Network(tuple(map(Router, "abcd")), (*ring, *diagonal))


def with_lan():
    """The square, and a LAN that joins b, d and e."""
    links = list(square().links)
    for name in "bde":
        links += [
            Link(f"{name}L", name, "L", 10, 10e9, f"L{name}"),
            Link(f"L{name}", "L", name, 0, 10e9, f"{name}L"),
        ]
    return Network((*map(Router, "abcde"), Router("L", pseudonode=True)), tuple(links))


def connect(lab, name, **overrides):
    router = next(router for router in lab.router_settings() if router.name == name)
    access = lab.access_settings()
    options = {
        "username": access.username,
        "password": access.password.reveal(),
        "hostkey_b64": access.known_hosts.read_text().split()[2],
        "look_for_keys": False,
        "allow_agent": False,
        "timeout": 30,
    }
    session = manager.connect(host=router.host, port=router.port, **options | overrides)
    session.raise_mode = RaiseMode.NONE
    return session


def ask(session, xml):
    """The reply to one request, as an element."""
    return to_ele(session.dispatch(to_ele(xml)).xml)


def values(element, name):
    return [(found.text or "").strip() for found in element.iter("{*}" + name)]


def problems(reply):
    """The severity and tag of each rpc-error, at any depth."""
    root = to_ele(reply.xml)
    return list(zip(values(root, "error-severity"), values(root, "error-tag"), strict=True))


def config(xml):
    return f'<nc:config xmlns:nc="{NC}">{xml}</nc:config>'


def junos_mpls(xml):
    return f"<configuration><protocols><mpls>{xml}</mpls></protocols></configuration>"


def lsp_xml(lab, name, links, weight=1, tunnel_id=7):
    """An LSP along these links and its path, in the dialect of its head-end."""
    path = [lab.network.link[link] for link in links]
    to = lab.network.router[path[-1].target].router_id
    hops = [link.target_address for link in path if link.target_address]
    if lab.vendor(path[0].source) == "junos":
        return junos_mpls(
            f"<label-switched-path><name>{name}</name><to>{to}</to><bandwidth>"
            f"<per-traffic-class-bandwidth>{weight}000</per-traffic-class-bandwidth></bandwidth>"
            f"<primary><name>{name}</name></primary></label-switched-path><path><name>{name}</name>"
            + "".join(f"<path-list><name>{hop}</name><strict/></path-list>" for hop in hops)
            + "</path>"
        )
    te = f'xmlns="{XR}um-mpls-te-cfg"'
    indexes = "".join(
        f"<index><index-number>{5 * number}</index-number><next-address><strict><ipv4><unicast>"
        f"<address>{hop}</address><ifindex>0</ifindex></unicast></ipv4></strict></next-address></index>"
        for number, hop in reversed(list(enumerate(hops, start=1)))
    )
    return (
        f'<explicit-path xmlns="{XR}um-explicit-paths-cfg"><names><name><name-name>{name}</name-name>'
        f"<indexes>{indexes}</indexes></name></names></explicit-path>"
        f'<interfaces xmlns="{XR}um-interface-cfg"><interface><interface-name>tunnel-te{tunnel_id}'
        f'</interface-name><ipv4><addresses xmlns="{XR}um-if-ip-address-cfg"><unnumbered>Loopback0'
        f"</unnumbered></addresses></ipv4><signalled-name {te}>{name}</signalled-name>"
        f"<destination {te}>{to}</destination><load-share {te}>{weight}</load-share>"
        f"<autoroute {te}><destinations><destination><address>{to}</address></destination></destinations>"
        f"</autoroute><path-options {te}><path-option><preference>10</preference>"
        f"<explicit><name>{name}</name></explicit></path-option></path-options></interface></interfaces>"
    )
