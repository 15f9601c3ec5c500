"""The serial line, which is all that joins host and guest. Calls, SSH connections and exports share it."""

from __future__ import annotations

import math
import os
import socket
import struct
import threading
from collections.abc import Iterator
from contextlib import suppress
from enum import IntEnum

_HEADER = struct.Struct("!BII")
# The guest's serial port goes deaf for good once its terminal holds 4 KB. So the host sends no more than
# a few blocks ahead, and the guest gives a receipt for each block that it has read.
_BLOCK = 1024
_BLOCKS_AHEAD = 3


class Kind(IntEnum):
    """What a frame holds, and so what its number means."""

    READY = 0
    CALL = 1
    """A function's name and arguments as JSON. The answer bears the same number."""
    ANSWER = 2
    CONNECT = 3
    """Opens the stream of this number to a router's SSH server."""
    DATA = 4
    """Bytes of a stream. None at all end it."""
    EXPORT = 5
    """A datagram from the flow exporter of the router with this number."""
    RECEIPT = 6


class Line:
    """Either end. Any thread may send; one reads `frames`."""

    def __init__(self, descriptor: int, *, host: bool) -> None:
        self._descriptor = descriptor
        self._host = host
        self._sending = threading.Lock()
        self._room = threading.Condition()
        self._room_bytes: float = _BLOCKS_AHEAD * _BLOCK if host else math.inf
        self._streams: dict[int, socket.socket] = {}

    def send(self, kind: Kind, number: int, payload: bytes = b"") -> None:
        rest = memoryview(_HEADER.pack(kind, number, len(payload)) + payload)
        with self._sending, self._room:
            while rest:
                self._room.wait_for(lambda: self._room_bytes)
                written = os.write(self._descriptor, rest[: int(min(self._room_bytes, len(rest)))])
                self._room_bytes -= written
                rest = rest[written:]

    def frames(self) -> Iterator[tuple[Kind, int, bytes]]:
        """Until the other end is gone. The bytes of streams go to their sockets instead."""
        for kind, number, payload in self._parsed():
            if kind == Kind.DATA:
                self._deliver(number, payload)
            elif kind == Kind.RECEIPT:
                self._make_room(number)
            else:
                yield kind, number, payload
        self._make_room(math.inf)
        for number in list(self._streams):
            self._deliver(number, b"")

    def carry(self, number: int, connection: socket.socket, opening: bytes | None = None) -> None:
        """Join a connection to a stream, and close it when either side ends. `opening` announces it."""
        connection.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
        self._streams[number] = connection
        if opening is not None:
            self.send(Kind.CONNECT, number, opening)
        threading.Thread(target=self._pump, args=(number, connection), daemon=True).start()

    def _parsed(self) -> Iterator[tuple[Kind, int, bytes]]:
        held, unreceipted = b"", 0
        with suppress(OSError):
            while data := os.read(self._descriptor, 1 << 16):
                held += data
                unreceipted += len(data)
                if not self._host and unreceipted >= _BLOCK:
                    self.send(Kind.RECEIPT, unreceipted)
                    unreceipted = 0
                while len(held) >= _HEADER.size:
                    kind, number, size = _HEADER.unpack_from(held)
                    if len(held) < (end := _HEADER.size + size):
                        break
                    payload, held = held[_HEADER.size : end], held[end:]
                    yield Kind(kind), number, payload

    def _make_room(self, size: float) -> None:
        with self._room:
            self._room_bytes += size
            self._room.notify()

    def _pump(self, number: int, connection: socket.socket) -> None:
        with connection:
            with suppress(OSError):
                while data := connection.recv(1 << 16):
                    self.send(Kind.DATA, number, data)
            del self._streams[number]
        with suppress(OSError):
            self.send(Kind.DATA, number)

    def _deliver(self, number: int, payload: bytes) -> None:
        if connection := self._streams.get(number):
            with suppress(OSError):
                if payload:
                    connection.sendall(payload)
                else:
                    connection.shutdown(socket.SHUT_RDWR)
