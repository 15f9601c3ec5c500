"""The topology of IOS XR's SR-TE process, which is all there is on a router without MPLS-TE.

It gives labels and no SRGBs, and does not say whose SRGB a label is from. So it serves only where all are the
same, and a router with a label outside that block is taken to have another.
"""

from __future__ import annotations

from collections.abc import Iterable

from fewpath_adapters.markup import Element, address, integer, text, texts
from fewpath_adapters.te.database import TeLink, TeNode


def sr_te_nodes(entries: Iterable[Element], first_label: int, last_label: int) -> list[TeNode]:
    return [_node(entry, range(first_label, last_label + 1)) for entry in entries]


def _key(node: Element, identifier: str) -> str:
    igp = f"{identifier}/igp-information/igp"
    ids = texts(node, f"{igp}/isis/system-id") + [
        one for one in texts(node, f"{igp}/ospf/router-id") if address(one)
    ]
    return min(ids, default=text(node, f"{identifier}/ipv4te-router-id"))


def _node(entry: Element, block: range) -> TeNode:
    labels = {
        text(sid, "sid-prefix/ipv4"): integer(sid, "mpls-label")
        for sid in entry.iterfind("prefix-sid[nflag='true']")
        if not integer(sid, "algorithm")
        and text(sid, "rflag") != "true"
        and address(text(sid, "sid-prefix/ipv4"))
    }
    router_id = address(text(entry, "node-protocol-identifier/ipv4te-router-id"))
    if router_id is None and len(labels) == 1:
        (router_id,) = labels
    label = labels.get(router_id or "") or 0
    links = tuple(map(_link, entry.iterfind("ipv4-link")))
    return TeNode(
        _key(entry, "node-protocol-identifier"),
        host_name=text(entry, "node-protocol-identifier/node-name") or None,
        router_id=router_id,
        # The model has no mark for a LAN, but only a LAN reaches its neighbors at no cost.
        lan=router_id is None and bool(links) and not any(link.igp_metric for link in links),
        overloaded=text(entry, "overload") == "true",
        links=links,
        node_sid=block.index(label) if label in block else None,
        srgb=((block.start, len(block)),) if label in block else (),
    )


def _link(link: Element) -> TeLink:
    return TeLink(
        _key(link, "remote-node-protocol-identifier"),
        local_address=address(text(link, "local-ipv4-address")),
        remote_address=address(text(link, "remote-ipv4-address")),
        local_port=text(link, "local-interface-index").lstrip("0") or None,
        remote_port=text(link, "remote-interface-index").lstrip("0") or None,
        igp_metric=integer(link, "igp-metric"),
        te_metric=integer(link, "te-metric") or None,
        # The schema states no unit. The IGP's is bytes per second.
        bandwidth_bps=8.0 * (integer(link, "maximum-link-bandwidth") or 0),
        delay_us=integer(link, "performance-metrics/unidirectional-minimum-delay-microseconds"),
        srlgs=tuple(texts(link, "srlgs") + texts(link, "srlgs/entry")),
        colors=integer(link, "administrative-groups") or 0,
    )
