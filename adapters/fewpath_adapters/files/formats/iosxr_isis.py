"""IOS XR's `show isis database verbose` or `detail`, as the TE database that the router builds from it."""

from __future__ import annotations

import re
from collections import Counter, defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import replace

from fewpath_adapters.files.assembly.advertised import MAX_ADVERTS, set_network
from fewpath_adapters.files.draft import Draft
from fewpath_adapters.files.syntax.isis_text import Item, Level, Pdu, parse_levels
from fewpath_adapters.files.syntax.terminal import SAVE_AGAIN, cleaned
from fewpath_adapters.files.wording import quoted
from fewpath_adapters.markup import address
from fewpath_adapters.te.database import TeLink, TeNode
from fewpath_adapters.te.labels import srgb

_COMMAND = "'show isis database verbose'"
_SYSTEM_ID = re.compile(r"[0-9a-f]{4}\.[0-9a-f]{4}\.[0-9a-f]{4}", re.IGNORECASE)
_LOCAL_ADDRESS = r"^Interface IP Address: ([\d.]+)"
_LOCAL_PORT = r"Local Interface ID: 0*([1-9]\d*)"
_EXTENDED_GROUP = re.compile(r"Ext Admin Group: Length: \d+((?: 0x[0-9a-fA-F]{8}){1,8})")
_NODE_SID = r"^Prefix-SID Index: (\d{1,10}),(?: Algorithm: ?0,| R:)"
_SRGB = re.compile(r"SRGB Base: (\d{1,10}),? Range: (\d{1,10})")
_KBPS = r"(\d{1,15}) kbits/sec"
# A link takes about 25 lines.
_MAX_LINES = 30 * MAX_ADVERTS


def read(draft: Draft) -> None:
    if draft.file.text.count("\n") > _MAX_LINES:
        raise draft.error(f"the output has more than the limit of {_MAX_LINES:,} lines")
    levels = parse_levels(draft, cleaned(draft.file.text))
    if not levels:
        raise draft.error(f"this lists the LSPs of an IS-IS database without their links; save {_COMMAND}")
    # IPv6 often has an instance of its own.
    levels = [
        level
        for level in levels
        if any(_neighbors(pdu) for node, pdu in level.pdus.items() if not _is_lan(node))
    ]
    items = [item for level in levels for pdu in level.pdus.values() for item in pdu.items]
    if sum(item.kind in ("IS", "IS-Extended", "SRLG") for item in items) > MAX_ADVERTS:
        raise draft.error(f"the database lists more than the limit of {MAX_ADVERTS:,} links")
    if not levels:
        raise draft.error(f"this IS-IS database shows no neighbor for IPv4; save the whole of {_COMMAND}")
    for level in levels:
        _check_whole(draft, level)
    if len(levels) > 1:
        draft.warn(
            "the output holds several levels or instances, which are modeled as one area; "
            "add 'level 2' or 'instance NAME' to the command to plan for one"
        )
    if not any(item.lines for item in items if item.kind == "IS-Extended"):
        draft.warn(
            f"no link shows its addresses, so parallel links may be listed as one; {_COMMAND} shows them"
        )
    set_network(draft, _nodes(draft, levels), _COMMAND)


def _neighbors(pdu: Pdu) -> list[Item]:
    """A router that moves from narrow to wide metrics lists each neighbor in both ways."""
    wide = [item for item in pdu.items if item.kind == "IS-Extended"]
    return wide or [item for item in pdu.items if item.kind == "IS"]


def _check_whole(draft: Draft, level: Level) -> None:
    """Without its heading and the count at its end, only the links can show that nothing is missing."""
    if level.number and level.closed:
        return
    ends = {(node, item.subject): pdu.line for node, pdu in level.pdus.items() for item in _neighbors(pdu)}
    last = next(reversed(level.pdus), None)
    for (node, neighbor), line in ends.items():
        if neighbor not in level.pdus or (neighbor == last and (neighbor, node) not in ends):
            raise draft.error(
                f"this is only a part of the database: {quoted(node)} has a link to {quoted(neighbor)}, "
                f"whose side of it is missing; {SAVE_AGAIN}",
                line,
            )
    if not level.closed:
        draft.warn("the output does not end with its count of LSPs; check that it was not cut short")


def _nodes(draft: Draft, levels: Sequence[Level]) -> list[TeNode]:
    """One for each router and LAN, in however many levels it is."""
    pdus: dict[str, list[Pdu]] = defaultdict(list)
    links: dict[str, list[TeLink]] = defaultdict(list)
    lans: dict[tuple[frozenset[str], int], str] = {}
    for level in levels:
        same_lan = _lans_seen_before(level, lans)
        for node, pdu in level.pdus.items():
            key = same_lan.get(node, node)
            pdus[key].append(pdu)
            found = [replace(link, to=same_lan.get(link.to, link.to)) for link in _links(pdu)]
            links[key] += _not_among(found, links[key])
    ids = _router_ids(draft, pdus, links)
    return [
        TeNode(node, lan=True, links=tuple(links[node]))
        if _is_lan(node)
        else _router(node, group, ids.get(node), links[node])
        for node, group in pdus.items()
    ]


def _is_lan(node: str) -> bool:
    return not node.endswith(".00")


