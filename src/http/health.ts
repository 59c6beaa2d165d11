import { setTimeout as sleep } from "node:timers/promises";
import type { FastifyInstance } from "fastify";
import { SECOND } from "../clock.js";
import type { Store } from "../store/store.js";

const READY_WITHIN = 2 * SECOND;

export const ALIVE = { status: "alive" };

/**
 * Serves /healthz and /readyz. Meta's health is no part of either: stored tokens outlast its outages.
 * `otherTrouble` tells what else keeps the process from being ready.
 */
export function addHealthRoutes(
  http: FastifyInstance,
  store: Store,
  otherTrouble?: () => string | undefined,
): void {
  // Anyone may ask, so all who ask at once share one connection.
  let probe: Promise<boolean> | undefined;
  const isWritable = (): Promise<boolean> =>
    (probe ??= store
      .requireWritable()
      .then(
        () => true,
        () => false,
      )
      .finally(() => (probe = undefined)));

  http.get("/healthz", { config: { quiet: true } }, () => ALIVE);

  http.get("/readyz", { config: { quiet: true } }, async (_request, reply) => {
    const hasDatabase = await Promise.race([
      isWritable(),
      sleep(READY_WITHIN, false, { ref: false }),
    ]);
    const trouble = hasDatabase ? otherTrouble?.() : "database unavailable";
    return trouble ? reply.code(503).send({ status: trouble }) : { status: "ready" };
  });
}
