"""The mark in an LSP's name that tells which daemon made it.

A name is the one thing that every vendor keeps, and that can differ between LSPs without changing what
they do. So daemons that share nothing but the routers can still notice each other.
"""

from __future__ import annotations

import re
import secrets
import string

_LETTERS = string.ascii_lowercase + string.digits
# Two daemons draw the same one time in 1.7 million, and the tail's name still has room.
_LENGTH = 4
_MARKED = re.compile(rf".+-[0-9a-f]{{6}}\.([a-z0-9]{{{_LENGTH}}})")


def new_mark() -> str:
    return "".join(secrets.choice(_LETTERS) for _ in range(_LENGTH))


def suffix(mark: str | None) -> str:
    """What follows the hash in a name."""
    return f".{mark}" if mark else ""


def mark_of(name: str) -> str | None:
    match = _MARKED.fullmatch(name)
    return match[1] if match else None
