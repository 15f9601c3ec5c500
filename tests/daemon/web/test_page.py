"""The page in a browser, against a scripted daemon and as a saved file."""

import itertools
import re
import subprocess
import sys
from dataclasses import replace
from urllib.parse import quote

import pytest
from playwright.sync_api import expect

from fewpath.report.build import build_report, build_view
from fewpath.schema.documents import ExporterStatus, Hold, Inputs, RouterStatus
from fewpath.web.standalone import standalone_page
from fewpath_planner.model import Link, Network, Router, scaled, with_unsteerable
from fewpath_planner.optimize import optimize
from tests.daemon.web.scripted import TOKEN, ScriptedDaemon, kite, planned, report_and_view, serving
from tests.planner.samples import FAN_TRAFFIC, fan
from tests.planner.test_policies import SR, policy
from tests.support import eventually

MARKUP = (
    "<img src=x onerror=alert(1)>",
    "</script><script>alert(1)</script>",
    "<!--<script>",
    "__proto__",
    "\"'&amp;${x}$title",
)


@pytest.fixture
def daemon():
    return ScriptedDaemon().propose()


@pytest.fixture
def live(page, daemon):
    with serving(daemon) as server:
        page.goto(f"{server.url}/#token={quote(TOKEN)}")
        expect(page.locator("#map .router")).to_have_count(5)
        yield page
        page.close()


def open_saved(page, tmp_path, report, view, title="kite"):
    path = tmp_path / "plan.html"
    path.write_text(standalone_page(view, report, title), encoding="utf-8")
    page.goto(path.as_uri())
    expect(page.locator("#map .router")).to_have_count(len(view.routers))


def button(page, name):
    return page.get_by_role("button", name=name, exact=True)


def arrow(page, link):
    return page.locator(f'#map [data-link="{link}"]')


def overloaded(page):
    return set(page.locator("#map .link.band4").evaluate_all("all => all.map(link => link.dataset.link)"))


def test_the_switches_color_each_direction_by_its_own_utilization(live):
    expect(live.locator('[data-routing="igp"]')).to_contain_text("120.0% worst")
    assert overloaded(live) == {"ab", "ac", "cb"}
    button(live, "Working").click()
    assert overloaded(live) == {"ab"}
    button(live, "Planned").click()
    assert overloaded(live) == set()
    assert arrow(live, "de").bounding_box() != arrow(live, "de2").bounding_box()


def test_a_click_fails_a_link_and_another_restores_it(live):
    arrow(live, "ab").click()
    expect(live.locator("#selection")).to_contain_text(re.compile("is down. Fullest: .* 120.0%"))
    expect(live.locator("#map .link.down")).to_have_count(2)
    assert overloaded(live) == {"ac", "cb"}
    arrow(live, "ab-back").click()
    expect(live.locator("#map .link.down")).to_have_count(0)


def test_a_drag_moves_the_map_and_fails_nothing(live):
    before = arrow(live, "ab").bounding_box()
    x, y = before["x"] + before["width"] / 2, before["y"] + before["height"] / 2
    live.mouse.move(x, y)
    live.mouse.down()
    live.mouse.move(x + 40, y + 20, steps=2)
    live.mouse.up()
    eventually(lambda: arrow(live, "ab").bounding_box()["x"] == pytest.approx(before["x"] + 40, abs=0.5))
    expect(live.locator("#map .link.down")).to_have_count(0)


def test_a_failed_link_can_be_planned_around(live, daemon):
    arrow(live, "ab").click()
    button(live, "Re-plan without it").click()
    expect(live.locator(".replan")).to_contain_text("%")
    assert set(daemon.calls[0][1].fail_links) == {"ab", "ab-back"}


def test_a_click_traces_an_lsp_and_a_refresh_keeps_selection_zoom_focus_and_folds(live, daemon):
    def position():
        return live.locator('[data-router="A"]').get_attribute("cx")

    fitted = position()
    button(live, "Zoom out").click()
    expect(live.locator('[data-router="A"]')).not_to_have_attribute("cx", fitted)
    live.locator(".rollout summary").first.click()
    lsp = live.locator(".lsp", has_text="via D, E").first
    lsp.click()
    expect(live.locator("#selection")).to_contain_text("A → D → E → B")
    assert live.locator("#map .trace").get_attribute("d").count("M") == 3
    expect(live.locator("#map .faded .link")).to_have_count(14 - 3)

    daemon.propose()
    expect(button(live, "Show change 2")).to_be_visible()
    expect(lsp).to_be_focused()
    expect(lsp).to_have_attribute("aria-pressed", "true")
    expect(live.get_by_text("set A")).to_be_visible()
    assert position() != fitted


