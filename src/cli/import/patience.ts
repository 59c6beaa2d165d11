import { setTimeout as sleep } from "node:timers/promises";
import { later, MINUTE, SECOND } from "../../clock.js";
import { attempt, MetaError } from "../../meta-error.js";
import type { Dependencies } from "../../tokens/dependencies.js";
import type { ImportSummary } from "./report.js";

/** Two hours of the usual pause. A block on one person can outlast any import. */
const MAX_RATE_LIMITS = 24;
const MAX_OUTAGES = 2;

export interface Waiting {
  /** The apps that the work may call Meta as. */
  appIds: string[];
  report: ImportSummary;
  signal: AbortSignal;
}

/** Runs `work` once Meta's limits allow, and again if it meets one or a passing fault. */
export async function patiently<T>(
  { graph, clock }: Dependencies,
  { appIds, report, signal }: Waiting,
  work: () => Promise<T>,
): Promise<T> {
  const waitUntil = async (end: Date): Promise<void> => {
    report.waitingUntil(end);
    await sleep(Math.max(0, end.getTime() - clock().getTime()), undefined, { signal });
  };
  let rateLimits = 0;
  let outages = 0;
  for (;;) {
    for (const appId of appIds) {
      for (
        let end = await graph.backgroundPausedUntil(appId);
        end;
        end = await graph.backgroundPausedUntil(appId)
      ) {
        await waitUntil(end);
      }
    }
    const result = await attempt(work());
    if (!(result instanceof MetaError)) return result;
    if (result.code === "RATE_LIMITED" && ++rateLimits <= MAX_RATE_LIMITS) {
      await waitUntil(result.details.retryAt ?? later(clock(), MINUTE));
    } else if (result.code === "META_UNAVAILABLE" && ++outages <= MAX_OUTAGES) {
      await sleep(outages * SECOND, undefined, { signal });
    } else {
      throw result;
    }
  }
}
