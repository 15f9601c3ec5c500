from dataclasses import replace
from itertools import permutations
from random import Random

import pytest

from fewpath_planner.changes.diff import diff_lsps
from fewpath_planner.changes.ordering import order_rollout, overlap_lsps
from fewpath_planner.model import Lsp, ModelError, shares_from_weights
from fewpath_planner.settings import PlanSettings
from tests.reference.random_networks import GBPS, circuit, network_of, random_case, random_lsps
from tests.reference.simulation import simulate


def lanes(heads, count):
    """Each head-end reaches Z through hub H and one of several parallel lanes."""
    return network_of(
        *(circuit(head, head, "H", capacity_bps=100 * GBPS) for head in heads),
        *(circuit(f"lane{lane}", "H", "Z") for lane in range(count)),
    )


def on_lanes(**lane_of):
    return [Lsp(head, "Z", (f"{head}+", f"lane{lane}+"), weight=1) for head, lane in lane_of.items()]


def demands(**gbps):
    return {(head, "Z"): rate * GBPS for head, rate in gbps.items()}


def simulated_peak(network, matrix, before, after, order):
    states, lsps = [before], list(before)
    for head in order:
        others = [lsp for lsp in lsps if lsp.head != head]
        old, new = ([lsp for lsp in side if lsp.head == head] for side in (before, after))
        lsps = others + new
        states += [others + list(overlap_lsps(old, new)), lsps]
    return max(simulate(network, matrix, state, PlanSettings(failures="none")).working for state in states)


def test_the_overlap_keeps_old_weights_and_adds_new_lsps_with_theirs():
    before = shares_from_weights([Lsp("A", "Z", ("x",), weight=1), Lsp("A", "Z", ("y",), weight=2)])
    after = shares_from_weights([Lsp("A", "Z", ("y",), weight=7), Lsp("A", "Z", ("z",), weight=5)])
    overlap = [(lsp.links[0], lsp.weight, lsp.share) for lsp in overlap_lsps(before, after)]
    assert overlap == [("x", 1, 1 / 8), ("y", 2, 2 / 8), ("z", 5, 5 / 8)]


def test_an_lsp_without_a_weight_cannot_be_rolled_out():
    with pytest.raises(ModelError, match="no weight"):
        overlap_lsps([], [Lsp("A", "Z", ("x",), 0.5)])


def test_a_lane_is_vacated_before_another_head_end_moves_onto_it():
    rollout = order_rollout(lanes("AB", 3), demands(A=0.6, B=0.6), on_lanes(A=0, B=1), on_lanes(A=1, B=2))
    assert (rollout.heads, rollout.safe, rollout.peak_working) == (("B", "A"), True, pytest.approx(0.6))


@pytest.mark.parametrize(("gbps", "overloads"), [(0.4, False), (0.6, True)])
def test_a_swap_of_lanes_is_never_safe_and_overloads_only_past_capacity(gbps, overloads):
    rollout = order_rollout(lanes("AB", 2), demands(A=gbps, B=gbps), on_lanes(A=0, B=1), on_lanes(A=1, B=0))
    assert (rollout.safe, rollout.overloads) == (False, overloads)
    assert (rollout.peak_working, rollout.peak_link) == (pytest.approx(2 * gbps), "lane1+")


def test_an_overlap_alone_can_make_a_rollout_unsafe():
    def split(*weights):
        paths = [("A+", f"lane{lane}+") for lane in range(3)]
        return shares_from_weights(
            Lsp("A", "Z", path, weight=weight) for path, weight in zip(paths, weights, strict=True) if weight
        )

    rollout = order_rollout(lanes("A", 3), demands(A=1), split(1, 1, 0), split(30, 0, 30))
    assert (rollout.start_working, rollout.end_working) == pytest.approx((0.5, 0.5))
    assert (rollout.safe, rollout.peak_working) == (False, pytest.approx(30 / 32))


def test_an_old_lsp_over_a_dead_link_takes_no_part_of_the_overlap():
    network = lanes("A", 3).without_links(["lane0+"])
    rollout = order_rollout(network, demands(A=0.8), on_lanes(A=0), on_lanes(A=1))
    assert (rollout.safe, rollout.start_working, rollout.peak_working) == (True, 0.4, pytest.approx(0.8))


def test_a_preferred_order_is_kept_only_while_it_is_safe():
    network, matrix = lanes("ABC", 5), demands(A=0.6, B=0.6, C=0.6)
    change = on_lanes(A=0, B=1, C=3), on_lanes(A=1, B=2, C=4)
    for order in permutations("ABC"):
        rollout = order_rollout(network, matrix, *change, prefer=("gone", *order))
        assert rollout.safe
        assert (rollout.heads == order) == (order.index("B") < order.index("A"))


def test_no_change_has_an_empty_safe_order():
    rollout = order_rollout(lanes("A", 2), demands(A=0.5), on_lanes(A=0), on_lanes(A=0))
    assert (rollout.heads, rollout.safe, rollout.peak_working) == ((), True, 0.5)


def test_the_only_safe_order_of_a_hundred_head_ends_is_found():
    heads = Random(0).sample([f"h{number}" for number in range(100)], 100)
    before, after = (on_lanes(**{head: lane + shift for lane, head in enumerate(heads)}) for shift in (1, 0))
    rollout = order_rollout(lanes(heads, 101), demands(**dict.fromkeys(heads, 0.9)), before, after)
    assert (rollout.safe, rollout.heads) == (True, tuple(heads))


def test_a_safe_order_is_found_whenever_trying_every_order_finds_one():
    outcomes = set()
    for seed in range(40):
        random = Random(seed)
        network, matrix = lanes("ABCD", 3), demands(**{head: random.random() for head in "ABCD"})
        before, after = (on_lanes(**{head: random.randrange(3) for head in "ABCD"}) for _ in range(2))
        rollout = order_rollout(network, matrix, before, after)
        lowest = min(
            simulated_peak(network, matrix, before, after, order) for order in permutations(rollout.heads)
        )
        assert rollout.safe == (lowest <= max(rollout.start_working, rollout.end_working) + 1e-9), seed
        assert rollout.peak_working == pytest.approx(lowest, rel=0.02), seed
        outcomes.add(rollout.safe)
    assert outcomes == {True, False}


def test_the_reported_peak_is_the_simulated_one_on_random_networks_with_a_dead_link():
    for seed in range(40):
        network, matrix = random_case(seed)
        before = random_lsps(seed, network)
        network = network.without_links(before[0].links[:1])
        kept = [replace(lsp, weight=3) for lsp in before[::2] if lsp.is_intact(network)]
        after = shares_from_weights({lsp.key: lsp for lsp in (*kept, *random_lsps(-seed, network))}.values())
        rollout = order_rollout(network, matrix, before, after)
        assert sorted(rollout.heads) == list(diff_lsps(before, after).heads), seed
        assert rollout.peak_working == pytest.approx(
            simulated_peak(network, matrix, before, after, rollout.heads)
        ), seed