def test_the_charts_show_every_link_and_failure_and_a_bar_fails_its_link(live):
    expect(live.locator("#link-chart")).to_contain_text("14 link directions")
    expect(live.locator("#failure-chart")).to_contain_text("7 failures")
    live.locator("#failure-chart svg").click(position={"x": 50, "y": 50})
    expect(live.locator("#map .link.down")).to_have_count(2)


def test_a_link_can_be_failed_with_the_keyboard_alone(live):
    live.keyboard.press("/")
    live.keyboard.type("c")
    button(live, "Links").press("Enter")
    expect(live.locator("#panel tbody tr")).to_have_count(4)
    button(live, "Fail A:C").press("Enter")
    expect(arrow(live, "ac")).to_have_class("link down")
    live.keyboard.press("Escape")
    expect(live.locator("#map .link.down")).to_have_count(0)
    expect(live.locator("#search")).to_have_value("")


def test_the_token_leaves_the_address_and_outlives_a_reload(live, daemon):
    assert "token" not in live.url
    live.reload()
    button(live, "Pause").click()
    expect(live.locator("#banners")).to_contain_text("Paused.")
    expect(button(live, "Approve change 1")).to_be_disabled()
    button(live, "Resume").click()
    button(live, "Resume and lift holds").click()
    button(live, "Reject").click()
    expect(live.locator("#panel .heading")).to_contain_text("rejected")
    assert daemon.calls == [("pause", None), ("resume", None), ("reject", 1)]
    assert live.evaluate("[localStorage.length, document.cookie]") == [0, ""]
    button(live, "History").click()
    expect(live.locator("#panel")).to_contain_text("page via api from 127.0.0.1")


def test_a_newer_change_never_takes_the_place_of_the_one_being_approved(live, daemon):
    live.tolerated.append("409")
    button(live, "Approve change 1").click()
    daemon.propose()
    expect(live.locator("#panel")).to_contain_text("Change 1 can no longer be approved")
    expect(live.locator("#panel")).not_to_contain_text("Proposal 2")
    button(live, "Apply change 1").click()
    expect(live.locator("#banners")).to_contain_text("change 1 is superseded")
    assert daemon.calls == [("approve", 1)]

    button(live, "Show change 2").click()
    button(live, "Approve change 2").click()
    button(live, "Cancel").click()
    expect(live.locator("dialog")).to_have_count(0)
    assert daemon.changes[2].state == "pending"


def test_another_change_under_the_same_id_is_not_swapped_in_either(live, daemon):
    shown = daemon.changes[1]
    other = shown.report.model_copy(update={"changes": shown.report.changes[1:]})
    daemon.changes[1] = shown.model_copy(update={"report": other, "summary": "Something else."})
    daemon.pause("someone")
    expect(live.locator("#panel")).to_contain_text("Change 1 can no longer be approved")
    expect(live.locator("#panel")).to_contain_text("Proposal 1")
    button(live, "Show the latest cycle").click()
    expect(live.locator("#panel")).to_contain_text("Something else.")


def test_a_change_that_took_the_id_while_a_dialog_was_open_is_not_decided(page, daemon):
    with serving(daemon) as server:
        page.goto(server.url)
        button(page, "Approve change 1").click()
        button(page, "Apply change 1").click()
        page.get_by_label("API token", exact=True).fill(TOKEN)
        shown = daemon.changes[1]
        other = shown.report.model_copy(update={"changes": shown.report.changes[1:]})
        daemon.changes[1] = shown.model_copy(update={"report": other})
        page.keyboard.press("Enter")
        expect(button(page, "Dismiss")).to_be_visible()
        assert daemon.calls == []
        expect(page.locator("#banners")).to_contain_text("another change has its number now")
        page.close()


def test_the_preview_is_saved_as_markdown(live):
    with live.expect_download() as download:
        button(live, "Markdown").click()
    assert download.value.suggested_filename == "change-1.md"
    assert "Proposal 1" in download.value.path().read_text(encoding="utf-8")


