// The map's behavior: what a click, a hover and a search do.

import { Camera, ZOOM_STEP } from "./camera.js";
import { h, patch } from "./dom.js";
import { drawNetwork } from "./drawing.js";
import { count, countSteered, direction, percent, rate } from "./format.js";
import {
  BANDS,
  ROUTINGS,
  band,
  foundRouters,
  scenarioName,
  selectedFailure,
  tracedLinks,
  utilizations,
} from "./network.js";
import { clearSelection, failureKey, state, update } from "./store.js";
import { hideTooltip, showTooltip } from "./tooltip.js";
import { button, facts, load, when } from "./widgets.js";

// About this many routers can be told apart, with their names, in one view.
const ROUTERS_IN_SIGHT = 30;
// With more links, drawing takes longer than a frame. The picture is then slid along with a gesture, and
// drawn again once the gesture has rested.
const LINKS_PER_FRAME = 400;
const REST_MS = 120;
const ORIGIN = { x: 0, y: 0 };

export class NetworkMap {
  #element;
  #camera;
  #frame = null;
  #rest = null;
  #drawn = [];
  #drawnFrom = null;

  constructor(element) {
    this.#element = element;
    this.#camera = new Camera(element, { moved: () => this.#follow(), clicked });
    new ResizeObserver(() => this.#drawSoon()).observe(element);
    element.addEventListener("pointermove", hover);
    element.addEventListener("pointerleave", hideTooltip);
    element.addEventListener("pointerdown", hideTooltip);
  }

  /** Draws again if anything on the map has changed, and brings a new selection into sight. */
  refresh() {
    const inputs = [
      state.trace,
      state.spotlight,
      state.failure,
      state.network,
      state.routing,
      state.scenario,
      state.query,
    ];
    const changed = inputs.map((input, position) => input !== this.#drawn[position]);
    this.#drawn = inputs;
    if (!changed.includes(true)) return;
    this.#draw();
    const { links, linkNamed } = state.network;
    if (changed[0] && state.trace) this.#reveal(tracedLinks());
    else if (changed[1] && linkNamed.has(state.spotlight)) {
      this.#reveal([
        linkNamed.get(state.spotlight),
        ...(selectedFailure()?.links ?? []).map((index) => links[index]),
      ]);
    }
  }

  zoomToSearch() {
    const routers = [...foundRouters()].map((name) => state.network.routerNamed.get(name));
    if (routers.length) this.#approach(routers);
    else this.#camera.reset();
  }

  zoomButtons() {
    return [
      button("−", () => this.#camera.zoomBy(1 / ZOOM_STEP), { "aria-label": "Zoom out" }),
      button("+", () => this.#camera.zoomBy(ZOOM_STEP), { "aria-label": "Zoom in" }),
      button("Fit", () => this.#camera.reset(), { title: "Show the whole network" }),
    ];
  }

  #reveal(links) {
    if (!links.length) return;
    this.#approach(links.flatMap((link) => [link.from, link.to]));
    this.#element.scrollIntoView({ block: "nearest" });
  }

  /** Moves the map only if these routers are out of sight, or lost in a crowd. */
  #approach(routers) {
    const camera = this.#camera;
    const legible = Math.sqrt(state.network.routers.length / ROUTERS_IN_SIGHT);
    const seen = routers.every((router) => camera.sees(camera.project(router)));
    if (!seen || legible > camera.zoom * ZOOM_STEP) camera.goTo(routers, Math.max(legible, camera.zoom));
  }

  #follow() {
    if (state.network.links.length <= LINKS_PER_FRAME) return this.#drawSoon();
    const { origin, zoom } = this.#drawnFrom;
    const { x, y } = this.#camera.project(ORIGIN);
    const scale = this.#camera.zoom / zoom;
    const slide = `translate(${x} ${y}) scale(${scale}) translate(${-origin.x} ${-origin.y})`;
    this.#element.firstChild.setAttribute("transform", slide);
    clearTimeout(this.#rest);
    this.#rest = setTimeout(() => this.#draw(), REST_MS);
  }

  #drawSoon() {
    this.#frame ??= requestAnimationFrame(() => {
      this.#frame = null;
      if (state.network) this.#draw();
    });
  }

  #draw() {
    this.#camera.frame(state.network.routers);
    patch(this.#element, h("g", {}, drawNetwork(this.#camera)));
    this.#element.firstChild.removeAttribute("transform");
    this.#drawnFrom = { origin: this.#camera.project(ORIGIN), zoom: this.#camera.zoom };
  }
}

/** Of the bands of overload, those that no link reaches are left out, but for the first. */
export function legend() {
  const { network } = state;
  const highest = band(Math.max(1.01, ...network.routings.map((name) => network[name].figures.worst)));
  const swatch = (heat) => {
    const range = `${heat < BANDS.length ? "≤" : ">"}\u2009${percent(BANDS[heat] ?? BANDS.at(-1), 0)}`;
    const text = BANDS[heat - 1] === 1 ? `overloaded: ${range}` : range;
    return h("span.swatch", { class: `band${heat}` }, text);
  };
  return Array.from({ length: highest + 1 }, (_, heat) => swatch(heat));
}

/** Fails the link, or restores it. One that is no failure scenario can only be pointed out. */
export function toggleFailure(link) {
  const failure = state.network.failures[link.failure];
  if (selectedFailure()?.links.includes(link.index)) update({ failure: null, spotlight: null });
  else update({ failure: failureKey(failure), spotlight: failure ? null : link.id });
}

function clicked(data) {
  const link = state.network.linkNamed.get(data.link);
  if (link) toggleFailure(link);
  else if (data.router === undefined) clearSelection();
  else if (data.router === state.query) update({ query: "" });
  else update({ query: data.router, trace: null, tab: state.tab === "lsps" ? "lsps" : "links" });
}

function hover(event) {
  const link = state.network.linkNamed.get(event.target.dataset.link);
  const router = state.network.routerNamed.get(event.target.dataset.router);
  if (event.buttons || !(link || router)) hideTooltip();
  else showTooltip(event, link ? aboutLink(link) : aboutRouter(router));
}

function aboutLink(link) {
  const { network, routing } = state;
  const loads = network[routing];
  const down = utilizations()[link.index] === null;
  const delay = link.delay_ms === null ? "" : ` · ${link.delay_ms.toFixed(1)} ms`;
  const hint = down
    ? "Click to restore it"
    : link.failure === null
      ? "Not a failure scenario"
      : "Click to fail it";
  return [
    h("strong", {}, direction(link)),
    h("p.soft", {}, `${rate(link.capacity_bps)} · metric ${link.metric}${delay}`),
    !down && h("p.soft", {}, scenarioName()),
    !down && facts(network.routings.map((name) => [ROUTINGS[name], load(utilizations(name)[link.index])])),
    h(
      "p",
      {},
      `Worst: ${percent(loads.worst[link.index])} ${when(network.failures[loads.worst_failure[link.index]])}`,
    ),
    h("p.soft", {}, hint),
  ];
}

function aboutRouter(router) {
  const headed = state.network[state.routing].lsps.filter((lsp) => lsp.head === router.name);
  const ifFailed = state.network[state.routing].failure_max[router.failure];
  const role = router.pseudonode ? "a LAN" : `head-end of ${countSteered(headed, state.network.model)}`;
  return [
    h("strong", {}, router.name),
    h("p.soft", {}, `${count(router.links.length, "link")} · ${role}`),
    ifFailed !== undefined && h("p", {}, ["Fullest link if it fails: ", load(ifFailed)]),
    router.overloaded && h("p", {}, "Overload bit set: carries no transit"),
  ];
}
