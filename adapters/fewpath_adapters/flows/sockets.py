"""The UDP sockets that exports arrive on."""

from __future__ import annotations

import socket
import struct
import sys
import time
from contextlib import suppress
from functools import lru_cache

from fewpath_adapters.errors import RunError
from fewpath_adapters.flows.addresses import parse_address
from fewpath_adapters.flows.settings import split_endpoint

# Linux options that Python does not name.
_SO_TIMESTAMP, _SO_RCVBUFFORCE, _SO_MEMINFO = 29, 33, 55
_TIMEVAL = struct.Struct("ll")
_TIMEVAL_SPACE = socket.CMSG_SPACE(_TIMEVAL.size)
_MAX_DATAGRAM_BYTES = 65535
# SO_MEMINFO gives nine 32-bit counters, of which the last is the drops.
_MEMINFO = struct.Struct("32xI")


def bind(endpoint: str, buffer_bytes: int) -> socket.socket:
    host, port = split_endpoint(endpoint)
    receiver = None
    try:
        family, kind, _, _, address = socket.getaddrinfo(host, port, type=socket.SOCK_DGRAM)[0]
        receiver = socket.socket(family, kind)
        if family == socket.AF_INET6:
            # The same on every system, and lets 0.0.0.0 and [::] share a port.
            receiver.setsockopt(socket.IPPROTO_IPV6, socket.IPV6_V6ONLY, 1)
        _enlarge_buffer(receiver, buffer_bytes)
        if sys.platform == "linux":
            receiver.setsockopt(socket.SOL_SOCKET, _SO_TIMESTAMP, 1)
        receiver.bind(address)
    except OSError as error:
        if receiver is not None:
            receiver.close()
        raise RunError(
            f"cannot receive flow exports on {endpoint} (traffic.flows.listen): {error.strerror}"
        ) from None
    return receiver


def _enlarge_buffer(receiver: socket.socket, wanted_bytes: int) -> None:
    """As far as the system allows. Linux caps the size in silence, the BSDs refuse it."""
    if sys.platform == "linux":
        with suppress(OSError):
            receiver.setsockopt(socket.SOL_SOCKET, _SO_RCVBUFFORCE, wanted_bytes)
            return
    while wanted_bytes:
        with suppress(OSError):
            receiver.setsockopt(socket.SOL_SOCKET, socket.SO_RCVBUF, wanted_bytes)
            return
        wanted_bytes //= 2


def receive(receiver: socket.socket) -> tuple[bytes, int, int, float]:
    """A datagram, its source address and port, and when it arrived, however long it has queued since.

    Where the kernel does not stamp datagrams, the time is that of reading.
    """
    payload, stamps, _, sender = receiver.recvmsg(_MAX_DATAGRAM_BYTES, _TIMEVAL_SPACE)
    seconds, microseconds = _TIMEVAL.unpack(stamps[0][2]) if stamps else (time.time(), 0)
    return payload, source_address(sender[0]), sender[1], seconds + microseconds / 1e6


def overflows(receiver: socket.socket) -> int:
    """The datagrams that the kernel has dropped for want of room. 0 where it does not tell."""
    if sys.platform == "linux":
        with suppress(OSError, struct.error):
            return int(_MEMINFO.unpack(receiver.getsockopt(socket.SOL_SOCKET, _SO_MEMINFO, _MEMINFO.size))[0])
    return 0


@lru_cache(maxsize=8192)
def source_address(host: str) -> int:
    return parse_address(host.partition("%")[0])
