"""Tells on standard error, router by router, how the rollout that a request started is getting on."""

from __future__ import annotations

import sys
import threading
from collections.abc import Iterator
from contextlib import contextmanager, suppress

from fewpath.report.text import printable
from fewpath.schema.documents import RolloutProgress, RouterProgress
from fewpath.schema.operations import Operations
from fewpath_adapters.errors import InputError, RunError

_POLL_S = 0.5
_DOING = {"lock": "locking", "verify": "waiting for its LSPs"}


@contextmanager
def following(daemon: Operations) -> Iterator[None]:
    """Only ever reads, and keeps quiet about its own failures: the request matters, and this does not."""
    done = threading.Event()
    follower = _Follower(daemon)

    def poll() -> None:
        while not done.wait(_POLL_S):
            follower.look()

    thread = threading.Thread(target=poll, name="following", daemon=True)
    thread.start()
    try:
        yield
    finally:
        done.set()
        thread.join()
        follower.look()


class _Follower:
    def __init__(self, daemon: Operations) -> None:
        self._daemon = daemon
        self._before = self._read()
        self._said: dict[tuple[int, str], str] = {}

    def look(self) -> None:
        now = self._read()
        if now is None or now == self._before:
            return
        for place, router in enumerate(now.routers, start=1):
            key, words = (now.change_id, router.router), _words(router)
            if words and self._said.get(key) != words:
                self._said[key] = words
                print(printable(f"[{place}/{len(now.routers)}] {router.router}: {words}"), file=sys.stderr)

    def _read(self) -> RolloutProgress | None:
        with suppress(InputError, RunError):
            return self._daemon.status().rollout
        return None


def _words(router: RouterProgress) -> str:
    if router.step == "waiting":
        return ""
    if router.undo:
        return "undone" if router.step == "done" else "undoing"
    return "done" if router.step == "done" else _DOING.get(router.step, "committing")
