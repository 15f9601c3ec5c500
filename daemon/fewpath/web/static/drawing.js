// Draws the network as a weather map: each direction of a link is an arrow from its source to the middle.
// Everything is in pixels, so that lines and letters keep their size at any zoom.

import { ROOMY_PX, axis, courses, path } from "./courses.js";
import { h } from "./dom.js";
import { labels } from "./labels.js";
import { HOT, band, foundRouters, ranked, tracedLinks, utilizations } from "./network.js";
import { state } from "./store.js";

// Width repeats what color says, for each band.
const WIDTHS_PX = [3, 4, 5, 6, 7, 8.5, 10];
const LANE_PX = 14;
// A link of this length that passes other routers is hard to follow to its end.
const LONG_PX = 160;

export function drawNetwork(camera) {
  const { network } = state;
  const room = Math.sqrt((camera.width * camera.height) / network.routers.length) * camera.zoom;
  const size = Math.max(0.3, Math.min(1, room / ROOMY_PX));
  const at = new Map(network.routers.map((router) => [router, camera.project(router)]));
  const values = utilizations();
  const course = courses(network, camera);
  const lane = LANE_PX * Math.max(size, 0.5);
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
    midpoints: midpoints(),
    axis: (link) => axis(at.get(link.from), at.get(link.to), link.lane * lane, course.get(link)),
    passes: (link) => course.has(link) && scene.axis(link).length > LONG_PX,
  };
  const outline = (link) => path(scene.axis(link).line(1));
  const [behind, ahead] = arrows(scene);
  const { figures, names, leaders } = labels(scene);
  return [
    h("g", { class: ahead.length > 0 && "faded" }, onward(scene), behind),
    h("path.trace", { d: scene.traced.map(outline).join("") }),
    h("path.spotlight", { d: scene.spotlight ? path(scene.axis(scene.spotlight).line(0.5)) : "" }),
    h("g", {}, ahead),
    h("path.leader", { d: leaders.join("") }),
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
      scene.midpoints.map((router) => drawMidpoint(scene, router)),
    ),
    h("g.labels", {}, [...figures.values()], [...names.values()]),
  ];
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
    const width =
      WIDTHS_PX[heat] * Math.max(scene.size, forward ? 0.7 : 0, heat && 0.4 + Math.min(heat, HOT) * 0.1);
    const d = arrow(scene, link, width);
    layers[Number(forward)].push(h("path", { class: `link band${heat}`, d, "data-link": link.id }));
  }
  return layers.map((layer) => layer.reverse());
}

/** A hot arrow stops halfway. Where it passes other routers, its color goes on, paler, to its real end. */
function onward(scene) {
  return scene.hottest
    .filter((link) => band(scene.values[link.index]) >= HOT && scene.passes(link))
    .map((link) => {
      const d = path(scene.axis(link).line(1));
      return h("path.onward", { class: `band${band(scene.values[link.index])}`, d });
    });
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
