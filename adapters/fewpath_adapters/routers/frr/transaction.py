"""Writing to an FRR router, which has no candidate, no lock and no confirmed commit.

An edit is held here until it is committed, and then goes as one command. The router runs that to its end
even if we die meanwhile. Nothing rolls back by itself: the rollout's journal and its undo see to that.
"""

from __future__ import annotations

from fewpath_adapters.markup import printable
from fewpath_adapters.routers.device import Edit, HeadEndState, RouterError
from fewpath_adapters.routers.frr.routes import own_tags, parse_route
from fewpath_adapters.routers.frr.shell import vtysh
from fewpath_adapters.routers.frr.visit import FrrVisit
from fewpath_adapters.routers.netconf import naming
from fewpath_adapters.routers.settings import AccessSettings, RouterSettings, SteeringSettings

# On the login's home directory, which is there without being made. Only fewpath's own edits heed it.
_IN_TURN = ("flock", ".")
# Linux takes 128 kB in one argument, and the whole command is one to the login shell.
_MOST_LINES = 1400


class FrrTransaction:
    """Fills `Transaction`."""

    def __init__(self, router: RouterSettings, access: AccessSettings, steering: SteeringSettings) -> None:
        self._name, self._steering = router.name, steering
        self._visit = FrrVisit(router, access)
        self._shell = self._visit.shell
        self._foreign: set[tuple[str, ...]] = set()
        self._lines: list[str] = []

    def lock(self) -> None:
        """Wait for any edit of an earlier session, which would otherwise land after we have looked."""
        with naming(self._name):
            self._shell.run([*_IN_TURN, "true"], "waiting for an earlier edit")

    def refuse_foreign_edits(self) -> None:
        """There is no candidate to hold any."""

    def refuse_pending_commit(self) -> None:
        """No commit awaits a confirmation."""

    def read(self) -> HeadEndState:
        with naming(self._name):
            state = self._visit.read_state(self._steering)
        self._foreign = {
            tuple(name.strip("`").split()[:4]) for names in state.foreign_policies.values() for name in names
        }
        return state

    def load(self, edit: Edit) -> None:
        with naming(self._name):
            lines = [self._rebuilt(line) for line in edit.text.splitlines()]
            if len(lines) > _MOST_LINES:
                raise RouterError(
                    f"the change has {len(lines)} lines, and one command takes {_MOST_LINES}; "
                    "set stability.max_changes"
                )
        self._lines = lines

    def commit_confirmed(self, timeout_s: float) -> None:
        lines, self._lines = self._lines, []
        if not lines:
            return
        with naming(self._name):
            command = [*_IN_TURN, *vtysh(["configure terminal", *lines])]
            said = self._shell.run(command, "the edit", self._shell.access.commit_timeout_s)
            # For most lines that it rejects, vtysh goes on with the rest and exits with 0.
            if said.strip():
                raise RouterError(f"vtysh rejected a line: {printable(said)}")

    def confirm(self) -> None:
        """The edit is in force already. It is not saved, since that would save other people's too."""

    def close(self) -> None:
        self._visit.close()

    def _rebuilt(self, line: str) -> str:
        """From its addresses and numbers, so that nothing but a route of ours is ever sent."""
        route = parse_route(line.removeprefix("no "))
        if route is None or route.tag not in own_tags(self._steering.prefix):
            raise RouterError(f"`{printable(line)}` is not one of our routes, and is not sent")
        if tuple(route.line.split()[:4]) in self._foreign:
            raise RouterError(f"`{route.line}` would replace someone else's route with the same gateway")
        return f"no {route.line}" if line.startswith("no ") else route.line
