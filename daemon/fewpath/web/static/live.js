// The page that the daemon serves.

import { pause, replanWithout, resume, unlock } from "./actions.js";
import { hasToken, now, takeTokenFromAddress } from "./api.js";
import { h } from "./dom.js";
import { ago, clock, duration, words } from "./format.js";
import { healthLabel, healthPanel } from "./health.js";
import { historyPanel } from "./history.js";
import { NETWORK_TABS, showPage } from "./layout.js";
import { changePanel } from "./preview.js";
import { failureKey, state, update } from "./store.js";
import { keepRefreshing, refresh } from "./sync.js";
import { drawTrend } from "./trend.js";
import { badge, button, inlineButton, notice } from "./widgets.js";

const MODES = {
  "dry-run": "Changes are only shown, never pushed",
  approve: "Changes are pushed once you approve them",
  auto: "Changes are pushed without asking",
};

// The holds that last until an operator resumes.
const AWAITING_RESUME = ["rejected", "topology_shrunk", "traffic_jump", "traffic_missing", "other_daemon"];

function header() {
  const { status, trouble } = state;
  if (!status) return null;
  const { mode, paused, last_cycle: cycle } = status;
  const [route, label, toggle] = paused ? ["resume", "Resume", resume] : ["pause", "Pause", pause];
  const last = cycle ? `Last cycle ${ago(cycle.started_at + cycle.duration_s, now())}` : "No cycle yet";
  return [
    h("span.badge.info", { title: MODES[mode] }, `${mode} mode`),
    h("span.soft", {}, `${last} · every ${duration(status.interval_s)}`),
    cycle && badge(cycle.outcome),
    h("span.soft.version", {}, status.version),
    (mode !== "dry-run" || paused) &&
      button(label, toggle, { key: route, disabled: trouble !== null || state.busy.includes(route) }),
  ];
}

function banners() {
  const { status, trouble, outcome, network } = state;
  const say = (tone, title, text) => notice(tone, h("strong", {}, `${title} `), text);
  const dismiss = inlineButton("Dismiss", () => update({ outcome: null }));
  const ended =
    outcome && h("div.notice.split", { class: outcome.tone }, h("span", {}, outcome.text), dismiss);
  document.body.classList.toggle("stale", trouble !== null);
  if (trouble) {
    const since = status ? `What you see is from ${clock(state.answeredAt)}. ` : "";
    const next = trouble.status === 401 ? inlineButton("Enter the token", unlock) : "Trying again.";
    return [ended, (network || status) && say("bad", `Out of date: ${trouble.message}.`, [since, next])];
  }
  if (!status) return ended;
  const lift = [" ", inlineButton("Resume…", resume)];
  const holds = status.holds.filter(({ reason }) => !["paused", "backoff"].includes(reason));
  return [
    ended,
    status.last_cycle?.outcome === "failed" &&
      say("bad", "The last cycle failed.", status.last_cycle.summary),
    status.figures_stale &&
      say("attention", "The map is out of date.", "It shows what an earlier cycle found."),
    status.reload_refused && say("attention", "The last reload was refused.", status.reload_refused),
    status.unfinished_change_id !== null &&
      say(
        "attention",
        `Change ${status.unfinished_change_id} is not finished.`,
        "The daemon is applying or undoing it.",
      ),
    status.paused && say("attention", "Paused.", "The daemon observes and plans, but pushes nothing."),
    status.backoff_until > now() &&
      say("attention", "Backing off", [
        `after a failed rollout, until ${clock(status.backoff_until)}.`,
        lift,
      ]),
    holds.map(({ reason, detail }) =>
      say("attention", `Holding: ${words(reason)}.`, [detail, AWAITING_RESUME.includes(reason) && lift]),
    ),
  ];
}

/** Stands in for the map while there is none. */
function empty() {
  const { status, trouble } = state;
  const message = (title, text, action) => [h("h2", {}, title), h("p.soft", {}, text), action];
  if (trouble?.status === 401) {
    const text = hasToken()
      ? "The daemon did not accept the token."
      : "This daemon can be reached from other machines.";
    return message(
      "Reading needs the API token",
      text,
      button("Enter the token", unlock, { class: "primary" }),
    );
  }
  if (trouble) return message("The daemon cannot be reached", `Trying again: ${trouble.message}.`);
  if (!status) return message("Loading…");
  if (!status.last_cycle)
    return message("Waiting for the first cycle", "The map appears when it has finished.");
  return message("No network to show yet", status.last_cycle.summary);
}

function aboutFailure(failure) {
  const asked = state.replan?.failure === failureKey(failure) && state.replan;
  if (asked && !asked.summary) return h("span.replan.soft", {}, "Re-planning…");
  const answer =
    asked && h("span.replan", {}, h("span.soft", {}, `As of ${clock(asked.at)}: `), asked.summary);
  return [inlineButton("Re-plan without it", () => replanWithout(failure)), answer];
}

/** Which traffic the cards and the map are for. The change panel is for other traffic, and says so too. */
function basis() {
  const text = " Changes are planned for each demand's recent peak, so their figures can be higher.";
  return [h("strong", {}, "The latest traffic."), text];
}

function changeLabel() {
  return ["Change", state.status?.pending_change_id != null && [" ", badge("1", "attention")]];
}

takeTokenFromAddress();
addEventListener("hashchange", () => {
  takeTokenFromAddress();
  refresh();
});
showPage({
  header,
  banners,
  empty,
  aboutFailure,
  basis,
  drawTrend,
  tabs: {
    change: { label: changeLabel, content: changePanel },
    ...NETWORK_TABS,
    inputs: { label: healthLabel, content: healthPanel },
    history: { label: () => "History", content: historyPanel },
  },
});
keepRefreshing();
