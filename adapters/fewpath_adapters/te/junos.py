"""Junos's TE database, from the elements of `get-ted-database-information`."""

from __future__ import annotations

import re
from collections.abc import Mapping
from decimal import Decimal

from fewpath_adapters.markup import Element, address, has, integer, text, texts
from fewpath_adapters.te.database import TeLink, TeNode
from fewpath_adapters.te.labels import srgb

_BANDWIDTH = re.compile(r"([0-9]{1,20}(?:\.[0-9]{1,20})?) ?([kmgt]?)(?:bps)?", re.IGNORECASE)
_SCALE = {"": 1, "k": 10**3, "m": 10**6, "g": 10**9, "t": 10**12}
# IS-IS writes `name.00(router id)`, or a system id for the name; OSPF writes the router id alone.
_NODE_ID = re.compile(r"(?P<stem>.*?)(?:\((?P<router_id>[0-9.]+)\))?", re.DOTALL)
_ISIS_ROUTER = re.compile(r"(?![0-9a-f]{4}\.[0-9a-f]{4}\.[0-9a-f]{4}\.00$)(.+)\.00", re.DOTALL)
_COLOR = re.compile(r"0x[0-9a-fA-F]{1,8}|-?[0-9]{1,10}")
_BLOCK = "ted-spring-srgb-block"
# The kind of maximum SID depth that counts labels (RFC 8491). The others are of SRv6 and entropy labels.
_BASE_MPLS_IMPOSITION = 1


def bandwidth_bps(value: str) -> float | None:
    """Bandwidth is text such as `2.5Gbps` or `3k`, whatever the schema says."""
    match = _BANDWIDTH.fullmatch(value)
    return float(Decimal(match[1]) * _SCALE[match[2].lower()]) if match else None


def te_nodes(database: Element) -> list[TeNode]:
    entries = database.findall("ted-database")
    keys = [text(entry, "ted-database-id") for entry in entries]
    # A link may name its neighbor without the router id, or by that alone.
    aliases = {alias: key for key in keys for alias in _split(key) if alias} | {key: key for key in keys}
    return [_node(key, entry, aliases) for key, entry in zip(keys, entries, strict=True)]


def _split(node_id: str) -> tuple[str, str | None]:
    match = _NODE_ID.fullmatch(node_id)
    assert match is not None
    return match["stem"], address(match["router_id"] or match["stem"])


def _node(key: str, entry: Element, aliases: Mapping[str, str]) -> TeNode:
    stem, router_id = _split(key)
    name = _ISIS_ROUTER.fullmatch(stem)
    overload = entry.findtext("ted-database-id-overload")
    lan = text(entry, "ted-database-type") == "Net"
    node_sid, loopback_metric = _loopback(entry, router_id)
    return TeNode(
        key,
        host_name=name[1] if name else None,
        router_id=None if lan else router_id,
        lan=lan,
        # The schema says only that this is a string, so anything but a plain denial counts.
        overloaded=overload is not None and overload.lower() not in ("no", "false", "0"),
        links=tuple(
            _link(link, aliases)
            for link in entry.iterfind("ted-link")
            if not has(link, "ted-link-forwarding-adjacency")
        ),
        node_sid=node_sid,
        loopback_metric=loopback_metric,
        srgb=srgb(
            (integer(block, f"{_BLOCK}-start"), integer(block, f"{_BLOCK}-range"))
            for block in entry.iterfind(f"ted-spring-capability/{_BLOCK}")
        ),
        max_sid_depth=next(
            (
                integer(depth, "ted-node-msd-value")
                for depth in entry.iterfind("ted-node-msd-types/ted-node-msd-entry")
                if integer(depth, "ted-node-msd-type") == _BASE_MPLS_IMPOSITION
            ),
            None,
        ),
    )


def _loopback(entry: Element, router_id: str | None) -> tuple[int | None, int]:
    """Its node SID and metric. A node also lists others' prefixes, and SIDs of other algorithms."""
    for prefix in entry.iterfind("ted-prefixes/ted-prefix"):
        if (text(prefix, "ted-prefix-address"), text(prefix, "ted-prefix-length")) == (router_id, "32"):
            for sid in prefix.iterfind("ted-prefix-sid"):
                if not integer(sid, "ted-prefix-sid-algo"):
                    return integer(sid, "ted-prefix-sid-index"), integer(prefix, "ted-prefix-igp-metric") or 0
    return None, 0


def _link(link: Element, aliases: Mapping[str, str]) -> TeLink:
    neighbor = text(link, "ted-link-to")
    return TeLink(
        to=aliases.get(neighbor, neighbor),
        local_address=address(text(link, "ted-link-local-address")),
        remote_address=address(text(link, "ted-link-remote-address")),
        local_port=text(link, "ted-link-local-ifindex").lstrip("0") or None,
        remote_port=text(link, "ted-link-remote-ifindex").lstrip("0") or None,
        igp_metric=integer(link, "ted-link-igp-metric"),
        te_metric=integer(link, "ted-link-metric"),
        bandwidth_bps=bandwidth_bps(text(link, "ted-link-static-bandwidth")),
        delay_us=integer(link, "ted-link-avg-delay"),
        srlgs=tuple(texts(link, "ted-link-srlg/srlg-name")),
        reservable_bps=bandwidth_bps(text(link, "ted-link-reservable-bandwidth")),
        unreserved_bps=bandwidth_bps(text(link, "ted-link-avail-bw7").removeprefix("[7]").strip()),
        colors=_colors(text(link, "admin-groups/color")),
    )


def _colors(value: str) -> int:
    """The mask is `0`, or hexadecimal such as `0x4`. The schema would make one with bit 31 negative."""
    match = _COLOR.match(value)
    return int(match[0], 16 if "x" in match[0] else 10) % 2**32 if match else 0
