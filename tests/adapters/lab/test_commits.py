import pytest
from ncclient.transport import AuthenticationError

from fewpath_adapters.lab.lab import Lab
from fewpath_adapters.lab.settings import LabSettings
from fewpath_planner.model import Lsp, ModelError
from tests.adapters.lab.bench import MATRIX, XR, ask, config, connect, junos_mpls, lsp_xml, problems, square
from tests.support import eventually

only_junos = pytest.mark.parametrize("vendor", ["junos"])
only_iosxr = pytest.mark.parametrize("vendor", ["iosxr"])

VIA_B = Lsp("a", "c", ("ab", "bc"), 1.0, 3)


def load(session, lab):
    assert session.edit_config(config(lsp_xml(lab, "fewpath-1", VIA_B.links, 3))).ok


def test_each_vendor_uses_its_own_framing(lab, vendor):
    with connect(lab, "a") as session:
        assert (":base:1.1" in session.server_capabilities) == (vendor == "iosxr")
        assert "198.18.0.1" in session.get_config("running").xml


@only_junos
def test_a_wrong_password_is_refused(lab):
    with pytest.raises(AuthenticationError):
        connect(lab, "a", password="wrong")


def test_an_edit_reaches_running_only_when_committed(lab):
    foreign = lab.foreign_config("a")
    with connect(lab, "a") as session:
        load(session, lab)
        assert lab.lsps() == ()
        assert lab.candidate_is_dirty("a")
        assert session.commit().ok
    assert lab.lsps() == (VIA_B,)
    assert lab.routers_on(VIA_B) == ("a", "b", "c")
    assert lab.hops(VIA_B) == lab.held_lsps("a")[0].hops
    assert not lab.candidate_is_dirty("a")
    assert lab.foreign_config("a") == foreign != lab.running_config("a")


def test_a_lock_keeps_others_out_until_its_session_is_lost(lab):
    holder = connect(lab, "a")
    assert holder.lock().ok
    load(holder, lab)
    with connect(lab, "a") as other:
        assert problems(other.lock()) == [("error", "lock-denied")]
        for reply in (other.edit_config(config("")), other.commit(), other.discard_changes()):
            assert problems(reply) == [("error", "in-use")]
        assert not other.unlock().ok
    assert lab.locks() == {"a"}
    lab.drop_sessions("a")
    assert lab.locks() == set()
    assert not lab.candidate_is_dirty("a")


def test_a_candidate_with_someones_edit_cannot_be_locked(lab):
    lab.edit_candidate("a")
    with connect(lab, "a") as session:
        assert problems(session.lock()) == [("error", "lock-denied")]
        assert "rack 12" in session.get_config("candidate").xml
        lab.discard_candidate("a")
        assert session.lock().ok


def test_a_confirmed_commit_stays_once_confirmed(lab):
    with connect(lab, "a") as session:
        load(session, lab)
        assert session.commit(confirmed=True, timeout="600").ok
        assert lab.pending_commits() == {"a"}
        assert session.commit().ok
    lab.expire_confirmed_commits()
    assert lab.lsps() == (VIA_B,)


def test_a_confirmed_commit_rolls_back_when_its_time_is_up(vendor):
    with (
        Lab(square(), MATRIX, LabSettings(vendor=vendor, clock_scale=600)) as lab,
        connect(lab, "a") as session,
    ):
        before = lab.running_config("a")
        held = []
        lab.inject("a", "commit-confirmed", lambda: held.extend(lab.lsps()), after=True)
        load(session, lab)
        session.commit(confirmed=True, timeout="60")
        eventually(lambda: not lab.pending_commits())
        assert held == [VIA_B]
        assert lab.running_config("a") == before
        assert not lab.candidate_is_dirty("a")


def test_an_unconfirmed_commit_outlives_its_session_on_junos_only(lab, vendor):
    with connect(lab, "a") as session:
        load(session, lab)
        session.commit(confirmed=True, timeout="600")
    assert lab.lsps() == ((VIA_B,) if vendor == "junos" else ())
    lab.expire_confirmed_commits()
    assert lab.lsps() == ()