def _lans_seen_before(level: Level, lans: dict[tuple[frozenset[str], int], str]) -> dict[str, str]:
    """Each level elects its own router to speak for a LAN, so a LAN is known by its members."""
    uses: Counter[frozenset[str]] = Counter()
    earlier = set(lans.values())
    same = {}
    for node in sorted(filter(_is_lan, level.pdus), key=lambda node: (node not in earlier, node)):
        members = frozenset(item.subject for item in _neighbors(level.pdus[node]))
        uses[members] += 1
        first = lans.setdefault((members, uses[members]), node)
        if node not in earlier and first not in level.pdus:
            same[node] = first
    return same


def _not_among(found: list[TeLink], earlier: list[TeLink]) -> list[TeLink]:
    """Without an address or a port, only their number tells parallel links from one link in two levels."""
    known = Counter(link.to for link in earlier)
    fresh = []
    for link in found:
        known[link.to] -= 1
        if link.local_address or link.local_port or known[link.to] < 0:
            fresh.append(link)
    return fresh


def _router_ids(
    draft: Draft, pdus: Mapping[str, list[Pdu]], links: Mapping[str, list[TeLink]]
) -> dict[str, str]:
    """The TE router id. Failing that, the router's own address, if it is no link's and no other router's."""
    stated, guessed = {}, {}
    for node, group in pdus.items():
        facts = {name: address(value) for pdu in group for name, value in pdu.facts.items()}
        if router_id := facts.get("Router ID") or facts.get("Router Cap"):
            stated[node] = router_id
        elif (own := facts.get("IP Address")) and all(own != link.local_address for link in links[node]):
            guessed[node] = own
    owners: dict[str, str] = {}
    for node, router_id in stated.items():
        if (owner := owners.setdefault(router_id, node)) != node:
            cause = f"{quoted(owner)} and {quoted(node)} both have the router id {router_id}"
            raise draft.error(cause, pdus[node][0].line)
    uses = Counter([*stated.values(), *guessed.values()])
    return stated | {node: own for node, own in guessed.items() if uses[own] == 1}


def _router(node: str, pdus: Sequence[Pdu], router_id: str | None, links: Sequence[TeLink]) -> TeNode:
    stem = node.removesuffix(".00")
    names = [pdu.facts["Hostname"] for pdu in pdus if "Hostname" in pdu.facts]
    items = [item for pdu in pdus for item in pdu.items]
    abilities = Item(
        "Router Cap", "", lines=[line for one in items if one.kind == "Router Cap" for line in one.lines]
    )
    # An instance for IPv6 may have an SRGB of its own.
    for_ipv4 = " ".join(line for one in items if one.find(r"Segment Routing: I:(1)") for line in one.lines)
    loopback = next((one for one in items if one.subject == f"{router_id}/32" and one.find(_NODE_SID)), None)
    return TeNode(
        node,
        host_name=names[0] if names else None if _SYSTEM_ID.fullmatch(stem) else stem,
        router_id=router_id,
        overloaded=any(pdu.overloaded for pdu in pdus),
        links=tuple(links),
        node_sid=int(loopback.find(_NODE_SID) or 0) if loopback else None,
        srgb=srgb((int(first), int(size)) for first, size in _SRGB.findall(for_ipv4)),
        max_sid_depth=int(abilities.find(r"^(?:Label Imposition|Subtype: 1, Value): (\d{1,3})") or 0) or None,
        loopback_metric=loopback.metric if loopback else 0,
    )


def _links(pdu: Pdu) -> list[TeLink]:
    groups: dict[tuple[str, str | None], list[str]] = defaultdict(list)
    for item in pdu.items:
        if item.kind == "SRLG":
            groups[_interface(item)] += re.findall(r"\[\d+\]: ?(\d+)", " ".join(item.lines))
    return [_link(item, groups[_interface(item)]) for item in _neighbors(pdu)]


def _interface(item: Item) -> tuple[str, str | None]:
    return item.subject, item.find(_LOCAL_ADDRESS) or item.find(_LOCAL_PORT)


def _link(item: Item, srlgs: Sequence[str]) -> TeLink:
    def number(pattern: str) -> int | None:
        found = item.find(pattern)
        return None if found is None else int(found)

    def rate_bps(label: str) -> float | None:
        kbps = number(f"(?i){label}: {_KBPS}")
        # The IGP carries a 32-bit float, which turns 100G into 99,999,997 kbit/s.
        return None if kbps is None else float(f"{kbps * 1000:.6g}")

    return TeLink(
        item.subject,
        local_address=address(item.find(_LOCAL_ADDRESS) or ""),
        remote_address=address(item.find(r"^Neighbor IP Address: ([\d.]+)") or ""),
        local_port=item.find(_LOCAL_PORT),
        remote_port=item.find(r"Remote Interface ID: 0*([1-9]\d*)"),
        igp_metric=item.metric,
        te_metric=number(r"^Admin\. Weight: (\d{1,10})"),
        bandwidth_bps=rate_bps("^Physical (?:LINK )?BW"),
        delay_us=number(r"^Link Average Delay: (\d{1,10}) us"),
        srlgs=tuple(srlgs),
        reservable_bps=rate_bps("^Reservable Global pool BW"),
        unreserved_bps=rate_bps(r"\[7\]"),
        colors=_colors(item),
    )


def _colors(item: Item) -> int:
    """The affinity is the first 32 colors. The extended group has them all, in words of 32 bits."""
    colors = int(item.find(r"^Affinity: (0x[0-9a-fA-F]{1,8})") or "0", 16)
    if group := _EXTENDED_GROUP.search(" ".join(item.lines)):
        for at, word in enumerate(group[1].split()):
            colors |= int(word, 16) << (32 * at)
    return colors
