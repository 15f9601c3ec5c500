"""Whether the page can be read: nothing cut off, covered, or seeming to be what it is not."""

import time
from dataclasses import replace

from playwright.sync_api import expect

from fewpath.report.build import build_view
from fewpath.schema.documents import CycleRecord
from fewpath_planner.model import Network, Router, scaled
from tests.daemon.report.cases import WORKING_ONLY
from tests.daemon.web.scripted import ScriptedDaemon, kite, report_and_view, serving
from tests.daemon.web.test_page import arrow, button, open_saved
from tests.reference.random_networks import circuit, network_of

# The links whose arrow has a point inside the box of an element.
COVERED = """(elements, selector) => elements.flatMap((element) => {
  const { x, y, width, height } = element.getBBox();
  const points = [];
  for (let right = 1; right < width; right += 4)
    for (let down = 2; down < height - 1; down += 4) points.push(new DOMPoint(x + right, y + down));
  return [...document.querySelectorAll(selector)]
    .filter((link) => points.some((point) => link.isPointInFill(point)))
    .map((link) => link.dataset.link);
})"""


def test_a_link_bends_around_a_router_on_its_way_and_names_its_far_end(page, tmp_path):
    places = {"west": (0, 1), "middle": (5, 1), "east": (10, 1), "north": (5, 3), "south": (5, -1)}
    spokes = [circuit(name, "middle", name) for name in ("north", "south")]
    links = network_of(circuit("long", "west", "east"), *spokes).links
    network = Network(tuple(Router(name, position=at) for name, at in places.items()), links)
    open_saved(page, tmp_path, *report_and_view(network, {("west", "east"): 0.95e9}, failures="none"))
    expect(page.locator("#map .figure").first).to_have_text("95% to east")
    middle = page.locator('#map [data-router="middle"]')
    assert middle.evaluate_all(COVERED, '[data-link^="long"]') == []
    assert middle.evaluate_all(COVERED, '[data-link^="north"]') != []


def test_overloads_differ_in_color_and_no_name_covers_one(page, tmp_path):
    name = "a-long-name-of-a-site-{}{}".format
    ends = [(name(x, y), name(x + dx, y + 1 - dx)) for x in range(7) for y in range(6) for dx in (0, 1)]
    grid = network_of(*(circuit(f"l{number}", *pair) for number, pair in enumerate(ends)))
    routers = tuple(replace(one, position=(int(one.name[-2]) + 1, int(one.name[-1]))) for one in grid.routers)
    matrix = {
        pair: (1.01e9, 1.6e9, 2.52e9)[number // 2 % 3] for number, pair in enumerate(ends) if number % 2
    }
    open_saved(page, tmp_path, None, build_view(Network(routers, grid.links), matrix, (), (), WORKING_ONLY))
    fills = {arrow(page, f"l{n}+").evaluate("link => getComputedStyle(link).fill") for n in (1, 3, 5)}
    assert len(fills) == 3
    expect(page.locator("#legend")).to_contain_text("200%")
    assert page.locator("#map .name").count() >= 10
    assert page.locator("#map .name").evaluate_all(COVERED, ".link:is(.band4, .band5, .band6)") == []


def test_the_cards_show_the_whole_failure_and_the_peak_that_the_change_is_for(page):
    names = tuple(f"core-router-of-a-distant-city-{letter}" for letter in "ABCDE")
    daemon = ScriptedDaemon(names).propose()
    network, matrix = kite(names)
    peak = {"report": report_and_view(network, scaled(matrix, 1.25))[0], "basis": "For the peak."}
    daemon.changes[1] = daemon.changes[1].model_copy(update=peak)
    with serving(daemon) as server:
        page.goto(server.url)
        card = page.locator('[data-routing="deployed"]')
        expect(card).to_contain_text("120.0% worst")
        expect(card).to_contain_text("Worst at the recent peak: 150.0%")
        expect(page.locator("#panel")).to_contain_text("For the peak. The cards and the map show the latest")
        expect(button(page, "Approve change 1")).to_be_visible()
        cut = "all => all.filter(line => line.scrollWidth > line.clientWidth).length"
        assert page.locator(".card .where").evaluate_all(cut) == 0
        page.close()


def test_the_trend_follows_the_cycles_and_leaves_a_gap_where_one_planned_nothing(page):
    daemon = ScriptedDaemon().propose()
    story = [("applied", 1.2), ("unchanged", 0.6), ("held", None), ("unchanged", 0.7), ("unchanged", 0.8)]
    daemon.cycles = [
        CycleRecord(
            id=n,
            started_at=time.time() + n * 60,
            duration_s=1,
            outcome=outcome,
            summary="",
            deployed_worst=worst,
        )
        for n, (outcome, worst) in enumerate(story)
    ][::-1]
    with serving(daemon) as server:
        page.goto(server.url)
        expect(page.locator("#trend .push")).to_have_count(1)
        assert "deployed from 120.0% to 80.0%" in page.locator("#trend svg").get_attribute("aria-label")
        line = page.locator("#trend .series.deployed").get_attribute("d")
        assert (line.count("M"), line.count("L")) == (2, 2)
        page.locator("#trend svg").hover(position={"x": 45, "y": 30})
        expect(page.locator(".tooltip")).to_contain_text("Deployed120.0%")
        page.close()
