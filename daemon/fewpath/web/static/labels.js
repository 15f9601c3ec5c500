// Finds room for labels on the map. Callers ask in order of importance; what finds no room is left out.

const HEIGHT_PX = 15;
// Longer names are cut on the map; the tooltip and the tables give them whole.
const MAX_LETTERS = 24;
const SIDES = [0, 4, 2, 6, 1, 3, 5, 7].map((eighth) => (eighth * Math.PI) / 4);

const ruler = document.createElement("canvas").getContext("2d");
const widths = new Map();

function widthOf(text) {
  if (!widths.has(text)) {
    ruler.font = `600 11px ${getComputedStyle(document.body).fontFamily}`;
    widths.set(text, ruler.measureText(text).width);
  }
  return widths.get(text);
}

export function shortened(name) {
  const letters = [...name];
  return letters.length > MAX_LETTERS ? `${letters.slice(0, MAX_LETTERS - 1).join("")}…` : name;
}

export class Room {
  #taken = [];
  #width;
  #height;

  constructor(width, height) {
    this.#width = width;
    this.#height = height;
  }

  reserve({ x, y }, radius) {
    this.#taken.push({ x, y, width: 2 * radius, height: 2 * radius });
  }

  /** Whether no label covers this point. */
  isFree({ x, y }) {
    return !this.#taken.some((box) => box.label && overlap(box, { x, y, width: 6, height: 6 }));
  }

  /** A box for the text, centered on the first of the points that is free. */
  onto(points, text) {
    const width = widthOf(text) + 8;
    return this.#claim(points.map(({ x, y }) => ({ x, y, width, height: HEIGHT_PX })));
  }

  /** A box beside a router, on the free side that is farthest from the `angles` of its links. */
  beside({ x, y }, radius, angles, text) {
    const width = widthOf(text) + 2;
    const crowding = (side) => Math.max(-1, ...angles.map((angle) => Math.cos(angle - side)));
    const sides = SIDES.map((side) => [crowding(side), side]).sort((a, b) => a[0] - b[0]);
    return this.#claim(
      sides.map(([, side]) => ({
        x: x + Math.cos(side) * (radius + 3) + (Math.round(Math.cos(side)) * width) / 2,
        y: y + Math.sin(side) * (radius + 3) + (Math.round(Math.sin(side)) * HEIGHT_PX) / 2,
        width,
        height: HEIGHT_PX,
      })),
    );
  }

  #claim(boxes) {
    const inside = ({ x, y, width, height }) =>
      x > width / 2 && x < this.#width - width / 2 && y > height / 2 && y < this.#height - height / 2;
    const free = boxes.find((box) => inside(box) && !this.#taken.some((other) => overlap(box, other)));
    if (free) this.#taken.push({ ...free, label: true });
    return free;
  }
}

function overlap(a, b) {
  return Math.abs(a.x - b.x) < (a.width + b.width) / 2 && Math.abs(a.y - b.y) < (a.height + b.height) / 2;
}
