import type { FastifyInstance } from "fastify";
import { MINUTE, SECOND, systemClock } from "../clock.js";
import type { Worker } from "../jobs/worker.js";
import { isSameSecret } from "../sealing/digest.js";
import type { Dependencies } from "../tokens/dependencies.js";
import { outlookOf } from "../tokens/status.js";
import { errorBody } from "./server.js";

const CENSUS_EVERY = MINUTE;

/** Serves /metrics to whoever has the token. Without a token there is no such route. */
export function addMetricsRoute(
  http: FastifyInstance,
  deps: Dependencies,
  token: string | undefined,
  workerOf: () => Worker | undefined,
): void {
  if (token === undefined) return;
  const { metrics, clock } = deps;
  metrics.includeProcess();
  let census = { at: -Infinity, taken: Promise.resolve() };

  http.get("/metrics", { config: { quiet: true } }, async (request, reply) => {
    if (!isSameSecret(request.headers.authorization ?? "", `Bearer ${token}`)) {
      return reply
        .code(401)
        .header("www-authenticate", "Bearer")
        .send(errorBody("UNAUTHENTICATED", "Send METRICS_TOKEN as a bearer token."));
    }
    const now = clock().getTime();
    if (now - census.at >= CENSUS_EVERY) census = { at: now, taken: refreshStoreFigures(deps) };
    await census.taken;
    const worker = workerOf();
    if (worker) metrics.workerUp.set(worker.trouble() ? 0 : 1);
    else metrics.workerUp.remove();
    return reply.type(metrics.registry.contentType).send(await metrics.registry.metrics());
  });
}

/** Never throws: the other figures matter most while the database is down. */
async function refreshStoreFigures(deps: Dependencies): Promise<void> {
  const { metrics, reports, logger } = deps;
  const census = await reports.census(outlookOf(deps)).catch((error: unknown) => {
    logger.warn({ error }, "The store's figures could not be read.");
  });
  for (const gauge of [metrics.tokens, metrics.queueLag, metrics.failedEvents]) gauge.reset();
  metrics.databaseUp.set(census ? 1 : 0);
  if (!census) return;
  metrics.clockSkew.set(Math.round((systemClock().getTime() - census.takenAt.getTime()) / SECOND));
  metrics.failingRenewals.set(census.failingRenewals);
  metrics.lostPages.set(census.lostPages);
  metrics.expiringApiKeys.set(census.expiringApiKeys);
  metrics.uncheckedTokens.set(census.tokens.reduce((sum, { unchecked }) => sum + unchecked, 0));
  for (const { kind, status, count } of census.tokens) metrics.tokens.set({ kind, status }, count);
  for (const [queue, seconds] of Object.entries(census.lag))
    metrics.queueLag.set({ queue }, seconds);
  for (const [state, count] of Object.entries(census.failedEvents))
    metrics.failedEvents.set({ state }, count);
}
