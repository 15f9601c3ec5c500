"""Every request of a rollout meets every fault. The network must end wholly old or wholly new.

The requests are taken from the lab's log of a clean rollout, so a step that is added is covered too.
"""

import pytest

from fewpath_adapters.lab.faults import WRITES
from tests.daemon.disk import state_disk
from tests.daemon.rig import open_rig
from tests.daemon.rollout.fault_matrix import NEW, OLD, VENDORS, Matrix, killed, strike_every_request
from tests.support import slow_for


@pytest.mark.slow
@pytest.mark.parametrize("vendor", VENDORS)
@pytest.mark.parametrize("fault", ["ignore", "lock-denied", "error", "warning-then-error", "drop", "hang"])
def test_a_fault_at_any_request_leaves_the_network_wholly_old_or_new(tmp_path, vendor, fault):
    with open_rig(tmp_path, vendor=vendor) as rig:
        strike_every_request(Matrix(rig), fault)


@pytest.mark.parametrize("vendor", VENDORS)
@pytest.mark.parametrize("router", slow_for(["a", "b"], "a"))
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


@pytest.mark.slow
@pytest.mark.parametrize("vendor", VENDORS)
def test_a_sigkill_at_any_request_is_finished_or_undone_after_the_restart(tmp_path, vendor):
    with open_rig(tmp_path, vendor=vendor) as rig:
        matrix = Matrix(rig)
        for operation, nth in matrix.requests:
            killed(rig, matrix.change, "b", operation, nth, operation in WRITES)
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
            killed(rig, change, "a", operation, nth, True)
            assert matrix.verdict((operation, nth)) == "old"


def test_a_rollout_that_only_lacked_its_last_record_is_finished_not_undone(tmp_path):
    with open_rig(tmp_path) as rig:
        matrix = Matrix(rig)
        rig.store.changes.set_state(rig.push(matrix.change).id, "applying")
        rig.start()
        assert matrix.verdict("finished") == "new"
