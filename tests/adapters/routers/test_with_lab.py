"""Both dialects over real sessions, with faults."""

import gc
import threading
from contextlib import closing
from dataclasses import replace
from pathlib import Path

import pytest

from fewpath_adapters.lab.faults import WRITES
from fewpath_adapters.lab.lab import Lab
from fewpath_adapters.lab.settings import LabSettings
from fewpath_adapters.routers import fleet
from fewpath_adapters.routers.device import Edit, HeadEndState, RouterError
from fewpath_adapters.routers.dialects import dialect
from fewpath_adapters.routers.reader import RouterReader
from fewpath_adapters.routers.settings import Endpoint, SteeringSettings, TeSettings
from fewpath_adapters.routers.tunnels import foreign_tails, overlap, to_lsps, to_tunnels
from fewpath_adapters.routers.writer import RouterWriter
from fewpath_adapters.sections import Secret
from fewpath_planner.model import Lsp
from tests.adapters.routers.plans import HOSTILE_NAMES, STEERING, mesh, random_plans
from tests.support import eventually

either_vendor = pytest.mark.parametrize("head", ["a", "b"], ids=["junos", "iosxr"])


def readers(lab, steering=STEERING, **access):
    common = lab.access_settings().model_copy(update=access)
    return {router.name: RouterReader(router, common, steering) for router in lab.router_settings()}


def begin(lab, head, **access):
    reader = readers(lab, **access)[head]
    return closing(RouterWriter(reader.router, reader.access, STEERING).begin())


def one_lsp(lab, head):
    link = next(link for link in lab.network.links if (link.source, link.target) == (head, "d"))
    lsps = [Lsp(head, "d", (link.id,), weight=2)]
    tunnels = to_tunnels(lab.network, head, lsps, STEERING, HeadEndState(), lab.vendor(head))
    return tunnels, dialect(lab.vendor(head)).render((), tunnels, STEERING)


def push(lab, head, edit, **access):
    with begin(lab, head, **access) as transaction:
        transaction.lock()
        transaction.refuse_foreign_edits()
        transaction.load(edit)
        transaction.commit_confirmed(60)
        transaction.confirm()


@pytest.mark.slow
def test_random_plans_on_hostile_names_come_back_the_same_from_both_vendors():
    with Lab(mesh(HOSTILE_NAMES), {}, LabSettings(vendor="mixed")) as lab:
        network = fleet.read_topology(list(readers(lab).values()), TeSettings()).network
        assert sorted(network.router) == sorted(HOSTILE_NAMES)
        for seed, head in enumerate(HOSTILE_NAMES):
            vendor, foreign = lab.vendor(head), lab.foreign_config(head)
            with begin(lab, head) as transaction:
                transaction.lock()
                state = transaction.read()
                for lsps in random_plans(network, head, seed, count=8):
                    after = to_tunnels(network, head, lsps, STEERING, state, vendor)
                    for step in (overlap(state.tunnels, after), after):
                        transaction.load(dialect(vendor).render(state.tunnels, step, STEERING))
                        transaction.commit_confirmed(60)
                        state = transaction.read()
                        transaction.confirm()
                        assert (state.tunnels, state.oddities) == (step, ())
                    assert to_lsps(network, head, state.tunnels) == lsps
                    assert state.up == {tunnel.name for tunnel in after}
            assert lab.foreign_config(head) == foreign


def test_all_three_sources_give_the_same_network(lab):
    all_readers = list(readers(lab).values())
    first = all_readers[0].router
    controller = Endpoint(name="controller", host=first.host, port=first.port)
    junos, iosxr, ietf = (
        fleet.read_topology(all_readers, te)
        for te in (
            TeSettings(sources=("a",)),
            TeSettings(sources=("b",)),
            TeSettings(format="rfc8795", controllers=(controller,)),
        )
    )
    assert (junos.source, iosxr.source, ietf.source) == ("a", "b", "controller")
    assert junos.network == iosxr.network == ietf.network
    assert {
        (link.source, link.target, link.target_address, link.capacity_bps) for link in junos.network.links
    } == {(link.source, link.target, link.target_address, link.capacity_bps) for link in lab.network.links}
    assert junos.warnings == iosxr.warnings == ietf.warnings == ()


