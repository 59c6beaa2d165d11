import type { Task } from "graphile-worker";
import type { Logger } from "../telemetry/logger.js";

/**
 * A task that repeats `step` until it finds no more to do. A process runs one such loop at a time:
 * further jobs only ask it for another look, so that a burst of them cannot fill every slot.
 */
export function sweep(step: () => Promise<boolean>, stopping: AbortSignal, logger: Logger): Task {
  let isRunning = false;
  let looksAsked = 0;

  return async (_payload, { job }) => {
    looksAsked++;
    if (isRunning) return;
    isRunning = true;
    try {
      for (let goOn = true; goOn && !stopping.aborted;) {
        const asked = looksAsked;
        goOn = (await step()) || looksAsked > asked;
      }
    } catch (error) {
      // The work stays in its table, where the next minute's sweep finds it.
      logger.error({ job: job.task_identifier, error }, "A sweep failed.");
    } finally {
      isRunning = false;
    }
  };
}
