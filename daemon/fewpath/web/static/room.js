// Finds room for labels on the map. Callers ask in order of importance; what finds no room is left out.

const HEIGHT_PX = 15;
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

export class Room {
  #taken = [];
  #width;
  #height;

  constructor(width, height) {
    this.#width = width;
    this.#height = height;
  }

  /** With a `link`, the spot is part of that arrow, and a label may have leave to cover it. */
  reserve({ x, y }, radius, link) {
    this.#taken.push({ x, y, width: 2 * radius, height: 2 * radius, link });
  }

  /** Whether no label covers this point. */
  isFree({ x, y }) {
    return !this.#taken.some((box) => box.label && overlap(box, { x, y, width: 6, height: 6 }));
  }

  /** A box for the text, centered on the first of the points that is free. */
  onto(points, text, mayCover) {
    const width = widthOf(text) + 8;
    return this.#claim(
      points.map(({ x, y }) => ({ x, y, width, height: HEIGHT_PX })),
      mayCover,
    );
  }

  /** A box `radius` from a point, on the free side that is farthest from the `angles` of its links. */
  beside({ x, y }, radius, angles, text, { padding = 2, mayCover } = {}) {
    const width = widthOf(text) + padding;
    const crowding = (side) => Math.max(-1, ...angles.map((angle) => Math.cos(angle - side)));
    const sides = SIDES.map((side) => [crowding(side), side]).sort((a, b) => a[0] - b[0]);
    const toward = (side, part) => ({
      x: x + Math.cos(side) * (radius + 3) * part,
      y: y + Math.sin(side) * (radius + 3) * part,
    });
    // A line from the point to a distant box must not run through another label.
    const reachable = ([, side]) =>
      radius < HEIGHT_PX || [0.4, 0.7].every((part) => this.isFree(toward(side, part)));
    return this.#claim(
      sides.filter(reachable).map(([, side]) => {
        const near = toward(side, 1);
        return {
          x: near.x + (Math.round(Math.cos(side)) * width) / 2,
          y: near.y + (Math.round(Math.sin(side)) * HEIGHT_PX) / 2,
          width,
          height: HEIGHT_PX,
          near,
        };
      }),
      mayCover,
    );
  }

  #claim(boxes, mayCover = () => false) {
    const inside = ({ x, y, width, height }) =>
      x > width / 2 && x < this.#width - width / 2 && y > height / 2 && y < this.#height - height / 2;
    const blocks = (box, other) => overlap(box, other) && !(other.link && mayCover(other.link));
    const free = boxes.find((box) => inside(box) && !this.#taken.some((other) => blocks(box, other)));
    if (free) this.#taken.push({ ...free, label: true });
    return free;
  }
}

function overlap(a, b) {
  return Math.abs(a.x - b.x) < (a.width + b.width) / 2 && Math.abs(a.y - b.y) < (a.height + b.height) / 2;
}
