// The change panel. A change that awaits approval stays in it until the operator moves on, so that what
// is approved is what was read.

import { approve, download, openChange, reject } from "./actions.js";
import { now } from "./api.js";
import { h } from "./dom.js";
import { ago, clock, percent, words } from "./format.js";
import { reportSize, reportChanges, reportFigures, reportLimits } from "./report.js";
import { state } from "./store.js";
import { showLatest } from "./sync.js";
import { badge, button, inlineButton, limited, notice, section } from "./widgets.js";

const FIRST_ROUTERS = 20;

export function changePanel() {
  const { pinned, latest, applied } = state;
  if (pinned) return [movedOn(pinned), article(pinned)];
  if (!latest) return h("p.soft", {}, "No cycle has finished yet.");
  if (latest.id !== null || !applied) return article(latest);
  // Nothing is to be done: the last change then explains why the network is as it is.
  const limits = latest.report && [reportLimits(latest.report), reportSize(latest.report)];
  return [
    h("article", { key: "latest" }, heading(latest, "Latest cycle"), remarks(latest)),
    h("article", { key: applied.id }, heading(applied, `Last change (${applied.id})`), effect(applied)),
    limits && h("article", { key: "limits" }, limits),
  ];
}

function movedOn(shown) {
  const pending = state.status?.pending_change_id ?? null;
  if (shown.state === "pending" || (state.reviewing && shown.state === "applying")) return null;
  const next =
    pending !== null && pending !== shown.id
      ? button(`Show change ${pending}`, () => openChange(pending), { key: pending })
      : button("Show the latest cycle", showLatest);
  const text = state.reviewing
    ? `Change ${shown.id} can no longer be approved: it is ${shown.state}.`
    : "This is an earlier change.";
  return h(
    "div.notice.sticky",
    { class: state.reviewing ? "attention" : "info", role: "alert" },
    h("span", {}, text),
    next,
  );
}

function article(preview) {
  const { id, report } = preview;
  return h(
    "article",
    { key: id },
    heading(preview, id === null ? "Latest cycle" : `Change ${id}`),
    remarks(preview),
    preview.state === "pending" && preview === state.pinned && decision(preview),
    effect(preview),
    report && [reportLimits(report), reportSize(report)],
  );
}

function heading({ id, state: standing, outcome, created_at, summary }, title) {
  const save = () =>
    id === null ? download("preview.md", "preview.md") : download(`changes/${id}.md`, `change-${id}.md`);
  return [
    h(
      "div.heading",
      {},
      h("h2", {}, title),
      badge(standing ?? outcome),
      h("span.soft", { title: clock(created_at) }, ago(created_at, now())),
      inlineButton("Markdown", save, { title: "Save it for a change ticket" }),
    ),
    h("p.summary", {}, summary),
  ];
}

function remarks({ holds, warnings, summary, rollout }) {
  const unsaid = holds.filter(({ detail }) => !summary.includes(detail));
  return h(
    "div",
    {},
    unsaid.map(({ reason, detail }) =>
      notice("attention", h("strong", {}, `Held: ${words(reason)}. `), detail),
    ),
    warnings.map((warning) => notice("attention", warning)),
    rollout?.safe === false &&
      rollout.evaluated &&
      notice(
        "bad",
        `No safe order was found: on the way, working utilization reaches ${percent(rollout.peak_working)}.`,
      ),
  );
}

function decision(preview) {
  const under = (action) => state.busy.includes(`changes/${preview.id}/${action}`);
  const disabled = under("approve") || under("reject") || state.trouble !== null;
  const paused = state.status?.paused;
  return h(
    "div.actions",
    {},
    button(under("approve") ? "Applying…" : `Approve change ${preview.id}`, () => approve(preview), {
      class: "primary",
      disabled: disabled || paused,
    }),
    button("Reject", () => reject(preview), { disabled }),
    paused && h("span.soft", {}, "Resume first to approve."),
  );
}

function effect({ report, basis, rollout }) {
  return [
    report && [reportFigures(report, basis), reportChanges(report)],
    rollout && rolloutSection(rollout),
  ];
}

function rolloutSection({ order, safe, evaluated, peak_working, routers }) {
  const changeOn = new Map(routers.map((change) => [change.router, change]));
  const steps = (names) =>
    h(
      "ol.rollout",
      {},
      names.map((name) => h("li", {}, changeOn.has(name) ? routerChange(changeOn.get(name)) : name)),
    );
  const verdict = safe
    ? "No step is worse than both the start and the end."
    : "Some step is worse than both the start and the end.";
  return section(
    "Rollout and configuration",
    evaluated &&
      h("p.soft", {}, `In this order, working utilization peaks at ${percent(peak_working)}. ${verdict}`),
    limited("rollout", order, FIRST_ROUTERS, steps),
  );
}

function routerChange({ router, vendor, commits }) {
  const folded = (title, text) => h("details", {}, h("summary", {}, title), code(text));
  const commit = ({ title, text, xml, undo_text, undo_xml }) => [
    h("h4", {}, title),
    code(text),
    folded("Undo", undo_text),
    ...(xml ? [folded("As NETCONF", xml), folded("Undo as NETCONF", undo_xml)] : []),
  ];
  return h(
    "details",
    { key: router },
    h("summary", {}, h("strong", {}, router), h("span.soft", {}, ` ${vendor}`)),
    commits.map(commit),
  );
}

function code(text) {
  return h("pre", { tabindex: 0 }, text);
}
