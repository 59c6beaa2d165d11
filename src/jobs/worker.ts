import { setMaxListeners } from "node:events";
import { setTimeout as sleep } from "node:timers/promises";
import { SECOND } from "../clock.js";
import type { WorkerConfig } from "../config/config.js";
import { createPool, POOLS } from "../store/database/pool.js";
import { SWEEPS } from "../store/jobs.js";
import type { Dependencies } from "../tokens/dependencies.js";
import { ClockCheck } from "./clock-check.js";
import { Lane } from "./lane.js";
import { taskOf, type JobContext } from "./run-job.js";
import { planLanes } from "./tasks.js";
import { WebhookSender } from "./webhook-sender.js";

/** How often the sweeps start, and the jobs in hand are shown to be alive. */
const TICK = 20 * SECOND;

/** How long calls to Meta and deliveries get to finish once the worker is to stop. */
const GRACE = 3 * SECOND;

export interface Worker {
  /** Why it is not doing its work, if it is not. */
  trouble: () => string | undefined;
  /** Stops. A job that cannot finish within a few seconds goes back to the queue. */
  close: () => Promise<void>;
}

/** Runs queued jobs and the sweeps until it is closed. */
export async function startWorker(config: WorkerConfig, foreground: Dependencies): Promise<Worker> {
  const stopping = new AbortController();
  const cuttingShort = new AbortController();
  setMaxListeners(0, cuttingShort.signal);
  const deps = { ...foreground, graph: foreground.graph.inBackground(cuttingShort.signal) };
  const clockCheck = new ClockCheck(deps);
  const context: JobContext = { deps, clockCheck, stopping: stopping.signal, held: new Set() };

  const sender = config.webhook && new WebhookSender(config.webhook, cuttingShort.signal);
  const pgPool = createPool(config.database, POOLS.queue);
  const lanes = planLanes(sender).map(({ slots, jobs }) => {
    const tasks = Object.entries(jobs).map(
      ([name, work]) => [name, taskOf(context, work)] as const,
    );
    const taskList = Object.fromEntries(tasks);
    return new Lane({ pgPool, taskList, slots, logger: deps.logger, stopping: stopping.signal });
  });

  let ticking = Promise.resolve();
  async function close(): Promise<void> {
    stopping.abort();
    const grace = setTimeout(() => {
      cuttingShort.abort();
    }, GRACE);
    await Promise.all([ticking, ...lanes.map((lane) => lane.stop())]);
    clearTimeout(grace);
    await sender?.close();
    await pgPool.end();
  }

  try {
    for (const lane of lanes) await lane.start();
  } catch (error) {
    await close();
    throw error;
  }
  await tick(context);
  ticking = keepTicking(context);

  function trouble(): string | undefined {
    if (!clockCheck.isSound) return "clock is wrong";
    return lanes.every((lane) => lane.isWorking) ? undefined : "queue unavailable";
  }
  return { trouble, close };
}

async function keepTicking(context: JobContext): Promise<void> {
  const signal = context.stopping;
  while (await sleep(TICK, true, { signal }).catch(() => false)) await tick(context);
}

async function tick({ deps: { store, reads, logger, metrics }, held }: JobContext): Promise<void> {
  try {
    // The connections for writes may all be waiting for such a backend's locks.
    const backends = await reads.endStalledBackends();
    if (backends > 0) logger.warn({ backends }, "Connections of a vanished process were ended.");
    for (const payload of await store.jobs.renewAndReclaim([...held])) {
      metrics.jobs.inc({ outcome: "given_up" });
      logger.error({ payload }, "A job was given up.");
    }
    for (const name of SWEEPS) await store.jobs.sweep(name);
  } catch (error) {
    logger.warn({ error }, "The sweeps could not be started, and will be tried again.");
  }
}
