import { setTimeout as sleep } from "node:timers/promises";
import { Logger as QueueLogger, run, type TaskList } from "graphile-worker";
import type pg from "pg";
import { SECOND } from "../clock.js";
import type { Logger } from "../telemetry/logger.js";
import { redact } from "../telemetry/redact.js";

const RESTART_AFTER = SECOND;

/** A free slot asks the queue for a job every two seconds. */
const STALLED_AFTER = 10 * SECOND;

export interface LaneOptions {
  pgPool: pg.Pool;
  taskList: TaskList;
  slots: number;
  logger: Logger;
  stopping: AbortSignal;
}

/** One run of graphile-worker. Neither promise rejects. */
interface QueueRunner {
  ended: Promise<void>;
  stop: () => Promise<void>;
}

/** Some slots that take some kinds of job from the queue, until they are stopped. */
export class Lane {
  #runner: QueueRunner | undefined;
  #stopped = Promise.resolve();
  #busySlots = 0;
  #answeredAt = performance.now();

  constructor(private readonly options: LaneOptions) {}

  /** Whether the queue answers, or there is no free slot to ask it for. */
  get isWorking(): boolean {
    const isFull = this.#busySlots >= this.options.slots;
    return isFull || performance.now() - this.#answeredAt < STALLED_AFTER;
  }

  async start(): Promise<void> {
    // graphile-worker prints a slot's last error this way, unredacted, and also gives it to the logger.
    console.trace = (): void => undefined;
    this.#runner = await this.#startRunner();
    this.#stopped = this.#keepRunning().catch(() => undefined);
  }

  /** Waits for the jobs in hand. `stopping` must have been aborted. */
  async stop(): Promise<void> {
    await this.#runner?.stop();
    await this.#stopped;
  }

  // graphile-worker stops for good if the database goes away at the wrong moment.
  async #keepRunning(): Promise<void> {
    const { logger, stopping } = this.options;
    for (;;) {
      await this.#runner?.ended;
      await this.#runner?.stop();
      await sleep(RESTART_AFTER, undefined, { signal: stopping });
      this.#runner = await this.#startRunner().catch((error: unknown) => {
        logger.warn({ error }, "The worker could not restart, and will try again.");
        return undefined;
      });
      if (stopping.aborted) await this.#runner?.stop();
    }
  }

  async #startRunner(): Promise<QueueRunner> {
    const { pgPool, taskList, slots, logger } = this.options;
    const runner = await run({
      pgPool,
      taskList,
      concurrency: slots,
      // Its cron remembers the latest time that any worker has seen, so one wrong clock stops it.
      parsedCronItems: [],
      noHandleSignals: true,
      noPreparedStatements: true,
      logger: queueLogger(logger),
      // Unbatched, a failure to record a job's end is an unhandled rejection, which ends the process.
      preset: { worker: { completeJobBatchDelay: 0, failJobBatchDelay: 0 } },
    });
    const note = (change: number) => (): void => {
      this.#busySlots = Math.max(0, this.#busySlots + change);
      this.#answeredAt = performance.now();
    };
    runner.events
      .on("worker:getJob:empty", note(0))
      .on("job:start", note(1))
      .on("job:complete", note(-1));

    // Batched, it shuts the runner down. That shutdown can hang, so it is not waited for.
    const broken = new Promise<void>((resolve) => {
      runner.events.once("pool:fatalError", () => {
        resolve();
      });
    });
    const unlessBroken = (work: Promise<void>): Promise<void> =>
      Promise.race([work, broken]).catch(() => undefined);
    return { ended: unlessBroken(runner.promise), stop: () => unlessBroken(runner.stop()) };
  }
}

/** Passes on the queue's messages without their attachments, which hold whole jobs and errors. */
function queueLogger(logger: Logger): QueueLogger {
  return new QueueLogger(() => (level: string, message) => {
    // It expects jobs to work through its pool, and ours only fetch and finish there.
    if (message.includes("maxPoolSize")) return;
    if (level === "error" || level === "warning")
      logger.warn(redact(message.split("\n", 1).join()));
  });
}
