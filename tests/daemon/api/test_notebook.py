"""The map inside a notebook's page, in a real browser."""

import networkx as nx
from playwright.sync_api import expect

import fewpath
from tests.daemon.web.conftest import browser, page  # noqa: F401

HOSTILE = "\"></iframe><img src=x onerror=alert(1)></script>&amp;'"


def test_each_result_shows_its_map_in_a_frame_of_its_own_and_names_stay_text(page, tmp_path):  # noqa: F811
    graph = nx.Graph(name=HOSTILE)
    graph.add_edges_from([("a", HOSTILE), (HOSTILE, "b"), ("a", "c"), ("c", "b")], capacity="40G", metric=1)
    graph.add_edge("a", "b", capacity="10G", metric=1)
    network = fewpath.load(graph, {("a", "b"): "12G"})
    plan = fewpath.plan(network)
    results = [
        network,
        plan,
        fewpath.evaluate(network, plan.lsps),
        fewpath.what_if(network, fail_links="a:c"),
    ]
    notebook = tmp_path / "notebook.html"
    notebook.write_text("".join(result._repr_html_() for result in results), encoding="utf-8")
    page.goto(notebook.as_uri())

    expect(page.locator("body > *")).to_have_count(len(results))
    shown = [["igp"], ["igp", "planned"], ["igp", "deployed"], ["igp", "deployed", "planned"]]
    for number, routings in enumerate(shown):
        frame = page.locator("iframe").nth(number).content_frame
        expect(frame.locator("#header")).to_contain_text(HOSTILE)
        expect(frame.locator("#map .link")).to_have_count(8 if number == 3 else 10)
        assert (
            frame.locator("[data-routing]").evaluate_all("all => all.map(one => one.dataset.routing)")
            == routings
        )
        assert frame.locator("body").evaluate("() => window.origin") == "null"
