// The two charts of the paper: utilization per link, and the highest utilization per failure.
// Each routing is sorted by itself, so a flatter line is a more even network.

import { h, patch } from "./dom.js";
import { count, direction, percent } from "./format.js";
import { BANDS, ROUTINGS, band, failureIndex, ranked, utilizations } from "./network.js";
import { failureKey, state, update } from "./store.js";
import { hideTooltip, showTooltip } from "./tooltip.js";
import { facts, load } from "./widgets.js";

export const INSET_PX = { left: 42, right: 6, top: 8, bottom: 20 };
// Narrower bars than this get no gap between them.
const GAPPED_PX = 4;
// Keeps the highest value off the top edge.
const HEADROOM = 1.06;

export function drawLinkChart(figure) {
  const { links, linkNamed } = state.network;
  drawChart(figure, {
    title: "Utilization per link",
    caption: `${count(links.length, "link direction")}, ${failureIndex() === undefined ? `${state.scenario} case` : "under the failure"}`,
    valuesOf: utilizations,
    nameOf: (index) => direction(links[index]),
    selected: linkNamed.get(state.spotlight)?.index,
    hint: "Click to find it on the map",
    choose: (index) => update({ spotlight: links[index].id === state.spotlight ? null : links[index].id }),
  });
}

export function drawFailureChart(figure) {
  const { failures } = state.network;
  drawChart(figure, {
    title: "Maximum per failure",
    caption: failures.length
      ? `${count(failures.length, "failure")}, worst first`
      : "No failures are planned for",
    valuesOf: (routing) => state.network[routing].failure_max,
    nameOf: (index) => `${failures[index].label} down`,
    selected: failureIndex(),
    hint: "Click to fail it",
    choose: (index) =>
      update({ failure: index === failureIndex() ? null : failureKey(failures[index]), spotlight: null }),
  });
}

function drawChart(figure, chart) {
  const { routings } = state.network;
  const values = Object.fromEntries(routings.map((routing) => [routing, chart.valuesOf(routing)]));
  // A line that only repeats the bars would just blur their edge.
  const others = routings.filter((routing) =>
    values[routing].some((value, index) => value !== values[state.routing][index]),
  );
  const key = [
    h("span.key.bars", {}, ROUTINGS[state.routing]),
    others.map((routing) => h("span.key", { class: routing }, ROUTINGS[routing])),
  ];
  patch(figure.firstChild, h("strong", {}, chart.title), h("span.keys", {}, key));

  const svg = figure.lastChild;
  const { width, height } = svg.getBoundingClientRect();
  const sorted = (routing) => ranked(values[routing]).map((index) => values[routing][index]);
  const order = ranked(values[state.routing]);
  const across = rankAxis(order.length, Math.max(1, width - INSET_PX.left - INSET_PX.right));
  const highest = Math.max(...routings.map((routing) => sorted(routing)[0] ?? 0));
  const { y, floor, grid, limits } = valueAxis(highest, width, height);
  const x = (rank) => INSET_PX.left + Math.round(across.toPixels(rank) * 10) / 10;

  const bars = [...BANDS, Infinity].map(() => "");
  sorted(state.routing).forEach((value, rank) => {
    const gap = Number(x(rank + 1) - x(rank) > GAPPED_PX);
    bars[band(value)] += `M${x(rank)} ${floor}V${y(value)}H${x(rank + 1) - gap}V${floor}Z`;
  });
  const line = (routing) =>
    sorted(routing).map((value, rank) => `${rank ? "V" : `M${x(0)} `}${y(value)}H${x(rank + 1)}`);
  const marked = order.indexOf(chart.selected);

  patch(
    svg,
    grid,
    bars.map((d, heat) => h("path.bar", { class: `band${heat}`, d })),
    limits,
    h("path.halo", { d: others.flatMap(line).join("") }),
    others.map((routing) => h("path.series", { class: routing, d: line(routing).join("") })),
    marked >= 0 && h("path.marker", { d: `M${x(marked + 0.45)} ${INSET_PX.top}V${floor}` }),
    h("text.caption", { x: x(0), y: height - 5 }, chart.caption, across.logarithmic && " (log axis)"),
  );
  svg.setAttribute("aria-label", `${chart.title}: ${chart.caption}`);

  const under = (event) =>
    order[Math.floor(across.toRank(event.clientX - svg.getBoundingClientRect().left - INSET_PX.left))];
  svg.onclick = (event) => under(event) !== undefined && chart.choose(under(event));
  svg.onpointerleave = hideTooltip;
  svg.onpointermove = (event) => {
    const index = under(event);
    if (index === undefined) return hideTooltip();
    const loads = facts(routings.map((routing) => [ROUTINGS[routing], load(values[routing][index])]));
    showTooltip(event, h("strong", {}, chart.nameOf(index)), loads, h("p.soft", {}, chart.hint));
  };
}

/** The utilization axis: `y` places a value, `grid` goes behind the data, and `limits` in front. */
export function valueAxis(highest, width, height) {
  const { target } = state.network;
  const top = HEADROOM * Math.max(0.04, target ?? 0, highest);
  const ticks = ticksUpTo(top);
  const floor = height - INSET_PX.bottom;
  const y = (value) => (floor - (value / top) * (floor - INSET_PX.top)).toFixed(1);
  const rule = (value) => `M${INSET_PX.left} ${y(value)}H${width - INSET_PX.right}`;
  const label = (tick) => h("text.tick", { x: INSET_PX.left - 6, y: y(tick) }, percent(tick, 0));
  const grid = [h("g", {}, ticks.map(label)), h("path.grid", { d: ticks.map(rule).join("") })];
  const limits = [
    top >= 1 && h("path.capacity", { d: rule(1) }),
    target !== null && h("path.target", { d: rule(target) }),
    target !== null && h("text.tick", { x: width - INSET_PX.right, y: y(target) - 7 }, "target"),
  ];
  return { y, floor, grid, limits };
}

/** Where bars would be thinner than two pixels, the axis is logarithmic: the first few are those that matter. */
function rankAxis(bars, width) {
  const logarithmic = bars > width / 2;
  const [squeeze, spread] = logarithmic ? [Math.log1p, Math.expm1] : [Number, Number];
  const unit = width / squeeze(Math.max(1, bars));
  return { logarithmic, toPixels: (rank) => squeeze(rank) * unit, toRank: (pixels) => spread(pixels / unit) };
}

/** Round values from zero up to `top`, in at most five steps. */
function ticksUpTo(top) {
  const least = top / 5;
  const decade = 10 ** Math.floor(Math.log10(least));
  const step = [1, 2, 5, 10].map((factor) => factor * decade).find((size) => size >= least);
  return Array.from({ length: Math.floor(top / step) + 1 }, (_, tick) => tick * step);
}