def test_a_second_confirmed_commit_overwrites_the_rollback_point_on_junos_only(lab, vendor):
    with connect(lab, "a") as session:
        load(session, lab)
        session.commit(confirmed=True, timeout="600")
        session.commit(confirmed=True, timeout="600")
        lab.expire_confirmed_commits()
        assert lab.lsps() == ((VIA_B,) if vendor == "junos" else ())


def test_a_commit_check_confirms_on_junos_and_cancel_commit_works_on_iosxr(lab, vendor):
    with connect(lab, "a") as session:
        load(session, lab)
        session.commit(confirmed=True, timeout="600")
        assert session.validate().ok
        ask(session, "<cancel-commit/>")
        assert lab.pending_commits() == set()
        assert lab.lsps() == ((VIA_B,) if vendor == "junos" else ())


def test_a_commit_with_a_dangling_path_is_refused(lab, vendor):
    xml = lsp_xml(lab, "fewpath-1", VIA_B.links)
    for holder in ("primary", "explicit"):
        xml = xml.replace(f"<{holder}><name>fewpath-1", f"<{holder}><name>absent")
    with connect(lab, "a") as session:
        session.edit_config(config(xml))
        reply = session.commit()
    assert "absent is not defined" in reply.xml
    assert ("<commit-results>" in reply.xml) == (vendor == "junos")
    assert lab.lsps() == ()


@pytest.mark.parametrize(
    ("vendor", "old", "new", "cause"),
    [
        ("junos", "fewpath-1", "fewpath_1", "letters, digits"),
        ("junos", "fewpath-1", "f" * 33, "at most 32"),
        ("junos", "<to>198", "<to>x", "'to' address"),
        ("junos", "<name>198.19", "<name>298.19", "invalid address"),
        ("junos", "1000<", "fast<", "invalid bandwidth"),
        ("iosxr", "<ifindex>0</ifindex>", "", "ifindex"),
        ("iosxr", "tunnel-te7", "tunnel-te65536", "out of range"),
        ("iosxr", "tunnel-te7", "tunnel-te60001", "reserved"),
        ("iosxr", f'<load-share xmlns="{XR}um-mpls-te-cfg"', "<load-share", "not a statement"),
        ("iosxr", f'<interfaces xmlns="{XR}um-interface-cfg"', "<interfaces", "no model"),
    ],
)
def test_what_a_real_router_would_refuse_is_refused(vendor, old, new, cause):
    lab = Lab(square(), MATRIX, LabSettings(vendor=vendor))
    before = lab.running_config("a")
    with pytest.raises(ModelError, match=cause):
        lab.edit_running("a", lsp_xml(lab, "fewpath-1", VIA_B.links).replace(old, new))
    assert lab.running_config("a") == before


@only_junos
def test_junos_warns_of_an_absent_statement_and_shortens_bandwidths(lab):
    with connect(lab, "a") as session:
        absent = junos_mpls('<path nc:operation="delete"><name>absent</name></path>')
        assert problems(session.edit_config(config(absent))) == [("warning", "data-missing")]
        load(session, lab)
        assert ">3k<" in session.get_config("candidate").xml


def test_a_failed_edit_leaves_its_first_part_behind_on_junos_only(lab, vendor):
    xml = lsp_xml(lab, "fewpath-1", VIA_B.links)
    xml = xml.replace("<path>", '<path nc:operation="x">').replace(
        "<interface>", '<interface nc:operation="x">'
    )
    with connect(lab, "a") as session:
        assert not session.edit_config(config(xml)).ok
    assert lab.candidate_is_dirty("a") == (vendor == "junos")


@only_iosxr
def test_an_unknown_request_is_refused_and_the_session_goes_on(lab):
    with connect(lab, "a") as session:
        assert "operation-not-supported" in "".join(ask(session, "<get-mpls-lsp-information/>").itertext())
        assert not session.commit(confirmed=True, timeout="0").ok
        assert session.lock().ok
