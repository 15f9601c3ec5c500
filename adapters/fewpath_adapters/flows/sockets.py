"""The UDP sockets that exports arrive on."""

from __future__ import annotations

import socket
import struct
import sys
from contextlib import suppress
from functools import lru_cache

from fewpath_adapters.errors import RunError
from fewpath_adapters.flows.addresses import parse_address
from fewpath_adapters.flows.settings import split_endpoint

# Linux options that Python does not name.
_SO_RCVBUFFORCE, _SO_MEMINFO = 33, 55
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


def overflows(receiver: socket.socket) -> int:
    """The datagrams that the kernel has dropped for want of room. 0 where it does not tell."""
    if sys.platform == "linux":
        with suppress(OSError, struct.error):
            return int(_MEMINFO.unpack(receiver.getsockopt(socket.SOL_SOCKET, _SO_MEMINFO, _MEMINFO.size))[0])
    return 0


@lru_cache(maxsize=8192)
def source_address(host: str) -> int:
    return parse_address(host.partition("%")[0])
