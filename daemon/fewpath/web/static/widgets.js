// The small parts that the panels share.

import { h } from "./dom.js";
import { direction, number, percent, words } from "./format.js";
import { band } from "./network.js";
import { showCause, state, update } from "./store.js";

const TONES = {
  applied: "good",
  pending: "attention",
  applying: "attention",
  undoing: "attention",
  previewed: "info",
  held: "attention",
  rolled_back: "bad",
  undone: "bad",
  refused: "bad",
  failed: "bad",
};

export function button(label, onclick, attributes = {}) {
  return h("button", { type: "button", onclick, ...attributes }, label);
}

/** A button that reads as part of a sentence. */
export function inlineButton(label, onclick, attributes = {}) {
  return button(label, onclick, { class: "inline", ...attributes });
}

/** A row of buttons of which one is pressed. `options` maps each value to its label. */
export function choice(name, options, chosen, choose) {
  const buttons = Object.entries(options).map(([value, label]) => {
    return button(label, () => choose(value), { "aria-pressed": value === chosen });
  });
  return h("div.choice", { role: "group", "aria-label": name }, buttons);
}

/** An outcome or a change's state, or any word with a tone of its own. */
export function badge(word, tone = TONES[word]) {
  return h("span.badge", { class: tone }, words(word));
}

export function notice(tone, ...content) {
  return h("div.notice", { class: tone }, content);
}

export function load(utilization) {
  if (utilization == null) return h("span.load", {}, "–");
  return h("span.load", { class: `band${band(utilization)}` }, percent(utilization));
}

export function beforeAfter(before, after) {
  return h("span.nowrap", {}, load(before), " → ", load(after));
}

export function when(failure) {
  return failure ? `when ${failure.label} fails` : "with nothing failed";
}

/** A link and the failure that loads it. A click shows both on the map. */
export function cause(link, failure, routing) {
  const show = () => showCause(link, failure, routing);
  return [
    inlineButton(direction(link), show, { title: "Show it on the map" }),
    " ",
    h("span.soft", {}, when(failure)),
  ];
}

export function section(title, ...content) {
  return h("section", { key: title }, h("h3", {}, title), content);
}

/** The first items of a long list, and a button for more. `total` counts those that were never sent too. */
export function limited(name, items, first, show, total = items.length) {
  const shown = state.rows[name] ?? first;
  const more = () => update({ rows: { ...state.rows, [name]: shown * 5 } });
  const hidden = total - Math.min(shown, items.length);
  const rest =
    items.length > shown ? inlineButton(`Show more (${number(hidden)})`, more) : `and ${number(hidden)} more`;
  return [show(items.slice(0, shown)), hidden > 0 && h("p.more", {}, rest)];
}

/** A heading that starts with `#` marks a column of numbers. */
export function table(headings, rows) {
  const cell = (tag, content, column) =>
    h(tag, { class: headings[column].startsWith("#") && "number" }, content);
  return h(
    "div.scrolls",
    {},
    h(
      "table",
      {},
      h(
        "thead",
        {},
        h(
          "tr",
          {},
          headings.map((heading, column) => cell("th", heading.replace("#", ""), column)),
        ),
      ),
      h(
        "tbody",
        {},
        rows.map((row) =>
          h(
            "tr",
            {},
            row.map((content, column) => cell("td", content, column)),
          ),
        ),
      ),
    ),
  );
}

/** Pairs of a term and its value. */
export function facts(pairs) {
  return h(
    "dl",
    {},
    pairs.filter(Boolean).map(([term, value]) => [h("dt", {}, term), h("dd", {}, value)]),
  );
}
