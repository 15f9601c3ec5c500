// The links and the LSPs as tables: the map's content for the keyboard and for screen readers.

import { h } from "./dom.js";
import { count, countSteered, direction, listText, percent, rate } from "./format.js";
import { toggleFailure } from "./map.js";
import { ROUTINGS, foundRouters, ranked, scenarioName, selectedFailure, utilizations } from "./network.js";
import { isTraced, state, toggleTrace, update } from "./store.js";
import { badge, button, cause, inlineButton, limited, load, table } from "./widgets.js";

const FIRST_ROWS = 40;

export function linkList() {
  const { network, routing } = state;
  const failure = selectedFailure();
  const values = utilizations();
  const found = foundRouters();
  const query = state.query.trim().toLowerCase();
  const wanted = (link) =>
    found.has(link.source) ||
    found.has(link.target) ||
    (!found.size && [link.id, direction(link)].some((text) => text.toLowerCase().includes(query)));
  const links = [...(failure?.links ?? []), ...ranked(values)]
    .map((index) => network.links[index])
    .filter(wanted);
  const worstShown = !failure && state.scenario === "worst";
  const row = (link) => {
    const down = values[link.index] === null;
    const worst = network.failures[network[routing].worst_failure[link.index]];
    const name = worstShown
      ? cause(link, worst)
      : inlineButton(direction(link), () => update({ spotlight: link.id }));
    const action = down ? "Restore" : "Fail";
    return [
      h("div.stacked", {}, name),
      rate(link.capacity_bps),
      down ? badge("down", "bad") : load(values[link.index]),
      (down || link.failure !== null) &&
        button(action, () => toggleFailure(link), {
          class: "small",
          "aria-label": `${action} ${direction(link)}`,
        }),
    ];
  };
  return [
    heading(`${ROUTINGS[routing]}, ${scenarioName()}: ${count(links.length, "link direction")}`),
    limited("links", links, FIRST_ROWS, (shown) =>
      table(["Link", "#Capacity", "#Utilization", "#"], shown.map(row)),
    ),
  ];
}

export function lspList() {
  const { network } = state;
  // The IGP has no LSPs, and tracing one over its loads shows what the LSP avoids.
  const routing = state.routing === "igp" ? network.routings[1] : state.routing;
  const found = foundRouters();
  const wanted = (lsp) =>
    !state.query.trim() || [lsp.head, lsp.tail, ...lsp.routers, ...lsp.segments].some((name) => found.has(name));
  const lsps = largestFirst(network[routing].lsps.filter(wanted));
  return [
    heading(`${ROUTINGS[routing]}: ${countSteered(lsps, network.model)}`),
    limited("lsps", lsps, FIRST_ROWS, (shown) =>
      h(
        "ul.lsps",
        {},
        shown.map((lsp) => lspItem(lsp)),
      ),
    ),
  ];
}

/** The lists of a policy stay together. */
function largestFirst(lsps) {
  const groups = new Map();
  for (const lsp of lsps.sort((a, b) => b.rate_bps - a.rate_bps)) {
    const key = lsp.segments.length ? JSON.stringify([lsp.head, lsp.tail]) : lsp;
    groups.set(key, [...(groups.get(key) ?? []), lsp]);
  }
  const total = (group) => group.reduce((sum, lsp) => sum + lsp.rate_bps, 0);
  return [...groups.values()].sort((a, b) => total(b) - total(a)).flat();
}

/** One LSP or segment list. A click on it traces it. `mark` goes before its name, and `more` below. */
export function lspItem(lsp, { mark, previousShare, more } = {}) {
  const shares = [previousShare, lsp.share]
    .filter((share) => share != null)
    .map((share) => percent(share, 0));
  const signed = (value, text) => `${value < 0 ? "−" : "+"}${text}`;
  const path = lsp.up && (lsp.routers.length > 2 ? `via ${lsp.routers.slice(1, -1).join(", ")}` : "direct");
  const detours = lsp.segments.length !== 1;
  const details = [
    lsp.segments.length ? listText(lsp) : path,
    detours &&
      lsp.extra_hops !== null &&
      (lsp.extra_hops ? signed(lsp.extra_hops, count(Math.abs(lsp.extra_hops), "hop")) : "no extra hop"),
    detours &&
      lsp.extra_delay_ms !== null &&
      signed(lsp.extra_delay_ms, `${Math.abs(lsp.extra_delay_ms).toFixed(1)}\u00a0ms`),
    lsp.weight !== null && lsp.share < 1 && `weight\u00a0${lsp.weight}`,
  ];
  const said = lsp.segments.length > 0 && shares.length === 1;
  const content = [
    h(
      "span.ends",
      {},
      mark,
      h("strong", {}, `${lsp.head}\u00a0→ ${lsp.tail}`),
      !lsp.up && badge("down", "bad"),
    ),
    h("span.share", {}, (said ? "" : `${shares.join(" → ")} · `) + rate(lsp.rate_bps)),
    h("span.path", {}, details.filter(Boolean).join(" · ")),
  ];
  const attributes = { class: "lsp", "aria-pressed": isTraced(lsp), title: "Trace it on the map" };
  return h(
    "li",
    { class: more === false && "continued" },
    button(content, () => toggleTrace(lsp), attributes),
    more && h("p", {}, more),
  );
}

function heading(text) {
  const query = state.query.trim();
  return h(
    "p.lead",
    {},
    text,
    query && [` matching “${query}” `, inlineButton("Show all", () => update({ query: "" }))],
  );
}
