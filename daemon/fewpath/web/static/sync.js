// Keeps the page's state in step with the daemon.

import { ApiError, get, getIfAny, now } from "./api.js";
import { indexed } from "./network.js";
import { identity, state, update } from "./store.js";

const POLL_MS = 2000;
const HISTORY_LENGTH = 200;

Object.assign(state, {
  status: null,
  history: null,
  /** The latest cycle's preview. */
  latest: null,
  /** The preview of the last change that was applied. */
  applied: null,
  /** A change that stays in the panel whatever later cycles propose. */
  pinned: null,
  /** Whether it is pinned because it awaited approval, and not because the operator opened it. */
  reviewing: false,
  /** The ApiError of the last poll. */
  trouble: null,
  answeredAt: null,
});

let loaded = null;
let queue = Promise.resolve();

/** Polls run one after another, so that an older answer never overwrites a newer one. */
export function refresh() {
  queue = queue.then(poll).catch(reportError);
  return queue;
}

export async function keepRefreshing() {
  if (!document.hidden && state.trouble?.status !== 401) await refresh();
  setTimeout(keepRefreshing, POLL_MS);
}

async function poll() {
  try {
    const [status, history] = await Promise.all([get("status"), get(`history?limit=${HISTORY_LENGTH}`)]);
    // The view is large, so it is fetched only when something has happened.
    const events = JSON.stringify([
      status.ready,
      status.last_cycle,
      status.pending_change_id,
      status.unfinished_change_id,
      history.audit[0],
    ]);
    if (status.last_cycle && events !== loaded) {
      await loadResults(status, history);
      loaded = events;
    }
    update({ status, history, trouble: null, answeredAt: now() });
  } catch (error) {
    if (!(error instanceof ApiError)) throw error;
    loaded = null;
    update({ trouble: error });
  }
}

async function loadResults(status, history) {
  const { pinned } = state;
  const watched = pinned?.id ?? status.pending_change_id;
  const [view, latest, applied, fresh] = await Promise.all([
    // A daemon that is not ready has no view, unless only its last cycle failed.
    status.ready || status.last_cycle.outcome === "failed" ? getIfAny("view") : null,
    getIfAny("preview"),
    lastApplied(history),
    watched === null ? null : getIfAny(`changes/${watched}`),
  ]);
  update({ network: view && indexed(view), latest, applied });
  // The operator may have opened another change meanwhile.
  if (state.pinned !== pinned) return;
  if (!pinned) {
    if (fresh?.state === "pending") update({ pinned: fresh, reviewing: true });
  } else if (
    state.reviewing &&
    ["applied", "rejected"].includes(fresh?.state) &&
    status.pending_change_id === null
  ) {
    update({ pinned: null });
  } else {
    update({
      pinned: fresh && substance(fresh) === substance(pinned) ? fresh : { ...pinned, state: "superseded" },
    });
  }
}

/** What a change does. A daemon that was restarted on a new state directory gives old ids to other changes. */
export function substance({ report }) {
  return JSON.stringify(report?.changes.map(({ action, lsp }) => [action, identity(lsp), lsp.weight]));
}

/** It stays known after the history that named it has moved on. */
async function lastApplied({ audit, cycles }) {
  const id = [...audit, ...cycles].find(
    ({ action, outcome }) => (action ?? outcome) === "applied",
  )?.change_id;
  const known = loaded === null ? null : state.applied;
  return id == null || id === known?.id ? known : getIfAny(`changes/${id}`);
}

/** Lets the panel follow the daemon again. */
export function showLatest() {
  queue = queue.then(() => {
    loaded = null;
    update({ pinned: null });
  });
  return refresh();
}
