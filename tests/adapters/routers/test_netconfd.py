"""The push path against a server that we did not write."""

import time
from contextlib import closing
from dataclasses import replace

import pytest

from fewpath_adapters.routers import junos
from fewpath_adapters.routers.device import Edit, RouterError, Tunnel
from fewpath_adapters.routers.tunnels import overlap, to_lsps, to_tunnels
from tests.adapters.routers.netconfd import protocols
from tests.adapters.routers.plans import HOSTILE_NAMES, mesh, random_plans
from tests.adapters.routers.test_policy_dialects import NETWORK, random_policies
from tests.adapters.routers.test_policy_dialects import push as push_in_stages
from tests.support import eventually

ONE = Tunnel("fewpath-one", "192.0.2.4", ("198.51.100.5", "198.51.100.1"), 3)
TWO = Tunnel("fewpath-two", "192.0.2.4", ("198.51.100.9",), 1)
THEIRS = protocols(
    "<mpls><label-switched-path><name>ops</name><to>192.0.2.9</to></label-switched-path></mpls>"
)

# netconfd takes seconds to read the Junos schema.
pytestmark = pytest.mark.slow


def begin(netconfd):
    transaction = netconfd.writer.begin()
    transaction.lock()
    transaction.refuse_foreign_edits()
    return closing(transaction)


def stage(netconfd, transaction, after, timeout_s=600):
    state = transaction.read()
    transaction.load(junos.render(state.tunnels, after, netconfd.steering, state.damage))
    transaction.commit_confirmed(timeout_s)


def push(netconfd, *after):
    with begin(netconfd) as transaction:
        stage(netconfd, transaction, after)
        transaction.confirm()
    return netconfd.reader.read_state()


def test_lsps_are_added_changed_and_removed_and_nothing_else_is_touched(netconfd):
    netconfd.edit_running(THEIRS)
    original = netconfd.running()
    reversed_hops = replace(ONE, hops=ONE.hops[::-1])
    for tunnels in [(ONE,), (ONE, TWO), (replace(ONE, weight=64), TWO), (reversed_hops, TWO), (TWO,), ()]:
        state = push(netconfd, *tunnels)
        assert (state.tunnels, state.oddities, state.unmet) == (tunnels, (), ())
        assert state.foreign == {"192.0.2.9": ("ops",)}
    assert netconfd.running() == original


def test_random_plans_come_back_the_same_through_make_before_break(netconfd):
    network, head = mesh(HOSTILE_NAMES), HOSTILE_NAMES[0]
    with begin(netconfd) as transaction:
        for lsps in random_plans(network, head, seed=1, count=6):
            state = transaction.read()
            after = to_tunnels(network, head, lsps, netconfd.steering, state, "junos")
            for step in (overlap(state.tunnels, after), after):
                stage(netconfd, transaction, step)
                transaction.confirm()
            state = transaction.read()
            assert (to_lsps(network, head, state.tunnels), state.oddities) == (lsps, ())


def test_a_commit_that_is_not_confirmed_rolls_back_when_its_time_is_up(netconfd):
    push(netconfd, ONE)
    with begin(netconfd) as transaction:
        stage(netconfd, transaction, (TWO,), timeout_s=1)

        def rolled_back():
            # netconfd looks at its timers only after a second with no request.
            time.sleep(1.5)
            return transaction.read().tunnels == (ONE,)

        eventually(rolled_back)
    assert netconfd.reader.read_state().oddities == ()


def test_closing_without_confirming_rolls_back_and_frees_the_lock(netconfd):
    push(netconfd, ONE)
    with begin(netconfd) as transaction:
        stage(netconfd, transaction, (TWO,))
        assert transaction.read().tunnels == (TWO,)
    with begin(netconfd) as transaction:
        assert transaction.read().tunnels == (ONE,)


def test_an_empty_commit_keeps_what_is_running(netconfd):
    assert push(netconfd, ONE) == push(netconfd, ONE)


def test_reading_back_catches_a_commit_that_answers_ok_and_applies_nothing(netconfd, monkeypatch):
    netconfd.ignore_next_commit(monkeypatch)
    with begin(netconfd) as transaction:
        stage(netconfd, transaction, (ONE,))
        assert transaction.read().tunnels == ()
    assert push(netconfd, ONE).tunnels == (ONE,)


def test_a_second_writer_is_told_who_holds_the_lock(netconfd):
    with begin(netconfd), closing(netconfd.writer.begin()) as second:
        with pytest.raises(RouterError, match=r"yuma: lock was refused: .*held by session \d+"):
            second.lock()
        with pytest.raises(RouterError, match="without a lock"):
            second.load(junos.render((), (ONE,), netconfd.steering))


@pytest.mark.parametrize("beside_ours", [False, True])
def test_someone_elses_uncommitted_edits_are_refused_and_left_in_place(netconfd, beside_ours):
    netconfd.edit_candidate(THEIRS)
    if beside_ours:
        netconfd.edit_candidate(junos.render((), (ONE,), netconfd.steering).xml)
    candidate = netconfd.running("candidate")
    with closing(netconfd.writer.begin()) as transaction, pytest.raises(RouterError, match="someone else's"):
        transaction.lock()
        transaction.refuse_foreign_edits()
    assert netconfd.running("candidate") == candidate != netconfd.running()


def test_our_own_leftovers_are_discarded(netconfd):
    netconfd.edit_candidate(junos.render((), (ONE,), netconfd.steering).xml)
    assert push(netconfd, TWO).tunnels == (TWO,)


def test_a_refused_edit_leaves_neither_lock_nor_leftovers(netconfd):
    with begin(netconfd) as transaction:
        transaction.load(junos.render((), (ONE,), netconfd.steering))
        with pytest.raises(RouterError, match=r"edit-config was refused: .*misspelt"):
            transaction.load(Edit(protocols("<mpls><misspelt/></mpls>"), ""))
    assert netconfd.running("candidate") == netconfd.running()
    assert push(netconfd, TWO).tunnels == (TWO,)


def test_hand_edits_are_reported_and_repaired(netconfd):
    push(netconfd, ONE, TWO)
    original = netconfd.running()
    netconfd.edit_running(
        protocols(
            "<mpls><label-switched-path><name>fewpath-one</name><ldp-tunneling/>"
            '<adaptive nc:operation="delete"/></label-switched-path>'
            "<label-switched-path><name>fewpath-dynamic</name><to>192.0.2.7</to></label-switched-path>"
            "<path><name>fewpath-orphan</name></path></mpls>"
        )
    )
    assert netconfd.reader.read_state().oddities == (
        "LSP fewpath-dynamic is unusable: it has no explicit path of IPv4 addresses",
        "LSP fewpath-one has 'ldp-tunneling'",
        "LSP fewpath-one lacks 'adaptive'",
        "path fewpath-orphan belongs to no LSP",
    )
    assert push(netconfd, ONE, TWO).oddities == ()
    assert netconfd.running() == original


def test_random_policies_come_back_the_same_and_leave_nothing_behind(netconfd):
    netconfd.edit_running(
        protocols("<source-packet-routing><preference>8</preference></source-packet-routing>")
    )
    original, head = netconfd.running(), HOSTILE_NAMES[0]
    for plan in random_policies(NETWORK, head, seed=1, count=5):
        after = to_tunnels(NETWORK, head, plan, netconfd.steering, netconfd.reader.read_state(), "junos")
        assert to_lsps(NETWORK, head, push_in_stages(netconfd.writer, after).tunnels) == plan
    push_in_stages(netconfd.writer, ())
    assert netconfd.running() == original
