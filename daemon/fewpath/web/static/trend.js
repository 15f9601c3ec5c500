// The worst utilization from cycle to cycle, as far back as the page's history goes.

import { INSET_PX, valueAxis } from "./charts.js";
import { h, patch } from "./dom.js";
import { clock, percent, words } from "./format.js";
import { ROUTINGS } from "./network.js";
import { state } from "./store.js";
import { hideTooltip, showTooltip } from "./tooltip.js";
import { facts, load } from "./widgets.js";

// The deployed line comes last, to lie on top where the lines meet.
const LINES = ["planned", "igp", "deployed"];

export function drawTrend(figure) {
  const cycles = (state.history?.cycles ?? []).toSorted((a, b) => a.started_at - b.started_at);
  const worst = (cycle, routing) => cycle[`${routing}_worst`];
  const keys = Object.entries(ROUTINGS).map(([routing, name]) => h("span.key", { class: routing }, name));
  patch(figure.firstChild, h("strong", {}, "Worst over time"), h("span.keys", {}, keys));

  const svg = figure.lastChild;
  const { width, height } = svg.getBoundingClientRect();
  const values = cycles.flatMap((cycle) => LINES.map((routing) => worst(cycle, routing) ?? 0));
  const { y, floor, grid, limits } = valueAxis(Math.max(0, ...values), width, height);
  const [first, last] = [cycles[0]?.started_at, cycles.at(-1)?.started_at];
  const across = width - INSET_PX.left - INSET_PX.right;
  const x = ({ started_at }) =>
    INSET_PX.left + (last > first ? (started_at - first) / (last - first) : 1) * across;
  // A cycle that planned nothing leaves a gap, and one between two gaps is a dash.
  const line = (routing) =>
    cycles.map((cycle, index) => {
      if (worst(cycle, routing) === null) return "";
      const joined = index > 0 && worst(cycles[index - 1], routing) !== null;
      const at = `${x(cycle).toFixed(1)} ${y(worst(cycle, routing))}`;
      return joined ? `L${at}` : `M${at}m-2 0h2`;
    });
  const pushes = cycles.filter(({ outcome }) => outcome === "applied");
  const caption = cycles.length
    ? `Since ${clock(first)}${pushes.length ? "; ▲ a push" : ""}`
    : "No cycle yet";

  patch(
    svg,
    grid,
    limits,
    LINES.map((routing) => h("path.series", { class: routing, d: line(routing).join("") })),
    pushes.map((cycle) => h("path.push", { d: `M${x(cycle).toFixed(1)} ${floor - 7}l4 7h-8Z` })),
    h("text.caption", { x: INSET_PX.left, y: height - 5 }, caption),
  );
  const deployed = cycles.map((cycle) => cycle.deployed_worst).filter((value) => value !== null);
  const range = deployed.length
    ? `, deployed from ${percent(deployed[0])} to ${percent(deployed.at(-1))}`
    : "";
  svg.setAttribute("aria-label", `Worst over time: ${caption}${range}`);

  svg.onpointerleave = hideTooltip;
  svg.onpointermove = (event) => {
    const gap = (cycle) => Math.abs(x(cycle) - (event.clientX - svg.getBoundingClientRect().left));
    const [cycle] = cycles.toSorted((a, b) => gap(a) - gap(b));
    if (!cycle) return hideTooltip();
    showTooltip(
      event,
      h("strong", {}, `${clock(cycle.started_at)}, ${words(cycle.outcome)}`),
      facts(Object.entries(ROUTINGS).map(([routing, name]) => [name, load(worst(cycle, routing))])),
      h("p.soft", {}, "At the recent peak, as the cycle planned for it"),
    );
  };
}
