// Past cycles, and who did what.

import { openChange } from "./actions.js";
import { h } from "./dom.js";
import { clock, count, percent, words } from "./format.js";
import { state } from "./store.js";
import { badge, inlineButton, limited, section } from "./widgets.js";

const FIRST_ROWS = 10;

export function historyPanel() {
  if (!state.history) return null;
  const { cycles, audit } = state.history;
  const list = (name, items, item) =>
    items.length
      ? limited(name, items, FIRST_ROWS, (shown) => h("ul.events", {}, shown.map(item)))
      : h("p.soft", {}, "Nothing yet.");
  return [
    section("Cycles", list("cycles", runs(cycles), runItem)),
    section("Audit trail", list("audit", audit, auditItem)),
  ];
}

/** Neighbors that ended alike as one entry, so that quiet cycles do not bury the others. */
function runs(cycles) {
  const grouped = [];
  for (const cycle of cycles) {
    const newest = grouped.at(-1)?.[0];
    const alike = newest?.outcome === cycle.outcome && newest.change_id === cycle.change_id;
    if (alike && (newest.summary === cycle.summary || !["held", "failed"].includes(cycle.outcome)))
      grouped.at(-1).push(cycle);
    else grouped.push([cycle]);
  }
  return grouped;
}

function changeLink(id) {
  return id !== null && inlineButton(`change ${id}`, () => openChange(id));
}

function runItem(run) {
  const [cycle] = run;
  const worst = { IGP: cycle.igp_worst, deployed: cycle.deployed_worst, planned: cycle.planned_worst };
  const figures = Object.entries(worst)
    .filter(([, value]) => value !== null)
    .map(([name, value]) => `${name} ${percent(value)}`);
  const repeats =
    run.length > 1 &&
    h("span.soft", {}, `${count(run.length, "cycle")} since ${clock(run.at(-1).started_at)}`);
  return h(
    "li",
    { key: run.at(-1).id },
    h(
      "div.heading",
      {},
      h("time", {}, clock(cycle.started_at)),
      badge(cycle.outcome),
      repeats,
      changeLink(cycle.change_id),
    ),
    h("p", {}, cycle.summary),
    h(
      "p.soft",
      {},
      figures.length > 0 && `Worst: ${figures.join(", ")} · `,
      `took ${cycle.duration_s.toFixed(1)}\u00a0s`,
    ),
  );
}

function auditItem({ at, actor, action, change_id, detail }) {
  return h(
    "li",
    { key: `${at} ${action}` },
    h(
      "div.heading",
      {},
      h("time", {}, clock(at)),
      h("strong", {}, words(action)),
      h("span.soft", {}, actor),
      changeLink(change_id),
    ),
    detail && h("p", {}, detail),
  );
}
