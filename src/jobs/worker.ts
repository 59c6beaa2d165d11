import { setTimeout as sleep } from "node:timers/promises";
import { Logger as QueueLogger, parseCrontab, run, type Runner } from "graphile-worker";
import { SECOND } from "../clock.js";
import type { Config } from "../config/config.js";
import { SWEEPS } from "../store/jobs.js";
import { createPool } from "../store/pool.js";
import type { Logger } from "../telemetry/logger.js";
import { redact } from "../telemetry/redact.js";
import type { Dependencies } from "../tokens/dependencies.js";
import { createTasks } from "./tasks.js";
import { WebhookSender } from "./webhook-sender.js";

/** One slot for each sweep, and the rest for jobs about one account. */
const CONCURRENCY = SWEEPS.length + 4;
const RESTART_AFTER = SECOND;

export interface Worker {
  /** Lets the jobs in hand finish their present step, then stops. */
  close: () => Promise<void>;
}

/** Runs queued jobs, and every sweep once a minute, until it is closed. */
export async function startWorker(config: Config, foreground: Dependencies): Promise<Worker> {
  const deps = { ...foreground, graph: foreground.graph.inBackground() };
  const stopping = new AbortController();
  const sender = config.webhook && new WebhookSender(config.webhook);
  const taskList = createTasks(deps, sender, stopping.signal);
  const pgPool = createPool(config.database, CONCURRENCY);
  const start = (): Promise<Runner> =>
    run({
      pgPool,
      taskList,
      parsedCronItems: parseCrontab(
        SWEEPS.map((name) => `* * * * * ${name} ?jobKey=${name}`).join("\n"),
      ),
      concurrency: CONCURRENCY,
      noHandleSignals: true,
      noPreparedStatements: true,
      logger: queueLogger(deps.logger),
    });

  let runner = await start();

  // graphile-worker stops for good if the database goes away at the wrong moment.
  async function keepRunning(): Promise<void> {
    for (;;) {
      await runner.promise.catch(() => undefined);
      await sleep(RESTART_AFTER, undefined, { signal: stopping.signal });
      runner = await start().catch((error: unknown) => {
        deps.logger.warn({ error }, "The worker could not restart, and will try again.");
        return runner;
      });
      if (stopping.signal.aborted) await stop();
    }
  }
  // Stopping a runner that has already stopped is its only way to fail.
  const stop = (): Promise<void> => runner.stop().catch(() => undefined);
  const stopped = keepRunning().catch(() => undefined);

  return {
    async close() {
      stopping.abort();
      await stop();
      await stopped;
      await sender?.close();
      await pgPool.end();
    },
  };
}

/** Passes on the queue's messages without their attachments, which hold whole jobs and errors. */
function queueLogger(logger: Logger): QueueLogger {
  return new QueueLogger(() => (level: string, message) => {
    if (level === "error" || level === "warning")
      logger.warn(redact(message.split("\n", 1).join()));
  });
}