def test_a_change_asks_for_the_token_until_it_is_right(page, daemon):
    page.tolerated.append("401")
    with serving(daemon) as server:
        page.goto(server.url)
        button(page, "Pause").click()
        page.get_by_label("API token", exact=True).fill("wrong")
        page.keyboard.press("Enter")
        expect(page.locator("dialog")).to_contain_text("did not accept")
        assert daemon.calls == []
        page.get_by_label("API token", exact=True).fill(TOKEN)
        page.keyboard.press("Enter")
        expect(button(page, "Resume")).to_be_enabled()
        page.close()


def test_the_page_says_when_it_is_locked_has_no_cycle_or_has_lost_the_daemon(page):
    page.tolerated += ["401", "net::ERR_"]
    daemon = ScriptedDaemon()
    with serving(daemon, allowed_hosts=["te.example.net"]) as server:
        page.goto(server.url)
        button(page, "Enter the token").click()
        page.get_by_label("API token", exact=True).fill(TOKEN)
        page.keyboard.press("Enter")
        expect(page.locator("#empty")).to_contain_text("Waiting for the first cycle")
        daemon.propose()
        expect(button(page, "Approve change 1")).to_be_enabled()
    expect(page.locator("#banners")).to_contain_text("the daemon does not answer")
    expect(button(page, "Approve change 1")).to_be_disabled()
    with serving(daemon, listen=server.url.removeprefix("http://")):
        expect(button(page, "Approve change 1")).to_be_enabled()
        page.close()


def assert_names_stay_text(page, tabs):
    for tab in tabs:
        page.locator("#tabs button", has_text=tab).click()
        expect(page.locator("#panel")).to_contain_text(MARKUP[0])
        assert page.locator("img").count() == 0
    for name in MARKUP:
        page.locator("#search").fill(name)
        page.locator("#map .router.marked").hover()
        expect(page.locator(".tooltip strong")).to_have_text(name)
    assert page.locator("script").count() == 2


def test_a_router_named_with_html_stays_text(page):
    daemon, name = ScriptedDaemon(MARKUP).propose(), MARKUP[0]
    daemon.holds = (Hold(reason="exporter_silent", detail=name),)
    daemon.inputs = Inputs(
        routers=(RouterStatus(name=name, vendor=name, reachable=False, last_seen=None, lsps=0, error=name),),
        exporters=(
            ExporterStatus(router=name, last_seen=1, silent=True, records=0, loss_ratio=0, sampling_rate=9),
        ),
    )
    with serving(daemon) as server:
        page.goto(server.url)
        expect(page.locator("#banners")).to_have_text(f"Holding: exporter silent. {name}")
        expect(button(page, "Inputs 2")).to_be_visible()
        button(page, "Planned").click()
        assert_names_stay_text(page, ["Change", "Links", "LSPs", "Inputs", "History"])
        page.close()


def test_a_router_named_with_html_stays_text_in_a_saved_plan(page, tmp_path):
    open_saved(page, tmp_path, *planned(MARKUP), title=f"</title>{MARKUP[0]}")
    assert page.title() == f"</title>{MARKUP[0]} · fewpath"
    assert_names_stay_text(page, ["Plan", "Links", "LSPs"])


def test_a_saved_plan_fails_links_without_a_server_and_fits_a_phone(page, tmp_path):
    page.set_viewport_size({"width": 360, "height": 720})
    open_saved(page, tmp_path, *planned())
    button(page, "IGP alone").click()
    arrow(page, "ab").click()
    assert overloaded(page) == {"ac", "cb"}
    assert page.evaluate("document.documentElement.scrollWidth") == 360


