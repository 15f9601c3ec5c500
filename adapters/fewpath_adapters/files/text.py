"""The one place where a file's bytes become text, whatever saved them."""

from __future__ import annotations

import codecs
import re
from dataclasses import dataclass
from pathlib import Path

from fewpath_adapters.errors import InputError
from fewpath_adapters.files.options import option

# Holds a full matrix at the planner's size limit in the wordiest format, SNDlib's XML.
MAX_FILE_BYTES = 192 * 2**20
MAX_FILE_LINES = 6_000_000

# UTF-32 comes first, because its little-endian mark starts with that of UTF-16.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_ZIP = b"PK\x03\x04"
_NOT_TEXT = (
    ((_ZIP,), "this is a workbook or an archive; save it as CSV, or unpack it"),
    (
        (b"\xd0\xcf\x11\xe0",),
        "this is an old Office file (.xls), or one with a password; save it as CSV, or as .xlsx without one",
    ),
    (
        (b"%PDF-", b"\x89PNG", b"\xff\xd8\xff", b"{\\rtf"),
        "this is a document or a picture, and no plain text",
    ),
    (
        (b"\xd4\xc3\xb2\xa1", b"\xa1\xb2\xc3\xd4", b"\x4d\x3c\xb2\xa1", b"\n\r\r\n\x1c\0"),
        "this is a packet capture; for one of flow exports, see 'fewpath flows inspect'",
    ),
    ((b"\x1f\x8b", b"BZh9", b"\xfd7zXZ", b"\x28\xb5\x2f\xfd"), "this file is compressed; unpack it first"),
)
_REMEDY = f"save it as UTF-8, or name its code page with {option('encoding', 'cp1250')}"
_COMMENT = re.compile(rb"(?<!\S)#[^\r\n]*")
# Western words have few accents in a row, and five bytes mean nothing in Windows-1252.
_NOT_WESTERN = re.compile(rb"[\xa1-\xff]{4}|[\x81\x8d\x8f\x90\x9d]|(?:[\x81-\x9f][^\s,;]){3}")
_DECLARED = re.compile(rb"""\s*<\?xml[^>]*encoding=["']([\w.-]+)["']""")


@dataclass(frozen=True)
class TextFile:
    """Lines end in a line feed, and there is no byte-order mark."""

    name: str
    text: str
    warnings: tuple[str, ...] = ()
    archive: bytes = b""
    """A zip file, which may be a workbook. It has no text."""


def read_text(
    path: Path | str,
    encoding: str | None = None,
    *,
    max_bytes: int = MAX_FILE_BYTES,
    remedy: str = _REMEDY,
    archives: bool = False,
) -> TextFile:
    """Unicode is recognized. `encoding` is the code page to use if the file turns out not to be Unicode."""
    try:
        with Path(path).open("rb") as stream:
            raw = stream.read(max_bytes + 1)
    except OSError as error:
        raise InputError(f"cannot read the file: {error.strerror}", file=path) from None
    if len(raw) > max_bytes:
        raise InputError(f"the file is larger than the limit of {max_bytes // 2**20} MiB", file=path)
    if archives and raw.startswith(_ZIP):
        return TextFile(str(path), "", archive=raw)
    for signatures, cause in _NOT_TEXT:
        if raw.startswith(signatures):
            raise InputError(cause, file=path)
    text, warnings = _decode(raw, encoding, str(path), remedy)
    # Telnet and console servers send a NUL after a carriage return.
    text = text.replace("\r\0", "\r")
    if "\0" in text:
        raise InputError("this is not a text file: it holds NUL bytes", file=path)
    # DOS programs end a file with Ctrl-Z.
    text = text.lstrip("\ufeff").rstrip("\x1a").replace("\r\n", "\n").replace("\r", "\n")
    if text.count("\n") > MAX_FILE_LINES:
        raise InputError(f"the file has more than the limit of {MAX_FILE_LINES:,} lines", file=path)
    return TextFile(str(path), text, warnings)


def unicode_encoding(start: bytes) -> str | None:
    """The encoding that a file's first bytes give away, by a mark or by the NULs of UTF-16."""
    for mark, encoding in _MARKS:
        if start.startswith(mark):
            return encoding
    even, odd = start[0:64:2], start[1:64:2]
    if odd.count(0) > len(odd) / 2 and 0 not in even:
        return "utf-16-le"
    if even.count(0) > len(even) / 2 and 0 not in odd:
        return "utf-16-be"
    return None


def _decode(raw: bytes, code_page: str | None, name: str, remedy: str) -> tuple[str, tuple[str, ...]]:
    marked = unicode_encoding(raw[:64])
    try:
        return raw.decode(marked or "utf-8"), ()
    except UnicodeDecodeError as error:
        line = raw.count(b"\n", 0, error.start) + 1
    if marked:
        cause = f"the file starts as {marked.removesuffix('-sig').upper()} but is damaged; save it again"
        raise InputError(cause, file=name, place=f"line {line}")
    declared = _DECLARED.match(raw[:200])
    if code_page is None and declared and not declared[1].lower().startswith(b"utf"):
        code_page = declared[1].decode()
    if code_page is None:
        return _decode_unlabeled(raw, name, line, remedy)
    try:
        return raw.decode(code_page), ()
    except (ValueError, LookupError):
        cause = f"the text is neither UTF-8 nor {code_page}; {remedy}"
        raise InputError(cause, file=name, place=f"line {line}") from None


def _decode_unlabeled(raw: bytes, name: str, line: int, remedy: str) -> tuple[str, tuple[str, ...]]:
    """Windows-1252, the commonest code page, unless the text shows that it is not. Comments do not count."""
    content = _COMMENT.sub(b"", raw)
    as_utf8 = content.decode(errors="ignore")
    if as_utf8.encode() == content:
        return raw.decode(errors="replace"), (f"{name}: the comment on line {line} is not UTF-8",)
    if not as_utf8.isascii() or _NOT_WESTERN.search(content):
        cause = f"the text is not UTF-8, and does not look like Windows-1252 either; {remedy}"
        raise InputError(cause, file=name, place=f"line {line}")
    warning = (
        f"{name}: line {line} is not UTF-8, so the file was read as Windows-1252; if it is not, {remedy}"
    )
    return raw.decode("cp1252", errors="replace"), (warning,)