def test_the_topology_comes_from_the_first_router_that_gives_a_sane_one(lab):
    all_readers = list(readers(lab).values())
    lab.set_reachable("a", False)
    lab.serve_empty_topology(router="b")
    for link in lab.network.links:
        if link.source == "c":
            lab.fail_link(link.id)
    reading = fleet.read_topology(all_readers, TeSettings())
    assert (reading.source, len(reading.network.links)) == ("d", 8)
    assert sum(warning.startswith("passed over") for warning in reading.warnings) == 3

    lab.clear_rpc_log()
    assert fleet.read_topology(all_readers, TeSettings(), previous=reading).network == reading.network
    assert {record.router for record in lab.rpc_log()} == {"d"}

    assert (
        "no source sees most" in fleet.read_topology(all_readers, TeSettings(sources=("b", "c"))).warnings[0]
    )
    with pytest.raises(RouterError, match="no router gave its topology: a: connecting"):
        fleet.read_topology(all_readers, TeSettings(sources=("a",)))


def test_one_router_that_fails_hides_no_other_and_reading_writes_nothing(lab):
    all_readers = readers(lab)
    lab.set_reachable("a", False)
    all_readers["c"] = readers(lab, password=Secret(env="FEWPATH_NO_SUCH_VARIABLE"))["c"]
    lab.inject("d", "get-counters", "error", times=None)
    results = fleet.read_all(all_readers.values(), 2, counters=True)
    assert str(results["a"]).startswith("a: connecting to 127.0.0.1")
    assert str(results["c"]).startswith("c: the environment variable")
    assert results["b"].counters and results["b"].counters_error is None
    assert (results["d"].state.unmet, results["d"].counters) == ((), None)
    assert "refused" in results["d"].counters_error
    assert len({record.session for record in lab.rpc_log() if record.router == "b" and record.session}) == 1
    assert not WRITES & {record.operation for record in lab.rpc_log()}


@either_vendor
def test_counters_carry_the_addresses_of_links_and_count_their_traffic(lab, head):
    own = {link.source_address for link in lab.network.links if link.source == head}

    def counters():
        return [one for one in readers(lab)[head].read(counters=True).counters if own & set(one.addresses)]

    assert len({counter.if_index for counter in counters()} - {None}) == len(own)
    before = sum(counter.out_octets for counter in counters())
    eventually(lambda: sum(counter.out_octets for counter in counters()) > before)


@either_vendor
def test_preconditions_and_foreign_lsps_are_seen_and_can_be_waived(lab, head):
    lab.remove_precondition(head, "load_sharing")
    lab.remove_precondition(head, "link_protection")
    lab.add_foreign_lsp(head, "d")
    state = readers(lab)[head].read_state()
    assert [unmet.precondition for unmet in state.unmet if unmet.remedy] == [
        "weighted_sharing",
        "link_protection",
    ]
    assert list(foreign_tails(lab.network, state, STEERING)) == ["d"]
    lenient = SteeringSettings(waive=("weighted_sharing", "link_protection", "no_foreign_lsp"))
    assert readers(lab, lenient)[head].read_state().unmet == ()
    assert foreign_tails(lab.network, state, lenient) == {}


@either_vendor
def test_an_lsp_that_stays_down_is_configured_but_not_up(lab, head):
    tunnels, edit = one_lsp(lab, head)
    lab.keep_new_lsps_down(head)
    push(lab, head, edit)
    state = readers(lab)[head].read_state()
    assert (state.tunnels, state.up) == (tunnels, frozenset())