def test_a_list_is_traced_along_its_equal_cost_paths_with_its_midpoint_marked(page, tmp_path):
    network, matrix = fan(), FAN_TRAFFIC
    plan = replace(optimize(network, matrix, SR), lsps=policy("a", "z", c=1, igp=3))
    report, view = build_report(network, matrix, (), SR, plan), build_view(network, matrix, (), plan.lsps, SR)
    open_saved(page, tmp_path, report, view)
    button(page, "Policies").click()
    expect(page.get_by_text("Planned: 1 policy")).to_be_visible()
    page.locator(".lsp:visible", has_text="25% via c").click()
    expect(page.locator("#map .midpoint")).to_have_attribute("data-router", "c")
    traced = page.locator("#map g:not(.faded) > .link").evaluate_all(
        "all => all.map(link => link.dataset.link)"
    )
    assert set(traced) == {"ac+", "ac-", "az+", "cd+", "dz+"}
    expect(page.locator('.lsp:visible[aria-pressed="true"]')).to_have_count(1)
    page.locator(".lsp:visible", has_text="75% on the IGP").click()
    expect(page.locator("#map .midpoint")).to_have_count(0)


def test_the_unsteerable_share_is_shown_with_the_plan(page, tmp_path):
    network, matrix = kite()[:2]
    open_saved(page, tmp_path, *report_and_view(network, with_unsteerable(matrix, scaled(matrix, 0.3))))
    expect(page.locator("#panel")).to_contain_text("(30.0% unsteerable)")


def test_the_unsteerable_share_is_shown_with_the_inputs(page, daemon):
    daemon.inputs = Inputs(unsteerable_ratio=0.25)
    with serving(daemon) as server:
        page.goto(server.url)
        page.locator("#tabs button", has_text="Inputs").click()
        expect(page.locator("#panel")).to_contain_text(re.compile(r"Unsteerable\s*25\.0%"))
        page.close()


def test_a_router_is_failed_from_the_map_though_a_link_has_its_name(page, tmp_path):
    network, matrix = kite()[:2]
    spare = Link("B", "A", "C", 50, 1e9)
    network = Network(network.routers, (*network.links, spare))
    open_saved(page, tmp_path, *report_and_view(network, matrix, failures="all"))
    page.locator('.router[data-router="B"]').click()
    page.locator("#selection button", has_text="Fail router B").click()
    expect(page.locator("#selection")).to_contain_text("router B is down")
    arrow(page, "B").click()
    expect(page.locator("#selection")).to_contain_text("A:C (B) is down")
    open_saved(page, tmp_path, *report_and_view(network, matrix))
    expect(page.locator("#panel")).to_contain_text("Router failures are not planned for: the worst, of")


def test_a_plan_without_traffic_or_failures_is_drawn_too(page, tmp_path):
    open_saved(page, tmp_path, *report_and_view(kite()[0], {}, failures="none"))
    arrow(page, "ab").click()
    expect(page.locator("#selection")).to_contain_text("Its own failure is not planned for")


@pytest.mark.slow
def test_at_300_routers_labels_do_not_overlap_and_a_search_finds_any_router(page, tmp_path):
    names = {(x, y): f"city-{x}-{y}" for x in range(20) for y in range(15)}
    ends = [(names[x, y], names[to]) for x, y in names for to in ((x + 1, y), (x, y + 1)) if to in names]
    links = [
        Link(f"{a}>{b}", a, b, 1, 1e9, reverse=f"{b}>{a}") for pair in ends for a, b in (pair, pair[::-1])
    ]
    network = Network(tuple(Router(name, position=at) for at, name in names.items()), tuple(links))
    matrix = {("city-0-0", "city-19-14"): 3e9}
    open_saved(page, tmp_path, *report_and_view(network, matrix, failures="none"))

    boxes = page.locator("#map .labels text").evaluate_all(
        "all => all.map(text => text.getBoundingClientRect())"
    )
    assert len(boxes) > 20
    for a, b in itertools.combinations(boxes, 2):
        assert (
            a["right"] <= b["left"]
            or b["right"] <= a["left"]
            or a["bottom"] <= b["top"]
            or b["bottom"] <= a["top"]
        )
    page.locator("#search").fill("CITY-13-7")
    page.keyboard.press("Enter")
    for name in ("city-13-7", "city-13-8", "city-12-7"):
        expect(page.locator("#map .name").get_by_text(name, exact=True)).to_be_visible()


def test_saving_a_plan_and_calling_a_daemon_load_no_server():
    modules = "fewpath.web.standalone, fewpath.web.client, fewpath.config.http"
    code = f"import sys, {modules}; print(sorted({{'fastapi', 'starlette', 'uvicorn'}} & set(sys.modules)))"
    assert subprocess.check_output([sys.executable, "-c", code], text=True) == "[]\n"
