import type { Simulator } from "#built/simulator/index";
import type { Databases } from "./databases.js";
import type { Processes } from "./processes.js";

/** How much a run does. */
export interface Size {
  rounds: number;
  roundSeconds: number;
  soakSeconds: number;
  latencyMs: number;
  /** Numbers of stored grants. */
  small: number;
  medium: number;
  large: number;
  /** The smaller of two accounts' numbers of Pages. The other has ten times as many. */
  pages: number;
  auditRecords: number;
  /** The size of a proxied request or reply, in UTF-8. */
  textBytes: number;
  /** The longer of two queues of events. The other is a fiftieth of it. */
  events: number;
}

export const FULL: Size = {
  rounds: 11,
  roundSeconds: 1.5,
  soakSeconds: 600,
  latencyMs: 200,
  small: 10_000,
  medium: 100_000,
  large: 1_000_000,
  pages: 500,
  auditRecords: 5_000_000,
  textBytes: 8_300_000,
  events: 10_000,
};

/** Just enough to show that the benchmark still works. Its figures mean nothing. */
export const QUICK: Size = {
  rounds: 1,
  roundSeconds: 0.2,
  soakSeconds: 1,
  latencyMs: 20,
  small: 100,
  medium: 200,
  large: 1000,
  pages: 10,
  auditRecords: 9000,
  textBytes: 50_000,
  events: 100,
};

/** What every measure is given. */
export interface Bench {
  size: Size;
  databases: Databases;
  processes: Processes;
  meta: Simulator;
}