@either_vendor
def test_foreign_edits_stay_in_the_candidate_and_our_leftovers_go(lab, head):
    tunnels, edit = one_lsp(lab, head)
    lab.edit_candidate(head)
    with pytest.raises(RouterError, match="someone else's"):
        push(lab, head, edit)
    assert lab.candidate_is_dirty(head)
    lab.discard_candidate(head)
    lab.edit_candidate(
        head, dialect(lab.vendor(head)).render((), [replace(tunnels[0], weight=9)], STEERING).xml
    )
    push(lab, head, edit)
    assert readers(lab)[head].read_state().tunnels == tunnels


@pytest.mark.parametrize(("head", "survives"), [("a", True), ("b", False)], ids=["junos", "iosxr"])
def test_an_empty_commit_settles_what_an_abandoned_one_left_running(lab, head, survives):
    tunnels, edit = one_lsp(lab, head)
    with begin(lab, head) as transaction:
        transaction.lock()
        transaction.load(edit)
        transaction.commit_confirmed(600)
    assert bool(lab.pending_commits()) == survives
    push(lab, head, Edit("", ""))
    lab.expire_confirmed_commits()
    assert readers(lab)[head].read_state().tunnels == (tunnels if survives else ())


def test_a_tunnel_number_that_someone_took_meanwhile_is_not_overwritten(lab):
    (tunnel,), edit = one_lsp(lab, "b")
    theirs = dialect("iosxr").render((), [replace(tunnel, name="ops-1")], SteeringSettings(prefix="ops-"))
    lab.edit_running("b", theirs.xml)
    running = lab.running_config("b")
    with pytest.raises(RouterError, match="edit-config was refused"):
        push(lab, "b", edit)
    assert lab.running_config("b") == running


@either_vendor
@pytest.mark.parametrize("fault", ["warning-then-error", "drop"])
def test_a_fault_at_any_step_raises_and_leaves_no_lock(lab, head, fault):
    for operation in ("lock", "compare", "edit", "commit-confirmed", "commit"):
        injection = lab.inject(head, operation, fault)
        with pytest.raises(RouterError, match=f"^{head}: "):
            push(lab, head, one_lsp(lab, head)[1])
        assert injection.fired == 1
        eventually(lambda: not lab.locks() and not lab.open_sessions())
        lab.expire_confirmed_commits()
        assert lab.lsps() == ()


def test_a_hung_router_times_out_once_and_later_steps_fail_at_once(lab):
    lab.inject("a", "lock", "hang")
    with begin(lab, "a", timeout_s=0.2) as transaction:
        with pytest.raises(RouterError, match=r"lock timed out after 0\.2 s"):
            transaction.lock()
        with pytest.raises(RouterError, match="the session has ended"):
            transaction.read()
    lab.inject("a", "connect", "hang")
    with pytest.raises(RouterError, match=r"connecting to .* timed out after 0\.5 s"):
        readers(lab, connect_timeout_s=0.5)["a"].read()


def test_closing_never_raises(lab):
    for operation in ("discard", "unlock", "close"):
        injection = lab.inject("b", operation, "drop")
        with begin(lab, "b") as transaction:
            transaction.lock()
            transaction.load(one_lsp(lab, "b")[1])
        transaction.close()
        assert injection.fired == 1
        eventually(lambda: not lab.locks())


@pytest.mark.skipif(not Path("/proc/self/fd").exists(), reason="open files are counted through /proc")
def test_no_thread_or_socket_outlives_a_session_even_without_the_garbage_collector(lab):
    def resources():
        return set(threading.enumerate()), len(list(Path("/proc/self/fd").iterdir()))

    reader = readers(lab, timeout_s=0.1)["a"]
    readers(lab)["a"].read()
    eventually(lambda: not lab.open_sessions())
    threads, files = resources()
    gc.disable()
    try:
        for operation in ("connect", "get-config", "close"):
            for fault in ("drop", "error", "hang")[: 2 if operation == "connect" else 3]:
                lab.inject("a", operation, fault)
                fleet.read_all([reader], 1)
        eventually(lambda: resources()[0] <= threads and resources()[1] <= files)
    finally:
        gc.enable()
