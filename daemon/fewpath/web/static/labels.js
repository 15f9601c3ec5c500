// Which figures and names the map shows, and where. None covers a hot arrow but that arrow's own figure.

import { path } from "./courses.js";
import { h } from "./dom.js";
import { percent } from "./format.js";
import { HOT, band } from "./network.js";
import { Room } from "./room.js";
import { state } from "./store.js";

// More figures or names than these hide the links that they describe.
const MAX_FIGURES = 12;
const PIXELS_PER_LETTER = 700;
// A small network is named in full, even on a phone.
const MIN_NAMES = 20;
// Longer names are cut on the map; the tooltip and the tables give them whole.
const MAX_LETTERS = { roomy: 24, crowded: 15 };
const LAST_LETTERS = 4;
// On a shorter link a figure would cover the arrow, so it goes beside it.
const CARRIES_PX = { hot: 80, perLetter: 14, other: 100 };
// A label that matters moves this far to find room, and a line leads back.
const REACHES_PX = [12, 24, 38];
// The search for room slows with each arrow that is kept clear.
const MAX_KEPT_CLEAR = 120;
const ARROW_STEP_PX = 7;

/** The cut is in the middle, since the routers of one site differ at the end. */
function shortened(name, most) {
  const letters = [...name];
  if (letters.length <= most) return name;
  const last = Math.min(LAST_LETTERS, /\d{2,}$/.exec(name)?.[0].length ?? LAST_LETTERS);
  return [...letters.slice(0, most - last - 1), "…", ...letters.slice(-last)].join("");
}

export function labels(scene) {
  const { camera, at, radius, values, size } = scene;
  const placer = new Placer(scene);
  const { room, names } = placer;
  const visible = state.network.routers.filter((router) => camera.sees(at.get(router)));
  const selected = [scene.spotlight, ...scene.down, ...scene.traced].filter(Boolean);
  const inSight = scene.hottest.filter((link) => camera.sees(scene.axis(link).point(0.25)));
  const heat = (link) => band(values[link.index]);
  const hot = inSight.slice(0, MAX_FIGURES * Math.max(size, 0.6));
  const ends = (links) => links.flatMap((link) => [link.from, link.to]);

  for (const link of scene.down) room.reserve(scene.axis(link).point(0.5), 8);
  const keptClear = inSight.filter((link, rank) => rank < 3 || heat(link) >= HOT).slice(0, MAX_KEPT_CLEAR);
  for (const link of [scene.spotlight, ...keptClear].filter(Boolean)) placer.keepClear(link);
  // Where routers are mere dots, a label may cover them; otherwise none would find room.
  for (const router of size > 0.55 ? visible : ends(selected)) room.reserve(at.get(router), radius);
  for (const router of scene.midpoints) placer.name(router, "strong");
  for (const router of visible.filter(({ name }) => scene.found.has(name))) placer.name(router, "strong");
  for (const link of [scene.spotlight, hot[0]].filter(Boolean)) placer.figure(link, true);
  for (const router of ends(selected)) placer.name(router, "strong");
  const worthNoting = hot.filter((link, rank) => rank < 3 || heat(link) >= 2);
  const noted = scene.traced.length ? scene.traced : worthNoting;
  for (const router of ends(hot.slice(0, 1))) placer.name(router, "wanted");
  for (const link of noted.filter((link) => heat(link) >= HOT)) placer.figure(link, true);
  for (const router of ends(worthNoting)) placer.name(router, "wanted");
  for (const link of noted) placer.figure(link, false);
  const hubs = visible.filter((router) => !router.pseudonode).sort((a, b) => b.links.length - a.links.length);
  const letters = (size * camera.width * camera.height) / PIXELS_PER_LETTER;
  for (const router of hubs) {
    if (names.size < MIN_NAMES || placer.letters < letters) placer.name(router, "spare");
  }
  return placer;
}

class Placer {
  figures = new Map();
  names = new Map();
  leaders = [];
  letters = 0;
  #scene;

  constructor(scene) {
    this.#scene = scene;
    this.room = new Room(scene.camera.width, scene.camera.height);
  }

  keepClear(link) {
    const { point, length } = this.#scene.axis(link);
    const steps = Math.min(60, Math.ceil(length / 2 / ARROW_STEP_PX));
    for (let step = 1; step <= steps; step++) this.room.reserve(point(step / steps / 2), 3.5, link);
  }

  /** A `spare` name stands right beside its router or nowhere. A `strong` one is shown at any cost. */
  name(router, need) {
    const { at, camera, radius, midpoints, size } = this.#scene;
    const here = at.get(router);
    if (this.names.has(router) || !camera.sees(here)) return;
    if (need !== "strong" && !this.room.isFree(here)) return;
    const angles = router.links.map(({ to }) => Math.atan2(at.get(to).y - here.y, at.get(to).x - here.x));
    const text = shortened(
      router.name,
      size > 0.8 || need === "strong" ? MAX_LETTERS.roomy : MAX_LETTERS.crowded,
    );
    const own = radius + (midpoints.includes(router) ? 6 : 1);
    const box =
      this.room.beside(here, own, angles, text) ??
      (need !== "spare" ? this.#aside(here, angles, text, 2) : null) ??
      (need === "strong" ? this.room.beside(here, own, angles, text, { mayCover: () => true }) : null);
    if (!box) return;
    this.room.reserve(here, radius);
    this.letters += text.length;
    this.names.set(
      router,
      h("text.name", { class: need === "strong" && "strong", x: box.x, y: box.y }, text),
    );
  }

  /** A figure beside its link is harder to match, so only one that `matters` goes there. */
  figure(link, matters) {
    const { values, axis, passes } = this.#scene;
    const value = values[link.index];
    const parallel = (other) => other.from === link.from && other.to === link.to;
    const said = (other) => parallel(other) && percent(values[other.index], 0) === percent(value, 0);
    if (value === null || [...this.figures.keys()].some(said)) return;
    const { point, length } = axis(link);
    const text =
      percent(value, 0) + (passes(link) ? ` to ${shortened(link.target, MAX_LETTERS.crowded)}` : "");
    const carries =
      length > (matters ? text.length * CARRIES_PX.perLetter + CARRIES_PX.hot : CARRIES_PX.other);
    const on = carries ? [0.26, 0.33, 0.18, 0.4].map((part) => point(part)) : [];
    const [start, middle] = [point(0), point(0.28)];
    const along = Math.atan2(middle.y - start.y, middle.x - start.x);
    const box =
      this.room.onto(on, text, parallel) ??
      (matters ? this.#aside(middle, [along, along + Math.PI], text, 8) : null);
    if (!box) return;
    const { x, y, width, height } = box;
    const shape = h("rect", { x: x - width / 2, y: y - height / 2, width, height, rx: 4 });
    this.figures.set(link, h("g.figure", { class: `band${band(value)}` }, shape, h("text", { x, y }, text)));
  }

  #aside(from, angles, text, padding) {
    for (const reach of REACHES_PX) {
      const box = this.room.beside(from, reach, angles, text, { padding });
      if (!box) continue;
      this.leaders.push(path([from, box.near]));
      return box;
    }
    return null;
  }
}
