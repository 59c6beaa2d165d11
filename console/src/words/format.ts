const MINUTE = 60_000;
const HOUR = 60 * MINUTE;
/** In milliseconds. */
export const DAY = 24 * HOUR;

const relative = new Intl.RelativeTimeFormat("en");

/** Such as "in 3 days" or "5 minutes ago". */
export function formatRelative(time: string, now: string): string {
  const ms = Date.parse(time) - Date.parse(now);
  const span = Math.abs(ms);
  if (span < MINUTE) return ms > 0 ? "in under a minute" : "just now";
  const [unit, size] =
    span >= DAY
      ? (["day", DAY] as const)
      : span >= HOUR
        ? (["hour", HOUR] as const)
        : (["minute", MINUTE] as const);
  return relative.format(Math.sign(ms) * Math.round(span / size), unit);
}

/** A moment, in the operator's own time zone. */
export function formatMoment(time: string): string {
  return new Date(time).toLocaleString("en", { dateStyle: "medium", timeStyle: "short" });
}

/** A day, in the same zone. */
export function formatDay(time: string): string {
  return new Date(time).toLocaleDateString("en", { dateStyle: "medium" });
}

/** A day in UTC, by which the gateway groups expiries. */
export function formatUtcDay(time: string): string {
  return new Date(time).toLocaleDateString("en", {
    month: "short",
    day: "numeric",
    timeZone: "UTC",
  });
}

export function formatNumber(count: number): string {
  return count.toLocaleString("en");
}

/** A count with the words that follow it, such as "1 Page is" or "2 Pages are". */
export function counted(count: number, one: string, many: string): string {
  return `${formatNumber(count)} ${count === 1 ? one : many}`;
}

const CONJUNCTION = new Intl.ListFormat("en-GB");

/** Such as "a, b and c". */
export function listed(items: readonly string[]): string {
  return CONJUNCTION.format(items);
}
