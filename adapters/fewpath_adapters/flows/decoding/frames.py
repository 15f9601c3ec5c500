"""Finds the IP header behind Ethernet, VLAN tags and MPLS labels, in sampled and in captured frames."""

from __future__ import annotations

ETHERTYPE_IPV4, ETHERTYPE_IPV6, ETHERTYPE_MPLS = 0x0800, 0x86DD, 0x8847
_VLAN_TAGS = (0x8100, 0x88A8, 0x9100)

NO_ADDRESS = bytes(16)
IPV4_MAPPED_PREFIX = bytes(10) + b"\xff\xff"


def ip_behind(frame: bytes, ethertype: int, at: int) -> bytes:
    """The IP packet in a payload of that type which starts at `at`; empty if it holds none."""
    while ethertype in _VLAN_TAGS:
        ethertype, at = int.from_bytes(frame[at + 2 : at + 4]), at + 4
    if ethertype == ETHERTYPE_MPLS:
        while at + 4 <= len(frame) and not frame[at + 2] & 1:
            at += 4
        return frame[at + 4 :]
    return frame[at:] if ethertype in (ETHERTYPE_IPV4, ETHERTYPE_IPV6) else b""


def ip_in_ethernet(frame: bytes) -> bytes:
    return ip_behind(frame, int.from_bytes(frame[12:14]), 14)


def destination_of(packet: bytes) -> bytes:
    """An IP packet's destination as 16 bytes, all zero if the header is cut short or is not IP."""
    if len(packet) >= 20 and packet[0] >> 4 == 4:
        return IPV4_MAPPED_PREFIX + packet[16:20]
    if len(packet) >= 40 and packet[0] >> 4 == 6:
        return packet[24:40]
    return NO_ADDRESS
