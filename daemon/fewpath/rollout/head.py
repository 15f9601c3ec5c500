"""One locked session on one head-end. Every step is journaled first, and every commit is read back."""

from __future__ import annotations

import time
from collections.abc import Callable, Collection, Iterator
from contextlib import contextmanager
from dataclasses import dataclass

from fewpath.config.rollout import RolloutSettings
from fewpath.schema.holds import HoldReason
from fewpath.state.change import HeadChange, Tunnels, stages
from fewpath.state.ledger import Step
from fewpath_adapters.errors import RunError
from fewpath_adapters.routers.device import Edit, HeadEndState, RouterError, Transaction

# LSPs are polled quickly at first, since signaling usually takes milliseconds, then gently.
_FIRST_POLL_S = 0.1
_SLOWEST_POLL_S = 2.0


class MovedOnError(RunError):
    """Nothing failed, but the change no longer fits the network, or the operator stopped it."""

    def __init__(self, message: str, reason: HoldReason = "routers_changed") -> None:
        super().__init__(message)
        self.reason = reason


class UnjournaledError(MovedOnError):
    def __init__(self, cause: str) -> None:
        super().__init__(f"{cause}, so its steps cannot be journaled", "state_unwritable")


class NeverUpError(RouterError):
    def __init__(self, router: str, down: Tunnels, waited_s: float) -> None:
        names = ", ".join(tunnel.name for tunnel in down)
        super().__init__(f"{router}: {names} did not come up within {waited_s:g} s")
        self.router = router
        self.down = down


@dataclass(frozen=True)
class HeadEnd:
    name: str
    begin: Callable[[], Transaction]
    render: Callable[[HeadEndState, Tunnels], Edit]
    journal: Callable[[Step, Tunnels | None], None]
    """Takes the step, and what the router is then believed to hold if that changes."""
    settings: RolloutSettings
    single_list: bool = False

    def advance(
        self, change: HeadChange, check: Callable[[], None], watch: Callable[[], None] = lambda: None
    ) -> None:
        """Make the change, or raise.

        `check` raises when it is no longer wanted. `watch` may too, and is called while LSPs are awaited.
        """

        def still_hoping(awaited: Tunnels) -> Tunnels:
            check()
            watch()
            return awaited

        with self._locked() as session:
            session.refuse_pending_commit()
            state = session.read()
            refuse_surprises(change, state)
            down = {(one.name, one.route) for one in state.tunnels if one.name not in state.up}
            for target in self._targets(state, change.after):
                check()
                state = self._commit(session, state, target)
                # A policy that was down may stay so for as long as it has its old lists.
                excused = {name for name, _ in down} if target != change.after else set()
                awaited = tuple(
                    one for one in target if (one.name, one.route) not in down and one.name not in excused
                )
                if late := self._await(session, state, awaited, still_hoping):
                    raise NeverUpError(self.name, late, self.settings.lsp_up_timeout_s)
                check()
                state = self._confirm(session, target)

    def settle(
        self,
        choose: Callable[[HeadEndState], tuple[Tunnels, bool] | None],
        down: Collection[str],
        viable: Callable[[Tunnels], Tunnels] = lambda tunnels: tunnels,
    ) -> HeadEndState:
        """Bring the head-end to a goal from wherever it is, even if its LSPs stay down.

        `choose` sees what it holds. It gives None to leave that alone, or else the goal and whether to commit
        even if nothing differs: an earlier commit of ours may still await its confirmation, and would
        otherwise roll back later. `viable` picks the LSPs that are worth waiting for.
        """
        with self._locked() as session:
            state = session.read()
            if (choice := choose(state)) is None:
                return state
            goal, force = choice
            for target in self._targets(state, goal) or ((goal,) if force else ()):
                held = {(tunnel.name, tunnel.route) for tunnel in state.tunnels}
                state = self._commit(session, state, target)
                awaited = tuple(
                    one for one in target if (one.name, one.route) not in held and one.name not in down
                )
                self._await(session, state, awaited, viable)
                state = self._confirm(session, target)
            return state

    def _targets(self, state: HeadEndState, goal: Tunnels) -> tuple[Tunnels, ...]:
        targets = stages(state.tunnels, goal, single_list=self.single_list)
        return targets or ((goal,) if state.oddities else ())

    @contextmanager
    def _locked(self) -> Iterator[Transaction]:
        self.journal("lock", None)
        session = self.begin()
        try:
            session.lock()
            session.refuse_foreign_edits()
            yield session
        finally:
            session.close()

    def _commit(self, session: Transaction, state: HeadEndState, target: Tunnels) -> HeadEndState:
        self.journal("load", None)
        session.load(self.render(state, target))
        self.journal("commit", None)
        session.commit_confirmed(self.settings.confirm_timeout_s)
        self.journal("verify", None)
        return self._read_back(session, target, "commit")

    def _confirm(self, session: Transaction, target: Tunnels) -> HeadEndState:
        self.journal("confirm", target)
        session.confirm()
        state = self._read_back(session, target, "confirmation")
        self.journal("confirmed", None)
        return state

    def _read_back(self, session: Transaction, target: Tunnels, what: str) -> HeadEndState:
        state = session.read()
        if state.tunnels != target or state.oddities:
            raise RouterError(f"{self.name}: it accepted the {what}, but does not hold what was sent")
        return state

    def _await(
        self,
        session: Transaction,
        state: HeadEndState,
        awaited: Tunnels,
        viable: Callable[[Tunnels], Tunnels],
    ) -> Tunnels:
        """Those that are still down when the time is up."""
        deadline = time.monotonic() + self.settings.lsp_up_timeout_s
        pause_s = _FIRST_POLL_S
        while (down := tuple(one for one in awaited if one.name not in state.up)) and (
            left_s := deadline - time.monotonic()
        ) > 0:
            awaited = viable(awaited)
            time.sleep(min(pause_s, left_s))
            pause_s = min(2 * pause_s, _SLOWEST_POLL_S)
            state = session.read()
        return down


def refuse_surprises(change: HeadChange, state: HeadEndState) -> None:
    """Raise unless the head-end is as the change expects, and still fit for what it adds."""
    if state.tunnels != change.before or (state.oddities and not change.rewrite):
        raise MovedOnError(f"{change.router}: its LSPs are no longer those that the change was planned on")
    added = [tunnel for tunnel in change.after if tunnel not in change.before]
    for tunnel in added:
        if unmet := state.unmet_for(policies=bool(tunnel.lists)):
            raise MovedOnError(f"{change.router}: it no longer meets a precondition: {unmet[0].detail}")
        if tunnel.tunnel_id in state.taken_tunnel_ids:
            raise MovedOnError(f"{change.router}: someone else now uses tunnel id {tunnel.tunnel_id}")
        if (
            tunnel.destination
            in state.foreign_for(policies=bool(tunnel.lists)).keys() - change.foreign_before
        ):
            what = "an LSP" if tunnel.destination in state.foreign else "a policy"
            raise MovedOnError(f"{change.router}: someone else now has {what} to {tunnel.destination}")
