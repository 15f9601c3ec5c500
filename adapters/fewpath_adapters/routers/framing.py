"""NETCONF's two framings (RFC 6242), read in linear time.

ncclient's own reader decodes each read by itself, so it fails on a character that is split between
two, and it copies the rest of a chunked reply once per chunk.
"""

from __future__ import annotations

import re

from fewpath_adapters.routers.device import RouterError

# The whole configuration of a large router is some tens of megabytes of XML.
MAX_MESSAGE_BYTES = 256 * 2**20

_END_OF_MESSAGE = b"]]>]]>"
_CHUNK_HEADER = re.compile(rb"\s*\n#(#|[1-9][0-9]{0,9})\n")
_START_OF_CHUNK_HEADER = re.compile(rb"\s{0,64}(#(#|[0-9]{0,10}))?")
_PROLOG = re.compile(r"(?:[\s\ufeff]+|<\?.*?\?>|<!--.*?-->)*+", re.DOTALL)
# XML forbids these, yet a router hands back whatever was typed into a description.
_CONTROL_CHARACTERS = bytes(set(range(32)) - set(b"\t\n\r"))


def frame(message: str, *, chunked: bool) -> bytes:
    data = message.encode()
    return b"\n#%d\n%s\n##\n" % (len(data), data) if chunked else data + _END_OF_MESSAGE


class Deframer:
    """Turns the bytes of a session into its messages."""

    def __init__(self) -> None:
        self._unread = bytearray()
        self._chunks = bytearray()
        self._searched = 0

    def feed(self, data: bytes, *, chunked: bool) -> list[str]:
        self._unread += data
        if len(self._unread) + len(self._chunks) > MAX_MESSAGE_BYTES:
            raise RouterError(f"the reply is longer than {MAX_MESSAGE_BYTES // 2**20} MiB")
        take = self._take_chunked if chunked else self._take_delimited
        return [_document(message) for message in iter(take, None)]

    def _take_delimited(self) -> bytes | None:
        end = self._unread.find(_END_OF_MESSAGE, self._searched)
        if end < 0:
            self._searched = max(0, len(self._unread) - len(_END_OF_MESSAGE))
            return None
        message = bytes(self._unread[:end])
        del self._unread[: end + len(_END_OF_MESSAGE)]
        self._searched = 0
        return message

    def _take_chunked(self) -> bytes | None:
        while header := _CHUNK_HEADER.match(self._unread):
            start, size = header.end(), header[1]
            if size == b"#":
                del self._unread[:start]
                message, self._chunks = bytes(self._chunks), bytearray()
                return message
            end = start + int(size)
            if end > len(self._unread):
                return None
            self._chunks += self._unread[start:end]
            del self._unread[:end]
        if not _START_OF_CHUNK_HEADER.fullmatch(self._unread):
            raise RouterError("the reply breaks NETCONF's chunked framing")
        return None


def _document(message: bytes) -> str:
    """The message from its root element on. With no document type, no parser can meet an entity."""
    decoded = message.translate(None, _CONTROL_CHARACTERS).decode(errors="replace")
    document = _PROLOG.sub("", decoded, count=1)
    if document.startswith("<!"):
        raise RouterError("the reply declares a document type, which NETCONF forbids")
    return document
