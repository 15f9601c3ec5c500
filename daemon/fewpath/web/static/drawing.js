// Draws the network as a weather map: each direction of a link is an arrow from its source to the middle.
// Everything is in pixels, so that lines and letters keep their size at any zoom.

import { h } from "./dom.js";
import { percent } from "./format.js";
import { Room, shortened } from "./labels.js";
import { band, foundRouters, ranked, tracedLinks, utilizations } from "./network.js";
import { state } from "./store.js";

// Width repeats what color says, for each band.
const WIDTHS_PX = [3, 4, 5, 6, 7.5];
const LANE_PX = 14;
// With this much room for each router, everything is drawn at full size.
const ROOMY_PX = 120;
// More figures or names than these hide the links that they describe.
const MAX_FIGURES = 12;
const PIXELS_PER_NAME = 6000;
// A small network is named in full, even on a phone.
const MIN_NAMES = 20;
// On a shorter link a figure would cover the arrow, so it goes beside it.
const CARRIES_FIGURE_PX = 100;

export function drawNetwork(camera) {
  const { network } = state;
  const room = Math.sqrt((camera.width * camera.height) / network.routers.length) * camera.zoom;
  const size = Math.max(0.3, Math.min(1, room / ROOMY_PX));
  const at = new Map(network.routers.map((router) => [router, camera.project(router)]));
  const values = utilizations();
  const scene = {
    camera,
    size,
    at,
    values,
    radius: 1.5 + 4.5 * size,
    hottest: ranked(values).map((index) => network.links[index]),
    down: network.links.filter((link) => values[link.index] === null),
    traced: tracedLinks(),
    spotlight: network.linkNamed.get(state.spotlight),
    found: foundRouters(),
    axis: (link) => axis(at.get(link.from), at.get(link.to), link.lane * LANE_PX * Math.max(size, 0.5)),
  };
  const outline = (link) => path(scene.axis(link).line(1));
  const [behind, ahead] = arrows(scene);
  const { figures, names } = labels(scene);
  return [
    h("g", { class: ahead.length > 0 && "faded" }, behind),
    h("path.trace", { d: scene.traced.map(outline).join("") }),
    h("path.spotlight", { d: scene.spotlight ? path(scene.axis(scene.spotlight).line(0.5)) : "" }),
    h("g", {}, ahead),
    h(
      "g",
      {},
      scene.down.map((link) =>
        h("path.link.down", { d: arrow(scene, link, WIDTHS_PX[1]), "data-link": link.id }),
      ),
    ),
    h("path.broken", { d: scene.down.map((link) => path(scene.axis(link).line(0.5))).join("") }),
    h("path.cross", { d: scene.down.map((link) => cross(scene.axis(link).point(0.5))).join("") }),
    h(
      "g",
      {},
      network.routers.map((router) => drawRouter(scene, router, names.has(router))),
    ),
    h(
      "g",
      {},
      midpoints().map((router) => drawMidpoint(scene, router)),
    ),
    h("g.labels", {}, [...figures.values()], [...names.values()]),
  ];
}

/** Coordinates along a link: a part of its length, and pixels to its right. Parallel links fan out. */
function axis(from, to, lane) {
  const length = Math.hypot(to.x - from.x, to.y - from.y) || 1e-6;
  const [dx, dy] = [(to.x - from.x) / length, (to.y - from.y) / length];
  const fan = Math.min(0.2, 26 / length);
  const point = (part, right = 0) => {
    const aside = right + lane * Math.min(1, part / fan, (1 - part) / fan);
    return { x: from.x + dx * part * length - dy * aside, y: from.y + dy * part * length + dx * aside };
  };
  const line = (end, right = 0) =>
    [0, fan, 1 - fan]
      .filter((part) => part < end)
      .concat(end)
      .map((part) => point(part, right));
  return { length, point, line };
}

function path(points) {
  return `M${points.map(({ x, y }) => `${x.toFixed(1)} ${y.toFixed(1)}`).join("L")}`;
}

function cross({ x, y }) {
  return `${path([{ x: x - 6, y: y - 6 }])}l12 12m0 -12l-12 12`;
}

function arrow(scene, link, width) {
  const { length, point, line } = scene.axis(link);
  const tip = 0.5 - Math.min(0.02, 0.75 / length);
  const neck = tip - Math.min(0.25, (1.2 * width + 3 * scene.size) / length);
  const barb = width * 0.8 + 1.5 * scene.size;
  const head = [point(neck, barb), point(tip), point(neck, -barb)];
  return `${path([...line(neck, width / 2), ...head, ...line(neck, -width / 2).reverse()])}Z`;
}

/** The links that are up, hottest on top: those behind, and those that a trace or a search brings forward. */
function arrows(scene) {
  const wanted = scene.traced.length
    ? (link) => scene.traced.includes(link)
    : (link) => scene.found.has(link.source) || scene.found.has(link.target);
  const layers = [[], []];
  for (const link of scene.hottest) {
    const heat = band(scene.values[link.index]);
    const forward = wanted(link);
    // In a crowded map cool links thin out, and hot ones stay in sight.
    const width = WIDTHS_PX[heat] * Math.max(scene.size, forward ? 0.7 : 0, heat && 0.4 + heat * 0.1);
    const d = arrow(scene, link, width);
    layers[Number(forward)].push(h("path", { class: `link band${heat}`, d, "data-link": link.id }));
  }
  return layers.map((layer) => layer.reverse());
}

