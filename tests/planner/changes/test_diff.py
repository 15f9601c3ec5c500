from fewpath_planner.changes.diff import LspChange, diff_lsps
from fewpath_planner.model import Lsp, shares_from_weights


def weighted(head, **weights):
    return shares_from_weights(Lsp(head, "Z", (path,), weight=weight) for path, weight in weights.items())


def test_the_same_lsps_in_another_order_make_no_difference():
    lsps = weighted("A", x=1, y=2) + weighted("B", x=1)
    diff = diff_lsps(lsps, reversed(lsps))
    assert (bool(diff), diff.count, diff.heads) == (False, 0, ())


def test_a_new_path_is_one_lsp_removed_and_one_added():
    before, after = weighted("A", x=1), weighted("A", y=1)
    diff = diff_lsps(before, after)
    assert (diff.removed, diff.added, diff.changed, diff.count) == (before, after, (), 2)


def test_a_second_lsp_also_changes_the_share_of_the_first():
    before, after = weighted("A", x=1), weighted("A", x=1, y=1)
    diff = diff_lsps(before, after)
    assert (diff.changed, diff.count) == ((LspChange(before[0], after[0]),), 2)


def test_scaled_weights_need_a_push_but_count_as_no_change():
    diff = diff_lsps(weighted("A", x=1, y=2), weighted("A", x=3, y=6))
    assert (bool(diff), diff.heads, diff.count) == (True, ("A",), 0)


def test_rounding_noise_in_a_share_is_no_change():
    assert not diff_lsps([Lsp("A", "Z", ("x",), 0.1 + 0.2)], [Lsp("A", "Z", ("x",), 0.3)])


def test_only_touched_head_ends_are_listed():
    before = weighted("D", x=1) + weighted("C", x=1, y=1) + weighted("B", x=1)
    after = weighted("C", x=1, y=2) + weighted("B", x=1) + weighted("A", x=1)
    assert diff_lsps(before, after).heads == ("A", "C", "D")
