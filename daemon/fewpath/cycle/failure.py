"""What a cycle says when an error ended it."""

from __future__ import annotations

import time

import structlog

from fewpath.observe.observer import EXPECTED_ERRORS
from fewpath.schema.documents import Hold, Mode, Preview

log = structlog.get_logger()


def failed(mode: Mode, error: Exception) -> Preview:
    """Call this while handling the error, so that the log gets the traceback of one that is our fault."""
    cause = str(error)
    if not isinstance(error, EXPECTED_ERRORS):
        log.exception("the cycle met an internal error")
        cause = f"an internal error, whose details are in the log ({type(error).__name__})"
    return Preview(created_at=time.time(), mode=mode, outcome="failed", summary=f"The cycle failed: {cause}.")


def cut_short(mode: Mode, why: Hold) -> Preview:
    return Preview(created_at=time.time(), mode=mode, outcome="held", summary=why.detail, holds=(why,))
