"""The fault matrix for policies, and for a change of model in either direction."""

import pytest

from fewpath_adapters.lab.faults import WRITES
from tests.daemon.disk import state_disk
from tests.daemon.rig import of, open_rig
from tests.daemon.rollout.fault_matrix import OLD as LSPS
from tests.daemon.rollout.fault_matrix import VENDORS, Matrix, killed, strike_every_request

pytestmark = [pytest.mark.slow, pytest.mark.parametrize("vendor", VENDORS)]

# b adds a list, reweights one and removes one; it also adds a policy and removes another.
OLD = {"a c d sr": 1, "b c d sr": 1, "b d sr": 2, "b c e sr": 1}
NEW = {"a c d sr": 1, "a e d sr": 1, "b d sr": 3, "b e d sr": 1, "b e c sr": 1}
# Sessions are those of LSPs, whose matrix has every fault at every request. These are the steps that differ.
COMMITS = ("edit", "commit-confirmed", "commit")
CHANGES = {"sr": (OLD, NEW), "to sr": (LSPS, NEW), "to rsvp": (OLD, LSPS)}


@pytest.fixture
def rig(tmp_path, vendor):
    with open_rig(tmp_path, vendor=vendor, protocols="both") as rig:
        rig.lab.add_foreign_policy("b", "a")
        yield rig


def test_an_error_at_any_request_leaves_the_network_wholly_old_or_new(rig):
    strike_every_request(Matrix(rig, OLD, NEW), "error")


@pytest.mark.parametrize(
    ("change", "fault", "operations"),
    [
        ("sr", "ignore", COMMITS),
        ("sr", "warning-then-error", COMMITS),
        ("sr", "hang", COMMITS),
        ("to sr", "drop", COMMITS),
        ("to rsvp", "lock-denied", WRITES),
    ],
)
def test_a_fault_at_a_write_leaves_the_network_wholly_old_or_new(rig, change, fault, operations):
    matrix = Matrix(rig, *CHANGES[change])
    matrix.requests = [case for case in matrix.requests if case[0] in operations]
    strike_every_request(matrix, fault)


@pytest.mark.parametrize("change", CHANGES)
def test_what_never_comes_up_undoes_the_change_and_the_old_never_left(rig, change):
    matrix, held = Matrix(rig, *CHANGES[change]), []
    rig.lab.inject("b", "get-lsps", lambda: held.append(rig.paths()), times=None)
    rig.lab.keep_new_lsps_down("b")
    assert "did not come up" in rig.push(matrix.change).summary
    assert matrix.verdict(change) == "old"
    assert held
    assert all(of("b", matrix.old).items() <= paths.items() for paths in held)


def test_a_sid_that_changes_at_any_commit_is_noticed_without_waiting_for_the_list(rig):
    patient = {"lsp_up_timeout_s": 3000, "confirm_timeout_s": 3600}
    matrix = Matrix(rig, OLD, NEW, rollout=patient, topology={"poll_s": 0.1}, planning={"model": "sr"})
    index, endings = rig.lab.network.router["e"].node_sid, {}
    for case in (case for case in matrix.requests if case[0] in COMMITS):
        injection = rig.lab.inject("b", case[0], lambda: rig.lab.set_node_sid("e", 99), nth=case[1])
        rig.push(matrix.change)
        assert injection.fired, case
        if rig.paths() == OLD and not rig.lab.lost_traffic():
            # The undo wrote the list that ends at e again, with the new SID.
            endings[case] = matrix.verdict(case)
            rig.lab.set_node_sid("e", index)
            assert rig.push(rig.change_to(OLD)).outcome == "applied"
            matrix.change = rig.change_to(NEW)
            continue
        rig.lab.set_node_sid("e", index)
        endings[case] = matrix.verdict(case)
    assert endings["edit", 1] == "old"


def test_a_disk_that_fills_at_any_commit_leaves_the_network_wholly_old_or_new_at_once(rig):
    with state_disk(rig) as disk:
        matrix = Matrix(rig, OLD, NEW)
        for case in (case for case in matrix.requests if case[0] in COMMITS):
            injection = rig.lab.inject("b", case[0], disk.fill, nth=case[1])
            result = rig.push(matrix.change)
            assert injection.fired, case
            assert rig.paths() == (NEW if result.outcome == "applied" else OLD), case
            disk.mend()
            rig.start()
            matrix.verdict(case)


def test_a_sigkill_in_a_change_of_model_is_finished_or_undone_after_the_restart(rig):
    matrix = Matrix(rig, LSPS, NEW)
    for operation, nth in (case for case in matrix.requests if case[0] in COMMITS):
        killed(rig, matrix.change, "b", operation, nth, True)
        assert rig.store.changes.unfinished()
        matrix.verdict((operation, nth))


def test_a_link_that_fails_at_any_commit_leaves_the_network_wholly_old_or_new(rig):
    patient = {"lsp_up_timeout_s": 3000, "confirm_timeout_s": 3600}
    matrix, endings = Matrix(rig, OLD, NEW, rollout=patient, topology={"poll_s": 0.1}), {}
    # Segments follow the IGP, so only a failure that comes before the last head-end's turn stops the change.
    for case in [("a", "commit", 1), *(("b", *case) for case in matrix.requests if case[0] in COMMITS[1:])]:
        injection = rig.lab.inject(*case[:2], lambda: rig.lab.fail_link("b-e"), nth=case[2])
        result = rig.push(matrix.change)
        assert injection.fired, case
        assert not rig.lab.lost_traffic(), case
        rig.lab.restore_link("b-e")
        endings[case] = matrix.verdict(case)
        assert (endings[case] == "new") == (result.outcome == "applied"), case
    assert endings["a", "commit", 1] == "old"


def test_a_sigkill_at_any_commit_of_the_undo_is_undone_after_the_restart(rig):
    matrix = Matrix(rig, OLD, NEW)
    # Replacing a's list makes both the change there and its undo two commits.
    change = rig.change_to({path: weight for path, weight in NEW.items() if path != "a c d sr"})
    for case in (("commit-confirmed", 3), ("commit", 3), ("commit-confirmed", 4)):
        rig.lab.inject("b", "lock", "lock-denied")
        killed(rig, change, "a", *case, True)
        assert [one.state for one in rig.store.changes.unfinished()] == ["undoing"], case
        assert matrix.verdict(case) == "old"


def test_an_undo_brings_back_no_label_that_has_gone_stale_even_if_it_is_killed(rig):
    old = {"a c d sr": 1}
    assert rig.start().push(rig.change_to(old)).outcome == "applied"
    change = rig.change_to({"a e d sr": 1, "b e d sr": 1})
    rig.lab.inject("a", "commit", lambda: rig.lab.set_srgb("c", (900000, 100)), nth=2)
    killed(rig, change, "a", "commit", 3, True)
    assert rig.daemon.engine.pusher.recover() == {}
    rig.lab.expire_confirmed_commits()
    assert (rig.paths(), bool(rig.lab.lost_traffic())) == (old, False)
    assert all(record.seen == record.intended for record in rig.store.heads().values())
