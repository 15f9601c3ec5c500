// The figures above the map, and the line below it that says what the map shows.

import { h } from "./dom.js";
import { countSteered, direction, listText, percent, rate, steering } from "./format.js";
import {
  ROUTINGS,
  band,
  failureIndex,
  ranked,
  selectedFailure,
  tracedLinks,
  utilizations,
} from "./network.js";
import { clearSelection, failureKey, showCause, state, update } from "./store.js";
import { button, inlineButton, load, when } from "./widgets.js";

export function cards() {
  return state.network.routings.map((routing) => {
    const { figures, worst } = state.network[routing];
    const overloaded = worst.filter((value) => value > 1).length;
    const show = () => {
      update({ trace: null });
      showCause(figures.worst_link, figures.worst_failure, routing);
    };
    const where = figures.worst_link
      ? [direction(figures.worst_link), when(figures.worst_failure)]
      : ["No traffic"];
    const peak = state.latest?.report?.[routing];
    const content = [
      h(
        "span.title",
        {},
        h(
          "span",
          {},
          ROUTINGS[routing],
          routing !== "igp" &&
            h("span.soft", {}, ` · ${countSteered(state.network[routing].lsps, state.network.model)}`),
        ),
        overloaded > 0 &&
          h(
            "span.badge.bad",
            { title: "Link directions that some failure overloads" },
            `${overloaded} overloaded`,
          ),
      ),
      h(
        "span.worst",
        {},
        h("b", {}, percent(figures.worst)),
        h("span.soft", {}, ` worst · ${percent(figures.working)}\u00a0working`),
      ),
      where.map((line, index) => h("span.where", { class: index > 0 && "soft" }, line)),
      peak && h("span.peak.soft", {}, "Worst at the recent peak: ", load(peak.worst)),
    ];
    const current = routing === state.routing ? " current" : "";
    return button(content, show, {
      class: `card band${band(figures.worst)}${current}`,
      "data-routing": routing,
    });
  });
}

/** `aboutFailure` adds what only a running daemon can say. */
export function selection(aboutFailure) {
  const { network, trace } = state;
  const failure = selectedFailure();
  const link = network.linkNamed.get(state.spotlight);
  const own = network.failures[network.routerNamed.get(state.query)?.failure];
  const fail = () => update({ failure: failureKey(own), spotlight: null });
  const offer = own && own !== failure && [" ", inlineButton(`Fail ${own.label}`, fail)];
  if (!failure && !link && !trace) {
    const shown = state.scenario === "worst" ? "Each arrow at its own worst failure." : "The intact network.";
    return h(
      "p.soft",
      {},
      `${shown} Click a link to fail it, or ${steering(network.model).any} to trace it.`,
      stranded(network.stranded_bps),
      offer,
    );
  }
  const lines = [
    failure && h("p", {}, describeFailure(failure), " ", aboutFailure?.(failure)),
    link && !(failure && ranked(utilizations())[0] === link.index) && h("p", {}, describeLink(link, failure)),
    trace && h("p", {}, describeTrace(trace, failure)),
    offer && h("p", {}, offer),
  ];
  return [h("div", {}, lines), button("Clear", clearSelection, { title: "Escape" })];
}

function stranded(bps) {
  return bps > 0 && [" ", h("span.badge.bad", {}, `${rate(bps)} has no path`)];
}

function describeFailure(failure) {
  const { network, routing } = state;
  const values = utilizations();
  const hottest = network.links[ranked(values)[0]];
  return [
    h("strong", {}, `${failure.label} is down.`),
    hottest && [
      " Fullest: ",
      inlineButton(direction(hottest), () => update({ spotlight: hottest.id })),
      " ",
      load(network[routing].failure_max[failureIndex()]),
    ],
    routing !== "igp" &&
      h("span.soft", {}, ` (IGP alone ${percent(network.igp.failure_max[failureIndex()])})`),
    stranded(failure.stranded_bps),
  ];
}

function describeLink(link, failure) {
  const value = utilizations()[link.index];
  const loads = state.network[state.routing];
  const worst = state.network.failures[loads.worst_failure[link.index]];
  return [
    h("strong", {}, direction(link)),
    value === null ? " is down" : [" ", load(value), ` of ${rate(link.capacity_bps)}`],
    worst && worst !== failure && [", worst ", inlineButton(when(worst), () => showCause(link, worst))],
    ".",
    link.failure === null && " Its own failure is not planned for.",
  ];
}

/** What a router's failure does to a route that meets it. Null if the route only takes another way. */
function routerEffect(failure, route) {
  if (failure.kind !== "router") return null;
  if (failure.id === route.head || failure.id === route.tail) return " · its demand is gone with the router";
  const down = !route.segments.length || route.segments.includes(failure.id);
  return down ? " · it is down, and the pair's other routes or the IGP take over" : null;
}

function describeList(list, failure) {
  const rerouted = tracedLinks().some((link) => failure?.links.includes(link.index));
  return [
    h("strong", {}, `Policy ${list.head} to ${list.tail}: `),
    listText(list),
    list.up ? h("span.soft", {}, ` · ${rate(list.rate_bps)}`) : " · this list is down",
    rerouted &&
      (routerEffect(failure, list) ?? " · drawn as before the failure, which the IGP takes it around"),
  ];
}

function describeTrace(lsp, failure) {
  if (lsp.segments.length) return describeList(lsp, failure);
  const links = tracedLinks();
  const whole = links.length === lsp.links.length && links.length > 0;
  const bypassed = links.some((link) => failure?.links.includes(link.index));
  return [
    h("strong", {}, `LSP ${lsp.head} to ${lsp.tail}: `),
    whole ? [lsp.head, ...links.map((link) => link.target)].join("\u00a0→ ") : "a link on its path is gone",
    whole && h("span.soft", {}, ` · ${percent(lsp.share, 0)} of the demand, ${rate(lsp.rate_bps)}`),
    bypassed && (routerEffect(failure, lsp) ?? " · it crosses the failed link"),
  ];
}
