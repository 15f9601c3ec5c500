// Questions about a network view. All loads come from the daemon: the page routes nothing itself.

import { failureKey, state } from "./store.js";

export const ROUTINGS = { igp: "IGP alone", deployed: "Deployed", planned: "Planned" };

/** The upper ends of the color bands. The highest band has none. */
export const BANDS = [0.5, 0.7, 0.85, 1, 1.5, 2];
/** From this band on, a link is nearly full or worse. */
export const HOT = 3;

export function band(utilization) {
  return BANDS.filter((limit) => utilization > limit).length;
}

/** The view, with look-ups by name. `routings` are those worth showing. */
export function indexed(view, routings = Object.keys(ROUTINGS)) {
  const routerNamed = new Map(view.routers.map((router) => [router.name, { ...router, links: [] }]));
  const links = view.links.map((link, index) => {
    return { ...link, index, from: routerNamed.get(link.source), to: routerNamed.get(link.target) };
  });
  const linkNamed = new Map(links.map((link) => [link.id, link]));
  for (const link of links) link.from.links.push(link);
  assignLanes(links, linkNamed);
  const failureIndex = new Map(view.failures.map((failure, index) => [failureKey(failure), index]));
  return {
    ...view,
    routings,
    routers: [...routerNamed.values()],
    links,
    routerNamed,
    linkNamed,
    failureIndex,
  };
}

/** Gives parallel links a `lane` each, counted from the straight line towards the right of their direction. */
function assignLanes(links, linkNamed) {
  const bundles = new Map();
  for (const link of links) {
    if (link.reverse !== null && link.source > link.target) continue;
    const ends = JSON.stringify([link.source, link.target].sort());
    bundles.set(ends, [...(bundles.get(ends) ?? []), link]);
  }
  for (const bundle of bundles.values()) {
    bundle.forEach((link, position) => {
      link.lane = (position - (bundle.length - 1) / 2) * (link.source < link.target ? 1 : -1);
      const back = linkNamed.get(link.reverse);
      if (back) back.lane = -link.lane;
    });
  }
}

/** The index of the selected failure, if the network still has it. */
export function failureIndex() {
  return state.network.failureIndex.get(state.failure);
}

export function selectedFailure() {
  return state.network.failures[failureIndex()];
}

/** Each link's utilization in the selected scenario; null for a link that is down. */
export function utilizations(routing = state.routing) {
  const loads = state.network[routing];
  const failure = failureIndex();
  if (failure === undefined) return loads[state.scenario];
  const values = [...loads.working];
  const { links, permille } = loads.under_failure[failure];
  links.forEach((link, position) => (values[link] = permille[position] / 1000));
  for (const link of state.network.failures[failure].links) values[link] = null;
  return values;
}

/** The indexes of the values that are not null, highest value first. */
export function ranked(values) {
  return [...values.keys()].filter((index) => values[index] !== null).sort((a, b) => values[b] - values[a]);
}

export function scenarioName() {
  const failure = selectedFailure();
  if (failure) return `${failure.label} down`;
  return state.scenario === "worst" ? "worst over all failures" : "nothing failed";
}

/** The names of the routers that the search finds. A whole name finds only that router. */
export function foundRouters() {
  const query = state.query.trim().toLowerCase();
  if (!query) return new Set();
  const names = state.network.routers.map((router) => router.name);
  const exact = names.filter((name) => name.toLowerCase() === query);
  return new Set(exact.length ? exact : names.filter((name) => name.toLowerCase().includes(query)));
}

/** The links of the traced LSP that exist. A segment list takes all its equal-cost paths. */
export function tracedLinks() {
  const ids = state.trace ? [...state.trace.links, ...state.trace.ecmp_links] : [];
  return ids.map((id) => state.network.linkNamed.get(id)).filter(Boolean);
}
