import type { Clock } from "../clock.js";
import type { Policy } from "../config/config.js";
import type { GraphApi } from "../meta/graph-api.js";
import type { PageTokenReader } from "../store/page-token-reader.js";
import type { Store } from "../store/store.js";
import type { Logger } from "../telemetry/logger.js";
import type { Metrics } from "../telemetry/metrics.js";
import type { Origin } from "./audit.js";

/** All that a use case may reach. */
export interface Dependencies {
  store: Store;
  pageTokens: PageTokenReader;
  graph: GraphApi;
  policy: Policy;
  clock: Clock;
  logger: Logger;
  metrics: Metrics;
  /** Who is acting, for the audit log. */
  origin: Origin;
}

/** Runs `work` with a store whose writes commit together. It has no way to call Meta. */
export function inTransaction<T>(
  deps: Dependencies,
  work: (tx: Transaction) => Promise<T>,
): Promise<T> {
  return deps.store.transaction((store) => work({ ...deps, store }));
}

export type Transaction = Omit<Dependencies, "graph" | "pageTokens">;
