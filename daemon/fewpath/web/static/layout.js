// The frame that the daemon's page and a saved plan share, and the keys that work everywhere.

import { drawFailureChart, drawLinkChart } from "./charts.js";
import { append, h, patch } from "./dom.js";
import { steering } from "./format.js";
import { linkList, lspList } from "./lists.js";
import { NetworkMap, legend } from "./map.js";
import { ROUTINGS, selectedFailure } from "./network.js";
import { cards, selection } from "./overview.js";
import { clearSelection, drawWith, state, update } from "./store.js";
import { choice, notice } from "./widgets.js";

const SCENARIOS = { working: "Working", worst: "Worst" };

function needsNetwork(content) {
  return () => (state.network ? content() : h("p.soft", {}, "No network has been read yet."));
}

export const NETWORK_TABS = {
  links: { label: () => "Links", content: needsNetwork(linkList) },
  lsps: { label: () => steering(state.network?.model).titles, content: needsNetwork(lspList) },
};

function frame(withTrend) {
  const chart = (id) => h("figure.chart", { id }, h("figcaption", {}), h("svg", { role: "img" }));
  const search = {
    type: "search",
    id: "search",
    placeholder: "Find a router",
    "aria-label": "Find a router",
    autocomplete: "off",
  };
  const map = {
    id: "map",
    tabindex: 0,
    role: "img",
    "aria-label": "Network map. Arrow keys move it, plus and minus zoom.",
  };
  return h(
    "div.page",
    {},
    h("header", {}, h("h1", {}, "fewpath"), h("div", { id: "header" })),
    h("div", { id: "banners", role: "status" }),
    h(
      "main",
      {},
      h("div.box", { id: "empty" }),
      h(
        "div",
        { id: "network" },
        h("p.soft", { id: "basis" }),
        h("div", { id: "cards" }),
        h(
          "div.box.map",
          {},
          h(
            "div.toolbar",
            {},
            h("div", { id: "switches" }),
            h("input", search),
            h("div.choice", { id: "zoom" }),
          ),
          h("div.canvas", {}, h("svg", map)),
          h("div.legend", { id: "legend" }),
          h("div", { id: "selection" }),
        ),
        h("div.box.charts", {}, chart("link-chart"), chart("failure-chart"), withTrend && chart("trend")),
      ),
      h("aside.box", {}, h("nav", { id: "tabs" }), h("div", { id: "panel" })),
    ),
  );
}

/** `header`, `banners`, `basis` and `empty` describe those parts; `tabs` have a `label` and a `content` each. */
export function showPage({ header, banners, empty, tabs, aboutFailure, basis, drawTrend }) {
  append(document.body, frame(Boolean(drawTrend)));
  const part = (id) => document.getElementById(id);
  const map = new NetworkMap(part("map"));
  const search = part("search");
  patch(part("zoom"), map.zoomButtons());
  search.oninput = () => update({ query: search.value });
  search.addEventListener("keydown", (event) => event.key === "Enter" && map.zoomToSearch());
  addEventListener("resize", () => update({}));
  addEventListener("keydown", (event) => shortcut(event, search));

  drawWith(() => {
    const labels = Object.fromEntries(Object.entries(tabs).map(([name, tab]) => [name, tab.label()]));
    patch(part("header"), header());
    const estimate = state.network?.estimate;
    patch(part("banners"), [banners?.(), estimate && notice("attention", estimate.summary)]);
    patch(
      part("tabs"),
      choice("Panel", labels, state.tab, (tab) => update({ tab })),
    );
    patch(part("panel"), h("div", { key: state.tab }, tabs[state.tab].content()));
    part("empty").hidden = Boolean(state.network);
    part("network").hidden = !state.network;
    if (!state.network) return patch(part("empty"), empty());
    if (search.value !== state.query) search.value = state.query;
    patch(part("basis"), basis?.());
    patch(part("cards"), cards());
    patch(part("legend"), legend());
    patch(part("switches"), switches());
    patch(part("selection"), selection(aboutFailure));
    map.refresh();
    drawLinkChart(part("link-chart"));
    drawFailureChart(part("failure-chart"));
    drawTrend?.(part("trend"));
  });
}

function switches() {
  const routings = Object.fromEntries(state.network.routings.map((name) => [name, ROUTINGS[name]]));
  return [
    choice("Routing", routings, state.routing, (routing) => update({ routing })),
    choice("Scenario", SCENARIOS, selectedFailure() ? null : state.scenario, (scenario) =>
      update({ scenario, failure: null }),
    ),
  ];
}

function shortcut(event, search) {
  if (event.target.closest("dialog")) return;
  if (event.key === "Escape") {
    clearSelection();
    update({ query: "" });
  } else if (event.key === "/" && event.target !== search) {
    event.preventDefault();
    search.focus();
  }
}
