import { setImmediate } from "node:timers/promises";

let next: Promise<void> | undefined;

/**
 * Waits until this turn of the event loop has read all its sockets. The calls that wait then go on
 * in step, each stage for all of them, which the processor does far faster than one call after another.
 */
export function inStep(): Promise<void> {
  return (next ??= setImmediate().then(() => {
    next = undefined;
  }));
}
