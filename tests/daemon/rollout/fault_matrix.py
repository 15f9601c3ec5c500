"""The harness of the fault matrices: one change, its requests, and what must hold after a fault at any."""

import multiprocessing
import os
import signal
import threading
from collections import Counter

from fewpath.service.assembly import Runtime
from fewpath_adapters.lab.faults import WRITES
from fewpath_adapters.routers import ssh
from fewpath_planner.model import count_lsps
from tests.daemon.rig import push
from tests.support import eventually

# Head-end a is done first, so that a fault on b has something to undo. b adds, reweights and removes.
OLD = {"a c d": 1, "b c d": 1, "b e d": 2}
NEW = {"a c d": 1, "a e d": 1, "b e d": 3, "b c e d": 1}
VENDORS = ("junos", "iosxr")


class Matrix:
    def __init__(self, rig, old=OLD, new=NEW, **sections):
        self.old, self.new = old, new
        self.rig, self.lab = rig, rig.lab
        self.lab.add_foreign_lsp("b", "a")
        self.foreign = self.foreign_config()
        rig.start(mode="dry-run").cycle()
        rig.start(**sections)
        assert rig.push(rig.change_to(self.old)).outcome == "applied"
        self.change = rig.change_to(self.new)
        self.lab.clear_rpc_log()
        assert rig.push(self.change).outcome == "applied"
        assert rig.paths() == self.new
        self.requests = self.requests_to("b")
        self.reset()

    def requests_to(self, router):
        """As (operation, its occurrence), for the sessions that locked."""
        log = [record for record in self.lab.rpc_log() if record.router == router]
        locked = {record.session for record in log if record.operation == "lock"}
        seen, requests = Counter(), []
        for record in log:
            seen[record.operation] += 1
            if record.session in locked:
                requests.append((record.operation, seen[record.operation]))
        return requests

    def foreign_config(self):
        return {router.name: self.lab.foreign_config(router.name) for router in self.lab.network.routers}

    def reset(self):
        if self.rig.paths() != self.old:
            assert self.rig.push(self.rig.change_to(self.old)).outcome == "applied"
            self.change = self.rig.change_to(self.new)

    def verdict(self, case):
        """Let the daemon recover and the routers' timers run out, check all that must hold, and tell."""
        rig, lab = self.rig, self.lab
        lab.clear_faults()
        eventually(lambda: not rig.daemon.engine.pusher.recover())
        assert not rig.store.changes.unfinished(), case
        before_timers = rig.paths()
        lab.expire_confirmed_commits()
        assert rig.paths() == before_timers, f"{case}: a commit was left to roll back later"
        eventually(lambda: not lab.locks() and not lab.open_sessions())
        assert rig.paths() in (self.old, self.new), case
        assert self.foreign_config() == self.foreign, case
        assert not any(lab.candidate_is_dirty(name) for name in self.foreign), case
        assert not lab.lost_traffic(), case
        ended = "new" if rig.paths() == self.new else "old"
        latest = next(entry.change_id for entry in rig.store.history(20).audit if entry.action == "push")
        assert (rig.store.changes.get(latest).state == "applied") == (ended == "new"), case
        assert all(record.seen == record.intended for record in rig.store.heads().values()), case
        status = rig.daemon.status()
        assert status.unfinished_change_id is None, case
        for router in status.inputs.routers:
            held = count_lsps(lsp for lsp in lab.lsps() if lsp.head == router.name)
            assert (router.lsps, router.unreconciled) == (held, False), case
        self.reset()
        return ended


def both_sides(requests):
    """A fault strikes before a request takes effect, and for a write also after."""
    return [
        (operation, nth, after)
        for operation, nth in requests
        for after in ((False, True) if operation in WRITES else (False,))
    ]


def run_out_of_time():
    """End the wait for the request in flight as its time-out would. One without a time-out stays hung.

    A really short time-out would also strike healthy requests whenever the machine pauses.
    """
    for thread in threading.enumerate():
        if isinstance(thread, threading.Timer) and thread.function.__module__ == ssh.__name__:
            thread.function()


def strike_every_request(matrix, fault):
    rig = matrix.rig
    assert Counter(operation for operation, _ in matrix.requests)["commit-confirmed"] == 2
    cases = [(operation, nth, False) for operation, nth in matrix.requests]
    if fault == "drop":
        cases = both_sides(matrix.requests)
    elif fault == "lock-denied":
        cases = [case for case in cases if case[0] in WRITES]
    elif fault == "ignore":
        cases = [case for case in cases if case[0] in ("edit", "commit-confirmed")]
    endings = {}
    for operation, nth, after in cases:
        injection = rig.lab.inject("b", operation, fault, nth=nth, after=after)
        if fault == "hang":
            rig.lab.inject("b", operation, run_out_of_time, nth=nth)
        result = rig.push(matrix.change)
        endings[operation, nth, after] = matrix.verdict((operation, nth, after))
        assert injection.fired, (operation, nth, after)
        if fault == "hang" and endings[operation, nth, after] == "old":
            assert "timed out" in result.summary, (operation, nth)
    assert {endings[case] for case in cases if case[0] in ("edit", "commit-confirmed")} == {"old"}


def _push_in_a_daemon(config, change):
    with Runtime(config) as runtime:
        push(runtime, change)


def killed(rig, change, router, operation, nth, after):
    """Push in a process of its own, which the lab kills at that request."""
    context = multiprocessing.get_context("forkserver")
    context.set_forkserver_preload([__name__])
    rig.stop()
    process = context.Process(target=_push_in_a_daemon, args=(rig.configure(), change))

    def kill():
        os.kill(eventually(lambda: process.pid), signal.SIGKILL)

    rig.lab.inject(router, operation, kill, nth=nth, after=after)
    process.start()
    process.join()
    assert process.exitcode == -signal.SIGKILL, (operation, nth, after)
    rig.start()
