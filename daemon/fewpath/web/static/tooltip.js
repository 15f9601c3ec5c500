// One box that follows the pointer over the map and the charts.

import { append, h, patch } from "./dom.js";

const GAP_PX = 14;
const box = append(document.body, h("div.tooltip", { role: "tooltip" }));
box.hidden = true;

export function showTooltip({ clientX, clientY }, ...content) {
  patch(box, content);
  box.hidden = false;
  const place = (at, size, room) => Math.max(0, at + GAP_PX + size > room ? at - GAP_PX - size : at + GAP_PX);
  box.style.left = `${place(clientX, box.offsetWidth, innerWidth)}px`;
  box.style.top = `${place(clientY, box.offsetHeight, innerHeight)}px`;
}

export function hideTooltip() {
  box.hidden = true;
}
