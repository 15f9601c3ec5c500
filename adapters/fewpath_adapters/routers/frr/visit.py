"""One session on an FRR router that only reads."""

from __future__ import annotations

from collections.abc import Collection, Iterator
from contextlib import contextmanager

from fewpath_adapters.markup import printable
from fewpath_adapters.routers.device import HeadEndState, InterfaceCounter, RouterError, Unmet
from fewpath_adapters.routers.frr import database, forwarding, head_end
from fewpath_adapters.routers.frr.shell import Shell
from fewpath_adapters.routers.settings import AccessSettings, RouterSettings, SteeringSettings, TeSettings
from fewpath_adapters.te.database import TeNode


class FrrVisit:
    """Fills `Visit`."""

    def __init__(self, router: RouterSettings, access: AccessSettings) -> None:
        self.shell = Shell(router, access)
        self._router_id = router.router_id

    def read_state(self, steering: SteeringSettings) -> HeadEndState:
        with _understanding("its routes"):
            return head_end.read_state(self.shell, steering, self._router_id).without(steering.waive)

    def read_platform(self, steering: SteeringSettings) -> list[Unmet]:
        return []

    def read_counters(self) -> tuple[InterfaceCounter, ...]:
        with _understanding("its interfaces"):
            return forwarding.read_counters(self.shell)

    def read_te_database(self, te: TeSettings, named_ids: Collection[str]) -> list[TeNode]:
        if te.format != "native":
            raise RouterError("FRR gives its TE database only in the native format")
        with _understanding("its TE database"):
            return database.read_te_database(self.shell)

    def close(self) -> None:
        self.shell.close()


@contextmanager
def _understanding(what: str) -> Iterator[None]:
    """FRR's JSON has no schema, so any value may be missing or of another type than in release 8.4."""
    try:
        yield
    except (AttributeError, KeyError, OverflowError, TypeError, ValueError) as error:
        raise RouterError(f"the reply about {what} is not as expected: {printable(repr(error))}") from None
