import type { Clock } from "../clock.js";
import type { Policy } from "../config/config.js";
import type { Limits } from "../limits/limits.js";
import type { GraphApi } from "../meta/graph-api.js";
import type { TokenReader } from "../store/serve/token-reader.js";
import type { Store } from "../store/store.js";
import type { Logger } from "../telemetry/logger.js";
import type { Metrics } from "../telemetry/metrics.js";
import type { IssuedTokens } from "./issued-tokens.js";
import type { Origin } from "./origin.js";

/** All that a use case may reach. */
export interface Dependencies {
  store: Store;
  /** The same store through connections of its own, for queries. No write can hold them up. */
  reads: Store;
  /** The same again, for searches and counts that may take long. */
  reports: Store;
  tokens: TokenReader;
  graph: GraphApi;
  issuedTokens: IssuedTokens;
  limits: Limits;
  policy: Policy;
  clock: Clock;
  logger: Logger;
  metrics: Metrics;
  /** Who is acting, for the audit log. */
  origin: Origin;
}

const IS_TRANSACTION = Symbol("transaction");

/** Whose data a transaction writes: a user's, a person's under every user, or a link's own. */
type Owner = { userId: string } | { metaUserId: string } | { linkId: string };

function nameOf(owner: Owner): string {
  if ("userId" in owner) return `user ${owner.userId}`;
  return "linkId" in owner ? `link ${owner.linkId}` : `person ${owner.metaUserId}`;
}

/** Runs `work` with a store whose writes commit together. It has no way to call Meta. */
export function inTransaction<T>(
  deps: Dependencies,
  owner: Owner,
  work: (tx: Transaction) => Promise<T>,
): Promise<T> {
  return deps.limits.transactions.run(nameOf(owner), () =>
    deps.store.transaction((store) => work({ ...deps, store, [IS_TRANSACTION]: true })),
  );
}

/** Only `inTransaction` can make one, so a write that needs a transaction cannot be given plain dependencies. */
export interface Transaction extends Omit<
  Dependencies,
  "graph" | "issuedTokens" | "tokens" | "reads" | "reports"
> {
  [IS_TRANSACTION]: true;
}