function midpoints() {
  const names = state.trace?.segments.slice(0, -1) ?? [];
  return names.map((name) => state.network.routerNamed.get(name)).filter(Boolean);
}

/** A diamond, to tell it from the two ends by more than color. */
function drawMidpoint({ at, radius }, router) {
  const { x, y } = at.get(router);
  const reach = radius + 6;
  const corners = [
    { x: x - reach, y },
    { x, y: y - reach },
    { x: x + reach, y },
    { x, y: y + reach },
  ];
  return h("path.midpoint", { d: `${path(corners)}Z`, "data-router": router.name });
}

/** A router without a name on the map is paler, which shows whose the names around it are. */
function drawRouter({ at, radius, found, size }, router, named) {
  const { x, y } = at.get(router);
  const end = router.name === state.trace?.head || router.name === state.trace?.tail;
  const marks = {
    router: true,
    unnamed: !named,
    lan: router.pseudonode,
    overloaded: router.overloaded,
    marked: end || found.has(router.name),
  };
  return h("circle", {
    class: Object.keys(marks)
      .filter((mark) => marks[mark])
      .join(" "),
    cx: x.toFixed(1),
    cy: y.toFixed(1),
    r: marks.marked ? radius + 2 : named ? Math.max(radius, 4) : radius * 0.7,
    "stroke-width": named ? 1.8 : (0.5 + size).toFixed(1),
    "data-router": router.name,
  });
}

function labels(scene) {
  const { camera, at, radius, values } = scene;
  const room = new Room(camera.width, camera.height);
  const visible = state.network.routers.filter((router) => camera.sees(at.get(router)));
  const selected = [scene.spotlight, ...scene.down, ...scene.traced].filter(Boolean);
  const hot = scene.hottest
    .filter((link) => camera.sees(scene.axis(link).point(0.25)))
    .slice(0, MAX_FIGURES * scene.size);
  const figures = new Map();
  const names = new Map();

  const placeName = (router, strong) => {
    if (names.has(router) || !camera.sees(at.get(router))) return;
    const here = at.get(router);
    if (!strong && !room.isFree(here)) return;
    const angles = router.links.map(({ to }) => Math.atan2(at.get(to).y - here.y, at.get(to).x - here.x));
    const text = shortened(router.name);
    const box = room.beside(here, radius + (midpoints().includes(router) ? 6 : 1), angles, text);
    if (!box) return;
    room.reserve(here, radius);
    names.set(router, h("text.name", { class: strong && "strong", x: box.x, y: box.y }, text));
  };
  // A figure beside its link is harder to match, so only those that matter go there.
  const placeFigure = (link, matters) => {
    const value = values[link.index];
    const text = percent(value, 0);
    const said = (other) =>
      other.from === link.from && other.to === link.to && percent(values[other.index], 0) === text;
    if (value === null || [...figures.keys()].some(said)) return;
    const { point, length } = scene.axis(link);
    const beside = matters
      ? [14, -14, 24, -24].map((right) => point(0.26, right * Math.sign(link.lane || 1)))
      : [];
    const on = length > CARRIES_FIGURE_PX ? [point(0.26), point(0.33), point(0.18)] : [];
    const box = room.onto([...on, ...beside], text);
    if (box) figures.set(link, drawFigure(box, text, band(value)));
  };

  for (const link of scene.down) room.reserve(scene.axis(link).point(0.5), 8);
  for (const link of [scene.spotlight, ...hot.slice(0, 3)].filter(Boolean)) {
    const { point, length } = scene.axis(link);
    if (length <= CARRIES_FIGURE_PX) for (const part of [0.15, 0.4]) room.reserve(point(part), 3);
  }
  // Where routers are mere dots, a label may cover them; otherwise none would find room.
  if (scene.size > 0.55) for (const router of visible) room.reserve(at.get(router), radius);
  for (const link of selected) for (const end of [link.from, link.to]) room.reserve(at.get(end), radius);
  for (const router of midpoints()) placeName(router, true);
  for (const router of visible.filter(({ name }) => scene.found.has(name))) placeName(router, true);
  for (const link of [scene.spotlight, hot[0]].filter(Boolean)) placeFigure(link, true);
  for (const link of selected) for (const end of [link.from, link.to]) placeName(end, true);
  const worthNoting = hot.filter((link, rank) => rank < 3 || band(values[link.index]) >= 2);
  const noted = scene.traced.length ? scene.traced : worthNoting;
  for (const link of noted.filter(({ index }) => values[index] > 1)) placeFigure(link, true);
  for (const link of worthNoting) for (const end of [link.from, link.to]) placeName(end, false);
  for (const link of noted) placeFigure(link, band(values[link.index]) >= 3);
  const hubs = visible.filter((router) => !router.pseudonode).sort((a, b) => b.links.length - a.links.length);
  const budget = Math.max(MIN_NAMES, (scene.size * camera.width * camera.height) / PIXELS_PER_NAME);
  for (const router of hubs) {
    if (names.size < budget) placeName(router, false);
  }
  return { figures, names };
}

function drawFigure({ x, y, width, height }, text, heat) {
  const corner = { x: x - width / 2, y: y - height / 2 };
  return h(
    "g.figure",
    { class: `band${heat}` },
    h("rect", { ...corner, width, height, rx: 4 }),
    h("text", { x, y }, text),
  );
}
