"""The customers' packets. Each has a source address of its own, because Linux hashes MPLS on addresses."""

from __future__ import annotations

import os
import random
import socket
import struct
import threading
import time
from collections.abc import Iterator, Sequence
from contextlib import contextmanager

PACKET_BYTES = 1000
EDGE_MAC = "02:00:00:00:00:01"
CUSTOMER_MAC = "02:00:00:00:00:02"
STEADY_PORT = 9
"""The exporters see this port alone, so that a daemon does not take a burst for a surge."""
_BURST_PORT = 10
_TICK_S = 0.05
# No router has a route to 100.64.0.0/10, so no ICMP error comes back to be counted as a delivery.
_FIRST_SOURCE, _SOURCE_BITS = 0x64400000, 22
_ETHERNET = bytes.fromhex((EDGE_MAC + CUSTOMER_MAC).replace(":", "") + "0800")
_IP = struct.Struct("!HHIHHII")
_VERSION, _TTL_AND_UDP = 0x4500, 0x4011

Stream = tuple[int, str, float]
"""A head-end's number, a destination address, and packets per second."""


class Customers:
    def __init__(self, streams: Sequence[Stream]) -> None:
        self._streams = [(head, int.from_bytes(socket.inet_aton(to)), rate) for head, to, rate in streams]
        self._ports = {head: socket.socket(socket.AF_PACKET, socket.SOCK_RAW, 0) for head, _, _ in streams}
        for head, port in self._ports.items():
            port.bind((f"customer{head}", 0))
        self._dice = random.Random(0)
        self._turn = threading.Lock()
        self._began = time.monotonic()

    def send_steadily(self) -> None:
        """For ever. What a stall of the machine held up is sent late, and not left out."""
        # On Linux that is for this thread alone: packets must leave on time, however busy the routers are.
        os.nice(-20)
        sent = [0] * len(self._streams)
        with self._turn:
            self._began = time.monotonic()
        while True:
            time.sleep(_TICK_S)
            with self._turn:
                elapsed_s = time.monotonic() - self._began
                for at, (head, destination, rate) in enumerate(self._streams):
                    due = int(elapsed_s * rate)
                    self._send(head, destination, STEADY_PORT, due - sent[at])
                    sent[at] = due

    @contextmanager
    def quiet(self) -> Iterator[None]:
        """The steady traffic stops meanwhile, and its clock with it."""
        with self._turn:
            stopped = time.monotonic()
            try:
                yield
            finally:
                self._began += time.monotonic() - stopped

    def burst(self, seconds: float, without: Sequence[int]) -> int:
        """That many seconds of the streams, but for those at these positions, at once. Gives the count."""
        total = 0
        for at, (head, destination, rate) in enumerate(self._streams):
            if at not in without:
                self._send(head, destination, _BURST_PORT, round(seconds * rate))
                total += round(seconds * rate)
        return total

    def _send(self, head: int, destination: int, port: int, count: int) -> None:
        udp = struct.pack("!HHHH", port, port, PACKET_BYTES - _IP.size, 0).ljust(
            PACKET_BYTES - _IP.size, b"\0"
        )
        for _ in range(count):
            source = _FIRST_SOURCE + self._dice.getrandbits(_SOURCE_BITS)
            # 2^16 is 1 modulo 0xFFFF, so whole addresses may stand for the sums of their halves.
            checksum = -(_VERSION + PACKET_BYTES + _TTL_AND_UDP + source + destination) % 0xFFFF
            header = _IP.pack(_VERSION, PACKET_BYTES, 0, _TTL_AND_UDP, checksum, source, destination)
            self._ports[head].send(_ETHERNET + header + udp)
