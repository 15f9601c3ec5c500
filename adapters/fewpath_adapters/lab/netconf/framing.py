"""The two ways in which RFC 6242 cuts an SSH stream into NETCONF messages."""

from __future__ import annotations

import re

END_OF_MESSAGE = b"]]>]]>"

# Far above any configuration that the daemon sends; it bounds what a confused client can make us keep.
MAX_MESSAGE_BYTES = 16 * 2**20

# Small enough that a TE database takes several chunks, as it does on a real router.
_CHUNK_BYTES = 2**16

_CHUNK_HEADER = re.compile(rb"\n#([1-9][0-9]{0,9}|#)\n")
_START_OF_HEADER = re.compile(rb"(\n(#([1-9][0-9]{0,9}|#)?)?)?")


class FramingError(Exception):
    """The stream cannot be read any further, so the session must end."""


class Framer:
    """Starts with end-of-message markers. Set `chunked` once both hellos have offered base 1.1."""

    def __init__(self) -> None:
        self.chunked = False
        self._buffer = bytearray()
        self._chunks = bytearray()

    def feed(self, data: bytes) -> None:
        self._buffer += data
        if len(self._buffer) + len(self._chunks) > MAX_MESSAGE_BYTES:
            raise FramingError("the message is too long")

    def next_message(self) -> bytes | None:
        if self.chunked:
            return self._next_chunked()
        end = self._buffer.find(END_OF_MESSAGE)
        if end < 0:
            return None
        message = bytes(self._buffer[:end])
        del self._buffer[: end + len(END_OF_MESSAGE)]
        return message

    def frame(self, message: bytes) -> bytes:
        if not self.chunked:
            return message + END_OF_MESSAGE
        chunks = (message[at : at + _CHUNK_BYTES] for at in range(0, len(message), _CHUNK_BYTES))
        return b"".join(b"\n#%d\n%s" % (len(chunk), chunk) for chunk in chunks) + b"\n##\n"

    def _next_chunked(self) -> bytes | None:
        while header := _CHUNK_HEADER.match(self._buffer):
            if header[1] == b"#":
                message = bytes(self._chunks)
                self._chunks.clear()
                del self._buffer[: header.end()]
                return message
            end = header.end() + int(header[1])
            if len(self._buffer) < end:
                return None
            self._chunks += self._buffer[header.end() : end]
            del self._buffer[:end]
        if not _START_OF_HEADER.fullmatch(self._buffer):
            raise FramingError("expected a chunk header")
        return None
