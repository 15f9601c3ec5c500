"""Every request of a rollout meets every fault. The network must end wholly old or wholly new.

The requests are taken from the lab's log of a clean rollout, so a step that is added is covered too.
"""

import multiprocessing
import os
import signal
import threading
from collections import Counter

import pytest

from fewpath.service.assembly import Runtime
from fewpath_adapters.lab.faults import WRITES
from fewpath_adapters.routers import ssh
from tests.daemon.disk import state_disk
from tests.daemon.rig import of, open_rig, push
from tests.support import eventually

# Head-end a is done first, so that a fault on b has something to undo. b adds, reweights and removes.
OLD = {"a c d": 1, "b c d": 1, "b e d": 2}
NEW = {"a c d": 1, "a e d": 1, "b e d": 3, "b c e d": 1}
VENDORS = ("junos", "iosxr")


class Matrix:
    def __init__(self, rig, **sections):
        self.rig, self.lab = rig, rig.lab
        self.lab.add_foreign_lsp("b", "a")
        self.foreign = self.foreign_config()
        rig.start(mode="dry-run").cycle()
        rig.start(**sections)
        assert rig.push(rig.change_to(OLD)).outcome == "applied"
        self.change = rig.change_to(NEW)
        self.lab.clear_rpc_log()
        assert rig.push(self.change).outcome == "applied"
        assert rig.paths() == NEW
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
        if self.rig.paths() != OLD:
            assert self.rig.push(self.rig.change_to(OLD)).outcome == "applied"
            self.change = self.rig.change_to(NEW)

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
        assert rig.paths() in (OLD, NEW), case
        assert self.foreign_config() == self.foreign, case
        assert not any(lab.candidate_is_dirty(name) for name in self.foreign), case
        ended = "new" if rig.paths() == NEW else "old"
        latest = next(entry.change_id for entry in rig.store.history(20).audit if entry.action == "push")
        assert (rig.store.changes.get(latest).state == "applied") == (ended == "new"), case
        assert all(record.seen == record.intended for record in rig.store.heads().values()), case
        status = rig.daemon.status()
        assert status.unfinished_change_id is None, case
        for router in status.inputs.routers:
            assert (router.lsps, router.unreconciled) == (len(of(router.name, rig.paths())), False), case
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


@pytest.mark.parametrize("vendor", VENDORS)
@pytest.mark.parametrize(
    "fault",
    [
        "ignore",
        *(
            pytest.param(fault, marks=pytest.mark.slow)
            for fault in ("lock-denied", "error", "warning-then-error", "drop", "hang")
        ),
    ],
)
def test_a_fault_at_any_request_leaves_the_network_wholly_old_or_new(tmp_path, vendor, fault):
    with open_rig(tmp_path, vendor=vendor) as rig:
        matrix = Matrix(rig)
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


@pytest.mark.parametrize("vendor", VENDORS)
@pytest.mark.parametrize("router", ["a", "b"])
def test_an_lsp_that_never_comes_up_undoes_the_change_and_the_old_lsps_never_left(tmp_path, vendor, router):
    with open_rig(tmp_path, vendor=vendor) as rig:
        matrix = Matrix(rig)
        held = []
        rig.lab.inject(router, "get-lsps", lambda: held.append(rig.paths()), times=None)
        rig.lab.keep_new_lsps_down(router)
        result = rig.push(matrix.change)
        assert result.outcome == "rolled_back"
        assert "did not come up" in result.summary
        assert matrix.verdict(router) == "old"
        own = {path: weight for path, weight in OLD.items() if path.startswith(router)}
        assert held
        assert all(own.items() <= paths.items() for paths in held)


