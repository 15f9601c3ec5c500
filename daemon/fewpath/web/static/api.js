// Requests to the daemon, and the token that they carry.

import { askForToken } from "./dialogs.js";

// Longer than the largest view takes on a slow line; a daemon that hangs is then shown as unreachable.
const READ_TIMEOUT_MS = 20000;
// The Date header is cut to seconds, so a smaller difference between the clocks is only noise.
const SKEW_S = 5;
const TOKEN_KEY = "fewpath-token";

let token = stored((storage) => storage.getItem(TOKEN_KEY));
let skewS = 0;

/** `status` is 0 when no answer came. */
export class ApiError extends Error {
  constructor(status, message) {
    super(message);
    this.status = status;
  }
}

/** Browsers may deny storage. The token then lasts until the page is loaded again. */
function stored(use) {
  try {
    return use(sessionStorage);
  } catch {
    return null;
  }
}

export function setToken(value) {
  token = value;
  stored((storage) => (value ? storage.setItem(TOKEN_KEY, value) : storage.removeItem(TOKEN_KEY)));
}

export function hasToken() {
  return Boolean(token);
}

/** Takes `#token=...` out of the address, so that it is not bookmarked or passed on with a link. */
export function takeTokenFromAddress() {
  const given = new URLSearchParams(location.hash.replaceAll("+", "%2B").slice(1)).get("token");
  if (given === null) return;
  setToken(given);
  history.replaceState(null, "", location.pathname + location.search);
}

/** Seconds since the epoch, by the daemon's clock. */
export function now() {
  return Date.now() / 1000 + skewS;
}

/** Resolves with the answer's JSON, or its text. */
async function request(route, options) {
  const headers = { "X-Fewpath-Actor": "page", ...options.headers };
  // A header holds bytes, and the daemon compares them as UTF-8.
  if (token) headers.Authorization = `Bearer ${String.fromCharCode(...new TextEncoder().encode(token))}`;
  let response, content;
  try {
    response = await fetch(`api/v1/${route}`, { ...options, headers, redirect: "error" });
    const offsetS = (Date.parse(response.headers.get("Date")) - Date.now()) / 1000;
    skewS = Math.abs(offsetS) > SKEW_S ? offsetS : 0;
    content = await (response.headers.get("Content-Type") === "application/json"
      ? response.json()
      : response.text());
  } catch {
    throw new ApiError(0, "the daemon does not answer");
  }
  if (!response.ok) throw new ApiError(response.status, content.error ?? `HTTP status ${response.status}`);
  return content;
}

export function get(route) {
  return request(route, { signal: AbortSignal.timeout(READ_TIMEOUT_MS) });
}

/** Null for what does not exist, or not yet. */
export async function getIfAny(route) {
  try {
    return await get(route);
  } catch (error) {
    if (error.status === 404) return null;
    throw error;
  }
}

/**
 * Asks for the token until the daemon takes it. Resolves with null if the operator gives none.
 * `check` runs after any such wait, just before the request, and throws to call it off.
 */
export async function post(route, body = {}, check = null) {
  const options = {
    method: "POST",
    headers: { "Content-Type": "application/json" },
    body: JSON.stringify(body),
  };
  for (let complaint = null; ; complaint = "The daemon did not accept the token.") {
    if (!token) setToken(await askForToken(complaint));
    if (!token) return null;
    try {
      await check?.();
      return await request(route, options);
    } catch (error) {
      if (error.status !== 401) throw error;
      setToken(null);
    }
  }
}
