"""The frames of a pcap or pcapng file, plain or gzipped, read as a stream."""

from __future__ import annotations

import gzip
import struct
import zlib
from collections.abc import Iterator
from io import BufferedReader
from pathlib import Path
from typing import NamedTuple

from fewpath_adapters.errors import InputError

# Far above any snap length. A larger frame or block is damage, and must not be read into memory.
_MAX_BLOCK_BYTES = 16 * 2**20
_MAX_INTERFACES = 2**16
# By magic number: the length of a frame's header, and the seconds in a unit of its time's fraction.
_PCAP_KINDS = {0xA1B2C3D4: (16, 1e-6), 0xA1B23C4D: (16, 1e-9), 0xA1B2CD34: (24, 1e-6)}
_SECTION_MAGIC = b"\n\r\r\n"
_BYTE_ORDERS = {b"\x4d\x3c\x2b\x1a": "<", b"\x1a\x2b\x3c\x4d": ">"}
_INTERFACE, _OLD_PACKET, _SIMPLE_PACKET, _ENHANCED_PACKET = 1, 2, 3, 6
_OPTION_RESOLUTION, _OPTION_OFFSET = 9, 14
_GZIP_MAGIC = b"\x1f\x8b"


class Frame(NamedTuple):
    time: float
    link_type: int
    data: bytes


class CutShortError(Exception):
    """The file ends within a frame, as when the capture was killed. The frames before it are sound."""


class _Interface(NamedTuple):
    link_type: int
    unit_s: float
    offset_s: int


class _Stream:
    """Exact reads that know their place, for messages."""

    def __init__(self, file: gzip.GzipFile | BufferedReader, path: Path) -> None:
        self._file = file
        self._path = path
        self._at = 0

    def read(self, size: int, *, may_end: bool = False) -> bytes:
        if not 0 <= size <= _MAX_BLOCK_BYTES:
            raise self.damaged(f"a length of {size} bytes")
        try:
            data = self._file.read(size)
        except EOFError:
            raise CutShortError from None
        if len(data) < size and (data or not may_end):
            raise CutShortError
        self._at += len(data)
        return data

    def damaged(self, what: str) -> InputError:
        return InputError(f"the capture is damaged: {what}", file=self._path, place=f"byte {self._at}")


def read_frames(path: Path) -> Iterator[Frame]:
    """Raises `InputError`, or `CutShortError` after the last whole frame."""
    try:
        with path.open("rb") as file:
            zipped = file.peek(2).startswith(_GZIP_MAGIC)
            yield from _frames(_Stream(gzip.GzipFile(fileobj=file) if zipped else file, path), path)
    except (gzip.BadGzipFile, zlib.error):
        raise InputError("the gzip file is damaged", file=path) from None
    except OSError as error:
        raise InputError(f"cannot read the capture: {error.strerror}", file=path) from None


def _frames(stream: _Stream, path: Path) -> Iterator[Frame]:
    try:
        magic = stream.read(4)
    except CutShortError:
        raise InputError("the file is empty, or too short for a capture", file=path) from None
    if magic == _SECTION_MAGIC:
        return _pcapng(stream)
    for order in "<>":
        if kind := _PCAP_KINDS.get(struct.unpack(order + "I", magic)[0]):
            return _pcap(stream, order, *kind)
    raise InputError(
        "not a pcap or pcapng file; write one with `tcpdump -w FILE udp`, and copy it as binary", file=path
    )


def _pcap(stream: _Stream, order: str, header_bytes: int, unit_s: float) -> Iterator[Frame]:
    # The upper half of the field tells of check sequences.
    link_type = struct.unpack(order + "16xI", stream.read(20))[0] & 0xFFFF
    layout = struct.Struct(order + "III")
    while header := stream.read(header_bytes, may_end=True):
        seconds, fraction, length = layout.unpack_from(header)
        yield Frame(seconds + fraction * unit_s, link_type, stream.read(length))


def _blocks(stream: _Stream) -> Iterator[tuple[int | None, str, bytes]]:
    """Type, byte order and body. The type is None where a section starts."""
    order, head = "<", _SECTION_MAGIC
    while head:
        packed_length, body = stream.read(4), b""
        if head == _SECTION_MAGIC:
            body = stream.read(4)
            if body not in _BYTE_ORDERS:
                raise stream.damaged("a section has no byte-order mark")
            order = _BYTE_ORDERS[body]
        kind, length = struct.unpack(order + "II", head + packed_length)
        body += stream.read(length - 12 - len(body))
        if stream.read(4) != packed_length:
            raise stream.damaged("a block's two lengths differ")
        yield (None if head == _SECTION_MAGIC else kind), order, body
        head = stream.read(4, may_end=True)


def _pcapng(stream: _Stream) -> Iterator[Frame]:
    interfaces: list[_Interface] = []
    time = 0.0
    for kind, order, body in _blocks(stream):
        try:
            if kind is None:
                interfaces = []
            elif kind == _INTERFACE and len(interfaces) < _MAX_INTERFACES:
                interfaces.append(_interface(body, order))
            elif kind == _SIMPLE_PACKET:
                (length,) = struct.unpack_from(order + "I", body)
                yield Frame(time, interfaces[0].link_type, body[4 : 4 + length])
            elif kind in (_ENHANCED_PACKET, _OLD_PACKET):
                layout = order + ("IIII" if kind == _ENHANCED_PACKET else "H2xIII")
                number, high, low, length = struct.unpack_from(layout, body)
                interface = interfaces[number]
                time = (high << 32 | low) * interface.unit_s + interface.offset_s
                yield Frame(time, interface.link_type, body[20 : 20 + length])
        except (struct.error, IndexError):
            raise stream.damaged("a block is too short, or names no interface") from None


def _interface(body: bytes, order: str) -> _Interface:
    (link_type,) = struct.unpack_from(order + "H", body)
    unit_s, offset_s, at = 1e-6, 0, 8
    while at + 4 <= len(body):
        code, length = struct.unpack_from(order + "HH", body, at)
        if code == _OPTION_RESOLUTION:
            exponent = body[at + 4]
            unit_s = 2.0 ** -(exponent & 0x7F) if exponent & 0x80 else 10.0**-exponent
        elif code == _OPTION_OFFSET:
            (offset_s,) = struct.unpack_from(order + "q", body, at + 4)
        at += 4 + length + -length % 4
    return _Interface(link_type, unit_s, offset_s)
