// Everything that is shown. Selections are kept by id, so they outlive the data that they point into.

export const state = {
  network: null,
  routing: "deployed",
  scenario: "worst",
  /** The `failureKey` of the failure that is shown in place of the scenario. */
  failure: null,
  /** The id of a link to point out. */
  spotlight: null,
  /** The LSP that is traced. */
  trace: null,
  query: "",
  tab: "change",
  /** How many rows each long list shows. */
  rows: {},
};

let draw = null;
let scheduled = false;

export function drawWith(painter) {
  draw = painter;
  draw();
}

export function update(changes) {
  Object.assign(state, changes);
  if (scheduled) return;
  scheduled = true;
  queueMicrotask(() => {
    scheduled = false;
    draw();
  });
}

export function clearSelection() {
  update({ failure: null, spotlight: null, trace: null });
}

/** Shows a link under the failure, or in the intact network, that a figure was taken from. */
export function showCause(link, failure, routing = state.routing) {
  const scenario = failure ? state.scenario : "working";
  update({ routing, scenario, spotlight: link?.id ?? null, failure: failureKey(failure) });
}

/** A router may have the name of a link or a group, so the id alone does not tell failures apart. */
export function failureKey(failure) {
  return failure ? `${failure.kind} ${failure.id}` : null;
}

export function isTraced(lsp) {
  return state.trace !== null && identity(state.trace) === identity(lsp);
}

/** What makes two LSPs or segment lists the same one, whatever their shares. */
export function identity({ head, links, segments }) {
  return JSON.stringify([head, links, segments]);
}

export function toggleTrace(lsp) {
  update({ trace: isTraced(lsp) ? null : lsp });
}
