"""Names for new LSPs and policies, and for what the topology has lost."""

from __future__ import annotations

import hashlib
import re
from collections.abc import Collection, Sequence
from itertools import count

from fewpath_adapters.markup import address
from fewpath_adapters.routers.marks import suffix
from fewpath_adapters.routers.ownership import LONGEST_NAME
from fewpath_planner.model import ModelError, Network

# Followed by an address, this stands for a link or a router that the topology no longer has.
GONE = "?"
# Collisions are resolved, so the hash only has to make them rare.
_HASH_DIGITS = 6


def digest(*parts: str) -> str:
    return hashlib.sha256(" ".join(parts).encode()).hexdigest()


def free_name(prefix: str, tail: str, route: Sequence[str], taken: Collection[str], mark: str | None) -> str:
    end = suffix(mark)
    room = LONGEST_NAME - len(prefix) - len(end) - _HASH_DIGITS - 1
    label = re.sub(r"[^A-Za-z0-9]+", "-", tail).strip("-")[:room].rstrip("-") or "lsp"
    names = (f"{prefix}{label}-{digest(*route, str(attempt))[:_HASH_DIGITS]}{end}" for attempt in count())
    return next(name for name in names if name not in taken)


def router_id(network: Network, name: str) -> str:
    router = network.router.get(name)
    found = address((router.router_id or "") if router else name.removeprefix(GONE))
    if found is None:
        raise ModelError(f"the topology gives router {name!r} no IPv4 router id, which an LSP to it needs")
    return found
