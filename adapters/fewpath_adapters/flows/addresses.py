"""One spelling for every address: a 128-bit integer, with IPv4 mapped into IPv6 and 0 for none.

Exporters write the same next hop as `a.b.c.d` or `::ffff:a.b.c.d`, and a missing one in four ways.
"""

from __future__ import annotations

from bisect import bisect_right
from collections.abc import Mapping
from functools import lru_cache
from ipaddress import IPv4Address, IPv4Network, IPv6Address, IPv6Network, ip_address
from typing import Generic, TypeVar

IPV4_MAPPED = 0xFFFF << 32

Prefix = IPv4Network | IPv6Network
Value = TypeVar("Value")


def unpack_address(packed: bytes) -> int:
    """An address of 4 or 16 bytes, as it is sent."""
    number = int.from_bytes(packed)
    if len(packed) == 4:
        number |= IPV4_MAPPED
    return 0 if number == IPV4_MAPPED else number


@lru_cache(maxsize=16384)
def parse_address(text: str) -> int:
    """Raises `ValueError` for text that is neither empty nor an address."""
    text = text.strip()
    return unpack_address(ip_address(text).packed) if text else 0


def format_address(address: int) -> str:
    if address >> 32 == IPV4_MAPPED >> 32:
        return str(IPv4Address(address & 0xFFFFFFFF))
    return str(IPv6Address(address))


def _span(prefix: Prefix) -> tuple[int, int]:
    """The first address of a prefix, and the one after its last."""
    first = int(prefix.network_address) | (IPV4_MAPPED if prefix.version == 4 else 0)
    return first, first + prefix.num_addresses


class PrefixTable(Generic[Value]):
    """Longest-prefix match, flattened into ranges so that one binary search answers it.

    `values[i]` holds from `starts[i]` up to the next start. An IPv6 prefix, even `::/0`, matches no
    IPv4 address, and nothing matches the address 0.
    """

    def __init__(self, table: Mapping[Prefix, Value]) -> None:
        spans: dict[tuple[int, int], Value | None] = {(0, 1 << 128): None}
        spans[IPV4_MAPPED, IPV4_MAPPED + (1 << 32)] = None
        spans.update((_span(prefix), value) for prefix, value in table.items())
        spans[0, 1] = None
        changes: dict[int, Value | None] = {}
        enclosing: list[tuple[int, Value | None]] = []
        ordered = sorted(spans, key=lambda span: (span[0], -span[1]))
        for first, after in [*ordered, (1 << 128, 0)]:
            while len(enclosing) > 1 and enclosing[-1][0] <= first:
                ended, _ = enclosing.pop()
                changes[ended] = enclosing[-1][1]
            changes[first] = spans.get((first, after))
            enclosing.append((after, changes[first]))
        del changes[1 << 128]
        self.starts = sorted(changes)
        self.values = [changes[start] for start in self.starts]

    def get(self, address: int) -> Value | None:
        return self.values[bisect_right(self.starts, address) - 1]