@pytest.mark.slow
@pytest.mark.parametrize("vendor", VENDORS)
def test_a_disk_that_fills_at_any_request_leaves_the_network_wholly_old_or_new_at_once(tmp_path, vendor):
    with open_rig(tmp_path, vendor=vendor) as rig, state_disk(rig) as disk:
        matrix = Matrix(rig)
        endings = {}
        for case in matrix.requests:
            injection = rig.lab.inject("b", case[0], disk.fill, nth=case[1])
            result = rig.push(matrix.change)
            assert injection.fired, case
            assert rig.paths() == (NEW if result.outcome == "applied" else OLD), case
            status = rig.daemon.status()
            assert ("full" in status.state_fault, status.unfinished_change_id) == (True, None), case
            if result.outcome != "applied":
                assert [held.reason for held in status.holds] == ["state_unwritable"], case
            disk.mend()
            rig.start()
            endings[case] = matrix.verdict(case)
        assert {endings[case] for case in endings if case[0] in ("edit", "commit-confirmed")} == {"old"}


@pytest.mark.slow
@pytest.mark.parametrize("vendor", VENDORS)
@pytest.mark.parametrize("link", ["c-e", "c-d"], ids=["under a new LSP", "under an old LSP"])
def test_a_link_that_fails_at_any_request_is_noticed_without_waiting_for_the_lsp(tmp_path, vendor, link):
    with open_rig(tmp_path, vendor=vendor) as rig:
        # A rollout that waited this long for an LSP would run into the test's own time-out.
        patient = {"lsp_up_timeout_s": 3000, "confirm_timeout_s": 3600}
        matrix = Matrix(rig, rollout=patient, topology={"poll_s": 0.1})
        endings = {}
        for case in matrix.requests:
            injection = rig.lab.inject("b", case[0], lambda: rig.lab.fail_link(link), nth=case[1])
            result = rig.push(matrix.change)
            assert injection.fired, case
            if result.outcome != "applied":
                assert [held.reason for held in rig.daemon.status().holds] == ["topology_changed"], case
            rig.lab.restore_link(link)
            endings[case] = matrix.verdict(case)
            assert (endings[case] == "new") == (result.outcome == "applied"), case
        assert endings["edit", 1] == "old"


def _push_in_a_daemon(config, change):
    with Runtime(config) as runtime:
        push(runtime, change)


def _killed(rig, change, router, operation, nth, after):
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


@pytest.mark.slow
@pytest.mark.parametrize("vendor", VENDORS)
def test_a_sigkill_at_any_request_is_finished_or_undone_after_the_restart(tmp_path, vendor):
    with open_rig(tmp_path, vendor=vendor) as rig:
        matrix = Matrix(rig)
        for operation, nth in matrix.requests:
            _killed(rig, matrix.change, "b", operation, nth, operation in WRITES)
            assert rig.store.changes.unfinished()
            matrix.verdict((operation, nth))


@pytest.mark.slow
@pytest.mark.parametrize("vendor", VENDORS)
def test_a_sigkill_at_any_write_of_the_undo_is_undone_after_the_restart(tmp_path, vendor):
    with open_rig(tmp_path, vendor=vendor) as rig:
        matrix = Matrix(rig)
        # Replacing a's LSP makes its undo one of two commits.
        change = rig.change_to({path: weight for path, weight in NEW.items() if path != "a c d"})
        rig.lab.clear_rpc_log()
        rig.lab.inject("b", "lock", "lock-denied")
        rig.push(change)
        writes = [request for request in matrix.requests_to("a") if request[0] in WRITES]
        for operation, nth in writes[writes.index(("lock", 2)) :]:
            rig.lab.inject("b", "lock", "lock-denied")
            _killed(rig, change, "a", operation, nth, True)
            assert matrix.verdict((operation, nth)) == "old"


def test_a_rollout_that_only_lacked_its_last_record_is_finished_not_undone(tmp_path):
    with open_rig(tmp_path) as rig:
        matrix = Matrix(rig)
        rig.store.changes.set_state(rig.push(matrix.change).id, "applying")
        rig.start()
        assert matrix.verdict("finished") == "new"
