// A plan beside what is deployed: what it gains, what limits it, and each LSP that it changes.

import { h } from "./dom.js";
import { count, direction, number, percent, rate, steering, words } from "./format.js";
import { lspItem } from "./lists.js";
import { showCause, state } from "./store.js";
import {
  badge,
  beforeAfter,
  cause,
  facts,
  inlineButton,
  limited,
  load,
  notice,
  section,
  table,
  when,
} from "./widgets.js";

const FIRST_ROWS = 5;
const ACTION_TONES = { add: "good", change: "info", remove: "bad" };

/** `basis` says which matrix the figures are for. */
export function reportFigures(report, basis) {
  const { deployed, planned, lower_bound, gap } = report;
  const changing = report.changes.length > 0;
  const compared = (name) => (changing ? beforeAfter(deployed[name], planned[name]) : load(deployed[name]));
  const held = ({ lsps, policies }) => {
    const [own, other] = report.model === "sr" ? [policies, "LSP"] : [lsps - policies, "policy"];
    return lsps > own ? `${number(own)}, and ${count(lsps - own, other)}` : number(own);
  };
  const distance = gap === null ? "" : ` · the plan is within ${percent(gap)} of it`;
  const differs = ["deployed", "planned"].some(
    (routing) => percent(report[routing].worst) !== percent(state.network?.[routing].figures.worst),
  );
  return [
    basis &&
      h("p.soft.fine", {}, basis, differs && " The cards and the map show the latest traffic instead."),
    facts([
      ["Worst", compared("worst")],
      ["Working", compared("working")],
      [steering(report.model).titles, changing ? `${held(deployed)} → ${held(planned)}` : held(deployed)],
      lower_bound !== null && ["Lower bound", [load(lower_bound), h("span.soft", {}, distance)]],
      report.target !== null && ["Target", percent(report.target)],
    ]),
    report.worst_router_failure && routerFailure(report.worst_router_failure),
    report.time_limit_reached &&
      notice("attention", "The time limit was reached. This is the best plan found until then."),
    report.unmet.map(({ name, detail }) =>
      notice("attention", h("strong", {}, `Constraint not met: ${words(name)}. `), detail),
    ),
  ];
}

function routerFailure({ router, link, utilization }) {
  const worst = `the worst, of ${router}, takes ${direction(link)} to ${percent(utilization)}`;
  return h("p.soft.fine", {}, `Router failures are not planned for: ${worst}.`);
}

/** What the change does. */
export function reportChanges(report) {
  const changes = (shown) => h("ul.lsps", {}, shown.map(changeItem));
  return [
    report.changes.length > 0 &&
      section(
        `${steering(report.model).title} changes`,
        limited("changes", weightiestFirst(report.changes), FIRST_ROWS, changes),
      ),
    linkSection("Links that gain", report.gains, report.gain_count, "deployed"),
    linkSection("Links that lose", report.losses, report.loss_count, "planned"),
  ];
}

/** What remains after it. */
export function reportLimits(report) {
  const bottlenecks = [report.bottleneck, ...report.other_bottlenecks];
  return [
    report.bottleneck &&
      section(
        "What limits the plan",
        limited("bottlenecks", bottlenecks, 1, (shown) => shown.map(bottleneck)),
      ),
    linkSection("Links over the target", report.over_target, report.over_target_count, "planned"),
    report.stranded.length > 0 &&
      section("Traffic without a path", limited("stranded", report.stranded, FIRST_ROWS, stranded)),
  ];
}

export function reportSize(report) {
  const sizes = [
    count(report.router_count, "router"),
    count(report.failure_count, "failure"),
    count(report.demand_count, "demand"),
  ];
  const share = report.unsteerable_bps / report.total_bps;
  const traffic = rate(report.total_bps) + (share > 0 ? ` (${percent(share)} unsteerable)` : "");
  return h("p.soft.fine.size", {}, `${sizes.join(", ")}, ${traffic}; ${report.model} model.`);
}

/** By the fullest link relieved, then by the traffic moved. A demand's LSPs stay together. */
function weightiestFirst(changes) {
  const demands = new Map();
  for (const change of changes) {
    const pair = JSON.stringify([change.lsp.head, change.lsp.tail]);
    demands.set(pair, [...(demands.get(pair) ?? []), change]);
  }
  const moved = (group) => group.reduce((sum, { lsp }) => sum + lsp.rate_bps, 0);
  const averted = (group) => Math.max(...group.map(({ relieves }) => relieves?.before ?? 0));
  return [...demands.values()].sort((a, b) => averted(b) - averted(a) || moved(b) - moved(a)).flat();
}

function changeItem({ action, lsp, previous_share, relieves }, position, changes) {
  // The LSPs of one demand relieve a link together, so that is said once, after the last of them.
  const next = changes[position + 1];
  const last = !next?.relieves || next.lsp.head !== lsp.head || next.lsp.tail !== lsp.tail;
  const more = relieves &&
    last && [
      "Relieves ",
      cause(relieves.link, relieves.failure),
      " ",
      beforeAfter(relieves.before, relieves.after),
    ];
  return lspItem(lsp, {
    mark: badge(action, ACTION_TONES[action]),
    previousShare: action === "change" ? previous_share : null,
    more,
  });
}

/** `routing` is the one whose worst failure is named. Parallel links with equal figures share a row. */
function linkSection(title, links, total, routing) {
  const row = ([figures, ...alike]) => [
    h(
      "div.stacked",
      {},
      cause(figures.link, figures[routing].failure),
      alike.length > 0 && h("span.soft", {}, `and ${count(alike.length, "parallel link")} alike`),
    ),
    beforeAfter(figures.deployed.worst, figures.planned.worst),
  ];
  const rows = (shown) => table(["Link", "#Worst, before → after"], shown.map(row));
  const same = ({ link, deployed, planned }) =>
    JSON.stringify([link.source, link.target, percent(deployed.worst), percent(planned.worst)]);
  const groups = [...Map.groupBy(links, same).values()];
  const all = total - links.length + groups.length;
  return links.length > 0 && section(title, limited(title, groups, FIRST_ROWS, rows, all));
}

function bottleneck({ link, failure, utilization, unavoidable, explanation, demands }) {
  const rows = demands.map(({ head, tail, rate_bps }) => [`${head}\u00a0→ ${tail}`, rate(rate_bps)]);
  return h(
    "div",
    {},
    h(
      "p",
      {},
      load(utilization),
      " ",
      cause(link, failure, "planned"),
      " ",
      unavoidable && badge("unavoidable", "info"),
    ),
    h("p", {}, explanation),
    rows.length > 0 &&
      h("details", {}, h("summary", {}, "Traffic with no other way"), table(["Demand", "#Rate"], rows)),
  );
}

function stranded(cases) {
  const row = ({ failure, rate_bps }) => [
    inlineButton(when(failure), () => showCause(null, failure)),
    rate(rate_bps),
  ];
  return table(["Scenario", "#Stranded"], cases.map(row));
}
