// What the operator can ask of the daemon from the page.

import { ApiError, get, now, post, setToken } from "./api.js";
import { askForToken, confirmed } from "./dialogs.js";
import { append, h } from "./dom.js";
import { count } from "./format.js";
import { failureKey, state, update } from "./store.js";
import { refresh, substance } from "./sync.js";

Object.assign(state, {
  /** The routes of the requests under way. */
  busy: [],
  /** How the last request ended: `tone` and `text`. */
  outcome: null,
  /** The what-if of one failure: `failure` and, once it has come, `summary` and `at`. */
  replan: null,
});

/** Resolves with the answer, or with null after showing what went wrong. */
async function attempt(what, ask) {
  try {
    return await ask();
  } catch (error) {
    if (!(error instanceof ApiError)) throw error;
    const doubt = error.status === 0 || error.status >= 500;
    update({
      outcome: { tone: "bad", text: `${what} ${doubt ? "was not confirmed" : "failed"}: ${error.message}` },
    });
    return null;
  }
}

async function change(what, route, check) {
  update({ busy: [...state.busy, route], outcome: null });
  const receipt = await attempt(what, () => post(route, {}, check));
  if (receipt) update({ outcome: { tone: "good", text: receipt.message } });
  await refresh();
  update({ busy: state.busy.filter((other) => other !== route) });
}

/** A dialog can stay open for long, and the id is all that the daemon is sent. */
function decide(what, shown, action) {
  return change(`${what} change ${shown.id}`, `changes/${shown.id}/${action}`, async () => {
    if (substance(await get(`changes/${shown.id}`)) !== substance(shown))
      throw new ApiError(409, "another change has its number now");
  });
}

export async function approve(shown) {
  const { id, summary, rollout } = shown;
  const routers = rollout ? count(rollout.order.length, "router") : "the routers";
  if (
    await confirmed(
      `Approve change ${id}?`,
      [summary, `This configures ${routers} now.`],
      `Apply change ${id}`,
    )
  ) {
    await decide("Approving", shown, "approve");
  }
}

export function reject(shown) {
  return decide("Rejecting", shown, "reject");
}

export function pause() {
  return change("Pausing", "pause");
}

export async function resume() {
  const effects = [
    "This ends a pause or a back-off, accepts a smaller topology and a jump or a gap in traffic, lets a rejected " +
      "change be proposed again, lets hand edits to fewpath's LSPs be overwritten, and takes over those of " +
      "another fewpath daemon.",
    state.status.mode === "auto" && "The daemon then pushes changes without asking.",
  ];
  if (await confirmed("Resume?", effects, "Resume and lift holds")) await change("Resuming", "resume");
}

export async function openChange(id) {
  const pinned = await attempt(`Opening change ${id}`, () => get(`changes/${id}`));
  if (pinned) update({ pinned, reviewing: pinned.state === "pending", tab: "change" });
}

export async function replanWithout(failure) {
  const asked = { failure: failureKey(failure) };
  const fail_links = failure.links.map((index) => state.network.links[index].id);
  const request = failure.kind === "router" ? { fail_routers: [failure.id] } : { fail_links };
  update({ replan: asked });
  const result = await attempt("Re-planning", () => post("what-if", request));
  if (state.replan === asked) update({ replan: result && { ...asked, summary: result.summary, at: now() } });
}

export async function download(route, name) {
  const text = await attempt("The download", () => get(route));
  if (text === null) return;
  const href = URL.createObjectURL(new Blob([text]));
  const link = append(document.body, h("a", { href, download: name }));
  link.click();
  link.remove();
  URL.revokeObjectURL(href);
}

export async function unlock() {
  const token = await askForToken();
  if (!token) return;
  setToken(token);
  await refresh();
}
