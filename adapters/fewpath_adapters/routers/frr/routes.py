"""Static routes, and how ours are told from other people's.

A route has no name. So its tag holds a hash of our prefix and the daemon's mark, and the name that
fewpath shows is made from the tag and the destination.
"""

from __future__ import annotations

import re
import string
from dataclasses import dataclass
from ipaddress import IPv4Address, IPv4Network

from fewpath_adapters.routers.marks import suffix
from fewpath_adapters.routers.names import digest

# Ahead of OSPF and IS-IS, and behind other people's static routes. FRR keeps one tag for all the routes
# with the same prefix and distance, so sharing the usual distance would put our tag on theirs.
DISTANCE = 105

_FIRST_TAG = 4_000_000_000
_DIGITS = string.digits + string.ascii_lowercase
_MARK_LENGTH = 4
# One for each mark, and one for none.
_TAGS_PER_PREFIX = len(_DIGITS) ** _MARK_LENGTH + 1
_PREFIXES = (2**32 - _FIRST_TAG) // _TAGS_PER_PREFIX

_LINE = re.compile(
    r"ip route (?P<prefix>[0-9./]+) (?P<gateway>[0-9.]+)(?: tag (?P<tag>[0-9]{1,10}))?"
    r"(?: (?P<distance>[0-9]{1,3}))?(?: label (?P<labels>[0-9]{1,7}(?:/[0-9]{1,7})*))?"
    r"(?: color (?P<color>[0-9]{1,10}))?"
)


@dataclass(frozen=True, order=True)
class Route:
    """Only addresses and numbers, so that its line is safe to send whoever wrote it."""

    prefix: IPv4Network
    gateway: IPv4Address
    tag: int = 0
    distance: int = 1
    labels: tuple[int, ...] = ()
    color: int = 0

    @property
    def line(self) -> str:
        """As FRR prints it."""
        options = (
            f" tag {self.tag}" if self.tag else "",
            f" {self.distance}" if self.distance != 1 else "",
            f" label {'/'.join(map(str, self.labels))}" if self.labels else "",
            f" color {self.color}" if self.color else "",
        )
        return f"ip route {self.prefix} {self.gateway}{''.join(options)}"

    @property
    def destination(self) -> str:
        return str(self.prefix.network_address)


def parse_route(line: str) -> Route | None:
    """None for a route that names an interface, a table or a VRF. Such a one is never ours."""
    if not (match := _LINE.fullmatch(line)):
        return None
    try:
        prefix, gateway = IPv4Network(match["prefix"]), IPv4Address(match["gateway"])
    except ValueError:
        return None
    labels = tuple(map(int, match["labels"].split("/"))) if match["labels"] else ()
    return Route(
        prefix, gateway, int(match["tag"] or 0), int(match["distance"] or 1), labels, int(match["color"] or 0)
    )


def own_tags(prefix: str) -> range:
    first = _FIRST_TAG + int(digest(prefix), 16) % _PREFIXES * _TAGS_PER_PREFIX
    return range(first, first + _TAGS_PER_PREFIX)


def tag_for(prefix: str, mark: str | None) -> int:
    return own_tags(prefix)[int(mark, len(_DIGITS)) + 1 if mark else 0]


def mark_in(tag: int) -> str | None:
    """That of any daemon, whatever its prefix."""
    slot, code = divmod(tag - _FIRST_TAG, _TAGS_PER_PREFIX)
    if not (0 <= slot < _PREFIXES and code):
        return None
    base = len(_DIGITS)
    return "".join(_DIGITS[(code - 1) // base**place % base] for place in reversed(range(_MARK_LENGTH)))


def name_for(prefix: str, destination: str, mark: str | None) -> str:
    """In the form that `marks.mark_of` reads."""
    return f"{prefix}{destination}-{digest(destination)[:6]}{suffix(mark)}"
