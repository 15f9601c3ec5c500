// The course of each link on the map. A straight link that runs over a router seems to end there, so it bends.

// How far the middle of a link may leave the straight line, as parts of its length, the least first.
const BENDS = [0.04, 0.08, 0.12, 0.17, 0.23].flatMap((bend) => [bend, -bend]);
const CURVE_STEPS = 16;
// The two arrowheads meet in the middle, which therefore needs more room than the rest.
const CLEAR_PX = { along: 18, middle: 44 };
const CLEAR_RADIANS = 0.25;
// The crowding of one router that has three quarters of its room.
const NEGLIGIBLE = 1 / 16;
// A bend may swing this far beyond the outermost routers, which is less than the map's margin.
const OUTSIDE_PX = 24;
// With this much room for each router, everything is drawn at full size.
export const ROOMY_PX = 120;
// Beyond this many links times routers no bend finds room, and the search would be felt.
const MOST_PAIRS = 100_000;

const known = new WeakMap();

/** The bend of each link that passes near other routers. Neither load nor zoom changes it. */
export function courses(network, camera) {
  const box = `${camera.width} ${camera.height}`;
  if (known.get(network)?.box !== box) known.set(network, { box, found: search(network, camera) });
  return known.get(network).found;
}

function search({ routers, links }, camera) {
  const found = new Map();
  if (routers.length * links.length > MOST_PAIRS) return found;
  const unzoomed = ({ x, y }) => ({ x: x / camera.zoom, y: y / camera.zoom });
  const at = new Map(routers.map((router) => [router, unzoomed(camera.project(router))]));
  const clear = Math.min(1, Math.sqrt((camera.width * camera.height) / routers.length) / ROOMY_PX);
  const span = ({ from, to }) => Math.hypot(at.get(to).x - at.get(from).x, at.get(to).y - at.get(from).y);
  const between = (from, to) => from.links.filter((link) => link.to === to);
  const leaving = ({ from, to }, bend) =>
    Math.atan2(at.get(to).y - at.get(from).y, at.get(to).x - at.get(from).x) + Math.atan(4 * bend);
  /** Two links that leave a router in one direction read as one. */
  const overlap = (from, to, bend) =>
    from.links
      .filter((other) => other.to !== to)
      .map((other) => leaving(other, found.get(other) ?? 0) - leaving({ from, to }, bend))
      .reduce((sum, angle) => sum + within(Math.acos(Math.cos(angle)), CLEAR_RADIANS) / 2, 0);
  const range = (name) =>
    [Math.min, Math.max].map((pick) => pick(...[...at.values()].map((point) => point[name])));
  const [[left, right], [top, bottom]] = [range("x"), range("y")];
  const inside = ({ x, y }) => Math.max(left - x, x - right, top - y, y - bottom) < OUTSIDE_PX;
  // Long links come last, and give way. Both directions and all parallel links take one course.
  const done = new Set();
  for (const link of links.toSorted((a, b) => span(a) - span(b))) {
    if (done.has(link)) continue;
    const { from, to } = link;
    for (const same of [...between(from, to), ...between(to, from)]) done.add(same);
    const others = routers
      .filter((router) => router !== from && router !== to)
      .map((router) => at.get(router));
    const crowding = crowdingOf(at.get(from), at.get(to), others, clear);
    if (crowding(0) < NEGLIGIBLE) continue;
    const cost = (bend) =>
      2 * crowding(bend) + overlap(from, to, bend) + overlap(to, from, -bend) + Math.abs(bend);
    const stays = (bend) =>
      [0.3, 0.5, 0.7].map((part) => axis(at.get(from), at.get(to), 0, bend).point(part)).every(inside);
    const bend = BENDS.filter(stays).reduce((best, other) => (cost(other) < cost(best) ? other : best), 0);
    for (const same of between(from, to)) found.set(same, bend);
    for (const back of between(to, from)) found.set(back, -bend);
  }
  return found;
}

/** From 1 at no distance to 0 at a clear one. */
function within(distance, clear) {
  return Math.max(0, 1 - distance / clear) ** 2;
}

/** How much the routers at `points` are in the way, for any bend. `clear` scales the room that they need. */
function crowdingOf(from, to, points, clear) {
  const length = Math.hypot(to.x - from.x, to.y - from.y) || 1e-6;
  const [dx, dy] = [(to.x - from.x) / length, (to.y - from.y) / length];
  const beside = points
    .map(({ x, y }) => ({
      part: ((x - from.x) * dx + (y - from.y) * dy) / length,
      right: (y - from.y) * dx - (x - from.x) * dy,
    }))
    .filter(({ part }) => part > 0 && part < 1);
  return (bend) =>
    beside.reduce((sum, { part, right }) => {
      const gap = Math.abs(right - bulge(bend, length, part));
      const fromMiddle = Math.hypot(gap, (part - 0.5) * length);
      const middle = Math.min(CLEAR_PX.middle * clear, length / 3);
      return sum + within(gap, CLEAR_PX.along * clear) + within(fromMiddle, middle);
    }, 0);
}

function bulge(bend, length, part) {
  return 4 * bend * length * part * (1 - part);
}

/** Coordinates along a link: a part of its length, and pixels to its right. Parallel links fan out. */
export function axis(from, to, lane, bend = 0) {
  const length = Math.hypot(to.x - from.x, to.y - from.y) || 1e-6;
  const [dx, dy] = [(to.x - from.x) / length, (to.y - from.y) / length];
  const fan = Math.min(0.2, 26 / length);
  const point = (part, right = 0) => {
    const aside = right + bulge(bend, length, part) + lane * Math.min(1, part / fan, (1 - part) / fan);
    return { x: from.x + dx * part * length - dy * aside, y: from.y + dy * part * length + dx * aside };
  };
  const curve = bend ? Array.from({ length: CURVE_STEPS - 1 }, (_, step) => (step + 1) / CURVE_STEPS) : [];
  const corners = [0, fan, 1 - fan, ...curve].sort((a, b) => a - b);
  const line = (end, right = 0) =>
    corners
      .filter((part) => part < end)
      .concat(end)
      .map((part) => point(part, right));
  return { length, point, line };
}

export function path(points) {
  return `M${points.map(({ x, y }) => `${x.toFixed(1)} ${y.toFixed(1)}`).join("L")}`;
}
