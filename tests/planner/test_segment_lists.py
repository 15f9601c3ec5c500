"""Segment lists in the shared vocabulary: identity, shares, counts, and when a list is down."""

from dataclasses import replace
from itertools import pairwise

import pytest

from fewpath_planner.changes.diff import diff_lsps
from fewpath_planner.model import Link, Lsp, Network, Router, count_lsps, shares_from_weights


def line(*routers):
    ends = [(a.name, b.name) for a, b in pairwise(routers)]
    both = [*ends, *((b, a) for a, b in ends)]
    return Network(routers, tuple(Link(a + b, a, b, 1, 1e9, b + a) for a, b in both))


def listed(*segments, weight=1):
    return Lsp("a", segments[-1], (), weight=weight, segments=segments)


def test_a_list_never_has_the_key_of_a_path():
    path = Lsp("a", "c", ("b", "c"))
    assert path.key == ("a", "c", ("b", "c"))
    assert len({path.key, listed("b", "c").key, listed("c").key}) == 3


def test_lists_and_paths_of_one_pair_share_apart():
    lsps = shares_from_weights(
        [listed("c", weight=3), listed("b", "c"), Lsp("a", "c", ("ab", "bc"), weight=5)]
    )
    assert {lsp.segments: lsp.share for lsp in lsps} == {("c",): 0.75, ("b", "c"): 0.25, (): 1}
    assert count_lsps(lsps) == 2


def test_a_policy_is_one_change_whatever_its_lists_do():
    before = shares_from_weights([listed("c"), listed("b", "c")])
    diff = diff_lsps(before, shares_from_weights([listed("c", weight=3), listed("d", "c")]))
    assert (len(diff.added), len(diff.removed), len(diff.changed), diff.count) == (1, 1, 1, 1)


@pytest.mark.parametrize(
    ("routers", "intact"),
    [
        ([Router("a"), Router("c"), Router("b")], True),
        ([Router("a"), Router("c", overloaded=True), Router("b")], False),
        ([Router("a"), Router("b", pseudonode=True), Router("c")], False),
        ([Router("a"), Router("c")], False),
        ([Router("a"), Router("b", node_sid=0), Router("c", node_sid=3)], True),
        ([Router("a"), Router("b"), Router("c", node_sid=3)], False),
        ([Router("a"), Router("b", node_sid=2), Router("c")], False),
    ],
)
def test_a_list_needs_node_sids_and_a_route_to_its_midpoint(routers, intact):
    assert listed("b", "c").is_intact(line(*routers)) is intact


def test_a_list_that_ends_short_of_its_tail_is_down():
    assert not replace(listed("b"), tail="c").is_intact(line(*map(Router, "abc")))
