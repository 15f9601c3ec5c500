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
  return `${number(value)}\u00a0${noun}${value === 1 ? "" : "s"}`;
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

export function direction(link) {
  return `${link.source}\u00a0→ ${link.target}`;
}

export function words(identifier) {
  return identifier.replaceAll("_", " ");
}
