"""What the server and its client agree on."""

from __future__ import annotations

from fewpath.schema.documents import Document

API = "/api/v1"
ACTOR_HEADER = "X-Fewpath-Actor"
# Enough for days of cycles in one answer, yet only a few megabytes.
MAX_HISTORY = 10_000


class Problem(Document):
    """The body of every answer with a status of 400 or more."""

    error: str
