// Numbers, times and names as people read them.

export function percent(ratio, digits = 1) {
  return ratio == null ? "–" : `${(ratio * 100).toFixed(digits)}%`;
}

export function rate(bps) {
  const units = ["bit/s", "kbit/s", "Mbit/s", "Gbit/s", "Tbit/s", "Pbit/s"];
  const step = Math.min(units.length - 1, Math.floor(Math.log10(Math.max(1, bps * 1.0005)) / 3));
  return `${Number((bps / 1000 ** step).toPrecision(3))}\u00a0${units[step]}`;
}

export function number(value) {
  return value.toLocaleString("en-US");
}

export function count(value, noun) {
  return `${number(value)}\u00a0${value === 1 ? noun : `${noun.replace(/(?<=[^aeiou])y$/, "ie")}s`}`;
}

/** What is counted in a routing model. */
export function steering(model) {
  return model === "sr"
    ? { one: "policy", any: "a policy", title: "Policy", titles: "Policies" }
    : { one: "LSP", any: "an LSP", title: "LSP", titles: "LSPs" };
}

/** As "3 policies": a policy counts once, however many segment lists it has. */
export function countSteered(lsps, model) {
  const lists = lsps.filter((lsp) => lsp.segments.length);
  const policies = new Set(lists.map(({ head, tail }) => JSON.stringify([head, tail]))).size;
  const parts = [
    lsps.length > lists.length && count(lsps.length - lists.length, "LSP"),
    policies > 0 && count(policies, "policy"),
  ];
  return parts.filter(Boolean).join(" and ") || count(0, steering(model).one);
}

/** As "25% via denver", or "75% on the IGP". */
export function listText({ share, segments }) {
  const midpoints = segments.slice(0, -1);
  return `${percent(share, 0)} ${midpoints.length ? `via ${midpoints.join(", ")}` : "on the IGP"}`;
}

export function duration(seconds) {
  if (seconds < 90) return `${Math.max(0, Math.round(seconds))}\u00a0s`;
  if (seconds < 90 * 60) return `${Math.round(seconds / 60)}\u00a0min`;
  if (seconds < 48 * 3600) return `${Math.round(seconds / 3600)}\u00a0h`;
  return `${Math.round(seconds / 86400)}\u00a0days`;
}

export function ago(time, now) {
  return time == null ? "never" : `${duration(now - time)} ago`;
}

/** Local time of day, with the date unless it is today. */
export function clock(time) {
  const date = new Date(time * 1000);
  const today = date.toDateString() === new Date().toDateString();
  const day = today ? {} : { month: "short", day: "numeric" };
  return date.toLocaleString("en-US", {
    ...day,
    hour: "2-digit",
    minute: "2-digit",
    second: "2-digit",
    hourCycle: "h23",
  });
}

/** One direction of a link, as every command prints and takes it. A stored preview may lack the name. */
export function direction(link) {
  return link.name || `${link.source}:${link.target}`;
}

export function words(identifier) {
  return identifier.replaceAll("_", " ");
}
