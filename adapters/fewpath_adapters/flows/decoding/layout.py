"""Where a template puts the fields that we read.

Every record becomes one of fixed size, so that numpy can read a field of thousands at once. Fields that
we do not read are merged into gaps, and templates that differ only in those share one layout.
"""

from __future__ import annotations

import struct
from collections.abc import Iterable, Iterator
from functools import lru_cache

from fewpath_adapters.flows.addresses import unpack_address
from fewpath_adapters.flows.decoding.elements import IPV4_ELEMENTS, IPV6_ELEMENTS, OCTET_ELEMENTS, Element
from fewpath_adapters.flows.decoding.frames import destination_of, ip_in_ethernet
from fewpath_adapters.flows.drops import MalformedError

Field = tuple[int, int]
"""An element and its length in bytes."""

GAP = 0
VARIABLE = -1

# After merging gaps; real templates stay under 40. It bounds the memory that one template takes.
_MAX_FIELDS = 128
# Sets are aligned to 4 or 8 bytes, and not every exporter pads with zeros.
_MAX_PADDING = 7
_READ = frozenset(Element)
_PAIR = struct.Struct("!HH")
# NetFlow v9 numbers its scopes apart from its fields: system, interface and template.
_V9_SCOPES = {1: Element.EXPORTING_PROCESS, 2: Element.IN_INTERFACE, 5: Element.TEMPLATE_ID}


class Layout:
    """`place` gives each element's offset and length within a record of `size` bytes, after `pack`."""

    def __init__(self, fields: tuple[Field, ...], options: bool) -> None:
        self.fields = fields
        self.options = options
        self.place: dict[int, tuple[int, int]] = {}
        self.size = 0
        for element, length in fields:
            if length != VARIABLE and element != Element.FRAME_SECTION:
                if element != GAP:
                    self.place[element] = self.size, length
                self.size += length
        self._shortest = sum(1 if length == VARIABLE else length for _, length in fields)
        if not self._shortest or len(fields) > _MAX_FIELDS:
            raise MalformedError("a template is empty or has too many fields")
        has_frame = any(element == Element.FRAME_SECTION for element, _ in fields)
        self._fixed = not has_frame and all(length != VARIABLE for _, length in fields)
        if has_frame:
            self.place.setdefault(Element.DESTINATION_V6, (self.size, 16))
            self.size += 16
        self._has_frame = has_frame
        self.has_octets = any(element in self.place for element in OCTET_ELEMENTS)
        self.names_exporter = Element.EXPORTER_V4 in self.place or Element.EXPORTER_V6 in self.place

    def pack(self, body: bytes, padded: bool = False) -> tuple[bytes, int]:
        """A data set's records at their fixed size, without padding, and their number.

        With `padded`, anything shorter than a record is padding.
        """
        if self._fixed:
            count = len(body) // self.size
            at = count * self.size
            if len(body) - at > _MAX_PADDING and not padded:
                _check_padding(body[at:])
            return body[:at], count
        parts = []
        at = count = 0
        while len(body) - at >= self._shortest:
            frame = b""
            for element, stated in self.fields:
                length = stated
                if stated == VARIABLE:
                    length, at = _variable_length(body, at)
                if element == Element.FRAME_SECTION:
                    frame = body[at : at + length]
                elif stated != VARIABLE:
                    parts.append(body[at : at + length])
                at += length
            if at > len(body):
                raise MalformedError("a record runs past the end of its set")
            if self._has_frame:
                parts.append(destination_of(ip_in_ethernet(frame)))
            count += 1
        if len(body) - at > _MAX_PADDING and not padded:
            _check_padding(body[at:])
        return b"".join(parts), count

    def fits(self, body: bytes) -> bool:
        try:
            self.pack(body)
        except MalformedError:
            return False
        return True

    def split(self, packed: bytes) -> list[bytes]:
        return [packed[at : at + self.size] for at in range(0, len(packed), self.size or 1)]

    def numbers(self, record: bytes) -> dict[int, int]:
        return {element: int.from_bytes(record[at : at + n]) for element, (at, n) in self.place.items()}

    def exporter(self, record: bytes) -> int:
        """The address by which a record names its exporter, or 0."""
        for element in (Element.EXPORTER_V4, Element.EXPORTER_V6):
            at, length = self.place.get(element, (0, 0))
            if address := unpack_address(record[at : at + length]):
                return address
        return 0


def _check_padding(rest: bytes) -> None:
    """A record's remains show that the template has changed, and that its announcement was missed."""
    if any(rest):
        raise MalformedError("a set does not fit its template")


def _variable_length(body: bytes, at: int) -> tuple[int, int]:
    if at >= len(body):
        raise MalformedError("a record runs past the end of its set")
    return (body[at], at + 1) if body[at] < 255 else (int.from_bytes(body[at + 1 : at + 3]), at + 3)


def _readable(element: int, length: int) -> bool:
    if element in IPV4_ELEMENTS or element in IPV6_ELEMENTS:
        return length == (4 if element in IPV4_ELEMENTS else 16)
    return element == Element.FRAME_SECTION or (element in _READ and 1 <= length <= 8)


def layout_of(fields: Iterable[Field], *, options: bool = False) -> Layout:
    """Of an element that is repeated, as for the headers of a tunnel, the first is read."""
    kept: list[Field] = []
    seen = set()
    for element, length in fields:
        if element not in seen and _readable(element, length):
            seen.add(element)
            kept.append((int(element), length))
        elif kept and kept[-1][0] == GAP and VARIABLE not in (length, kept[-1][1]):
            kept[-1] = GAP, kept[-1][1] + length
        else:
            kept.append((GAP, length))
    return _shared_layout(tuple(kept), options)


_shared_layout = lru_cache(maxsize=1024)(Layout)


def read_templates(body: bytes, *, ipfix: bool, options: bool) -> Iterator[tuple[int, Layout]]:
    """The templates of one set, with their ids. Raises `struct.error` where one is cut short."""
    at = 0
    while len(body) - at >= 4:
        template_id, count = _PAIR.unpack_from(body, at)
        at += 4
        if count == 0 and (ipfix or not options or template_id == 0):
            # Padding, or a withdrawal, which RFC 7011 tells a collector on UDP to ignore.
            continue
        if template_id < 256:
            raise MalformedError("a template has a reserved id")
        v9_scopes = 0
        if options:
            (second,) = struct.unpack_from("!H", body, at)
            at += 2
            if not ipfix:
                v9_scopes, count = count // 4, (count + second) // 4
        fields = []
        for position in range(count):
            element, length = _PAIR.unpack_from(body, at)
            at += 4
            if ipfix and element & 0x8000:
                element, at = GAP, at + 4
            elif position < v9_scopes:
                element = _V9_SCOPES.get(element, GAP)
            fields.append((element, VARIABLE if length == 0xFFFF else length))
        if at > len(body):
            raise MalformedError("a template runs past the end of its set")
        yield template_id, layout_of(fields, options=options)
