"""No plan holds an LSP that RSVP would refuse, and links that take no new LSP keep the old ones."""

import random
from collections import Counter
from dataclasses import replace

import pytest

from fewpath_planner.decide import decide
from fewpath_planner.model import Link, Lsp, ModelError, Network, Router
from fewpath_planner.optimize import optimize
from fewpath_planner.routing.reservations import overbooked, reservation_warnings
from fewpath_planner.settings import Constraints, PlanSettings

G = 1e9
# The IGP takes the thin links to d. Of the wide ways, that over c is the shorter.
CIRCUITS = {"ad": 10, "bd": 10, "ac": 100, "bc": 100, "cd": 100, "ae": 50, "be": 50, "ed": 50}
BUSY = {("a", "d"): 9 * G, ("b", "d"): 8 * G}
SETTINGS = PlanSettings(failures="none", target=0.5)


def kite(reserving=None, field="reservable_bps", **rates_bps):
    links = [
        Link(
            near + far,
            near,
            far,
            11 if "e" in ends else 10,
            gbps * G,
            far + near,
            **{field: rates_bps.get(near + far)},
        )
        for ends, gbps in CIRCUITS.items()
        for near, far in (ends, ends[::-1])
    ]
    routers = [Router(name, bandwidth_per_weight_bps=(reserving or {}).get(name)) for name in "abcde"]
    return Network(tuple(routers), tuple(links))


def over(lsps, link_id):
    return {lsp.head for lsp in lsps if link_id in lsp.links}


@pytest.mark.parametrize("field", ["reservable_bps", "unreserved_bps"])
def test_a_link_with_nothing_to_reserve_is_closed_in_that_direction_and_named(field):
    assert over(optimize(kite(field=field, dc=0), BUSY, SETTINGS).lsps, "cd") == {"a", "b"}
    network = kite(field=field, cd=0)
    for plan in optimize(network, BUSY, SETTINGS), decide(network, [BUSY], (), SETTINGS):
        assert (over(plan.lsps, "cd"), over(plan.lsps, "ed")) == (set(), {"a", "b"})
    assert reservation_warnings(network) == ["Closed to new LSPs, for lack of reservable bandwidth: c:d."]


def test_a_head_end_that_reserves_nothing_crosses_it_all_the_same():
    plan = optimize(kite({"a": 0}, cd=0, ed=0), BUSY, SETTINGS)
    assert over(plan.lsps, "cd") | over(plan.lsps, "ed") == {"a"}
    assert reservation_warnings(kite(dict.fromkeys("abcde", 0), cd=0)) == []


def test_lsps_that_fit_one_by_one_are_not_planned_together():
    assert over(optimize(kite(cd=2000), BUSY, SETTINGS).lsps, "cd") == {"a", "b"}
    for plan in optimize(kite(cd=1999), BUSY, SETTINGS), decide(kite(cd=1999), [BUSY], (), SETTINGS):
        assert len(over(plan.lsps, "cd")) < 2
        assert plan.plan.worst < 0.5
        assert "no new LSP takes c:d" in plan.unmet[0].detail


def test_an_lsp_that_is_replaced_still_holds_its_reservation_and_one_that_stays_needs_no_more():
    old, new = Lsp("a", "d", ("ac", "cd"), 1, 1), Lsp("a", "d", ("ae", "eb", "bc", "cd"), 1, 1)
    assert overbooked(kite(cd=1000), [old], [new]) == {"cd"}
    assert overbooked(kite(cd=2000), [old], [new]) == set()
    assert overbooked(kite(field="unreserved_bps", cd=0), [old], [old]) == set()
    assert overbooked(kite(field="unreserved_bps", cd=999), [old], [replace(old, weight=2)]) == {"cd"}


def test_a_link_that_takes_no_new_lsp_keeps_the_old_until_they_break():
    settings = replace(SETTINGS, constraints=Constraints(no_new_lsps=frozenset({"cd"})))
    old = Lsp("a", "d", ("ac", "cd"), 1, 1)
    decision = decide(kite(), [BUSY], [old], settings)
    assert (old in decision.lsps, over(decision.lsps, "cd"), over(decision.lsps, "ed")) == (
        True,
        {"a"},
        {"b"},
    )
    assert not decide(kite(), [{("a", "d"): G}], [old], settings).changed
    repair = decide(kite().without_links(["ac"]), [BUSY], [old], settings)
    assert (repair.reason, over(repair.lsps, "cd")) == ("repair", set())
    none = replace(settings, constraints=replace(settings.constraints, max_lsps=0))
    assert decide(kite(), [BUSY], [old], none).lsps == ()


@pytest.mark.parametrize("seed", range(12))
def test_on_the_way_from_plan_to_plan_no_link_is_asked_for_more_than_it_has(seed):
    rng = random.Random(seed)
    limits = {link.id: rng.choice([0, 1000, 3000, 20000, 1e9, 1e9]) for link in kite().links}
    units = {name: rng.choice([0, 1000, 1000, 2500]) for name in "abcde"}
    network, held = kite(units, **limits), ()
    for _ in range(3):
        matrix = {(head, tail): rng.uniform(1, 30) * G for head in "ab" for tail in "de"}
        after = decide(network, [matrix], held, PlanSettings(failures="none")).lsps
        reserved = Counter()
        for lsp in {one.key: one for one in sorted([*held, *after], key=lambda one: one.weight)}.values():
            reserved.update(dict.fromkeys(lsp.links, lsp.weight * units[lsp.head]))
        assert all(bps <= limits[link_id] for link_id, bps in reserved.items())
        held = after


def test_a_negative_reservable_bandwidth_is_refused():
    with pytest.raises(ModelError, match="'cd' can reserve -1"):
        kite(cd=-1)
