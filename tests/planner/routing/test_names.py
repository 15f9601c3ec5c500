import random

import pytest

from fewpath_planner.model import Link, ModelError, Network, Router
from fewpath_planner.routing.names import LinkFinder, constraints_by_id, link_names, together
from fewpath_planner.settings import Constraints


def network_of(*links):
    routers = {end for _, *ends in links for end in ends}
    return Network(tuple(map(Router, routers)), tuple(Link(*link, 1, 1e9) for link in links))


FIRST, SECOND = "san-jose->lax@192.0.2.1", "san-jose->lax@192.0.2.3"
NETWORK = network_of(
    ("edge_3", "N1", "N5"),
    (FIRST, "san-jose", "lax"),
    (SECOND, "san-jose", "lax"),
    ("a:b", "a", "b"),
    ("a:b:2", "a", "b"),
)


def test_a_link_is_named_by_its_ends_and_only_a_parallel_one_by_more():
    assert set(link_names(NETWORK).values()) == {
        "N1:N5", "san-jose:lax (192.0.2.1)", "san-jose:lax (192.0.2.3)", "a:b", "a:b:2",
    }  # fmt: skip


@pytest.mark.parametrize(
    ("link_id", "spellings"),
    [
        (
            "edge_3",
            ["N1:N5", "N1 -> N5 (edge_3)", "N1 - N5", "link N1-N5 (edge_3)", "N1\u00a0→ N5", "N1 to N5"],
        ),
        (SECOND, ["san-jose -> lax (192.0.2.3)", "san-jose:lax\n  (192.0.2.3)", "san-jose:lax:192.0.2.3"]),
        (SECOND, [f"san-jose-lax ({SECOND})", "san-jose - lax (192.0.2.3)", SECOND]),
        ("a:b", ["a:b", "a - b (first)"]),
        ("a:b:2", ["a - b (2)", "a -> b (a:b:2)"]),
    ],
)
def test_every_way_to_write_a_link_finds_it(link_id, spellings):
    assert {LinkFinder(NETWORK).exactly(text) for text in spellings} == {(link_id,)}


def test_a_folded_row_names_all_its_links():
    names = link_names(NETWORK)
    text = together([names[FIRST], names[SECOND]])
    assert (text, LinkFinder(NETWORK).exactly(text)) == (
        "san-jose:lax (192.0.2.1, 192.0.2.3)",
        (FIRST, SECOND),
    )


def test_the_name_of_a_parallel_link_never_passes_to_the_one_that_is_left():
    finder = LinkFinder(NETWORK.without_links([FIRST]))
    assert (finder.every("san-jose:lax (192.0.2.1)"), finder.every("san-jose:lax (192.0.2.3)")) == (
        (),
        (SECOND,),
    )


def test_two_ends_alone_are_every_parallel_link_in_a_constraint_and_too_vague_for_one():
    given = Constraints(
        closed_links=frozenset({"san-jose:lax", "gone"}), srlgs={"duct": frozenset({"N1:N5"})}
    )
    found = constraints_by_id(given, NETWORK)
    assert (found.closed_links, found.srlgs) == ({FIRST, SECOND, "gone"}, {"duct": {"edge_3"}})
    with pytest.raises(ModelError, match="2 parallel links"):
        LinkFinder(NETWORK).exactly("san-jose:lax")


def test_a_text_that_fits_two_pairs_of_routers_is_no_link():
    finder = LinkFinder(network_of(("x", "a-b", "c"), ("y", "a", "b-c")))
    assert finder.every("a-b-c") == ()
    with pytest.raises(ModelError, match="is 2 links; name one of 'a-b:c', 'a:b-c'"):
        finder.exactly("a-b-c")


def test_each_name_finds_its_own_link_however_confusing_the_routers_and_ids_are():
    routers = ["a", "b", "a:b", "b:a", "a-b", "b (2)", "2", "a, b"]
    for seed in range(300):
        chance = random.Random(seed)
        ids = {
            chance.choice([":", "->", "-"]).join(chance.sample(routers, chance.randint(1, 3)))
            for _ in range(12)
        }
        network = network_of(*((link_id, *chance.sample(routers, 2)) for link_id in sorted(ids)))
        finder = LinkFinder(network)
        for link_id, name in link_names(network).items():
            assert finder.exactly(name) == (link_id,), seed
