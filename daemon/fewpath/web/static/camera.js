// Which part of the map is in sight, and the mouse, touch and key gestures that move it.

// Room for the labels of the outermost routers.
const MARGIN_PX = { x: 64, y: 36 };
// The map is a diagram: it may be stretched this much to fill its box.
const MAX_STRETCH = 2;
const MAX_ZOOM = 80;
// A press that moves less than this is a click.
const CLICK_PX = 5;
const KEY_STEP_PX = 60;

export const ZOOM_STEP = 1.5;

export class Camera {
  #zoom = 1;
  /** The middle of the box, as an offset from the middle of the network. */
  #offset = { x: 0, y: 0 };
  #middle = { x: 0, y: 0 };
  #scale = { x: 1, y: 1 };
  #pointers = new Map();
  #press = null;
  #element;
  #moved;
  width = 0;
  height = 0;

  /** `clicked` gets the data attributes of what was pressed, as they were at the press. */
  constructor(element, { moved, clicked }) {
    this.#element = element;
    this.#moved = moved;
    element.addEventListener("wheel", (event) => this.#wheel(event), { passive: false });
    element.addEventListener("keydown", (event) => this.#key(event));
    element.addEventListener("pointerdown", (event) => this.#down(event));
    element.addEventListener("pointermove", (event) => this.#drag(event));
    element.addEventListener("pointercancel", (event) => this.#pointers.delete(event.pointerId));
    element.addEventListener("pointerup", (event) => {
      if (this.#pointers.delete(event.pointerId) && this.#press) clicked(this.#press.data);
    });
  }

  get zoom() {
    return this.#zoom;
  }

  /** Sizes the map so that, at zoom 1, all these points are in sight. */
  frame(points) {
    ({ width: this.width, height: this.height } = this.#element.getBoundingClientRect());
    const { middle, span } = extent(points);
    const x = Math.max(this.width / 1.3, this.width - 2 * MARGIN_PX.x) / span.x;
    const y = Math.max(this.height / 1.3, this.height - 2 * MARGIN_PX.y) / span.y;
    this.#middle = middle;
    this.#scale = { x: Math.min(x, y * MAX_STRETCH), y: Math.min(y, x * MAX_STRETCH) };
  }

  project({ x, y }) {
    return {
      x: this.width / 2 + (x - this.#middle.x - this.#offset.x) * this.#scale.x * this.#zoom,
      y: this.height / 2 + (y - this.#middle.y - this.#offset.y) * this.#scale.y * this.#zoom,
    };
  }

  sees({ x, y }) {
    return x >= 0 && x <= this.width && y >= 0 && y <= this.height;
  }

  reset() {
    this.#zoom = 1;
    this.#offset = { x: 0, y: 0 };
    this.#moved();
  }

  /** Centers these points, as near as `zoom` if they fit. */
  goTo(points, zoom) {
    const { middle, span } = extent(points);
    const fits =
      0.7 * Math.min(this.width / (span.x * this.#scale.x), this.height / (span.y * this.#scale.y));
    if (fits < 1) return this.reset();
    this.#zoom = Math.min(zoom, fits);
    this.#offset = { x: middle.x - this.#middle.x, y: middle.y - this.#middle.y };
    this.#moved();
  }

  /** Zooms, keeping in place what is at `x`, `y` pixels from the middle of the box. */
  zoomBy(factor, x = 0, y = 0) {
    this.#pan(-x, -y);
    this.#zoom = Math.min(MAX_ZOOM, Math.max(0.7, this.#zoom * factor));
    this.#pan(x, y);
  }

  #pan(right, down) {
    // Positions run from 0 to 1, so this keeps the network from being lost beyond the edge.
    const near = (offset) => Math.max(-0.6, Math.min(0.6, offset));
    this.#offset.x = near(this.#offset.x - right / (this.#scale.x * this.#zoom));
    this.#offset.y = near(this.#offset.y - down / (this.#scale.y * this.#zoom));
    this.#moved();
  }

  #fromMiddle({ clientX, clientY }) {
    const { left, top } = this.#element.getBoundingClientRect();
    return { x: clientX - left - this.width / 2, y: clientY - top - this.height / 2 };
  }

  #wheel(event) {
    event.preventDefault();
    const { x, y } = this.#fromMiddle(event);
    this.zoomBy(Math.exp(-event.deltaY * (event.deltaMode ? 0.05 : 0.002)), x, y);
  }

  #key(event) {
    const action = {
      ArrowLeft: () => this.#pan(KEY_STEP_PX, 0),
      ArrowRight: () => this.#pan(-KEY_STEP_PX, 0),
      ArrowUp: () => this.#pan(0, KEY_STEP_PX),
      ArrowDown: () => this.#pan(0, -KEY_STEP_PX),
      "+": () => this.zoomBy(ZOOM_STEP),
      "=": () => this.zoomBy(ZOOM_STEP),
      "-": () => this.zoomBy(1 / ZOOM_STEP),
      0: () => this.reset(),
    }[event.key];
    if (!action || event.ctrlKey || event.metaKey || event.altKey) return;
    event.preventDefault();
    action();
  }

  #down(event) {
    if (event.button !== 0) return;
    const at = this.#fromMiddle(event);
    this.#pointers.set(event.pointerId, at);
    this.#press = this.#pointers.size === 1 ? { at, data: { ...event.target.dataset } } : null;
    this.#element.setPointerCapture(event.pointerId);
  }

  #drag(event) {
    const before = this.#pointers.get(event.pointerId);
    if (!before) return;
    const now = this.#fromMiddle(event);
    if (this.#press && distance(now, this.#press.at) < CLICK_PX) return;
    this.#press = null;
    this.#pointers.set(event.pointerId, now);
    const other = [...this.#pointers.values()].find((at) => at !== now);
    if (other) this.zoomBy(distance(now, other) / (distance(before, other) || 1), other.x, other.y);
    else this.#pan(now.x - before.x, now.y - before.y);
  }
}

function distance(a, b) {
  return Math.hypot(a.x - b.x, a.y - b.y);
}

function extent(points) {
  const middle = {};
  const span = {};
  for (const axis of ["x", "y"]) {
    const values = points.length ? points.map((point) => point[axis]) : [0];
    const [low, high] = [Math.min(...values), Math.max(...values)];
    middle[axis] = (low + high) / 2;
    span[axis] = Math.max(high - low, 1e-3);
  }
  return { middle, span };
}
