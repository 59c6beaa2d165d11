import { useEffect, useReducer } from "react";

const MINUTE = 60_000;
const HOUR = 60 * MINUTE;
/** In milliseconds. */
export const DAY = 24 * HOUR;

/** The source of "now". */
export type Clock = () => Date;

/** The clock's time, read again every few seconds. */
export function useNow(clock: Clock): Date {
  const [, tick] = useReducer((ticks: number) => ticks + 1, 0);
  useEffect(() => {
    const timer = setInterval(tick, 5000);
    return () => {
      clearInterval(timer);
    };
  }, []);
  return clock();
}

/** Negative once the time has passed. */
export function millisecondsUntil(time: string, now: Date): number {
  return Date.parse(time) - now.getTime();
}

/** A span in its largest fitting unit, such as "6 days". */
export function formatSpan(ms: number): string {
  const [unit, size] = ms >= DAY ? ["day", DAY] : ms >= HOUR ? ["hour", HOUR] : ["minute", MINUTE];
  const count = Math.max(1, Math.round(ms / size));
  return count.toLocaleString("en", { style: "unit", unit, unitDisplay: "long" });
}

/** A day, in the person's own time zone. */
export function formatDate(time: string | Date): string {
  return new Date(time).toLocaleDateString("en", { dateStyle: "medium" });
}
