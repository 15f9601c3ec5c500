"""Errors whose message is written for the operator, and shown without a traceback."""

from __future__ import annotations


class InputError(Exception):
    """A file, option or setting is wrong, and trying again will not help. Exit status 2."""

    def __init__(self, cause: str, *, file: object = None, place: str | None = None) -> None:
        where = ", ".join(str(part) for part in (file, place) if part is not None)
        super().__init__(f"{where}: {cause}" if where else cause)


class RunError(Exception):
    """Something failed at run time, and may work later. Exit status 1."""


class RouterError(RunError):
    """A router was unreachable, timed out, refused a request or gave a reply that makes no sense."""
