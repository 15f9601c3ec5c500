import pytest
from ncclient.operations import TimeoutExpiredError
from ncclient.transport import TransportError

from fewpath_adapters.lab.faults import WRITES
from fewpath_planner.model import ModelError
from tests.adapters.lab.bench import config, connect, lsp_xml, problems
from tests.support import eventually

pytestmark = pytest.mark.parametrize("vendor", ["junos"])


@pytest.mark.parametrize("after", [False, True])
@pytest.mark.parametrize(
    ("fault", "severities"),
    [
        ("lock-denied", ["error"]),
        ("error", ["error"]),
        ("warning-then-error", ["warning", "error"]),
        ("ignore", []),
    ],
)
def test_a_fault_replaces_the_reply_before_or_after_the_operation(lab, fault, severities, after):
    lab.inject("a", "lock", fault, after=after)
    with connect(lab, "a") as session:
        assert [severity for severity, _ in problems(session.lock())] == severities
        assert lab.locks() == ({"a"} if after else set())


def test_a_fault_strikes_the_nth_request_as_often_as_asked(lab):
    injection = lab.inject(None, "discard", "error", nth=2, times=2)
    lab.inject("b", "discard", "error", times=None)
    with connect(lab, "a") as session:
        assert [session.discard_changes().ok for _ in range(4)] == [True, False, False, True]
    assert injection.fired == 2


def test_a_session_dropped_after_a_commit_leaves_the_commit_and_no_lock(lab):
    lab.inject("a", "commit", "drop", after=True)
    session = connect(lab, "a")
    session.lock()
    session.edit_config(config(lsp_xml(lab, "fewpath-1", ["ac"])))
    with pytest.raises(TransportError):
        session.commit()
    assert len(lab.lsps()) == 1
    assert (lab.locks(), lab.open_sessions()) == (set(), 0)


def test_a_session_that_hangs_keeps_its_lock_until_faults_are_cleared(lab):
    lab.inject("a", "lock", "hang", after=True)
    session = connect(lab, "a")
    session.timeout = 0.2
    for request in (session.lock, session.unlock):
        with pytest.raises(TimeoutExpiredError):
            request()
    assert eventually(lab.locks) == {"a"}
    lab.clear_faults()
    assert lab.locks() == set()


def test_a_callback_may_use_the_lab_at_an_exact_step(lab):
    lab.inject("a", "lock", lambda: lab.edit_candidate("a"))
    with connect(lab, "a") as session:
        assert not session.lock().ok


def test_an_unreachable_router_returns_on_the_same_port(lab):
    before = lab.router_settings()
    connect(lab, "a").lock()
    lab.set_reachable("a", False)
    assert lab.locks() == set()
    with pytest.raises(TransportError):
        connect(lab, "a")
    lab.set_reachable("a", True)
    with connect(lab, "a") as session:
        assert session.lock().ok
    assert lab.router_settings() == before


def test_the_log_names_each_step_and_its_fault(lab):
    lab.inject("a", "commit", "ignore")
    with connect(lab, "a") as session:
        session.get_config("running")
        session.get_config("candidate")
        assert not WRITES & {record.operation for record in lab.rpc_log()}
        lab.clear_rpc_log()
        session.commit(confirmed=True)
        session.commit()
    assert [(record.router, record.operation, record.fault) for record in lab.rpc_log()] == [
        ("a", "commit-confirmed", None),
        ("a", "commit", "ignore"),
        ("a", "close", None),
    ]
    assert lab.pending_commits() == {"a"}


def test_a_misspelt_fault_is_refused_instead_of_never_striking(lab):
    with pytest.raises(ModelError, match="no router 'z'"):
        lab.inject("z", "lock", "error")
    with pytest.raises(ValueError, match="unknown operation"):
        lab.inject("a", "load", "error")
    with pytest.raises(ValueError, match="unknown fault"):
        lab.inject("a", "lock", "crash")
